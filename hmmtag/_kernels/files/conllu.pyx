"""The rows of CoNLL-U. They are long, so they are scanned without the GIL."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.stdlib cimport free
from libc.string cimport memcpy

import numpy as np

from hmmtag._kernels.files.cuts cimport (
    Span, begins, count_byte, next_line, read_number, size_of, span_of, text_of, without_spaces,
)
from hmmtag._kernels.files.scanner cimport NO_TAG, UNASKED, Scanner, Token
from hmmtag._kernels.support.buffer cimport Buffer, reserve


@cython.final
cdef class ConlluScanner(Scanner):
    """A token's place is its whole row.

    Columns count from 0, and -1 is none. A tag is the cell in column `tag`, and then "|" and the
    cell in column `feats`.
    """

    cdef Py_ssize_t width, id, form, tag, feats
    cdef Py_ssize_t wanted  # how many cells are read, from the left
    cdef Buffer tabs    # pointers to the byte before each of them, and to the end of the last
    cdef Buffer joined  # a tag of two cells
    cdef list respellings
    cdef bint respells

    def __init__(self, *, width, id, form, tag, feats):
        if form < 0 or max(id, form, tag, feats) >= width:
            raise ValueError("a column is out of range")
        self.width, self.id, self.form, self.tag, self.feats = width, id, form, tag, feats
        self.wanted = max(id, form, tag, feats) + 1
        reserve(&self.tabs, (self.wanted + 2) * sizeof(void*))

    def __dealloc__(self):
        free(self.tabs.data)
        free(self.joined.data)

    def finish(self):
        self._close()

    cdef int read_lines(self) except -1:
        cdef Span line
        with nogil:
            while next_line(&self.lines, &line):
                if size_of(line):
                    self._read_row(line)
                else:
                    self._close()
        return 0

    cdef int _read_row(self, Span row) except -1 nogil:
        cdef Span first = without_spaces(row), word
        cdef bint hashed = begins(first, "#", 1)
        cdef Py_ssize_t n_cells = 1 if hashed and self.id == 0 else self._find_cells(row)
        if hashed and (n_cells == 1 or n_cells != self.width):
            return self._read_comment(first)
        if n_cells != self.width:
            with gil:
                raise self.parser.wrong_width(n_cells, self.lines.number)
        if self.id >= 0 and not self._is_word(self._cell(self.id)):
            return 0
        word = self._cell(self.form)
        if size_of(word) == 0 or (word.start[0] == c'"' and 3 <= size_of(word) <= 4):
            with gil:
                self.parser.check_form(text_of(word), self.lines.number)
        self.add(word, self._tag_number(row) if self.tag >= 0 else NO_TAG, row)
        return 0

    cdef inline Py_ssize_t _find_cells(self, Span row) noexcept nogil:
        """Find the cells that are read, and count all. No branch waits on a single tab."""
        cdef const uint8_t** tabs = <const uint8_t**>self.tabs.data
        cdef const uint8_t* at = row.start
        cdef Py_ssize_t n = 1, wanted = self.wanted
        while n <= wanted and at < row.end:
            tabs[n] = at
            n += at[0] == c'\t'
            at += 1
        tabs[0], tabs[n] = row.start - 1, row.end
        return n + count_byte(Span(at, row.end), c'\t')

    cdef inline Span _cell(self, Py_ssize_t column) noexcept nogil:
        cdef const uint8_t** tabs = <const uint8_t**>self.tabs.data
        return Span(tabs[column] + 1, tabs[column + 1])

    cdef int _is_word(self, Span cell) except -1 nogil:
        """Tell a word's ID from a range (1-2) and an empty node (5.1), or refuse it."""
        cdef Span rest = without_spaces(cell)
        cdef int64_t number = read_number(&rest), expected = self.n_tokens - self.n_finished + 1
        if size_of(rest) == 0 and (number == expected or number == 1):
            if number == 1:
                self._close()  # the blank line may be missing
            return True
        if number >= 0 and size_of(rest) and rest.start[0] in b"-.":
            rest.start += 1
            if read_number(&rest) > 0 and size_of(rest) == 0:
                return False
        with gil:
            raise self.parser.wrong_id(text_of(cell), expected, self.lines.number)

    cdef int32_t _tag_number(self, Span row) except -1 nogil:
        cdef Span written = self._cell(self.tag), feats
        cdef Py_ssize_t size = size_of(written)
        cdef uint8_t* both
        if self.feats >= 0:
            feats = self._cell(self.feats)
            both = <uint8_t*>reserve(&self.joined, size + 1 + size_of(feats))
            memcpy(both, written.start, size)
            both[size] = c'|'
            memcpy(both + size + 1, feats.start, size_of(feats))
            written = Span(both, both + size + 1 + size_of(feats))
        cdef int32_t* tag = self.written_tags.answer(self.written_tags.number(written))
        if tag[0] == UNASKED:
            with gil:
                tag[0] = self.parser.new_tag(text_of(written), text_of(row), self.lines.number)
        return tag[0]

    cdef int _read_comment(self, Span comment) except -1 nogil:
        cdef Span key = comment
        while size_of(key) and key.start[0] in b"# ":
            key.start += 1
        if begins(key, "global.columns", 14) or begins(key, "spelling", 8):
            with gil:
                self.respellings = self.parser.read_comment(text_of(comment), self.lines.number)
                self.respells = True
        return 0

    cdef int _close(self) except -1 nogil:
        if self.n_tokens > self.n_finished:
            if self.respells:
                with gil:
                    self._respell()
            self.end_sentence()
        return 0

    cdef int _respell(self) except -1:
        cdef Token* tokens = <Token*>self.tokens.data + self.n_finished
        cdef Py_ssize_t i
        for i, form, spelling in self.respellings:
            if 0 <= i < self.n_tokens - self.n_finished:
                if text_of(self.spellings.span(tokens[i].word)) == form:
                    data = spelling.encode()
                    tokens[i].word = self.spellings.number(span_of(data))
        self.respells = False
        return 0


def find_column(const uint8_t[::1] data, const int64_t[:, :] rows, Py_ssize_t column):
    """Return the start and end of one cell in each row, given those of the rows."""
    cells = np.empty((rows.shape[0], 2), np.int64)
    cdef int64_t[:, ::1] view = cells
    cdef Py_ssize_t i, n
    cdef int64_t at, end
    with nogil:
        for i in range(rows.shape[0]):
            at, end, n = rows[i, 0], rows[i, 1], 0
            if not 0 <= at < end <= data.shape[0]:
                raise ValueError("a row is out of range")
            while at < end and n < column:
                n += data[at] == c'\t'
                at += 1
            view[i, 0] = at
            while at < end and data[at] != c'\t':
                at += 1
            view[i, 1] = at
    return cells
