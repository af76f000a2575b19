"""What buffer.pxd does not inline: growing a buffer, and copying one out."""

from libc.stdlib cimport realloc

import numpy as np


cdef void* grow(Buffer* buffer, size_t size) except NULL nogil:
    size += size // 2 + 256
    cdef void* data = realloc(buffer.data, size)
    if data == NULL:
        with gil:
            raise MemoryError(f"cannot allocate {size:,} bytes of scratch memory")
    buffer.data = data
    buffer.capacity = size
    return data


cdef as_array(const void* data, Py_ssize_t n, dtype):
    """Return a copy of n values as a NumPy array."""
    return np.frombuffer((<const char*>data)[:n * np.dtype(dtype).itemsize], dtype).copy()
