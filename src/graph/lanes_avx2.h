/* What the two ways of running a tape with AVX2 share. */
#ifndef WRSIM_GRAPH_LANES_AVX2_H
#define WRSIM_GRAPH_LANES_AVX2_H

#include "graph/tape.h"

#if defined(__x86_64__) && defined(__GLIBC__)
#define HAS_LANES_AVX2 1

#include <immintrin.h>

#define AVX2 __attribute__((target("avx2,fma")))

/* Any operation that is a function and not an instruction. */
AVX2 __m256d lanes_avx2_call(__m256d a, __m256d b, Op op);

#else
#define HAS_LANES_AVX2 0
#endif

#endif
