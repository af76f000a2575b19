"""The packing of packing.pxd, for whole arrays."""

import numpy as np

LOW_LIMIT = 1 << LOW_BITS
HIGH_LIMIT = 2 ** (63 - <object>LOW_BITS)


def pack_all(high, low):
    """Return an int64 for each pair of numbers. They must be from 0 up to their limits."""
    high, low = np.asarray(high, np.int64), np.asarray(low, np.int64)
    for part, limit in (high, HIGH_LIMIT), (low, LOW_LIMIT):
        if part.size and not 0 <= part.min() <= part.max() < limit:
            raise OverflowError(f"cannot pack a number that is not from 0 to {limit - 1:,}")
    return high << LOW_BITS | low


def unpack_all(packed):
    """Return (high, low)."""
    return np.divmod(packed, LOW_LIMIT)


def pack_rows(start):
    """Pack the start and the length of each row of a ragged array."""
    return pack_all(start[:len(start) - 1], np.diff(start))
