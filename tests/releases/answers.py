"""What the models of format versions 2 and later are asked, and how their answers are compared.

The answers were recorded for these very questions, so a new version adds questions of its own.
"""

import json
from pathlib import Path

import pytest

import hmmtag

SENTENCES = [
    "The children can’t re-open Mary 's 12 boxes , walking slowly to example.org 🙂 .",
    "THE DOGS WERE SLEEPING IN THE GARDENS",
    "she painted it",
]
TEXT = "She didn't open the doors. THE CATS were walking\nto www.example.org, 3.5 km away!\n\nWhy"

# These need what version 3 added: a dictionary, own words, line ends, patterns and abbreviations.
SENTENCES_3 = [*SENTENCES, "He swam , sang and wept with the geese on two mudboats ."]
TEXT_3 = (
    f"{TEXT}\n\nThings to do\n1. Feed the geese\n2. Call the commit-\ntee\n\n"
    "Prof. Lind swam to fig. 3 and wept.¹ I like the fig. It's <b>sweet</b> &amp; soft :-)\n\n"
    "Glorped in New York, Capt. Ito sang of aspirin, mudboats and main.py to @sam_k99."
)

# These need what version 4 added: titles, emphasis, signs, accents and a dictionary's tags.
TEXT_4 = (
    "The Dog of the Baker Walks in the Garden\n\nDoes the **old** pump work? It didn&#8217;t 😂\n\n"
    "She saw a cafe near the walks. @rider88 leaves the leaves at Mary’s.\n\nOpen doors."
)


def of_tagger(tagger, sentences=SENTENCES):
    sents = [sentence.split() for sentence in sentences]
    more = hmmtag.train([[("glorp", tagger.tags[0]), ("!", "NEW")]], start=tagger)
    assert set(more.tags) == {*tagger.tags, "NEW"}
    return [
        len(tagger.history),
        *(tag for sent in tagger.tag_sents(sents) for _, tag in sent),
        *(tagger.log_likelihood(sent) for sent in sents),
        *(max(token.values()) for sent in sents for token in tagger.posteriors(sent)),
    ]


def of_annotator(annotator, text=TEXT):
    fields = ("form", "lemma", "upos", "xpos", "feats", "start", "end")
    sentences = annotator.annotate(text)
    words = [getattr(word, name) for sentence in sentences for word in sentence for name in fields]
    return [*map(len, sentences), *words]


def of_version_3(model):
    if not isinstance(model, hmmtag.Annotator):
        return of_tagger(model, SENTENCES_3)
    pytest.importorskip("pandas")
    return [*of_annotator(model, TEXT_3), *model.table(TEXT_3).confidence.tolist()]


def of_version_4(model):
    is_annotator = isinstance(model, hmmtag.Annotator)
    more = of_annotator(model, TEXT_4) if is_annotator else of_tagger(model, TEXT_4.split("\n\n"))
    return [*of_version_3(model), *more]


def of_noise(annotator, text):
    """Return a line for each sentence, and how sure the annotator is of each word."""
    pytest.importorskip("pandas")
    lines = [
        " ".join(f"{word.form}|{word.lemma}|{word.upos}" for word in sentence)
        for sentence in annotator.annotate(text)
    ]
    return [lines, [round(sure, 4) for sure in annotator.table(text).confidence.tolist()]]


def recorded_in(folder: Path):
    return json.loads((folder / "recorded.json").read_text("utf-8"))


def approximately(answers):
    return [pytest.approx(x, rel=1e-4) if type(x) is float else x for x in answers]


def loaded_and_saved_again(path, folder, load=hmmtag.load):
    """Return the model of a file, and the same after it has been saved in today's format."""
    model = load(path)
    model.save(folder / "again.hmm")
    return model, load(folder / "again.hmm")
