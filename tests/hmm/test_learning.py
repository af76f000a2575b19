"""Training from nothing, growing, and the shapes in which sequences come."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from hmmtag import HMM, DataError

CYCLE = HMM(
    [1, 0, 0],
    [[0.6, 0.4, 0], [0, 0.6, 0.4], [0.4, 0, 0.6]],
    [[0.9, 0.1, 0, 0], [0, 0.2, 0.8, 0], [0.1, 0, 0, 0.9]],
    symbols="abcd",
)
TEXT = [CYCLE.sample(40, seed)[1] for seed in range(30)]


def score(hmm):
    return hmm.expected_counts(TEXT).log_likelihood


def test_a_model_is_recovered_from_its_number_of_states():
    found = HMM.learn(TEXT, 3, restarts=4)
    order = found.emissions[:, [0, 2, 3]].argmax(axis=0)
    assert (found.symbols, found.end) == (tuple("abcd"), None)
    assert_allclose(found.emissions[order], CYCLE.emissions, atol=0.05)
    assert_allclose(found.transitions[np.ix_(order, order)], CYCLE.transitions, atol=0.06)
    assert score(found) > score(CYCLE)


def test_more_restarts_never_do_worse_and_a_seed_repeats():
    scores = [score(HMM.learn(TEXT, 3, restarts=n, iterations=3)) for n in (1, 2, 4, 8, 8)]
    assert scores == sorted(scores)
    assert scores[0] < scores[-2] == scores[-1]
    assert score(HMM.learn(TEXT, 3, restarts=1, iterations=3, seed=1)) != scores[0]


def test_learning_with_names_numbers_and_an_end():
    named = HMM.learn([["x", "y"], []], ["first", "last"], symbols="xyz", end=True)
    assert (named.states, named.symbols) == (("first", "last"), ("x", "y", "z"))
    assert named.log_likelihood("xy") == pytest.approx(0, abs=1e-6)
    assert HMM.learn(iter([iter([0, 4])]), 1).emissions.tolist() == [[0.5, 0, 0, 0, 0.5]]


@pytest.mark.parametrize("end", [False, True])
def test_growing_finds_how_many_states_there_are(end):
    one = HMM.learn(TEXT, ["S"], end=end, restarts=1)
    grown = one.grow(TEXT, 3, merge_threshold=30)
    assert len(grown.states) == 3
    assert all(name.startswith("S~") for name in grown.states)
    assert grown.history[-1].keys() == {"iteration", "log_likelihood", "round", "phase", "states"}
    assert grown.history[-1]["log_likelihood"] == pytest.approx(score(grown), abs=0.1)
    assert score(grown) > score(one) + 300
    HMM(grown.start, grown.transitions, grown.emissions, grown.end)  # its rows sum to one


def test_the_share_that_is_merged_back():
    sizes = [len(CYCLE.grow(TEXT, iterations=2, merge=share).states) for share in (0, 0.5, 1)]
    assert sizes == [6, 5, 3]


@pytest.mark.parametrize("method", ["baum-welch", "viterbi"])
def test_an_impossible_sequence_is_left_out_and_the_rest_converge(method):
    with pytest.warns(UserWarning, match=r"1 of 31 sequences .* \(index 30\)") as caught:
        fitted = CYCLE.fit([*TEXT, "c"], tolerance=1e-6, method=method)
    assert caught[0].filename == __file__
    assert fitted.history == CYCLE.fit(TEXT, tolerance=1e-6, method=method).history
    assert len(fitted.history) < 100


def test_a_column_is_one_sequence():
    hmm = HMM([0.5, 0.5], [[0.7, 0.3], [0.4, 0.6]], [[0.8, 0.2], [0.3, 0.7]])
    column = np.array(hmm.sample(50)[1])[:, None]
    assert hmm.fit(column, 3).history == hmm.fit([column[:, 0]], 3).history
    assert hmm.expected_counts(column).transitions.sum() == pytest.approx(49)
    assert HMM.learn(column, 2, restarts=1).history == HMM.learn([column], 2, restarts=1).history
    with pytest.warns(UserWarning, match="no transitions to learn"):
        hmm.fit(column.tolist(), 1)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: HMM.learn(TEXT, 0), DataError, "states must be from 1"),
        (lambda: HMM.learn(TEXT, 2.5), TypeError, "states must be an integer"),
        (lambda: HMM.learn(TEXT, 2, restarts=0), DataError, "restarts"),
        (lambda: HMM.learn([], 2), DataError, "no symbols"),
        (lambda: HMM.learn(["the cat"], 2), TypeError, "text.split"),
        (lambda: HMM.learn([0, 1], 2), TypeError, "must be a list"),
        (lambda: HMM.learn([[0, -1]], 2), DataError, "got -1"),
        (lambda: HMM.learn([[0, 2**40]], 2), DataError, "a symbol must be"),
        (lambda: HMM.learn(TEXT, 2, symbols="abc"), DataError, "'d' is not among"),
        (lambda: CYCLE.fit("abc"), TypeError, "list of sequences"),
        (lambda: CYCLE.grow(TEXT, merge=2), DataError, "merge"),
    ],
)
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message):
        call()
