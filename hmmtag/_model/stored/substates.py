"""The stored form of what `train_split` adds to a model."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from hmmtag._model.blocks import BlockLayout
from hmmtag._model.rounding import ZERO, from_codes, row_starts, to_codes
from hmmtag._model.stored.checked import (
    CheckedArrays,
    fields,
    require_sums,
    strings,
)
from hmmtag._model.stored.context import read_context, store_context
from hmmtag._model.substates import Member, Substates
from hmmtag._support.arrays import Floats, Ints
from hmmtag._support.container import require
from hmmtag._support.limits import MAX_STATES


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
