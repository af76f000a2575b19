"""Pickles of release 3 (commit 8b3abb4) and later still work. make_release.py made them."""

import pickle
from functools import reduce
from pathlib import Path

import nltk
import pytest
from releases.test_pickles_2 import CORPORA, holds_arrays

import hmmtag
from hmmtag import automaton

FOLDERS = sorted(Path(__file__).parent.glob("pickles-[3-9]"))


@pytest.fixture(params=FOLDERS, ids=lambda folder: folder.name)
def released(request):
    def load(name):
        data = (request.param / f"{name}.pickle").read_bytes()
        if name in ("tagged", "raw", "reader"):  # these are text, and name the folder /corpora
            data = data.replace(b"/corpora", CORPORA.as_posix().encode())
        return pickle.loads(data)

    return load


def test_every_public_function_and_class(released):
    found = released("functions")
    assert {"train", "for_language", "automaton.union", "pcfg.Parser"} < set(found)
    for name, value in found.items():
        assert value is reduce(getattr, name.split("."), hmmtag)


def test_a_tagger_and_its_methods(released):
    tagger, expected = released("tagger"), [("Cy", "NNP"), ("sings", "VBZ")]
    assert tagger.tag(["Cy", "sings"]) == released("method")(["Cy", "sings"]) == expected
    assert released("unbound")(tagger, ["Cy", "sings"]) == expected


def test_an_annotator_and_a_word(released):
    word = released("word")
    assert (word.form, word.lemma, word.upos, word.start) == ("sleeps", "sleep", "VERB", 4)
    assert released("annotator").annotate("Ann sleeps")[-1][-1] == word


@holds_arrays
def test_evaluations(released):
    assert released("evaluation").accuracy == 0.5
    assert "50.00%" in str(released("evaluation"))
    assert "lemma" in str(released("annotator_evaluation")).lower()


@holds_arrays
def test_an_hmm_its_counts_and_trellises(released):
    hmm = released("hmm")
    assert released("counts").emissions == pytest.approx(hmm.expected_counts([[2, 1, 0]]).emissions)
    assert str(released("hmm_trellis")) == str(hmm.trellis([2, 1, 0]))
    assert str(released("trellis")) == str(released("tagger").trellis(["Ann", "eats"]))


@holds_arrays
def test_a_parser_a_forest_and_an_automaton(released):
    forest = released("parser").forest(["a"] * 3)
    assert released("forest").nodes == pytest.approx(forest.nodes)
    assert forest.nodes["S", 0, 2] == pytest.approx(0.5)
    saved = automaton.load(Path(__file__).parent / "version-2/automaton.hmm")
    assert repr(released("automaton")) == repr(saved)
    assert released("path").states == saved.best_path([0.3, 4.1, 5.2]).states


def test_lazy_corpora_and_a_corpus_reader(released, monkeypatch):
    monkeypatch.setattr(nltk.data, "path", [*nltk.data.path, str(CORPORA)])
    sample = CORPORA / "sample.conllu"
    assert list(released("tagged")) == list(hmmtag.read_tagged(sample, column="upos"))
    assert (
        list(released("raw")) == list(released("reader").sents()) == list(hmmtag.read_raw(sample))
    )
    assert "nltk:treebank" in repr(released("nltk_corpus"))
