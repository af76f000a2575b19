from cpython.pythread cimport PyThread_type_lock

cdef enum:
    SLOTS = 16  # the most items under way at once


cdef class Pipeline:
    cdef PyThread_type_lock mutex, bell
    cdef PyThread_type_lock[SLOTS] done
    cdef Py_ssize_t n_items, n_prepared, n_claimed  # guarded by mutex
    cdef bint ringing  # whether bell is released; also guarded
    cdef Py_ssize_t n_slots  # item k may use slot k % n_slots
    cdef object error

    cdef int prepare(self, Py_ssize_t item) except -1
    cdef int work(self, Py_ssize_t item) except -1 nogil
    cdef int finish(self, Py_ssize_t item) except -1
    cdef int run(self, Py_ssize_t n_items, Py_ssize_t threads) except -1

    cdef int _lead(self, Py_ssize_t n_items) except -1
    cdef Py_ssize_t _claim(self, bint woken) noexcept nogil
    cdef void _ring_if_needed(self) noexcept nogil
