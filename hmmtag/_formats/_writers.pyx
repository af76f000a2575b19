"""Laying tokens out as UTF-8.

What is written for a word depends mostly on its pair of form and tag. The caller renders that
once for each distinct pair, and these loops only copy it.
"""

cimport cython
import numpy as np
from cpython.bytes cimport PyBytes_FromStringAndSize
from cpython.unicode cimport PyUnicode_AsUTF8AndSize
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memcpy, strlen

from hmmtag._util._memory cimport Buffer, reserve
from hmmtag._words._spelling cimport Text, character, text_of


@cython.boundscheck(True)
def join(*columns):
    """Return UTF-8. Each column is (texts, chosen), and gives texts[chosen[i]] to token i."""
    cdef list texts = [column[0] for column in columns]
    cdef const int32_t[:, ::1] chosen = np.array([column[1] for column in columns], np.int32)
    cdef _Output out = _Output()
    cdef Py_ssize_t i, c
    for i in range(chosen.shape[1]):
        for c in range(chosen.shape[0]):
            out.add((<list?>texts[c])[chosen[c, i]])
    return out.whole()


@cython.boundscheck(True)
def splice(
    const uint8_t[::1] data, Py_ssize_t size, const int64_t[:, :] places, list texts not None,
    const int32_t[::1] chosen,
):
    """Return data[:size] with texts[chosen[i]] in place i. The places are in order."""
    cdef list encoded = [text.encode() for text in texts]
    cdef const int64_t[::1] start = np.cumsum([0, *map(len, encoded)], dtype=np.int64)
    cdef bytes pool = b"".join(encoded)
    cdef const char* text_bytes = pool
    cdef const char* source = <const char*>&data[0] if size else text_bytes
    cdef Py_ssize_t i, n, at = 0, total = size
    if not 0 <= size <= data.shape[0]:
        raise ValueError("the size is out of range")
    for i in range(places.shape[0]):
        if not at <= places[i, 0] <= places[i, 1] <= size:
            raise ValueError("the places overlap or are out of range")
        at = places[i, 1]
        total += start[chosen[i] + 1] - start[chosen[i]] - (at - places[i, 0])

    cdef bytes result = PyBytes_FromStringAndSize(NULL, total)
    cdef char* out = result
    with nogil:
        at = 0
        for i in range(places.shape[0]):
            n = places[i, 0] - at
            memcpy(out, source + at, n)
            out, at = out + n, places[i, 1]
            n = start[chosen[i] + 1] - start[chosen[i]]
            memcpy(out, text_bytes + start[chosen[i]], n)
            out += n
        memcpy(out, source + at, size - at)
    return result


@cython.boundscheck(True)
def conllu(
    batch, const int32_t[::1] pairs, list rows not None, *,
    list headings not None, const int64_t[:, :] texts, int64_t first_id, str before not None,
    token_form, misc, list given_misc,
):
    """Return a TextBatch as CoNLL-U. rows[pairs[i]] is word i's FORM, and its row from ID to MISC.

    Sentence s has headings[s] above it, and is in the text from texts[s, 0] to texts[s, 1] of
    batch.text. `before` is white space that earlier batches left before the first token.

    Most tokens are spelled as their FORM, and one space or none follows. For any other,
    misc(white space before, token, FORM, white space after) gives MISC. given_misc, unless None,
    has each token's MISC ready. token_form(token) gives the FORM of a multiword token.
    """
    cdef str text = batch.text, form
    cdef Text letters = text_of(text)
    cdef const int64_t[::1] start = batch.start - batch.offset, end = batch.end - batch.offset
    cdef const int64_t[::1] token_start = batch.token_start, sentence_start = batch.sentence_start
    cdef const uint8_t[::1] new_paragraph = batch.new_paragraph.view("u1")
    cdef _Output out = _Output(), body = _Output()  # the rows wait until "# text" is complete
    cdef Py_ssize_t s, w, t = 0, first, stop, base, gap, following
    cdef bint plain
    for s in range(sentence_start.shape[0] - 1):
        if s == 0 or texts[s, 0] != texts[s - 1, 0]:
            before += text[texts[s, 0]:start[sentence_start[s]]]
        out.add(headings[s])
        if new_paragraph[s]:
            out.ascii(b"# newpar\n")
        out.ascii(b"# sent_id = ")
        out.number(first_id + s)
        out.ascii(b"\n# text = ")
        body.size, base = 0, sentence_start[s] - 1
        while token_start[t] < sentence_start[s + 1]:
            first, stop = token_start[t], token_start[t + 1]
            following = min(start[stop], texts[s, 1]) if stop < start.shape[0] else texts[s, 1]
            gap = following - end[stop - 1]
            body.number(first - base)
            if stop - first == 1:
                form, cells = <tuple?>rows[pairs[first]]
                body.add(cells)
            else:
                form = token_form(text[start[first]:end[stop - 1]])
                body.add(f"-{stop - 1 - base}\t{form}\t_\t_\t_\t_\t_\t_\t_\t")
            out.add(form)
            if gap and stop < sentence_start[s + 1]:
                out.ascii(b" ")

            plain = not before and _spells(letters, start[first], end[stop - 1], text_of(form))
            if given_misc is not None:
                body.add(given_misc[t])
            elif plain and gap == 0:
                body.ascii(b"SpaceAfter=No")
            elif plain and gap == 1 and character(letters, following - 1) == c" ":
                body.ascii(b"_")
            else:
                token, after = text[start[first]:end[stop - 1]], text[end[stop - 1]:following]
                body.add(misc(before, token, form, after))
            body.ascii(b"\n")
            if stop - first > 1:
                for w in range(first, stop):
                    body.number(w - base)
                    body.add(rows[pairs[w]][1])
                    body.ascii(b"_\n")
            t, before = t + 1, ""
        out.ascii(b"\n")
        out.copy(<char*>body.buffer.data, body.size)
        out.ascii(b"\n")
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
def records(
    const int64_t[::1] sentence_start, const int32_t[::1] pairs, list openings not None,
    dict by_pair not None, dict by_word not None,
):
    """Return a JSON object for each sentence, with its opening and then a list under each key.

    by_pair maps a key to the JSON of each pair, so that word i has by_pair[key][pairs[i]].
    by_word maps a key to an int64 array with a number, not negative, for each word.
    """
    cdef _Output out = _Output()
    cdef const int64_t[::1] numbers
    cdef list cells
    cdef Py_ssize_t s, w
    for s in range(sentence_start.shape[0] - 1):
        out.add(openings[s])
        for key, cells in by_pair.items():
            out.add(key)
            out.ascii(b"[")
            for w in range(sentence_start[s], sentence_start[s + 1]):
                if w > sentence_start[s]:
                    out.ascii(b", ")
                out.add(cells[pairs[w]])
            out.ascii(b"]")
        for key, numbers in by_word.items():
            out.add(key)
            out.ascii(b"[")
            for w in range(sentence_start[s], sentence_start[s + 1]):
                if w > sentence_start[s]:
                    out.ascii(b", ")
                out.number(numbers[w])
            out.ascii(b"]")
        out.ascii(b"}\n")
    return out.whole()


@cython.final
@cython.internal
cdef class _Output:
    """UTF-8 that grows at its end."""

    cdef Buffer buffer
    cdef Py_ssize_t size

    def __cinit__(self):
        self.buffer = Buffer()

    cdef inline int copy(self, const char* data, Py_ssize_t n) except -1:
        memcpy(<char*>reserve(self.buffer, self.size + n) + self.size, data, n)
        self.size += n
        return 0

    cdef inline int add(self, text) except -1:
        cdef Py_ssize_t n
        cdef const char* data = PyUnicode_AsUTF8AndSize(text, &n)
        return self.copy(data, n)

    cdef inline int ascii(self, const char* literal) except -1:
        return self.copy(literal, strlen(literal))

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
