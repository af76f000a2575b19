"""The textbook's recursions against enumeration, and the kernels against the textbook's."""

import numpy as np
import pytest
from brute_force import FUZZ_ROUNDS, Paths, as_trigrams, log, sparse_rows
from lattices import BlockCase, CellCase, lattice_of, read_counts
from numpy.testing import assert_allclose

from hmmtag._lattice import _passes as passes
from hmmtag._lattice import textbook
from hmmtag._lattice._layout import CountAccumulator
from hmmtag._lattice._sparse import best_paths
from hmmtag._lattice.textbook import Chain

both_orders = pytest.mark.parametrize("order", [2, 3])


def chain_of(matrix):
    return Chain(matrix[-1, :-1], matrix[:-1, :-1], matrix[:-1, -1])


def as_matrix(columns, n):
    """From (states, weights) for each symbol to emissions[state, symbol]."""
    emissions = np.zeros((n, len(columns)))
    for symbol, (states, weights) in enumerate(columns):
        emissions[states, symbol] = weights
    return emissions


def first_order(order, trigrams, emissions):
    if order == 2:
        return chain_of(trigrams[0]), emissions
    return textbook.over_pairs(trigrams, emissions)


def ngram_counts(order, counts, n):
    """Expected counts in the kernels' form: by n-gram, with the boundary as the last state."""
    found = np.zeros((n + 1,) * order)
    if order == 2:
        found[n, :n], found[:n, :n], found[:n, n] = counts.start, counts.transitions, counts.end
    else:
        found[n, n, :n], found[:, :n, n] = counts.start[-n:], counts.end.reshape(n + 1, n)
        found[:, :n, :n] = counts.transitions.reshape(n + 1, n, n + 1, n).sum(axis=2)
    return found


@both_orders
def test_the_textbook_against_enumeration(order):
    random, possible = np.random.default_rng(order), []
    for _ in range(FUZZ_ROUNDS // 2):
        n, zeros = int(random.integers(1, 4)), random.choice([0, 0.4])
        table = sparse_rows(random, (n + 1,) * order, zeros)
        trigrams = table if order == 3 else as_trigrams(table)
        own = sparse_rows(random, (n, 3), zeros)
        symbols = random.integers(3, size=random.integers(1, 6))
        paths = Paths(trigrams, [(np.arange(n), own[:, v]) for v in symbols])
        chain, emissions = first_order(order, trigrams, own)
        emitted = emissions.T[symbols]
        possible.append(paths.total > 0)

        assert_allclose(textbook.likelihood(chain, emitted), paths.total)
        alpha, beta = textbook.forward(chain, emitted), textbook.backward(chain, emitted)
        assert_allclose((alpha * beta).sum(axis=1), paths.total)
        best = textbook.viterbi(chain, emitted)
        assert_allclose(best.probability, paths.weights.max())
        if paths.total:
            assert_allclose(paths.weights[tuple(s % n for s in best.path)], paths.weights.max())
        gamma = textbook.posteriors(chain, emitted)[0].reshape(len(symbols), -1, n).sum(axis=1)
        assert_allclose(gamma, paths.posteriors())

        counts = textbook.expected_counts(chain, emissions, symbols)
        triples = paths.triples()
        assert_allclose(ngram_counts(order, counts, n), triples if order == 3 else triples.sum(0))
        by_symbol = np.zeros((3, n))
        np.add.at(by_symbol, symbols, paths.posteriors())
        assert_allclose(counts.emissions.reshape(-1, n, 3).sum(axis=0), by_symbol.T)
    assert 0.5 < np.mean(possible) < 1


@both_orders
@pytest.mark.parametrize("logs", [False, True], ids=["scaled", "logs"])
def test_the_sparse_kernels_against_the_textbook(order, logs):
    """The sequences are far too long to enumerate."""
    random, possible = np.random.default_rng(10 + order), []
    for _ in range(FUZZ_ROUNDS // 10):
        case = CellCase(random, order, random.choice([0, 0.15]))
        n, symbols = case.size - 1, random.integers(5, size=random.integers(1, 60))
        chain, emissions = first_order(order, case.dense, as_matrix(case.rows, n))
        emitted, lattice = emissions.T[symbols], lattice_of(case.rows, [symbols])

        accumulator = CountAccumulator(order, case.size, lattice.row_start)
        total = passes.forward_backward(case.table, lattice, counts=accumulator, logs=logs)[0]
        assert total == pytest.approx(log(textbook.likelihood(chain, emitted)), abs=1e-8)
        rows, ngrams = read_counts(accumulator, order, case.size, lattice.row_start)
        counts = textbook.expected_counts(chain, emissions, symbols)
        assert_allclose(ngrams, ngram_counts(order, counts, n), rtol=1e-8)
        found = as_matrix([(s, row) for (s, _), row in zip(case.rows, rows, strict=True)], n)
        assert_allclose(found, counts.emissions.reshape(-1, n, 5).sum(axis=0), rtol=1e-8)

        best = textbook.viterbi(chain, emitted).probability
        states, scores = passes.viterbi(case.table, lattice, logs=logs)
        assert scores[0] == pytest.approx(log(best), abs=1e-8)
        possible.append(best > 0)
        if best:  # paths may tie, so the kernel's is scored and not compared
            on_path = np.arange(len(emissions)) % n == states[:, None]
            assert_allclose(textbook.likelihood(chain, emitted * on_path), best, rtol=1e-8)
            assert best_paths(case.table, lattice, 1)[0][1] == pytest.approx(log(best), abs=1e-8)
    assert np.mean(possible) > 0.5


def test_the_dense_kernel_against_the_textbook():
    random = np.random.default_rng(20)
    for _ in range(FUZZ_ROUNDS // 10):
        case = BlockCase(random, random.integers(1, 12, size=3).tolist(), random.choice([0, 0.2]))

        def solve(columns, case=case):
            chain, emissions = chain_of(case.matrix), as_matrix(columns, case.size - 1)
            counts = textbook.expected_counts(chain, emissions, np.arange(len(columns)))
            posteriors = [counts.emissions[states, t] for t, (states, _) in enumerate(columns)]
            pairs = ngram_counts(2, counts, case.size - 1)
            return textbook.likelihood(chain, emissions.T), posteriors, pairs

        case.check([random.integers(6, size=n).tolist() for n in (1, 2, 40)], solve)
