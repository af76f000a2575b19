"""How likely a spelling is as a new word: a model of letter n-grams, counted in a vocabulary."""

from libc.math cimport log
from libc.stdint cimport int64_t, uint64_t

from hmmtag._util._memory cimport KeyTable, Value, find
from hmmtag._words._spelling cimport Text, character, combine, lower_case, text_of

cdef enum:
    ORDER = 4  # a letter depends on the three before it
    BACKOFF = 3  # how many observations each distinct follower adds to the shorter history
    EDGE = 0x110000  # stands before and after a word, and is no character


cdef class LetterModel:
    """Witten-Bell smoothing: P(c | h) = (n(h, c) + w(h) P(c | shorter h)) / (n(h) + w(h)).

    Here w(h) is BACKOFF times the number of distinct letters that follow the history h.
    """

    cdef KeyTable grams, totals, weights  # n(h, c), n(h) and w(h)

    def __init__(self, list words not None):
        cdef Text text
        cdef Value* count
        cdef uint64_t history
        cdef Py_ssize_t i, k
        self.grams, self.totals, self.weights = KeyTable(), KeyTable(), KeyTable()
        for word in words:
            text = text_of(word)
            for i in range(text.length + 1):
                history = 1
                for k in range(ORDER):
                    count = self.grams.insert(combine(history, _letter(text, i)))
                    count.number += 1
                    if count.number == 1:
                        self.weights.insert(history).number += BACKOFF
                    self.totals.insert(history).number += 1
                    history = combine(history, _letter(text, i - 1 - k))

    def log_probability(self, word):
        """Return the log probability of a word's letters and then its end, whatever their case."""
        cdef Text text = text_of(word)
        cdef uint64_t history
        cdef int64_t count, weight
        cdef double p, total = 0
        cdef Py_ssize_t i, k
        for i in range(text.length + 1):
            history, p = 1, 0.01  # as if there were a hundred letters
            for k in range(ORDER):
                weight = find(&self.weights.table, history)
                if weight < 0:
                    break
                count = max(find(&self.grams.table, combine(history, _letter(text, i))), 0)
                p = (count + weight * p) / (find(&self.totals.table, history) + weight)
                history = combine(history, _letter(text, i - 1 - k))
            total += log(p)
        return total


cdef inline uint64_t _letter(Text text, Py_ssize_t i) noexcept:
    return lower_case(character(text, i)) if 0 <= i < text.length else <uint64_t>EDGE
