from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.string cimport memchr, memcmp, memcpy

from hmmtag._util._memory cimport Buffer

cdef struct Span:  # a stretch of valid UTF-8
    const uint8_t* start
    const uint8_t* end

cdef struct Lines:
    Span rest
    bint has_cr
    int64_t number  # of the line that was cut last

cdef Span span_of(bytes data) except *
cdef str text_of(Span span)
cdef Lines lines_of(Span text, int64_t first) noexcept nogil
cdef bint next_line(Lines* lines, Span* line) noexcept nogil
cdef bint next_token(Span* rest, Span* token) noexcept nogil
cdef Py_ssize_t cut_cells(Span row, Span separator, Buffer cells) except -1 nogil


cdef inline Py_ssize_t size_of(Span span) noexcept nogil:
    return span.end - span.start


cdef inline bint begins(Span span, const char* prefix, Py_ssize_t size) noexcept nogil:
    return size_of(span) >= size and memcmp(span.start, prefix, size) == 0


cdef inline bint equal(Span a, Span b) noexcept nogil:
    return size_of(a) == size_of(b) and memcmp(a.start, b.start, size_of(a)) == 0


cdef inline bint holds(Span span, char byte) noexcept nogil:
    return memchr(span.start, byte, size_of(span)) != NULL


cdef inline Py_ssize_t count_byte(Span span, uint8_t byte) noexcept nogil:
    """Count a byte, eight at a time."""
    cdef uint64_t ones = 0x0101010101010101ULL, low_bits = 0x7F * ones, eight = 0
    cdef Py_ssize_t n = 0
    while size_of(span) >= 8:
        memcpy(&eight, span.start, 8)
        eight ^= byte * ones  # the bytes to count are now zero
        eight = ~((eight & low_bits) + low_bits | eight) >> 7 & ones  # and now 1, the others 0
        n += eight * ones >> 56
        span.start += 8
    while span.start < span.end:
        n += span.start[0] == byte
        span.start += 1
    return n


cdef inline bint stands_at(const uint8_t* at, const uint8_t* end, Span mark) noexcept nogil:
    """Whether a mark of one character stands here, and ends before `end`."""
    return at[0] == mark.start[0] and (
        size_of(mark) == 1 or begins(Span(at, end), <const char*>mark.start, size_of(mark))
    )


cdef inline Span without_spaces(Span span) noexcept nogil:
    while span.start < span.end and span.start[0] == c' ':
        span.start += 1
    while span.start < span.end and (span.end - 1)[0] == c' ':
        span.end -= 1
    return span


cdef inline int64_t read_number(Span* span) noexcept nogil:
    """Cut up to nine digits off the front, and return their value, or -1 if there are none."""
    cdef const uint8_t* first = span.start
    cdef int64_t value = 0
    while span.start < span.end and span.start - first < 9 and c'0' <= span.start[0] <= c'9':
        value = 10 * value + span.start[0] - c'0'
        span.start += 1
    return value if span.start > first else -1
