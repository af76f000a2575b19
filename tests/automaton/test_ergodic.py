"""The dense kernel agrees with the sweep in logarithms, which is held to enumeration elsewhere."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from hmmtag import DataError
from hmmtag.automaton import Arc, Automaton, Discrete, Gaussian


@pytest.fixture(autouse=True)
def _dense_even_if_short(limit):
    limit(automaton_dense_work=0)


def tangle(random, spread):
    """Tied densities, two into one state, parallel arcs, and weights that sum to anything."""
    a, b, c = (Gaussian([mean * spread, 0], [1, 2]) for mean in range(3))
    nodes = [(0, a), (1, b), (1, c), (2, a), (2, a)]
    arcs = [Arc(s, t, random.uniform(0.1, 5), d) for s in range(3) for t, d in nodes]
    arcs += [Arc(3, 0, 2.0, a), Arc(3, 1, 0.0, b)]
    return Automaton(arcs, {3: 0.5, 1: 3.0} if spread < 10 else {3: 1.0}, {0: 0.2, 2: 7.0})


@pytest.mark.parametrize("spread", [1, 60], ids=["overlapping", "underflowing"])
def test_scores_and_an_em_step(spread):
    random = np.random.default_rng(spread)
    start = tangle(random, spread)
    sequences = [
        random.normal(size=(n, 2)) + [spread, 0] * random.integers(3, size=(n, 1))
        for n in [1, 2, 300, *random.integers(1, 9, size=20)]
    ]
    assert_allclose(
        start.log_weights(sequences), start.log_weights(sequences, semiring="log"), 1e-12
    )
    dense, swept = (start.fit(sequences, iterations=1, semiring=s) for s in ("probability", "log"))
    assert_allclose([arc.weight for arc in dense.arcs], [arc.weight for arc in swept.arcs], 1e-9)
    assert dense.initial == pytest.approx(swept.initial, rel=1e-9)
    assert dense.final == pytest.approx(swept.final, rel=1e-9)
    for found, expected in zip(dense.densities, swept.densities, strict=True):
        assert_allclose(found.mean, expected.mean, 1e-9)
        assert_allclose(found.covariance, expected.covariance, 1e-9)


def test_impossible_sequences():
    emissions = [Discrete([1, 0, 0]), Discrete([0, 1, 0])]
    hmm = Automaton.from_hmm([1, 0], np.full((2, 2), 0.5), emissions)
    assert_allclose(np.exp(hmm.log_weights([[0, 1], [1, 0], [0, 2, 0]])), [0.5, 0, 0])
    with pytest.raises(DataError, match="sequence 1"):
        hmm.fit([[0, 1], [0, 2]])


def test_a_chain_that_does_not_mix_is_left_to_the_sweep():
    apart = Automaton.from_hmm([0.5, 0.5], np.eye(2), [Discrete([1, 0]), Discrete([0.01, 0.99])])
    expected = np.log(0.5 * 0.99) + 1000 * np.log(0.01)
    assert apart.log_weight([0] * 1000 + [1]) == pytest.approx(expected)
