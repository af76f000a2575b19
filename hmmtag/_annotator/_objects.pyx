"""Making `Word`s in bulk, from a batch or from a pickle, out of the garbage collector's sight.

The collector looks for cycles whenever some hundred containers have been made, and now and then
through all that exist. That would take longer than making the words. A word holds only strings
and numbers, so it can be in no cycle, and the collector need never see it.
"""

import copyreg

from hmmtag._annotator.analysis import Word

from cpython.object cimport PyTypeObject
from cpython.ref cimport Py_INCREF
from cpython.tuple cimport PyTuple_SET_ITEM
from libc.stdint cimport int32_t, int64_t


cdef extern from "Python.h":
    """
    static PyObject* hmmtag_new_tuple(PyTypeObject* kind, Py_ssize_t size) {
        PyObject* made = kind->tp_alloc(kind, size);
        if (made) PyObject_GC_UnTrack(made);
    #if PY_VERSION_HEX >= 0x030E0000
        if (made) ((PyTupleObject*)made)->ob_hash = -1;
    #endif
        return made;
    }
    """
    int PyGC_Disable()
    int PyGC_Enable()
    object new_tuple "hmmtag_new_tuple"(PyTypeObject* kind, Py_ssize_t size)

cdef type word_class = Word


def make_texts(batch):
    """Return, for each text of an annotated TextBatch, a list of words for each sentence."""
    cdef list analyses = batch.analyses, texts = [], sentences, words
    cdef const int32_t[::1] pairs = batch.pairs
    cdef const int64_t[::1] sentence_start = batch.sentence_start, start = batch.start
    cdef const int64_t[::1] end = batch.end, first_sentence = batch.first_sentence
    cdef const int64_t[::1] text_start = batch.text_start
    cdef Py_ssize_t t, s, i, last, n_texts = first_sentence.shape[0]
    first = stop = None
    # No Python code runs in this loop, so no other thread can find the collector switched off.
    cdef bint collecting = PyGC_Disable()
    try:
        for t in range(n_texts):
            last = first_sentence[t + 1] if t + 1 < n_texts else sentence_start.shape[0] - 1
            texts.append(sentences := [])
            for s in range(first_sentence[t], last):
                sentences.append(words := [])
                for i in range(sentence_start[s], sentence_start[s + 1]):
                    if start.shape[0]:
                        touches = i > sentence_start[s] and start[i] == end[i - 1]
                        first = stop if touches else start[i] - text_start[t]
                        stop = end[i] - text_start[t]
                    words.append(_word(<tuple>analyses[pairs[i]], first, stop))
    finally:
        if collecting:
            PyGC_Enable()
    return texts


cdef inline object _word(tuple analysis, start, end):
    word = new_tuple(<PyTypeObject*>word_class, 7)
    cdef Py_ssize_t k
    for k in range(7):
        field = analysis[k] if k < 5 else start if k == 5 else end
        Py_INCREF(field)
        PyTuple_SET_ITEM(word, k, field)
    return word


def make_word(form, lemma, upos, xpos, feats, start, end):
    """Pickles of words name this function, so it must stay here."""
    return _word((form, lemma, upos, xpos, feats), start, end)


def _reduce_word(word):
    return make_word, tuple(word)


# A pool's results travel as pickles. In a named tuple's own way, that takes nearly thrice as long.
copyreg.pickle(Word, _reduce_word)
