"""The answer's (word, tag) tuples, made with few visits to memory.

A tuple is made as soon as its word has been looked up, while the string is still in the
processor's cache. Its tag is filled in later, before any other code has seen the tuple.
"""

from cpython.list cimport PyList_GET_ITEM, PyList_GET_SIZE
from cpython.object cimport PyObject
from cpython.ref cimport Py_DECREF, Py_INCREF
from cpython.tuple cimport PyTuple_New
from libc.stdint cimport int32_t

from hmmtag._kernels.support.keytable cimport prefetch

cdef extern from "Python.h":
    ctypedef struct PyTupleObject:
        PyObject** ob_item

    # Declared with pointers, so that Cython leaves the reference counts alone.
    bint PyList_CheckExact(PyObject* candidate)
    bint PyUnicode_CheckExact(PyObject* candidate)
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


cdef int make_pairs(list words) except -1:
    """Replace each word by (word, None)."""
    cdef PyObject** items = PySequence_Fast_ITEMS(<PyObject*>words)
    cdef PyObject** halves
    cdef Py_ssize_t i
    for i in range(PyList_GET_SIZE(words)):
        pair = PyTuple_New(2)
        halves = (<PyTupleObject*>pair).ob_item
        Py_INCREF(None)
        halves[0], halves[1] = items[i], <PyObject*>None  # the list gives up its reference
        if PyUnicode_CheckExact(items[i]):
            # Two strings cannot be part of a cycle, so spare the collector finding that out.
            PyObject_GC_UnTrack(<PyObject*>pair)
        Py_INCREF(pair)
        items[i] = <PyObject*>pair
    return 0


cdef int set_tags(list pairs, tuple tags, const int32_t* numbers) except -1:
    """After `make_pairs`, give pair i the tag tags[numbers[i]]."""
    cdef PyObject** halves
    cdef Py_ssize_t i
    for i in range(PyList_GET_SIZE(pairs)):
        halves = (<PyTupleObject*>PyList_GET_ITEM(pairs, i)).ob_item
        tag = tags[numbers[i]]
        Py_INCREF(tag)
        Py_DECREF(None)  # what the tuple holds; to read it there would mean a wait
        halves[1] = <PyObject*>tag
    return 0
