#include "shooting/monodromy.h"

#include "base/real.h"
#include "numeric/vector_ops.h"
#include "step/events.h"

/* A step of less than this part of the period belongs to the event before it. */
static const double INSTANT = 1e-10;

static const double STORED_BYTES = 1 << 30;

struct LinearStep {
    int step; /* of the orbit */
    double from, length;
    Factors factors;
    RealVec capacitance; /* at its end */
    /* If an event begins it: the guard's slot and slope just before, and the fall of dq/dt. */
    int guard;
    double slope;
    RealVec fall;
};

void monodromy_init(Monodromy *monodromy, const Coordinates *coordinates, int traced) {
    const System *system = coordinates->system;
    *monodromy = (Monodromy){.coordinates = coordinates};
    Arena *arena = &monodromy->arena;
    bool *couples = ARENA_COPY(arena, bool, system->has_capacitance, pattern_count(&system->pattern));
    EACH (term, system->memories) {
        couples[pattern_find(&system->pattern, term->inputs[0], term->output)] = true;
        VEC_PUSH(monodromy->traced, term->inputs[0]);
    }
    if (traced != ABSENT)
        VEC_PUSH(monodromy->traced, traced);
    workspace_init(&monodromy->workspace, arena, system);
    stage_matrix_init(&monodromy->matrix, arena, system, couples);
    factors_context_init(&monodromy->context, &monodromy->matrix.pattern);
    monodromy->context.few_uses = true;
    monodromy->charges = ARENA_NEW(arena, double, system->size);
    monodromy->rates = ARENA_NEW(arena, double, system->size);
    monodromy->stages = ARENA_NEW(arena, double, STAGES * system->size);
}

void monodromy_free(Monodromy *monodromy) {
    for (LinearStep *step = monodromy->steps; step && step < monodromy->steps + monodromy->step_capacity;
         step++) {
        factors_free(&step->factors, &monodromy->context);
        VEC_FREE(step->capacitance);
        VEC_FREE(step->fall);
    }
    free(monodromy->steps);
    factors_context_free(&monodromy->context);
    lu_free(monodromy->matrix.lu);
    workspace_free(&monodromy->workspace);
    VEC_FREE(monodromy->traced);
    VEC_FREE(monodromy->changes);
    arena_free(&monodromy->arena);
}

static double stage_time(const LinearStep *step, int stage) {
    return step->from + RADAU_NODES[stage + 1] * step->length;
}

static void stage_weights(const LinearStep *step, double time, double weights[STAGES]) {
    lagrange_value(RADAU_NODES + 1, STAGES, (time - step->from) / step->length, weights);
}

/* The coefficient of the known part in a delay's row, which the m of a subcircuit sets. */
static double delay_gain(const Monodromy *monodromy, const MemoryTerm *term) {
    const Pattern *pattern = &monodromy->coordinates->system->pattern;
    return -monodromy->matrix.diagonal[pattern_find(pattern, term->output, term->output)];
}

/* A delay that is shorter than the step reads the stages. */
static void couple_delays(Monodromy *monodromy, const LinearStep *step) {
    const System *system = monodromy->coordinates->system;
    StageMatrix *matrix = &monodromy->matrix;
    EACH (term, system->memories)
        for (int i = 0; i < STAGES; i++) {
            double weights[STAGES];
            stage_weights(step, stage_time(step, i) - term->delay, weights);
            for (int j = 0; j < STAGES && stage_time(step, i) - term->delay > step->from; j++)
                matrix->values[pattern_find(&matrix->pattern, j * system->size + term->inputs[0],
                                            i * system->size + term->output)] +=
                    delay_gain(monodromy, term) * weights[j];
        }
}

static bool factor(Monodromy *monodromy, const LinearStep *step, LinearStep *into) {
    StageMatrix *matrix = &monodromy->matrix;
    for (int j = 0; j < STAGES; j++) {
        orbit_load(monodromy->orbit, step->step, stage_time(step, j), &monodromy->workspace);
        stage_matrix_load(matrix, &monodromy->workspace, j, step->length);
    }
    couple_delays(monodromy, step);
    VEC_RESIZE(into->capacitance, pattern_count(&monodromy->coordinates->system->pattern));
    copy_reals(into->capacitance.items, matrix->capacitance, into->capacitance.count);
    return factors_make(&into->factors, &monodromy->context, matrix->values, true);
}

static void find_event(Monodromy *monodromy, const LinearStep *earlier, LinearStep *step) {
    const System *system = monodromy->coordinates->system;
    const Segment before = orbit_segment(monodromy->orbit, earlier->step);
    const EventCause cause =
        event_cause(system, &before, orbit_segment(monodromy->orbit, step->step).polynomial.values[0]);
    step->guard = cause.guard;
    step->slope = cause.slope;
    if (step->guard == ABSENT)
        return;
    VEC_RESIZE(step->fall, system->size);
    orbit_load(monodromy->orbit, step->step, step->from, &monodromy->workspace);
    workspace_residual(&monodromy->workspace, 0, NULL, NULL, step->fall.items);
    orbit_load(monodromy->orbit, earlier->step, before.to, &monodromy->workspace);
    workspace_residual(&monodromy->workspace, 0, NULL, NULL, monodromy->rates);
    for (int i = 0; i < system->size; i++)
        step->fall.items[i] = system->charged[i] ? step->fall.items[i] - monodromy->rates[i] : 0;
}

bool monodromy_linearize(Monodromy *monodromy, const Orbit *orbit) {
    if (orbit->steps.count > monodromy->step_capacity) {
        monodromy->steps = reallocate(monodromy->steps, (size_t)orbit->steps.count, sizeof(LinearStep));
        while (monodromy->step_capacity < orbit->steps.count)
            monodromy->steps[monodromy->step_capacity++] = (LinearStep){0};
    }
    monodromy->orbit = orbit;
    monodromy->step_count = monodromy->stored = 0;
    double bytes = 0;
    for (int k = 0; k < orbit->steps.count; k++) {
        const Segment *segment = &orbit->steps.items[k].segment;
        if (segment->to - segment->from < INSTANT * orbit_end(orbit))
            continue;
        LinearStep *step = &monodromy->steps[monodromy->step_count++];
        *step = (LinearStep){
            k, segment->from, segment->to - segment->from, step->factors, step->capacitance, ABSENT,
            0, step->fall};
        if (step > monodromy->steps)
            find_event(monodromy, step - 1, step);
        if (bytes > STORED_BYTES)
            continue;
        if (!factor(monodromy, step, step))
            return false;
        bytes += step->factors.bytes + (double)step->capacitance.count * sizeof(double);
        monodromy->stored++;
    }
    VEC_RESIZE(monodromy->changes, monodromy->step_count * monodromy->traced.count * STAGES);
    return true;
}

static double *changes_in(const Monodromy *monodromy, int step, int traced) {
    return monodromy->changes.items + ((ptrdiff_t)step * monodromy->traced.count + traced) * STAGES;
}

/* The change of a delay's input at a time before the step `end`. */
static double past_change(const Monodromy *monodromy, const double *change, int delay, double time, int end) {
    if (time <= 0 || !end)
        return coordinates_past(monodromy->coordinates, change, delay, time,
                                monodromy->interpolates_linearly);
    int step = 0;
    while (end - step > 1)
        *(monodromy->steps[(step + end) / 2].from < time ? &step : &end) = (step + end) / 2;
    double weights[STAGES], value = 0;
    if (monodromy->interpolates_linearly) {
        const double place = (time - monodromy->steps[step].from) / monodromy->steps[step].length,
                     *own = changes_in(monodromy, step, delay);
        const int j = (place > RADAU_NODES[1]) + (place > RADAU_NODES[2]);
        const double before = j      ? own[j - 1]
                              : step ? changes_in(monodromy, step - 1, delay)[STAGES - 1]
                                     : own[0];
        return before + (own[j] - before) *
                            clamp((place - RADAU_NODES[j]) / (RADAU_NODES[j + 1] - RADAU_NODES[j]), 0, 1);
    }
    stage_weights(&monodromy->steps[step], time, weights);
    for (int j = 0; j < STAGES; j++)
        value += weights[j] * changes_in(monodromy, step, delay)[j];
    return value;
}

/* Stage i solves sum_j W[i][j] (C_j x_j - q)/h + G_i x_i = 0, for the changes x and q. */
static void advance(Monodromy *monodromy, int k, const double *change) {
    const System *system = monodromy->coordinates->system;
    const LinearStep *step = &monodromy->steps[k];
    LinearStep *factored = &monodromy->steps[smaller_int(k, monodromy->stored)];
    double *charges = monodromy->charges,
           *last_stage = monodromy->stages + (ptrdiff_t)(STAGES - 1) * system->size;
    if (k >= monodromy->stored)
        factor(monodromy, step, factored);
    if (step->guard != ABSENT)
        add_scaled(charges, charges, -last_stage[step->guard] / step->slope, step->fall.items, system->size);
    for (int i = 0; i < STAGES; i++) {
        const double *weights = monodromy->matrix.weights[i];
        double *stage = monodromy->stages + (ptrdiff_t)i * system->size;
        copy_scaled(stage, charges, (weights[0] + weights[1] + weights[2]) / step->length, system->size);
        for (int delay = 0; delay < system->memories.count; delay++) {
            const MemoryTerm *term = &system->memories.items[delay];
            const double then = stage_time(step, i) - term->delay;
            if (then <= step->from)
                stage[term->output] -=
                    delay_gain(monodromy, term) * past_change(monodromy, change, delay, then, k);
        }
    }
    factors_solve(&factored->factors, &monodromy->context, monodromy->stages);
    pattern_multiply(&system->pattern, factored->capacitance.items, 1, last_stage, charges);
    for (int t = 0; t < monodromy->traced.count; t++)
        for (int j = 0; j < STAGES; j++)
            changes_in(monodromy, k, t)[j] = monodromy->stages[j * system->size + monodromy->traced.items[t]];
}

void monodromy_apply(Monodromy *monodromy, const double *change, double *product) {
    const Coordinates *coordinates = monodromy->coordinates;
    const int *windows = coordinates->windows.items;
    clear_reals(monodromy->charges, coordinates->system->size);
    for (int i = 0; i < coordinates->rows.count; i++)
        monodromy->charges[coordinates->rows.items[i]] = change[i];
    for (int k = 0; k < monodromy->step_count; k++)
        advance(monodromy, k, change);
    for (int i = 0; i < coordinates->rows.count; i++)
        product[i] = monodromy->charges[coordinates->rows.items[i]];
    for (int delay = 0; delay < coordinates->system->memories.count; delay++)
        for (int i = windows[delay]; i < windows[delay + 1]; i++)
            product[i] = past_change(monodromy, change, delay,
                                     orbit_end(monodromy->orbit) +
                                         coordinates_time(coordinates, delay, i - windows[delay]),
                                     monodromy->step_count);
}

double monodromy_stretch(const Monodromy *monodromy) {
    const int slot = VEC_LAST(monodromy->traced);
    const double mean = orbit_range(monodromy->orbit, slot, 0, orbit_end(monodromy->orbit)).mean;
    double weights[STAGES], along = 0, size = 0;
    lagrange_integral(RADAU_NODES + 1, STAGES, 0, 1, weights);
    for (int k = 0; k < monodromy->step_count; k++) {
        const LinearStep *step = &monodromy->steps[k];
        const Segment segment = orbit_segment(monodromy->orbit, step->step);
        for (int j = 0; j < STAGES; j++) {
            const double swing = polynomial_value(&segment.polynomial, slot, stage_time(step, j)) - mean;
            along +=
                weights[j] * step->length * swing * changes_in(monodromy, k, monodromy->traced.count - 1)[j];
            size += weights[j] * step->length * swing * swing;
        }
    }
    return along / size;
}
