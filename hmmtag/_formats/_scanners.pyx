"""The compiled loops that read CoNLL-U, raw text, word/TAG and vertical files.

A scanner turns bytes into numbered tokens. It asks its parser, in Python, only about what is
rare: a tag that it has not met, an unusual line, or the wording of an error.
"""

cimport cython
import numpy as np
import os
from cpython.unicode cimport Py_UNICODE_ISDECIMAL
from libc.stdint cimport int32_t, int64_t, uint64_t, uint8_t
from libc.string cimport memcpy, memmove

from hmmtag._formats._cuts cimport (
    Lines, Slice, begins, count_byte, cut_cells, equal, holds, lines_of, next_line, next_token,
    read_number, size_of, slice_of, stands_at, text_of, without_spaces,
)
from hmmtag._util._memory cimport Buffer, KeyTable, as_array, find, reserve
from hmmtag._util.errors import MAX_TOKEN_LENGTH
from hmmtag._words.variants import normalise


cdef enum:
    SHORT = 7  # so many bytes fit in a hash whole
    NO_TAG = 0
    UNASKED = -2

cdef struct Spelling:
    size_t start, size  # among the bytes of all spellings
    int32_t cached      # what the parser said of it, such as its tag number, or UNASKED

cdef struct ScannedToken:
    int64_t word, tag, line
    int64_t start, end  # its place: the bytes of the file among which a new tag would be written

MOST_SPELLINGS = 1 << 17  # beyond these a scanner starts afresh, so that its memory stays flat


@cython.final
cdef class Spellings:
    """Numbers strings of bytes in order of first appearance.

    The hash has a random seed, so that no text is slow every time.
    """

    cdef uint64_t seed
    cdef KeyTable numbers
    cdef Buffer text, entries
    cdef size_t size  # of the text

    def __cinit__(self):
        self.text, self.entries = Buffer(), Buffer()
        self.seed = int.from_bytes(os.urandom(8), "little") | 1
        self.numbers = KeyTable()

    def __len__(self):
        return self.numbers.table.used

    cdef uint64_t hash(self, Slice part) noexcept nogil:
        """Return a hash, never zero. Those of short strings are even, and never collide."""
        cdef uint64_t code = size_of(part) + 1
        cdef Py_ssize_t i
        if size_of(part) <= SHORT:
            for i in range(size_of(part)):
                code = code << 8 | part.start[i]
            return code * self.seed << 1
        code = self.seed
        for i in range(size_of(part)):
            code = (code ^ code >> 29 ^ part.start[i]) * 0xBF58476D1CE4E5B9ULL
        return code | 1

    cdef Py_ssize_t number(self, Slice part) except -1 nogil:
        """Return the number of these bytes, which may be a new one."""
        cdef uint64_t key = self.hash(part)
        cdef int64_t found = find(&self.numbers.table, key)
        while found >= 0 and size_of(part) > SHORT and not equal(self.spelling(found), part):
            key += 2  # other bytes have this hash
            found = find(&self.numbers.table, key)
        return found if found >= 0 else self._add(part, key)

    cdef Py_ssize_t _add(self, Slice part, uint64_t key) except -1 nogil:
        cdef Py_ssize_t n = self.numbers.table.used, size = size_of(part)
        memcpy(<uint8_t*>reserve(self.text, self.size + size) + self.size, part.start, size)
        (<Spelling*>reserve(self.entries, (n + 1) * sizeof(Spelling)))[n] = Spelling(
            self.size, size, UNASKED
        )
        self.numbers.insert(key).number = n
        self.size += size
        return n

    cdef int32_t* cached(self, Py_ssize_t number) noexcept nogil:
        """Where to keep what the parser said of a spelling. A new spelling may move it."""
        return &(<Spelling*>self.entries.data)[number].cached

    cdef Slice spelling(self, Py_ssize_t number) noexcept nogil:
        cdef const Spelling* entry = <Spelling*>self.entries.data + number
        cdef const uint8_t* start = <uint8_t*>self.text.data + entry.start
        return Slice(start, start + entry.size)


cdef class Scanner:
    """Is fed the pieces of one file, by one thread. A subclass supplies `read_lines`.

    A string is made for each distinct word, and the parser is asked once about each distinct tag.
    """

    cdef object parser
    cdef Lines lines
    cdef const uint8_t* origin  # the first byte of the piece, which is byte `offset` of the file
    cdef int64_t offset
    cdef Spellings spellings, written_tags
    cdef list words
    cdef Buffer tokens, sentence_ends
    cdef Py_ssize_t n_tokens, n_sentences, longest_word
    cdef Py_ssize_t n_finished  # tokens in sentences that have ended

    def __cinit__(self):
        self.tokens, self.sentence_ends = Buffer(), Buffer()
        self.spellings, self.written_tags, self.words = Spellings(), Spellings(), []
        self.longest_word = MAX_TOKEN_LENGTH
        reserve(self.tokens, 1)
        (<int64_t*>reserve(self.sentence_ends, sizeof(int64_t)))[0] = 0

    def scan(self, parser, bytes data not None, int64_t first, int64_t offset):
        """Read whole lines of UTF-8, which start at this line and this byte of the file."""
        cdef Slice text = slice_of(data)
        self.lines, self.origin, self.offset = lines_of(text, first), text.start, offset
        self.parser = parser
        try:
            self.read_lines()
        finally:
            self.parser = None

    def finish(self):
        """End the sentence that is open."""
        self._close()

    def take(self):
        """Hand over the finished sentences.

        Return the words by number, a row of int64 for each token, and where each sentence starts.
        The list of words is the same from call to call, and grows, until `_forget` replaces it.
        """
        cdef Py_ssize_t i, n = self.n_finished
        cdef ScannedToken* tokens = <ScannedToken*>self.tokens.data
        for i in range(len(self.words), len(self.spellings)):
            self.words.append(text_of(self.spellings.spelling(i)))
        fields = sizeof(ScannedToken) // sizeof(int64_t)
        taken = (
            self.words,
            as_array(tokens, n * fields, np.int64).reshape(n, fields),
            as_array(self.sentence_ends.data, self.n_sentences + 1, np.int64),
        )
        self.n_tokens, self.n_finished, self.n_sentences = self.n_tokens - n, 0, 0
        if n:
            memmove(tokens, tokens + n, self.n_tokens * sizeof(ScannedToken))
            if len(self.spellings) + len(self.written_tags) > MOST_SPELLINGS:
                self._forget()
        return taken

    def open_token(self):
        """Return the line and the first byte of the open sentence's first place, or None."""
        cdef const ScannedToken* token = <ScannedToken*>self.tokens.data + self.n_finished
        return (token.line, token.start) if self.n_tokens > self.n_finished else None

    cdef int read_lines(self) except -1:
        raise NotImplementedError

    cdef Py_ssize_t add(self, Slice word, int32_t tag, Slice place) except -1 nogil:
        """Add a token of the current line to the open sentence, and return its word's number."""
        if size_of(word) > self.longest_word:
            with gil:
                self.parser.check_word(text_of(word), self.lines.number)
        cdef Py_ssize_t number = self.spellings.number(word)
        reserve(self.tokens, (self.n_tokens + 1) * sizeof(ScannedToken))
        (<ScannedToken*>self.tokens.data)[self.n_tokens] = ScannedToken(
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

    cdef int _close(self) except -1 nogil:
        """End the open sentence, if it has tokens."""
        return self.end_sentence() if self.n_tokens > self.n_finished else 0

    cdef int _forget(self) except -1:
        """Keep only the words of the open sentence."""
        cdef Spellings old = self.spellings
        cdef ScannedToken* tokens = <ScannedToken*>self.tokens.data
        cdef Py_ssize_t i
        self.spellings, self.written_tags, self.words = Spellings(), Spellings(), []
        self.spellings.seed = old.seed  # a subclass may have kept a hash
        for i in range(self.n_tokens):
            tokens[i].word = self.spellings.number(old.spelling(tokens[i].word))
        return 0


@cython.final
cdef class ConlluScanner(Scanner):
    """Reads CoNLL-U. Its rows are long, so the GIL is released. A token's place is its row.

    Columns count from 0, and -1 is none. A tag is the cell in column `tag`, and then "|" and the
    cell in column `feats`. A row has `width` cells or, if `open_ended`, at least that many.
    """

    cdef Py_ssize_t width, id, form, tag, feats
    cdef Py_ssize_t wanted  # how many cells are read, from the left
    cdef Buffer tabs    # pointers to the byte before each of them, and to the end of the last
    cdef Buffer joined  # a tag of two cells
    cdef bint open_ended
    cdef public list spelling_lines  # (number, text) of the lines that may respell a word

    def __init__(self, *, width, open_ended, id, form, tag, feats):
        if form < 0 or max(id, form, tag, feats) >= width:
            raise ValueError("a column is out of range")
        self.width, self.id, self.form, self.tag, self.feats = width, id, form, tag, feats
        self.open_ended, self.spelling_lines = open_ended, []
        self.wanted = max(id, form, tag, feats) + 1
        reserve(self.tabs, (self.wanted + 2) * sizeof(void*))

    def __cinit__(self):
        self.tabs, self.joined = Buffer(), Buffer()

    cdef int read_lines(self) except -1:
        cdef Slice line
        with nogil:
            while next_line(&self.lines, &line):
                if size_of(line):
                    self._read_row(line)
                else:
                    self._close()
        return 0

    cdef int _read_row(self, Slice row) except -1 nogil:
        cdef Slice first = without_spaces(row), word
        cdef bint hashed = begins(first, "#", 1)
        cdef Py_ssize_t n_cells = 1 if hashed and self.id == 0 else self._find_cells(row)
        if hashed and (n_cells == 1 or n_cells != self.width):
            return self._read_comment(first)
        if n_cells < self.width or (n_cells > self.width and not self.open_ended):
            with gil:
                raise self.parser.wrong_width(n_cells, self.lines.number)
        if self.id >= 0 and not self._is_word(self._cell(self.id)):
            return 0
        word = self._cell(self.form)
        if size_of(word) == 0 or (word.start[0] == c'"' and 3 <= size_of(word) <= 4):
            with gil:
                self.parser.check_form(text_of(word), self.lines.number)
        self.add(word, self._tag_number(row) if self.tag >= 0 else NO_TAG, row)
        return self._note_spelling(row) if holds(row, c'%') else 0  # Spelling= is percent-encoded

    cdef inline Py_ssize_t _find_cells(self, Slice row) noexcept nogil:
        """Find the cells that are read, and count all. The loop does not branch on a tab."""
        cdef const uint8_t** tabs = <const uint8_t**>self.tabs.data
        cdef const uint8_t* at = row.start
        cdef Py_ssize_t n = 1, wanted = self.wanted
        while n <= wanted and at < row.end:
            tabs[n] = at
            n += at[0] == c'\t'
            at += 1
        tabs[0], tabs[n] = row.start - 1, row.end
        return n + count_byte(Slice(at, row.end), c'\t')

    cdef inline Slice _cell(self, Py_ssize_t column) noexcept nogil:
        cdef const uint8_t** tabs = <const uint8_t**>self.tabs.data
        return Slice(tabs[column] + 1, tabs[column + 1])

    cdef int _is_word(self, Slice cell) except -1 nogil:
        """Tell a word's ID from a range (1-2) and an empty node (5.1), or refuse it."""
        cdef Slice rest = without_spaces(cell)
        cdef int64_t number = read_number(&rest), expected = self.n_tokens - self.n_finished + 1
        if size_of(rest) == 0 and (number == expected or number == 1):
            if number == 1:
                self._close()  # the blank line may be missing
            return True
        if number >= 0 and size_of(rest) and rest.start[0] in b"-.":
            rest.start += 1
            if read_number(&rest) > 0 and size_of(rest) == 0:  # "1.0" is a damaged word ID
                return False
        with gil:
            raise self.parser.wrong_id(text_of(cell), expected, self.lines.number)

    cdef int32_t _tag_number(self, Slice row) except -1 nogil:
        cdef Slice written = self._cell(self.tag), feats
        cdef Py_ssize_t size = size_of(written)
        cdef uint8_t* both
        if self.feats >= 0:
            feats = self._cell(self.feats)
            both = <uint8_t*>reserve(self.joined, size + 1 + size_of(feats))
            memcpy(both, written.start, size)
            both[size] = c'|'
            memcpy(both + size + 1, feats.start, size_of(feats))
            written = Slice(both, both + size + 1 + size_of(feats))
        cdef int32_t* tag = self.written_tags.cached(self.written_tags.number(written))
        if tag[0] == UNASKED:
            with gil:
                tag[0] = self.parser.new_tag(text_of(written), text_of(row), self.lines.number)
        return tag[0]

    cdef int _read_comment(self, Slice comment) except -1 nogil:
        cdef Slice key = comment
        while size_of(key) and key.start[0] in b"# ":
            key.start += 1
        if begins(key, "global.columns", 14):
            with gil:
                self.parser.check_columns(text_of(comment), self.lines.number)
        return self._note_spelling(comment) if begins(key, "spelling", 8) else 0

    cdef int _note_spelling(self, Slice line) except -1 with gil:
        self.spelling_lines.append((self.lines.number, text_of(line)))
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

PART_OF_WORD = _PART_OF_WORD  # in place of a tag number, for what only looks like a tag


@cython.final
cdef class RawScanner(Scanner):
    """Reads a tokenised sentence from each line.

    Text from web pages has no-break spaces between words, but they also stand inside "10 000".
    So they separate words except between digits. Thin and wide spaces count as no-break spaces.
    """

    cdef int read_lines(self) except -1:
        cdef Slice line, token
        while next_line(&self.lines, &line):
            if size_of(line) and c'0' <= line.start[0] <= c'9' and holds(line, c'\t'):
                self.parser.check_numbered_row(text_of(line), self.lines.number)
            while next_token(&line, &token):
                self._read_token(token)
            self.end_sentence()
        return 0

    cdef int _read_token(self, Slice token) except -1:
        cdef Slice word = token, gap = _find_gap(token)
        while size_of(gap):
            if not _is_between_digits(gap, token):
                if word.start < gap.start:
                    self.add(Slice(word.start, gap.start), NO_TAG, word)
                word.start = gap.end
            gap = _find_gap(Slice(gap.end, token.end))
        if size_of(word):
            self.add(word, NO_TAG, word)
        return 0


@cython.final
cdef class WordTagScanner(Scanner):
    """Reads word/TAG. The tag follows the last separator. A token's place follows its word."""

    cdef bytes mark
    cdef Slice separator
    cdef bint needs_tags

    def __init__(self, separator, bint needs_tags):
        self.mark, self.needs_tags = separator.encode(), needs_tags
        self.separator = slice_of(self.mark)

    cdef int read_lines(self) except -1:
        cdef Slice line, token, part
        while next_line(&self.lines, &line):
            while next_token(&line, &token):
                if _is_several(token, self.separator):
                    while _next_part(&token, &part):
                        self._read_token(part)
                else:
                    self._read_token(token)
            self.end_sentence()
        return 0

    cdef int _read_token(self, Slice token) except -1:
        cdef Slice word = Slice(token.start, _end_of_word(token, self.separator)), written
        cdef int32_t tag = NO_TAG
        cdef int32_t* cached
        if size_of(token) - size_of(word) > size_of(self.separator):
            written = Slice(word.end + size_of(self.separator), token.end)
            cached = self.written_tags.cached(self.written_tags.number(written))
            if cached[0] == UNASKED:
                cached[0] = self.parser.new_tag(text_of(written), text_of(word), self.lines.number)
            tag = cached[0]
            if tag == _PART_OF_WORD:
                word, tag = token, NO_TAG
        elif self.needs_tags:
            raise self.parser.untagged(text_of(token), self.lines.number)
        self.add(word, tag, Slice(word.end, token.end))
        return 0


def is_one_token(text, separator):
    """Say whether word/TAG text would be read as one token."""
    cdef bytes data = text.encode("utf-8", "surrogatepass"), mark = separator.encode()
    cdef Slice token, rest = slice_of(data)
    next_token(&rest, &token)
    return size_of(token) == len(data) and not _is_several(token, slice_of(mark))


cdef inline const uint8_t* _end_of_word(Slice token, Slice separator) noexcept:
    cdef const uint8_t* at = token.end - 1
    while at > token.start and not stands_at(at, token.end, separator):
        at -= 1
    return at if at > token.start else token.end


cdef inline bint _is_several(Slice token, Slice separator) noexcept:
    """A no-break space belongs to the word in "10 000/CD", but not in "the/DT dog/NN"."""
    cdef Slice part, rest = token
    if not size_of(_find_gap(token)):
        return False
    while _next_part(&rest, &part):
        if part.end - _end_of_word(part, separator) <= size_of(separator):
            return False
    return part.end == token.end


cdef bint _next_part(Slice* rest, Slice* part) noexcept:
    """Cut at the next run of no-break spaces. The first part may be empty."""
    if not size_of(rest[0]):
        return False
    cdef Slice gap = _find_gap(rest[0])
    part[0] = Slice(rest.start, gap.start)
    rest.start = gap.start
    while size_of(gap) and gap.start == rest.start:
        rest.start = gap.end
        gap = _find_gap(rest[0])
    return True


cdef inline Slice _find_gap(Slice text) noexcept:
    """Return the first U+00A0, U+2000 to U+200A or U+202F, or an empty slice at the end."""
    cdef const uint8_t* at = text.start
    while at < text.end:
        if at[0] == 0xC2 and at[1] == 0xA0:
            return Slice(at, at + 2)
        if at[0] == 0xE2 and at[1] == 0x80 and (at[2] <= 0x8A or at[2] == 0xAF):
            return Slice(at, at + 3)
        at += 1
    return Slice(at, at)


cdef int _is_between_digits(Slice gap, Slice token) except -1:
    if gap.start == token.start or gap.end == token.end:
        return False
    cdef Slice before = Slice(gap.start - 1, gap.start), after = Slice(gap.end, gap.end + 1)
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
    """Reads a vertical file by its TableLayout. A token's place is its whole row.

    A sentence ends after the tag `end_tag`, unless that is empty.
    """

    cdef bytes separator, header, end_tag
    cdef Py_ssize_t to_skip, width, word, tag, counter
    cdef bint aligned, numbered, ends_by_token
    cdef int64_t[::1] groups
    cdef uint64_t[::1] group_hashes  # of the last value seen in each of these columns
    cdef list group_values           # those values, normalised
    cdef int64_t count               # the last value of the counter
    cdef Buffer cells
    cdef Py_ssize_t n_cells
    cdef list unquoted               # the bytes that the cells point into, if not the row's
    cdef public list header_ends     # the offset at which each header row ends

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
        self.group_values = [None] * len(layout.groups)

    def __cinit__(self):
        self.cells, self.header_ends = Buffer(), []

    cdef int read_lines(self) except -1:
        cdef Slice line, header = slice_of(self.header)
        cdef bint is_header
        while next_line(&self.lines, &line):
            is_header = size_of(line) and equal(line, header)
            if self.to_skip or is_header:
                self.to_skip -= self.to_skip > 0
                self._close()
                if is_header:
                    self.header_ends.append(self.offset + (line.end - self.origin))
            elif _may_be_note(line) and self.parser.is_note(text_of(line)):
                if self.parser.is_boundary(text_of(line)):
                    self._close()
            else:
                self._read_row(line)
        return 0

    cdef int _read_row(self, Slice row) except -1:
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

        cdef Slice word = self._cell(self.word), tag = self._cell(self.tag)
        if not size_of(word) or holds(tag if size_of(tag) else word, c' '):
            self.parser.check_row(text_of(row), text_of(word), text_of(tag), self.lines.number)
        cdef int32_t* cached = self.written_tags.cached(self.written_tags.number(tag))
        if cached[0] == UNASKED:
            cached[0] = self.parser.new_tag(text_of(tag), text_of(word), self.lines.number)
        cdef int32_t* final = self.spellings.cached(self.add(word, cached[0], row))
        if self.ends_by_token and final[0] == UNASKED:
            final[0] = self.parser.is_final(text_of(word))
        if (self.ends_by_token and final[0]) or (
            size_of(tag) and equal(tag, slice_of(self.end_tag))
        ):
            self._close()
        return 0

    cdef int _cut(self, Slice row) except -1:
        cdef Py_ssize_t i, n = cut_cells(row, slice_of(self.separator), self.cells)
        cdef Slice* cells = <Slice*>self.cells.data
        self.n_cells = 0
        for i in range(n):
            cells[self.n_cells] = cells[i]
            self.n_cells += size_of(cells[i]) > 0 or not self.aligned
        return 0

    cdef int _unquote(self, Slice row) except -1:
        found = self.parser.unquote(text_of(row), self.lines.number)
        self.unquoted = [cell.encode() for cell in found]
        self.n_cells = len(self.unquoted)
        cdef Slice* cells = <Slice*>reserve(self.cells, self.n_cells * sizeof(Slice))
        cdef Py_ssize_t i
        for i in range(self.n_cells):
            cells[i] = slice_of(self.unquoted[i])
        return 0

    cdef inline Slice _cell(self, Py_ssize_t column) noexcept:
        """A cell that the row lacks is empty."""
        cdef const uint8_t* nothing = b""
        if 0 <= column < self.n_cells:
            return (<Slice*>self.cells.data)[column]
        return Slice(nothing, nothing)

    cdef Py_ssize_t _follow_numbers(self) except -1:
        """End the sentence if the numbers of documents, sentences or tokens say so.

        An empty cell repeats the last value, and digits may be of any script. Return how many of
        these cells are filled.
        """
        cdef Slice cell = self._cell(self.counter)
        if size_of(cell) and cell.start[0] >= 0x80:
            digits = normalise(text_of(cell)).encode()
            cell = slice_of(digits)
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
                value = normalise(text_of(cell))
                if value != self.group_values[i]:
                    self.group_values[i] = value
                    self._close()
        return n_filled

    def find_tags(self, const uint8_t[::1] data, const int64_t[:, :] rows):
        """Return the start and end of the tag in each row, and the separators that must go first.

        In place of that count, a row with a quotation mark has QUOTED.
        """
        places, missing = np.array(rows), np.zeros(rows.shape[0], np.int32)
        cdef int64_t[:, :] place = places
        cdef int32_t[::1] count = missing
        cdef Py_ssize_t i
        cdef Slice row, tag
        for i in range(rows.shape[0]):
            if not 0 <= rows[i, 0] < rows[i, 1] <= data.shape[0]:
                raise ValueError("a row is out of range")
            row = Slice(&data[0] + rows[i, 0], &data[0] + rows[i, 1])
            if holds(row, c'"'):
                count[i] = _QUOTED
                continue
            self._cut(row)
            tag = self._cell(self.tag) if self.tag < self.n_cells else Slice(row.end, row.end)
            place[i, 0], place[i, 1] = tag.start - &data[0], tag.end - &data[0]
            count[i] = max(self.tag + 1 - self.n_cells, 0)
        return places, missing


cdef inline bint _may_be_note(Slice line) noexcept:
    return size_of(line) > 1 and (line.start[0] in b"#<%" or begins(line, "-D", 2))
