"""What training collects from a text whose boundaries are known."""

cimport cython
from libc.stdint cimport int32_t, uint64_t
from libc.stdlib cimport free

import numpy as np

from hmmtag._kernels.support.buffer cimport as_array, reserve
from hmmtag._kernels.support.keytable cimport KeyTable
from hmmtag._kernels.words.cutting.passage cimport FeatureKeys
from hmmtag._kernels.words.loglinear cimport FeatureLists


@cython.final
cdef class CutExamples:
    """Labelled examples for the log-linear learner."""

    def __cinit__(self):
        self.features = FeatureLists()
        reserve(&self.label_buffer, 1)

    def __dealloc__(self):
        free(self.label_buffer.data)

    def __len__(self):
        return self.features.size

    cdef int add(self, const FeatureKeys* features, int label) except -1 nogil:
        cdef Py_ssize_t n = self.features.size
        (<int32_t*>reserve(&self.label_buffer, (n + 1) * sizeof(int32_t)))[n] = label
        return self.features.add(features.keys, features.size)

    def labels(self):
        return as_array(self.label_buffer.data, self.features.size, np.int32)


@cython.final
cdef class Exceptions:
    """How often a rule of thumb was tried in each context, and how often it failed."""

    def __cinit__(self):
        self.cases, self.exceptions = KeyTable(), KeyTable()

    cdef int add(self, uint64_t context, bint exception) except -1 nogil:
        self.cases.insert(context).number += 1
        if exception:
            self.exceptions.insert(context).number += 1
        return 0

    def counts(self):
        """Return (contexts, cases, exceptions), in order of context."""
        contexts, cases = self.cases.items()
        failed, failures = self.exceptions.items()
        exceptions = np.zeros_like(cases)
        exceptions[np.searchsorted(contexts, failed)] = failures
        return contexts, cases, exceptions
