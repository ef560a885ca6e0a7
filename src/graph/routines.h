/* What translated tapes call, for vectors of ROUTINE_LANES. A file that includes this is compiled for those
   vectors, because clang passes them in registers only then; nothing here may run before the processor is
   known to have them. */
#ifndef WRSIM_GRAPH_ROUTINES_H
#define WRSIM_GRAPH_ROUTINES_H

#include "graph/lanes.h"

#if defined(__AVX2__) && defined(__GLIBC__)

typedef double Reals __attribute__((vector_size(ROUTINE_LANES * sizeof(double))));
typedef int64_t Bits __attribute__((vector_size(ROUTINE_LANES * sizeof(int64_t))));

Reals vector_exp(Reals x) __asm__(LIBMVEC_PREFIX "exp");
Reals vector_log(Reals x) __asm__(LIBMVEC_PREFIX "log");

/* Below this, exp leaves its fast path only to produce numbers too small to matter. */
static const double LOWEST_EXPONENT = -700;

static Reals exp_or_zero(Reals x) {
    const Bits matters = ~(x < LOWEST_EXPONENT);
    return (Reals)(matters & (Bits)vector_exp((Reals)(matters & (Bits)x)));
}

/* Spare lanes repeat their neighbour, so a slow function is not called for them again. */
static Reals lane_by_lane(Reals a, Reals b, Op op) {
    Reals y = a;
    for (int lane = 0; lane < ROUTINE_LANES; lane++)
        y[lane] = lane && a[lane] == a[lane - 1] && b[lane] == b[lane - 1]
                      ? y[lane - 1]
                      : op_value(op, a[lane], b[lane], 0);
    return y;
}

static uintptr_t routine_for(Op op) {
    return op == OP_EXP   ? (uintptr_t)exp_or_zero
           : op == OP_LOG ? (uintptr_t)vector_log
                          : (uintptr_t)lane_by_lane;
}

#else

static uintptr_t routine_for(Op op) {
    (void)op;
    return 0;
}

#endif

#endif
