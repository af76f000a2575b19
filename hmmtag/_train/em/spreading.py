"""Spreading a small lexicon over the other words of a text.

A few hundred common words say little about how tags are spelled, but the text shows which other
words behave like them. So a log-linear model learns the listed words' tags from their classes,
their neighbours' classes and their spelling, and then guesses the tags of the rest.
With a dictionary, each guess is then weighed by those for words of the same lemma or class.
"""

from collections.abc import Callable
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hmmtag._formats.numbered import NumberedCorpus
from hmmtag._loglinear._classifier import FeatureLists
from hmmtag._loglinear.learner import SGDOptions, Targets, fit_loglinear
from hmmtag._loglinear.model import LogLinear, find_parts
from hmmtag._tagger._lookup import WordFeatures
from hmmtag._tagger._morphology import MorphologyFeatures
from hmmtag._train._exchange import by_feature
from hmmtag._train.word_classes import (
    QUICK,
    SEED,
    ContextCounts,
    count_contexts,
    find_classes,
    number_with_case,
)
from hmmtag._util._memory import KeyTable
from hmmtag._util.arrays import (
    Floats,
    Ints,
    add_up,
    look_up,
    normalised,
    owners,
    spans,
    starts,
    sum_by,
)
from hmmtag._words.dictionary import Dictionary

SIZES = (32, 48, 64, 96, 128)  # each division into classes errs in its own way
NEIGHBOUR_SIZE = 64  # the division that neighbours are seen through
SHARES = (0.04, 0.15, 0.4)  # a class gives a feature for each of these shares of the neighbours
SUFFIX_LENGTH = 4
SGD = SGDOptions(epochs=8, rate=0.15, damping=0.3, penalty=0.2)
ROUNDS = 4  # with many more, the model only comes to believe its own mistakes
FIT_POWER = 0.5  # below 1, as the model is too sure of the listed words that it learned from
STRAY_POWER = 0.55  # how much a tag loses by often being listed as a word's rarer tag
SHARPNESS = 2.0  # the power of the guesses for other words, as most keep to one tag
CUTOFF = 0.02  # such a word may take the tags this close to its best guess
PARADIGM_POWER = 1.5  # how much the words with the same class of paradigm weigh on a guess
PARADIGM_PRIOR = 0.25  # below 1, or a rare tag would win by being less rare among those
PARADIGM_LEVEL = 1  # neither the coarsest classes nor the finest
MOST_FEATURES = 96  # that a classifier takes for one word
CHUNK = 4_096  # words scored at a time, to bound memory


class Guesses(NamedTuple):
    """P(tag[k] | word[k]) is probability[k]. They are in order of word and then of tag."""

    word: Ints
    tag: Ints
    probability: Floats


class Features(NamedTuple):
    """Word w has the features keys[start[w]:start[w + 1]]."""

    start: Ints
    keys: NDArray[np.uint64]

    def of(self, words: Ints) -> list[NDArray[np.uint64]]:
        bounds = zip(self.start[words].tolist(), self.start[words + 1].tolist(), strict=True)
        return [self.keys[a:b][:MOST_FEATURES] for a, b in bounds]


class Relatives(NamedTuple):
    """The number of each word's lemma and class of paradigm, or -1 if the dictionary lacks it.

    tags are the features that the dictionary's own tags give each word. Words that have the same
    tags make a class, which takes the place of their paradigms'.
    """

    lemma: Ints
    paradigm: Ints
    tags: Features


def spread(
    features: Features, word: Ints, tag: Ints, tags: list[str], relatives: Relatives | None = None
) -> Guesses:
    """Guess the tags of every word from the listed (word, tag) pairs, which must be in order.

    A listed word gets just its listed tags.
    """
    n_tags, parts = len(tags), find_parts(tags)
    if relatives:
        features = _with_paradigms(features, relatives)
    listed, example = np.unique(word, return_inverse=True)
    examples, lists = features.of(listed), FeatureLists()
    for keys in examples:
        lists.append(keys)
    n_listed = np.bincount(example)
    share = 1 / n_listed[example]

    # A lexicon does not say which of a word's tags is the usual one, and which a rare use or a
    # slip. So alternate: fit the model to the shares, and then the shares to the model. A tag
    # that is often listed where it is not the usual one says little by being listed.
    for _ in range(ROUNDS):
        targets = Targets(starts(n_listed), tag, share / n_listed[example])
        model = fit_loglinear(lists, targets, n_tags, SGD, parts)
        usual = sum_by(tag, share, n_tags)
        stray = (np.bincount(tag, minlength=n_tags) - usual + 1) / (len(listed) - usual + 1)
        fit = _probabilities(model, examples, FIT_POWER)[example, tag]
        share = (fit + 1e-30) / stray[tag] ** STRAY_POWER
        share /= sum_by(example, share, 0)[example]

    others = np.setdiff1d(np.arange(len(features.start) - 1, dtype=np.int64), listed)

    def guesses(support: Callable[[Ints], Floats] | None = None) -> Guesses:
        found = [Guesses(word, tag, share)]
        for first in range(0, len(others), CHUNK):
            words = others[first : first + CHUNK]
            guess = _probabilities(model, features.of(words), SHARPNESS)
            if support:
                guess = normalised(guess * support(words), 0.0)
            row, column = np.nonzero(guess >= CUTOFF * guess.max(axis=1, keepdims=True))
            found.append(Guesses(words[row], column, guess[row, column]))
        every = Guesses(*map(np.concatenate, zip(*found, strict=True)))
        order = np.argsort(every.word, kind="stable")
        return Guesses(every.word[order], every.tag[order], every.probability[order])

    return guesses(_support(guesses(), relatives, n_tags)) if relatives else guesses()


def _with_paradigms(features: Features, relatives: Relatives) -> Features:
    words = np.flatnonzero(relatives.paradigm >= 0)
    keys = (relatives.paradigm[words] + (1 << 32)).astype(np.uint64)  # past those of the classes
    words = np.concatenate([owners(features.start), words, owners(relatives.tags.start)])
    return _by_word(words, np.concatenate([features.keys, keys, relatives.tags.keys]))


def _support(guesses: Guesses, relatives: Relatives, n_tags: int) -> Callable[[Ints], Floats]:
    """Return a function from words to (words, tags): how much their relatives favour each tag.

    A rare word's own contexts are too few to go by, but it mostly has the tag of its other forms,
    and of the many words that inflect as it does.
    """
    has_entry = relatives.lemma >= 0
    kept = has_entry[guesses.word]
    word, tag, mass = guesses.word[kept], guesses.tag[kept], guesses.probability[kept]
    prior = normalised(sum_by(tag, mass, n_tags) + 0.1, 0.0)

    def totals(group: Ints) -> Callable[[Ints], Floats]:
        keys, sums = add_up(group[word] * n_tags + tag, mass)
        return lambda words: look_up(
            keys, sums, group[words, None] * n_tags + np.arange(n_tags), 0.0
        )

    own, of_lemma, of_paradigm = map(
        totals, (np.arange(len(has_entry), dtype=np.int64), *relatives[:2])
    )

    def support(words: Ints) -> Floats:
        smoothing = prior - own(words)  # a word is no evidence for itself
        by_lemma = normalised(of_lemma(words) + smoothing, 0.0) / prior
        by_paradigm = normalised(of_paradigm(words) + smoothing, 0.0) / prior**PARADIGM_PRIOR
        weights = by_lemma * by_paradigm**PARADIGM_POWER
        return np.where(has_entry[words, None], weights, 1.0)

    return support


def group_relatives(dictionary: Dictionary, words: list[str]) -> Relatives:
    """Group words by their first lemma in the dictionary."""
    word, _, paradigm, lemma = dictionary.automaton.analyses(words, 1)
    extractor = MorphologyFeatures(dictionary, np.zeros(0, np.uint64), np.zeros((0, 5), np.int64))
    keys = list(map(extractor.of_tags, words))
    lengths = np.array(list(map(len, keys)), np.int64)
    tags = Features(starts(lengths), np.fromiter(chain.from_iterable(keys), np.uint64))
    relatives = Relatives(
        np.full(len(words), -1, np.int64), np.full(len(words), -1, np.int64), tags
    )
    relatives.lemma[word] = np.unique(lemma, return_inverse=True)[1]
    relatives.paradigm[word] = dictionary.paradigms[paradigm, PARADIGM_LEVEL]
    tagged = np.flatnonzero(lengths > 2)  # with only two keys, a word has no tag
    alike = np.unique(tags.keys[tags.start[tagged]], return_inverse=True)[1]
    relatives.paradigm[tagged] = len(dictionary.paradigms) + alike
    return relatives


def _probabilities(model: LogLinear, examples: list[NDArray[np.uint64]], power: float) -> Floats:
    """Return (examples, tags): P(tag | features) to a power, scaled to sum to one."""
    scores = np.array([model.classifier.score_all(keys) for keys in examples], np.float64)
    return normalised(np.exp(power * (scores - scores.max(axis=1, keepdims=True))), 0.0)


def describe_words(
    corpus: NumberedCorpus,
    words: list[str],
    first: NDArray[np.bool_],
    word_of: Ints,
    threads: int,
    sizes: tuple[int, ...] = SIZES,
) -> tuple[Features, Ints]:
    """Return the features of words: their spelling and, if the corpus has them, their classes.

    corpus.words[v] is words[word_of[v]]. first marks the words that mostly open a sentence.
    The classes come as well, with a row for each number of `number_with_case`.
    """
    spelling = WordFeatures(SUFFIX_LENGTH, KeyTable())
    classed = np.zeros(len(words), np.uint8)
    keys, start, found = spelling.extract(words, first.view(np.uint8), classed).arrays()

    number_of = number_with_case(corpus)
    seen, random = count_contexts(corpus, number_of), np.random.default_rng(SEED)
    levels = [find_classes(seen, size, QUICK, random, threads) for size in sizes]
    by_class = _class_features(seen, levels, levels[sizes.index(NEIGHBOUR_SIZE)])
    number = np.full(len(words), -1, np.int64)
    number[word_of] = number_of
    lengths = np.where(number < 0, 0, np.diff(by_class.start)[number])
    added = by_class.keys[spans(by_class.start[number], lengths)]
    word = np.append(owners(start), owners(starts(lengths)))
    return _by_word(word, np.append(keys[found], added)), np.column_stack(levels)


def _class_features(seen: ContextCounts, levels: list[Ints], as_neighbour: Ints) -> Features:
    """The classes of each word, and those that are common on either side of it."""
    every = np.arange(seen.n_words, dtype=np.int64)
    groups = [(every, classes) for classes in levels]

    width = NEIGHBOUR_SIZE + 2
    feature_of = seen.features(as_neighbour, NEIGHBOUR_SIZE)
    feature_of[feature_of >= 2 * width] = -1  # the spellings
    start, neighbour, counts = by_feature(
        seen.start, seen.contexts, seen.counts, feature_of, 2 * width
    )
    word = owners(start)
    side = 2 * word + neighbour // width
    share = counts / (sum_by(side, counts.astype(np.float64), 0)[side] + 1)
    groups += [(word[share >= least], neighbour[share >= least]) for least in SHARES]

    # Small numbers serve as keys, beside the hashes of the spelling features.
    keys = [1 + g + len(groups) * values.astype(np.int64) for g, (_, values) in enumerate(groups)]
    word = np.concatenate([words for words, _ in groups])
    return _by_word(word, np.concatenate(keys).astype(np.uint64))


def _by_word(word: Ints, keys: NDArray[np.uint64]) -> Features:
    return Features(starts(np.bincount(word)), keys[np.argsort(word, kind="stable")])
