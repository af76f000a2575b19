# Letting Ctrl-C into a long loop that runs without the GIL.
#
# Only Python can act on a signal, and taking the GIL may mean a wait for another thread. So a
# loop reports its work, enough work earns a look at the clock, and enough time earns the GIL.

from libc.stdint cimport int64_t
from libc.time cimport clock_t

cdef enum:
    WORK_PER_LOOK = 1 << 22

cdef struct Pace:  # starts as zeros
    int64_t work   # since the last look at the clock
    clock_t last   # the time of the last check for signals

cdef int look_at_clock(Pace* pace) except -1 nogil


cdef inline int allow_interrupt(Pace* pace, int64_t work) except -1 nogil:
    """Note some work, counted in turns of the innermost loop. May raise KeyboardInterrupt."""
    pace.work += work
    return 0 if pace.work < WORK_PER_LOOK else look_at_clock(pace)
