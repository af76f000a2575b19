"""Threads for work whose first and last steps need the GIL, and whose middle step does not.

The calling thread prepares and finishes every item, in order. Helper threads do only the
middle step and never ask for the GIL, since handing it back and forth would cost more than
they save. Whenever the caller would have to wait, it takes a middle step too.

A helper with nothing to do takes a short nap, which costs the caller less than waking it for
each item would. But Windows stretches any nap to milliseconds. So the caller also rings a bell,
when items pile up and when the work is over.
"""

from cpython.pythread cimport (
    NOWAIT_LOCK, WAIT_LOCK, PyThread_acquire_lock, PyThread_allocate_lock, PyThread_free_lock,
    PyThread_get_thread_ident, PyThread_release_lock, PyThread_type_lock,
)

from threading import Thread

cdef extern from "pythread.h":
    int PyThread_acquire_lock_timed(PyThread_type_lock, long long microseconds, int) nogil

cdef enum:
    NOTHING = -1  # what _claim returns when it has no item
    STOP = -2

NAP_MICROSECONDS = 50


cdef PyThread_type_lock _held_lock() except NULL:
    cdef PyThread_type_lock lock = PyThread_allocate_lock()
    if lock == NULL:
        raise MemoryError("cannot allocate a lock")
    PyThread_acquire_lock(lock, WAIT_LOCK)
    return lock


cdef void _free(PyThread_type_lock lock) noexcept:
    if lock != NULL:
        PyThread_acquire_lock(lock, NOWAIT_LOCK)
        PyThread_release_lock(lock)
        PyThread_free_lock(lock)


cdef class Pipeline:
    """A subclass supplies prepare, work and finish. An instance runs once."""

    def __dealloc__(self):
        _free(self.mutex)
        _free(self.bell)
        for slot in range(SLOTS):
            _free(self.done[slot])

    cdef int prepare(self, Py_ssize_t item) except -1:
        return 0

    cdef int work(self, Py_ssize_t item) except -1 nogil:
        return 0

    cdef int finish(self, Py_ssize_t item) except -1:
        return 0

    cdef int run(self, Py_ssize_t n_items, Py_ssize_t threads) except -1:
        self.mutex, self.bell = _held_lock(), _held_lock()
        PyThread_release_lock(self.mutex)
        for slot in range(SLOTS):
            self.done[slot] = _held_lock()  # released when the slot's item has been worked on
        helpers, leader = [], PyThread_get_thread_ident()
        self.n_items = n_items
        try:
            for _ in range(min(threads, self.n_slots) - 1):
                helper = Thread(target=self._help, args=[leader], name="hmmtag")
                try:
                    helper.start()
                except RuntimeError:  # no thread is to be had, so the caller does more itself
                    break
                helpers.append(helper)
            self._lead(n_items)
        finally:
            PyThread_acquire_lock(self.mutex, WAIT_LOCK)
            self.n_items = 0  # after an error, this stops the helpers
            self._ring_if_needed()
            PyThread_release_lock(self.mutex)
            for helper in helpers:
                helper.join()
        return 0

    cdef int _lead(self, Py_ssize_t n_items) except -1:
        cdef Py_ssize_t item, oldest
        for oldest in range(n_items):
            while self.n_prepared < min(n_items, oldest + self.n_slots):
                self.prepare(self.n_prepared)
                PyThread_acquire_lock(self.mutex, WAIT_LOCK)
                self.n_prepared += 1
                self._ring_if_needed()
                PyThread_release_lock(self.mutex)
            with nogil:
                while not PyThread_acquire_lock(self.done[oldest % self.n_slots], NOWAIT_LOCK):
                    item = self._claim(False)
                    if item < 0:
                        PyThread_acquire_lock(self.done[oldest % self.n_slots], WAIT_LOCK)
                        break
                    self.work(item)
                    PyThread_release_lock(self.done[item % self.n_slots])
            if self.error is not None:
                raise self.error
            self.finish(oldest)
        return 0

    def _help(self, leader):
        cdef Py_ssize_t item = NOTHING
        cdef long long nap = NAP_MICROSECONDS
        cdef bint woken = False
        if PyThread_get_thread_ident() == leader:
            return  # a green thread, as under gevent: waiting here would stop the caller for ever
        try:
            with nogil:
                while item != STOP:
                    item, woken = self._claim(woken), False
                    if item >= 0:
                        self.work(item)
                        PyThread_release_lock(self.done[item % self.n_slots])
                    elif item == NOTHING:
                        woken = PyThread_acquire_lock_timed(self.bell, nap, 0) == 1
        except BaseException as error:
            self.error = error
            PyThread_release_lock(self.done[item % self.n_slots])

    cdef Py_ssize_t _claim(self, bint woken) noexcept nogil:
        cdef Py_ssize_t item = NOTHING
        PyThread_acquire_lock(self.mutex, WAIT_LOCK)
        if woken:
            self.ringing = False
        if self.n_claimed >= self.n_items:
            item = STOP
        elif self.n_claimed < self.n_prepared:
            item = self.n_claimed
            self.n_claimed += 1
        self._ring_if_needed()  # a ring wakes one helper, which passes it on
        PyThread_release_lock(self.mutex)
        return item

    cdef void _ring_if_needed(self) noexcept nogil:
        """The caller of this holds the mutex."""
        cdef bint piling_up = 2 * (self.n_prepared - self.n_claimed) >= self.n_slots
        if not self.ringing and (piling_up or self.n_claimed >= self.n_items):
            self.ringing = True
            PyThread_release_lock(self.bell)
