"""Word classes from raw text: an HMM in which each word has one state, its class.

A class generates the classes of its words' neighbours (Brown and others 1992) and its words'
spellings (Clark 2003). Each pass draws a new class for every word, given the classes that its
neighbours had when the pass began (Christodoulopoulos, Goldwater and Steedman 2011).
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hmmtag._kernels.words.class_table import caseless_keys
from hmmtag._kernels.words.exchange import Exchange, by_feature
from hmmtag._model.word_classes import WordClasses
from hmmtag._support.arrays import Floats, Ints, sum_by
from hmmtag._support.text import fold_case
from hmmtag._support.threads import ordered_map
from hmmtag._training.induction.clues import Clues, gather_clues
from hmmtag._training.running.shards import NumberedCorpus

SEED = 0
SIZES = (32, 128, 512)
MOST_WORDS = 250_000
TASK_SIZE = 1 << 21  # features times classes: a few milliseconds of work for a thread

# The priors are counts that each feature has in every class.
NEIGHBOUR_PRIOR = 0.1
SPELLING_PRIOR = 0.1
SPELLING_WEIGHT = 0.5  # below 1, because the endings repeat one another


class Search(NamedTuple):
    """How long to look for classes. The temperature is that of the first pass, and falls to 0."""

    passes: int
    temperature: float


SEARCH = Search(passes=8, temperature=1.0)


def find_word_classes(
    corpus: NumberedCorpus, *, sizes: tuple[int, ...] = SIZES, threads: int = 1
) -> WordClasses:
    """Divide the words of a corpus into classes, once for each size. Case and tags are ignored.

    Words beyond the MOST_WORDS commonest get no class.
    """
    keys, form_of = np.unique(caseless_keys(corpus.words), return_inverse=True)
    counts = sum_by(form_of[corpus.pair_word], corpus.pair_count, len(keys))
    rank = ranks(counts)
    clues = gather_clues(corpus, rank[form_of])
    random = np.random.default_rng(SEED)
    levels = [find_classes(clues, size, SEARCH, random, threads) for size in sizes]
    classes = np.stack(levels, axis=1).astype(np.int16)
    return WordClasses(sizes, keys[rank >= 0], classes[rank[rank >= 0]])


def number_with_case(corpus: NumberedCorpus) -> Ints:
    """Return the `ranks` of corpus.words, where Bill and bill are two words, but The and the one.

    A capital counts if the word mostly stands inside a sentence.
    """
    size = len(corpus.words)
    counts = sum_by(corpus.pair_word, corpus.pair_count, size)
    inside = 2 * sum_by(corpus.pair_word, corpus.pair_first, size) < counts
    capital = np.array([word[:1].isupper() for word in corpus.words]) & inside
    form = np.array(fold_case(corpus.words)[1], np.int64)
    form = np.unique(2 * form + capital, return_inverse=True)[1]
    return ranks(sum_by(form, counts, 0))[form]


def ranks(counts: Floats) -> Ints:
    """Number words from the commonest on. Those beyond MOST_WORDS get -1."""
    rank = np.argsort(np.argsort(-counts, kind="stable")).astype(np.int64)
    return np.where(rank < MOST_WORDS, rank, -1)


def find_classes(
    clues: Clues, size: int, search: Search, random: np.random.Generator, threads: int
) -> Ints:
    """Return a class below size for each word. Words must be numbered from the commonest on."""
    classes = np.arange(clues.n_words, dtype=np.int32)
    classes[size:] = -1  # the commonest words found the classes, and the first pass adds the rest
    for temperature in np.linspace(search.temperature, 0, search.passes).tolist():
        exchange = _exchange(clues, classes, size)
        uniform = random.random(clues.n_words)
        members = np.bincount(classes[classes >= 0], minlength=size)
        for first, last in _blocks(clues.n_words):
            log_prior = np.log(members + 1.0)  # a class of many words attracts more
            work = int(clues.start[last] - clues.start[first]) * size
            cuts = np.linspace(first, last, min(work // TASK_SIZE, 4 * threads) + 2).astype(int)

            def choose(part: tuple[int, int]) -> Ints:
                return exchange.choose(part[0], uniform[slice(*part)], log_prior, temperature)  # noqa: B023

            chosen = np.concatenate(list(ordered_map(choose, pairwise(cuts.tolist()), threads)))
            members -= np.bincount(classes[first:last] + 1, minlength=size + 1)[1:]
            members += np.bincount(chosen, minlength=size)
            exchange.move(first, chosen)
    return classes


def _blocks(n_words: int) -> Iterator[tuple[int, int]]:
    """Yield ranges of words that all choose before any moves, so that threads can share them.

    The rarer words are, the less their moves matter to one another, and the longer the range.
    """
    first = 0
    while first < n_words:
        last = min(first + 1 + first // 16, n_words)
        yield first, last
        first = last


def _exchange(clues: Clues, classes: Ints, size: int) -> Exchange:
    """Count the features of each class. A neighbour's feature is its class at this moment."""
    group_sizes = [size + 2, size + 2, *clues.spelling_sizes]
    feature_of = clues.features(classes, size)
    n_spellings = len(clues.spelling_sizes)
    return Exchange(
        *by_feature(clues.start, clues.clues, clues.counts, feature_of, sum(group_sizes)),
        group_of=np.repeat(np.arange(len(group_sizes), dtype=np.int32), group_sizes),
        weights=np.array([1.0, 1.0] + [SPELLING_WEIGHT] * n_spellings),
        priors=np.array([NEIGHBOUR_PRIOR] * 2 + [SPELLING_PRIOR] * n_spellings),
        classes=classes,
        n_classes=size,
    )
