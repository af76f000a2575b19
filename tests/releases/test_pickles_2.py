"""Pickles that commit 065db18 wrote still load and work. Never write these files again."""

import pickle
from functools import reduce
from pathlib import Path

import nltk
import numpy as np
import pytest

import hmmtag
from hmmtag import automaton, pcfg

CORPORA = Path(__file__).parents[2] / "corpora"
holds_arrays = pytest.mark.skipif(
    np.lib.NumpyVersion(np.__version__) < "1.26.1", reason="it cannot unpickle NumPy 2's arrays"
)


def pickled(name):
    return (Path(__file__).parent / f"pickles-2/{name}.pickle").read_bytes()


def released(name):
    return pickle.loads(pickled(name))


def over_the_sample(name):
    """These pickles are text, and name the folder /corpora."""
    return pickle.loads(pickled(name).replace(b"/corpora", CORPORA.as_posix().encode()))


def test_every_public_function_and_class():
    found = released("functions")
    assert {"train", "automaton.union", "pcfg.Parser"} < set(found)
    for name, value in found.items():
        assert value is reduce(getattr, name.split("."), hmmtag)


def test_a_tagger_and_its_methods():
    tagger, expected = released("tagger"), [("Cy", "NNP"), ("sings", "VBZ")]
    assert tagger.tag(["Cy", "sings"]) == released("method")(["Cy", "sings"]) == expected
    assert released("unbound")(tagger, ["Cy", "sings"]) == expected


def test_an_annotator_and_a_word():
    word = hmmtag.Word("sleeps", "sleep", "VERB", None, None, 4, 10)
    assert released("annotator").annotate("Ann sleeps")[0][1] == released("word") == word


@holds_arrays
def test_an_hmm_its_counts_and_trellises():
    hmm = released("hmm")
    assert released("counts").emissions == pytest.approx(hmm.expected_counts([[2, 1, 0]]).emissions)
    assert str(released("hmm_trellis")) == str(hmm.trellis([2, 1, 0]))
    assert str(released("trellis")) == str(released("tagger").trellis(["Ann", "eats"]))


@holds_arrays
def test_a_parser_a_forest_and_an_automaton():
    parser, forest = released("parser"), released("forest")
    assert isinstance(parser, pcfg.Parser)
    assert forest.nodes == pytest.approx(parser.forest(["a"] * 3).nodes)
    saved = automaton.load(Path(__file__).parent / "version-2/automaton.hmm")
    assert repr(released("automaton")) == repr(saved)


def test_lazy_corpora_and_a_corpus_reader(monkeypatch):
    monkeypatch.setattr(nltk.data, "path", [*nltk.data.path, str(CORPORA)])
    sample = CORPORA / "sample.conllu"
    words = list(hmmtag.read_raw(sample))
    assert list(over_the_sample("tagged")) == list(hmmtag.read_tagged(sample, column="upos"))
    assert list(over_the_sample("raw")) == list(over_the_sample("reader").sents()) == words
    assert "nltk:treebank" in repr(released("nltk_corpus"))
