"""The annotator's accuracy, and UDPipe beside it. Needs the bench extra.

    python benchmarks/annotating.py [part ...] [options]

Scores from running text are the F1 that udeval (the package udtools) gives. The input is the test
sentences joined by a space, with a blank line at each new paragraph or document.
"""

import argparse
import io
import json
import re
import statistics
import tempfile
import time
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import treebanks
from timing import chosen, header, ratio, rounds, row, seconds
from udtools import udeval

import hmmtag
from hmmtag._annotator.training.train import train_model
from hmmtag._formats.dictionary import read_dictionary
from hmmtag._formats.treebank import read_treebank
from hmmtag._languages.catalogue import languages
from hmmtag._reports.annotations import running_text
from hmmtag._util.threads import count_threads
from hmmtag._words.batch import TextBatch
from hmmtag._words.text import NumberedWords

TREEBANKS = {"ewt": "en_ewt", "fr": "fr_sequoia", "hu": "hu_szeged", "ru": "ru_taiga"}
SCORES = ["Words", "Sentences", "UPOS", "XPOS", "UFeats", "AllTags", "Lemmas"]
TARGETS = {  # for UPOS, UFeats and Lemmas
    "ewt": "95.4 96.0 96.8",
    "fr": "98.05 97.2 98.6",
    "hu": "95.15 92.4 95.4",
    "ru": "94.9 88.2 95.0",
}
FRENCH = {
    "fr_sequoia": "UPOS 98.3, UFeats 97.07",
    "fr_parisstories": "UPOS 96.6",
    "fr_rhapsodie": "UPOS 97.0",
}
LEFFF = "dictionaries/fr_lefff.tsv.gz"
BANDS = [0.7, 0.9, 0.97, 0.99]
PARTS = ["accuracy", "english", "tags", "joined", "confidence", "udpipe"]


class Trained(NamedTuple):
    annotator: hmmtag.Annotator
    path: Path
    cpu_seconds: float
    seconds: float


class Benchmark:
    def __init__(self, args: argparse.Namespace, folder: Path) -> None:
        self.args, self.folder = args, folder
        self.part = "dev" if args.dev else "test"
        self.models: dict[str, Trained] = {}

    def trained(self, name: str) -> Trained:
        if name not in self.models:
            files = [treebanks.ud_file(TREEBANKS[name], part) for part in ("train", "dev")]
            start, path = time.process_time(), self.folder / f"{name}.hmm"
            sources = languages()[TREEBANKS[name][:2]].dictionary_sources()
            dictionary = None if self.args.no_dictionary else sources
            elapsed, annotator = seconds(hmmtag.train_annotator, *files, dictionary)
            self.models[name] = Trained(annotator, path, time.process_time() - start, elapsed)
            annotator.save(path)
        return self.models[name]

    def accuracy(self) -> None:
        sizes = ["training s", "CPU s", "MB"]
        header(
            "treebank", *SCORES, "AllTags, given words", "Lemmas, given words", *sizes, "targets"
        )
        for name, treebank in TREEBANKS.items():
            model, gold = self.trained(name), treebanks.ud_file(treebank, self.part)
            given = hmmtag.evaluate(model.annotator, gold).to_dict()["given_words"]
            figures = scores(annotate(model.annotator, text_of(gold)), gold)
            figures += [100 * given["all_tags"], 100 * given["lemma"]]
            sizes = [model.seconds, model.cpu_seconds, model.path.stat().st_size / 1e6]
            row(
                name,
                *[f"{each:.2f}" for each in figures],
                *[f"{each:.1f}" for each in sizes],
                TARGETS[name],
            )

    def ready(self, code: str, names: list[str]) -> hmmtag.Annotator:
        """Train as `for_language` does. With --dev, no dev file is learned from."""
        if (key := f"ready {code}") not in self.models:
            parts = ["train"] if self.args.dev else ["train", "dev"]
            files = [[treebanks.ud_file(name, part) for part in parts] for name in names]
            start, path = time.process_time(), self.folder / f"ready-{code}.hmm"
            job = partial(
                train_model,
                [read_treebank(each) for each in [files[0][:1], *files[1:]]],
                None if self.args.dev else read_treebank(files[0][1]),
                dictionary=languages()[code].dictionary_sources(),
                abbreviations=languages()[code].abbreviations(),
                learn_dev=True,
                credit=None,
                threads=count_threads(None),
                progress=False,
            )
            elapsed, model = seconds(job)
            annotator = hmmtag.Annotator._of(model)
            self.models[key] = Trained(annotator, path, time.process_time() - start, elapsed)
            annotator.save(path)
        return self.models[key].annotator

    def english(self) -> None:
        """The ready English model, on its own treebank and on other kinds of text."""
        english = self.ready("en", ["en_ewt"])
        header("ready English on", *SCORES, "target for UPOS")
        for name, part, target in ("en_ewt", self.part, 95.85), ("en_gum", "dev", 96.35):
            gold = treebanks.ud_file(name, part)
            row(name, *[f"{x:.2f}" for x in scores(annotate(english, text_of(gold)), gold)], target)
        size = self.models["ready en"].path.stat().st_size / 1e6
        print(f"\nIts file has {size:.1f} MB (target: 11).")

    def tags(self) -> None:
        """What a dictionary's own tags add to `train_split`, also where tagged text is scarce."""
        data, lefff = treebanks.load("fr-morph"), treebanks.folder() / LEFFF
        dictionaries = [None, read_dictionary("fr"), read_dictionary(["fr", lefff])]
        few = data.train[:: round(treebanks.tokens(data.train) / 4000)]
        header("fr-morph, words", "no dictionary", "simplemma", "and Lefff", "target")
        for sents, target in (data.train, 97.2), (few, 92.5):
            taggers = (hmmtag.train_split(sents, dictionary=each) for each in dictionaries)
            found = [treebanks.score(tagger, getattr(data, self.part)) for tagger in taggers]
            row(f"{treebanks.tokens(sents):,}", *[f"{each:.2f}" for each in found], target)

    def joined(self) -> None:
        """The French model of three treebanks, and the ready models on any cases of lemmas."""
        french = self.ready("fr", list(FRENCH))
        header("joined French on", *SCORES, "target")
        for name, target in FRENCH.items():
            gold = treebanks.ud_file(name, self.part)
            row(name, *[f"{x:.2f}" for x in scores(annotate(french, text_of(gold)), gold)], target)
        if not self.args.cases:
            return
        annotators, met = {"en": self.ready("en", ["en_ewt"]), "fr": french}, []
        for case in map(json.loads, self.args.cases.read_text("utf-8").splitlines()):
            if case["kind"] in ("lemma", "french-second-person"):
                sentences = annotators[case["language"]].annotate(case["text"])
                words = [word for sentence in sentences for word in sentence]
                found = {("lemmas", word.form, word.lemma) for word in words}
                found |= {("upos", word.form, word.upos) for word in words}
                expected = {(k, *pair) for k, own in case["expect"].items() for pair in own.items()}
                met.append(expected <= found)
                if not met[-1]:
                    print("missed:", *expected - found, "in", case["text"])
        print(f"\n{sum(met)} of {len(met)} cases of lemmas and the second person (target: 95%)")

    def confidence(self) -> None:
        """In each band, the mean confidence should be within 0.03 of the share that is right."""
        sentences = [each.words for each in read_treebank(treebanks.ud_file("en_ewt", self.part))]
        words = NumberedWords.of([[word.form for word in each] for each in sentences])
        gold = np.array([word.upos for each in sentences for word in each])
        annotators = {"dev": self.trained("ewt").annotator, "none": self.ready("en", ["en_ewt"])}
        header("ewt, held out", "confidence from", "words", "mean", "right", "difference")
        for name, annotator in annotators.items():
            batch = annotator._model.analyse(TextBatch(words), 1, confidence=True)
            upos, confidence = np.array([each.upos for each in batch.in_order()]), batch.confidence
            assert confidence is not None
            band = np.digitize(confidence, BANDS)
            for k in np.unique(band):
                mean, right = confidence[band == k].mean(), (upos == gold)[band == k].mean()
                figures = [f"{each:.3f}" for each in (mean, right, mean - right)]
                row(name, [0, *BANDS][k], int(np.sum(band == k)), *figures)

    def udpipe(self) -> None:
        """Each is timed with its model loaded. Neither remembers anything between calls."""
        import udpipe_peer

        train, dev, test = (treebanks.ud_file("fr_sequoia", p) for p in ("train", "dev", "test"))
        gold = dev if self.args.dev else test
        options = self.args.udpipe_epochs, self.args.udpipe_iterations
        peer = udpipe_peer.trained(train, dev, self.args.udpipe_folder or self.folder, *options)
        own, text = self.trained("fr"), text_of(gold)
        jobs = {
            "hmmtag": partial(annotate, own.annotator),
            "hmmtag, one thread": partial(annotate, own.annotator, threads=1),
            "UDPipe 1": udpipe_peer.annotator(peer["path"]),
        }
        header("fr", *SCORES, "training CPU s", "of UDPipe's")
        for name, training in ("hmmtag", own.cpu_seconds), ("UDPipe 1", peer["seconds"]):
            figures = [f"{each:.2f}" for each in scores(jobs[name](text), gold)]
            row(name, *figures, f"{training:.1f}", f"{training / peer['seconds']:.3f}")

        # A long text has fewer new pairs of word and tag for its length.
        header("text", "annotator", "words a second", "times UDPipe")
        for label, paths in (self.part, [gold]), ("whole treebank", [train, dev, test]):
            text = "\n\n".join(map(text_of, paths))
            words = sum(len(sentence.words) for sentence in read_treebank(paths))
            times = rounds({name: partial(timed, job, text) for name, job in jobs.items()}, 3)
            for name in jobs:
                speed = words / statistics.median(times[name])
                gain = ratio(times["UDPipe 1"], times[name])
                row(f"{label}, {words:,} words", name, f"{speed:,.0f}", f"{gain:.0f}")
        print(f"\nUDPipe's training is shortened: {peer['tokenizer']}, {peer['tagger']}.")


def timed(job: Any, text: str) -> float:
    return seconds(job, text)[0]


def text_of(path: Path) -> str:
    return "".join(running_text(read_treebank(path)))


def annotate(annotator: hmmtag.Annotator, text: str, **options: Any) -> str:
    out = io.StringIO()
    annotator.annotate_file(io.StringIO(text), out, format="text", **options)
    return out.getvalue()


def scores(conllu: str, gold: Path) -> list[float]:
    """udeval needs trees, so the first word is made the head of the others."""
    conllu = re.sub(r"(?m)^(1\t(?:[^\t]*\t){5})_", r"\g<1>0", conllu)
    conllu = re.sub(r"(?m)^(\d+\t(?:[^\t]*\t){5})_", r"\g<1>1", conllu)
    both = (io.StringIO(each) for each in (gold.read_text("utf-8"), conllu))
    result = udeval.evaluate(*[udeval.load_conllu(each, "", {}) for each in both])
    return [100 * result[name].f1 for name in SCORES]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("parts", nargs="*", help=f"any of {', '.join(PARTS)} (default: all)")
    add("--cases", type=Path, help="JSON Lines of texts, with the lemmas that each must get")
    add("--dev", action="store_true", help="score on dev data")
    add("--no-dictionary", action="store_true", help="train on the treebank alone")
    add("--udpipe-folder", type=Path, help="keep UDPipe's model and its training time here")
    add("--udpipe-epochs", type=int, default=10, help="of its tokenizer; its own default is 100")
    add("--udpipe-iterations", type=int, default=5, help="of its tagger; its own default is 20")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        benchmark = Benchmark(args, Path(folder))
        for part in chosen(args.parts, PARTS):
            getattr(benchmark, part)()


if __name__ == "__main__":
    main()
