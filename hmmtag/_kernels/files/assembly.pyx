"""From numbers back to lists and to bytes. Tokens share their strings and tuples."""

cimport cython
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


@cython.final
@cython.internal
cdef class _Output:
    cdef Buffer buffer
    cdef size_t size

    def __dealloc__(self):
        free(self.buffer.data)

    cdef inline int write(self, const void* data, size_t size) except -1:
        memcpy(<char*>reserve(&self.buffer, self.size + size) + self.size, data, size)
        self.size += size
        return 0

    cdef inline int write_text(self, text) except -1:
        cdef Py_ssize_t size
        cdef const char* data = PyUnicode_AsUTF8AndSize(text, &size)
        return self.write(data, size)

    cdef bytes result(self):
        return (<char*>reserve(&self.buffer, self.size))[:self.size]


@cython.boundscheck(True)
def join(*columns):
    """Return UTF-8. Each column is (texts, chosen), and gives texts[chosen[i]] to token i."""
    cdef list texts = [column[0] for column in columns]
    cdef const int32_t[:, ::1] chosen = np.array([column[1] for column in columns], np.int32)
    cdef _Output output = _Output()
    cdef Py_ssize_t i, c
    for i in range(chosen.shape[1]):
        for c in range(chosen.shape[0]):
            output.write_text((<list?>texts[c])[chosen[c, i]])
    return output.result()


@cython.boundscheck(True)
def splice(
    const uint8_t[::1] data, Py_ssize_t size, const int64_t[:, :] places, list texts not None,
    const int32_t[::1] chosen,
):
    """Return data[:size] with texts[chosen[i]] in place i. The places are in order."""
    cdef const uint8_t* source = &data[0] if size else <const uint8_t*>b""
    cdef _Output output = _Output()
    cdef Py_ssize_t i, at = 0
    if not 0 <= size <= data.shape[0]:
        raise ValueError("the size is out of range")
    reserve(&output.buffer, size)
    for i in range(places.shape[0]):
        if not at <= places[i, 0] <= places[i, 1] <= size:
            raise ValueError("the places overlap or are out of range")
        output.write(source + at, places[i, 0] - at)
        output.write_text(texts[chosen[i]])
        at = places[i, 1]
    output.write(source + at, size - at)
    return output.result()
