/* What _batched.pyx shares with the loops of row_loops.h. rows.pxd says what each part means. */
#ifndef HMMTAG_ROWS_H
#define HMMTAG_ROWS_H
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
#endif
