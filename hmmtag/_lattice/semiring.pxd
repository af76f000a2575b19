# The four semirings. A recursion written with these operations is compiled once for each,
# so the choice costs nothing at run time. Pass a null pointer to choose: f(<Log*>NULL, ...).
#
#                 plus           times   zero   one   a weight is
#   Probability   a + b          a b     0      1     p
#   MaxTimes      max(a, b)      a b     0      1     p
#   Log           log(e^a+e^b)   a + b   -inf   0     log p
#   Tropical      max(a, b)      a + b   -inf   0     log p
#
# In all four a larger weight is a better one. OpenFst's weights are the negatives of ours.

from libc.float cimport DBL_MAX
from libc.math cimport INFINITY, exp, log, log1p


ctypedef struct Probability:
    char unused

ctypedef struct MaxTimes:
    char unused

ctypedef struct Log:
    char unused

ctypedef struct Tropical:
    char unused

ctypedef fused Semiring:
    Probability
    MaxTimes
    Log
    Tropical


cdef inline bint selects(Semiring* ring) noexcept nogil:
    """Whether plus picks one of its arguments, so that a total belongs to one best path."""
    return Semiring is MaxTimes or Semiring is Tropical


cdef inline bint in_logs(Semiring* ring) noexcept nogil:
    return Semiring is Log or Semiring is Tropical


cdef inline double zero(Semiring* ring) noexcept nogil:
    return -INFINITY if in_logs(ring) else 0.0


cdef inline double least(Semiring* ring) noexcept nogil:
    """The smallest weight above zero."""
    return -DBL_MAX if in_logs(ring) else 5e-324


cdef inline double one(Semiring* ring) noexcept nogil:
    return 0.0 if in_logs(ring) else 1.0


cdef inline double plus(Semiring* ring, double a, double b) noexcept nogil:
    if Semiring is Probability:
        return a + b
    elif Semiring is Log:
        if a < b:
            a, b = b, a
        return a if b == -INFINITY else a + log1p(exp(b - a))
    else:
        return a if a > b else b


cdef inline double times(Semiring* ring, double a, double b) noexcept nogil:
    return a + b if in_logs(ring) else a * b


cdef inline double inverse(Semiring* ring, double a) noexcept nogil:
    """The weight whose product with a is one. a must not be zero."""
    return -a if in_logs(ring) else 1.0 / a


cdef inline double from_probability(Semiring* ring, double p) noexcept nogil:
    return log(p) if in_logs(ring) else p


cdef inline double to_probability(Semiring* ring, double a) noexcept nogil:
    return exp(a) if in_logs(ring) else a


cdef inline double from_log(Semiring* ring, double log_p) noexcept nogil:
    return log_p if in_logs(ring) else exp(log_p)


cdef inline double to_log(Semiring* ring, double a) noexcept nogil:
    return a if in_logs(ring) else log(a)


# Keeping a product of many probabilities within the range of a double.
#
# A recursion divides each step by a scale, and a LogProduct keeps what was divided out. That
# saves the paths that matter now. One that is far behind can still fall to zero and matter
# later, so a recursion that sees this happen gives up, and is run again in logarithms.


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
