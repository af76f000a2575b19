"""Spreading a few hundred tags over a whole text.

A log-linear model learns the tagged tokens from their words: the spelling, the word classes, and
the classes that usually stand next to the word. Its guesses for all the other tokens show which
tags follow which. A second model starts from those transitions, and also reads the neighbours.

Where a tagger has a view already, its posteriors take the place of the first model and of the
transitions, and the second model learns only how to correct them.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hmmtag._formats.numbered import NumberedCorpus
from hmmtag._loglinear._classifier import FeatureLists
from hmmtag._loglinear.learner import SGDOptions, Targets, fit_loglinear
from hmmtag._loglinear.model import LogLinear
from hmmtag._tagger._lookup import WordFeatures
from hmmtag._tagger.morphology import find_relatives
from hmmtag._train.em.spreading import NEIGHBOUR_SIZE, SUFFIX_LENGTH, Features, describe_words
from hmmtag._train.word_classes import number_with_case
from hmmtag._util._memory import KeyTable
from hmmtag._util.arrays import Ints, look_up, owners, starts_of, sum_by
from hmmtag._words.dictionary import Dictionary
from hmmtag._words.text import fold_case, normalise

# Each division into classes errs in its own way, so many together say more than any one.
SIZES = (16, 24, 32, 48, 64, 96, 128, 256) * 3
SGD = SGDOptions(epochs=20, rate=0.1, damping=0.3, penalty=0.2)
TRANSITION_POWER = 0.6  # below 1, as a word's classes have told of its neighbours already
LEAST_PRIOR = 3e-3  # no tag is less likely than this, so that one answer can overrule a tagger
IMPOSSIBLE = -30  # the score of a tag that a lexicon rules out
CHUNK = 4_096  # rows that are scored at a time, to bound memory

Table = NDArray[np.float32]  # with a row for each token or word, and a column for each tag


class Vocabulary(NamedTuple):
    """The distinct words of all the raw text."""

    words: list[str]
    first: NDArray[np.bool_]  # whether each mostly opens a sentence
    features: Features  # their spelling and their classes
    group: Ints  # the same number for "the" and "The", but not for "bill" and "Bill"
    classes: Ints  # (groups, divisions). Group 0 has the words that are too rare for a class.


def describe(sentences: list[list[str]], threads: int) -> Vocabulary:
    with NumberedCorpus(sentences, tagged=False) as corpus:
        words, size = corpus.words, len(corpus.words)
        counts = sum_by(corpus.pair_word, corpus.pair_count, size)
        first = 2 * sum_by(corpus.pair_word, corpus.pair_first, size) > counts
        every = np.arange(size, dtype=np.int64)
        features, classes = describe_words(corpus, words, first, every, threads, SIZES)
        group, classes = number_with_case(corpus) + 1, np.pad(classes, ((1, 0), (0, 0)))
    return Vocabulary(words, first, features, group, classes)


class Tokens:
    """Some of the vocabulary's sentences, end to end. Token i is the word word[i]."""

    def __init__(self, vocabulary: Vocabulary, sentences: list[list[str]]):
        index = dict(zip(vocabulary.words, range(len(vocabulary.words)), strict=True))
        forms = [form for forms in sentences for form in forms]
        index |= {form: index[normalise(form)] for form in set(forms) - index.keys()}
        self.vocabulary, self.word = vocabulary, np.array(list(map(index.get, forms)), np.int64)
        self.start = starts_of(sentences)

    def beside(self, values: NDArray[Any], step: int, edge: object) -> NDArray[Any]:
        """Return the values of each token's neighbour, one step to the left (-1) or the right."""
        shifted = np.roll(values, -step, axis=0)
        shifted[self.start[:-1] if step < 0 else self.start[1:] - 1] = edge
        return shifted


def guess_tags(
    tokens: Tokens,
    given: Ints,
    tags: list[str],
    allowed: NDArray[np.bool_],
    dictionary: Dictionary | None,
    prior: Table | None,
    hints: Ints | None,
) -> Table:
    """Return P(tag) for each token. given has the number of its tag, or -1 if that is unknown.

    allowed marks the tags that each token may take, and prior is a tagger's view of them. hints
    are the tags that a tagger gives, of any tag set.
    """
    vocabulary, known = tokens.vocabulary, np.flatnonzero(given >= 0)
    offsets = np.where(allowed, np.float32(0), np.float32(IMPOSSIBLE))
    if prior is not None:
        offsets += np.log(prior + np.float32(LEAST_PRIOR))
    if not len(known):
        return _probabilities(offsets, given)
    targets = Targets(np.arange(len(known) + 1, dtype=np.int64), given[known], np.ones(len(known)))
    form = np.array(fold_case(vocabulary.words)[1], np.int64)
    of_words = [
        vocabulary.features,
        _spelling(vocabulary, tokens.word[known], given[known], tags, dictionary),
        _numbered(1, [vocabulary.group, form]),
    ]
    examples = [features.of(tokens.word[known]) for features in of_words]

    def fit(examples: list[list[NDArray[np.uint64]]], offsets: Any) -> LogLinear:
        lists = FeatureLists()
        for parts in zip(*examples, strict=True):
            lists.append(np.concatenate(parts))
        return fit_loglinear(lists, targets, len(tags), SGD, offsets=offsets)

    def by_word(model: LogLinear) -> Table:
        return np.sum([_scores(model, features) for features in of_words], axis=0)[tokens.word]

    first = prior
    if first is None:
        first = _probabilities(by_word(fit(examples, None)) + offsets, given)
        offsets += TRANSITION_POWER * _from_neighbours(tokens, first)
    around = _surroundings(tokens, form[tokens.word], first.argmax(axis=1), hints)
    model = fit([*examples, around.of(known)], offsets[known])
    return _probabilities(by_word(model) + _scores(model, around) + offsets, given)


def _spelling(
    vocabulary: Vocabulary, word: Ints, tag: Ints, tags: list[str], dictionary: Dictionary | None
) -> Features:
    """The spelling once more, as the classes would outweigh it, and what a dictionary says."""
    words, count = vocabulary.words, np.ones(len(word))
    morphology = dictionary and find_relatives(dictionary, words, word, tag, count, tags)
    lists = WordFeatures(SUFFIX_LENGTH, KeyTable(), None, morphology).extract(
        words, vocabulary.first.view(np.uint8), np.ones(len(words), np.uint8)
    )
    keys, start, found = lists.arrays()
    return Features(start, keys[found])


def _surroundings(tokens: Tokens, form: Ints, tag: Ints, hints: Ints | None) -> Features:
    """The words on each side, their classes, and their guessed tags alone and with this word."""
    capital = np.array([word[:1].isupper() for word in tokens.vocabulary.words])[tokens.word]
    columns = [2 * tokens.beside(np.zeros_like(form), -1, 1) + capital]
    group = tokens.vocabulary.group[tokens.word]
    word_class = tokens.vocabulary.classes[group, SIZES.index(NEIGHBOUR_SIZE)]
    for step in -1, 1:
        columns.append(tokens.beside(word_class + 1, step, 0))
        neighbour = tokens.beside(tag + 1, step, 0)
        columns += [tokens.beside(form + 1, step, 0), neighbour, form << 13 | neighbour]
    if hints is not None:
        columns += [hints, tag, form << 13 | hints, form << 13 | tag]
    return _numbered(3, columns)


def _numbered(first: int, columns: list[Ints]) -> Features:
    """Make a feature of each column's value. The keys have the column's number, from first."""
    templates = np.arange(first, first + len(columns), dtype=np.int64) << 48
    keys = (np.column_stack(columns) + templates).astype(np.uint64)
    return Features(np.arange(0, keys.size + 1, len(columns), dtype=np.int64), keys.ravel())


def _from_neighbours(tokens: Tokens, guesses: Table) -> Table:
    """Return log P(tag | the guesses on each side) / P(tag), by the bigrams that guesses show."""
    edge = np.eye(guesses.shape[1] + 1, dtype=np.float32)[-1]  # the boundary, as one more tag
    padded = np.pad(guesses, ((0, 0), (0, 1)))
    sure = padded**2 / (padded**2).sum(axis=1, keepdims=True)  # most words keep to one tag
    pairs = tokens.beside(sure, -1, edge).T @ sure + 0.5
    pairs[:, -1] += sure[tokens.start[1:] - 1].sum(axis=0)
    lift = pairs * pairs.sum() / np.outer(pairs.sum(axis=1), pairs.sum(axis=0))
    left, right = tokens.beside(padded, -1, edge) @ lift, tokens.beside(padded, 1, edge) @ lift.T
    return np.log(left * right)[:, :-1]


def _scores(model: LogLinear, features: Features) -> Table:
    weights = np.zeros((len(model.keys) + 1, model.n_labels), np.float32)
    weights[owners(model.start), model.labels] = model.weights
    order, scores = np.argsort(model.keys), []
    for first in range(0, len(features.start) - 1, CHUNK):
        start = features.start[first : first + CHUNK + 1]
        rows = look_up(model.keys[order], order, features.keys[start[0] : start[-1]], -1)
        scores.append(np.add.reduceat(weights[rows], start[:-1] - start[0]))
    return np.concatenate(scores)


def _probabilities(scores: Table, given: Ints) -> Table:
    weights = np.exp(scores - scores.max(axis=1, keepdims=True))
    weights[given >= 0] = np.eye(scores.shape[1], dtype=np.float32)[given[given >= 0]]
    return weights / weights.sum(axis=1, keepdims=True)
