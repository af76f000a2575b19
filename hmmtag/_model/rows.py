"""Joining the candidates of several words, such as the cased forms of one, into a single row."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hmmtag._kernels.search.lattice import make_candidates
from hmmtag._support.arrays import Floats, Ints, spans, starts


class Rows(NamedTuple):
    """Candidate k belongs to row[k], and has P(row, state) = joint[k]. They are in order of row."""

    row: Ints
    state: Ints
    profile: Ints
    joint: Floats

    def take(self, wanted: NDArray[Any]) -> "Rows":
        return Rows(*(column[wanted] for column in self))

    @property
    def start(self) -> Ints:
        return starts(np.bincount(self.row))

    def grouped(self, members: Ints, group: Ints) -> "Rows":
        """Return a copy of each of these rows, numbered as its group. `summed` joins them."""
        start = self.start
        sizes = np.diff(start)[members]
        return self.take(spans(start[members], sizes))._replace(row=np.repeat(group, sizes))

    def summed(self, state_tag: Ints) -> "Rows":
        """Leave each row one candidate for a tag: its heaviest, with the weight of them all."""
        keys = self.row.astype(np.int64) * len(state_tag) + state_tag[self.state]
        order = np.argsort(keys, kind="stable")
        first = np.flatnonzero(np.diff(keys[order], prepend=-1))
        joint, sizes = self.joint[order], np.diff(first, append=len(order))
        if not len(joint):
            return self
        is_heaviest = joint == np.repeat(np.maximum.reduceat(joint, first), sizes)
        heaviest = np.maximum.reduceat(np.arange(len(order), dtype=np.int64) * is_heaviest, first)
        return self.take(order[heaviest])._replace(joint=np.add.reduceat(joint, first))

    def candidates(self, prior: Floats) -> NDArray[Any]:
        """For the kernels, with the weights P(row | state)."""
        return make_candidates(self.joint / prior[self.state], self.state, self.profile)
