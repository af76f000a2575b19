"""A model of each kind in format version 2 gives its recorded answers. Never write these again.

The taggers and the annotator were trained on part of the sample corpus. Between them they use
everything that a file can hold, so a change to a feature or to a derived table fails here.
"""

import json
from pathlib import Path

import pytest

import hmmtag
from hmmtag import automaton, pcfg

FOLDER = Path(__file__).with_name("version-2")
RECORDED = json.loads((FOLDER / "recorded.json").read_text("utf-8"))
SENTENCES = [
    "The children can’t re-open Mary 's 12 boxes , walking slowly to example.org 🙂 .",
    "THE DOGS WERE SLEEPING IN THE GARDENS",
    "she painted it",
]
TEXT = "She didn't open the doors. THE CATS were walking\nto www.example.org, 3.5 km away!\n\nWhy"


def of_tagger(tagger):
    sents = [sentence.split() for sentence in SENTENCES]
    more = hmmtag.train([[("glorp", tagger.tags[0]), ("!", "NEW")]], start=tagger)
    assert set(more.tags) == {*tagger.tags, "NEW"}
    return [
        len(tagger.history),
        *(tag for sent in tagger.tag_sents(sents) for _, tag in sent),
        *(tagger.log_likelihood(sent) for sent in sents),
        *(max(token.values()) for sent in sents for token in tagger.posteriors(sent)),
    ]


def of_annotator(annotator):
    fields = ("form", "lemma", "upos", "xpos", "feats", "start", "end")
    sentences = annotator.annotate(TEXT)
    words = [getattr(word, name) for sentence in sentences for word in sentence for name in fields]
    return [*map(len, sentences), *words, *of_tagger(annotator.tagger("upos"))]


def of_hmm(hmm):
    return [*hmm.viterbi(["b", "a", "b"])[0], hmm.log_likelihood(["b", "a"]), len(hmm.history)]


def of_automaton(machine):
    frames = [0.3, 4.1, 5.2]
    return [*machine.best_path(frames).states, machine.log_weight(frames)]


def of_parser(parser):
    tree = parser.parse_one(["fish", "fish", "fish"])
    return [*(subtree.label() for subtree in tree.subtrees()), tree.prob()]


ANSWERS = {"annotator": of_annotator, "hmm": of_hmm, "automaton": of_automaton, "pcfg": of_parser}


@pytest.mark.parametrize("name", RECORDED)
def test_answers_are_the_recorded_ones_also_after_saving_again(name, tmp_path):
    load = {"automaton": automaton, "pcfg": pcfg}.get(name, hmmtag).load
    model, answers = load(FOLDER / f"{name}.hmm"), ANSWERS.get(name, of_tagger)
    expected = [pytest.approx(x, rel=1e-4) if type(x) is float else x for x in RECORDED[name]]
    model.save(tmp_path / "again.hmm")
    for each in model, load(tmp_path / "again.hmm"):
        assert answers(each) == expected
