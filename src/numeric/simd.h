/* Four-double SIMD vectors, and function multiversioning (WIDE) for AVX-512, AVX2 and the baseline. Nothing
   is fused or reordered, so all versions give bit-identical results. */
#ifndef WRSIM_NUMERIC_SIMD_H
#define WRSIM_NUMERIC_SIMD_H

#include <stdint.h>
#include <stdlib.h>

#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && !defined(__SANITIZE_THREAD__)
#define WIDE __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define WIDE
#endif

/* For a helper of a WIDE function, which would otherwise be compiled for the baseline alone. */
#define IN_CALLER __attribute__((always_inline)) static inline

enum { QUAD = 4 };

typedef double Quad __attribute__((vector_size(QUAD * sizeof(double)), aligned(sizeof(double)), may_alias));

typedef int64_t QuadMask __attribute__((vector_size(QUAD * sizeof(int64_t))));

/* Half of one fits the registers of every processor. */
typedef double Half __attribute__((vector_size(2 * sizeof(double)), aligned(sizeof(double)), may_alias));
typedef int64_t HalfMask __attribute__((vector_size(2 * sizeof(int64_t))));

#define QUAD_AT(address) (*(const Quad *)(address))
#define QUAD_INTO(address) (*(Quad *)(address))
#define QUAD_SIZE(quad) ((Quad)((QuadMask)(quad)&INT64_MAX))
#define QUAD_LARGER(a, b) ((Quad)((((a) > (b)) & (QuadMask)(a)) | (~((a) > (b)) & (QuadMask)(b))))
#define QUAD_ALL(mask) ((mask)[0] & (mask)[1] & (mask)[2] & (mask)[3])

#endif
