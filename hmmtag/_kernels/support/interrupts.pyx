"""What interrupts.pxd does not inline: the check for signals."""

from cpython.exc cimport PyErr_CheckSignals
from libc.time cimport CLOCKS_PER_SEC, clock, clock_t

cdef enum:
    CHECKS_PER_SECOND = 10


cdef int look_at_clock(Pace* pace) except -1 nogil:
    cdef clock_t now = clock()
    pace.work = 0
    if now < pace.last or now - pace.last >= CLOCKS_PER_SEC // CHECKS_PER_SECOND:
        pace.last = now
        with gil:
            PyErr_CheckSignals()
    return 0
