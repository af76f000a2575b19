"""A trellis: the textbook's recursions, long inputs, text and pictures."""

import math
import pickle

import numpy as np
import pytest
from brute_force import FUZZ_ROUNDS, sparse_rows
from numpy.testing import assert_allclose

from hmmtag import HMM, DataError
from hmmtag._hmm.trellis import build_trellis
from hmmtag._lattice import textbook

DRINKS = [1, 0], [[0.7, 0.3], [0.5, 0.5]], [[0.6, 0.1, 0.3], [0.1, 0.7, 0.2]]


def er_hat():
    steps, emitted = [[0.1, 0.7], [0.3, 0.1]], [[0.2, 0.6], [0.5, 0.1]]
    return build_trellis([0.3, 0.7], steps, [0.2, 0.6], emitted, "VN", ["er", "hat"])


def drinks(symbols):
    start, steps, emissions = DRINKS
    return build_trellis(start, steps, None, np.array(emissions).T[symbols], range(2), symbols)


def test_a_baum_welch_step_without_an_end_state():
    trellis = drinks([2, 1, 0])
    assert_allclose(math.exp(trellis.log_likelihood), 0.0315)
    assert_allclose(trellis.beta[-1], 1)
    emissions = (trellis.gamma[::-1] / trellis.gamma.sum(axis=0)).T
    assert_allclose(emissions, [[0.40367, 0.13761, 0.45872], [0.14634, 0.85366, 0]], atol=1e-5)
    steps = trellis.xi.sum(axis=0) / trellis.gamma[:-1].sum(axis=0)[:, None]
    assert_allclose(steps, [[0.44615, 0.55385], [0.85714, 0.14286]], atol=1e-5)


def test_every_table_against_the_textbook():
    random, possible = np.random.default_rng(0), []
    for _ in range(FUZZ_ROUNDS // 2):
        n, length = random.integers(1, 6), random.integers(1, 12)
        matrix = sparse_rows(random, (n + 1, n + 1), random.choice([0, 0.5]))
        end = matrix[:n, n] if random.random() < 0.5 else None
        emitted = sparse_rows(random, (length, n), 0.3)
        chain = textbook.Chain(matrix[n, :n], matrix[:n, :n], np.ones(n) if end is None else end)
        trellis = build_trellis(*chain[:2], end, emitted, range(n), range(length))
        best, (gamma, xi) = textbook.viterbi(chain, emitted), textbook.posteriors(chain, emitted)
        assert_allclose(trellis.alpha, textbook.forward(chain, emitted))
        assert_allclose(trellis.beta, textbook.backward(chain, emitted))
        assert_allclose(trellis.delta, best.delta)
        assert_allclose(trellis.gamma, gamma)
        assert_allclose(trellis.xi, xi)
        assert np.array_equal(trellis.psi, np.where(best.delta > 0, best.psi, -1))
        assert trellis.path == (best.path if best.probability else [])
        assert "nan" not in str(trellis)
        possible.append(best.probability > 0)
    assert 0.5 < np.mean(possible) < 1


def test_a_long_sequence_keeps_its_answers_and_warns_of_what_it_cannot_keep():
    hmm = HMM(*DRINKS)
    symbols = hmm.sample(3000)[1]
    trellis = drinks(symbols)
    assert_allclose(trellis.log_likelihood, hmm.log_likelihood(symbols))
    assert_allclose(trellis.gamma, hmm.posteriors(symbols), atol=1e-9)
    assert_allclose(trellis.xi.sum(axis=0), hmm.expected_counts([symbols]).transitions)
    path = np.array(trellis.path)
    factors = [hmm.transitions[path[:-1], path[1:]], hmm.emissions[path, symbols]]
    assert_allclose(np.log(np.concatenate(factors)).sum(), hmm.viterbi(symbols)[1])
    assert np.array_equal(trellis.psi[np.arange(1, 3000), path[1:]], path[:-1])
    for name in ("alpha", "beta", "delta"):
        with pytest.warns(RuntimeWarning, match=f"use log_{name}") as caught:
            getattr(trellis, name)
        assert caught[0].filename == __file__
    digits, exponent = trellis.table("alpha").split()[-1].split("e")
    printed = math.log(float(digits)) + int(exponent) * math.log(10)
    assert printed == pytest.approx(trellis.log_alpha[-1, -1], abs=1e-4)
    assert len(str(trellis).splitlines()) < 400


def test_a_path_that_falls_out_of_range_can_still_win():
    emitted = [[1, 1e-5]] * 200 + [[0, 1]]
    trellis = build_trellis([0.5, 0.5], np.eye(2), None, emitted, "AB", range(201))
    assert trellis.path == ["B"] * 201
    assert_allclose(trellis.gamma[:, 1], 1)


def test_printing():
    trellis = er_hat()
    assert trellis.table("delta").splitlines()[1:] == [
        "            V       N",
        "0  er    0.06    0.42",
        "1  hat  0.063  0.0042",
    ]
    for name in ("alpha", "beta", "delta", "psi", "gamma", "xi"):
        assert trellis.table(name) in str(trellis)
    assert str(trellis).split("\n\n")[-1].splitlines() == [
        "P(symbols)             0.01824",
        "best path              N V",
        "P(symbols, best path)  0.0126",
    ]
    with pytest.raises(DataError, match="alpha"):
        trellis.table("omega")


def test_many_states_are_listed_where_they_are_possible():
    emitted = np.eye(20)[[3, 7]]
    trellis = build_trellis(np.ones(20), np.ones((20, 20)), None, emitted, range(20), ["a\n", "b"])
    assert trellis.table("gamma").splitlines()[1:] == [r"0  a\n  3: 1", "1  b    7: 1"]


def test_tables_cannot_be_changed_and_can_be_pickled():
    trellis = pickle.loads(pickle.dumps(er_hat()))
    assert str(trellis) == str(er_hat())
    with pytest.raises(ValueError, match="read-only"):
        trellis.gamma[0, 0] = 1


def test_an_empty_sequence_is_refused():
    with pytest.raises(DataError, match="empty"):
        drinks([])


def test_the_picture_marks_the_best_path(tmp_path):
    pytest.importorskip("matplotlib")
    trellis = drinks([2, 1, 0])
    axes = trellis.plot(tmp_path / "trellis.svg").axes[0]
    thick = [line.get_xydata().tolist() for line in axes.lines if line.get_linewidth() > 2]
    assert thick == [[[0, 0], [1, 1]], [[1, 1], [2, 0]]]
    assert ">0.063<" in (tmp_path / "trellis.svg").read_text("utf-8")
    with pytest.raises(DataError, match=r"\.png"):
        trellis.plot(tmp_path / "trellis.txt")


def test_the_picture_says_what_it_leaves_out():
    pytest.importorskip("matplotlib")
    emitted = np.eye(20)[[0] * 49 + [1]]
    trellis = build_trellis(np.ones(20), np.eye(20), None, emitted, range(20), ["$x^$"] * 50)
    assert trellis.plot().axes[0].get_title("left") == (
        "no path is possible; the first 40 of 50 positions; the 16 likeliest of 20 states"
    )
