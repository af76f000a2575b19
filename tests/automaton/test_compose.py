"""Composition is held to the pairs of paths of its two parts, listed one by one."""

import numpy as np
import pytest
from automaton.enumeration import (
    MAXES,
    SUMS,
    all_paths,
    log,
    random_automaton,
    random_frames,
    total,
)
from pytest import approx

from hmmtag import DataError
from hmmtag.automaton import Arc, Automaton, Discrete, Gaussian, compose

ANY = Discrete([1])
LETTERS = Automaton([Arc(0, 0, 0.5, ANY, "a"), Arc(0, 0, 0.25, ANY, "b")], {0}, {0})


def random_transducer(random):
    """It has cycles, parallel arcs, arcs of weight zero and arcs that write nothing."""
    arcs = [
        (
            *random.integers(3, size=2),
            random.uniform(0, 2) * (random.random() > 0.1),
            "aabbc"[random.integers(5)],
            [None, "x", "y"][random.integers(3)],
        )
        for _ in range(9)
    ]
    initial, final = (
        {state: random.uniform(0.1, 2) for state in random.integers(3, size=2)} for _ in "if"
    )
    return arcs, initial, final


def pairs_of_paths(automaton, transducer, frames):
    """Return (labels written, log weight) for each pair."""
    arcs, initial, final = transducer
    found = []
    for path in all_paths(automaton, frames):
        ways = [(state, [], weight) for state, weight in initial.items()]
        for label in path.labels:
            ways = [
                (target, written + [writes] * (writes is not None), so_far * weight)
                for state, written, so_far in ways
                for source, target, weight, reads, writes in arcs
                if (source, reads) == (state, label)
            ]
        found += [
            (written, path.log_weight + log(weight * final[state]))
            for state, written, weight in ways
            if weight and state in final
        ]
    return found


@pytest.mark.parametrize("kind", ["discrete", "diagonal"])
def test_against_enumeration(kind):
    random, n_pairs = np.random.default_rng(3), 0
    for index in range(100):
        automaton, transducer = random_automaton(random, kind), random_transducer(random)
        frames = random_frames(random, kind, index % 5)
        expected = pairs_of_paths(automaton, transducer, frames)
        try:
            composed = compose(automaton, transducer)
        except DataError:
            assert not (expected and len(frames))
            continue
        n_pairs += len(expected)
        found = sorted(path.log_weight for path in all_paths(composed, frames))
        assert found == approx(sorted(weight for _, weight in expected))
        for labels in [None, *{tuple(written) for written, _ in expected}]:
            weights = [weight for written, weight in expected if labels in (None, tuple(written))]
            for semiring in SUMS + MAXES:
                score = composed.log_weight(frames, labels=labels, semiring=semiring)
                assert score == approx(total(weights, semiring))
    assert n_pairs > 200


def test_empty_labels_on_both_sides_make_one_path():
    chain = [Arc(0, 1, 0.5, ANY), Arc(1, 2, 0.5, ANY, "a"), Arc(2, 3, 0.5, ANY)]
    composed = compose(Automaton(chain, {0}, {3}), ([(0, 1, 0.5, "a", None)], {0}, {1}))
    [path] = all_paths(composed, [0, 0, 0])
    assert (path.labels, path.log_weight) == ([], approx(np.log(0.5**4)))


def test_states_on_no_path_are_dropped():
    dead_end, unreached, never = (0, 1, 1, "b", "y"), (2, 0, 1, "a", "z"), (0, 0, 0, "b", "z")
    composed = compose(LETTERS, ([(0, 0, 3, "a", "x"), dead_end, unreached, never], {0}, {0}))
    assert composed.arcs == (Arc(0, 0, 1.5, ANY, "x"),)


def test_words_train_the_sounds_that_they_share():
    low, high = Gaussian(1, 1), Gaussian(4, 1)
    sounds = Automaton([Arc(0, 0, 0.5, low, "l"), Arc(0, 0, 0.5, high, "h")], {0}, {0})
    lexicon = [(0, 1, 1, "l", "rise"), (1, 0, 1, "h", None)]
    lexicon += [(0, 2, 1, "h", "fall"), (2, 0, 1, "l", None)]
    words = compose(sounds, (lexicon, {0}, {0}))
    fitted = words.fit([[-1, 6], [8, 1]], labels=[["rise"], ["fall"]], iterations=1)
    assert [density.mean.item() for density in fitted.densities] == approx([0, 7])
    assert fitted.best_path([7, 0, 0, 7]).labels == ["fall", "rise"]


@pytest.mark.parametrize(
    ("transducer", "error", "message"),
    [
        (LETTERS, TypeError, r"tuple \(arcs, initial, final\)"),
        ([(0, 0, 1, "a", "x")], TypeError, r"tuple \(arcs, initial, final\)"),
        (([(0, 0, "a", "x")], {0}, {0}), TypeError, "arc 0 must be"),
        (([Arc(0, 0, 1, ANY, "x")], {0}, {0}), TypeError, "labels of transducer arc 0"),
        (([(0, 0, 1, None, "x")], {0}, {0}), DataError, "arc 0 reads no label"),
        (([(0, 0, 1, "", None)], {0}, {0}), DataError, "arc 0 reads no label"),
        (([(0, 0, 1, "a", "")], {0}, {0}), DataError, "use None"),
        (([(0, -1, 1, "a", "x")], {0}, {0}), DataError, "target of transducer arc 0"),
        (([(0, 0, -1, "a", "x")], {0}, {0}), DataError, "weight of transducer arc 0"),
        (([(0, 0, 1, "a", "x")], {0}, {0: 0}), DataError, "one final state"),
        (([(0, 0, 1, "c", "x")], {0}, {0}), DataError, "no path"),
        (([(0, 1, 1, "a", "x")], {0}, {2}), DataError, "no path"),
        (([], {0}, {0}), DataError, "no path"),
    ],
)
def test_bad_transducers(transducer, error, message):
    with pytest.raises(error, match=message):
        compose(LETTERS, transducer)


def test_too_many_pairs_of_states_are_refused(limit):
    limit(automaton_states=3)
    cycle = Automaton([Arc(0, 1, 1, ANY, "a"), Arc(1, 0, 1, ANY, "a")], {0}, {0})
    with pytest.raises(DataError, match="more than 3 states"):
        compose(cycle, ([(i, (i + 1) % 3, 1, "a", None) for i in range(3)], {0}, {0}))
