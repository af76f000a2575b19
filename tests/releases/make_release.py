"""Write the models and pickles of this format version, and record their answers.

Run it once, as the last step of a release: python tests/releases/make_release.py
A file that exists is left alone, since it stands for those that users have.
"""

import json
import pickle
from functools import reduce
from pathlib import Path

import nltk
from answers import of_noise, of_version_4
from noise import as_text, as_treebank, noisy_sentences

import hmmtag
from hmmtag import automaton, pcfg
from hmmtag._annotator.training.train import train_model
from hmmtag._formats.treebank import read_treebank
from hmmtag._util.container import FORMAT_VERSION
from hmmtag.corpus import ConlluCorpusReader

FOLDER = Path(__file__).with_name(f"version-{FORMAT_VERSION}")
PICKLES = Path(__file__).with_name(f"pickles-{FORMAT_VERSION}")
CORPORA = Path(__file__).resolve().parents[2] / "corpora"

# The sample lacks these forms, so a model knows them only from its dictionary.
PARADIGMS = {
    "swim": "swim swims swimming swam swum",
    "sing": "sing sings singing sang sung",
    "weep": "weep weeps weeping wept",
    "goose": "goose geese",
    "boat": "boat boats",
    "committee": "committee committees",
}
OWN_WORDS = {
    "Capt.": None,
    "New York": {"upos": "PROPN"},
    "glorped": {"lemma": "glorp", "upos": "VERB"},
    "aspirin": {"upos": "DRUG"},
}
SLEEPS = {"lemma": "sleep", "upos": "VERB"}


def make_models():
    treebank = list(read_treebank(CORPORA / "sample.conllu"))
    dictionary = {word.form: word.lemma for sentence in treebank for word in sentence.words}
    dictionary |= {form: lemma for lemma, forms in PARADIGMS.items() for form in forms.split()}
    tagged = {word.form: [(word.lemma, word.xpos)] for each in treebank for word in each.words}
    tagged |= {"leaves": [("leaf", "NNS"), ("leave", "VBZ")], "café": [("café", "NN")]}
    dictionary = [dictionary, tagged]
    sents = hmmtag.read_tagged(CORPORA / "sample.txt")[:60]
    raw = hmmtag.read_raw(CORPORA / "raw.txt")
    # train_annotator takes no abbreviations; for_language passes them in this way.
    model = train_model(
        [treebank[:80]],
        treebank[80:],
        dictionary=dictionary,
        abbreviations={"Prof.": True, "fig.": False},
        credit=None,
        threads=1,
        progress=False,
    )
    return {
        "annotator": hmmtag.Annotator._of(model).with_words(OWN_WORDS),
        "taught": hmmtag.train_annotator(sents[:10], raw=raw[:60], lexicon={"boat": "NN"}),
        "unsmoothed": hmmtag.train(sents, smoothing=None),
        "trigram": hmmtag.train(sents, dictionary=dictionary),
        "split": hmmtag.train_split(sents, dictionary=dictionary, rounds=2, progress=False),
    }


def write_models():
    recorded = {}
    for name, model in make_models().items():
        model.save(FOLDER / f"{name}.hmm")
        answers = of_version_4(model)
        recorded[name] = [float(f"{x:.6g}") if type(x) is float else x for x in answers]
    (FOLDER / "recorded.json").write_text(json.dumps(recorded) + "\n", "utf-8")


def write_model_of_noise():
    sentences, text = noisy_sentences(1, 250), as_text(noisy_sentences(2, 250))
    dictionary = {token[0]: token[1] for runs in sentences[::2] for run in runs for token in run}
    annotator = hmmtag.train_annotator(as_treebank(sentences), dictionary=dictionary)
    annotator.save(FOLDER / "noise.hmm")
    recorded = {"text": text, "answers": of_noise(annotator, text)}
    (FOLDER / "noise.json").write_text(json.dumps(recorded) + "\n", "utf-8")


def make_objects():
    """Return one of each kind of thing that a user can get hold of, by name."""
    tagger = hmmtag.train([[("Ann", "NNP"), ("sleeps", "VBZ")], [("Bo", "NNP"), ("eats", "VBZ")]])
    annotator = hmmtag.train_annotator(as_treebank(noisy_sentences(3, 2)))
    hmm = hmmtag.HMM([1, 0], [[0.7, 0.3], [0.5, 0.5]], [[0.6, 0.1, 0.3], [0.1, 0.7, 0.2]])
    parser = pcfg.Parser(nltk.PCFG.fromstring("S -> S S [0.4] | 'a' [0.6]"))
    machine = automaton.load(Path(__file__).with_name("version-2") / "automaton.hmm")
    sample, modules = CORPORA / "sample.conllu", {"automaton": automaton, "pcfg": pcfg}
    names = [*hmmtag.__all__, *(f"{m}.{name}" for m in modules for name in modules[m].__all__)]
    nltk.data.path.append(str(CORPORA))
    return {
        "functions": {name: reduce(getattr, name.split("."), hmmtag) for name in names},
        "tagger": tagger,
        "method": tagger.tag,
        "unbound": hmmtag.Tagger.tag,
        "trellis": tagger.trellis(["Ann", "eats"]),
        "evaluation": hmmtag.evaluate(tagger, [[("Ann", "NNP"), ("eats", "NNP")]]),
        "annotator": annotator.with_words({"sleeps": SLEEPS}),
        "annotator_evaluation": hmmtag.evaluate(annotator, as_treebank(noisy_sentences(3, 2))),
        "word": annotator.with_words({"sleeps": SLEEPS}).annotate("Ann sleeps")[-1][-1],
        "hmm": hmm,
        "counts": hmm.expected_counts([[2, 1, 0]]),
        "hmm_trellis": hmm.trellis([2, 1, 0]),
        "parser": parser,
        "forest": parser.forest(["a"] * 3),
        "automaton": machine,
        "path": machine.best_path([0.3, 4.1, 5.2]),
        "tagged": hmmtag.read_tagged(sample, column="upos"),
        "raw": hmmtag.read_raw(sample),
        "reader": ConlluCorpusReader(str(CORPORA), ["sample.conllu"]),
        "nltk_corpus": hmmtag.read_tagged("nltk:treebank"),
    }


def write_pickles():
    PICKLES.mkdir()
    for name, thing in make_objects().items():
        data = pickle.dumps(thing, 4)
        if (folder := CORPORA.as_posix().encode()) in data:  # as text, a path can be replaced
            data = pickle.dumps(thing, 0).replace(folder, b"/corpora")
        (PICKLES / f"{name}.pickle").write_bytes(data)


def main():
    FOLDER.mkdir(exist_ok=True)
    if not (FOLDER / "recorded.json").exists():
        write_models()
    if not (FOLDER / "noise.json").exists():
        write_model_of_noise()
    if not PICKLES.exists():
        write_pickles()


if __name__ == "__main__":
    main()
