#include "sparse/complex_lu.h"

#include "base/real.h"
#include "sparse/ordering.h"

#include <float.h>
#include <klu.h>

/* A row's residual may be this part of its terms. Those count as at least a small part of what they would be
   if all unknowns were as large as the largest (Arioli, Demmel and Duff 1989). */
static const double BACKWARD_ERROR = 1e-12, LEAST_TERMS = 1e-12;
enum { REFINEMENTS = 2, ALL_LANES = (1 << QUAD) - 1 };

/* The parts of the factors, in pivot order and by columns. L and U are without their diagonals. */
typedef enum Part { LOWER, UPPER, OFF_BLOCK, PARTS } Part;

struct ComplexLu {
    const Pattern *pattern;
    klu_common common;
    klu_symbolic *symbolic;
    Arena arena; /* of the present pivots */
    Pattern parts[PARTS];
    const int *rows; /* by pivot */
    int *pivot_of_row;
};

ComplexLu *complex_lu_create(const Pattern *pattern) {
    ComplexLu *lu = NEW(ComplexLu, 1);
    lu->pattern = pattern;
    klu_defaults(&lu->common);
    lu->symbolic = klu_analyze(pattern->size, pattern->start, pattern->members, &lu->common);
    if (!lu->symbolic)
        out_of_memory();
    return lu;
}

void complex_lu_free(ComplexLu *lu) {
    klu_free_symbolic(&lu->symbolic, &lu->common);
    arena_free(&lu->arena);
    free(lu);
}

static void drop_diagonal(Pattern *part) {
    int kept = 0;
    for (int column = 0, k = 0; column < part->size; column++) {
        for (; k < part->start[column + 1]; k++)
            if (part->members[k] != column)
                part->members[kept++] = part->members[k];
        part->start[column + 1] = kept;
    }
}

static void keep_structure(ComplexLu *lu, klu_numeric *numeric) {
    const int size = lu->pattern->size, counts[PARTS] = {numeric->lnz, numeric->unz, numeric->nzoff};
    Pattern *parts = lu->parts;
    arena_free(&lu->arena);
    for (int p = 0; p < PARTS; p++)
        parts[p] =
            (Pattern){size, ARENA_NEW(&lu->arena, int, size + 1), ARENA_NEW(&lu->arena, int, counts[p])};
    double *unused = NEW(double, larger_int(larger_int(counts[LOWER], counts[UPPER]), counts[OFF_BLOCK]));
    klu_z_extract(numeric, lu->symbolic, parts[LOWER].start, parts[LOWER].members, unused, unused,
                  parts[UPPER].start, parts[UPPER].members, unused, unused, parts[OFF_BLOCK].start,
                  parts[OFF_BLOCK].members, unused, unused, NULL, NULL, NULL, NULL, &lu->common);
    free(unused);
    drop_diagonal(&parts[LOWER]);
    drop_diagonal(&parts[UPPER]);
    lu->rows = ARENA_COPY(&lu->arena, int, numeric->Pnum, size);
    lu->pivot_of_row = ARENA_NEW(&lu->arena, int, size);
    for (int k = 0; k < size; k++)
        lu->pivot_of_row[lu->rows[k]] = k;
}

int complex_lu_pivot(ComplexLu *lu, const ComplexQuad *matrix, int lane) {
    const Pattern *pattern = lu->pattern;
    double complex *values = NEW(double complex, pattern_count(pattern));
    for (int k = 0; k < pattern_count(pattern); k++)
        values[k] = complex_lane(&matrix[k], lane);
    klu_numeric *numeric =
        klu_z_factor(pattern->start, pattern->members, (double *)values, lu->symbolic, &lu->common);
    free(values);
    if (lu->common.status == KLU_OUT_OF_MEMORY || lu->common.status == KLU_TOO_LARGE)
        out_of_memory();
    if (!numeric)
        return (int)clamp(lu->common.singular_col, 0, pattern->size - 1);
    keep_structure(lu, numeric);
    klu_z_free_numeric(&numeric, &lu->common);
    return -1;
}

/* The arrays of a ComplexFactors. */
typedef struct Arrays {
    ComplexQuad *parts[PARTS], *inverse_pivots, *work, *residual;
} Arrays;

static Arrays arrays_in(const ComplexLu *lu, ComplexFactors *factors) {
    const int size = lu->pattern->size;
    int count = 3 * size;
    for (int p = 0; p < PARTS; p++)
        count += pattern_count(&lu->parts[p]);
    VEC_RESERVE(factors->storage, count + 1);
    /* An entry fills one cache line. */
    char *bytes = (char *)factors->storage.items;
    ComplexQuad *next = (ComplexQuad *)(bytes + (-(uintptr_t)bytes & (sizeof(ComplexQuad) - 1)));
    Arrays arrays = {.inverse_pivots = next, .work = next + size, .residual = next + size + size};
    next = arrays.residual + size;
    for (int p = 0; p < PARTS; next += pattern_count(&lu->parts[p++]))
        arrays.parts[p] = next;
    return arrays;
}

IN_CALLER void multiply(ComplexQuad *product, const ComplexQuad *a, const ComplexQuad *b) {
    *product = (ComplexQuad){a->real * b->real - a->imaginary * b->imaginary,
                             a->real * b->imaginary + a->imaginary * b->real};
}

/* vector -= factor times a column */
IN_CALLER void subtract_column(ComplexQuad *vector, const Pattern *pattern, const ComplexQuad *entries,
                               int column, const ComplexQuad *factor) {
    const ComplexQuad by = *factor;
    const int *members = pattern->members;
    for (int k = pattern->start[column], end = pattern->start[column + 1]; k < end; k++) {
        ComplexQuad product, *target = &vector[members[k]];
        multiply(&product, &entries[k], &by);
        target->real -= product.real;
        target->imaginary -= product.imaginary;
    }
}

IN_CALLER void move_out(ComplexQuad *to, ComplexQuad *from) {
    to->real = from->real;
    to->imaginary = from->imaginary;
    from->real = from->imaginary = (Quad){0};
}

/* KLU lists each column of U in a topological order. */
WIDE static void refactor(const ComplexLu *lu, const Arrays *arrays, const ComplexQuad *matrix) {
    const Pattern *pattern = lu->pattern, *lower = &lu->parts[LOWER];
    ComplexQuad *work = arrays->work;
    memset(work, 0, (size_t)pattern->size * sizeof *work);
    for (int j = 0; j < pattern->size; j++) {
        const int column = lu->symbolic->Q[j];
        for (int k = pattern->start[column]; k < pattern->start[column + 1]; k++)
            work[lu->pivot_of_row[pattern->members[k]]] = matrix[k];
        for (int p = OFF_BLOCK; p >= UPPER; p--)
            for (int k = lu->parts[p].start[j]; k < lu->parts[p].start[j + 1]; k++) {
                move_out(&arrays->parts[p][k], &work[lu->parts[p].members[k]]);
                if (p == UPPER)
                    subtract_column(work, lower, arrays->parts[LOWER], lu->parts[p].members[k],
                                    &arrays->parts[p][k]);
            }
        ComplexQuad entry;
        move_out(&entry, &work[j]);
        const Quad scale = 1 / (entry.real * entry.real + entry.imaginary * entry.imaginary);
        arrays->inverse_pivots[j] = (ComplexQuad){entry.real * scale, -entry.imaginary * scale};
        for (int k = lower->start[j]; k < lower->start[j + 1]; k++) {
            move_out(&entry, &work[lower->members[k]]);
            multiply(&arrays->parts[LOWER][k], &entry, &arrays->inverse_pivots[j]);
        }
    }
}

/* Adds the solution for the residual. */
WIDE static void correct(const ComplexLu *lu, const Arrays *arrays, ComplexQuad *solution) {
    const klu_symbolic *symbolic = lu->symbolic;
    ComplexQuad *work = arrays->work;
    for (int j = 0; j < lu->pattern->size; j++)
        work[j] = arrays->residual[lu->rows[j]];
    for (int block = symbolic->nblocks - 1; block >= 0; block--) {
        const int first = symbolic->R[block], end = symbolic->R[block + 1];
        for (int j = first; j < end; j++)
            subtract_column(work, &lu->parts[LOWER], arrays->parts[LOWER], j, &work[j]);
        for (int j = end - 1; j >= first; j--) {
            ComplexQuad x;
            multiply(&x, &work[j], &arrays->inverse_pivots[j]);
            subtract_column(work, &lu->parts[UPPER], arrays->parts[UPPER], j, &x);
            subtract_column(work, &lu->parts[OFF_BLOCK], arrays->parts[OFF_BLOCK], j, &x);
            solution[symbolic->Q[j]].real += x.real;
            solution[symbolic->Q[j]].imaginary += x.imaginary;
        }
    }
}

IN_CALLER void load_right_side(ComplexQuad *to, const double complex *right_side, int size) {
    for (int i = 0; i < size; i++)
        to[i] = (ComplexQuad){(Quad){0} + creal(right_side[i]), (Quad){0} + cimag(right_side[i])};
}

#define NORM_1(quad) (QUAD_SIZE((quad).real) + QUAD_SIZE((quad).imaginary))

/* Forms the residual, and returns the lanes in which it is small. */
WIDE static unsigned check(const ComplexLu *lu, const Arrays *arrays, const ComplexQuad *matrix,
                           const double complex *right_side, const ComplexQuad *solution) {
    const Pattern *pattern = lu->pattern;
    ComplexQuad *terms = arrays->work;
    Quad least = (Quad){0} + DBL_MIN / (DBL_EPSILON * DBL_EPSILON * DBL_EPSILON);
    for (int i = 0; i < pattern->size; i++) {
        const Quad size = LEAST_TERMS * NORM_1(solution[i]);
        least = QUAD_LARGER(size, least);
        terms[i].real = (Quad){0};
    }
    load_right_side(arrays->residual, right_side, pattern->size);
    for (int column = 0; column < pattern->size; column++) {
        const Quad size = NORM_1(solution[column]) + least;
        subtract_column(arrays->residual, pattern, matrix, column, &solution[column]);
        for (int k = pattern->start[column]; k < pattern->start[column + 1]; k++)
            terms[pattern->members[k]].real += NORM_1(matrix[k]) * size;
    }
    QuadMask small = least < DBL_MAX;
    for (int i = 0; i < pattern->size; i++)
        small &= NORM_1(arrays->residual[i]) <= BACKWARD_ERROR * terms[i].real;
    return (unsigned)((small[0] & 1) | (small[1] & 2) | (small[2] & 4) | (small[3] & 8));
}

unsigned complex_lu_solve(const ComplexLu *lu, ComplexFactors *factors, const ComplexQuad *matrix,
                          const double complex *right_side, ComplexQuad *solution) {
    const int size = lu->pattern->size;
    const Arrays arrays = arrays_in(lu, factors);
    refactor(lu, &arrays, matrix);
    memset(solution, 0, (size_t)size * sizeof *solution);
    load_right_side(arrays.residual, right_side, size);
    unsigned accurate = 0;
    for (int pass = 0; pass <= REFINEMENTS && accurate != ALL_LANES; pass++) {
        /* A lane that is done stays as it is, so that its bits do not depend on its neighbours. */
        for (int lane = 0; lane < QUAD; lane++)
            for (int i = 0; i < size && accurate >> lane & 1; i++)
                arrays.residual[i].real[lane] = arrays.residual[i].imaginary[lane] = 0;
        correct(lu, &arrays, solution);
        accurate = check(lu, &arrays, matrix, right_side, solution);
    }
    return accurate;
}
