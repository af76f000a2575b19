"""Numbering the distinct pairs of word and tag, so that each is worked on only once.

Laying annotated words out as bytes.

What a word's line says depends mostly on its pair of form and tag. The caller renders that
once for each pair, as a cell, and word i has the cell cells[pairs[i]]. batch is a TokenBatch.
"""

cimport cython
import numpy as np
from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_GET_SIZE
from libc.stdint cimport int32_t, int64_t, uint64_t, uint8_t
from libc.string cimport memcpy

from hmmtag._util._memory cimport Buffer, KeyTable, Value, reserve
from hmmtag._words._spelling cimport Text, character, text_of


@cython.final
cdef class PairNumbers:
    """Numbers pairs from 0, as they first appear."""

    cdef dict forms       # form -> its number, from 1
    cdef KeyTable pairs   # form's number * n_tags + tag -> the pair's number + 1
    cdef uint64_t n_tags

    def __init__(self, n_tags):
        self.forms, self.pairs, self.n_tags = {}, KeyTable(), n_tags

    def number(self, list forms not None, const int32_t[::1] tags):
        """Return the int32 number of each token's pair, and the new pairs' forms and tags."""
        if len(forms) != tags.shape[0]:
            raise ValueError("forms and tags differ in length")
        numbers = np.empty(len(forms), np.int32)
        cdef int32_t[::1] view = numbers
        cdef list new_forms = [], new_tags = []
        cdef Value* pair
        cdef Py_ssize_t i
        for i in range(tags.shape[0]):
            form = forms[i]
            number = self.forms.get(form)
            if number is None:
                number = self.forms[form] = len(self.forms) + 1
            pair = self.pairs.insert(<uint64_t>number * self.n_tags + tags[i])
            if pair.number == 0:
                pair.number = self.pairs.table.used
                new_forms.append(form)
                new_tags.append(tags[i])
            view[i] = pair.number - 1
        return numbers, new_forms, new_tags


@cython.final
@cython.internal
cdef class _Bytes:
    cdef Buffer buffer
    cdef Py_ssize_t size

    def __cinit__(self):
        self.buffer = Buffer()

    cdef inline int copy(self, const char* data, Py_ssize_t n) except -1:
        memcpy(<char*>reserve(self.buffer, self.size + n) + self.size, data, n)
        self.size += n
        return 0

    cdef inline int add(self, bytes data) except -1:
        if data is None:
            raise TypeError("a cell must be bytes")
        return self.copy(PyBytes_AS_STRING(data), PyBytes_GET_SIZE(data))

    cdef inline int number(self, int64_t value) except -1:
        cdef char[20] digits
        cdef int first = 20
        while first == 20 or value > 0:
            first -= 1
            digits[first] = c"0" + value % 10
            value //= 10
        return self.copy(digits + first, 20 - first)

    cdef bytes whole(self):
        return (<char*>self.buffer.data)[:self.size] if self.size else b""


@cython.boundscheck(True)
def conllu(
    batch, const int32_t[::1] pairs, list forms not None, list cells not None,
    const uint8_t[::1] respelled, *, int64_t first_id, str before not None, token_form, misc,
):
    """Return CoNLL-U. forms holds each pair's FORM, and cells its columns from there to MISC.

    Most tokens are spelled as their FORM, and one space or none follows. For any other,
    misc(white space before, token or "", FORM, white space after) gives MISC. respelled marks
    the pairs whose FORM is not their form. token_form(token) gives a multiword token's FORM.
    """
    cdef str text = batch.text
    cdef Text letters = text_of(text)
    cdef list words = batch.distinct_forms
    cdef const int32_t[::1] form_number = batch.form_number
    cdef const int64_t[::1] start = batch.start - batch.offset, end = batch.end - batch.offset
    cdef const int64_t[::1] token_start = batch.token_start, sentence_start = batch.sentence_start
    cdef const uint8_t[::1] new_paragraph = batch.new_paragraph.view("u1")
    cdef _Bytes out = _Bytes(), rows = _Bytes()
    cdef Py_ssize_t s, w, t = 0, first, stop, base, gap, following
    cdef bint plain
    for s in range(sentence_start.shape[0] - 1):
        if new_paragraph[s]:
            out.add(b"# newpar\n")
        out.add(b"# sent_id = ")
        out.number(first_id + s)
        out.add(b"\n# text = ")
        rows.size, base = 0, sentence_start[s] - 1
        while token_start[t] < sentence_start[s + 1]:
            first, stop = token_start[t], token_start[t + 1]
            t += 1
            following = start[stop] if stop < start.shape[0] else letters.length
            gap = following - end[stop - 1]
            rows.number(first - base)
            if stop - first == 1:
                form = forms[pairs[first]]
                rows.add(cells[pairs[first]])
                plain = not respelled[pairs[first]] and _spells(
                    letters, start[first], end[first], text_of(words[form_number[first]])
                )
            else:
                token = text[start[first]:end[stop - 1]]
                form = token_form(token)
                rows.add(b"-")
                rows.number(stop - 1 - base)
                rows.add(b"\t" + form + b"\t_\t_\t_\t_\t_\t_\t_\t")
                plain = form.decode() == token
            out.add(form)
            if gap and stop < sentence_start[s + 1]:
                out.add(b" ")

            plain &= first > 0 or not before
            if plain and gap == 0:
                rows.add(b"SpaceAfter=No\n")
            elif plain and gap == 1 and character(letters, following - 1) == c" ":
                rows.add(b"_\n")
            else:
                token, after = text[start[first]:end[stop - 1]], text[end[stop - 1]:following]
                rows.add(misc("" if first else before, "" if plain else token, form, after))
                rows.add(b"\n")
            if stop - first > 1:
                for w in range(first, stop):
                    rows.number(w - base)
                    rows.add(cells[pairs[w]])
                    rows.add(b"_\n")
        out.add(b"\n")
        out.copy(<char*>rows.buffer.data, rows.size)
        out.add(b"\n")
    return out.whole()


cdef inline bint _spells(Text text, Py_ssize_t start, Py_ssize_t end, Text word) noexcept:
    cdef Py_ssize_t i
    if end - start != word.length or start < 0 or end > text.length:
        return False
    for i in range(word.length):
        if character(text, start + i) != character(word, i):
            return False
    return True


@cython.boundscheck(True)
def lines(const int64_t[::1] sentence_start, const int32_t[::1] pairs, list cells not None):
    """Return each word's cell, which is a whole line, and a blank line after each sentence."""
    cdef _Bytes out = _Bytes()
    cdef Py_ssize_t s, w
    for s in range(sentence_start.shape[0] - 1):
        for w in range(sentence_start[s], sentence_start[s + 1]):
            out.add(cells[pairs[w]])
        out.add(b"\n")
    return out.whole()


@cython.boundscheck(True)
def records(
    const int64_t[::1] sentence_start, const int32_t[::1] pairs, list openings not None,
    dict by_pair not None, dict by_word not None,
):
    """Return a JSON object for each sentence, with its opening and then a list under each key.

    by_pair maps a key to cells, and by_word to an int64 array with a number for each word.
    """
    cdef _Bytes out = _Bytes()
    cdef const int64_t[::1] numbers
    cdef list cells
    cdef Py_ssize_t s, w
    for s in range(sentence_start.shape[0] - 1):
        out.add(openings[s])
        for key, cells in by_pair.items():
            out.add(key)
            out.add(b"[")
            for w in range(sentence_start[s], sentence_start[s + 1]):
                if w > sentence_start[s]:
                    out.add(b", ")
                out.add(cells[pairs[w]])
            out.add(b"]")
        for key, numbers in by_word.items():
            out.add(key)
            out.add(b"[")
            for w in range(sentence_start[s], sentence_start[s + 1]):
                if w > sentence_start[s]:
                    out.add(b", ")
                out.number(numbers[w])
            out.add(b"]")
        out.add(b"}\n")
    return out.whole()
