"""Cutting text into lines, a line into tokens, and a row into cells."""

from cpython.unicode cimport PyUnicode_DecodeUTF8
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memchr

from hmmtag._util._memory cimport Buffer, reserve

cdef enum:
    END_OF_DOS_FILE = 0x1A


cdef Slice slice_of(bytes data) except *:
    cdef const uint8_t* start = data
    return Slice(start, start + len(data))


cdef str text_of(Slice part):
    return PyUnicode_DecodeUTF8(<const char*>part.start, size_of(part), "surrogatepass")


cdef Lines lines_of(Slice text, int64_t first) noexcept nogil:
    cdef Lines lines
    lines.rest, lines.has_cr, lines.number = text, holds(text, c'\r'), first - 1
    return lines


cdef bint next_line(Lines* lines, Slice* line) noexcept nogil:
    """Cut a line, without its end, its trailing blanks or a byte-order mark.

    A line ends in LF, CR, CR LF, or CR CR LF, which is CR LF converted twice. Unlike
    str.splitlines, this leaves U+2028 and U+0085 alone.
    """
    cdef const uint8_t* start = lines.rest.start
    cdef const uint8_t* end = start
    cdef Slice rest
    if start == lines.rest.end:
        return False
    if lines.has_cr:
        while end < lines.rest.end and end[0] != c'\n' and end[0] != c'\r':
            end += 1
    else:
        end = <const uint8_t*>memchr(start, c'\n', size_of(lines.rest))
        end = lines.rest.end if end == NULL else end
    rest = Slice(end, lines.rest.end)
    if size_of(rest):
        rest.start += 3 if begins(rest, "\r\r\n", 3) else 2 if begins(rest, "\r\n", 2) else 1
    lines.rest = rest
    lines.number += 1
    while begins(Slice(start, end), b"\xef\xbb\xbf", 3):  # joining files puts marks in later lines
        start += 3
    while end > start and ((end - 1)[0] in b" \t\f\v" or (end - 1)[0] == END_OF_DOS_FILE):
        end -= 1
    line[0] = Slice(start, end)
    return True


cdef inline Py_ssize_t _space_at(const uint8_t* at, const uint8_t* end) noexcept nogil:
    """The size of the ASCII white space or ideographic space that stands here, or 0."""
    if at[0] <= c' ':
        return at[0] >= 0x1C or c'\t' <= at[0] <= c'\r'
    return 3 if at[0] == 0xE3 and begins(Slice(at, end), b"\xe3\x80\x80", 3) else 0


cdef bint next_token(Slice* rest, Slice* token) noexcept nogil:
    """Cut at white space, but not at no-break spaces."""
    cdef const uint8_t* at = rest.start
    while at < rest.end and _space_at(at, rest.end):
        at += _space_at(at, rest.end)
    token.start = at
    while at < rest.end and not _space_at(at, rest.end):
        at += 1
    token.end = rest.start = at
    return token.start < at


cdef Py_ssize_t cut_cells(Slice row, Slice separator, Buffer cells) except -1 nogil:
    """Fill a buffer with Slices, and return their number. A space stands for any white space."""
    cdef const uint8_t* at = row.start
    cdef Py_ssize_t n = 0
    cdef Slice cell
    if separator.start[0] == c' ':
        while next_token(&row, &cell):
            (<Slice*>reserve(cells, (n + 1) * sizeof(Slice)))[n] = cell
            n += 1
        return n
    while True:
        while at < row.end and not stands_at(at, row.end, separator):
            at += 1
        (<Slice*>reserve(cells, (n + 1) * sizeof(Slice)))[n] = without_spaces(Slice(row.start, at))
        n += 1
        if at == row.end:
            return n
        row.start = at = at + size_of(separator)


def count_lines(bytes data not None):
    """Return the number of lines."""
    cdef Slice line, text = slice_of(data)
    cdef Lines lines
    with nogil:
        lines = lines_of(text, 1)
        if size_of(text) and not lines.has_cr:  # each LF before the last byte starts a line
            lines.number = 1 + count_byte(Slice(text.start, text.end - 1), c'\n')
        while lines.has_cr and next_line(&lines, &line):
            pass
    return lines.number


def split_lines(bytes data not None):
    """Return the lines as strings, and the byte at which each starts."""
    cdef Slice line, text = slice_of(data)
    cdef Lines lines = lines_of(text, 1)
    cdef list strings = [], starts = []
    while next_line(&lines, &line):
        strings.append(text_of(line))
        starts.append(line.start - text.start)
    return strings, starts


def split_row(row, separator=" "):
    """Return the cells of a row, without the spaces round them.

    By default, split at ASCII white space and the ideographic space, but not at no-break spaces.
    """
    cdef bytes data = row.encode("utf-8", "surrogatepass"), mark = separator.encode()
    cdef Buffer cells = Buffer()
    cdef Py_ssize_t i, n
    if len(separator) != 1:
        raise ValueError("a separator is one character")
    n = cut_cells(slice_of(data), slice_of(mark), cells)
    return [text_of((<Slice*>cells.data)[i]) for i in range(n)]
