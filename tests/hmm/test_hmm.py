import copy
import math
import pickle
from collections import Counter
from itertools import product

import numpy as np
import pytest
from brute_force import Paths, as_trigrams, log, sparse_rows
from numpy.testing import assert_allclose

from hmmtag import HMM, DataError

either_ending = pytest.mark.parametrize("ends", [False, True], ids=["endless", "with-end"])


def random_hmm(random, n, ends, zeros=0.0, symbols=4):
    rows = sparse_rows(random, (n, n + ends), zeros)
    start, emissions = sparse_rows(random, (n,), zeros), sparse_rows(random, (n, symbols), zeros)
    return HMM(start, rows[:, :n], emissions, rows[:, n] if ends else None)


def paths_of(hmm, symbols):
    n = len(hmm.start)
    matrix = np.ones((n + 1, n + 1))
    matrix[:n, :n], matrix[n, :n] = hmm.transitions, hmm.start
    if hmm.end is not None:
        matrix[:, n] = [*hmm.end, 0]
    return Paths(as_trigrams(matrix), [(range(n), hmm.emissions[:, v]) for v in symbols])


@either_ending
@pytest.mark.parametrize("zeros", [0, 0.5])
def test_against_enumeration(ends, zeros):
    random = np.random.default_rng(0)
    for n in [1, 2, 3, 4] * 3:
        hmm = random_hmm(random, n, ends, zeros)
        sequences = [random.integers(4, size=length) for length in range(6)]
        pairs, emitted, total = np.zeros((n + 1, n + 1)), np.zeros((n, 4)), 0.0
        for symbols in sequences:
            paths = paths_of(hmm, symbols)
            posteriors = np.reshape(paths.posteriors(), (len(symbols), n))
            assert hmm.log_likelihood(symbols) == pytest.approx(log(paths.total), rel=1e-12)
            assert_allclose(hmm.posteriors(symbols), posteriors, rtol=1e-11)
            states, score = hmm.viterbi(symbols)
            assert score == pytest.approx(log(paths.weights.max()), rel=1e-12)
            assert score == pytest.approx(log(paths.possible().get(tuple(states), 0)), rel=1e-12)
            pairs += paths.triples().sum(axis=0)
            emitted += posteriors.T @ np.eye(4)[symbols]
            total += log(paths.total)

        counts = hmm.expected_counts(iter(sequences))
        assert_allclose(counts.start, pairs[n, :n], rtol=1e-11)
        assert_allclose(counts.transitions, pairs[:n, :n], rtol=1e-11)
        assert_allclose(counts.emissions, emitted, rtol=1e-11)
        assert counts.log_likelihood == pytest.approx(total, rel=1e-12)
        assert counts.end == (pytest.approx(pairs[:n, n], rel=1e-11) if ends else None)


@either_ending
def test_log_joint_against_enumeration(ends):
    random = np.random.default_rng(0)
    for length in [0, 1, 2, 3, 4] * 3:
        hmm, symbols = random_hmm(random, 3, ends, 0.3), random.integers(4, size=length)
        possible = paths_of(hmm, symbols).possible()
        for states in product(range(3), repeat=length):
            assert hmm.log_joint(symbols, states) == pytest.approx(log(possible.get(states, 0)))


@pytest.mark.parametrize(("n", "zeros"), [(2, 0), (5, 0.3), (17, 0), (49, 0)])
def test_against_hmmlearn(n, zeros):
    hmmlearn = pytest.importorskip("hmmlearn.hmm")
    random = np.random.default_rng(n)
    ours = random_hmm(random, n, False, zeros, symbols=9)
    theirs = hmmlearn.CategoricalHMM(n, n_features=9, init_params="", n_iter=3, tol=-np.inf)
    theirs.startprob_, theirs.transmat_ = ours.start.copy(), ours.transitions.copy()
    theirs.emissionprob_ = ours.emissions.copy()
    sequences = [np.array(ours.sample(k, seed=k)[1])[:, None] for k in (1, 30, 200, 400)]
    for symbols in sequences:
        assert ours.log_likelihood(symbols) == pytest.approx(theirs.score(symbols), rel=1e-11)
        assert_allclose(ours.posteriors(symbols), theirs.predict_proba(symbols), atol=1e-10)
        assert ours.viterbi(symbols)[1] == pytest.approx(theirs.decode(symbols)[0], rel=1e-11)

    fitted = ours.fit(sequences, iterations=3)
    theirs.fit(np.concatenate(sequences), [len(symbols) for symbols in sequences])
    assert_allclose(fitted.start, theirs.startprob_, atol=1e-10)
    assert_allclose(fitted.transitions, theirs.transmat_, atol=1e-10)
    assert_allclose(fitted.emissions, theirs.emissionprob_, atol=1e-10)


@either_ending
@pytest.mark.parametrize("method", ["baum-welch", "viterbi"])
def test_training_never_lowers_the_likelihood(ends, method):
    random = np.random.default_rng(1)
    start = random_hmm(random, 3, ends)
    sequences = [random.integers(4, size=length) for length in range(15)]
    scores = [r["log_likelihood"] for r in start.fit(sequences, 25, method=method).history]
    assert len(scores) == 25
    assert np.diff(scores).min() > -1e-9
    assert scores[-1] > scores[0] + 1
    assert start.history == []


def test_viterbi_training_counts_the_best_path():
    hmm = HMM([0.5, 0.5], np.full((2, 2), 0.5), [[0.9, 0.1], [0.1, 0.9]])
    fitted = hmm.fit([[0, 0, 0, 1, 0]], 1, method="viterbi")
    assert_allclose(fitted.transitions, [[2 / 3, 1 / 3], [1, 0]])
    assert_allclose(fitted.emissions, np.eye(2))


def test_tolerance_stops_training_and_a_pseudocount_keeps_zeros():
    hmm = HMM([1, 0], [[0.5, 0.5], [0, 1]], [[0.5, 0.5, 0], [0.2, 0.3, 0.5]])
    assert 2 <= len(hmm.fit([[0, 0, 2, 2]], 500, tolerance=1e-4).history) < 50
    smoothed = hmm.fit([[0]], 1, pseudocount=1)
    assert_allclose(smoothed.emissions, [[2 / 3, 1 / 3, 0], [1 / 3] * 3])
    assert_allclose(smoothed.transitions, hmm.transitions)


def test_threads_do_not_change_the_result():
    random = np.random.default_rng(2)
    hmm, sequences = random_hmm(random, 3, True), random.integers(4, size=(200, 200))
    one, three = (hmm.fit(sequences, 2, threads=threads) for threads in (1, 3))
    assert pickle.dumps(one) == pickle.dumps(three)


def test_an_impossible_sequence():
    hmm = HMM([1, 0], [[0, 1], [1, 0]], np.eye(2))
    assert hmm.log_likelihood([0, 0, 1]) == -math.inf
    assert hmm.viterbi([0, 0, 1]) == ([], -math.inf)
    assert np.array_equal(hmm.posteriors([0, 0, 1]), np.zeros((3, 2)))
    counts = hmm.expected_counts([[0, 0, 1], [0, 1]])
    assert counts.log_likelihood == -math.inf
    assert np.array_equal(counts.transitions, [[0, 1], [0, 0]])
    with pytest.warns(UserWarning, match="1 of 2 sequences are impossible"):
        assert np.array_equal(hmm.fit([[0, 0, 1], [0, 1]], 3).transitions, hmm.transitions)
    with pytest.raises(DataError, match="every sequence is impossible"):
        hmm.fit([[1]])


@pytest.mark.parametrize("reverse", [False, True], ids=["forward", "backward"])
def test_a_reducible_chain_that_scaling_alone_would_lose(reverse):
    # Only state 1 can emit symbol 1, yet over the zeros it falls 2,000 digits behind state 0.
    hmm = HMM([0.5, 0.5], np.eye(2), [[1, 0], [0.01, 0.99]])
    symbols = ([0] * 1000 + [1])[:: -1 if reverse else 1]
    expected = pytest.approx(math.log(0.5 * 0.99) + 1000 * math.log(0.01), rel=1e-12)
    assert hmm.log_likelihood(symbols) == expected
    assert hmm.viterbi(symbols) == ([1] * 1001, expected)
    assert_allclose(hmm.posteriors(symbols), [[0, 1]] * 1001, rtol=1e-9)
    assert_allclose(hmm.expected_counts([symbols]).emissions, [[0, 0], [1000, 1]], rtol=1e-9)


@pytest.mark.parametrize(("start", "emission"), [(1e-250, 1e-100), (0.5, 1e-320), (1e-300, 1e-20)])
def test_probabilities_at_the_end_of_the_range(start, emission):
    hmm = HMM([1 - start, start], np.full((2, 2), 0.5), [[1, 0], [1, emission]])
    expected = pytest.approx(math.log(start) + math.log(emission), rel=1e-12)
    assert hmm.log_likelihood([1]) == expected
    assert hmm.viterbi([1]) == ([1], expected)
    assert_allclose(hmm.posteriors([1]), [[0, 1]], rtol=1e-9)


def test_samples_follow_the_model():
    hmm = HMM([0.3, 0.7], [[0.1, 0.3], [0.2, 0.1]], [[0.9, 0.1], [0.2, 0.8]], [0.6, 0.7])
    drawn = Counter(tuple(hmm.sample(seed=seed)[1]) for seed in range(2000))
    for symbols in [(0,), (1,), *product(range(2), repeat=2)]:
        mean = 2000 * math.exp(hmm.log_likelihood(symbols))
        assert abs(drawn[symbols] - mean) < 4 * math.sqrt(mean)
    assert hmm.sample(seed=5) == hmm.sample(seed=5)
    assert {len(hmm.sample(2, seed)[0]) for seed in range(50)} == {1, 2}


@either_ending
def test_splitting_chosen_states(ends):
    random = np.random.default_rng(3)
    hmm, symbols = random_hmm(random, 3, ends), random.integers(4, size=20)
    for states, n in [(None, 6), (1, 4), ([2, 0], 5), ([], 3)]:
        split = hmm.split(states)
        assert len(split.start) == n
        assert split.log_likelihood(symbols) == pytest.approx(hmm.log_likelihood(symbols), 1e-12)
    assert_allclose(hmm.split(1).merge(1, 2).transitions, hmm.transitions)
    first, again, other = (hmm.split(noise=0.2, seed=seed).emissions for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.allclose(first, other)


def test_a_model_never_changes_and_can_be_copied():
    start = np.array([0.5, 0.5])
    hmm = HMM(start, np.eye(2), np.eye(2))
    start[0] = 9
    assert hmm.start[0] == 0.5
    with pytest.raises(ValueError, match="read-only"):
        hmm.transitions[0, 0] = 0
    fitted = hmm.fit([[0, 0], [1]], 2)
    for twin in (copy.deepcopy(fitted), pickle.loads(pickle.dumps(fitted))):
        assert (twin.viterbi([1, 1]), twin.history) == (fitted.viterbi([1, 1]), fitted.history)


COIN = HMM([1], [[1]], [[0.5, 0.5]])


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: HMM([0.5, 0.6], np.eye(2), np.eye(2)), DataError, "start must sum to 1"),
        (lambda: HMM([1, 0], np.eye(3), np.eye(2)), DataError, "transitions must have shape"),
        (lambda: HMM([1, 0], np.eye(2), [[1, 0], [1]]), DataError, "different lengths"),
        (lambda: HMM([1, 0], np.eye(2), [[1], [0.5]]), DataError, "row 1 of emissions"),
        (lambda: HMM([2, -1], np.eye(2), np.eye(2)), DataError, "probabilities"),
        (lambda: HMM([1], [[np.nan]], [[1]]), DataError, "NaN"),
        (lambda: HMM([1], [[1]], [[1]], [0.5]), DataError, "together with end"),
        (lambda: HMM([], [], []), DataError, "start"),
        (lambda: HMM(["a"], [[1]], [[1]]), TypeError, "numbers"),
        (lambda: HMM([0.5], [[1]], [[1]]), DataError, "pass incomplete=True"),
        (lambda: HMM([1.5], [[1]], [[1]], incomplete=True), DataError, "got 1.5$"),
        (lambda: COIN.viterbi([0, 2]), DataError, "from 0 to 1, got 2"),
        (lambda: COIN.posteriors([-1]), DataError, "got -1"),
        (lambda: COIN.log_likelihood([2**32]), DataError, "from 0 to 1"),
        (lambda: COIN.log_likelihood([0.5]), TypeError, "integers"),
        (lambda: COIN.log_likelihood("01"), TypeError, "symbol numbers"),
        (lambda: COIN.fit([0, 1]), TypeError, "symbol numbers"),
        (lambda: COIN.fit([[]]), DataError, "no symbols"),
        (lambda: COIN.fit([[0]], method="gibbs"), DataError, "method"),
        (lambda: COIN.sample(), DataError, "needs a length"),
        (lambda: COIN.split(1), DataError, "a state must be from 0 to 0"),
        (lambda: COIN.split(noise=1), DataError, "noise"),
        (lambda: COIN.merge(0, 0), DataError, "with itself"),
        (lambda: COIN.split().merge(0, 1, weights=(0, 0)), DataError, "weights"),
    ],
)
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message):
        call()
