# Scratch memory that only grows, so that a pass allocates nothing for each sentence.

from libc.stdlib cimport realloc

cdef struct Buffer:
    void* data
    size_t capacity  # bytes


cdef inline void* reserve(Buffer* buffer, size_t size) except NULL nogil:
    """Return room for size bytes. The contents are kept, but may move."""
    return buffer.data if size < buffer.capacity else _grow(buffer, size)


cdef inline void* _grow(Buffer* buffer, size_t size) except NULL nogil:
    size += size // 2 + 256
    cdef void* data = realloc(buffer.data, size)
    if data == NULL:
        with gil:
            raise MemoryError(f"cannot allocate {size:,} bytes of scratch memory")
    buffer.data = data
    buffer.capacity = size
    return data
