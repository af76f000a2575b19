from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.string cimport memchr, memcmp, memcpy

from hmmtag._util._memory cimport Buffer

cdef struct Slice:  # a stretch of valid UTF-8
    const uint8_t* start
    const uint8_t* end

cdef struct Lines:
    Slice rest
    bint has_cr
    int64_t number  # of the line that was cut last

cdef Slice slice_of(bytes data) except *
cdef str text_of(Slice part)
cdef Lines lines_of(Slice text, int64_t first) noexcept nogil
cdef bint next_line(Lines* lines, Slice* line) noexcept nogil
cdef bint next_token(Slice* rest, Slice* token) noexcept nogil
cdef Py_ssize_t cut_cells(Slice row, Slice separator, Buffer cells) except -1 nogil


cdef inline Py_ssize_t size_of(Slice part) noexcept nogil:
    return part.end - part.start


cdef inline bint begins(Slice part, const char* prefix, Py_ssize_t size) noexcept nogil:
    return size_of(part) >= size and memcmp(part.start, prefix, size) == 0


cdef inline bint equal(Slice a, Slice b) noexcept nogil:
    return size_of(a) == size_of(b) and memcmp(a.start, b.start, size_of(a)) == 0


cdef inline bint holds(Slice part, char byte) noexcept nogil:
    return memchr(part.start, byte, size_of(part)) != NULL


cdef inline Py_ssize_t count_byte(Slice part, uint8_t byte) noexcept nogil:
    """Count a byte, eight at a time."""
    cdef uint64_t ones = 0x0101010101010101ULL, low_bits = 0x7F * ones, eight = 0
    cdef Py_ssize_t n = 0
    while size_of(part) >= 8:
        memcpy(&eight, part.start, 8)
        eight ^= byte * ones  # the bytes to count are now zero
        eight = ~((eight & low_bits) + low_bits | eight) >> 7 & ones  # and now 1, the others 0
        n += eight * ones >> 56
        part.start += 8
    while part.start < part.end:
        n += part.start[0] == byte
        part.start += 1
    return n


cdef inline bint stands_at(const uint8_t* at, const uint8_t* end, Slice mark) noexcept nogil:
    """Whether a mark of one character stands here, and ends before `end`."""
    return at[0] == mark.start[0] and (
        size_of(mark) == 1 or begins(Slice(at, end), <const char*>mark.start, size_of(mark))
    )


cdef inline Slice without_spaces(Slice part) noexcept nogil:
    while part.start < part.end and part.start[0] == c' ':
        part.start += 1
    while part.start < part.end and (part.end - 1)[0] == c' ':
        part.end -= 1
    return part


cdef inline int64_t read_number(Slice* part) noexcept nogil:
    """Cut up to nine digits off the front, and return their value, or -1 if there are none."""
    cdef const uint8_t* first = part.start
    cdef int64_t value = 0
    while part.start < part.end and part.start - first < 9 and c'0' <= part.start[0] <= c'9':
        value = 10 * value + part.start[0] - c'0'
        part.start += 1
    return value if part.start > first else -1
