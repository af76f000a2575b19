"""Write the models of version-3/ and record their answers: python tests/releases/make_version_3.py

Never run this once version 3 is released, as the files then stand for those that users have.
Copy it for the next version instead.
"""

import json
from pathlib import Path

from answers import of_version_3

import hmmtag
from hmmtag._annotator.training import train_model
from hmmtag._formats.treebank import read_treebank
from hmmtag._util.container import FORMAT_VERSION

FOLDER = Path(__file__).with_name("version-3")
CORPORA = Path(__file__).parents[2] / "corpora"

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


def make_models():
    treebank = list(read_treebank(CORPORA / "sample.conllu"))
    dictionary = {word.form: word.lemma for sentence in treebank for word in sentence.words}
    dictionary |= {form: lemma for lemma, forms in PARADIGMS.items() for form in forms.split()}
    sents = hmmtag.read_tagged(CORPORA / "sample.txt")[:60]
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
        "trigram": hmmtag.train(sents, dictionary=dictionary),
        "split": hmmtag.train_split(sents, dictionary=dictionary, rounds=2, progress=False),
    }


def main():
    assert FORMAT_VERSION == 3
    FOLDER.mkdir(exist_ok=True)
    recorded = {}
    for name, model in make_models().items():
        model.save(FOLDER / f"{name}.hmm")
        answers = of_version_3(model)
        recorded[name] = [float(f"{x:.6g}") if type(x) is float else x for x in answers]
    (FOLDER / "recorded.json").write_text(json.dumps(recorded) + "\n", "utf-8")


if __name__ == "__main__":
    main()
