"""Fitting the word model, g(tag | spelling), to the rare words of a vocabulary."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hmmtag._kernels.support.keytable import KeyTable
from hmmtag._kernels.support.packing import pack_all
from hmmtag._kernels.words.guesser import WordFeatures
from hmmtag._kernels.words.spelling import word_keys
from hmmtag._model.tag_parts import find_parts
from hmmtag._model.word_classes import WordClasses
from hmmtag._model.word_model import WordModel
from hmmtag._support.arrays import Floats, Ints, add_up, starts, sum_by
from hmmtag._support.text import fold_case
from hmmtag._training.estimation.loglinear import Descent, Targets, fit_loglinear

RARE = 10  # words seen at most this often stand in for the words never seen
DESCENT = Descent(epochs=3, rate=0.45, pace=0.2, penalty=0.3, smallest=0.02)
DESCENT_BY_PARTS = Descent(epochs=3, rate=0.3, pace=0.3, penalty=0.3, smallest=0.02)
UNCLASSED = 5  # one word in this many is learned without its classes, as new text has such words
# A small vocabulary gets more epochs, to make up this many steps in all and for each tag.
LEAST_STEPS = 30_000
LEAST_STEPS_PER_TAG = 150
MOST_EPOCHS = 20


def rare_words(word_counts: Floats) -> NDArray[np.bool_]:
    """Mark the rare words. In a very repetitive corpus, those are the rarer half."""
    seen = word_counts > 0
    ordered = np.sort(word_counts[seen])  # np.median would spend longer importing numpy.ma
    median = (
        (ordered[(len(ordered) - 1) // 2] + ordered[len(ordered) // 2]) / 2 if seen.any() else 0
    )
    return seen & (word_counts <= max(RARE, float(median)))


def fit_word_model(
    words: list[str],
    first: NDArray[np.bool_],
    word: Ints,
    tag: Ints,
    count: Floats,
    suffix_length: int,
    frequencies: Floats | None = None,
    *,
    tag_names: Sequence[str] = (),
    classes: WordClasses | None = None,
) -> WordModel:
    """Fit to counts of distinct (word, tag) pairs, which must be in order of word.

    first marks the words that mostly open a sentence. frequencies, if given, decides which
    words are rare in place of the counts. With tag_names, tags that have parts share weights.
    """
    word_counts = sum_by(word, count, len(words))
    rarity = word_counts if frequencies is None else frequencies + 1
    seen = _Seen(words, first, word, tag, count, rarity)
    cased = _fit(seen, suffix_length, tag_names, classes)
    if all(form == form.lower() for form in words):
        return cased
    return replace(cased, caseless=_fit(_without_case(seen), suffix_length, tag_names, classes))


class _Seen(NamedTuple):
    words: list[str]
    first: NDArray[np.bool_]
    word: Ints
    tag: Ints
    mass: Floats
    frequencies: Floats


def _without_case(seen: _Seen) -> _Seen:
    forms, numbers = fold_case(seen.words)
    form_of, n_tags = np.array(numbers, np.int64), int(seen.tag.max()) + 1
    keys, count = add_up(form_of[seen.word] * n_tags + seen.tag, seen.mass)
    first = 2 * sum_by(form_of, seen.first.astype(np.float64), 0) > np.bincount(form_of)
    frequencies = sum_by(form_of, seen.frequencies, len(forms))
    return _Seen(forms, first, keys // n_tags, keys % n_tags, count, frequencies)


def _fit(
    seen: _Seen, suffix_length: int, tag_names: Sequence[str], classes: WordClasses | None
) -> WordModel:
    words, first, word, tag, count, frequencies = seen
    word_counts = sum_by(word, count, len(words))
    known_keys, known_tags = _commonest_tags(words, word, tag, count)

    rare = rare_words(frequencies * (word_counts > 0))
    chosen = rare[word]
    word, count = word[chosen], count[chosen]
    tags, label = np.unique(tag[chosen], return_inverse=True)
    target_start = starts(np.bincount(word, minlength=len(words))[rare])
    target = count / np.sqrt(word_counts[word])  # so a word weighs the root of its count

    examples = [words[w] for w in np.flatnonzero(rare).tolist()]
    classed = np.arange(len(examples)) % UNCLASSED > 0
    features = WordFeatures(suffix_length, KeyTable(known_keys, known_tags), classes).extract(
        examples, first[rare].view(np.uint8), classed.view(np.uint8)
    )
    parts = find_parts([tag_names[t] for t in tags]) if tag_names else None
    descent = DESCENT_BY_PARTS if parts else DESCENT
    steps = max(LEAST_STEPS, LEAST_STEPS_PER_TAG * len(tags))
    epochs = max(descent.epochs, min(steps // len(examples), MOST_EPOCHS))
    targets = Targets(target_start, label, target)
    weights = fit_loglinear(features, targets, len(tags), descent._replace(epochs=epochs), parts)
    weights = replace(weights, weights=weights.weights.astype(np.float16).astype(np.float32))
    return WordModel(tags.astype(np.int32), suffix_length, known_keys, known_tags, weights, classes)


def _commonest_tags(
    words: list[str], word: Ints, tag: Ints, count: Floats
) -> tuple[NDArray[np.uint64], Ints]:
    """Return each word's key, and its second commonest tag + 1 packed with its commonest."""
    order = np.lexsort((-count, word))
    word, tag = np.append(word[order], -1), np.append(tag[order], -1).astype(np.int64)
    best = np.flatnonzero(np.diff(word[:-1], prepend=-1))
    second = np.where(word[best + 1] == word[best], tag[best + 1] + 1, 0)
    return word_keys(words)[word[best]], pack_all(second, tag[best])
