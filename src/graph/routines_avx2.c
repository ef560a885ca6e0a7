/* What translated tapes call. The whole file is compiled for AVX2, because clang passes vectors in registers
   only then; nothing here may run before the processor is known to have it. */
#include "graph/lanes.h"

#if defined(__AVX2__) && defined(__GLIBC__)

#include <immintrin.h>

__m256d vector_exp(__m256d x) __asm__("_ZGVdN4v_exp");
__m256d vector_log(__m256d x) __asm__("_ZGVdN4v_log");

/* Below this, exp leaves its fast path only to produce numbers too small to matter. */
static const double LOWEST_EXPONENT = -700;

static __m256d exp_or_zero(__m256d x) {
    const __m256d vanishes = _mm256_cmp_pd(x, _mm256_set1_pd(LOWEST_EXPONENT), _CMP_LT_OQ);
    return _mm256_andnot_pd(vanishes, vector_exp(_mm256_andnot_pd(vanishes, x)));
}

/* Spare lanes repeat their neighbour, so a slow function is not called for them again. */
static __m256d lane_by_lane(__m256d a, __m256d b, Op op) {
    __m256d y = a;
    for (int lane = 0; lane < LANES; lane++)
        y[lane] = lane && a[lane] == a[lane - 1] && b[lane] == b[lane - 1]
                      ? y[lane - 1]
                      : op_value(op, a[lane], b[lane], 0);
    return y;
}

uintptr_t lanes_routine(Op op) {
    return op == OP_EXP   ? (uintptr_t)exp_or_zero
           : op == OP_LOG ? (uintptr_t)vector_log
                          : (uintptr_t)lane_by_lane;
}

#endif
