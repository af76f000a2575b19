"""Word classes from raw text: an HMM in which each word has one state, its class.

A class generates the classes of its words' neighbours (Brown and others 1992) and its words'
spellings (Clark 2003). Each pass draws a new class for every word, given the classes that its
neighbours had when the pass began (Christodoulopoulos, Goldwater and Steedman 2011).
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from hmmtag._kernels.words.class_table import caseless_keys
from hmmtag._kernels.words.exchange import Exchange, by_feature
from hmmtag._model.word_classes import WordClasses
from hmmtag._support.arrays import Floats, Ints, sum_by
from hmmtag._support.text import fold_case
from hmmtag._support.threads import ordered_map
from hmmtag._training.induction.clues import Clues, gather_clues
from hmmtag._training.running.shards import NumberedCorpus

SIZES = (32, 128, 512)
MOST_WORDS = 250_000
TASK_SIZE = 1 << 21  # features times classes: a few milliseconds of work for a thread


@dataclass(frozen=True)
class Search:
    """How classes are looked for. The priors are counts that each feature has in every class."""

    passes: int = 8
    temperature: float = 1.0  # of the first pass; it falls to 0
    neighbour_prior: float = 0.1
    spelling_prior: float = 0.1
    spelling_weight: float = 0.5  # below 1, because the endings repeat one another
    size_weight: float = 1.0  # how strongly a class of many words attracts more


SEARCH = Search()


def find_word_classes(
    corpus: NumberedCorpus,
    *,
    sizes: tuple[int, ...] = SIZES,
    min_count: int = 1,
    search: Search = SEARCH,
    seed: int = 0,
    threads: int = 1,
) -> WordClasses:
    """Divide the words of a corpus into classes, once for each size. Case and tags are ignored.

    Words seen fewer than min_count times get no class, nor do any beyond the MOST_WORDS commonest.
    """
    keys, form_of = np.unique(caseless_keys(corpus.words), return_inverse=True)
    counts = sum_by(form_of[corpus.pair_word], corpus.pair_count, len(keys))
    rank = ranks(counts, min_count)
    clues = gather_clues(corpus, rank[form_of])
    random = np.random.default_rng(seed)
    levels = [find_classes(clues, size, search, random, threads) for size in sizes]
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


def ranks(counts: Floats, min_count: int = 1) -> Ints:
    """Number words from the commonest on. Those that are too rare get -1, but never all."""
    rank = np.argsort(np.argsort(-counts, kind="stable")).astype(np.int64)
    return np.where((counts >= min(min_count, counts.max())) & (rank < MOST_WORDS), rank, -1)


def find_classes(
    clues: Clues, size: int, search: Search, random: np.random.Generator, threads: int
) -> Ints:
    """Return a class below size for each word. Words must be numbered from the commonest on."""
    classes = np.arange(clues.n_words, dtype=np.int32)
    classes[size:] = -1  # the commonest words found the classes, and the first pass adds the rest
    for temperature in np.linspace(search.temperature, 0, search.passes).tolist():
        exchange = _exchange(clues, classes, size, search)
        uniform = random.random(clues.n_words)
        members = np.bincount(classes[classes >= 0], minlength=size)
        for first, last in _blocks(clues.n_words):
            log_prior = search.size_weight * np.log(members + 1.0)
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


def _exchange(clues: Clues, classes: Ints, size: int, search: Search) -> Exchange:
    """Count the features of each class. A neighbour's feature is its class at this moment."""
    group_sizes = [size + 2, size + 2, *clues.spelling_sizes]
    feature_of = clues.features(classes, size)
    n_spellings = len(clues.spelling_sizes)
    return Exchange(
        *by_feature(clues.start, clues.clues, clues.counts, feature_of, sum(group_sizes)),
        group_of=np.repeat(np.arange(len(group_sizes), dtype=np.int32), group_sizes),
        weights=np.array([1.0, 1.0] + [search.spelling_weight] * n_spellings),
        priors=np.array([search.neighbour_prior] * 2 + [search.spelling_prior] * n_spellings),
        classes=classes,
        n_classes=size,
    )
