/* .pss: the periodic steady state, by shooting. An error in one period is multiplied by the number that the
   circuit takes to settle, so the orbit is found at tighter and tighter tolerances until two agree. */
#include "analysis/driver.h"

#include "analysis/initial_state.h"
#include "base/real.h"
#include "shooting/oscillator.h"
#include "shooting/shooting.h"

#include <stdio.h>

static const double FIRST_RELTOL = 1e-5, TIGHTENING = 1.0 / 32;

/* The error that is aimed at by default. Newton's method is left this part of it. */
static const double AIM = 5e-4, NEWTON_SHARE = 0.1;

/* The finer of two orbits errs by at most this part of their difference. */
static const double OF_THE_DIFFERENCE = 1.0 / 3;

/* If the next period differs by this much, the state that the iteration has closed is not the whole state. */
static const double NOT_PERIODIC = 0.02;

/* A multiplier this near 1 is taken for 1. */
static const double NEUTRAL = 1e-7;

typedef struct Periodic {
    OrbitNorm norm;
    Study study;
    Shooting shooting;
    WatchedVec watched;
    ErrorEstimate estimate; /* from the last distance */
} Periodic;

static double origin_of(const Periodic *periodic, const Orbit *orbit) {
    return periodic->shooting.oscillating == ABSENT
               ? 0
               : oscillator_origin(orbit, periodic->shooting.oscillating);
}

static double distance(OrbitNorm *self, const Orbit *a, const Orbit *b) {
    Periodic *periodic = (Periodic *)self;
    const Orbit *const orbits[] = {a, b};
    Trace traces[2];
    for (int k = 0; k < 2; k++) {
        trace_init(&traces[k], periodic->study.model, &periodic->watched, periodic->study.settings, NULL);
        traces[k].sink.wants_checked_steps = true;
        orbit_replay(orbits[k], origin_of(periodic, orbits[k]), 1 / periodic->study.analysis->frequency,
                     &traces[k].sink);
    }
    periodic->estimate = error_estimate(&traces[1], &traces[0], OF_THE_DIFFERENCE);
    trace_free(&traces[0]);
    trace_free(&traces[1]);
    return larger(periodic->estimate.error / OF_THE_DIFFERENCE, fabs(orbit_end(a) / orbit_end(b) - 1));
}

static void keep_orbit(Orbit *to, const Orbit *from) {
    VEC_RESIZE(to->steps, from->steps.count);
    memcpy(to->steps.items, from->steps.items, (size_t)from->steps.count * sizeof(OrbitStep));
    VEC_RESIZE(to->values, from->values.count);
    copy_reals(to->values.items, from->values.items, from->values.count);
}

/* With a fixed step, the first orbit has twice that step, and the second is the last. */
static bool refine(Periodic *periodic, Orbit *coarser, Controlled *run) {
    Shooting *shooting = &periodic->shooting;
    Settings *settings = &shooting->map.settings;
    const double aim = settings->accuracy > 0 ? settings->accuracy / 2 : AIM;
    if (!shooting_converge(shooting, &periodic->norm, NEWTON_SHARE * aim))
        return false;
    for (bool is_done = false; !is_done; run->runs++) {
        keep_orbit(coarser, &shooting->present->orbit);
        settings_scale_tolerances(settings, TIGHTENING);
        settings->step /= 2;
        settings->step_scale /= 2;
        if (shooting->linearized == shooting->present)
            shooting->linearized = NULL;
        if (!period_map_repeat(&shooting->map, shooting->present) ||
            !shooting_converge(shooting, &periodic->norm, NEWTON_SHARE * aim))
            return false;
        const double error =
            OF_THE_DIFFERENCE * distance(&periodic->norm, coarser, &shooting->present->orbit) +
            shooting->unsettled;
        run->estimate =
            (ErrorEstimate){periodic->estimate.name, error, .distortion = periodic->estimate.distortion};
        is_done = error <= aim || settings->reltol <= FINEST_RELTOL ||
                  (settings->step > 0 && settings->accuracy == 0);
    }
    run->reltol = settings->reltol;
    return true;
}

static void fail(Failure *failure, const char *words) {
    *failure = (Failure){CAUSE_STATED, STAGE_SHOOTING};
    snprintf(failure->words, sizeof failure->words, "%s", words);
}

/* Newton's method sees neither the modes nor what a formula makes of the time, so one more period is run. */
static void verify(Periodic *periodic, Orbit *next, Outcome *outcome) {
    Shooting *shooting = &periodic->shooting;
    const double multiplier = outcome->steady_state.multiplier = shooting_multiplier(shooting);
    const double allowed = NOT_PERIODIC * larger(multiplier, 1);
    if (!period_map_look_ahead(&shooting->map, shooting->present, next))
        outcome->run.failure = shooting->map.failure;
    else if (distance(&periodic->norm, &shooting->present->orbit, next) > allowed ||
             !orbit_holds_same_state(&shooting->present->orbit, next, allowed))
        fail(&outcome->run.failure,
             "the next period differs, as it does where a latch divides the frequency or a "
             "formula of the time has another period; give .pss the lowest frequency in the circuit");
    else if (shooting_drifts(shooting))
        fail(&outcome->run.failure, "a charge, a flux or an integral grows without end, since its input has "
                                    "a mean and nothing drains it");
    else if (multiplier > 1 + NEUTRAL)
        WARN_AT(periodic->study.diagnostics, periodic->study.analysis->place,
                "this orbit is unstable: a disturbance grows by a factor of %.7g in each period, so no "
                "transient stays on it",
                multiplier);
    else if (shooting->has_invariant)
        WARN_AT(
            periodic->study.diagnostics, periodic->study.analysis->place,
            "this orbit is one of many: some charge or flux never settles, and keeps what the start gave it");
}

static void solve(Periodic *periodic, const Start *start, Host *host, Outcome *outcome) {
    Shooting *shooting = &periodic->shooting;
    Failure *failure = &outcome->run.failure;
    Orbit other;
    orbit_init(&other, shooting->map.system);
    outcome->run.runs = 1;
    if (shooting_begin(shooting, start) && refine(periodic, &other, &outcome->run))
        verify(periodic, &other, outcome);
    else if (shooting->map.failure.cause != CAUSE_NONE)
        *failure = shooting->map.failure;
    else
        fail(failure, shooting->oscillating == ABSENT
                          ? "Newton's method finds no orbit of this period; the circuit may be chaotic or "
                            "oscillate by itself, or a charge may grow without end"
                          : "the node does not settle to an oscillation; check with .tran that it starts, "
                            "that something limits it "
                            "and that no phase grows without end; start it with .ic, or name a node that "
                            "swings once in a period");
    orbit_free(&other);
    statistics_add(&outcome->run.statistics, stepper_statistics(shooting->map.stepper));
    if (failure->cause != CAUSE_NONE)
        return;
    const Orbit *orbit = &shooting->present->orbit;
    Analysis *analysis = periodic->study.analysis;
    analysis->stop = shooting->present->period;
    analysis->row_step = analysis->stop / analysis->points;
    outcome->steady_state.frequency = 1 / analysis->stop;
    outcome->steady_state.periods = ceil(shooting->map.time / analysis->stop - 1e-6);
    HeldSink *sink = host->open(host, 0);
    sink->release(sink);
    if (!orbit_replay(orbit, origin_of(periodic, orbit), analysis->stop, &sink->sink))
        failure->cause = CAUSE_SINK;
}

static Settings first_settings(const Settings *given) {
    Settings settings = *given;
    settings_scale_tolerances(&settings, smaller(FIRST_RELTOL / settings.reltol, 1));
    settings.step *= 2;
    if (settings.method.family == FAMILY_AUTO)
        settings.method = (Method){FAMILY_RADAU};
    return settings;
}

static int slot_of(const System *system, int variable) {
    int slot = system->size - 1;
    while (slot >= 0 && system->variables.items[slot] != variable)
        slot--;
    return slot;
}

void periodic_run(Study study, Host *host, Outcome *outcome) {
    Model *model = study.model;
    const int node = study.analysis->oscillating_node;
    double frequency = study.analysis->frequency;
    Compiler compiler;
    compiler_init(&compiler, model);
    InitialState initial = initial_state_find(model, &compiler, study.settings, study.analysis->uic,
                                              &outcome->run.statistics, &(Failure){0});
    outcome->strategy = initial.strategy;
    const Start start = initial_state_start(&initial);
    System *system = compile_whole(&compiler, FOR_SPEED, NULL);
    if (node != GROUND && !initial_state_is_given(model))
        frequency = oscillator_excite(&compiler, system, node, frequency, initial.values);
    Periodic periodic = {{distance}, study};
    EACH (watched, *study.watched)
        VEC_PUSH(periodic.watched, (Watched){watched->name, watched->value, 0, 1 / study.analysis->frequency,
                                             watched->periods, watched->harmonics});
    const Settings settings = first_settings(study.settings);
    shooting_init(&periodic.shooting, system, &settings, 1 / frequency, slot_of(system, node));
    solve(&periodic, &start, host, outcome);
    shooting_free(&periodic.shooting);
    VEC_FREE(periodic.watched);
    system_free(system);
    initial_state_free(&initial);
    compiler_free(&compiler);
}
