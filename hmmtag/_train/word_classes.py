"""Word classes from raw text: an HMM in which each word has one state, its class.

A class generates the classes of its words' neighbours (Brown and others 1992) and its words'
spellings (Clark 2003). Each pass draws a new class for every word, given the classes that its
neighbours had when the pass began (Christodoulopoulos, Goldwater and Steedman 2011).
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import Any, NamedTuple

import numpy as np

from hmmtag._formats.numbered import NumberedCorpus
from hmmtag._train._exchange import Exchange, by_feature
from hmmtag._util.arrays import Floats, Ints, add_up, starts, sum_by
from hmmtag._util.options import about_argument
from hmmtag._util.threads import count_threads, ordered_map
from hmmtag._words._spelling import caseless_keys
from hmmtag._words.classes import WordClasses
from hmmtag._words.text import fold_case, number_distinct
from hmmtag._words.variants import without_case

MOST_BIGRAMS = 8_000_000
MOST_SPELLINGS = 1_000  # values of one spelling feature; the rarer ones count as a single value
ENDINGS = (1, 2, 3)  # the lengths of the endings that are spelling features

SEED = 0
SIZES = (32, 128, 512)
MOST_WORDS = 250_000
TASK_SIZE = 1 << 21  # a thread's task, as features times classes: a few milliseconds of work

# The priors are counts that each feature has in every class.
NEIGHBOUR_PRIOR = 0.1
SPELLING_PRIOR = 0.1
SPELLING_WEIGHT = 0.5  # below 1, because the endings repeat one another


def classes_from(raw: Iterable[Any] | None, threads: int | None = None) -> WordClasses | None:
    """Return the word classes of a trainer's `raw` argument."""
    if raw is None:
        return None
    with about_argument("raw"):
        corpus = NumberedCorpus(raw, tagged=False, keep_tags=False)
    with corpus:
        return find_word_classes(corpus, threads=count_threads(threads))


def find_word_classes(
    corpus: NumberedCorpus, *, sizes: tuple[int, ...] = SIZES, threads: int = 1
) -> WordClasses:
    """Divide the words of a corpus into classes, once for each size. Case and tags are ignored.

    Words beyond the MOST_WORDS commonest get no class.
    """
    folded = caseless_keys(list(map(without_case, corpus.words)))
    keys, form_of = np.unique(folded, return_inverse=True)
    counts = sum_by(form_of[corpus.pair_word], corpus.pair_count, len(keys))
    rank = _ranks(counts)
    seen = count_contexts(corpus, rank[form_of])
    random = np.random.default_rng(SEED)
    levels = [find_classes(seen, size, QUICK, random, threads) for size in sizes]
    classes = np.stack(levels, axis=1).astype(np.int16)
    # A key lowers one letter at a time, so "Straße" is listed beside the key of "STRASSE".
    keys, first = np.unique(np.append(folded, caseless_keys(corpus.words)), return_index=True)
    rank = rank[np.tile(form_of, 2)[first]]
    return WordClasses(sizes, keys[rank >= 0], classes[rank[rank >= 0]])


def number_with_case(corpus: NumberedCorpus) -> Ints:
    """Rank corpus.words by count. "Bill" and "bill" are two words, but "The" and "the" are one.

    A capital counts if the word mostly stands inside a sentence.
    """
    size = len(corpus.words)
    counts = sum_by(corpus.pair_word, corpus.pair_count, size)
    inside = 2 * sum_by(corpus.pair_word, corpus.pair_first, size) < counts
    capital = np.array([word[:1].isupper() for word in corpus.words]) & inside
    form = np.array(fold_case(corpus.words)[1], np.int64)
    form = np.unique(2 * form + capital, return_inverse=True)[1]
    return _ranks(sum_by(form, counts, 0))[form]


def _ranks(counts: Floats) -> Ints:
    """Number words from the commonest on. Those beyond MOST_WORDS get -1."""
    rank = np.argsort(np.argsort(-counts, kind="stable")).astype(np.int64)
    return np.where(rank < MOST_WORDS, rank, -1)


@dataclass(frozen=True, eq=False)
class ContextCounts:
    """How often each word has each context: a neighbour on one side, or a feature of spelling.

    Word w has contexts[k] counts[k] times, for k from start[w] to start[w + 1]. With n words, a
    neighbour is a word, or n for the edge of the sentence, or n + 1 for a word that was left out.
    Context v is neighbour v on the left, and n + 2 + v the same on the right. The later contexts
    are the values of the spelling features, of which feature g has spelling_sizes[g].
    """

    start: Ints
    contexts: Ints
    counts: Ints
    spelling_sizes: list[int]

    @property
    def n_words(self) -> int:
        return len(self.start) - 1

    def features(self, classes: Ints, size: int) -> Ints:
        """Return each context's feature: a neighbour becomes its class, which is below size.

        The edge of the sentence is then class size, and a word with no class is in size + 1.
        """
        side = np.append(np.where(classes < 0, size + 1, classes), [size, size + 1])
        spellings = 2 * (size + 2) + np.arange(sum(self.spelling_sizes), dtype=np.int64)
        return np.concatenate([side, size + 2 + side, spellings]).astype(np.int32)


class Annealing(NamedTuple):
    """How long to look for classes. The temperature is that of the first pass, and falls to 0."""

    passes: int
    temperature: float


QUICK = Annealing(passes=8, temperature=1.0)


def find_classes(
    seen: ContextCounts, size: int, annealing: Annealing, random: np.random.Generator, threads: int
) -> Ints:
    """Return a class below size for each word. Words must be numbered from the commonest on."""
    classes = np.arange(seen.n_words, dtype=np.int32)
    classes[size:] = -1  # the commonest words each start a class; the first pass adds the rest
    for temperature in np.linspace(annealing.temperature, 0, annealing.passes).tolist():
        exchange = _exchange(seen, classes, size)
        uniform = random.random(seen.n_words)
        members = np.bincount(classes[classes >= 0], minlength=size)
        for first, last in _blocks(seen.n_words):
            log_prior = np.log(members + 1.0)  # a class of many words attracts more
            work = int(seen.start[last] - seen.start[first]) * size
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


def _exchange(seen: ContextCounts, classes: Ints, size: int) -> Exchange:
    """Count the features of each class. A neighbour's feature is its class at this moment."""
    group_sizes = [size + 2, size + 2, *seen.spelling_sizes]
    feature_of = seen.features(classes, size)
    n_spellings = len(seen.spelling_sizes)
    return Exchange(
        *by_feature(seen.start, seen.contexts, seen.counts, feature_of, sum(group_sizes)),
        group_of=np.repeat(np.arange(len(group_sizes), dtype=np.int32), group_sizes),
        weights=np.array([1.0, 1.0] + [SPELLING_WEIGHT] * n_spellings),
        priors=np.array([NEIGHBOUR_PRIOR] * 2 + [SPELLING_PRIOR] * n_spellings),
        classes=classes,
        n_classes=size,
    )


def count_contexts(corpus: NumberedCorpus, number_of: Ints) -> ContextCounts:
    """Count neighbours and spellings. corpus.words[v] counts as word number_of[v], unless -1."""
    n = int(number_of.max()) + 1
    neighbour_of = np.where(number_of < 0, n + 1, number_of).astype(np.int64)[corpus.pair_word]
    left, right, seen = _bigrams(corpus, neighbour_of, n)
    # A pair that recurs is mostly a set phrase, which says less about syntax than a new pair.
    damped = 1 + np.log2(seen).astype(np.int32)

    words, contexts, counts = [right, left], [left, n + 2 + right], [damped, damped]
    sizes: list[int] = []
    for values in _spellings(corpus, number_of, n):
        words.append(np.arange(n, dtype=np.int32))
        contexts.append((2 * (n + 2) + sum(sizes) + values).astype(np.int32))
        counts.append(np.ones(n, np.int32))
        sizes.append(int(values.max()) + 1)
    word = np.concatenate(words)
    start = starts(np.bincount(word, minlength=n)[:n])
    order = np.argsort(word, kind="stable")[: start[-1]]
    return ContextCounts(
        start, np.concatenate(contexts)[order], np.concatenate(counts)[order], sizes
    )


def _bigrams(corpus: NumberedCorpus, neighbour_of: Ints, n: int) -> tuple[Ints, Ints, Floats]:
    """Return (left, right, count) of the pairs of neighbours."""
    frequency = sum_by(neighbour_of, corpus.pair_count, n + 2)
    frequency[n] = corpus.n_sentences
    keys, counts = np.zeros(0, np.int64), np.zeros(0)
    for shard in corpus:
        text = np.insert(neighbour_of[shard.tokens], shard.sentence_start, n)
        new_keys, new_counts = np.unique(text[:-1] * (n + 2) + text[1:], return_counts=True)
        keys, counts = add_up(np.append(keys, new_keys), np.append(counts, new_counts))
        if len(keys) > MOST_BIGRAMS:  # keep those that are the largest part of a word's evidence
            share = counts / np.minimum(frequency[keys // (n + 2)], frequency[keys % (n + 2)])
            kept = np.argsort(-share, kind="stable")[:MOST_BIGRAMS]
            keys, counts = keys[kept], counts[kept]
    left, right = np.divmod(keys, n + 2)
    return left.astype(np.int32), right.astype(np.int32), counts


def _spellings(corpus: NumberedCorpus, number_of: Ints, n: int) -> Iterator[Ints]:
    """Yield each spelling feature as a number for every word."""
    kept = np.flatnonzero(number_of >= 0)
    forms = [corpus.words[v].lower() for v in kept[np.unique(number_of[kept], True)[1]].tolist()]
    for length in ENDINGS:
        yield _numbered([form[-length:] for form in forms])

    # A capital counts only inside a sentence. Words fall into never, sometimes and mostly.
    size = len(corpus.words)
    inside = sum_by(corpus.pair_word, corpus.pair_count - corpus.pair_first, size)[kept]
    capital = np.array([corpus.words[v][:1].isupper() for v in kept.tolist()])
    share = sum_by(number_of[kept], inside * capital, n) + 0.01
    share /= sum_by(number_of[kept], inside, n) + 0.02
    cases = np.digitize(share, [0.34, 0.66]).tolist()
    yield _numbered([f"{case}{_shape(form)}" for case, form in zip(cases, forms, strict=True)])


def _shape(form: str) -> str:
    """The first three runs of letters (x), of digits (d) and of any other character."""
    if form.isalpha():
        return "x"
    kinds = ("x" if c.isalpha() else "d" if c.isdigit() else c for c in form[:48])
    return "".join(kind for kind, _ in groupby(kinds))[:3]


def _numbered(values: list[str]) -> Ints:
    """Number values from the commonest on, up to a last number that the rest share."""
    numbers = number_distinct(values)[1]
    rank = np.argsort(np.argsort(-np.bincount(numbers), kind="stable"))
    return np.minimum(rank[numbers], MOST_SPELLINGS - 1)
