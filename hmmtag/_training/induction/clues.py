"""What raw text shows about each word: its neighbours and its spelling."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from hmmtag._support.arrays import Floats, Ints, add_up, starts, sum_by
from hmmtag._training.running.shards import NumberedCorpus

MOST_BIGRAMS = 8_000_000
MOST_SPELLINGS = 1_000  # values of one spelling feature; the rarer ones count as a single value
ENDINGS = (1, 2, 3)  # letters


@dataclass(frozen=True, eq=False)
class Clues:
    """Word w showed clues[k] counts[k] times, for k from start[w] to start[w + 1].

    With n words, a neighbour is a word, or n for the edge of the sentence, or n + 1 for a word
    that was left out. Clue v is neighbour v on the left, and clue n + 2 + v on the right. The
    clues after those are the values of the spelling features, of which feature g has
    spelling_sizes[g].
    """

    start: Ints
    clues: Ints
    counts: Ints
    spelling_sizes: list[int]

    @property
    def n_words(self) -> int:
        return len(self.start) - 1

    def features(self, classes: Ints, size: int) -> Ints:
        """Number the clues anew, with each neighbour replaced by its class, which is below size.

        The edge of the sentence is then class size, and a word with no class is in size + 1.
        """
        side = np.append(np.where(classes < 0, size + 1, classes), [size, size + 1])
        spellings = 2 * (size + 2) + np.arange(sum(self.spelling_sizes), dtype=np.int64)
        return np.concatenate([side, size + 2 + side, spellings]).astype(np.int32)


def gather_clues(corpus: NumberedCorpus, number_of: Ints) -> Clues:
    """number_of[v] is the word that corpus.words[v] counts as, or -1 to leave it out."""
    n = int(number_of.max()) + 1
    neighbour_of = np.where(number_of < 0, n + 1, number_of).astype(np.int64)[corpus.pair_word]
    left, right, seen = _bigrams(corpus, neighbour_of, n)
    # A pair that recurs is mostly a set phrase, which says less about syntax than a new pair.
    counts = 1 + np.log2(seen).astype(np.int32)

    words, clues, tallies = [right, left], [left, n + 2 + right], [counts, counts]
    sizes: list[int] = []
    for values in _spellings(corpus, number_of, n):
        words.append(np.arange(n, dtype=np.int32))
        clues.append((2 * (n + 2) + sum(sizes) + values).astype(np.int32))
        tallies.append(np.ones(n, np.int32))
        sizes.append(int(values.max()) + 1)
    word = np.concatenate(words)
    start = starts(np.bincount(word, minlength=n)[:n])
    order = np.argsort(word, kind="stable")[: start[-1]]
    return Clues(start, np.concatenate(clues)[order], np.concatenate(tallies)[order], sizes)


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
    seen: dict[str, int] = {}
    numbers = np.array([seen.setdefault(value, len(seen)) for value in values], np.int64)
    rank = np.argsort(np.argsort(-np.bincount(numbers), kind="stable"))
    return np.minimum(rank[numbers], MOST_SPELLINGS - 1)
