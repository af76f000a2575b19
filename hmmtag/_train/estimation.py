"""Estimating the parts of a tagger from counts, whether observed or expected by EM.

They are the emissions P(word | state); the word model g(tag | spelling), which is fitted to rare
words and guesses the tags of unknown ones; and the agreement model of which parts of tags follow
which. Transitions are in _tagger/smoothing.py, because loading a model estimates them too.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hmmtag._loglinear._classifier import FeatureLists
from hmmtag._loglinear.learner import SGDOptions, Targets, fit_loglinear
from hmmtag._loglinear.model import LogLinear, find_parts
from hmmtag._tagger._lookup import MOST_GUESSES, WordFeatures
from hmmtag._tagger.counts import Counts
from hmmtag._tagger.emissions import Emissions
from hmmtag._tagger.morphology import Morphology, find_relatives
from hmmtag._tagger.smoothing import BOUNDARY, features_of
from hmmtag._tagger.word_model import WordModel
from hmmtag._util._memory import KeyTable, pack_all
from hmmtag._util.arrays import Floats, Ints, add_up, starts, sum_by
from hmmtag._words._spelling import word_keys
from hmmtag._words.classes import WordClasses
from hmmtag._words.dictionary import Dictionary
from hmmtag._words.text import fold_case

RARE = 10  # words seen at most this often stand in for the words never seen
NEGLIGIBLE = 1e-30  # the count given to a state that has no tokens
ABSENT_SHARE = 0.05  # all the words that a text lacks count as at most this share of its tokens

SGD = SGDOptions(epochs=3, rate=0.45, damping=0.2, penalty=0.3, smallest=0.02)
SGD_BY_PARTS = SGDOptions(epochs=3, rate=0.3, damping=0.3, penalty=0.3, smallest=0.02)
# One word in this many is learned from its spelling alone. New text has words that neither the
# word classes nor the dictionary know, so the spelling features must work without them.
SPELLING_ONLY = 5
# A small vocabulary gets more epochs, so that SGD takes this many steps in all and for each tag.
LEAST_STEPS = 30_000
LEAST_STEPS_PER_TAG = 150
MOST_EPOCHS = 20
DROPOUT, DROPOUT_FROM = 0.2, 3_000  # with a dictionary, and at least this many rare words

AGREEMENT_SGD = SGDOptions(epochs=4, rate=0.15, damping=0.3, penalty=1.0)
AGREEMENT_POWER = 0.5  # a tag bigram's weight as an example is its count to this power


def estimate_emissions(
    words: list[str],
    word: Ints,
    state: Ints,
    mass: Floats,
    word_counts: Floats,
    state_tag: Ints,
    *,
    discounting: bool = True,
) -> Emissions:
    """Turn P(state | word), given up to a factor as mass, into P(word | state) by Bayes' rule.

    word, state and mass are parallel arrays, sorted by word, in which every word occurs. Each rare
    word gives up part of a token (absolute discounting), and those parts make up the count of
    unknown words. Without discounting, unknown words get next to nothing.
    """
    n_states = len(state_tag)
    given_word = mass / sum_by(word, mass, len(words))[word]
    # The discount is n1 / (n1 + 2 n2), where n1 words were seen once and n2 twice.
    once, twice = (np.count_nonzero(np.rint(word_counts) == k) + 1 for k in (1, 2))
    discount = min(once / (once + 2 * twice), 0.9) * np.minimum(word_counts, 1)
    discount *= rare_words(word_counts) * (1 if discounting else 1e-12)

    # State t is the plain state of tag t, and only plain states emit unknown words.
    tag, given_up = state_tag[state], discount[word] * given_word
    unknown = sum_by(tag, given_up, n_states)
    unknown[np.argsort(-unknown, kind="stable")[MOST_GUESSES:]] = 0
    # P(word | state) = joint / totals, where joint is C(word) P(state | word) less the discount.
    joint = word_counts[word] * given_word - given_up * (unknown > 0)[tag]
    totals = np.maximum(sum_by(state, joint, n_states) + unknown, NEGLIGIBLE)
    return Emissions(
        words=words,
        row_start=starts(np.bincount(word, minlength=len(words))),
        states=state.astype(np.int32, copy=False),
        weights=joint / totals[state],
        unknown=unknown / totals,
        prior=totals / totals.sum(),
        unknown_rate=float(unknown.sum() / totals.sum()),
    )


def rare_words(word_counts: Floats) -> NDArray[np.bool_]:
    """Mark the rare words. In a very repetitive corpus, those are the rarer half."""
    seen = word_counts > 0
    ordered = np.sort(word_counts[seen])  # np.median would spend longer importing numpy.ma
    median = (
        (ordered[(len(ordered) - 1) // 2] + ordered[len(ordered) // 2]) / 2 if seen.any() else 0
    )
    return seen & (word_counts <= max(RARE, float(median)))


def likely(word: Ints, mass: Floats, cutoff: float) -> Ints:
    """Return where mass is at least cutoff times its word's largest. word must be sorted."""
    first = np.flatnonzero(np.diff(word, prepend=-1))
    best = np.repeat(np.maximum.reduceat(mass, first), np.diff(first, append=len(word)))
    return np.flatnonzero(mass >= cutoff * best)


def absent_count(n_tokens: float, n_absent: int) -> float:
    """Return the count to give each word that only a lexicon has, so that it can be tagged."""
    return min(0.5, ABSENT_SHARE * n_tokens / max(n_absent, 1))


class _Vocabulary(NamedTuple):
    """What a word model is fitted to. The fields are as in `fit_word_model`."""

    words: list[str]
    first: NDArray[np.bool_]
    word: Ints
    tag: Ints
    mass: Floats  # its `count`, a name that a tuple has taken
    frequencies: Floats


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
    dictionary: Dictionary | None = None,
) -> WordModel:
    """Fit g(tag | spelling) to the counts of distinct (word, tag) pairs, sorted by word.

    first marks the words that mostly open a sentence. frequencies, if given, decides which
    words are rare in place of the counts. With tag_names, tags that have parts share weights.
    """
    word_counts = sum_by(word, count, len(words))
    rarity = word_counts if frequencies is None else frequencies + 1
    seen = _Vocabulary(words, first, word, tag, count, rarity)
    morphology = None
    if dictionary:
        morphology = find_relatives(dictionary, words, word, tag, count, tag_names)
    cased = _fit(seen, suffix_length, tag_names, classes, morphology)
    if all(form == form.lower() for form in words):
        return cased
    # A second model, for text in which case says nothing.
    return replace(
        cased, caseless=_fit(_without_case(seen), suffix_length, tag_names, classes, morphology)
    )


def _without_case(seen: _Vocabulary) -> _Vocabulary:
    forms, numbers = fold_case(seen.words)
    form_of, n_tags = np.array(numbers, np.int64), int(seen.tag.max()) + 1
    keys, count = add_up(form_of[seen.word] * n_tags + seen.tag, seen.mass)
    first = 2 * sum_by(form_of, seen.first.astype(np.float64), 0) > np.bincount(form_of)
    frequencies = sum_by(form_of, seen.frequencies, len(forms))
    return _Vocabulary(forms, first, keys // n_tags, keys % n_tags, count, frequencies)


def _fit(
    seen: _Vocabulary,
    suffix_length: int,
    tag_names: Sequence[str],
    classes: WordClasses | None,
    morphology: Morphology | None,
) -> WordModel:
    words, first, word, tag, count, frequencies = seen
    word_counts = sum_by(word, count, len(words))
    known_keys, known_tags = _commonest_tags(words, word, tag, count)

    rare = rare_words(frequencies * (word_counts > 0))
    chosen = rare[word]
    word, count = word[chosen], count[chosen]
    tags, label = np.unique(tag[chosen], return_inverse=True)
    target_start = starts(np.bincount(word, minlength=len(words))[rare])
    target = count / np.sqrt(word_counts[word])  # a word's weight is the square root of its count

    examples = [words[w] for w in np.flatnonzero(rare).tolist()]
    classed = np.arange(len(examples)) % SPELLING_ONLY > 0
    features = WordFeatures(
        suffix_length, KeyTable(known_keys, known_tags), classes, morphology
    ).extract(examples, first[rare].view(np.uint8), classed.view(np.uint8))
    parts = find_parts([tag_names[t] for t in tags]) if tag_names else None
    sgd = SGD_BY_PARTS if parts else SGD
    if morphology:  # the dictionary's features overlap, so smaller steps fit them better
        sgd = sgd._replace(rate=sgd.rate * 2 / 3, penalty=2 * sgd.penalty, epochs=2 * sgd.epochs)
        sgd = sgd._replace(dropout=DROPOUT * (len(examples) >= DROPOUT_FROM))
    steps = max(LEAST_STEPS, LEAST_STEPS_PER_TAG * len(tags))
    epochs = max(sgd.epochs, min(steps // len(examples), MOST_EPOCHS))
    targets = Targets(target_start, label, target)
    weights = fit_loglinear(features, targets, len(tags), sgd._replace(epochs=epochs), parts)
    labels = tags.astype(np.int32)
    return WordModel(
        labels, suffix_length, known_keys, known_tags, weights, classes, morphology=morphology
    )


def _commonest_tags(
    words: list[str], word: Ints, tag: Ints, count: Floats
) -> tuple[NDArray[np.uint64], Ints]:
    """Return each word's hash, and pack(its second commonest tag + 1 or else 0, its commonest)."""
    order = np.lexsort((-count, word))
    word, tag = np.append(word[order], -1), np.append(tag[order], -1).astype(np.int64)
    best = np.flatnonzero(np.diff(word[:-1], prepend=-1))
    second = np.where(word[best + 1] == word[best], tag[best + 1] + 1, 0)
    return word_keys(words)[word[best]], pack_all(second, tag[best])


def fit_agreement(counts: Counts, state_tag: Ints, tags: Sequence[str]) -> LogLinear | None:
    """Fit P(tag | the parts of the tag before). Return None if the tags have no parts."""
    names = [*tags, BOUNDARY]
    if (parts := find_parts(names)) is None:
        return None
    pairs = counts.renumbered(np.append(state_tag, len(tags)), order=2)
    before, after = np.divmod(pairs.ngrams, pairs.size)
    keys, features = [features_of(name) for name in names], FeatureLists()
    for tag in before.tolist():
        features.append(keys[tag])
    targets = Targets(
        np.arange(len(after) + 1, dtype=np.int64), after, pairs.ngram_counts**AGREEMENT_POWER
    )
    return fit_loglinear(features, targets, len(names), AGREEMENT_SGD, parts)
