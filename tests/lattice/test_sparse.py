"""The cell-by-cell kernels against enumeration. The trigram table keeps 11 digits."""

import math
from functools import cache

import numpy as np
import pytest
from brute_force import log
from lattices import CellCase, lattice_of, random_transitions, read_counts
from numpy.testing import assert_allclose

from hmmtag._lattice import _passes as passes
from hmmtag._lattice._layout import MOST_PACKED_STATES, CountAccumulator, TransitionTable
from hmmtag._lattice._sparse import best_paths
from hmmtag._lattice.transitions import Transitions, Trigrams
from hmmtag._util.arrays import starts

both_orders = pytest.mark.parametrize("order", [2, 3])
both_arithmetics = pytest.mark.parametrize("logs", [False, True], ids=["scaled", "logs"])


@cache
def cases(order):
    random = np.random.default_rng(order)
    return [CellCase(random, order, zeros) for zeros in (0, 0.3, 0.6) for _ in range(15)]


def best_states(case, **options):
    states, scores = passes.viterbi(case.table, case.lattice, **options)
    return [tuple(s.tolist()) for s in np.split(states, case.lattice.sentence_start[1:-1])], scores


@both_orders
def test_the_cases_hold_possible_and_impossible_sentences(order):
    possible = [paths.total > 0 for case in cases(order) for paths in case.paths]
    assert 0.5 < np.mean(possible) < 0.9


@both_orders
@both_arithmetics
def test_viterbi(order, logs):
    for case in cases(order):
        for paths, states, score in zip(case.paths, *best_states(case, logs=logs), strict=True):
            assert score == pytest.approx(log(paths.weights.max()), abs=1e-9)
            if paths.total:
                assert paths.possible()[states] == pytest.approx(paths.weights.max(), rel=1e-9)


@both_orders
@both_arithmetics
def test_likelihood(order, logs):
    for case in cases(order):
        scores = passes.forward_backward(case.table, case.lattice, logs=logs)
        assert_allclose(scores, [log(paths.total) for paths in case.paths], rtol=0, atol=1e-9)


@both_orders
@both_arithmetics
def test_posteriors(order, logs):
    for case in cases(order):
        for sentence, paths in zip(case.sentences, case.paths, strict=True):
            if not sentence:
                continue
            lattice = lattice_of([case.rows[t] for t in sentence], [range(len(sentence))])
            accumulator = CountAccumulator(order, case.size, lattice.row_start)
            passes.forward_backward(case.table, lattice, counts=accumulator, logs=logs)
            rows, _ = read_counts(accumulator, order, case.size, lattice.row_start)
            assert_allclose(np.concatenate(rows), np.concatenate(paths.posteriors()), rtol=1e-9)


@both_orders
@both_arithmetics
def test_expected_counts(order, logs):
    for case in cases(order):
        emitted = [np.zeros(len(states)) for states, _ in case.rows]
        for sentence, paths in zip(case.sentences, case.paths, strict=True):
            for token, posteriors in zip(sentence, paths.posteriors(), strict=True):
                emitted[token] += posteriors
        accumulator = case.accumulator()
        passes.forward_backward(case.table, case.lattice, counts=accumulator, logs=logs)
        rows, steps = case.read(accumulator)
        assert_allclose(np.concatenate(rows), np.concatenate(emitted), rtol=1e-9)
        assert_allclose(steps, case.of_order(sum(p.triples() for p in case.paths)), rtol=1e-9)


@both_orders
@both_arithmetics
def test_viterbi_counts_are_those_of_the_best_paths(order, logs):
    for case in cases(order):
        accumulator = case.accumulator()
        found, _ = best_states(case, counts=accumulator, logs=logs)
        emitted = [np.zeros(len(states)) for states, _ in case.rows]
        triples = np.zeros((case.size,) * 3)
        for sentence, paths, states in zip(case.sentences, case.paths, found, strict=True):
            if not paths.total:
                continue
            for token, state in zip(sentence, states, strict=True):
                emitted[token] += case.rows[token][0] == state
            padded = (-1, -1, *states, -1)
            for i in range(len(states) + 1):
                triples[padded[i : i + 3]] += 1
        rows, steps = case.read(accumulator)
        assert np.array_equal(np.concatenate(rows), np.concatenate(emitted))
        assert np.array_equal(steps, case.of_order(triples))


@both_orders
@pytest.mark.parametrize("n", [0, 1, 3, 10, 2000])
def test_nbest(order, n):
    for case in cases(order):
        for sentence, paths in zip(case.sentences, case.paths, strict=True):
            found = best_paths(case.table, lattice_of(case.rows, [sentence]), n)
            possible, scores = paths.possible(), np.exp([score for _, score in found])
            assert_allclose(scores, sorted(possible.values(), reverse=True)[:n], rtol=1e-9)
            assert_allclose(scores, [possible[tuple(states)] for states, _ in found], rtol=1e-9)
            assert len({tuple(states) for states, _ in found}) == len(found)


@both_orders
def test_a_beam_gives_a_true_path_and_normalised_counts(order):
    pruned = 0
    for case in cases(order)[:15]:  # those without zeros, where a beam cannot lose every path
        for paths, states, score in zip(case.paths, *best_states(case, beam=0.5), strict=True):
            assert score == pytest.approx(log(paths.possible()[states]), abs=1e-9)
        accumulator = case.accumulator()
        scores = passes.forward_backward(case.table, case.lattice, counts=accumulator, beam=0.5)
        lost = np.log([paths.total for paths in case.paths]) - scores
        assert lost.min() > -1e-9
        pruned += lost.max() > 0.01
        rows, steps = case.read(accumulator)
        assert_allclose([row.sum() for row in rows], np.bincount(case.lattice.tokens, minlength=5))
        assert steps.sum() == pytest.approx(len(case.lattice.tokens) + len(case.sentences))
    assert pruned


def test_a_large_trigram_table_finds_every_entry():
    random = np.random.default_rng(0)
    transitions, dense = random_transitions(random, 3, 70, 0.0)
    rows = [([state], [1.0]) for state in range(69)]
    sentences = random.integers(69, size=(3000, 3))
    scores = passes.forward_backward(transitions.table, lattice_of(rows, sentences))
    a, b, c = sentences.T
    expected = dense[-1, -1, a] * dense[-1, a, b] * dense[a, b, c] * dense[b, c, -1]
    assert_allclose(np.exp(scores), expected, rtol=1e-10)
    for a, b in random.integers(70, size=(100, 2)):
        assert_allclose(transitions.after(a, b), dense[a, b], rtol=1e-14)


def test_a_trigram_table_refuses_more_states_than_a_slot_can_name():
    none = np.zeros(0, np.int64)
    rows = np.ones((MOST_PACKED_STATES + 1, 1))  # the check comes before any row is read
    with pytest.raises(OverflowError, match="16,383 states"):
        TransitionTable(rows, none, np.zeros(0), np.zeros(1, np.int64), none, np.zeros(0))


@pytest.mark.parametrize("mean_followers", [0, 0.5, 3, 30])
def test_sparse_trigram_rows_never_read_each_other(mean_followers):
    random, size = np.random.default_rng(2), 40
    bigram = random.dirichlet(np.ones(size), size)
    contexts = np.flatnonzero(random.random(size * size) < 0.7)
    density = random.exponential(mean_followers / size, (len(contexts), 1))
    seen = random.random((len(contexts), size)) < density
    followers = np.nonzero(seen)[1].astype(np.int32)
    backoff, extra = random.random(len(contexts)), random.random(len(followers))
    transitions = Transitions(
        bigram, Trigrams(contexts, backoff, starts(seen.sum(axis=1)), followers, extra)
    )
    dense = np.array([[transitions.after(a, b) for b in range(size)] for a in range(size)])

    sentences = np.indices((size - 1,) * 3).reshape(3, -1).T  # every trigram
    rows = [([state], [1.0]) for state in range(size - 1)]
    scores = passes.forward_backward(transitions.table, lattice_of(rows, sentences))
    a, b, c = sentences.T
    expected = dense[-1, -1, a] * dense[-1, a, b] * dense[a, b, c] * dense[b, c, -1]
    assert_allclose(np.exp(scores), expected, rtol=1e-10)


@both_orders
@pytest.mark.parametrize("weight", [1e-250, 1e-5, 1e120])
def test_scaling_agrees_with_logs_on_a_long_sentence(order, weight):
    random = np.random.default_rng(1)
    table = random_transitions(random, order, 4, 0.0)[0].table
    rows = [(np.arange(3), weight * random.uniform(0.1, 1, 3)) for _ in range(4)]
    lattice = lattice_of(rows, [random.integers(4, size=5000)])
    results = []
    for logs in (False, True):
        accumulator = CountAccumulator(order, 4, lattice.row_start)
        total = passes.forward_backward(table, lattice, counts=accumulator, logs=logs)[0]
        best = passes.viterbi(table, lattice, logs=logs)[1][0]
        results.append(
            [total, best, *read_counts(accumulator, order, 4, lattice.row_start)[1].flat]
        )
    assert np.isfinite(results).all()
    assert_allclose(*results, rtol=1e-8)


def test_logs_keep_a_path_that_scaling_loses():
    table = Transitions(np.array([[0.5, 0, 0.5], [0, 0.5, 0.5], [0.5, 0.5, 0]])).table
    lattice = lattice_of([([0, 1], [1, 1e-10]), ([1], [1.0])], [[0] * 100 + [1]])
    expected = 102 * math.log(0.5) + 100 * math.log(1e-10)
    assert passes.forward_backward(table, lattice, logs=True)[0] == pytest.approx(expected)
    assert passes.viterbi(table, lattice, logs=True)[0].tolist() == [1] * 101


@both_orders
def test_counting_known_paths(order):
    accumulator = CountAccumulator(order, 3, np.zeros(1, np.int64))
    accumulator.add_paths(np.array([0, 1, 1, 0], np.int32), np.array([0, 3, 4]))
    expected = np.zeros((3, 3, 3))
    for triple in [(2, 2, 0), (2, 0, 1), (0, 1, 1), (1, 1, 2), (2, 2, 0), (2, 0, 2)]:
        expected[triple] += 1
    found = read_counts(accumulator, order, 3, np.zeros(1, np.int64))[1]
    assert np.array_equal(found, expected if order == 3 else expected.sum(axis=0))
