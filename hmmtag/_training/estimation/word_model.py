"""Fitting the word model, g(tag | spelling), to the rare words of a vocabulary."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from hmmtag._kernels.support.keytable import KeyTable
from hmmtag._kernels.support.packing import pack_all
from hmmtag._kernels.words.guesser import extract
from hmmtag._kernels.words.spelling import word_keys
from hmmtag._model.word_model import WordModel
from hmmtag._support.arrays import Floats, Ints, add_up, starts, sum_by
from hmmtag._support.text import fold_case
from hmmtag._training.estimation.loglinear import Descent, Targets, fit_loglinear

RARE = 10  # words seen at most this often stand in for the words never seen
DESCENT = Descent(epochs=3, rate=0.45, pace=0.2, penalty=0.3)
# A small vocabulary gets more epochs, to make up this many steps in all and for each tag.
LEAST_STEPS = 30_000
LEAST_STEPS_PER_TAG = 150
MOST_EPOCHS = 20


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
    cased = _fit(words, first, word, tag, count, suffix_length, frequencies)
    if all(form == form.lower() for form in words):
        return cased
    forms, numbers = fold_case(words)
    form_of, n_tags = np.array(numbers, np.int64), int(tag.max()) + 1
    keys, count = add_up(form_of[word] * n_tags + tag, count)
    if frequencies is not None:
        frequencies = sum_by(form_of, frequencies, len(forms))
    first = 2 * sum_by(form_of, first.astype(np.float64), 0) > np.bincount(form_of)
    caseless = _fit(forms, first, keys // n_tags, keys % n_tags, count, suffix_length, frequencies)
    return replace(cased, caseless=caseless)


def _fit(
    words: list[str],
    first: NDArray[np.bool_],
    word: Ints,
    tag: Ints,
    count: Floats,
    suffix_length: int,
    frequencies: Floats | None,
) -> WordModel:
    word_counts = sum_by(word, count, len(words))
    known_keys, known_tags = _commonest_tags(words, word, tag, count)

    rare = rare_words(word_counts if frequencies is None else (frequencies + 1) * (word_counts > 0))
    chosen = rare[word]
    word, count = word[chosen], count[chosen]
    tags, label = np.unique(tag[chosen], return_inverse=True)
    target_start = starts(np.bincount(word, minlength=len(words))[rare])
    target = count / np.sqrt(word_counts[word])  # so a word weighs the root of its count

    examples = [words[w] for w in np.flatnonzero(rare).tolist()]
    known = KeyTable(known_keys, known_tags)
    features = extract(examples, first[rare].view(np.uint8), suffix_length, known)
    steps = max(LEAST_STEPS, LEAST_STEPS_PER_TAG * len(tags))
    epochs = max(DESCENT.epochs, min(steps // len(examples), MOST_EPOCHS))
    targets = Targets(target_start, label, target)
    weights = fit_loglinear(features, targets, len(tags), DESCENT._replace(epochs=epochs))
    return WordModel(tags.astype(np.int32), suffix_length, known_keys, known_tags, weights)


def _commonest_tags(
    words: list[str], word: Ints, tag: Ints, count: Floats
) -> tuple[NDArray[np.uint64], Ints]:
    """Return each word's key, and its second commonest tag + 1 packed with its commonest."""
    order = np.lexsort((-count, word))
    word, tag = np.append(word[order], -1), np.append(tag[order], -1).astype(np.int64)
    best = np.flatnonzero(np.diff(word[:-1], prepend=-1))
    second = np.where(word[best + 1] == word[best], tag[best + 1] + 1, 0)
    return word_keys(words)[word[best]], pack_all(second, tag[best])
