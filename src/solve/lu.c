#include "solve/lu.h"

#include "base/real.h"
#include "solve/factors.h"

enum { MOST_SHELVES = 24 };
static const double SHELVED_BYTES = 1 << 30;

typedef struct Shelved {
    Factors factors;
    double *matrix; /* what they were made from, where matrices recur */
} Shelved;

struct Lu {
    Structure structure;
    Shelved shelves[MOST_SHELVES], *present;
    int filled;
    bool recurs;
    uint64_t evictions;
};

Lu *lu_create(const Pattern *pattern) {
    Lu *lu = NEW(Lu, 1);
    structure_init(&lu->structure, pattern);
    lu->present = lu->shelves;
    lu->filled = 1;
    return lu;
}

void lu_forget(Lu *lu) {
    for (Shelved *shelf = lu->shelves; shelf < lu->shelves + lu->filled; shelf++) {
        factors_free(&shelf->factors, &lu->structure);
        free(shelf->matrix);
        shelf->matrix = NULL;
    }
    lu->present = lu->shelves;
    lu->filled = 1;
}

void lu_free(Lu *lu) {
    if (!lu)
        return;
    lu_forget(lu);
    structure_free(&lu->structure);
    free(lu);
}

void lu_employ(Lu *lu, Gang *gang, int threads) {
    lu->structure.gang = gang;
    lu->structure.threads = threads;
}

void lu_share_code(Lu *lu, Repertoire *repertoire) {
    lu->structure.repertoire = repertoire;
}

void lu_expect_few_uses(Lu *lu) {
    lu->structure.is_brief = true;
}

void lu_expect_recurrence(Lu *lu) {
    lu->recurs = true;
}

bool lu_is_dear(const Lu *lu) {
    /* In solves. */
    static const double dear = 8;
    return lu->recurs && lu->structure.relative_cost > dear;
}

static size_t matrix_bytes(const Lu *lu) {
    return (size_t)pattern_count(lu->structure.pattern) * sizeof(double);
}

bool lu_recall(Lu *lu, const double *matrix) {
    for (Shelved *shelf = lu->shelves; shelf < lu->shelves + lu->filled; shelf++)
        if (shelf->matrix && !memcmp(shelf->matrix, matrix, matrix_bytes(lu))) {
            lu->present = shelf;
            return true;
        }
    return false;
}

/* The matrices come round in a cycle. If that is longer than the shelves, giving up the oldest would always
   give up the next one needed, so the choice is random. */
static Shelved *clear_shelf(Lu *lu) {
    const double each = lu->present->factors.bytes + (double)matrix_bytes(lu);
    if (lu->filled < MOST_SHELVES && (lu->filled + 1) * each <= SHELVED_BYTES)
        return &lu->shelves[lu->filled++];
    return &lu->shelves[scramble(lu->evictions++) % (uint64_t)lu->filled];
}

bool lu_factor(Lu *lu, const double *matrix, bool careful) {
    if (lu->present->matrix)
        lu->present = clear_shelf(lu);
    Shelved *shelf = lu->present;
    const bool made = factors_make(&shelf->factors, &lu->structure, matrix, careful);
    if (made && lu_is_dear(lu)) {
        shelf->matrix = memcpy(reallocate(shelf->matrix, matrix_bytes(lu), 1), matrix, matrix_bytes(lu));
    } else if (shelf->matrix) {
        free(shelf->matrix);
        shelf->matrix = NULL;
    }
    return made;
}

void lu_solve(Lu *lu, double *vector) {
    factors_solve(&lu->present->factors, &lu->structure, vector);
}

int lu_singular_column(const Lu *lu) {
    return lu->structure.singular_column;
}
