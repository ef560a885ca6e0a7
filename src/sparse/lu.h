/* Sparse LU for a fixed pattern. KLU (Davis and Palamadai Natarajan 2010) finds the block triangular form and
   the pivots, and refactorization reuses them until they fail. */
#ifndef WRSIM_SPARSE_LU_H
#define WRSIM_SPARSE_LU_H

#include "jit/runner.h"
#include "sparse/pattern.h"

#include <stdbool.h>

typedef struct Lu Lu;

/* The pattern must outlive it. */
Lu *lu_create(const Pattern *pattern);
void lu_free(Lu *lu);

/* False if the matrix is singular or not finite. check_pivots tests the reused pivots for stability; a caller
   that iterates on the residual needs that only now and then. */
bool lu_factor(Lu *lu, const double *matrix, bool check_pivots);
/* Overwrites the right-hand side with the solution. */
void lu_solve(Lu *lu, double *vector);
/* Makes the next factorization choose its pivots anew. */
void lu_reset_pivots(Lu *lu);

/* Of a factorization, in solves. */
double lu_relative_cost(const Lu *lu);
/* From that cost on, one is worth saving. */
static const double EXPENSIVE_FACTORIZATION = 8;

/* After a failed factorization, the column that had no pivot. */
int lu_singular_column(const Lu *lu);

/* The pool must outlive the Lu. If it has only the calling thread, a supernodal factorization creates its own
   pool of up to `threads`. */
void lu_use_threads(Lu *lu, ThreadPool *pool, int threads);
/* The code cache must outlive the Lu. */
void lu_share_code(Lu *lu, CodeCache *code_cache);
/* A hint that it will be used only once or twice, so that no time is spent on optimizing it. */
void lu_expect_few_uses(Lu *lu);
/* For when there may be few uses, or many. */
void lu_defer_compiling(Lu *lu);
/* A hint that identical matrices may recur. If factorizations turn out to be expensive, several are then
   cached. */
void lu_expect_recurrence(Lu *lu);
bool lu_is_expensive(const Lu *lu);
/* Selects the cached factors of exactly this matrix. False if there are none. */
bool lu_select_cached(Lu *lu, const double *matrix);

#endif
