"""From numbers back to lists and to bytes. Tokens share their strings and tuples."""

cimport cython
from cpython.bytes cimport PyBytes_FromStringAndSize
from cpython.list cimport PyList_New, PyList_SET_ITEM
from cpython.ref cimport Py_INCREF
from cpython.unicode cimport PyUnicode_AsUTF8AndSize
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.stdlib cimport free
from libc.string cimport memcpy

import numpy as np

from hmmtag._kernels.support.packing import LOW_LIMIT
from hmmtag._support.errors import DataError

from hmmtag._kernels.support.buffer cimport Buffer, reserve
from hmmtag._kernels.support.keytable cimport KeyTable, Value
from hmmtag._kernels.support.packing cimport pack


cdef struct Recent:  # the tag that a word had last, and the item of that pair
    int32_t tag, item


@cython.final
cdef class PairTable:
    """Holds make(word, tag) for each distinct pair, as long as the lists of words and tags last."""

    cdef object make
    cdef list words, tags, items
    cdef KeyTable numbers
    cdef Buffer recent  # for each word; most words keep their tag, and this is nearer than a hash
    cdef Py_ssize_t n_recent

    def __init__(self, make):
        self.make = make

    def __dealloc__(self):
        free(self.recent.data)

    def look_up(self, sentences):
        """Return the items, and the number of each token's item, for NumberedSentences."""
        if sentences.words is not self.words or sentences.tags is not self.tags:
            self.words, self.tags = sentences.words, sentences.tags
            self.items, self.numbers, self.n_recent = [], KeyTable(), 0
        if len(self.tags) >= LOW_LIMIT:
            raise DataError(f"over {LOW_LIMIT:,} different tags; are they words?")
        cdef const int32_t[::1] word = sentences.word, tag = sentences.tag
        chosen = np.empty(word.shape[0], np.int32)
        cdef int32_t[::1] view = chosen
        cdef Py_ssize_t i, n_words = len(self.words)
        cdef Recent* recent = <Recent*>reserve(&self.recent, n_words * sizeof(Recent))
        for i in range(self.n_recent, n_words):
            recent[i].tag = -1
        self.n_recent = n_words
        for i in range(word.shape[0]):
            if recent[word[i]].tag != tag[i]:
                recent[word[i]] = Recent(tag[i], self._item(word[i], tag[i]))
            view[i] = recent[word[i]].item
        return self.items, chosen

    cdef int32_t _item(self, int32_t word, int32_t tag) except -1:
        cdef Value* slot = self.numbers.insert(pack(word, tag) + 1)  # the item's number plus one
        if not slot.number:
            self.items.append(self.make(self.words[word], self.tags[tag]))
            slot.number = len(self.items)
        return slot.number - 1


@cython.boundscheck(True)
def nest(list items not None, const int32_t[::1] chosen, const int64_t[::1] starts):
    """Return a list for each sentence, with items[chosen[i]] for each of its tokens i."""
    cdef list sentences = [], sentence
    cdef Py_ssize_t s, i
    for s in range(starts.shape[0] - 1):
        sentence = PyList_New(starts[s + 1] - starts[s])
        for i in range(starts[s], starts[s + 1]):
            item = items[chosen[i]]
            Py_INCREF(item)
            PyList_SET_ITEM(sentence, i - starts[s], item)
        sentences.append(sentence)
    return sentences


@cython.boundscheck(True)
def join(*columns):
    """Return UTF-8. Each column is (texts, chosen), and gives texts[chosen[i]] to token i."""
    cdef list texts = [column[0] for column in columns]
    cdef const int32_t[:, ::1] chosen = np.array([column[1] for column in columns], np.int32)
    cdef Buffer output = Buffer(NULL, 0)
    cdef Py_ssize_t i, c, size, used = 0
    cdef const char* text
    try:
        for i in range(chosen.shape[1]):
            for c in range(chosen.shape[0]):
                text = PyUnicode_AsUTF8AndSize((<list?>texts[c])[chosen[c, i]], &size)
                memcpy(<char*>reserve(&output, used + size) + used, text, size)
                used += size
        return (<char*>reserve(&output, used))[:used]
    finally:
        free(output.data)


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
