/* The iterate is the vector of charges at the midpoint of the step. */
#include "step/predictor_corrector.h"

#include "step/energy.h"

enum { MAX_CORRECTIONS = 400, GROWTHS_TO_DIVERGE = 6 };
static const double INSTANT = 1e-20, DEFAULT_ACCURACY = 1e-4, AIMED_CONTRACTION = 0.5;
static const NewtonOptions LINEAR = {.accuracy = 1e-3, .iterations = 50, .near = true};

void pc_init(Pc *pc, Dae *dae, Newton *at_charges) {
    *pc = (Pc){dae, at_charges, .first_values = ARENA_NEW(&dae->arena, double, dae->system->variables.count)};
    pc->middle = dae_vector(dae);
    pc->before = dae_vector(dae);
}

bool pc_has_events(const System *system) {
    return system->switches.count > 2 * system->arcs.count;
}

static void impress_arc_currents(Pc *pc) {
    Dae *dae = pc->dae;
    double *values = dae->workspace.values;
    EACH (arc, dae->system->arcs) {
        const double voltage = values[arc->nodes.plus] - values[arc->nodes.minus];
        const double limited = arc->lit_phase > 0 && values[arc->phase] >= arc->lit_phase
                                   ? clamp(voltage, -arc->lit_limit, arc->lit_limit)
                                   : clamp(voltage, arc->lower, arc->upper);
        values[arc->impressed] = (voltage - limited) / arc->resistance;
    }
}

/* The unknowns that go with the charges. */
static bool solve_at(Pc *pc, const double *charges) {
    Dae *dae = pc->dae;
    const ImplicitEquation equation = {.alpha = 1 / (INSTANT * dae->system->model->span),
                                       .reference = charges};
    return newton_solve(pc->at_charges, &equation, LINEAR) || dae_fail_in_newton(dae, pc->at_charges);
}

static bool solve_with_arcs_frozen(Pc *pc, double step, double *middle) {
    Dae *dae = pc->dae;
    const ImplicitEquation equation = {.alpha = 2 / step, .reference = newest(dae)->q};
    if (!newton_solve(&dae->newton, &equation, LINEAR))
        return dae_fail_in_newton(dae, &dae->newton);
    copy_reals(middle, dae->newton.charges, dae->system->size);
    return true;
}

/* One correction, of the iterate whose unknowns are in the workspace. */
static bool correct(Pc *pc, double step, const double *iterate, double *corrected) {
    Dae *dae = pc->dae;
    impress_arc_currents(pc);
    if (dae->settings->pc_corrector == PC_ALTERNATIVE)
        return solve_with_arcs_frozen(pc, step, corrected);
    if (!solve_at(pc, iterate))
        return false;
    workspace_evaluate(&dae->workspace);
    workspace_residual(&dae->workspace, 0, NULL, NULL, corrected);
    for (int i = 0; i < dae->system->size; i++)
        corrected[i] = dae->system->charged[i] ? newest(dae)->q[i] - step / 2 * corrected[i] : 0;
    return true;
}

static bool goes_first(const Pc *pc, int row) {
    Dae *dae = pc->dae;
    return (system_variable(dae->system, row)->kind == VARIABLE_CURRENT) ==
           (dae->settings->pc_accel == PC_ACCEL_CURRENT);
}

static bool improve(Pc *pc, double step, double *iterate) {
    Dae *dae = pc->dae;
    const Settings *settings = dae->settings;
    const int size = dae->system->size;
    double *corrected = dae->scratch[0], *mixed = dae->scratch[1], *second = dae->scratch[2];
    if (!correct(pc, step, iterate, corrected))
        return false;
    if (settings->pc_accel != PC_ACCEL_NONE) {
        for (int i = 0; i < size; i++)
            mixed[i] =
                iterate[i] + (goes_first(pc, i) ? settings->pc_alpha * (corrected[i] - iterate[i]) : 0);
        if (!solve_at(pc, mixed) || !correct(pc, step, mixed, second))
            return false;
        for (int i = 0; i < size; i++)
            corrected[i] = goes_first(pc, i) ? corrected[i] : second[i];
    }
    for (int i = 0; i < size; i++)
        iterate[i] += settings->pc_omega * (corrected[i] - iterate[i]);
    return solve_at(pc, iterate);
}

/* The largest change of a state at the end of the step, over what is allowed. */
static double measure_change(Pc *pc, const double *before, int *worst) {
    Dae *dae = pc->dae;
    const System *system = dae->system;
    const double *values = dae->workspace.values, *floors = dae->tolerances.floors[NORM_NEWTON];
    double largest = 0;
    for (int i = 0; i < system->size; i++) {
        const double allowed =
            dae->settings->pc_tol > 0 ? dae->settings->pc_tol : DEFAULT_ACCURACY * floors[i];
        const double change = system->charged[i]
                                  ? 2 * fabs(state_of(system, values, i) - state_of(system, before, i)) /
                                        larger(allowed, 16 * DBL_EPSILON * fabs(values[i]))
                                  : 0;
        *worst = change > largest ? i : *worst;
        largest = larger(largest, change);
    }
    return largest;
}

static bool find_midpoint(Pc *pc, double step, double *middle) {
    Dae *dae = pc->dae;
    double *before = pc->before, last = INFINITY;
    int worst = 0;
    if (!solve_with_arcs_frozen(pc, step, middle))
        return false;
    for (int k = 0, growths = 0; k < MAX_CORRECTIONS && growths < GROWTHS_TO_DIVERGE; k++) {
        copy_reals(before, dae->workspace.values, dae->system->size);
        dae->statistics.pc_iterations++;
        if (!improve(pc, step, middle))
            return false;
        const double change = measure_change(pc, before, &worst);
        if (change <= 1)
            return true;
        growths += change >= last;
        last = change;
    }
    dae_fail(dae, CAUSE_CORRECTOR_DIVERGES, worst);
    const double contraction = dae->settings->pc_contraction;
    dae->failure.advice =
        dae->settings->step * (contraction > 2 * AIMED_CONTRACTION ? AIMED_CONTRACTION / contraction : 0.1);
    return false;
}

/* Sources, and the waveforms of other blocks, take the mean of their values at the two ends. */
static void set_mean_inputs(Pc *pc, Step step) {
    Dae *dae = pc->dae;
    const System *system = dae->system;
    double *values = dae->workspace.values;
    const double now = newest(dae)->time;
    dae_set_inputs(dae, &dae->workspace, now, now + dae->resolution);
    copy_reals(pc->first_values, values, system->variables.count);
    dae_set_step_inputs(dae, &dae->workspace, step.end);
    for (int slot = system->kept; slot < system->variables.count; slot++)
        values[slot] = (values[slot] + pc->first_values[slot]) / 2;
}

bool pc_solve(Pc *pc, Step step) {
    Dae *dae = pc->dae;
    const System *system = dae->system;
    double *values = dae->workspace.values, *charges = pc->middle;
    copy_reals(values, newest(dae)->x, system->kept);
    EACH (arc, system->arcs)
        values[arc->modes[0]] = values[arc->modes[1]] = 0;
    impress_arc_currents(pc);
    set_mean_inputs(pc, step);
    if (!find_midpoint(pc, step.length, charges))
        return false;
    Point *point = trial(dae);
    for (int i = 0; i < system->size; i++)
        point->q[i] = 2 * charges[i] - newest(dae)->q[i];
    dae_set_step_inputs(dae, &dae->workspace, step.end);
    if (!solve_at(pc, point->q))
        return false;
    impress_arc_currents(pc);
    if (!solve_at(pc, point->q))
        return false;
    EACH (arc, system->arcs) {
        values[arc->modes[0]] = values[arc->impressed] > 0;
        values[arc->modes[1]] = values[arc->impressed] < 0;
        values[arc->impressed] = 0;
    }
    /* The guards of a spark gap read the modes of its arc. */
    if (pc_has_events(system) && !solve_at(pc, point->q))
        return false;
    copy_reals(point->x, values, system->kept);
    point->time = step.end;
    point->step = step.length;
    return true;
}
