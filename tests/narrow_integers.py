"""NumPy 1 on Windows, imitated: an array of integers whose type is not given has 32 bits.

A kernel refuses such an array, and a product of them overflows on a large corpus. Tests are small,
so here any such product is a fault. Mend either by giving the array `dtype=np.int64`.
"""

import sys
from contextlib import contextmanager
from unittest import mock

import numpy as np

# The functions that can make integers out of Python's own, or out of booleans.
MAKERS = """arange array asarray ascontiguousarray fromiter full zeros ones empty append concatenate
stack hstack vstack column_stack where repeat tile outer cumsum diff unique sort""".split()  # noqa: SIM905


class Narrow(np.ndarray):
    def _checked(self, result):
        if getattr(result, "dtype", None) == np.int32:
            raise OverflowError("this product has 32 bits with NumPy 1 on Windows")
        return result

    def __mul__(self, other):
        return self._checked(super().__mul__(other))

    def __lshift__(self, other):
        return self._checked(super().__lshift__(other))

    __rmul__ = __mul__


def _types_in(value):
    """The NumPy types that an argument has or names."""
    if isinstance(value, list | tuple):
        return {found for item in value for found in _types_in(item)}
    if isinstance(value, Narrow) and value.dtype == np.int32:
        return set()
    if isinstance(value, np.ndarray | np.generic):
        return {value.dtype}
    if isinstance(value, str | np.dtype | type):
        return set() if value is int else {value}
    return {np.asarray(value).dtype} if hasattr(value, "strides") else set()  # a memoryview


def _narrowed(name):
    make = getattr(np, name)

    def narrowed(*args, **options):
        result = make(*args, **options)
        if not sys._getframe(1).f_globals.get("__name__", "").startswith("hmmtag"):
            return result
        if not isinstance(result, np.ndarray) or result.dtype not in (np.int32, np.int64):
            return result
        values = args[:1] if name in ("repeat", "tile") else args  # the rest are counts
        given = {np.dtype(found) for found in _types_in([*values, *options.values()])}
        if any(found.kind in "iu" and found.itemsize == 8 for found in given):
            return result
        narrow = result.astype(np.int32, copy=False)
        if (narrow != result).any():  # NumPy widens the type for numbers that need it
            return result
        return narrow if np.dtype(np.int32) in given else narrow.view(Narrow)

    return narrowed


@contextmanager
def narrow_integers():
    with mock.patch.multiple(np, **{name: _narrowed(name) for name in MAKERS}):
        yield
