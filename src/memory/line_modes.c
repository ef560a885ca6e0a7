#include "memory/line_modes.h"

#include "base/real.h"
#include "base/vec.h"

/* Where modes have the same speed, any mixture of them is a mode. A trace of the losses picks those that the
   losses do not couple. */
static const double TRACE = 1e-7, ROUNDING = 1e-12;

Dense line_matrix_create(Arena *arena, int size) {
    return (Dense){size, size, ARENA_NEW(arena, double, size *size)};
}

static Dense product(Arena *arena, Dense left, bool transposes_left, Dense right) {
    const Dense result = line_matrix_create(arena, left.rows);
    for (int i = 0; i < left.rows; i++)
        for (int j = 0; j < left.rows; j++)
            for (int k = 0; k < left.rows; k++)
                *dense_at(result, i, j) +=
                    *(transposes_left ? dense_at(left, k, i) : dense_at(left, i, k)) * *dense_at(right, k, j);
    return result;
}

static Dense in_basis(Arena *arena, Dense matrix, Dense basis) {
    return product(arena, basis, true, product(arena, matrix, false, basis));
}

static double norm_of(Dense matrix) {
    double squares = 0;
    for (int k = 0; k < matrix.rows * matrix.columns; k++)
        squares += matrix.values[k] * matrix.values[k];
    return sqrt(squares);
}

typedef struct Spectrum {
    Dense vectors;
    double *values; /* falling */
} Spectrum;

/* Shifted by its norm, a symmetric matrix has its eigenvectors for singular vectors. */
static Spectrum spectrum_of(Arena *arena, Dense matrix) {
    const int size = matrix.rows;
    const double shift = norm_of(matrix);
    const Spectrum spectrum = {line_matrix_create(arena, size), ARENA_NEW(arena, double, size)};
    copy_reals(spectrum.vectors.values, matrix.values, size * size);
    for (int k = 0; k < size; k++)
        *dense_at(spectrum.vectors, k, k) += shift;
    const bool found = dense_singular(spectrum.vectors, spectrum.values);
    for (int k = 0; k < size; k++)
        spectrum.values[k] = found ? spectrum.values[k] - shift : (double)NAN;
    return spectrum;
}

bool line_matrix_is_passive(Dense matrix, bool strictly) {
    Arena arena = {0};
    const double least = spectrum_of(&arena, matrix).values[matrix.rows - 1],
                 rounding = ROUNDING * norm_of(matrix);
    arena_free(&arena);
    return strictly ? least > rounding : least >= -rounding;
}

static void scale_column(Dense matrix, int column, double factor) {
    for (int row = 0; row < matrix.rows; row++)
        *dense_at(matrix, row, column) *= factor;
}

typedef struct Bases {
    Dense currents, voltages; /* each is the inverse of the other's transpose */
} Bases;

static Dense in_bases(Arena *arena, const Dense matrices[LINE_MATRICES], LineMatrix which, Bases bases) {
    return in_basis(arena, matrices[which],
                    which == LINE_G || which == LINE_C ? bases.voltages : bases.currents);
}

/* The first step makes C the identity, which a rotation keeps while it makes L diagonal. */
static Bases find_bases(Arena *arena, const Dense matrices[LINE_MATRICES]) {
    const int size = matrices[LINE_C].rows;
    const Spectrum capacitance = spectrum_of(arena, matrices[LINE_C]);
    Bases bases = {capacitance.vectors, line_matrix_create(arena, size)};
    copy_reals(bases.voltages.values, bases.currents.values, size * size);
    for (int k = 0; k < size; k++) {
        scale_column(bases.currents, k, sqrt(capacitance.values[k]));
        scale_column(bases.voltages, k, 1 / sqrt(capacitance.values[k]));
    }
    const Dense mixture = line_matrix_create(arena, size);
    double weight = 1;
    for (int k = 0; k <= LINE_LOSSES; k++) {
        const Dense matrix = in_bases(arena, matrices, k ? (LineMatrix)(k - 1) : LINE_L, bases);
        const double norm = norm_of(matrix);
        for (int i = 0; norm > 0 && i < size * size; i++)
            mixture.values[i] += weight * matrix.values[i] / norm;
        weight = norm > 0 ? TRACE : weight;
    }
    const Dense rotation = spectrum_of(arena, mixture).vectors;
    bases = (Bases){product(arena, bases.currents, false, rotation),
                    product(arena, bases.voltages, false, rotation)};
    for (int k = 0; k < size; k++) {
        const double length = norm_of((Dense){size, 1, dense_at(bases.currents, 0, k)});
        scale_column(bases.currents, k, 1 / length);
        scale_column(bases.voltages, k, length);
    }
    return bases;
}

/* The largest fraction of its diagonal that can be taken from a loss, and leave it passive. */
static double uncoupled_fraction(Arena *arena, Dense loss) {
    const Dense correlation = line_matrix_create(arena, loss.rows);
    const double least = ROUNDING * norm_of(loss) + DBL_MIN;
    for (int i = 0; i < loss.rows; i++)
        for (int j = 0; j < loss.rows; j++)
            *dense_at(correlation, i, j) = i == j ? 1
                                                  : *dense_at(loss, i, j) /
                                                        sqrt(larger(*dense_at(loss, i, i), least)) /
                                                        sqrt(larger(*dense_at(loss, j, j), least));
    return clamp(spectrum_of(arena, correlation).values[loss.rows - 1], 0, 1);
}

/* The skin effect is taken at the frequency whose period is the delay. */
static double reflection_of(const LineModes *modes, int mode) {
    const Line *line = &modes->lines[mode];
    const double impedance = line->l > 0 ? sqrt(line->l / line->c) : line->r + DBL_MIN,
                 delay = impedance * line->c;
    const double weights[LINE_LOSSES] = {
        [LINE_R] = 1 / impedance, [LINE_SKIN] = 1 / (impedance * sqrt(delay)), [LINE_G] = impedance};
    double sum = 0;
    for (int loss = 0; loss < LINE_LOSSES; loss++)
        if (modes->coupling[loss].values)
            sum += weights[loss] * *dense_at(modes->coupling[loss], mode, mode) / 2;
    return sum;
}

LineModes line_modes(Arena *arena, const Dense matrices[LINE_MATRICES], double tolerance) {
    const int size = matrices[LINE_C].rows;
    const Bases bases = find_bases(arena, matrices);
    LineModes modes = {bases.currents, ARENA_NEW(arena, Line, size)};
    for (int which = 0; which < LINE_MATRICES; which++) {
        const Dense modal = in_bases(arena, matrices, (LineMatrix)which, bases);
        const double fraction = which < LINE_LOSSES ? uncoupled_fraction(arena, modal) : 1,
                     rounding = ROUNDING * norm_of(modal);
        const bool couples = fraction < 1 - tolerance;
        for (int k = 0; k < size; k++) {
            Line *line = &modes.lines[k];
            double *const totals[LINE_MATRICES] = {&line->r, &line->skin, &line->g, &line->l, &line->c};
            const double own = *dense_at(modal, k, k) * (couples ? fraction : 1);
            *totals[which] = own > rounding ? own : 0;
            *dense_at(modal, k, k) -= *totals[which];
        }
        if (couples)
            modes.coupling[which] = modal;
    }
    for (int k = 0; k < size; k++)
        modes.reflection = larger(modes.reflection, reflection_of(&modes, k));
    return modes;
}
