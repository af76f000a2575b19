/* The inner loops of _dense.pyx. simd.h includes this file once for each instruction set,
 * with LANES (doubles in a vector), TARGET and NAME defined.
 *
 * A length need not be a multiple of LANES: the last vector is multiplied by a mask. So up to
 * LANES - 1 finite doubles are read past the end of an array, and as many zeros are written
 * or added past it.
 */

#if LANES > 1
typedef double NAME(vector) __attribute__((vector_size(8 * LANES), aligned(8), may_alias));
#else
typedef double NAME(vector);
#endif
#define VECTOR NAME(vector)
#define AT(address) (*(VECTOR *)(address))
#define MASK(left) AT(hmmtag_masks + 8 - ((left) < LANES ? (left) : LANES))

TARGET static INLINE double NAME(total)(VECTOR v) {
#if LANES == 8
    return ((v[0] + v[4]) + (v[1] + v[5])) + ((v[2] + v[6]) + (v[3] + v[7]));
#elif LANES == 4
    return (v[0] + v[2]) + (v[1] + v[3]);
#elif LANES == 2
    return v[0] + v[1];
#else
    return v;
#endif
}

/* A tile is `count` vectors wide. count is a constant at each call, so the sums stay in
 * registers. */
TARGET static INLINE VECTOR NAME(advance_tile)(
    const int count, double *plain, double *weighted, const double *x, const ptrdiff_t *rows,
    ptrdiff_t m, const double *matrix, const double *emission, double factor, ptrdiff_t n)
{
    VECTOR sum[8], total = {0};
    for (int v = 0; v < count; v++) sum[v] = total;
    for (ptrdiff_t i = 0; i < m; i++) {
        const VECTOR *row = (const VECTOR *)(matrix + rows[i]);
        OPAQUE(row);
        for (int v = 0; v < count; v++) sum[v] += x[i] * row[v];
    }
    sum[count - 1] *= MASK(n - (count - 1) * LANES);
    for (int v = 0; v < count; v++) {
        VECTOR product = sum[v] * (factor * AT(emission + v * LANES));
        AT(plain + v * LANES) = sum[v];
        AT(weighted + v * LANES) = product;
        total += product;
    }
    return total;
}

TARGET static double NAME(advance)(
    double *plain, double *weighted, const double *x, const ptrdiff_t *rows, ptrdiff_t m,
    const double *matrix, const double *emission, double factor, ptrdiff_t n)
{
    VECTOR total = {0};
    for (ptrdiff_t j = 0; j < n; j += 8 * LANES) {
#define TILE(count) total += NAME(advance_tile)( \
    count, plain + j, weighted + j, x, rows, m, matrix + j, emission + j, factor, n - j); break
        switch ((n - j + LANES - 1) / LANES) {
            case 1: TILE(1);
            case 2: TILE(2);
            case 3: TILE(3);
            case 4: TILE(4);
            case 5: TILE(5);
            case 6: TILE(6);
            case 7: TILE(7);
            default: TILE(8);
        }
#undef TILE
    }
    return NAME(total)(total);
}

TARGET static double NAME(add_product)(
    double *sums, const double *x, const double *y, ptrdiff_t n)
{
    VECTOR total = {0};
    for (ptrdiff_t j = 0; j < n; j += LANES) {
        VECTOR product = AT(x + j) * AT(y + j) * MASK(n - j);
        if (sums) AT(sums + j) += product;
        total += product;
    }
    return NAME(total)(total);
}

TARGET static void NAME(add_outer)(
    double *sums, const ptrdiff_t *rows, const double *x, ptrdiff_t m, const double *y, ptrdiff_t n)
{
    for (ptrdiff_t j = 0; j < n; j += LANES) {
        VECTOR masked = AT(y + j) * MASK(n - j);
        for (ptrdiff_t i = 0; i < m; i++) AT(sums + rows[i] + j) += x[i] * masked;
    }
}

/* The lanes of a vector as an initialiser, which converts them to another type. */
#if LANES == 8
#define EACH_LANE(v) {(v)[0], (v)[1], (v)[2], (v)[3], (v)[4], (v)[5], (v)[6], (v)[7]}
#elif LANES == 4
#define EACH_LANE(v) {(v)[0], (v)[1], (v)[2], (v)[3]}
#elif LANES == 2
#define EACH_LANE(v) {(v)[0], (v)[1]}
#else
#define EACH_LANE(v) (v)
#endif

#define REAL double
#define TYPED(name) NAME(name##_double)
#include "row_loops.h"

#define REAL float
#define TYPED(name) NAME(name##_float)
#include "row_loops.h"

#undef EACH_LANE
#undef MASK
#undef AT
#undef VECTOR
#undef LANES
#undef TARGET
#undef NAME
