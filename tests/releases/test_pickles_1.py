"""Pickles that commit 1580f40 wrote still load and work. Never write these files again."""

import copy
import math
import pickle
from pathlib import Path

import nltk
import numpy as np
from pytest import approx, mark

import hmmtag
from hmmtag import automaton, pcfg

holds_arrays = mark.skipif(
    np.lib.NumpyVersion(np.__version__) < "1.26.1", reason="it cannot unpickle NumPy 2's arrays"
)


def released(name, kind):
    found = pickle.loads((Path(__file__).parent / f"pickles-1/{name}.pickle").read_bytes())
    assert isinstance(found, kind)
    return found


@holds_arrays
def test_an_hmm_and_its_counts():
    hmm = released("hmm", hmmtag.HMM)  # the drink machine after one step
    assert hmm.transitions[0] == approx([0.44615, 0.55385], abs=1e-5)
    assert hmm.history == [{"iteration": 1, "log_likelihood": approx(math.log(0.0315))}]
    assert hmm.viterbi([2, 1, 0])[0] == [0, 1, 0]
    assert len(hmm.fit([[2, 1, 0]], 2).history) == 2
    counts = released("counts", type(hmm.expected_counts([[0]])))
    assert (counts.emissions.sum(), counts.log_likelihood) == approx((3, math.log(0.0315)))


def test_a_tagger():
    assert released("tagger", hmmtag.Tagger).tag(["Cy", "sings"]) == [
        ("Cy", "NNP"),
        ("sings", "VBZ"),
    ]


@holds_arrays
def test_an_automaton_and_its_parts():
    signal = released("automaton", automaton.Automaton)
    path, found = released("path", automaton.Path), signal.best_path([0.1, 4.8])
    assert found[:3] == path[:3] == ([0, 1], [0, 0, 1], ["rise"])
    assert found.log_weight == approx(path.log_weight)
    arc = released("arc", automaton.Arc)
    assert (arc.label, arc.density.mean[0]) == ("rise", 5)
    assert released("discrete", automaton.Discrete).probabilities.tolist() == [0.25, 0.75]


def test_a_parser():
    (tree,) = released("parser", pcfg.Parser).parse(["a", "a"])
    assert tree.prob() == approx(0.4 * 0.6 * 0.6)


def test_an_error():
    assert str(released("error", hmmtag.DataError)) == "bad"


def test_a_forest_can_be_pickled_and_copied():
    forest = pcfg.Parser(nltk.PCFG.fromstring("S -> S S [0.4] | 'a' [0.6]")).forest(["a"] * 3)
    for twin in pickle.loads(pickle.dumps(forest)), copy.deepcopy(forest):
        assert twin.nodes["S", 0, 2] == approx(0.5)
