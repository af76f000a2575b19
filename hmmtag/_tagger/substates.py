"""What `train_split` adds to a model: an ensemble of bigram models over the substates of tags.

A file holds each of their probabilities as a one-byte code, which counts how many steps it lies
below the greatest of its distribution. A step is 7%, which is far less than the error of the
estimates. Training rounds in the same way, so that a model's file holds exactly what it tags with.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hmmtag._lattice._dense import BlockTable
from hmmtag._lattice._layout import TransitionTable
from hmmtag._lattice.blocks import BlockLayout
from hmmtag._tagger._vote import Product
from hmmtag._tagger.context import Context, read_context, store_context
from hmmtag._tagger.emissions import Emissions
from hmmtag._tagger.word_model import WordModel
from hmmtag._util._memory import KeyTable
from hmmtag._util.arrays import Floats, Ints, spans
from hmmtag._util.checked import CheckedArrays, fields, require_sums, strings
from hmmtag._util.container import require
from hmmtag._util.errors import MAX_STATES

STEP = 0.93
ZERO = 255  # the code of a probability of zero
# By multiplication, which gives the same bits on every machine.
_VALUES = np.append(np.cumprod([1.0] + [STEP] * (ZERO - 1)), 0.0)


# Three shortcuts make the ensemble fast. A tag is dropped if the unsplit model gives it less than
# PRUNE times the posterior of the token's best tag. With a context model, it is also dropped once
# every member still to vote would have to prefer it to the leader by more than the pruning margin,
# and a member reads only a window of tokens on each side of those that are still ambiguous.
PRUNE = 3e-2
PRUNING_MARGIN = 10.0  # a ratio of probabilities
WINDOW = 2  # tokens


@dataclass(frozen=True, eq=False)
class Member:
    """One model of the ensemble, from one seed. Its blocks are tags, and its symbols are profiles.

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

    def expand(self, profiles: Ints, joint: Floats) -> tuple[Ints, Ints, Floats]:
        """Turn candidate tags, with their profiles and P(word, tag), into candidate substates.

        Return how many substates each candidate has, those substates, and P(word | substate).
        """
        widths = self.layout.widths[profiles]
        places = spans(self.layout.start[profiles], widths)
        return widths, self.layout.state[places], np.repeat(joint, widths) * self.ratios(places)

    @cached_property
    def table(self) -> BlockTable:
        """The member, for the kernels. A candidate's weight must be P(word, tag).

        It has one more block and profile, the gap, which stands for tokens that are not read.
        Any state leads to the gap, and what follows it is drawn from the prior.
        """
        n, layout = self.layout.n_states, self.layout
        matrix = np.ones((n + 2, n + 2))  # the gap comes before the boundary
        matrix[:n, :n], matrix[n, :n] = self.matrix[:n, :n], self.prior
        matrix[:n, -1], matrix[-1, [*range(n), -1]] = self.matrix[:n, n], self.matrix[n]
        return BlockTable(
            matrix,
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
        word_model: WordModel,
    ) -> Product:
        """The voters, for the tagging kernel. The arguments describe the unsplit model."""
        return Product(
            members=[member.table for member in self.members],
            context=self.context.voter(tags, emissions.words, word_model) if self.context else None,
            state_tag=state_tag,
            state_prior=emissions.prior,
            classes=KeyTable(self.class_keys, self.class_profiles),
            profile_tag=self.profile_tag,
            prune=PRUNE,
            pruning_margin=PRUNING_MARGIN,
            window=WINDOW,
            base_power=self.base_power,
        )


def store_substates(split: Substates | None) -> tuple[dict[str, Any], dict[str, NDArray[Any]]]:
    """Return what to add to a file's header, and to its arrays."""
    if split is None:
        return {"paths": [], "base_power": 1.0}, {}
    arrays = fields("substates", split, "profile_tag profile_of class_keys class_profiles")
    for number, member in enumerate(split.members):
        arrays |= fields(f"member{number}", member, "prior")
        arrays |= _coded(f"member{number}.matrix", member.matrix, row_starts(len(member.matrix)))
        arrays |= _coded(f"member{number}.shares", member.shares, member.layout.start)
        arrays |= fields(f"member{number}", member.layout, "first")
    paths = [member.paths for member in split.members]
    meta, context_arrays = store_context(split.context)
    return meta | {"paths": paths, "base_power": split.base_power}, arrays | context_arrays


def read_substates(read: CheckedArrays, candidate_tag: Ints, n_tags: int) -> Substates | None:
    if read.meta["paths"] == []:
        return None
    profile_tag = read.indices("substates.profile_tag", np.int32, n_tags)
    require(np.array_equal(profile_tag[:n_tags], np.arange(n_tags)), "a tag has no profile")
    n_profiles = len(profile_tag)
    profile_of = read.indices("substates.profile_of", np.int32, n_profiles, len(candidate_tag))
    require((profile_tag[profile_of] == candidate_tag).all(), "a word has another tag's profile")
    class_keys = read.keys("substates.class_keys")
    class_profiles = read.indices("substates.class_profiles", np.int64, n_profiles, len(class_keys))

    members = []
    for number, paths in enumerate(read.meta["paths"]):
        name, n_states = f"member{number}", len(strings(paths, "paths"))
        require(n_states <= MAX_STATES, "there are too many substates")
        require(all(len(path) < 64 and not path.strip("01") for path in paths), "a bad path")
        layout = BlockLayout(read.starts(f"{name}.first", n_tags, n_states), profile_tag)
        shares = _read_shares(read, f"{name}.shares", layout.start)
        matrix = _read_matrix(read, f"{name}.matrix", n_states + 1)
        prior = read.probabilities(f"{name}.prior", n_states, low=1e-100)
        members.append(Member(layout, matrix, shares, prior, paths))
    require(members, "there are no members")
    base_power = read.meta["base_power"]
    require(type(base_power) is float and 0 <= base_power <= 1, "bad base_power")
    return Substates(
        tuple(members),
        profile_tag,
        profile_of,
        class_keys,
        class_profiles,
        base_power,
        read_context(read),
    )


def _coded(name: str, values: NDArray[Any], start: Ints) -> dict[str, NDArray[Any]]:
    """Store distributions as codes if that is exact. After further training it no longer is."""
    codes = to_codes(values.ravel(), start)
    exact = np.array_equal(from_codes(codes, start).astype(values.dtype), values.ravel())
    return {f"{name}.codes": codes} if exact else {name: values}


def _read_shares(read: CheckedArrays, name: str, start: Ints) -> NDArray[np.float32]:
    if f"{name}.codes" in read.names:
        codes = read.values(f"{name}.codes", 0, ZERO - 1, int(start[-1]), dtype=np.uint8)
        return from_codes(codes, start).astype(np.float32)
    shares = read.values(name, 0, 1.001, int(start[-1]), dtype=np.float32)
    require_sums(np.add.reduceat(shares, start[:-1]), name)
    return shares


def _read_matrix(read: CheckedArrays, name: str, size: int) -> Floats:
    if f"{name}.codes" not in read.names:
        return read.matrix(name, size)
    codes = read.array(f"{name}.codes", np.uint8, size * size)
    require((codes[:-1] != ZERO).all(), f"{name} has a zero")
    return from_codes(codes, row_starts(size)).reshape(size, size)


def to_codes(values: Floats, start: Ints) -> NDArray[np.uint8]:
    """Distribution r is values[start[r]:start[r + 1]]."""
    greatest = np.repeat(np.maximum.reduceat(values, start[:-1]), np.diff(start))
    steps = np.log(np.maximum(values / greatest, _VALUES[ZERO - 1])) / np.log(STEP)
    return np.where(values > 0, np.rint(steps), ZERO).astype(np.uint8)


def from_codes(codes: NDArray[np.uint8], start: Ints) -> Floats:
    values = _VALUES[codes]
    values /= np.repeat(np.add.reduceat(values, start[:-1]), np.diff(start))
    return values


def rounded_rows(values: Floats, start: Ints) -> Floats:
    """Return the nearest distributions that codes can hold."""
    return from_codes(to_codes(values, start), start)


def row_starts(size: int) -> Ints:
    """The start of each row of a square matrix."""
    return np.arange(size + 1, dtype=np.int64) * size
