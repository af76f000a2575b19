"""The refinement that state splitting adds: bigram models over the substates of tags."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from hmmtag._kernels.search.dense import BlockTable
from hmmtag._kernels.search.product import Product
from hmmtag._kernels.search.transitions import TransitionTable
from hmmtag._kernels.support.keytable import KeyTable
from hmmtag._model.blocks import BlockLayout
from hmmtag._support.arrays import Floats, Ints

PRUNE = 3e-2  # substates are tried only for tags within this factor of a token's best


@dataclass(frozen=True, eq=False)
class Member:
    """The model that one seed led to. Its blocks are tags, and its symbols are profiles.

    A profile is P(substate | tag, word) for one word or a class of words; shares holds
    them all. prior[s] is the share of tokens in substate s. matrix and paths are as in a
    BlockModel.
    """

    layout: BlockLayout
    matrix: Floats
    shares: NDArray[np.float32]
    prior: Floats
    paths: list[str]

    def ratios(self, places: Ints | slice = slice(None)) -> Floats:
        """P(word | s) = P(word, tag) P(s | tag, word) / P(s). Return the last two factors."""
        return self.shares[places] / self.prior[self.layout.state[places]]

    @cached_property
    def table(self) -> BlockTable:
        """The member, for the kernels. A candidate's weight must be P(word, tag)."""
        return BlockTable(self.matrix, self.layout.first, self.layout.start, self.ratios())

    @cached_property
    def transition_table(self) -> TransitionTable:
        return TransitionTable(np.ascontiguousarray(self.matrix))


@dataclass(frozen=True, eq=False)
class Substates:
    """The members of a product, and which profile each word uses in all of them.

    Profile p belongs to tag profile_tag[p]; profile t is that of tag t's rare words.
    Candidate k of the emissions uses profile_of[k]. An unknown word uses class_profiles[i]
    if its class is class_keys[i]. base_power is the unsplit model's share in the product.
    """

    members: tuple[Member, ...]
    profile_tag: Ints
    profile_of: Ints
    class_keys: NDArray[np.uint64]
    class_profiles: Ints
    base_power: float

    def product(self, state_tag: Ints, state_prior: Floats) -> Product:
        """The members, for the tagging kernel. The arguments describe the unsplit model."""
        return Product(
            members=[member.table for member in self.members],
            state_tag=state_tag,
            state_prior=state_prior,
            classes=KeyTable(self.class_keys, self.class_profiles),
            profile_tag=self.profile_tag,
            prune=PRUNE,
            base_power=self.base_power,
        )
