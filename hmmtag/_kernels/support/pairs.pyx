"""Reading the caller's words and making the answer's (word, tag) tuples.

These steps hold the GIL, so no other thread can share them. Each use of CPython's own API here
saves a measurable part of the time of tagging; all else is plain Cython.
"""

from cpython.list cimport PyList_GET_ITEM
from cpython.object cimport PyObject
from libc.stdint cimport int32_t

from hmmtag._kernels.support.keytable cimport prefetch

cdef extern from "Python.h":
    # Declared with pointers, so that Cython leaves the reference counts alone.
    bint PyList_CheckExact(PyObject* candidate)
    PyObject** PySequence_Fast_ITEMS(PyObject* sequence)
    Py_ssize_t Py_SIZE(PyObject* sequence)
    void PyObject_GC_UnTrack(PyObject* container)

cdef enum:
    FIRST_CHARACTER = 48  # about this many bytes into a string


cdef void expect_words(list sentences, Py_ssize_t first, Py_ssize_t last) noexcept:
    """Start to fetch the strings of sentences[first:last], so that the waits overlap."""
    cdef PyObject* sentence
    cdef PyObject** words
    cdef Py_ssize_t s, i
    for s in range(first, last):
        sentence = PyList_GET_ITEM(sentences, s)
        if PyList_CheckExact(sentence):
            prefetch(PySequence_Fast_ITEMS(sentence))
    for s in range(first, last):
        sentence = PyList_GET_ITEM(sentences, s)
        if PyList_CheckExact(sentence):
            words = PySequence_Fast_ITEMS(sentence)
            for i in range(Py_SIZE(sentence)):
                prefetch(words[i])
                prefetch(<char*>words[i] + FIRST_CHARACTER)


cdef int set_tags(list words, tuple tags, const int32_t* numbers) except -1:
    """Replace word i by (word, tags[numbers[i]])."""
    cdef Py_ssize_t i
    for i in range(len(words)):
        word = words[i]
        words[i] = pair = (word, tags[numbers[i]])
        if type(word) is str:
            # Two strings cannot be part of a cycle, so spare the collector finding that out.
            PyObject_GC_UnTrack(<PyObject*>pair)
    return 0
