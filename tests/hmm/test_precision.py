"""Large runs of Baum-Welch start in single precision, and must not show it."""

import numpy as np
import pytest
from limits import limited
from numpy.testing import assert_allclose, assert_array_equal

from hmmtag import HMM

STATES, SYMBOLS = 9, 300


@pytest.fixture(scope="module")
def text():
    random = np.random.default_rng(0)
    symbols = np.cumsum(random.zipf(1.5, 110_000) % SYMBOLS) % SYMBOLS
    return np.split(symbols, np.unique(random.integers(1, len(symbols), 4000)))


def tables(end=False):
    random = np.random.default_rng(1)
    rows = random.dirichlet(np.ones(STATES + end), STATES)
    return {
        "start": random.dirichlet(np.ones(STATES)),
        "transitions": rows[:, :STATES],
        "emissions": random.dirichlet(np.ones(SYMBOLS), STATES),
        "end": rows[:, STATES] if end else None,
    }


def parameters(model):
    parts = [model.start, model.transitions, model.emissions, model.end]
    return np.concatenate([part.ravel() for part in parts if part is not None])


def likelihoods(model):
    return np.array([record["log_likelihood"] for record in model.history])


def in_doubles(model, *args, **options):
    with limited(tokens_for_floats=np.inf):
        return model.fit(*args, **options)


@pytest.mark.parametrize("end", [False, True])
def test_an_iteration_agrees_with_doubles_on_any_number_of_threads(text, end):
    given = tables(end)
    given["emissions"][::2, ::3] *= 1e-50
    given["emissions"][1, :5] = 0
    model = HMM(**given, incomplete=True)
    found, exact = model.fit(text, 1, threads=1), in_doubles(model, text, 1)
    assert not np.array_equal(parameters(found), parameters(exact))
    assert_allclose(parameters(found), parameters(exact), rtol=1e-6)
    assert_allclose(likelihoods(found), likelihoods(exact), rtol=1e-8)
    assert_array_equal(parameters(model.fit(text, 1, threads=3)), parameters(found))


@pytest.mark.parametrize(
    ("table", "where", "factor"),
    [
        ("transitions", (0, 1), 0),
        ("transitions", (0, 1), 1e-25),
        ("start", 0, 1e-42),
        ("emissions", 0, 1e-42),  # a state that is hardly ever used
    ],
)
def test_a_model_beyond_the_range_of_floats_gets_doubles(text, table, where, factor):
    given = tables()
    given[table][where] *= factor
    model = HMM(**given, incomplete=True)
    assert_array_equal(parameters(model.fit(text, 1)), parameters(in_doubles(model, text, 1)))


def test_a_small_run_and_expected_counts_get_doubles(text):
    model, few = HMM(**tables()), text[:3000]
    assert_array_equal(parameters(model.fit(few, 1)), parameters(in_doubles(model, few, 1)))
    exact = likelihoods(in_doubles(model, text, 1))[0]
    assert model.expected_counts(text).log_likelihood == exact


def test_convergence_is_judged_in_doubles(text):
    given = tables()
    given["emissions"][:] = given["emissions"][0]  # alike states: one iteration does it all
    given["transitions"][:] = given["start"]
    found = likelihoods(HMM(**given).fit(text, 20, tolerance=1e-12))
    assert len(found) <= 4
    assert found[-1] == pytest.approx(found[-2], rel=1e-12)
    counts = np.bincount(np.concatenate(text))
    assert found[-1] == pytest.approx(counts @ np.log(counts / counts.sum()), rel=1e-12)
