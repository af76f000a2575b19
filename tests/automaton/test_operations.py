from itertools import pairwise

import numpy as np
import pytest
from automaton.enumeration import all_paths, random_automaton, random_frames, total
from pytest import approx

from hmmtag import DataError
from hmmtag.automaton import Arc, Automaton, Discrete, Gaussian, closure, concatenate, union


def cases(count):
    random = np.random.default_rng(7)
    drawn = iter(lambda: random_automaton(random, "diagonal", states=2, arcs=6), None)
    readers = (automaton for automaton in drawn if all_paths(automaton, np.zeros((1, 2))))
    for index in range(20):
        parts = [next(readers) for _ in range(count)]
        yield parts, random_frames(random, "diagonal", index % 5)


def in_turn(parts, frames, cuts, semiring):
    # Reading nothing counts as one path, whatever the semiring.
    return sum(
        part.log_weight(frames[low:high], semiring=semiring if high > low else "log")
        for part, (low, high) in zip(parts, pairwise([0, *cuts, len(frames)]), strict=True)
    )


@pytest.mark.parametrize("semiring", ["log", "tropical"])
def test_union(semiring):
    for parts, frames in cases(2):
        alone = np.array([part.log_weight(frames, semiring=semiring) for part in parts])
        assert union(*parts).log_weight(frames, semiring=semiring) == approx(total(alone, semiring))
        weighted = union(*parts, weights=[0.2, 3]).log_weight(frames, semiring=semiring)
        assert weighted == approx(total(alone + np.log([0.2, 3]), semiring))


@pytest.mark.parametrize("semiring", ["log", "tropical"])
def test_concatenation(semiring):
    for parts, frames in cases(3):
        cuts = [(i, j) for j in range(len(frames) + 1) for i in range(j + 1)]
        expected = total([in_turn(parts, frames, cut, semiring) for cut in cuts], semiring)
        assert concatenate(*parts).log_weight(frames, semiring=semiring) == approx(expected)


@pytest.mark.parametrize("semiring", ["log", "tropical"])
def test_closure(semiring):
    for [part], frames in cases(1):
        ways = [0.0]
        if len(frames):
            cuts = [np.flatnonzero(marks) + 1 for marks in np.ndindex(*[2] * (len(frames) - 1))]
            ways = [
                in_turn([part] * (len(cut) + 1), frames, cut, semiring)
                + np.log(0.3) * (len(cut) + 1)
                for cut in cuts
            ]
        found = closure(part, weight=0.3).log_weight(frames, semiring=semiring)
        assert found == approx(total(ways, semiring))


def unit(label, means):
    transitions = 0.7 * np.eye(3) + 0.3 * np.eye(3, k=1)
    densities = [Gaussian(mean, [0.3, 0.3]) for mean in means]
    return Automaton.from_hmm([1, 0, 0], transitions, densities, end=[0, 0, 0.3], label=label)


TRUE_UNITS = {
    "up": unit("up", [[0, -3], [0, 0], [0, 3]]),
    "down": unit("down", [[0, 3], [0, 0], [0, -3]]),
    "right": unit("right", [[-3, 0], [0, 0], [3, 0]]),
}
SPOKEN = ["up", "up", "right", "down", "up", "down", "right", "right"]


def speak(words, seed):
    pieces = [
        TRUE_UNITS[word].sample(9 + i % 4, seed=100 * seed + i) for i, word in enumerate(words)
    ]
    return np.concatenate([frames for frames, _ in pieces])


def test_a_recogniser_of_separately_trained_units_decodes_a_sample():
    units = [
        unit(word, np.zeros((3, 2))).fit(
            [speak([word], i) for i in range(30)], segmentation="uniform"
        )
        for word in TRUE_UNITS
    ]
    recogniser, frames = closure(union(*units)), speak(SPOKEN, 99)
    assert recogniser.best_path(frames).labels == SPOKEN
    assert len(recogniser.densities) == 9
    forced = recogniser.best_path(frames, labels=SPOKEN[1:])
    assert forced.labels == SPOKEN[1:]
    assert forced.log_weight < recogniser.best_path(frames).log_weight
    assert concatenate(*units).best_path(frames).labels == list(TRUE_UNITS)


def test_a_recogniser_learns_from_transcripts_alone():
    random = np.random.default_rng(8)
    transcripts = [random.choice(list(TRUE_UNITS), 1 + i % 3).tolist() for i in range(40)]
    sequences = [speak(words, seed) for seed, words in enumerate(transcripts)]
    blank = closure(union(*(unit(word, np.zeros((3, 2))) for word in TRUE_UNITS)))
    fitted = blank.fit(sequences, labels=transcripts, iterations=8)
    assert fitted.best_path(speak(SPOKEN, 99)).labels == SPOKEN
    assert fitted.sample(30, labels=["down", "up"])[1].labels == ["down", "up"]


def test_a_loop_over_many_units_stays_linear_in_size():
    word = TRUE_UNITS["up"]
    assert len(closure(union(*[word] * 100)).arcs) == 100 * (len(word.arcs) + 2)


def test_bad_operands():
    word, symbols = TRUE_UNITS["up"], Automaton.from_mixture([1], [Discrete([1])])
    with pytest.raises(DataError, match="same data"):
        union(word, symbols)
    with pytest.raises(DataError, match="at least one"):
        concatenate()
    with pytest.raises(TypeError, match="got list"):
        union([word, word])
    with pytest.raises(DataError, match="shape"):
        union(word, word, weights=[1])
    with pytest.raises(DataError, match="no path"):
        closure(Automaton([Arc(0, 1, 1, Discrete([1]))], {1}, {0}))
