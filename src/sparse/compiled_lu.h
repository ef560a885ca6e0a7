/* LU refactorization and triangular solves for a fixed pivot sequence, generated as two straight-line
   programs for the JIT (after Gustavson, Liniger and Willoughby 1970). */
#ifndef WRSIM_SPARSE_COMPILED_LU_H
#define WRSIM_SPARSE_COMPILED_LU_H

#include "jit/runner.h"
#include "sparse/factor_layout.h"

#include <stdbool.h>

typedef struct CompiledLu CompiledLu;

/* The code cache may be NULL. */
CompiledLu *compiled_lu_create(const Pattern *pattern, const FactorPattern *factors, CodeCache *code_cache);
void compiled_lu_free(CompiledLu *lu);
/* False if a pivot is zero for these values. */
bool compiled_lu_factor(CompiledLu *lu, ThreadPool *pool, const double *matrix);
/* Of the matrix that was just factored. That is enough for stable pivots, though not needed. */
bool compiled_lu_has_moderate_multipliers(CompiledLu *lu, ThreadPool *pool, const double *matrix);
void compiled_lu_solve(CompiledLu *lu, ThreadPool *pool, double *vector);

#endif
