# The vector loops of batched forward-backward (_grouped.pyx); row_loops.h has their
# code. A row has a number for each of n states, and rows lie `stride` numbers apart. Behind a
# void* those numbers are doubles or floats: there is a RowLoops for each.

cdef extern from * nogil:
    """
    #include <stddef.h>

    #define HMMTAG_FETCHED 12

    typedef struct {
        const double *emission;
        double *counts;
        double factor;
    } hmmtag_token;

    typedef struct {
        ptrdiff_t bytes, width;
        void (*set)(void *, const double *, double, ptrdiff_t);
        void (*add)(double *, const void *, double, ptrdiff_t);
        void (*weigh)(void *, const void *, ptrdiff_t, const hmmtag_token *, double *, ptrdiff_t,
                      ptrdiff_t);
        void (*weigh_and_count)(void *, const void *, ptrdiff_t, const hmmtag_token *, ptrdiff_t,
                                ptrdiff_t);
        void (*carry)(void *, const void *, ptrdiff_t, const void *, const void *, ptrdiff_t,
                      ptrdiff_t, ptrdiff_t);
        void (*add_pairs)(double *, ptrdiff_t, const void *, const void *, ptrdiff_t, ptrdiff_t,
                          ptrdiff_t);
    } hmmtag_row_loops;

    #if defined(__x86_64__) || (defined(_M_X64) && !defined(_M_ARM64EC))
    #include <xmmintrin.h>
    static inline int hmmtag_flush_to_zero(int on) {
        int before = _MM_GET_FLUSH_ZERO_MODE() == _MM_FLUSH_ZERO_ON;
        _MM_SET_FLUSH_ZERO_MODE(on ? _MM_FLUSH_ZERO_ON : _MM_FLUSH_ZERO_OFF);
        return before;
    }
    #else
    static inline int hmmtag_flush_to_zero(int on) { return on; }
    #endif
    """
    # The loops ask the cache early for the rows of the token this far on, or this far back when
    # they count. An array of tokens needs such a margin at both ends.
    enum: FETCHED "HMMTAG_FETCHED"

    ctypedef struct Token "hmmtag_token":
        const double* emission  # P(word | state j) is emission[j] times the candidate's weight
        double* counts          # where the posteriors of its states are added
        double factor           # that weight; after the forward pass, times the scale before it

    ctypedef struct RowLoops "hmmtag_row_loops":
        ptrdiff_t bytes  # of a number
        ptrdiff_t width  # numbers in a vector; a stride is a multiple of it

        # row[j] = factor x[j]
        void set(void* row, const double* x, double factor, ptrdiff_t n) noexcept nogil
        # sums[j] += factor row[j]
        void add(double* sums, const void* row, double factor, ptrdiff_t n) noexcept nogil
        # For each of m tokens k: out[k][j] = factor emission[j] x[k][j], and totals[k] is their sum
        void weigh(
            void* out, const void* x, ptrdiff_t stride, const Token* tokens, double* totals,
            ptrdiff_t m, ptrdiff_t n
        ) noexcept nogil
        # For each of m tokens k: x[k][j] *= factor emission[j], then counts[j] += x[k][j] y[k][j]
        void weigh_and_count(
            void* x, const void* y, ptrdiff_t stride, const Token* tokens, ptrdiff_t m, ptrdiff_t n
        ) noexcept nogil
        # out[k][j] = SUM_i x[k][i] matrix[i][j] for k < m
        void carry(
            void* out, const void* x, ptrdiff_t stride, const void* matrix, const void* transposed,
            ptrdiff_t matrix_stride, ptrdiff_t m, ptrdiff_t n
        ) noexcept nogil
        # sums[i][j] += SUM_{k < m} x[k][i] y[k][j]
        void add_pairs(
            double* sums, ptrdiff_t sums_stride, const void* x, const void* y, ptrdiff_t stride,
            ptrdiff_t m, ptrdiff_t n
        ) noexcept nogil

    # Have this thread round denormal results to zero, or not, and return what it did before.
    # Many x86 processors are a hundred times slower on them. Elsewhere this does nothing.
    bint flush_to_zero "hmmtag_flush_to_zero"(bint on)
