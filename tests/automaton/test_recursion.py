import math
from collections import Counter

import numpy as np
import pytest
from automaton.enumeration import (
    MAXES,
    SUMS,
    all_paths,
    log_density,
    random_automaton,
    random_frames,
    total,
)
from model_checks import assert_interrupted_in_kernel
from pytest import approx

from hmmtag import DataError
from hmmtag.automaton import Arc, Automaton, Discrete, Gaussian


@pytest.mark.parametrize("kind", ["full", "diagonal", "discrete", "far"])
def test_four_semirings_agree_with_enumeration(kind):
    random, readable = np.random.default_rng(1), 0
    for _ in range(40):
        automaton = random_automaton(random, kind)
        frames = random_frames(random, kind, random.integers(5))
        if kind == "far":  # densities hundreds of orders of magnitude apart
            frames *= 60
        unconstrained = all_paths(automaton, frames)
        for labels in None, [], ["a"], ["b", "a"]:
            paths = [path for path in unconstrained if labels in (None, path.labels)]
            readable += bool(paths)
            for semiring in SUMS + MAXES:
                expected = approx(total([p.log_weight for p in paths], semiring), rel=1e-11)
                assert automaton.log_weight(frames, labels=labels, semiring=semiring) == expected
                if semiring in MAXES and paths:
                    best = automaton.best_path(frames, labels=labels, semiring=semiring)
                    [twin] = [path for path in paths if path[:3] == best[:3]]
                    assert best.log_weight == expected and twin.log_weight == expected
                elif semiring in MAXES:
                    with pytest.raises(DataError, match="no path"):
                        automaton.best_path(frames, labels=labels, semiring=semiring)
    assert 40 < readable < 160


@pytest.mark.parametrize("semiring", SUMS + MAXES)
def test_a_batch_equals_its_sequences_alone(semiring, limit):
    limit(automaton_batch_cells=40, automaton_batch_frames=1)
    random = np.random.default_rng(2)
    automaton = random_automaton(random, "full", arcs=12)
    sequences = [random_frames(random, "full", i % 7) * [1, 1, 80][i % 3] for i in range(60)]
    labels = [[None, None, ["a"], ["a", "b"], ["absent"]][i % 5] for i in range(60)]
    alone = [
        automaton.log_weight(frames, labels=held, semiring=semiring)
        for frames, held in zip(sequences, labels, strict=True)
    ]
    assert np.isfinite(alone).sum() > 20
    assert automaton.log_weights(iter(sequences), labels=labels, semiring=semiring) == approx(alone)
    assert automaton.log_weights([]).shape == (0,)


def test_sentence_probability_with_an_end_state():
    emissions = [Discrete([0.2, 0.5, 0.3]), Discrete([0.6, 0.1, 0.3])]
    hmm = Automaton.from_hmm([0.3, 0.7], [[0.1, 0.7], [0.3, 0.1]], emissions, end=[0.2, 0.6])
    assert math.exp(hmm.log_weight([0, 1])) == approx(0.01824)
    assert hmm.best_path([0, 1]).states == [2, 1, 0]
    assert math.exp(hmm.best_path([0, 1]).log_weight) == approx(0.0126)


def test_mixtures():
    parts = [Gaussian(0, 1), Gaussian(3, 2)]
    frames = np.array([0.5, 2.0, 4.0])
    expected = sum(
        math.log(
            0.25 * math.exp(log_density(parts[0], x)) + 0.75 * math.exp(log_density(parts[1], x))
        )
        for x in frames
    )
    assert Automaton.from_mixture([0.25, 0.75], parts).log_weight(frames) == approx(expected)
    hmm = Automaton.from_hmm([1], [[1]], [[(0.25, parts[0]), (0.75, parts[1])]])
    assert hmm.log_weight(frames) == approx(expected)


def test_long_sequences_do_not_underflow():
    hmm = Automaton.from_hmm([1, 0], [[0.9, 0.1], [0.2, 0.8]], [Gaussian(0, 1), Gaussian(2, 1)])
    frames, _ = hmm.sample(100_000)
    scaled, logged, best, tropical = (hmm.log_weight(frames, semiring=s) for s in SUMS + MAXES)
    assert scaled == approx(logged, rel=1e-12) and best == approx(tropical, rel=1e-12)
    assert -200_000 < best < scaled < -100_000


@pytest.mark.parametrize("semiring", SUMS + MAXES)
def test_the_only_path_counts_however_far_behind_it_falls(semiring):
    likely, unlikely = Discrete([1, 0]), Discrete([1e-5, 1 - 1e-5])
    automaton = Automaton([Arc(0, 0, 1, likely), Arc(1, 1, 1, unlikely)], {0, 1}, {1})
    assert automaton.log_weight([0] * 200, semiring=semiring) == approx(200 * math.log(1e-5))
    loops = [Arc(0, 0, 1, likely), Arc(1, 1, 1, likely), Arc(2, 2, 1, likely)]
    for initial, final in ({0: 1e99, 1: 1e-300}, {1: 1}), ({1: 1}, {2: 1e99, 1: 1e-300}):
        weight = Automaton(loops, initial, final).log_weight([0], semiring=semiring)
        assert weight == approx(math.log(1e-300))


def test_a_density_that_overflows_is_zero():
    narrow = Gaussian([0, 0], [[1e-300, 5e-301], [5e-301, 1e-300]])
    mixture = Automaton.from_mixture([1], [narrow])
    assert mixture.log_weight([[1e100, 1e100]]) == -math.inf


def test_samples_follow_the_weights_of_paths():
    automaton = random_automaton(np.random.default_rng(3), "discrete", states=2, arcs=5)
    exact = {
        (frames, tuple(path.arcs)): path.log_weight
        for frames in np.ndindex(3, 3)
        for path in all_paths(automaton, frames)
    }
    assert len(exact) > 10
    seen = Counter()
    for seed in range(1000):
        frames, path = automaton.sample(2, seed=seed)
        key = tuple(frames), tuple(path.arcs)
        assert path.log_weight == approx(exact[key])
        seen[key] += 1
    for key, log_weight in exact.items():
        expected = 1000 * math.exp(log_weight - total(exact.values(), "log"))
        assert abs(seen[key] - expected) < 4 * math.sqrt(expected) + 1


def test_ctrl_c_stops_the_kernel():
    ring = np.full((100, 100), 1 / 100)
    hmm = Automaton.from_hmm(ring[0], ring, [Discrete([1])] * 100)
    frames = np.zeros(100_000, int)
    assert_interrupted_in_kernel(lambda: hmm.log_weight(frames, semiring="log"))
