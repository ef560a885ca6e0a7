#include "sparse/lu.h"

#include "base/real.h"
#include "sparse/factors.h"

enum { MAX_CACHED = 32 };
static const double CACHE_BYTES = 1 << 30;

typedef struct CachedFactors {
    Factors factors;
    double *matrix; /* the matrix that was factored, if it may recur */
} CachedFactors;

struct Lu {
    FactorContext context;
    CachedFactors cache[MAX_CACHED], *current;
    int filled;
    bool recurs;
    uint64_t evictions;
};

Lu *lu_create(const Pattern *pattern) {
    Lu *lu = NEW(Lu, 1);
    factors_context_init(&lu->context, pattern);
    lu->current = lu->cache;
    lu->filled = 1;
    return lu;
}

void lu_reset_pivots(Lu *lu) {
    for (CachedFactors *entry = lu->cache; entry < lu->cache + lu->filled; entry++) {
        factors_free(&entry->factors, &lu->context);
        free(entry->matrix);
        entry->matrix = NULL;
    }
    lu->current = lu->cache;
    lu->filled = 1;
}

void lu_free(Lu *lu) {
    if (!lu)
        return;
    lu_reset_pivots(lu);
    factors_context_free(&lu->context);
    free(lu);
}

void lu_use_threads(Lu *lu, ThreadPool *pool, int threads) {
    lu->context.pool = pool;
    lu->context.threads = threads;
}

void lu_share_code(Lu *lu, CodeCache *code_cache) {
    lu->context.code_cache = code_cache;
}

void lu_expect_few_uses(Lu *lu) {
    lu->context.few_uses = true;
}

void lu_defer_compiling(Lu *lu) {
    lu->context.may_be_brief = true;
}

void lu_expect_recurrence(Lu *lu) {
    lu->recurs = true;
}

double lu_relative_cost(const Lu *lu) {
    return lu->context.relative_cost;
}

bool lu_is_expensive(const Lu *lu) {
    return lu->recurs && lu->context.relative_cost > EXPENSIVE_FACTORIZATION;
}

static size_t matrix_bytes(const Lu *lu) {
    return (size_t)pattern_count(lu->context.pattern) * sizeof(double);
}

bool lu_select_cached(Lu *lu, const double *matrix) {
    for (CachedFactors *entry = lu->cache; entry < lu->cache + lu->filled; entry++)
        if (entry->matrix && !memcmp(entry->matrix, matrix, matrix_bytes(lu))) {
            lu->current = entry;
            return true;
        }
    return false;
}

/* Random eviction. The matrices recur in a cycle, and if that is longer than the cache, evicting the oldest
   would always evict the next one needed. */
static CachedFactors *free_entry(Lu *lu) {
    const double each = lu->current->factors.bytes + (double)matrix_bytes(lu);
    if (lu->filled < MAX_CACHED && (lu->filled + 1) * each <= CACHE_BYTES)
        return &lu->cache[lu->filled++];
    return &lu->cache[hash_bits(lu->evictions++) % (uint64_t)lu->filled];
}

bool lu_factor(Lu *lu, const double *matrix, bool check_pivots) {
    /* Another entry has the pivots of some older matrix. */
    if (lu->current->matrix) {
        lu->current = free_entry(lu);
        check_pivots = true;
    }
    CachedFactors *entry = lu->current;
    const bool made = factors_make(&entry->factors, &lu->context, matrix, check_pivots);
    if (made && lu_is_expensive(lu)) {
        entry->matrix = memcpy(reallocate(entry->matrix, matrix_bytes(lu), 1), matrix, matrix_bytes(lu));
    } else if (entry->matrix) {
        free(entry->matrix);
        entry->matrix = NULL;
    }
    return made;
}

void lu_solve(Lu *lu, double *vector) {
    factors_solve(&lu->current->factors, &lu->context, vector);
}

int lu_singular_column(const Lu *lu) {
    return lu->context.singular_column;
}
