# Scratch memory that only grows, so that a pass allocates nothing for each sentence.

cdef struct Buffer:
    void* data
    size_t capacity  # bytes

cdef void* grow(Buffer* buffer, size_t size) except NULL nogil
cdef as_array(const void* data, Py_ssize_t n, dtype)


cdef inline void* reserve(Buffer* buffer, size_t size) except NULL nogil:
    """Return room for size bytes. The contents are kept, but may move."""
    return buffer.data if size < buffer.capacity else grow(buffer, size)
