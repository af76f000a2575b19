"""The exchange kernel against the Dirichlet-multinomial formula, written out."""

from math import lgamma

import numpy as np
import pytest
from brute_force import FUZZ_ROUNDS

from hmmtag._train._exchange import Exchange, by_feature
from hmmtag._util.arrays import starts

GROUP_OF = np.array([0, 0, 0, 1, 1, 1, 1], np.int32)
WEIGHTS, PRIORS = np.array([1.0, 0.5]), np.array([0.1, 0.7])
N_CLASSES = 3


def exchange_of(table, classes):
    word, feature = np.nonzero(table)
    return Exchange(
        starts(np.bincount(word, minlength=len(table))),
        feature.astype(np.int32),
        table[word, feature],
        group_of=GROUP_OF,
        weights=WEIGHTS,
        priors=PRIORS,
        classes=classes,
        n_classes=N_CLASSES,
    )


def log_probability(rows):
    """Of the features of one class's words."""
    total = 0.0
    for group, (weight, prior) in enumerate(zip(WEIGHTS, PRIORS, strict=True)):
        counts = rows.sum(axis=0)[group == GROUP_OF] + prior
        total += weight * (sum(map(lgamma, counts)) - lgamma(counts.sum()))
    return total


@pytest.mark.parametrize("largest", [2, 9, 5_000])
def test_a_score_is_what_the_word_adds_to_a_class(largest):
    random = np.random.default_rng(largest)
    for _ in range(max(FUZZ_ROUNDS // 20, 3)):
        table = random.integers(0, largest, (12, 7)) * random.integers(0, 2, (12, 7))
        classes = random.integers(-1, N_CLASSES, 12).astype(np.int32)
        exchange = exchange_of(table, classes)
        moved = random.integers(0, N_CLASSES, 5).astype(np.int32)
        exchange.move(4, moved)
        assert classes[4:9].tolist() == moved.tolist()
        for (w, c), score in np.ndenumerate(exchange.scores(0, 12)):
            others = table[(classes == c) & (np.arange(12) != w)]
            gain = log_probability(np.vstack([others, table[w]])) - log_probability(others)
            assert score == pytest.approx(gain, abs=0.005)


def test_classes_are_drawn_in_proportion_to_their_probability():
    table = np.random.default_rng(0).integers(0, 2, (9, 7))
    exchange = exchange_of(table, np.arange(9, dtype=np.int32) % N_CLASSES)
    log_prior = np.log([0.2, 0.3, 0.5])
    scores = exchange.scores(2, 3)[0] + log_prior
    drawn = [exchange.choose(2, np.array([u]), log_prior, 2.0)[0] for u in np.arange(500) / 500]
    chances = np.exp(scores / 2)
    assert np.bincount(drawn, minlength=3) / 500 == pytest.approx(chances / chances.sum(), abs=0.01)
    assert exchange.choose(2, np.zeros(1), log_prior, 0.0)[0] == scores.argmax()


def test_contexts_with_one_feature_are_added_up():
    contexts, counts = np.array([[0, 1, 2, 3, 2], [1, 2, 4, 8, 16]], np.int32)
    feature_of = np.array([1, 0, 1, -1], np.int32)
    found = by_feature(np.array([0, 4, 4, 5], np.int64), contexts, counts, feature_of, 2)
    assert [part.tolist() for part in found] == [[0, 2, 2, 3], [1, 0, 1], [5, 2, 16]]
