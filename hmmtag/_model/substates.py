"""The refinement that state splitting adds: bigram models over the substates of tags."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from hmmtag._kernels.search.dense import BlockTable
from hmmtag._kernels.search.product import Product
from hmmtag._kernels.search.transitions import TransitionTable
from hmmtag._kernels.support.keytable import KeyTable
from hmmtag._model.blocks import BlockLayout
from hmmtag._model.context import Context
from hmmtag._model.emissions import Emissions
from hmmtag._model.word_classes import WordClasses
from hmmtag._support.arrays import Floats, Ints

PRUNE = 3e-2  # substates are tried only for tags within this factor of a token's best
# With a context model, a tag also drops out once the members still to vote would have to like it
# UPSET times better than the leader. They read only the tokens within MARGIN of a choice.
UPSET = 10.0
MARGIN = 2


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
        """The member, for the kernels. A candidate's weight must be P(word, tag).

        It has one more block and profile, the gap, which stands for tokens that are not read.
        Any state leads to the gap, and what follows it is drawn from the prior.
        """
        n, layout = self.layout.n_states, self.layout
        matrix = np.insert(self.matrix, n, np.append(self.prior, 1.0), axis=0)
        return BlockTable(
            np.insert(matrix, n, 1.0, axis=1),
            np.append(layout.first, n + 1),
            np.append(layout.start, layout.start[-1] + 1),
            np.append(self.ratios(), 1.0),
        )

    @cached_property
    def transition_table(self) -> TransitionTable:
        return TransitionTable(np.ascontiguousarray(self.matrix))


@dataclass(frozen=True, eq=False)
class Substates:
    """The members of a product, and which profile each word uses in all of them.

    Profile p belongs to tag profile_tag[p]; profile t is that of tag t's rare words.
    Candidate k of the emissions uses profile_of[k]. An unknown word uses class_profiles[i]
    if its class is class_keys[i]. base_power is the unsplit model's share in the product.
    context is one more voter, unless the product is one of HMMs alone.
    """

    members: tuple[Member, ...]
    profile_tag: Ints
    profile_of: Ints
    class_keys: NDArray[np.uint64]
    class_profiles: Ints
    base_power: float
    context: Context | None = None

    def product(
        self,
        tags: Sequence[str],
        state_tag: Ints,
        emissions: Emissions,
        classes: WordClasses | None,
    ) -> Product:
        """The voters, for the tagging kernel. The arguments describe the unsplit model."""
        return Product(
            members=[member.table for member in self.members],
            context=self.context.voter(tags, emissions.words, classes) if self.context else None,
            state_tag=state_tag,
            state_prior=emissions.prior,
            classes=KeyTable(self.class_keys, self.class_profiles),
            profile_tag=self.profile_tag,
            prune=PRUNE,
            upset=UPSET,
            margin=MARGIN,
            base_power=self.base_power,
        )
