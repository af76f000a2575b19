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

TARGET static INLINE void NAME(outer_tile)(
    const int height, const int count, double *sums, const ptrdiff_t *rows, const double *x,
    const double *y, ptrdiff_t n, ptrdiff_t steps, ptrdiff_t stride)
{
    VECTOR sum[4][4], zero = {0};
    for (int i = 0; i < height; i++)
        for (int v = 0; v < count; v++) sum[i][v] = zero;
    for (ptrdiff_t k = 0; k < steps; k++, x += stride, y += stride)
        for (int i = 0; i < height; i++)
            for (int v = 0; v < count; v++) sum[i][v] += x[i] * AT(y + v * LANES);
    for (int i = 0; i < height; i++) {
        sum[i][count - 1] *= MASK(n - (count - 1) * LANES);
        for (int v = 0; v < count; v++) AT(sums + rows[i] + v * LANES) += sum[i][v];
    }
}

TARGET static void NAME(add_outer)(
    double *sums, const ptrdiff_t *rows, const double *x, ptrdiff_t m, const double *y,
    ptrdiff_t n, ptrdiff_t steps, ptrdiff_t stride)
{
    const int tall = LANES == 8 ? 4 : 3; /* what fits in 32 registers, or in 16 */
    for (ptrdiff_t j = 0; j < n; j += 4 * LANES) {
        ptrdiff_t i = 0;
#define TILE(height, count) \
    NAME(outer_tile)(height, count, sums + j, rows + i, x + i, y + j, n - j, steps, stride)
#define TILES(count) \
    for (; i + tall <= m; i += tall) TILE(tall, count); \
    for (; i < m; i++) TILE(1, count); \
    break
        switch ((n - j + LANES - 1) / LANES) {
            case 1: TILES(1);
            case 2: TILES(2);
            case 3: TILES(3);
            default: TILES(4);
        }
#undef TILES
#undef TILE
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
