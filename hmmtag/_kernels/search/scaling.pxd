# Keeping a product of many probabilities within the range of a double.
#
# A recursion divides each step by a scale, and a LogProduct keeps what was divided out. That
# saves the paths that matter now. One that is far behind can still fall to zero and matter
# later, so a recursion that sees this happen gives up, and is run again in logarithms.

from libc.math cimport log

cdef extern from "<fenv.h>" nogil:
    int FE_UNDERFLOW
    int feclearexcept(int flags)
    int fetestexcept(int flags)

cdef struct LogProduct:  # stands for exp(logged) * pending
    double logged
    double pending

cdef enum Outcome:
    DONE
    OUT_OF_RANGE
    RAISED  # an exception

ctypedef Outcome (*Attempt)(void* job, bint logs) except RAISED nogil


cdef inline LogProduct empty_product() noexcept nogil:
    return LogProduct(0.0, 1.0)


cdef inline void multiply(LogProduct* product, double factor) noexcept nogil:
    """Logarithms are slow, so one is taken only when the product nears the end of the range."""
    if 1e-100 < factor < 1e100 and 1e-200 < product.pending < 1e200:
        product.pending *= factor
    else:
        product.logged += log(product.pending) + log(factor)
        product.pending = 1.0


cdef inline double log_of(const LogProduct* product) noexcept nogil:
    return product.logged + log(product.pending)


cdef inline int scaled_or_in_logs(Attempt attempt, void* job, bint logs) except -1 nogil:
    """Do a job in scaled probabilities, unless logs are asked for or turn out to be needed."""
    if logs or attempt(job, False) == OUT_OF_RANGE:
        attempt(job, True)
    return 0


cdef inline bint near_underflow(double weight) noexcept nogil:
    """Whether a sum of scaled terms is so small that those lost to underflow could matter."""
    return weight < 1e-250


# Vector loops cannot afford to look at each sum. They ask the processor afterwards.

cdef inline void watch_for_underflow() noexcept nogil:
    feclearexcept(FE_UNDERFLOW)


cdef inline bint underflowed() noexcept nogil:
    return fetestexcept(FE_UNDERFLOW) != 0
