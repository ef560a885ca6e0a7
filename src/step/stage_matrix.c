#include "step/stage_matrix.h"

#include "numeric/lagrange.h"
#include "system/jacobian_change.h"

static Pattern stage_pattern(Arena *arena, const System *system, const bool *couples) {
    const Pattern *own = &system->pattern;
    const int size = system->size;
    PositionVec positions = {0};
    for (int block = 0; block < STAGES * STAGES; block++)
        for (int column = 0, i = block % STAGES, j = block / STAGES; column < size; column++)
            for (int k = own->start[column]; k < own->start[column + 1]; k++)
                if (i == j || couples[k])
                    VEC_PUSH(positions, (Position){j * size + column, i * size + own->members[k]});
    const Pattern pattern = pattern_build(arena, STAGES * size, &positions, NULL);
    VEC_FREE(positions);
    return pattern;
}

void stage_matrix_init(StageMatrix *matrix, Arena *arena, const System *system, const bool *couples) {
    *matrix = (StageMatrix){couples, .pattern = stage_pattern(arena, system, couples)};
    matrix->lu = lu_create(&matrix->pattern);
    matrix->values = ARENA_NEW(arena, double, pattern_count(&matrix->pattern));
    matrix->diagonal = ARENA_NEW(arena, double, pattern_count(&system->pattern));
    matrix->capacitance = ARENA_NEW(arena, double, pattern_count(&system->pattern));
    for (int j = 0; j < STAGES; j++) {
        double slopes[STAGES + 1];
        lagrange_slope(RADAU_NODES, STAGES + 1, RADAU_NODES[j + 1], slopes);
        copy_reals(matrix->weights[j], slopes + 1, STAGES);
        matrix->slopes[j] = ARENA_NEW(arena, double, jacobian_change_size(system));
    }
}

void stage_matrix_load(StageMatrix *matrix, Workspace *stage, int j, double step) {
    const System *system = stage->system;
    const int *start = system->pattern.start;
    double *entry = matrix->values + matrix->pattern.start[j * system->size];
    workspace_jacobian(stage, matrix->weights[j][j] / step, matrix->diagonal);
    workspace_capacitance(stage, matrix->capacitance);
    jacobian_change_reset(stage, matrix->weights[j][j] / step, matrix->slopes[j]);
    double factors[STAGES];
    for (int i = 0; i < STAGES; i++)
        factors[i] = matrix->weights[i][j] / step;
    for (int column = 0; column < system->size; column++)
        for (int i = 0; i < STAGES; i++)
            for (int k = start[column]; k < start[column + 1]; k++)
                if (i == j || matrix->couples[k])
                    *entry++ = i == j ? matrix->diagonal[k] : factors[i] * matrix->capacitance[k];
}

bool stage_matrix_update(StageMatrix *matrix, Workspace stages[STAGES], double step, double drift,
                         Statistics *statistics) {
    bool is_current = step == matrix->step;
    for (int j = 0; j < STAGES && is_current; j++)
        is_current =
            jacobian_change(&stages[j], matrix->weights[j][j] / step, matrix->slopes[j], 0, drift) <= drift;
    if (is_current)
        return true;
    for (int j = 0; j < STAGES; j++)
        stage_matrix_load(matrix, &stages[j], j, step);
    statistics->factorizations++;
    /* A linear system has no iteration to show that a switch has spoilt the pivots. */
    const bool checks_pivots = step != matrix->step || stages->system->affine;
    matrix->step = lu_factor(matrix->lu, matrix->values, checks_pivots) ? step : 0;
    return matrix->step > 0;
}
