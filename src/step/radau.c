/* With W the derivative of the collocation polynomial at its nodes, stage i solves
   sum_j W[i][j] (q_j - q_0)/h + f_i = 0. */
#include "step/radau.h"

#include "step/stage_matrix.h"

enum { POINTS = STAGES + 1, MAX_ITERATIONS = 12 };

/* In tolerances. The end of a step is far better than its interpolant, and must not be spoilt. */
static const double NEWTON_ACCURACY = 0.01;

/* How far a slope may have moved for the factors to serve. */
static const double KEPT_DRIFT = 0.1;

/* Where, between the nodes, a cubic is furthest from a quartic. */
static const double WORST_PLACE = 0.86;

/* A defect d at the start stands for an error of 0.07 h d, and the first stage responds with 0.155 h d. */
static const double START_DEFECT_FACTOR = 0.45;

static const double MAX_GROWTH = 8;

struct Radau {
    Dae *dae;
    Workspace stages[STAGES];
    StageMatrix matrix;
    double *charges[STAGES];
    double *update; /* of all stages, in a row */
    double slopes_at_start[POINTS], slopes_inside[POINTS], values_inside[POINTS];
};

Radau *radau_create(Dae *dae) {
    Radau *radau = ARENA_NEW(&dae->arena, Radau, 1);
    radau->dae = dae;
    radau->update = ARENA_NEW(&dae->arena, double, STAGES * dae->system->size);
    stage_matrix_init(&radau->matrix, &dae->arena, dae->system, dae->system->has_capacitance);
    for (int i = 0; i < STAGES; i++) {
        workspace_init(&radau->stages[i], &dae->arena, dae->system);
        radau->charges[i] = dae_vector(dae);
    }
    lagrange_slope(RADAU_NODES, POINTS, 0, radau->slopes_at_start);
    lagrange_slope(RADAU_NODES, POINTS, WORST_PLACE, radau->slopes_inside);
    lagrange_value(RADAU_NODES, POINTS, WORST_PLACE, radau->values_inside);
    return radau;
}

void radau_free(Radau *radau) {
    if (!radau)
        return;
    for (int i = 0; i < STAGES; i++)
        workspace_free(&radau->stages[i]);
    lu_free(radau->matrix.lu);
}

static double stage_time(Step step, double start, int stage) {
    return stage == STAGES - 1 ? step.end : start + RADAU_NODES[stage + 1] * step.length;
}

/* By the polynomial of the step before. Newton's moves are limited from the newest point. */
static void predict(Radau *radau, Step step) {
    Dae *dae = radau->dae;
    const Polynomial past =
        history_aged_polynomial(&dae->history, 0, smaller_int(POINTS, dae->history.count));
    for (int i = 0; i < STAGES; i++) {
        double weights[MAX_NODES], *values = radau->stages[i].values;
        lagrange_value(past.times, past.count, RADAU_NODES[i + 1] * step.length, weights);
        copy_reals(values, past.values[0], dae->system->size);
        copy_reals(values + dae->system->size, dae->workspace.values + dae->system->size,
                   dae->system->kept - dae->system->size);
        workspace_reset_limiting(&radau->stages[i]);
        combine_differences(values, values, past.values[0], past.values + 1, weights + 1, past.count - 1,
                            dae->system->size);
    }
}

/* Then a stage's memory terms read the stages before it. */
static bool remembers_own_step(const Dae *dae, Step step) {
    EACH (term, dae->system->memories)
        if (term->delay < step.length && RADAU_NODES[1] * step.length > dae->resolution)
            return true;
    return false;
}

static void set_inputs(Radau *radau, Step step, bool remembers) {
    Dae *dae = radau->dae;
    for (int i = 0; i < STAGES; i++) {
        const double time = stage_time(step, newest(dae)->time, i);
        dae_set_step_inputs(dae, &radau->stages[i], time);
        if (remembers)
            memory_record(&dae->memory, time, radau->stages[i].values);
    }
    memory_rewind(&dae->memory, newest(dae)->time);
}

/* dq/dt of the collocation polynomial, from a weight for each stage. */
static void differentiate(const Radau *radau, const double *weights, double step, double *rate) {
    Dae *dae = radau->dae;
    double scaled[STAGES];
    for (int j = 0; j < STAGES; j++)
        scaled[j] = weights[j] / step;
    combine_differences(rate, dae->workspace.zeros, newest(dae)->q, (const double *const *)radau->charges,
                        scaled, STAGES, dae->system->size);
}

/* Returns whether an input was limited. */
static bool form_residual(Radau *radau, double step) {
    Dae *dae = radau->dae;
    bool limited = false;
    for (int i = 0; i < STAGES; i++) {
        limited |= workspace_evaluate(&radau->stages[i]);
        workspace_charges(&radau->stages[i], NULL, radau->charges[i]);
    }
    for (int i = 0; i < STAGES; i++) {
        differentiate(radau, radau->matrix.weights[i], step, dae->scratch[0]);
        workspace_residual(&radau->stages[i], 0, NULL, dae->scratch[0],
                           radau->update + i * dae->system->size);
    }
    return limited;
}

static void back_solve(Radau *radau) {
    radau->dae->statistics.solves++;
    lu_solve(radau->matrix.lu, radau->update);
}

/* Returns the size of the update. `is_crude` is set if a junction is still far from its current. */
static double apply_update(Radau *radau, NormKind norm_kind, bool *is_crude) {
    const Tolerances *tolerances = &radau->dae->tolerances;
    const int size = radau->dae->system->size;
    double norm = 0;
    for (int i = 0; i < STAGES; i++) {
        double *values = radau->stages[i].values;
        const double *update = radau->update + i * size;
        const double own = weighted_norm(update, values, tolerances_for(tolerances, norm_kind), size);
        *is_crude =
            *is_crude || newton_junction_rate(&radau->stages[i], tolerances, update, own) > MAX_JUNCTION_RATE;
        add_scaled(values, values, -1, update, size);
        norm = larger(norm, own);
    }
    return norm;
}

static bool iterate(Radau *radau, Step step, double accuracy) {
    Dae *dae = radau->dae;
    const bool remembers = remembers_own_step(dae, step), is_linear = dae->system->affine && !remembers;
    double previous = 0;
    for (int iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
        if (!iteration || remembers)
            set_inputs(radau, step, remembers);
        const bool limited = form_residual(radau, step.length);
        dae->statistics.newton_iterations++;
        if (!stage_matrix_update(&radau->matrix, radau->stages, step.length,
                                 is_linear ? EXACT_DRIFT : KEPT_DRIFT, &dae->statistics))
            return false;
        back_solve(radau);
        bool is_crude = limited;
        const double norm = apply_update(radau, newton_norm_kind(iteration), &is_crude);
        if (newton_diverges(iteration, limited, norm, previous))
            return false;
        /* At a rate r = norm/previous, r/(1 - r) of the update is still to come. */
        if (is_linear || (!is_crude && (norm <= accuracy || norm * norm <= accuracy * (previous - norm))))
            return true;
        previous = limited ? 0 : norm;
    }
    return false;
}

static bool solve(Radau *radau, Step step, double accuracy) {
    predict(radau, step);
    if (!iterate(radau, step, accuracy))
        return false;
    for (int i = 0; i < STAGES; i++)
        workspace_charges(&radau->stages[i], radau->update + i * radau->dae->system->size, radau->charges[i]);
    return true;
}

static Attempt store_stages(Radau *radau, Step step, double error) {
    Dae *dae = radau->dae;
    const double start = newest(dae)->time;
    double *rate = dae->scratch[0];
    differentiate(radau, radau->matrix.weights[STAGES - 1], step.length, rate);
    for (int i = 0; i < STAGES; i++) {
        Point *point = trial(dae);
        point->time = stage_time(step, start, i);
        point->step = (RADAU_NODES[i + 1] - RADAU_NODES[i]) * step.length;
        copy_reals(point->x, radau->stages[i].values, dae->system->kept);
        copy_reals(point->q, radau->charges[i], dae->system->size);
        if (i == STAGES - 1)
            break;
        history_push(&dae->history);
        memory_record(&dae->memory, point->time, point->x);
    }
    copy_reals(trial(dae)->rate, rate, dae->system->size);
    copy_reals(dae->workspace.values, trial(dae)->x, dae->system->size);
    return (Attempt){error, STAGES, STAGES, POINTS, MAX_GROWTH};
}

Attempt radau_solve(Radau *radau, Step step, double accuracy) {
    return solve(radau, step, accuracy) ? store_stages(radau, step, 0) : (Attempt){INFINITY, STAGES, 1};
}

/* The size of a stage's response to a defect in all three. The step's own matrix damps what is stiff. */
static double response(Radau *radau, int stage) {
    Dae *dae = radau->dae;
    const int size = dae->system->size;
    for (int i = 1; i < STAGES; i++)
        copy_reals(radau->update + i * size, radau->update, size);
    back_solve(radau);
    return weighted_norm(radau->update + stage * size, radau->stages[STAGES - 1].values, dae_tolerance(dae),
                         size);
}

/* The estimate of RADAU5: the polynomial's slope against the rate at the start. */
static double error_at_start(Radau *radau, Step step) {
    Dae *dae = radau->dae;
    differentiate(radau, radau->slopes_at_start + 1, step.length, radau->update);
    add_scaled(radau->update, radau->update, -1, newest(dae)->rate, dae->system->size);
    return START_DEFECT_FACTOR * response(radau, 0);
}

/* That is blind to the interpolation of what holds no charge, which the residual between two nodes shows. */
static double error_inside(Radau *radau, Step step) {
    Dae *dae = radau->dae;
    Workspace *inside = &dae->workspace;
    const double *stages[STAGES] = {radau->stages[0].values, radau->stages[1].values,
                                    radau->stages[2].values};
    combine_differences(inside->values, newest(dae)->x, newest(dae)->x, stages, radau->values_inside + 1,
                        STAGES, dae->system->size);
    const double time = newest(dae)->time + WORST_PLACE * step.length;
    const bool remembers = remembers_own_step(dae, step);
    for (int i = 0; i < STAGES - 1 && remembers; i++)
        memory_record(&dae->memory, stage_time(step, newest(dae)->time, i), stages[i]);
    dae_set_step_inputs(dae, inside, time);
    memory_rewind(&dae->memory, newest(dae)->time);
    workspace_reset_limiting(inside);
    workspace_evaluate(inside);
    differentiate(radau, radau->slopes_inside + 1, step.length, dae->scratch[0]);
    workspace_residual(inside, 0, NULL, dae->scratch[0], radau->update);
    return response(radau, 1);
}

Attempt radau_attempt(Radau *radau, Step step) {
    if (!solve(radau, step, NEWTON_ACCURACY))
        return (Attempt){INFINITY, STAGES, 1};
    const double at_start = error_at_start(radau, step);
    return store_stages(radau, step, larger(at_start, error_inside(radau, step)));
}
