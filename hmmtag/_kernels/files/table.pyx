"""The rows of a vertical file."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.stdlib cimport free

import numpy as np

from hmmtag._kernels.files.cuts cimport (
    Span, begins, cut_cells, equal, holds, next_line, read_number, size_of, span_of, text_of,
)
from hmmtag._kernels.files.scanner cimport UNASKED, Scanner
from hmmtag._kernels.support.buffer cimport Buffer, reserve

cdef enum:
    _QUOTED = -1

QUOTED = _QUOTED


@cython.final
cdef class TableScanner(Scanner):
    """Follows a TableLayout. A token's place is its whole row.

    A sentence ends after the tag `end_tag`, unless that is empty.
    """

    cdef bytes separator, header, end_tag
    cdef Py_ssize_t to_skip, width, word, tag, counter
    cdef bint aligned, numbered, ends_by_token
    cdef int64_t[::1] groups
    cdef uint64_t[::1] group_hashes  # of the last value seen in each of these columns
    cdef int64_t count               # the last value of the counter
    cdef Buffer cells
    cdef Py_ssize_t n_cells
    cdef list unquoted               # the bytes that the cells point into, if not the row's

    def __init__(self, layout, end_tag):
        self.separator, self.end_tag = layout.separator.encode(), end_tag.encode()
        self.header = (layout.header or "").encode()
        self.to_skip, self.width = layout.skip, layout.width
        self.word, self.tag = layout.word, layout.tag
        self.counter = -1 if layout.counter is None else layout.counter
        self.aligned, self.numbered = layout.aligned, layout.numbered
        self.ends_by_token = layout.ends_by_token
        self.groups = np.array(layout.groups, np.int64)
        self.group_hashes = np.zeros(len(layout.groups), np.uint64)

    def __dealloc__(self):
        free(self.cells.data)

    cdef int read_lines(self) except -1:
        cdef Span line, header = span_of(self.header)
        cdef bint is_header
        while next_line(&self.lines, &line):
            is_header = size_of(line) and equal(line, header)
            if self.to_skip or is_header:
                self.to_skip -= self.to_skip > 0
                self._close()
                if is_header:
                    self.parser.note_header(self.offset + (line.end - self.origin))
            elif _may_be_note(line) and self.parser.is_note(text_of(line)):
                if self.parser.is_boundary(text_of(line)):
                    self._close()
            else:
                self._read_row(line)
        return 0

    cdef int _read_row(self, Span row) except -1:
        cdef Py_ssize_t i, n_filled = 0
        if holds(row, c'"'):
            self._unquote(row)
        else:
            self._cut(row)
        for i in range(self.n_cells):
            n_filled += size_of(self._cell(i)) > 0
        if not n_filled:
            return 0 if self.numbered else self._close()
        if self.width and self.n_cells != 1 and self.n_cells != self.width:
            raise self.parser.wrong_width(text_of(row), self.n_cells, self.lines.number)
        if self._follow_numbers() == n_filled and not size_of(self._cell(self.word)):
            return 0

        cdef Span word = self._cell(self.word), tag = self._cell(self.tag)
        if not size_of(word) or holds(tag if size_of(tag) else word, c' '):
            self.parser.check_row(text_of(row), text_of(word), text_of(tag), self.lines.number)
        cdef int32_t* answer = self.written_tags.answer(self.written_tags.number(tag))
        if answer[0] == UNASKED:
            answer[0] = self.parser.new_tag(text_of(tag), text_of(word), self.lines.number)
        cdef int32_t* final = self.spellings.answer(self.add(word, answer[0], row))
        if self.ends_by_token and final[0] == UNASKED:
            final[0] = self.parser.is_final(text_of(word))
        if (self.ends_by_token and final[0]) or (
            size_of(tag) and equal(tag, span_of(self.end_tag))
        ):
            self._close()
        return 0

    cdef int _cut(self, Span row) except -1:
        cdef Py_ssize_t i, n = cut_cells(row, span_of(self.separator), &self.cells)
        cdef Span* cells = <Span*>self.cells.data
        self.n_cells = 0
        for i in range(n):
            cells[self.n_cells] = cells[i]
            self.n_cells += size_of(cells[i]) > 0 or not self.aligned
        return 0

    cdef int _unquote(self, Span row) except -1:
        found = self.parser.unquote(text_of(row), self.lines.number)
        self.unquoted = [cell.encode() for cell in found]
        self.n_cells = len(self.unquoted)
        cdef Span* cells = <Span*>reserve(&self.cells, self.n_cells * sizeof(Span))
        cdef Py_ssize_t i
        for i in range(self.n_cells):
            cells[i] = span_of(self.unquoted[i])
        return 0

    cdef inline Span _cell(self, Py_ssize_t column) noexcept:
        """A cell that the row lacks is empty."""
        cdef const uint8_t* nothing = b""
        if 0 <= column < self.n_cells:
            return (<Span*>self.cells.data)[column]
        return Span(nothing, nothing)

    cdef Py_ssize_t _follow_numbers(self) except -1:
        """End the sentence if the numbers of documents, sentences or tokens say so.

        An empty cell repeats the last value. Return how many of these cells are filled.
        """
        cdef Span cell = self._cell(self.counter)
        cdef Py_ssize_t i, n_filled = size_of(cell) > 0
        cdef int64_t count = read_number(&cell)
        if count >= 0 and not size_of(cell):
            if count <= min(self.count, 1) and not self.numbered:
                self._close()
            self.count = count
        for i in range(self.groups.shape[0]):
            cell = self._cell(self.groups[i])
            n_filled += size_of(cell) > 0
            if size_of(cell) and self.spellings.hash(cell) != self.group_hashes[i]:
                self.group_hashes[i] = self.spellings.hash(cell)
                self._close()
        return n_filled

    cdef int _close(self) except -1:
        return self.end_sentence() if self.n_tokens > self.n_finished else 0

    def find_tags(self, const uint8_t[::1] data, const int64_t[:, :] rows):
        """Return the start and end of the tag in each row, and the separators that must go first.

        In place of that count, a row with a quotation mark has QUOTED.
        """
        places, missing = np.array(rows), np.zeros(rows.shape[0], np.int32)
        cdef int64_t[:, :] place = places
        cdef int32_t[::1] count = missing
        cdef Py_ssize_t i
        cdef Span row, tag
        for i in range(rows.shape[0]):
            if not 0 <= rows[i, 0] < rows[i, 1] <= data.shape[0]:
                raise ValueError("a row is out of range")
            row = Span(&data[0] + rows[i, 0], &data[0] + rows[i, 1])
            if holds(row, c'"'):
                count[i] = _QUOTED
                continue
            self._cut(row)
            tag = self._cell(self.tag) if self.tag < self.n_cells else Span(row.end, row.end)
            place[i, 0], place[i, 1] = tag.start - &data[0], tag.end - &data[0]
            count[i] = max(self.tag + 1 - self.n_cells, 0)
        return places, missing


cdef inline bint _may_be_note(Span line) noexcept:
    return size_of(line) > 1 and (line.start[0] in b"#<%" or begins(line, "-D", 2))
