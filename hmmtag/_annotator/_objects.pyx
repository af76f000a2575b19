"""Making the `Word`s of a batch, without waking Python's garbage collector.

The collector looks for cycles whenever some hundred containers have been made, and now and then
through all that exist. That would take longer than making the words. A word holds only strings
and numbers, so it can be in no cycle, and the collector need never see it.
"""

from cpython.object cimport PyTypeObject
from libc.stdint cimport int32_t, int64_t


cdef extern from "Python.h":
    int PyGC_Disable()
    int PyGC_Enable()
    void PyObject_GC_UnTrack(void* container)
    object new_tuple "PyTuple_Type.tp_new"(PyTypeObject* kind, tuple arguments, void* keywords)


def make_sentences(
    type word_class not None,
    list analyses not None,
    const int32_t[::1] pairs,
    const int64_t[::1] sentence_start,
    const int64_t[::1] start=None,
    const int64_t[::1] end=None,
):
    """Return a list of words for each sentence. word_class is a named tuple of seven fields.

    Word i has the five fields of analyses[pairs[i]], and then start[i] and end[i], or None twice.
    """
    cdef list sentences = [], words
    cdef tuple analysis
    cdef Py_ssize_t s, i
    first = stop = None
    # No Python code runs in this loop, so no other thread can find the collector switched off.
    cdef bint collecting = PyGC_Disable()
    try:
        for s in range(sentence_start.shape[0] - 1):
            words = []
            for i in range(sentence_start[s], sentence_start[s + 1]):
                analysis = <tuple>analyses[pairs[i]]
                if start is not None:
                    first, stop = start[i], end[i]
                fields = (
                    analysis[0], analysis[1], analysis[2], analysis[3], analysis[4], first, stop
                )
                word = new_tuple(<PyTypeObject*>word_class, (fields,), NULL)
                PyObject_GC_UnTrack(<void*>word)
                words.append(word)
            sentences.append(words)
    finally:
        if collecting:
            PyGC_Enable()
    return sentences
