/* The inner loops of _grouped.pyx; rows.pxd says what they compute. vector_loops.h includes this
 * file once for each precision, with REAL (the type of a row's numbers) and TYPED defined.
 *
 * Only products of matrices are worked out in REALs. The other loops widen what they load to
 * doubles, so emissions and counts keep a double's range.
 */

#if LANES > 1
#define WIDTH (8 * LANES / (int)sizeof(REAL))
typedef REAL TYPED(reals) __attribute__((vector_size(8 * LANES), aligned(4), may_alias));
typedef REAL TYPED(part) __attribute__((vector_size(sizeof(REAL) * LANES), aligned(4), may_alias));
#else
#define WIDTH 1
typedef REAL TYPED(reals), TYPED(part);
#endif
#define REALS TYPED(reals) /* a vector of WIDTH numbers */
#define PART TYPED(part)   /* LANES of them, which fill a vector once they are doubles */

TARGET static INLINE VECTOR TYPED(load)(const REAL *row) {
    return (VECTOR)EACH_LANE(*(const PART *)row);
}

TARGET static INLINE void TYPED(store)(REAL *row, VECTOR value) {
    *(PART *)row = (PART)EACH_LANE(value);
}

/* Run a statement for each vector of a row. `scale` is the factor, and zero past the row's end. */
#define ALONG_ROW(factor, statement) do { \
    VECTOR scale = (factor) * MASK(LANES); \
    ptrdiff_t j = 0; \
    for (; j + LANES <= n; j += LANES) { statement; } \
    if (j < n) { scale *= MASK(n - j); statement; } } while (0)

TARGET static void TYPED(set)(void *row, const double *x, double factor, ptrdiff_t n) {
    ALONG_ROW(factor, TYPED(store)((REAL *)row + j, scale * AT(x + j)));
}

TARGET static void TYPED(add)(double *sums, const void *row, double factor, ptrdiff_t n) {
    ALONG_ROW(factor, AT(sums + j) += scale * TYPED(load)((const REAL *)row + j));
}

TARGET static void TYPED(weigh)(
    void *out_rows, const void *x_rows, ptrdiff_t stride, const hmmtag_token *tokens,
    double *totals, ptrdiff_t m, ptrdiff_t n)
{
    REAL *out = (REAL *)out_rows;
    const REAL *x = (const REAL *)x_rows;
    for (ptrdiff_t k = 0; k < m; k++, out += stride, x += stride) {
        const double *emission = tokens[k].emission, *later = tokens[k + HMMTAG_FETCHED].emission;
        VECTOR total = {0};
        ALONG_ROW(tokens[k].factor,
            VECTOR value = TYPED(load)(x + j) * (scale * AT(emission + j));
            TYPED(store)(out + j, value);
            total += value;
            PREFETCH(later + j));
        PREFETCH(later + n - 1);
        totals[k] = NAME(total)(total);
    }
}

TARGET static void TYPED(weigh_and_count)(
    void *x_rows, const void *y_rows, ptrdiff_t stride, const hmmtag_token *tokens, ptrdiff_t m,
    ptrdiff_t n)
{
    REAL *x = (REAL *)x_rows;
    const REAL *y = (const REAL *)y_rows;
    for (ptrdiff_t k = 0; k < m; k++, x += stride, y += stride) {
        const double *emission = tokens[k].emission;
        double *counts = tokens[k].counts, *later = tokens[k - HMMTAG_FETCHED].counts;
        ALONG_ROW(tokens[k].factor,
            VECTOR value = TYPED(load)(x + j) * (scale * AT(emission + j));
            TYPED(store)(x + j, value);
            AT(counts + j) += value * TYPED(load)(y + j);
            PREFETCH(later + j));
        PREFETCH(later + n - 1);
    }
}

/* `height` rows and `count` vectors of SUM_k x[i x_down + k x_along] y[k y_stride + j]. They are
 * stored as REALs, or with `add` are added to doubles, of which a row has n left. */
TARGET static INLINE void TYPED(product_tile)(
    const int height, const int count, const int add, void *out, ptrdiff_t place,
    ptrdiff_t out_stride, const REAL *x, ptrdiff_t x_down, ptrdiff_t x_along, const REAL *y,
    ptrdiff_t y_stride, ptrdiff_t n, ptrdiff_t terms)
{
    REALS sum[4][8], row[8], zero = {0};
    for (int i = 0; i < height; i++)
        for (int v = 0; v < count; v++) sum[i][v] = zero;
    for (ptrdiff_t k = 0; k < terms; k++, x += x_along, y += y_stride) {
        for (int v = 0; v < count; v++) row[v] = *(const REALS *)(y + v * WIDTH);
        for (int i = 0; i < height; i++)
            for (int v = 0; v < count; v++) sum[i][v] += x[i * x_down] * row[v];
    }
    REALS done[4][8];
    for (int i = 0; i < height; i++)
        for (int v = 0; v < count; v++)
            *(add ? &done[i][v] : (REALS *)((REAL *)out + place + i * out_stride) + v) = sum[i][v];
    for (int i = 0; add && i < height; i++)
        for (int j = 0; j < count * WIDTH; j += LANES)
            if (j <= (count - 1) * WIDTH || j < n)
                AT((double *)out + place + i * out_stride + j) += TYPED(load)((REAL *)done[i] + j);
}

/* This loop has no mask: past the n columns, it writes the products of what y has there. */
TARGET static INLINE void TYPED(product)(
    const int add, void *out, ptrdiff_t out_stride, const REAL *x, ptrdiff_t x_down,
    ptrdiff_t x_along, const REAL *y, ptrdiff_t y_stride, ptrdiff_t m, ptrdiff_t n,
    ptrdiff_t terms)
{
    const ptrdiff_t vectors = (n + WIDTH - 1) / WIDTH, tall = m / 4 * 4;
    ptrdiff_t i, v;
#define TILES(height, count, first, last) do { \
    for (i = first; i < last; i += height) \
        TYPED(product_tile)(height, count, add, out, i * out_stride + v * WIDTH, out_stride, \
                            x + i * x_down, x_down, x_along, y + v * WIDTH, y_stride, \
                            n - v * WIDTH, terms); \
    v += count; } while (0)
    /* Twelve sums fill 16 registers, and with fewer than eight each waits for its last term. */
    for (v = 0; v < vectors && tall;) {
        if (vectors - v == 1) TILES(4, 1, 0, tall);
        else if (vectors - v == 2 || vectors - v == 4) TILES(4, 2, 0, tall);
        else TILES(4, 3, 0, tall);
    }
    for (v = 0; v < vectors && tall < m;) {
        if (vectors - v >= 8) TILES(1, 8, tall, m);
        else if (vectors - v == 7) TILES(1, 7, tall, m);
        else if (vectors - v == 6) TILES(1, 6, tall, m);
        else if (vectors - v >= 4) TILES(1, 4, tall, m);
        else if (vectors - v >= 2) TILES(1, 2, tall, m);
        else TILES(1, 1, tall, m);
    }
#undef TILES
}

/* A last vector that would hold only a column or two costs as much as a full one. Those columns
 * are worked out along the other direction instead. Return how many come before them. */
static INLINE ptrdiff_t TYPED(wide_columns)(ptrdiff_t n) {
    return n > WIDTH && n % WIDTH <= WIDTH / 4 ? n - n % WIDTH : n;
}

TARGET static void TYPED(carry)(
    void *out_rows, const void *x_rows, ptrdiff_t stride, const void *matrix,
    const void *transposed, ptrdiff_t matrix_stride, ptrdiff_t m, ptrdiff_t n)
{
    REAL *out = (REAL *)out_rows;
    const REAL *x = (const REAL *)x_rows;
    const ptrdiff_t wide = TYPED(wide_columns)(n);
    TYPED(product)(0, out, stride, x, stride, 1, (const REAL *)matrix, matrix_stride, m, wide, n);
    for (ptrdiff_t k = 0; wide < n && k < m; k++, out += stride, x += stride) {
        *(REALS *)(out + wide) = (REALS){0};
        for (ptrdiff_t j = wide; j < n; j++) {
            const REAL *column = (const REAL *)transposed + j * matrix_stride;
            REALS sum = {0};
            VECTOR widened = {0};
            double rest = 0;
            for (ptrdiff_t i = 0; i < wide; i += WIDTH)
                sum += *(const REALS *)(x + i) * *(const REALS *)(column + i);
            for (int i = 0; i < WIDTH; i += LANES) widened += TYPED(load)((REAL *)&sum + i);
            for (ptrdiff_t i = wide; i < n; i++) rest += x[i] * column[i];
            out[j] = (REAL)(NAME(total)(widened) + rest);
        }
    }
}

TARGET static void TYPED(add_pairs)(
    double *sums, ptrdiff_t sums_stride, const void *x_rows, const void *y_rows, ptrdiff_t stride,
    ptrdiff_t m, ptrdiff_t n)
{
    const REAL *x = (const REAL *)x_rows, *y = (const REAL *)y_rows;
    const ptrdiff_t wide = TYPED(wide_columns)(n);
    REAL column[8 * WIDTH];
    TYPED(product)(1, sums, sums_stride, x, 1, stride, y, stride, n, wide, m);
    for (ptrdiff_t j = wide; j < n; j++)
        for (ptrdiff_t first = 0; first < n; first += 8 * WIDTH) {
            const ptrdiff_t length = n - first < 8 * WIDTH ? n - first : 8 * WIDTH;
            TYPED(product)(0, column, 0, y + j, 0, stride, x + first, stride, 1, length, m);
            for (ptrdiff_t i = 0; i < length; i++) sums[(first + i) * sums_stride + j] += column[i];
        }
}

static const hmmtag_row_loops TYPED(loops) = {
    sizeof(REAL), WIDTH, TYPED(set), TYPED(add), TYPED(weigh), TYPED(weigh_and_count),
    TYPED(carry), TYPED(add_pairs),
};

#undef ALONG_ROW
#undef PART
#undef REALS
#undef WIDTH
#undef REAL
#undef TYPED
