"""P(state | the one or two states before)."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from hmmtag._lattice._layout import TransitionTable
from hmmtag._util.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Trigrams:
    """P(c | a, b) = backoff(a, b) P(c | b) + extra(a, b, c). An unseen (a, b) has P(c | b).

    contexts holds a * size + b in order. Context k has the followers c, and their extra,
    from start[k] to start[k + 1].
    """

    contexts: Ints
    backoff: Floats
    start: Ints
    followers: Ints
    extra: Floats


@dataclass(frozen=True, eq=False)
class Transitions:
    """bigram[b, c] is P(c | b). The last state is the boundary before and after a sentence."""

    bigram: Floats
    trigrams: Trigrams | None = None

    @property
    def order(self) -> int:
        return 2 if self.trigrams is None else 3

    @cached_property
    def table(self) -> TransitionTable:
        """The same probabilities, for the kernels."""
        seen, bigram = self.trigrams, np.ascontiguousarray(self.bigram)
        if seen is None:
            return TransitionTable(bigram)
        return TransitionTable(
            bigram, seen.contexts, seen.backoff, seen.start, seen.followers, seen.extra
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return Transitions, (self.bigram, self.trigrams)  # without the compiled table

    def after(self, a: int, b: int) -> Floats:
        """Return P(c | a, b) for every c."""
        seen, key = self.trigrams, a * len(self.bigram) + b
        if seen is None:
            return self.bigram[b]
        k = int(np.searchsorted(seen.contexts, key))
        if k == len(seen.contexts) or seen.contexts[k] != key:
            return self.bigram[b]
        row = seen.backoff[k] * self.bigram[b]
        span = slice(seen.start[k], seen.start[k + 1])
        row[seen.followers[span]] += seen.extra[span]
        return row
