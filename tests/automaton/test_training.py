import numpy as np
import pytest
from automaton.enumeration import (
    MAXES,
    SUMS,
    all_paths,
    random_automaton,
    random_density,
    random_frames,
    total,
)
from pytest import approx

from hmmtag.automaton import Arc, Automaton, Discrete, Gaussian


def transitions_of(hmm, size):
    """Return the transition matrix with the start probabilities as a last row."""
    table = np.zeros((size + 1, size))
    for arc in hmm.arcs:
        table[arc.source, arc.target] += arc.weight
    return table


def weighted_paths(automaton, frames, labels, semiring):
    paths = all_paths(automaton, frames, labels)
    log_total = total([path.log_weight for path in paths], semiring)
    if semiring in MAXES:
        best = automaton.best_path(frames, labels=labels, semiring=semiring)
        return [(best, 1.0)], log_total
    return [(path, np.exp(path.log_weight - log_total)) for path in paths], log_total


@pytest.mark.parametrize("semiring", SUMS + MAXES)
@pytest.mark.parametrize("kind", ["full", "diagonal", "discrete", "far"])
def test_one_step_agrees_with_enumeration(kind, semiring):
    random, tried = np.random.default_rng(4), 0
    for _ in range(7):
        start = random_automaton(random, kind)
        spread = 40 if kind == "far" else 1
        data = [
            (random_frames(random, kind, i % 5) * spread, [None, ["a"]][i % 2]) for i in range(12)
        ]
        data = [pair for pair in data if all_paths(start, *pair)]
        if not data:
            continue
        tried += 1
        used, first, last, leaving = np.zeros(len(start.arcs)), *np.zeros((3, 3))
        read, log_likelihood = {density: [] for density in start.densities}, 0
        for frames, labels in data:
            paths, log_total = weighted_paths(start, frames, labels, semiring)
            log_likelihood += log_total
            for path, posterior in paths:
                first[path.states[0]] += posterior
                last[path.states[-1]] += posterior
                np.add.at(leaving, path.states, posterior)
                np.add.at(used, path.arcs, posterior)
                for frame, arc in zip(frames, path.arcs, strict=True):
                    read[start.arcs[arc].density].append((frame, posterior))

        sequences, labels = zip(*data, strict=True)
        fitted = start.fit(
            sequences, labels=labels, semiring=semiring, iterations=1, variance_floor=1e-9
        )
        assert fitted.history == [{"iteration": 1, "log_likelihood": approx(log_likelihood)}]
        for state in np.flatnonzero(leaving > 1e-200):
            assert fitted.initial.get(state, 0) == approx(first[state] / len(data))
            assert fitted.final.get(state, 0) == approx(last[state] / leaving[state])
            for index, arc in enumerate(fitted.arcs):
                assert arc.source != state or arc.weight == approx(used[index] / leaving[state])
        for old, new in zip(start.densities, fitted.densities, strict=True):
            if not read[old]:
                assert new is old
                continue
            frames, weights = map(np.array, zip(*read[old], strict=True))
            if kind == "discrete":
                assert new.probabilities == approx(np.bincount(frames, weights, 3) / weights.sum())
            elif weights.sum() > 1e-200:
                assert new.mean == approx(np.average(frames, 0, weights))
                covariance = np.cov(frames.T, aweights=weights, ddof=0)
                expected = covariance if kind == "full" else covariance.diagonal()
                assert new.covariance == approx(expected, abs=1e-8, rel=1e-8)
    assert tried > 4


@pytest.mark.parametrize("kind", ["full", "diagonal"])
def test_agrees_with_hmmlearn(kind):
    hmmlearn = pytest.importorskip("hmmlearn.hmm")
    random = np.random.default_rng(5)
    densities = [random_density(random, kind) for _ in range(3)]
    start, transitions = random.dirichlet([2] * 3), random.dirichlet([2] * 3, 3)
    ours = Automaton.from_hmm(start, transitions, densities)
    theirs = hmmlearn.GaussianHMM(3, kind[:4], covars_prior=0, n_iter=1, init_params="")
    theirs.startprob_, theirs.transmat_ = start, transitions
    theirs.means_ = np.array([density.mean for density in densities])
    theirs.covars_ = np.array([density.covariance for density in densities])
    sequences = [ours.sample(1 + seed % 9, seed=seed)[0] for seed in range(40)]

    for frames in sequences:
        assert ours.log_weight(frames) == approx(theirs.score(frames), rel=1e-10)
        assert ours.best_path(frames).states[1:] == theirs.predict(frames).tolist()
    ours = ours.fit(sequences, iterations=1)
    theirs.fit(np.concatenate(sequences), [len(frames) for frames in sequences])
    expected = np.vstack([theirs.transmat_, theirs.startprob_])
    assert transitions_of(ours, 3) == approx(expected, rel=1e-9)
    for density, mean, covariance in zip(
        ours.densities, theirs.means_, theirs.covars_, strict=True
    ):
        assert density.mean == approx(mean, rel=1e-9)
        assert density.covariance == approx(covariance if kind == "full" else covariance.diagonal())


def test_one_step_on_the_drink_machine():
    emissions = [Discrete([0.6, 0.1, 0.3]), Discrete([0.1, 0.7, 0.2])]
    hmm = Automaton.from_hmm([1, 0], [[0.7, 0.3], [0.5, 0.5]], emissions)
    hmm = hmm.fit([[2, 1, 0]], iterations=1)
    assert np.exp(hmm.history[0]["log_likelihood"]) == approx(0.0315)
    assert hmm.densities[0].probabilities == approx([0.40367, 0.13761, 0.45872], abs=1e-5)
    expected = np.array([[0.44615, 0.55385], [0.85714, 0.14286], [1, 0]])
    assert transitions_of(hmm, 2) == approx(expected, abs=1e-5)
    assert hmm.final == {0: 1, 1: 1}


@pytest.mark.parametrize("semiring", ["probability", "tropical"])
def test_parameters_are_recovered_from_samples(semiring):
    densities = [
        Gaussian([0, 0], [[1, 0.6], [0.6, 1]]),
        Gaussian([5, -3], [[2, -0.5], [-0.5, 0.5]]),
    ]
    truth = Automaton.from_hmm([0.8, 0.2], [[0.7, 0.3], [0.1, 0.9]], densities)
    sequences = [truth.sample(40, seed=seed)[0] for seed in range(500)]
    guess = [Gaussian([1, 1], np.eye(2)), Gaussian([2, 0], np.eye(2))]
    fitted = Automaton.from_hmm([0.5, 0.5], np.full((2, 2), 0.5), guess)
    fitted = fitted.fit(sequences, semiring=semiring)
    assert transitions_of(fitted, 2) == approx(transitions_of(truth, 2), abs=0.04)
    for found, true in zip(fitted.densities, densities, strict=True):
        assert found.mean == approx(true.mean, abs=0.05)
        assert found.covariance == approx(true.covariance, abs=0.07)
    likelihoods = [record["log_likelihood"] for record in fitted.history]
    assert 2 < len(likelihoods) < 20 and np.diff(likelihoods).min() > -1e-6


def test_a_mixture_is_recovered_from_a_rough_segmentation():
    truth = Automaton.from_mixture([0.3, 0.7], [Gaussian(-2, 1), Gaussian(2, 0.25)])
    frames, _ = truth.sample(10_000)
    blank = Automaton.from_mixture([0.5, 0.5], [Gaussian(0, 1), Gaussian(0, 1)])
    fitted = blank.fit([frames], segmentation=[(frames[:, 0] > 1.5).astype(int)])
    assert [arc.weight for arc in fitted.arcs] == approx([0.3, 0.7], abs=0.02)
    assert [density.mean[0] for density in fitted.densities] == approx([-2, 2], abs=0.06)
    assert [density.covariance[0] for density in fitted.densities] == approx([1, 0.25], rel=0.1)


def test_a_uniform_segmentation_sets_only_the_densities():
    blank = Automaton.from_hmm([1, 0], [[0.5, 0.5], [0, 1]], [Gaussian(0, 1), Gaussian(0, 1)])
    start = blank.fit([[1, 3, 10, 14], [], [2, 12]], segmentation="uniform", iterations=0)
    assert [density.mean[0] for density in start.densities] == approx([2, 12])
    assert [density.covariance[0] for density in start.densities] == approx([2 / 3, 8 / 3])
    assert [arc.weight for arc in start.arcs] == [arc.weight for arc in blank.arcs]
    assert blank.densities[0].mean == [0]


def test_variances_are_floored_in_every_direction():
    line = np.outer([-1, 1], [3, 4])
    for covariance, expected in (np.eye(2), [0.5, 25]), (np.ones(2), [9, 16]):
        start = Automaton.from_mixture([1], [Gaussian([0, 0], covariance)])
        found = start.fit([line], variance_floor=0.5).densities[0].covariance
        assert (np.linalg.eigvalsh(found) if found.ndim == 2 else found) == approx(expected)
        point = start.fit([line[:1]], variance_floor=0.5).densities[0].covariance
        assert point == approx(covariance * 0.5)
        assert np.isfinite(start.fit([line * 1e90]).log_weight(line))


@pytest.mark.parametrize("full", [False, True])
@pytest.mark.parametrize("units", [(1e-4, 1e-4), (1e-9, 1e6)])
def test_the_default_floor_follows_the_data_in_each_dimension(full, units):
    random, units = np.random.default_rng(7), np.array(units)
    frames = np.concatenate([random.normal(0, 1, (500, 2)), random.normal(1e4, 6, (500, 2))])
    shape = np.diag if full else np.array
    guesses = [Gaussian(mean * units, shape(9 * units**2)) for mean in (0, 1e4)]
    fitted = Automaton.from_mixture([0.5, 0.5], guesses).fit([frames * units])
    for density, deviation in zip(fitted.densities, (1, 6), strict=True):
        variances = density.covariance.diagonal() if full else density.covariance
        assert np.sqrt(variances) / units == approx([deviation] * 2, rel=0.1)
    assert fitted.history[-1]["log_likelihood"] > fitted.history[0]["log_likelihood"]


def test_the_default_floor_stops_a_collapse():
    start = Automaton.from_mixture([1], [Gaussian([0, 0], np.eye(2))])
    line = np.outer([-1, 1], [1e-3, 1])
    found = start.fit([line]).densities[0].covariance / np.outer(line[0], line[0])
    assert np.linalg.eigvalsh(found) == approx([1e-9, 2], rel=1e-3)
    constant = start.fit([np.full((7, 2), 0.1)]).densities[0].covariance
    assert constant == approx(1e-6 * np.eye(2))


@pytest.mark.parametrize(
    "densities", [[Gaussian(0, 1), Gaussian(1, 1)], [Discrete([0.8, 0.2]), Discrete([0.3, 0.7])]]
)
def test_a_column_is_one_sequence(densities):
    start = Automaton.from_hmm([0.5, 0.5], [[0.9, 0.1], [0.2, 0.8]], densities)
    frames = start.sample(50)[0]
    assert start.fit(frames.reshape(50, -1)).history == start.fit([frames]).history


def test_moments_keep_their_digits_far_from_the_origin_and_across_batches():
    frames = np.random.default_rng(6).normal(size=(4, 70_000)) + np.arange(4)[:, None]
    fitted = Automaton.from_mixture([1], [Gaussian(0, 1)]).fit(frames + 1e9, iterations=1)
    assert fitted.densities[0].covariance == approx([frames.var()], rel=1e-5)


def test_a_final_weight_does_not_become_free_by_rounding():
    density = Discrete([1])
    arcs = [Arc(0, 1, 1, density), Arc(1, 1, 1e-30, density), Arc(0, 0, 1, density)]
    fitted = Automaton(arcs, {0}, {1: 0.5}).fit([[0, 0]], iterations=3, tolerance=0)
    assert fitted.arcs[1].weight < 1e-20
