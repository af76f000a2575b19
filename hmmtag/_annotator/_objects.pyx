"""Making `Word`s in bulk, from a batch or from a pickle, out of the garbage collector's sight.

The collector looks for cycles whenever some hundred containers have been made, and now and then
through all that exist. That would take longer than making the words. A word holds only strings
and numbers, so it can be in no cycle, and the collector need never see it.
"""

import copyreg

from hmmtag._annotator.analysis import Word

from cpython.object cimport PyTypeObject
from libc.stdint cimport int32_t, int64_t


cdef extern from "Python.h":
    int PyGC_Disable()
    int PyGC_Enable()
    void PyObject_GC_UnTrack(void* container)
    object new_tuple "PyTuple_Type.tp_new"(PyTypeObject* kind, tuple arguments, void* keywords)

cdef type word_class = Word


def make_sentences(
    list analyses not None,
    const int32_t[::1] pairs,
    const int64_t[::1] sentence_start,
    const int64_t[::1] start=None,
    const int64_t[::1] end=None,
):
    """Return a list of words for each sentence.

    Word i has the five fields of analyses[pairs[i]], and then start[i] and end[i], or None twice.
    """
    cdef list sentences = [], words
    cdef Py_ssize_t s, i
    first = stop = None
    # No Python code runs in this loop, so no other thread can find the collector switched off.
    cdef bint collecting = PyGC_Disable()
    try:
        for s in range(sentence_start.shape[0] - 1):
            words = []
            for i in range(sentence_start[s], sentence_start[s + 1]):
                if start is not None:
                    first, stop = start[i], end[i]
                form, lemma, upos, xpos, feats = <tuple>analyses[pairs[i]]
                words.append(_untracked((form, lemma, upos, xpos, feats, first, stop)))
            sentences.append(words)
    finally:
        if collecting:
            PyGC_Enable()
    return sentences


cdef inline object _untracked(tuple fields):
    word = new_tuple(<PyTypeObject*>word_class, (fields,), NULL)
    PyObject_GC_UnTrack(<void*>word)
    return word


def make_word(*fields):
    """Pickles of words name this function, so it must stay here."""
    return _untracked(fields)


def _reduce_word(word):
    return make_word, tuple(word)


# A pool's results travel as pickles. In a named tuple's own way, that takes nearly thrice as long.
copyreg.pickle(Word, _reduce_word)
