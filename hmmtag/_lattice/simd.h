/* Compiles vector_loops.h for each instruction set, and chooses among them at run time.
 * _dense.pyx and rows.pxd say what the loops compute. The types that rows.pxd defines must be
 * known here, so cimport it before including this file.
 */
#include <stddef.h>
#include <string.h>

static const double hmmtag_masks[16] = {1, 1, 1, 1, 1, 1, 1, 1};

#if defined(__GNUC__)
#define INLINE inline __attribute__((always_inline))
/* Keeps an address in one register, where the compiler would work it out for every load. */
#define OPAQUE(pointer) __asm__("" : "+r"(pointer))
#define PREFETCH __builtin_prefetch
#define LANES 2 /* SSE2 or NEON, which every 64-bit x86 or ARM processor has */
#else
#define INLINE __inline
#define OPAQUE(pointer) ((void)0)
#define PREFETCH(address) ((void)(address))
#define LANES 1
#endif
#define TARGET
#define NAME(name) hmmtag_##name##_baseline
#include "vector_loops.h"

#if defined(__GNUC__) && defined(__x86_64__)
#define HMMTAG_X86 1
#define LANES 4
#define TARGET __attribute__((target("avx2,fma")))
#define NAME(name) hmmtag_##name##_avx2
#include "vector_loops.h"

#define LANES 8
#define TARGET __attribute__((target("avx512f,fma")))
#define NAME(name) hmmtag_##name##_avx512
#include "vector_loops.h"
#endif
#undef INLINE
#undef OPAQUE
#undef PREFETCH

static double (*hmmtag_advance)(double *, double *, const double *, const ptrdiff_t *, ptrdiff_t,
                                const double *, const double *, double, ptrdiff_t);
static double (*hmmtag_add_product)(double *, const double *, const double *, ptrdiff_t);
static void (*hmmtag_add_outer)(double *, const ptrdiff_t *, const double *, ptrdiff_t,
                                const double *, ptrdiff_t);
static const hmmtag_row_loops *hmmtag_double_loops, *hmmtag_float_loops;

#define HMMTAG_USE(set) (hmmtag_advance = hmmtag_advance_##set, \
                         hmmtag_add_product = hmmtag_add_product_##set, \
                         hmmtag_double_loops = &hmmtag_loops_double_##set, \
                         hmmtag_float_loops = &hmmtag_loops_float_##set, \
                         hmmtag_add_outer = hmmtag_add_outer_##set, 1)

/* Use the named instruction set and return 1, or return 0 if the processor lacks it. */
static int hmmtag_use_instructions(const char *name) {
#ifdef HMMTAG_X86
    __builtin_cpu_init();
    if (!strcmp(name, "avx512") && __builtin_cpu_supports("avx512f")) return HMMTAG_USE(avx512);
    if (!strcmp(name, "avx2") && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        return HMMTAG_USE(avx2);
#endif
    return !strcmp(name, "baseline") && HMMTAG_USE(baseline);
}
