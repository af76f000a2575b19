"""Storing an array in fewer bytes, and getting exactly the same numbers back.

Most values of a model's arrays fit a narrower type than the one that the kernels read. The few
that do not are listed apart, with their places. A rising array is stored as its steps.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

NARROW_TYPES = ("|u1", "<i2", "<u2", "<f2", "<i4", "<f4")
PLACE = np.dtype("<u4")
SHORTEST = 64  # a shorter array is left as it is


class Narrowed(NamedTuple):
    """An array in C order is body, but with values at places; then summed, if these are steps."""

    body: NDArray[Any]
    places: NDArray[np.uint32]
    values: NDArray[Any]
    steps: bool

    @property
    def nbytes(self) -> int:
        return self.body.nbytes + self.places.nbytes + self.values.nbytes

    def widened(self) -> NDArray[Any]:
        array = self.body.astype(self.values.dtype.newbyteorder("="))
        array[self.places] = self.values
        return np.cumsum(array, out=array) if self.steps else array


def narrowed(array: NDArray[Any]) -> Narrowed | None:
    """Return the smallest form of a little-endian array, or None if that is the array itself."""
    if not SHORTEST <= array.size < 1 << 32:
        return None
    flat = array.ravel()
    steps = flat.dtype.kind != "f" and bool(flat[0] >= 0 and (flat[1:] >= flat[:-1]).all())
    if steps:
        flat = np.diff(flat, prepend=flat.dtype.type(0)).astype(flat.dtype, copy=False)
    best, least = None, array.nbytes
    for name in NARROW_TYPES:
        narrow = np.dtype(name)
        if narrow.itemsize * len(flat) < least and (narrow.kind != "f" or flat.dtype.kind == "f"):
            form = _as_type(flat, narrow, steps)
            if form.nbytes < least:
                best, least = form, form.nbytes
    return best


def _as_type(flat: NDArray[Any], narrow: DTypeLike, steps: bool) -> Narrowed:
    with np.errstate(all="ignore"):
        body = flat.astype(narrow)
        bits = f"u{flat.itemsize}"  # compared as bits, so that -0.0 and NaN are kept too
        misfit = body.astype(flat.dtype).view(bits) != flat.view(bits)
    body[misfit] = 0  # what a failed cast leaves depends on the processor
    return Narrowed(body, np.flatnonzero(misfit).astype(PLACE), flat[misfit], steps)
