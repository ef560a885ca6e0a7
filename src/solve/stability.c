/* A mode with (G + lambda C) x = 0 is an eigenvector of (G + alpha C)^-1 C, with eigenvalue 1/(alpha -
 * lambda). */
#include "solve/stability.h"

#include "base/real.h"
#include "numeric/dense.h"
#include "sparse/lu.h"
#include "system/workspace.h"

enum { MAX_UNKNOWNS = 600 };
/* Modes so much faster than the shift, or so nearly lossless, are lost in rounding. */
static const double WIDEST_RANGE = 1e6, MIN_GAIN = 1e-8;

static Eigenmode search(Workspace *workspace, double alpha, Arena *arena) {
    const Pattern *pattern = &workspace->system->pattern;
    const int size = pattern->size;
    double *matrix = ARENA_NEW(arena, double, pattern_count(pattern));
    double complex *eigenvalues = ARENA_NEW(arena, double complex, size);
    const Dense response = {size, size, ARENA_NEW(arena, double, size *size)};
    Lu *lu = lu_create(pattern);
    workspace_jacobian(workspace, alpha, matrix);
    bool found = lu_factor(lu, matrix, true);
    workspace_capacitance(workspace, matrix);
    for (int column = 0; column < size && found; column++) {
        for (int k = pattern->start[column]; k < pattern->start[column + 1]; k++)
            *dense_at(response, pattern->members[k], column) = alpha * matrix[k];
        lu_solve(lu, dense_at(response, 0, column));
    }
    lu_free(lu);
    found = found && dense_eigenvalues(response, eigenvalues);
    Eigenmode fastest = {0, 0};
    for (int i = 0; i < size && found; i++) {
        const double complex mode = alpha * (1 - 1 / eigenvalues[i]);
        if (cabs(eigenvalues[i]) * WIDEST_RANGE > 1 &&
            creal(mode) > larger(fastest.growth, MIN_GAIN * (cabs(mode) + alpha)))
            fastest = (Eigenmode){creal(mode), fabs(cimag(mode))};
    }
    return fastest;
}

Eigenmode growing_mode_near(const System *system, const double *values, double time, double rate) {
    if (system->size > MAX_UNKNOWNS || !dense_available())
        return (Eigenmode){NAN, 0};
    Arena arena = {0};
    Workspace workspace;
    workspace_init(&workspace, &arena, system);
    workspace_set_time(&workspace, time, time);
    (time > 0 ? workspace_load_state : workspace_load)(&workspace, values);
    const Eigenmode mode = search(&workspace, rate, &arena);
    workspace_free(&workspace);
    arena_free(&arena);
    return mode;
}

Eigenmode fastest_growing_mode(const System *system, const double *values, double slowest) {
    const double span = system->model->span;
    const Eigenmode mode = slowest > 0 ? (Eigenmode){0, 0} : growing_mode_near(system, values, 0, 100 / span);
    return mode.growth == 0 ? growing_mode_near(system, values, 0, WIDEST_RANGE * 10 / span) : mode;
}
