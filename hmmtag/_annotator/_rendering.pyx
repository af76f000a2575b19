"""Numbering the distinct pairs of word and tag, so that each is worked on only once."""

cimport cython
import numpy as np
from libc.stdint cimport int32_t, uint64_t

from hmmtag._util._memory cimport KeyTable, Value


@cython.final
cdef class PairNumbers:
    """Numbers pairs from 0, as they first appear."""

    cdef dict forms       # form -> its number, from 1
    cdef KeyTable pairs   # form's number * n_tags + tag -> the pair's number + 1
    cdef uint64_t n_tags

    def __init__(self, n_tags):
        self.forms, self.pairs, self.n_tags = {}, KeyTable(), n_tags

    def number(self, list forms not None, const int32_t[::1] tags):
        """Return the int32 number of each token's pair, and the new pairs' forms and tags."""
        if len(forms) != tags.shape[0]:
            raise ValueError("forms and tags differ in length")
        numbers = np.empty(len(forms), np.int32)
        cdef int32_t[::1] view = numbers
        cdef list new_forms = [], new_tags = []
        cdef Value* pair
        cdef Py_ssize_t i
        for i in range(tags.shape[0]):
            form = forms[i]
            number = self.forms.get(form)
            if number is None:
                number = self.forms[form] = len(self.forms) + 1
            pair = self.pairs.insert(<uint64_t>number * self.n_tags + tags[i])
            if pair.number == 0:
                pair.number = self.pairs.table.used
                new_forms.append(form)
                new_tags.append(tags[i])
            view[i] = pair.number - 1
        return numbers, new_forms, new_tags
