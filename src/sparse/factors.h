/* One numeric factorization, in the form that suits the matrix: compiled where the factors are very sparse,
   supernodal where they fill in and diagonal pivots are stable, and otherwise KLU's own. KLU's analysis and
   pivot order serve all three. */
#ifndef WRSIM_SPARSE_FACTORS_H
#define WRSIM_SPARSE_FACTORS_H

#include "sparse/compiled_lu.h"
#include "sparse/supernodal.h"

#include <klu.h>

/* The symbolic analysis and the resources that all factorizations of one pattern share. */
typedef struct FactorContext {
    const Pattern *pattern;
    ThreadPool *pool, *own_pool;
    int threads; /* the most that own_pool may have */
    CodeCache *code_cache;
    klu_common common;
    klu_symbolic *symbolic;
    Supernodes supernodes; /* empty unless the factors fill in */
    bool few_uses, may_be_brief;
    double relative_cost;
    int singular_column;
    int spoilt_uses; /* that the last pivots off the plan were given */
} FactorContext;

/* A zeroed Factors is empty and ready. At most one of its three forms is present. */
typedef struct Factors {
    CompiledLu *compiled;
    SupernodalLu supernodal;
    klu_numeric *numeric;
    int uses_to_compiling; /* if positive, KLU's form is compiled after so many more factorizations */
    int uses_left;         /* if positive, the pivots are chosen again after so many */
    double bytes;
} Factors;

void factors_context_init(FactorContext *context, const Pattern *pattern);
void factors_context_free(FactorContext *context);

bool factors_make(Factors *factors, FactorContext *context, const double *matrix, bool check_pivots);
void factors_solve(Factors *factors, FactorContext *context, double *vector);
void factors_free(Factors *factors, FactorContext *context);

#endif
