/* Puts the modules of a stepper together, and moves its state in and out. */
#include "step/stepper.h"

#include "numeric/denormals.h"
#include "step/fixed.h"
#include "step/restart.h"

/* In unknowns and devices. With less, a thread would mostly wait for data from the others. */
enum { WORK_FOR_A_THREAD = 12000 };

/* The bookkeeping of an iteration costs about as much as so many unknowns and devices. */
enum { WORK_OF_BOOKKEEPING = 16 };

/* The tolerances are renewed after so many solves, which keeps their cost to a few percent. */
enum { SOLVES_BETWEEN_RENEWALS = 8 };

struct Stepper {
    Dae dae;
    Initializer initializer;
    Integrator integrator;
    DenseOutput output;
    Adaptive adaptive;
    Fixed fixed;
    Bytes mark;
    long renewal_due; /* in solves */
};

Stepper *stepper_create(const System *system, const Settings *settings, BlockInputs *block_inputs) {
    Stepper *stepper = NEW(Stepper, 1);
    Dae *dae = &stepper->dae;
    dae_init(dae, system, settings, block_inputs);
    initializer_init(&stepper->initializer, dae);
    integrator_init(&stepper->integrator, dae, &stepper->initializer.newton);
    stepper->output = (DenseOutput){dae};
    adaptive_init(&stepper->adaptive, &stepper->integrator, &stepper->initializer, &stepper->output);
    stepper->fixed = (Fixed){dae, &stepper->integrator, &stepper->initializer, &stepper->output};
    return stepper;
}

void stepper_free(Stepper *stepper) {
    if (!stepper)
        return;
    dense_output_free(&stepper->output);
    integrator_free(&stepper->integrator);
    step_memory_clear(&stepper->adaptive.past);
    newton_free(&stepper->initializer.newton);
    dae_free(&stepper->dae);
    VEC_FREE(stepper->mark);
    free(stepper);
}

static int work_of(const System *system) {
    int work = system->size;
    EACH (group, system->groups)
        work += group->count;
    return work;
}

double stepper_work_of_a_solve(const System *system) {
    return work_of(system) + WORK_OF_BOOKKEEPING;
}

static int useful_threads(const System *system, int threads) {
    return smaller_int(threads, larger_int(work_of(system) / WORK_FOR_A_THREAD, 1));
}

void stepper_use_threads(Stepper *stepper, int threads) {
    Dae *dae = &stepper->dae;
    if (work_of(dae->system) >= 8 * VECTOR_GRAIN)
        dae->workspace.pool = thread_pool_create(useful_threads(dae->system, threads));
    lu_use_threads(dae->newton.lu, dae->workspace.pool, threads);
}

void stepper_share_code(Stepper *stepper, CodeCache *code_cache) {
    workspace_share_code(&stepper->dae.workspace, code_cache);
    lu_share_code(stepper->dae.newton.lu, code_cache);
    lu_share_code(stepper->initializer.newton.lu, code_cache);
}

bool stepper_begin(Stepper *stepper, const Start *start) {
    Dae *dae = &stepper->dae;
    const bool as_given = start->as_given && dae->settings->step > 0;
    start_load(start, dae);
    const double room = breakpoints_next(&stepper->adaptive.breakpoints, dae) - start->time;
    if (!as_given && !initializer_make_consistent(&stepper->initializer, room)) {
        dae->failure.stage = start->time > 0 ? STAGE_STEPPING : STAGE_START;
        return false;
    }
    modes_reset(&stepper->initializer.modes, newest(dae)->x);
    memory_record(&dae->memory, start->time, newest(dae)->x);
    if (!start->earlier)
        tolerances_begin(&dae->tolerances, newest(dae)->x, start->time);
    restart_begin(&stepper->adaptive);
    fixed_begin(&stepper->fixed, !as_given);
    return true;
}

bool stepper_announce(Stepper *stepper, Sink *sink) {
    dense_output_attach(&stepper->output, sink);
    return dense_output_send_constant(&stepper->output, newest(&stepper->dae)->time);
}

static void renew_when_due(Stepper *stepper) {
    Dae *dae = &stepper->dae;
    if (dae->statistics.solves < stepper->renewal_due)
        return;
    stepper->renewal_due = dae->statistics.solves + (long)SOLVES_BETWEEN_RENEWALS;
    tolerances_follow(&dae->tolerances, dae->workspace.pool, newest(dae)->x, newest(dae)->time);
    memory_forget(&dae->memory, history_point(&dae->history, dae->history.count - 1)->time);
}

bool stepper_advance(Stepper *stepper, double end, Pause pause, Sink *sink) {
    Dae *dae = &stepper->dae;
    const bool is_fixed = dae->settings->step > 0;
    const double work = stepper_work_of_a_solve(dae->system);
    const long solves = dae->statistics.solves;
    const double last_solve = (double)solves + pause.work / work;
    const unsigned mode = denormals_disable();
    dense_output_attach(&stepper->output, sink);
    bool going = true;
    if (breakpoints_input_jumps(dae) && is_fixed)
        going = fixed_restart(&stepper->fixed, true);
    else if (breakpoints_input_jumps(dae))
        restart_here(&stepper->adaptive, true);
    while (going && newest(dae)->time < smaller(end - dae->resolution, pause.time) &&
           (double)dae->statistics.solves < last_solve) {
        going = is_fixed ? fixed_step(&stepper->fixed, end) : adaptive_step(&stepper->adaptive, end);
        renew_when_due(stepper);
    }
    denormals_restore(mode);
    dae->statistics.work += work * (double)(dae->statistics.solves - solves);
    const bool is_paused = going && newest(dae)->time < end - dae->resolution;
    return is_paused || dae->failure.cause == CAUSE_SINK ? going : fixed_flush(&stepper->fixed) && going;
}

static void archive_mark(Dae *dae, Archive archive) {
    ARCHIVE_ARRAY(&archive, newest(dae)->x, dae->system->kept);
    tolerances_archive(&dae->tolerances, &archive);
}

void stepper_mark(Stepper *stepper) {
    archive_mark(&stepper->dae, archive_packing(&stepper->mark));
}

void stepper_move(Stepper *stepper, double time, const double *charges) {
    Dae *dae = &stepper->dae;
    archive_mark(dae, archive_unpacking(&stepper->mark));
    newest(dae)->time = time;
    copy_reals(newest(dae)->q, charges, dae->system->size);
    dae->failure = (Failure){0};
    dae->tolerances.time = smaller(dae->tolerances.time, time);
    modes_reset(&stepper->initializer.modes, newest(dae)->x);
    restart_after_move(&stepper->adaptive);
}

void stepper_cut(Stepper *stepper, const Segment *segment) {
    Dae *dae = &stepper->dae;
    const Polynomial polynomial = history_aged_polynomial(&dae->history, 0, segment->polynomial.count);
    history_cut(&dae->history, &polynomial, segment->to - newest(dae)->time);
    newest(dae)->time = segment->to;
    dae->failure = (Failure){0};
    restart_after_move(&stepper->adaptive);
}

void stepper_archive(Stepper *stepper, Archive *archive) {
    dae_archive(&stepper->dae, archive);
    modes_archive(&stepper->initializer.modes, archive);
    ARCHIVE(archive, stepper->integrator.state);
    ARCHIVE(archive, stepper->adaptive.state);
    ARCHIVE(archive, stepper->fixed.state);
    step_memory_clear(&stepper->adaptive.past);
    stepper->renewal_due = stepper->dae.statistics.solves + SOLVES_BETWEEN_RENEWALS;
}

void stepper_read_values(Stepper *stepper, int unknowns, double *values) {
    const System *system = stepper->dae.system;
    const double *x = newest(&stepper->dae)->x;
    for (int i = 0; i < system->size && i < unknowns; i++)
        values[system->variables.items[i]] = x[i];
    EACH (watched, system->switches)
        if (watched->guard < unknowns)
            values[system->variables.items[watched->mode]] = x[watched->mode];
}

void stepper_read(Stepper *stepper, int unknowns, State *state) {
    Dae *dae = &stepper->dae;
    const System *system = dae->system;
    stepper_read_values(stepper, unknowns, state->values);
    for (int i = 0; i < system->size && i < unknowns; i++) {
        state->lows[system->variables.items[i]] = smaller(dae->tolerances.lows[i], newest(dae)->x[i]);
        state->highs[system->variables.items[i]] = larger(dae->tolerances.highs[i], newest(dae)->x[i]);
    }
    for (int k = 0; k < system->memories.count; k++)
        if (system->memories.items[k].output < unknowns)
            term_history_copy(&state->histories[system_memory_number(system, k)], &dae->memory.histories[k]);
}

double stepper_time(Stepper *stepper) {
    return newest(&stepper->dae)->time;
}

const double *stepper_values(Stepper *stepper) {
    return newest(&stepper->dae)->x;
}

double stepper_tolerance(const Stepper *stepper, int unknown) {
    const Dae *dae = &stepper->dae;
    const double slack = tolerances_usual_slack(&dae->tolerances);
    return dae->tolerances.floors[NORM_NEWTON][unknown] * (1 + slack * dae->tolerances.unobserved[unknown]);
}

double stepper_reltol(const Stepper *stepper, int unknown) {
    const Tolerances *tolerances = &stepper->dae.tolerances;
    const double reltol = tolerances->settings->reltol, share = tolerances->slack_share[unknown];
    return share > 0 ? reltol * (1 / share + tolerances_usual_slack(tolerances)) : reltol;
}

double stepper_range(const Stepper *stepper, int unknown) {
    return stepper->dae.tolerances.highs[unknown] - stepper->dae.tolerances.lows[unknown];
}

Band stepper_band(Stepper *stepper, int which) {
    return modes_band(&stepper->initializer.modes, which, newest(&stepper->dae)->x);
}

const double *stepper_charges(Stepper *stepper) {
    return newest(&stepper->dae)->q;
}

void stepper_charge_scales(Stepper *stepper, double *sizes, double *tolerances) {
    Dae *dae = &stepper->dae;
    const Pattern *pattern = &dae->system->pattern;
    const double *capacitance = initializer_capacitance_sizes(&stepper->initializer);
    double *scales = dae->scratch[0];
    for (int i = 0; i < pattern->size; i++)
        scales[i] = tolerances_peak(&dae->tolerances, i);
    pattern_multiply(pattern, capacitance, 1, scales, sizes);
    pattern_multiply(pattern, capacitance, 1, dae->tolerances.floors[NORM_NEWTON], tolerances);
    for (int rate = dae->system->solved; rate < pattern->size; rate++) {
        const int node = dae->system->rate_nodes.items[rate - dae->system->solved];
        sizes[rate] = scales[node];
        tolerances[rate] = dae->tolerances.floors[NORM_NEWTON][node];
    }
}

void stepper_renew_tolerances(Stepper *stepper) {
    Dae *dae = &stepper->dae;
    tolerances_follow(&dae->tolerances, NULL, newest(dae)->x, newest(dae)->time);
}

void stepper_ranges(const Stepper *stepper, double ranges[UNITS]) {
    copy_reals(ranges, stepper->dae.tolerances.largest, UNITS);
}

void stepper_set_outside_ranges(Stepper *stepper, const double ranges[UNITS]) {
    copy_reals(stepper->dae.tolerances.outside, ranges, UNITS);
    stepper_renew_tolerances(stepper);
}

int stepper_fastest_unknown(Stepper *stepper, double *change) {
    Dae *dae = &stepper->dae;
    const int unknown = dae_fastest_unknown(dae);
    *change = newest(dae)->x[unknown] - history_point(&dae->history, 1)->x[unknown];
    return unknown;
}

int stepper_busiest_variable(Stepper *stepper) {
    enum { STEPS_FOR_AN_EVENT = 100 };
    Dae *dae = &stepper->dae;
    const System *system = dae->system;
    if (dae->statistics.events * STEPS_FOR_AN_EVENT > dae->statistics.steps)
        return system->variables.items[system->switches.items[stepper->initializer.modes.last_changed].guard];
    return system->size && dae->statistics.steps ? system->variables.items[dae_fastest_unknown(dae)] : GROUND;
}

/* A step goes as the cube root of the error. */
double stepper_activity(const Stepper *stepper) {
    static const double NOISE = 1e-3;
    const Dae *dae = &stepper->dae;
    const Multistep *multistep = &stepper->integrator.multistep;
    double steps = 0;
    for (int i = 0; i < dae->system->size; i++) {
        const double error = multistep->weights.error_factor * fabs(multistep->predictor_difference[i]) /
                             dae->tolerances.floors[NORM_LOCAL_ERROR][i];
        steps += error > NOISE ? rough_power(smaller(error, 1), 1.0 / 3) : 0;
    }
    return steps / larger(dae->system->size, 1);
}

const Statistics *stepper_statistics(const Stepper *stepper) {
    return &stepper->dae.statistics;
}

const Failure *stepper_failure(const Stepper *stepper) {
    return &stepper->dae.failure;
}
