"""What all scanners share: numbering the words, and collecting tokens into sentences.

The rows of CoNLL-U. They are long, so they are scanned without the GIL.

The formats with a sentence on each line: raw text and word/TAG.

Text from web pages has no-break spaces between words, but they also stand inside "10 000".
Thin and wide spaces count as no-break spaces here.

The rows of a vertical file.
"""

cimport cython
import numpy as np
import os
from cpython.unicode cimport Py_UNICODE_ISDECIMAL
from libc.stdint cimport int32_t, int64_t, uint64_t, uint8_t
from libc.string cimport memcpy, memmove

from hmmtag._formats._cuts cimport (
    Span, begins, count_byte, cut_cells, equal, holds, lines_of, next_line, next_token, read_number,
    size_of, span_of, stands_at, text_of, without_spaces,
)
from hmmtag._util._memory cimport Buffer, KeyTable, as_array, find, reserve
from hmmtag._util.errors import MAX_TOKEN_LENGTH


cdef enum:
    SHORT = 7  # bytes

MOST_SPELLINGS = 1 << 17  # beyond these a scanner starts afresh, so that its memory stays flat


@cython.final
cdef class Spellings:
    """Numbers strings of bytes in order of first appearance.

    The hash has a random seed, so that no text is slow every time.
    """

    def __cinit__(self):
        self.text, self.entries = Buffer(), Buffer()
        self.seed = int.from_bytes(os.urandom(8), "little") | 1
        self.numbers = KeyTable()

    def __len__(self):
        return self.numbers.table.used

    cdef uint64_t hash(self, Span span) noexcept nogil:
        """Never zero. A short string fits in whole, so its hash is its own, and is even."""
        cdef uint64_t code = size_of(span) + 1
        cdef Py_ssize_t i
        if size_of(span) <= SHORT:
            for i in range(size_of(span)):
                code = code << 8 | span.start[i]
            return code * self.seed << 1
        code = self.seed
        for i in range(size_of(span)):
            code = (code ^ code >> 29 ^ span.start[i]) * 0xBF58476D1CE4E5B9ULL
        return code | 1

    cdef Py_ssize_t number(self, Span span) except -1 nogil:
        """Return the number of these bytes, which may be a new one."""
        cdef uint64_t key = self.hash(span)
        cdef int64_t found = find(&self.numbers.table, key)
        while found >= 0 and size_of(span) > SHORT and not equal(self.span(found), span):
            key += 2  # other bytes have this hash
            found = find(&self.numbers.table, key)
        return found if found >= 0 else self._add(span, key)

    cdef Py_ssize_t _add(self, Span span, uint64_t key) except -1 nogil:
        cdef Py_ssize_t n = self.numbers.table.used, size = size_of(span)
        memcpy(<uint8_t*>reserve(self.text, self.size + size) + self.size, span.start, size)
        (<Spelling*>reserve(self.entries, (n + 1) * sizeof(Spelling)))[n] = Spelling(
            self.size, size, UNASKED
        )
        self.numbers.insert(key).number = n
        self.size += size
        return n

    cdef int32_t* answer(self, Py_ssize_t number) noexcept nogil:
        """Where to keep what the parser said of a spelling. A new spelling may move it."""
        return &(<Spelling*>self.entries.data)[number].answer

    cdef Span span(self, Py_ssize_t number) noexcept nogil:
        cdef const Spelling* entry = <Spelling*>self.entries.data + number
        cdef const uint8_t* start = <uint8_t*>self.text.data + entry.start
        return Span(start, start + entry.size)


cdef class Scanner:
    """Is fed the pieces of one file, by one thread. A subclass supplies `read_lines`.

    A string is made for each distinct word, and the parser is asked once about each distinct tag.
    """

    def __cinit__(self):
        self.tokens, self.sentence_ends = Buffer(), Buffer()
        self.spellings, self.written_tags, self.words = Spellings(), Spellings(), []
        self.longest_word = MAX_TOKEN_LENGTH
        reserve(self.tokens, 1)
        (<int64_t*>reserve(self.sentence_ends, sizeof(int64_t)))[0] = 0

    def scan(self, parser, bytes data not None, int64_t first, int64_t offset):
        """Read whole lines of UTF-8, which start at this line and this byte of the file."""
        cdef Span text = span_of(data)
        self.lines, self.origin, self.offset = lines_of(text, first), text.start, offset
        self.parser = parser
        try:
            self.read_lines()
        finally:
            self.parser = None

    def finish(self):
        """End the sentence that is open."""
        if self.n_tokens > self.n_finished:
            self.end_sentence()

    def take(self):
        """Hand over the finished sentences.

        Return the words by number, a row of int64 for each Token, and where each sentence starts.
        The list of words is the same from call to call, and grows, until `_forget` replaces it.
        """
        cdef Py_ssize_t i, n = self.n_finished
        cdef Token* tokens = <Token*>self.tokens.data
        for i in range(len(self.words), len(self.spellings)):
            self.words.append(text_of(self.spellings.span(i)))
        fields = sizeof(Token) // sizeof(int64_t)
        taken = (
            self.words,
            as_array(tokens, n * fields, np.int64).reshape(n, fields),
            as_array(self.sentence_ends.data, self.n_sentences + 1, np.int64),
        )
        self.n_tokens, self.n_finished, self.n_sentences = self.n_tokens - n, 0, 0
        if n:
            memmove(tokens, tokens + n, self.n_tokens * sizeof(Token))
            if len(self.spellings) + len(self.written_tags) > MOST_SPELLINGS:
                self._forget()
        return taken

    def open_token(self):
        """Return the line and the first byte of the open sentence's first place, or None."""
        cdef const Token* token = <Token*>self.tokens.data + self.n_finished
        return (token.line, token.start) if self.n_tokens > self.n_finished else None

    cdef int read_lines(self) except -1:
        raise NotImplementedError

    cdef Py_ssize_t add(self, Span word, int32_t tag, Span place) except -1 nogil:
        """Add a token of the current line to the open sentence, and return its word's number."""
        if size_of(word) > self.longest_word:
            with gil:
                self.parser.check_word(text_of(word), self.lines.number)
        cdef Py_ssize_t number = self.spellings.number(word)
        (<Token*>reserve(self.tokens, (self.n_tokens + 1) * sizeof(Token)))[self.n_tokens] = Token(
            number, tag, self.lines.number,
            self.offset + (place.start - self.origin), self.offset + (place.end - self.origin),
        )
        self.n_tokens += 1
        return number

    cdef int end_sentence(self) except -1 nogil:
        """End the open sentence, even if it is empty."""
        self.n_sentences, self.n_finished = self.n_sentences + 1, self.n_tokens
        (<int64_t*>reserve(
            self.sentence_ends, (self.n_sentences + 1) * sizeof(int64_t)
        ))[self.n_sentences] = self.n_tokens
        return 0

    cdef int _forget(self) except -1:
        """Keep only the words of the open sentence."""
        cdef Spellings old = self.spellings
        cdef Token* tokens = <Token*>self.tokens.data
        cdef Py_ssize_t i
        self.spellings, self.written_tags, self.words = Spellings(), Spellings(), []
        self.spellings.seed = old.seed  # a subclass may have kept a hash
        for i in range(self.n_tokens):
            tokens[i].word = self.spellings.number(old.span(tokens[i].word))
        return 0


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
        reserve(self.tabs, (self.wanted + 2) * sizeof(void*))

    def __cinit__(self):
        self.tabs, self.joined = Buffer(), Buffer()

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
            both = <uint8_t*>reserve(self.joined, size + 1 + size_of(feats))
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


cdef enum:
    _PART_OF_WORD = -1

PART_OF_WORD = _PART_OF_WORD  # a parser's answer about what only looks like a tag


@cython.final
cdef class RawScanner(Scanner):
    """A no-break space binds only between digits."""

    cdef int read_lines(self) except -1:
        cdef Span line, token
        while next_line(&self.lines, &line):
            if size_of(line) and c'0' <= line.start[0] <= c'9' and holds(line, c'\t'):
                self.parser.check_numbered_row(text_of(line), self.lines.number)
            while next_token(&line, &token):
                self._read_token(token)
            self.end_sentence()
        return 0

    cdef int _read_token(self, Span token) except -1:
        cdef Span word = token, gap = _find_gap(token)
        while size_of(gap):
            if not _is_between_digits(gap, token):
                if word.start < gap.start:
                    self.add(Span(word.start, gap.start), NO_TAG, word)
                word.start = gap.end
            gap = _find_gap(Span(gap.end, token.end))
        if size_of(word):
            self.add(word, NO_TAG, word)
        return 0


@cython.final
cdef class WordTagScanner(Scanner):
    """The tag follows the last separator. A token's place is all that follows its word."""

    cdef bytes mark
    cdef Span separator
    cdef bint needs_tags

    def __init__(self, separator, bint needs_tags):
        self.mark, self.needs_tags = separator.encode(), needs_tags
        self.separator = span_of(self.mark)

    cdef int read_lines(self) except -1:
        cdef Span line, token, part
        while next_line(&self.lines, &line):
            while next_token(&line, &token):
                if _is_several(token, self.separator):
                    while _next_part(&token, &part):
                        self._read_token(part)
                else:
                    self._read_token(token)
            self.end_sentence()
        return 0

    cdef int _read_token(self, Span token) except -1:
        cdef Span word = Span(token.start, _end_of_word(token, self.separator)), written
        cdef int32_t tag = NO_TAG
        cdef int32_t* answer
        if size_of(token) - size_of(word) > size_of(self.separator):
            written = Span(word.end + size_of(self.separator), token.end)
            answer = self.written_tags.answer(self.written_tags.number(written))
            if answer[0] == UNASKED:
                answer[0] = self.parser.new_tag(text_of(written), text_of(word), self.lines.number)
            tag = answer[0]
            if tag == _PART_OF_WORD:
                word, tag = token, NO_TAG
        elif self.needs_tags:
            raise self.parser.untagged(text_of(token), self.lines.number)
        self.add(word, tag, Span(word.end, token.end))
        return 0


def is_one_token(text, separator):
    """Say whether word/TAG text would be read as one token."""
    cdef bytes data = text.encode("utf-8", "surrogatepass"), mark = separator.encode()
    cdef Span token, rest = span_of(data)
    next_token(&rest, &token)
    return size_of(token) == len(data) and not _is_several(token, span_of(mark))


cdef inline const uint8_t* _end_of_word(Span token, Span separator) noexcept:
    cdef const uint8_t* at = token.end - 1
    while at > token.start and not stands_at(at, token.end, separator):
        at -= 1
    return at if at > token.start else token.end


cdef inline bint _is_several(Span token, Span separator) noexcept:
    """A no-break space belongs to the word in "10 000/CD", but not in "the/DT dog/NN"."""
    cdef Span part, rest = token
    if not size_of(_find_gap(token)):
        return False
    while _next_part(&rest, &part):
        if part.end - _end_of_word(part, separator) <= size_of(separator):
            return False
    return part.end == token.end


cdef bint _next_part(Span* rest, Span* part) noexcept:
    """Cut at the next run of no-break spaces. The first part may be empty."""
    if not size_of(rest[0]):
        return False
    cdef Span gap = _find_gap(rest[0])
    part[0] = Span(rest.start, gap.start)
    rest.start = gap.start
    while size_of(gap) and gap.start == rest.start:
        rest.start = gap.end
        gap = _find_gap(rest[0])
    return True


cdef inline Span _find_gap(Span text) noexcept:
    """Return the first U+00A0, U+2000 to U+200A or U+202F, or an empty span at the end."""
    cdef const uint8_t* at = text.start
    while at < text.end:
        if at[0] == 0xC2 and at[1] == 0xA0:
            return Span(at, at + 2)
        if at[0] == 0xE2 and at[1] == 0x80 and (at[2] <= 0x8A or at[2] == 0xAF):
            return Span(at, at + 3)
        at += 1
    return Span(at, at)


cdef int _is_between_digits(Span gap, Span token) except -1:
    if gap.start == token.start or gap.end == token.end:
        return False
    cdef Span before = Span(gap.start - 1, gap.start), after = Span(gap.end, gap.end + 1)
    while _continues(before.start[0]):
        before.start -= 1
    while after.end < token.end and _continues(after.end[0]):
        after.end += 1
    return Py_UNICODE_ISDECIMAL(text_of(before)[0]) and Py_UNICODE_ISDECIMAL(text_of(after)[0])


cdef inline bint _continues(uint8_t byte) noexcept:
    """Whether a byte of UTF-8 is not the first of its character."""
    return byte & 0xC0 == 0x80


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

    def __cinit__(self):
        self.cells = Buffer()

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
        cdef Py_ssize_t i, n = cut_cells(row, span_of(self.separator), self.cells)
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
        cdef Span* cells = <Span*>reserve(self.cells, self.n_cells * sizeof(Span))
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
