#include "step/consistent.h"

#include "solve/continuation.h"

/* As fractions of the run: the longest step that may stand for an instant, and that of a look ahead. */
static const double LONGEST_INSTANT = 1e-7, LOOK_AHEAD = 1e-7;

void initializer_init(Initializer *initializer, Dae *dae) {
    initializer->dae = dae;
    newton_init(&initializer->newton, &dae->arena, &dae->workspace, &dae->tolerances, &dae->statistics);
    lu_defer_compiling(initializer->newton.lu);
    modes_init(&initializer->modes, &dae->arena, dae->system, &dae->tolerances);
}

const double *initializer_capacitance_sizes(Initializer *initializer) {
    double *capacitance = initializer->newton.matrix;
    workspace_capacitance(&initializer->dae->workspace, capacitance);
    for (int k = 0; k < pattern_count(&initializer->dae->system->pattern); k++)
        capacitance[k] = fabs(capacitance[k]);
    return capacitance;
}

static bool solve(Initializer *initializer, const double *charges, double step) {
    const ImplicitEquation equation = {.alpha = 1 / step, .reference = charges};
    return continuation_solve(&initializer->newton, &equation) != STRATEGY_FAILED ||
           dae_fail_in_newton(initializer->dae, &initializer->newton);
}

static bool fail_by_chatter(Initializer *initializer, const ModeSearch *search) {
    return dae_fail(initializer->dae, CAUSE_CHATTER,
                    initializer->dae->system->switches.items[search->changed].guard);
}

bool initializer_euler_step(Initializer *initializer, const double *charges, double step) {
    ModeSearch search = {0};
    do {
        if (!solve(initializer, charges, step))
            return false;
    } while (modes_pivot(&initializer->modes, &search, initializer->dae->workspace.values));
    return !search.failed || fail_by_chatter(initializer, &search);
}

/* A longer instant is tried if rounding defeats a short one. */
static bool solve_instant(Initializer *initializer) {
    Dae *dae = initializer->dae;
    const double now = newest(dae)->time;
    dae_set_inputs(dae, &dae->workspace, now, now + dae->resolution);
    double instant = initializer_instant(dae->system);
    while (!solve(initializer, newest(dae)->q, instant))
        if ((instant *= 1e3) > LONGEST_INSTANT * dae->system->model->span)
            return false;
    dae->failure = (Failure){0};
    return true;
}

/* Index-2 unknowns are derivatives of constraints, so they come from two short steps ahead, extrapolated
   back. */
static bool look_ahead(Initializer *initializer, double room) {
    Dae *dae = initializer->dae;
    const System *system = dae->system;
    const Point *point = newest(dae);
    double *values = dae->workspace.values, *first = dae->scratch[0], *charges = dae->scratch[1],
           *jumped = dae->scratch[2];
    const double step =
        (point->time + clamp(room / 4, 4 * dae->resolution, LOOK_AHEAD * system->model->span)) - point->time;
    copy_reals(jumped, values, system->size);
    /* An impulse is no guess at what follows it. */
    for (int i = 0; i < system->size; i++)
        values[i] = system_variable(system, i)->role == ROLE_INDEX_2 ? point->x[i] : values[i];
    copy_reals(charges, point->q, system->size);
    for (int k = 1; k <= 2; k++) {
        copy_reals(first, values, system->size);
        dae_set_inputs(dae, &dae->workspace, point->time + k * step, point->time + dae->resolution);
        if (!solve(initializer, charges, step))
            return false;
        copy_reals(charges, initializer->newton.charges, system->size);
    }
    /* Each step gives a derivative at its middle. An unknown that is one only in other modes lines up with
       its value after the jump, and keeps that. */
    for (int i = 0; i < system->size; i++) {
        const bool lines_up = fabs(2 * first[i] - values[i] - jumped[i]) <= fabs(values[i] - first[i]) / 4;
        values[i] = system_variable(system, i)->role != ROLE_INDEX_2 || lines_up
                        ? jumped[i]
                        : 1.5 * first[i] - 0.5 * values[i];
    }
    dae_set_inputs(dae, &dae->workspace, point->time, point->time + dae->resolution);
    return true;
}

bool initializer_make_consistent(Initializer *initializer, double room) {
    Dae *dae = initializer->dae;
    double *values = dae->workspace.values;
    ModeSearch search = {0};
    copy_reals(values, newest(dae)->x, dae->system->kept);
    do {
        if (!solve_instant(initializer))
            return false;
        /* The charges are given up only to modes that agree with the result. */
        if (modes_are_violated(&initializer->modes, values))
            continue;
        copy_reals(newest(dae)->q, initializer->newton.charges, dae->system->size);
        if (dae->system->has_index_2 && !look_ahead(initializer, room))
            return false;
    } while (modes_pivot(&initializer->modes, &search, values));
    if (search.failed)
        return fail_by_chatter(initializer, &search);
    dae_store_rates(dae, newest(dae));
    return true;
}
