"""What all scanners share: numbering the words, and collecting tokens into sentences."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.stdlib cimport free
from libc.string cimport memcpy, memmove

import os

import numpy as np

from hmmtag._support.limits import MAX_TOKEN_LENGTH

from hmmtag._kernels.files.cuts cimport Span, equal, lines_of, size_of, span_of, text_of
from hmmtag._kernels.support.buffer cimport as_array, reserve
from hmmtag._kernels.support.keytable cimport KeyTable, find

cdef enum:
    SHORT = 7  # bytes

MOST_SPELLINGS = 1 << 17  # beyond these a scanner starts afresh, so that its memory stays flat


@cython.final
cdef class Spellings:
    """Numbers strings of bytes in order of first appearance.

    The hash has a random seed, so that no text is slow every time.
    """

    def __cinit__(self):
        self.seed = int.from_bytes(os.urandom(8), "little") | 1
        self.numbers = KeyTable()

    def __dealloc__(self):
        free(self.text.data)
        free(self.entries.data)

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
        memcpy(<uint8_t*>reserve(&self.text, self.size + size) + self.size, span.start, size)
        (<Spelling*>reserve(&self.entries, (n + 1) * sizeof(Spelling)))[n] = Spelling(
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
        self.spellings, self.written_tags, self.words = Spellings(), Spellings(), []
        self.longest_word = MAX_TOKEN_LENGTH
        reserve(&self.tokens, 1)
        (<int64_t*>reserve(&self.sentence_ends, sizeof(int64_t)))[0] = 0

    def __dealloc__(self):
        free(self.tokens.data)
        free(self.sentence_ends.data)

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
        (<Token*>reserve(&self.tokens, (self.n_tokens + 1) * sizeof(Token)))[self.n_tokens] = Token(
            number, tag, self.lines.number,
            self.offset + (place.start - self.origin), self.offset + (place.end - self.origin),
        )
        self.n_tokens += 1
        return number

    cdef int end_sentence(self) except -1 nogil:
        """End the open sentence, even if it is empty."""
        self.n_sentences, self.n_finished = self.n_sentences + 1, self.n_tokens
        (<int64_t*>reserve(
            &self.sentence_ends, (self.n_sentences + 1) * sizeof(int64_t)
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
