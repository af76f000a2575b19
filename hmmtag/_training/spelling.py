"""Fitting the word model, g(tag | spelling), to the rare words of a vocabulary."""

import numpy as np
from numpy.typing import NDArray

from hmmtag._kernels import loglinear
from hmmtag._kernels.keytable import KeyTable
from hmmtag._kernels.spelling import word_keys
from hmmtag._model.arrays import Floats, Ints, owners, spans, starts, sum_by
from hmmtag._model.word_model import WordModel

RARE = 10  # words seen at most this often stand in for the words never seen
EPOCHS = 3
# A small vocabulary gets more epochs, to make up this many steps in all and for each tag.
LEAST_STEPS = 30_000
LEAST_STEPS_PER_TAG = 150
MOST_EPOCHS = 20
RATE = 0.45  # the first learning rate, which falls evenly to zero
PACE = 0.2  # a feature of n words learns at n ** -PACE times the rate
PENALTY = 0.3  # the L2 penalty


def rare_words(word_counts: Floats) -> NDArray[np.bool_]:
    """Mark the rare words. In a very repetitive corpus, those are the rarer half."""
    seen = word_counts > 0
    return seen & (word_counts <= max(RARE, float(np.median(word_counts[seen]))))


def fit_word_model(
    words: list[str],
    first: NDArray[np.bool_],
    word: Ints,
    tag: Ints,
    count: Floats,
    suffix_length: int,
    frequencies: Floats | None = None,
) -> WordModel:
    """Fit to counts of distinct (word, tag) pairs, which must be in order of word.

    first marks the words that mostly open a sentence. frequencies, if given, decides which
    words are rare in place of the counts.
    """
    word_counts = sum_by(word, count, len(words))
    known_keys, known_tags = _commonest_tags(words, word, tag, count)

    rare = rare_words(word_counts if frequencies is None else (frequencies + 1) * (word_counts > 0))
    chosen = rare[word]
    word, count = word[chosen], count[chosen]
    tags, label = np.unique(tag[chosen], return_inverse=True)
    target_start = starts(np.bincount(word, minlength=len(words))[rare])
    target = count / np.sqrt(word_counts[word])  # so a word weighs the root of its count

    examples = [words[w] for w in np.flatnonzero(rare).tolist()]
    keys, feature_start, feature_of = loglinear.extract(
        examples, first[rare].view(np.uint8), suffix_length, KeyTable(known_keys, known_tags)
    )
    uses = np.bincount(feature_of)
    start, labels = _choose_weights(uses, feature_start, feature_of, target_start, label, len(tags))

    weights = np.zeros(len(labels), np.float32)
    problem = (
        *(weights, start, labels, len(tags)),
        *((PENALTY / uses).astype(np.float32), (uses**-PACE).astype(np.float32)),
        *(feature_start, feature_of, target_start),
        *(label.astype(np.int32), target.astype(np.float32)),
    )
    steps = max(LEAST_STEPS, LEAST_STEPS_PER_TAG * len(tags))
    epochs = max(EPOCHS, min(steps // len(examples), MOST_EPOCHS))
    rates = np.linspace(RATE, 0, epochs + 1)
    random = np.random.default_rng(0)
    for epoch in range(epochs):
        loglinear.descend(*problem, random.permutation(len(examples)), *rates[epoch : epoch + 2])
    return WordModel(
        tags.astype(np.int32), suffix_length, known_keys, known_tags, keys, start, labels, weights
    )


def _commonest_tags(
    words: list[str], word: Ints, tag: Ints, count: Floats
) -> tuple[NDArray[np.uint64], Ints]:
    """Return each word's key, and its commonest tag | (its second commonest + 1) << 16."""
    order = np.lexsort((-count, word))
    word, tag = np.append(word[order], -1), np.append(tag[order], -1).astype(np.int64)
    best = np.flatnonzero(np.diff(word[:-1], prepend=-1))
    second = np.where(word[best + 1] == word[best], tag[best + 1] + 1, 0)
    return word_keys(words)[word[best]], tag[best] | second << 16


def _choose_weights(
    uses: Ints,
    feature_start: Ints,
    feature_of: Ints,
    target_start: Ints,
    label: Ints,
    n_labels: int,
) -> tuple[Ints, Ints]:
    """Give common features a weight for every label, and others one for each label they met."""
    common = 2 * uses >= n_labels
    sparse = ~common[feature_of]
    example = owners(feature_start)[sparse]
    lengths = np.diff(target_start)[example]
    met = np.repeat(feature_of[sparse].astype(np.int64), lengths) * n_labels
    met += label[spans(target_start[example], lengths)]
    every = np.flatnonzero(common)[:, None] * n_labels + np.arange(n_labels)
    slots = np.sort(np.concatenate([met, every.ravel()]))
    feature, labels = np.divmod(slots[np.diff(slots, prepend=-1) > 0], n_labels)
    return starts(np.bincount(feature)), labels.astype(np.int32)
