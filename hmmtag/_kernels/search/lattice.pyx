"""The candidate lattice: all that the recursions know of a batch of sentences."""

cimport cython

import numpy as np

from hmmtag._kernels.support.buffer cimport Buffer, reserve

CANDIDATE = np.dtype([("weight", np.float64), ("state", np.int32), ("profile", np.int32)])


def make_candidates(weights, states, profiles=0):
    """Pack parallel arrays, or scalars after the first, into an array of CANDIDATE."""
    candidates = np.empty(len(weights), CANDIDATE)
    candidates["weight"] = weights
    candidates["state"] = states
    candidates["profile"] = profiles
    return candidates


@cython.final
cdef class Lattice:
    """Sentences whose tokens point to rows of candidates. Tokens of one word can share a row.

    Row r is candidates[row_start[r]:row_start[r + 1]], and is never empty.
    Sentence s is tokens[sentence_start[s]:sentence_start[s + 1]].

    row_start: int64 (rows + 1,)      candidates: CANDIDATE (row_start[-1],)
    tokens: int32 row numbers         sentence_start: int64 (sentences + 1,), from 0
    """

    def __init__(self, row_start, candidates, tokens, sentence_start):
        self._row_start = self.row_start = row_start
        self._candidates = self.candidates = candidates
        self._tokens = self.tokens = tokens
        self._sentence_start = self.sentence_start = sentence_start
        self.n_sentences = len(sentence_start) - 1

    cdef Py_ssize_t length(self, Py_ssize_t sentence) noexcept nogil:
        return self._sentence_start[sentence + 1] - self._sentence_start[sentence]

    cdef void write_columns(self, Py_ssize_t sentence, Column* columns) noexcept nogil:
        cdef Py_ssize_t i, row
        for i in range(self.length(sentence)):
            row = self._tokens[self._sentence_start[sentence] + i]
            columns[i].candidates = &self._candidates[self._row_start[row]]
            columns[i].size = self._row_start[row + 1] - self._row_start[row]

    cdef const Column* columns(self, Py_ssize_t sentence, Buffer* buffer) except NULL nogil:
        cdef Column* columns = <Column*>reserve(buffer, self.length(sentence) * sizeof(Column))
        self.write_columns(sentence, columns)
        return columns
