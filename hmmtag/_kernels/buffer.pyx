"""The rare half of `reserve`. It stands apart so that the other half can be inlined."""

from libc.stdlib cimport realloc


cdef void* grow(Buffer* buffer, size_t size) except NULL nogil:
    size += size // 2 + 256
    cdef void* data = realloc(buffer.data, size)
    if data == NULL:
        with gil:
            raise MemoryError(f"cannot allocate {size:,} bytes of scratch memory")
    buffer.data = data
    buffer.capacity = size
    return data
