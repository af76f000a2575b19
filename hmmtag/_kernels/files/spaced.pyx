"""The formats with a sentence on each line: raw text and word/TAG.

Text from web pages has no-break spaces between words, but they also stand inside "10 000".
Thin and wide spaces count as no-break spaces here.
"""

cimport cython
from cpython.unicode cimport Py_UNICODE_ISDECIMAL
from libc.stdint cimport int32_t, uint8_t

from hmmtag._kernels.files.cuts cimport (
    Span, holds, next_line, next_token, size_of, span_of, stands_at, text_of,
)
from hmmtag._kernels.files.scanner cimport NO_TAG, UNASKED, Scanner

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
