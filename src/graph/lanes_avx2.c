/* Runs a tape with AVX2 and glibc's vector exp and log, on processors that have them. */
#include "graph/lanes_avx2.h"

#if HAS_LANES_AVX2

AVX2 __m256d vector_exp(__m256d x) __asm__("_ZGVdN4v_exp");
AVX2 __m256d vector_log(__m256d x) __asm__("_ZGVdN4v_log");

/* Below this, exp leaves its fast path only to produce numbers too small to matter. */
static const double LOWEST_EXPONENT = -700;

#define EVERY_VECTOR(formula) \
    _Pragma("GCC unroll 8") for (int v = 0; v < vectors; v++) \
        y[v] = (formula); \
    break

#define COMPARE(a, b, relation) _mm256_and_pd(_mm256_cmp_pd(a, b, relation), _mm256_set1_pd(1))

AVX2 static __m256d exp_or_zero(__m256d x) {
    const __m256d vanishes = _mm256_cmp_pd(x, _mm256_set1_pd(LOWEST_EXPONENT), _CMP_LT_OQ);
    return _mm256_andnot_pd(vanishes, vector_exp(_mm256_andnot_pd(vanishes, x)));
}

/* Spare lanes repeat their neighbour, so a slow function is not called for them again. */
AVX2 static __m256d lane_by_lane(Op op, __m256d a, __m256d b) {
    __m256d y = a;
    for (int lane = 0; lane < LANES; lane++)
        y[lane] = lane && a[lane] == a[lane - 1] && b[lane] == b[lane - 1] ? y[lane - 1] : op_value(op, a[lane], b[lane], 0);
    return y;
}

AVX2 __m256d lanes_avx2_call(__m256d a, __m256d b, Op op) {
    return op == OP_EXP ? exp_or_zero(a) : op == OP_LOG ? vector_log(a) : lane_by_lane(op, a, b);
}

AVX2 __attribute__((always_inline)) static inline void run(const Tape *tape, __m256d *registers, ptrdiff_t vectors) {
    const Instruction *const end = tape->code + tape->length;
    for (const Instruction *at = tape->code; at < end; at++) {
        __m256d *y = registers + at->target * vectors;
        const __m256d *a = registers + at->operands[0] * vectors, *b = registers + at->operands[1] * vectors,
                      *c = registers + at->operands[2] * vectors;
        switch (at->op) {
        case OP_COPY: EVERY_VECTOR(a[v]);
        case OP_NEG: EVERY_VECTOR(-a[v]);
        case OP_ABS: EVERY_VECTOR(_mm256_andnot_pd(_mm256_set1_pd(-0.0), a[v]));
        case OP_SQRT: EVERY_VECTOR(_mm256_sqrt_pd(a[v]));
        case OP_EXP: EVERY_VECTOR(exp_or_zero(a[v]));
        case OP_LOG: EVERY_VECTOR(vector_log(a[v]));
        case OP_ADD: EVERY_VECTOR(a[v] + b[v]);
        case OP_SUB: EVERY_VECTOR(a[v] - b[v]);
        case OP_MUL: EVERY_VECTOR(a[v] * b[v]);
        case OP_DIV: EVERY_VECTOR(a[v] / b[v]);
        case OP_MIN: EVERY_VECTOR(_mm256_min_pd(a[v], b[v]));
        case OP_MAX: EVERY_VECTOR(_mm256_max_pd(b[v], a[v]));
        case OP_LESS: EVERY_VECTOR(COMPARE(a[v], b[v], _CMP_LT_OQ));
        case OP_LESS_EQUAL: EVERY_VECTOR(COMPARE(a[v], b[v], _CMP_LE_OQ));
        case OP_EQUAL: EVERY_VECTOR(COMPARE(a[v], b[v], _CMP_EQ_OQ));
        case OP_SELECT: EVERY_VECTOR(_mm256_blendv_pd(b[v], c[v], _mm256_cmp_pd(a[v], _mm256_setzero_pd(), _CMP_EQ_OQ)));
        case OP_MUL_ADD: EVERY_VECTOR(_mm256_fmadd_pd(a[v], b[v], c[v]));
        default: EVERY_VECTOR(lane_by_lane(at->op, a[v], b[v]));
        }
    }
}

/* The even widths get their own copies of the loop, fully unrolled. */
AVX2 static void lanes_avx2(const Tape *tape, double *registers, int vectors) {
    __m256d *wide = (__m256d *)(void *)registers;
    switch (vectors) {
    case 2: run(tape, wide, 2); break;
    case 4: run(tape, wide, 4); break;
    case 6: run(tape, wide, 6); break;
    case 8: run(tape, wide, 8); break;
    default: run(tape, wide, vectors);
    }
}

LaneMachine lanes_best(void) {
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") ? lanes_avx2 : lanes_portable;
}

#else

LaneMachine lanes_best(void) { return lanes_portable; }

#endif
