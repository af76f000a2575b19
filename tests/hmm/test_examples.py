"""Small models from the literature, with known answers."""

import copy
import math
from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose

from hmmtag import HMM, DataError

# Manning and Schütze's soft drink machine.
DRINKS = HMM([1, 0], [[0.7, 0.3], [0.5, 0.5]], [[0.6, 0.1, 0.3], [0.1, 0.7, 0.2]])


def test_sentence_probability_with_an_end_state():
    hmm = HMM(
        start=[0.3, 0.7],
        transitions=[[0.1, 0.7], [0.3, 0.1]],
        emissions=[[0.2, 0.5, 0.3], [0.6, 0.1, 0.3]],
        end=[0.2, 0.6],
        states=["V", "N"],
        symbols=["er", "hat", "hunger"],
    )
    er_hat, paths = ["er", "hat"], np.array([[0.0006, 0.00252], [0.0126, 0.00252]])
    assert hmm.log_likelihood(er_hat) == pytest.approx(math.log(0.01824))
    assert hmm.viterbi(er_hat) == (["N", "V"], pytest.approx(math.log(0.0126)))
    assert_allclose(hmm.expected_counts([er_hat]).transitions, paths / 0.01824)

    joint = [[hmm.log_joint(er_hat, first + second) for second in "VN"] for first in "VN"]
    assert_allclose(np.exp(joint), paths)
    assert hmm.log_joint([("er", "N"), ("hat", "V")]) == joint[1][0]
    with pytest.raises(DataError, match="1 states for 2 symbols"):
        hmm.log_joint(er_hat, ["N"])
    with pytest.raises(DataError, match="'A' is not among the states"):
        hmm.log_joint(er_hat, ["N", "A"])
    with pytest.raises(TypeError, match="needs the states too"):
        hmm.log_joint(er_hat)

    trellis = hmm.trellis(er_hat)
    assert (trellis.states, trellis.symbols, trellis.path) == (
        ("V", "N"),
        ("er", "hat"),
        ["N", "V"],
    )
    assert trellis.log_likelihood == pytest.approx(math.log(0.01824))
    assert_allclose(trellis.alpha, [[0.06, 0.42], [0.066, 0.0084]])
    assert_allclose(trellis.beta, [[0.052, 0.036], [0.2, 0.6]])
    assert_allclose(trellis.delta, [[0.06, 0.42], [0.063, 0.0042]])
    assert trellis.psi[1, 0] == 1  # into N, the two paths tie
    assert_allclose(trellis.gamma * 0.01824, [paths.sum(axis=1), paths.sum(axis=0)])
    assert_allclose(trellis.xi * 0.01824, [paths])


WE_CAN = HMM(
    start=[0.2, 0.1, 0.1],
    transitions=[[0.1, 0.3, 0.1], [0.1, 0, 0.1], [0.1, 0.2, 0.2]],
    emissions=[[0.2, 0], [0, 0.3], [0, 0.1]],
    end=[0.1, 0.1, 0.2],
    states=["PRO", "MD", "N"],
    symbols=["we", "can"],
    incomplete=True,
)


def test_viterbi_on_rows_that_sum_to_less_than_one():
    words = ["we", "can"]
    assert WE_CAN.viterbi(words) == (["PRO", "MD"], pytest.approx(math.log(0.00036)))
    assert WE_CAN.log_likelihood(words) == pytest.approx(math.log(0.00036 + 0.00008))
    assert_allclose(WE_CAN.posteriors(words)[1], [0, 36 / 44, 8 / 44])

    trellis = WE_CAN.trellis(words)
    assert trellis.path == ["PRO", "MD"]
    assert trellis.path_log_probability == pytest.approx(math.log(0.00036))
    assert_allclose(trellis.delta, [[0.04, 0, 0], [0, 0.0036, 0.0004]])
    assert_allclose(trellis.delta[-1] * WE_CAN.end, [0, 0.00036, 0.00008])
    assert trellis.psi.tolist() == [[-1, -1, -1], [-1, 0, 0]]


def test_an_incomplete_model_keeps_its_figures_and_cannot_invent_the_rest():
    for same in WE_CAN.split(), WE_CAN.split("MD").merge("MD~0", "MD~1"), copy.copy(WE_CAN):
        assert same.log_likelihood(["we", "can"]) == pytest.approx(math.log(0.00044))
    assert WE_CAN.fit([["we", "can"]], 1).log_likelihood(["we", "can"]) == pytest.approx(0)
    for call in WE_CAN.sample, lambda: WE_CAN.split(noise=0.1), lambda: WE_CAN.grow([["we"]]):
        with pytest.raises(DataError, match="incomplete"):
            call()


def test_posterior_decoding_is_not_viterbi():
    hmm = HMM(
        start={"A": 0.5, "B": 0.5},
        transitions={"A": {"A": 0.9}, "B": {"B": 0.9}},
        emissions={"A": {"a": 1}, "B": {"a": 1}},
        end={"A": 0.1, "B": 0.1},
    )
    assert_allclose(hmm.posteriors("aaaaaa"), np.full((6, 2), 0.5))
    assert_allclose(hmm.trellis("aaaaaa").gamma, np.full((6, 2), 0.5))
    for path in hmm.viterbi("aaaaaa")[0], hmm.trellis("aaaaaa").path:
        assert path in (["A"] * 6, ["B"] * 6)


def test_one_baum_welch_step():
    assert DRINKS.log_likelihood([2, 1, 0]) == pytest.approx(math.log(0.0315))
    fitted = DRINKS.fit([[2, 1, 0]], iterations=1)
    emissions = [[0.40367, 0.13761, 0.45872], [0.14634, 0.85366, 0]]
    assert_allclose(fitted.emissions, emissions, atol=5e-6)
    assert_allclose(fitted.transitions, [[0.44615, 0.55385], [0.85714, 0.14286]], atol=5e-6)
    assert fitted.history == [{"iteration": 1, "log_likelihood": pytest.approx(math.log(0.0315))}]


def test_the_published_step_counts_a_transition_after_the_last_symbol():
    counts = DRINKS.expected_counts([[2, 1, 0]]).transitions
    counts = counts + DRINKS.posteriors([2, 1, 0])[-1][:, None] * DRINKS.transitions
    published = [[0.54862, 0.45138], [0.80488, 0.19512]]
    assert_allclose(counts / counts.sum(axis=1, keepdims=True), published, atol=5e-6)


def test_training_converges():
    fitted = DRINKS.fit([[2, 1, 0]], iterations=50)
    assert_allclose(fitted.transitions, [[0, 1], [1, 0]], atol=1e-9)
    assert_allclose(fitted.emissions, [[0.5, 0, 0.5], [0, 1, 0]], atol=1e-9)


def test_100_000_symbols():
    states, symbols = DRINKS.sample(100_000, seed=1)
    assert len(states) == len(symbols) == 100_000
    assert -np.inf < DRINKS.viterbi(symbols)[1] < DRINKS.log_likelihood(symbols) < -100_000
    assert_allclose(DRINKS.posteriors(symbols).sum(axis=1), 1, rtol=1e-9)

    # The machine forgets so fast that this much text leaves a ridge of equally good parameters.
    # Its memory, and the frequencies of pairs of symbols, are the same all along that ridge.
    guess = HMM([1, 0], [[0.6, 0.4], [0.3, 0.7]], [[0.7, 0.1, 0.2], [0.1, 0.6, 0.3]])
    fitted = guess.fit([np.array(symbols)], iterations=30)
    assert fitted.transitions[0, 0] - fitted.transitions[1, 0] == pytest.approx(0.2, abs=0.03)
    assert_allclose(symbol_pairs(fitted), symbol_pairs(DRINKS), atol=0.003)


def symbol_pairs(hmm):
    stationary = np.linalg.matrix_power(hmm.transitions, 100)[0]
    return (hmm.emissions.T * stationary) @ hmm.transitions @ hmm.emissions


def test_all_parameters_of_a_slower_machine_are_recovered():
    slow = HMM([1, 0], [[0.95, 0.05], [0.1, 0.9]], DRINKS.emissions)
    fitted = DRINKS.fit([np.array(slow.sample(50_000)[1])], iterations=40)
    assert_allclose(fitted.transitions, slow.transitions, atol=0.015)
    assert_allclose(fitted.emissions, slow.emissions, atol=0.015)


def test_a_split_without_noise():
    hmm = HMM([1], [[0.7]], [[0.2, 0.5, 0.3]], [0.3])
    halves = hmm.split()
    assert_allclose(halves.start, [0.5, 0.5])
    assert_allclose(halves.transitions, np.full((2, 2), 0.35))
    assert_allclose(halves.end, [0.3, 0.3])
    assert_allclose(halves.emissions, [[0.2, 0.5, 0.3]] * 2)
    for symbols in product(range(3), repeat=3):
        assert halves.log_likelihood(symbols) == pytest.approx(hmm.log_likelihood(symbols))


def test_a_merge():
    hmm = HMM([0.3, 0.7], [[0.2, 0.5], [0.7, 0.2]], [[0.1, 0.1, 0.8], [0.5, 0.4, 0.1]], [0.3, 0.1])
    merged = hmm.merge(0, 1)
    assert_allclose([*merged.start, *merged.transitions[0], *merged.end], [1, 0.8, 0.2])
    assert_allclose(merged.emissions, [[0.3, 0.25, 0.45]])
    weighted = hmm.merge(1, 0, weights=(1, 3))
    assert_allclose(weighted.end, [0.25])
    assert_allclose(weighted.emissions, [[0.2, 0.175, 0.625]])
