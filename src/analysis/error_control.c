#include "analysis/error_control.h"

#include "base/real.h"
#include "solve/stability.h"

/* The estimate that is aimed at: a multiple of reltol, within bounds. A cheap run is made again beyond twice
   that. A costly one is given more room, since the estimate errs high and a second run trebles the time, but
   never as much as would be warned of. */
static const double AIM_FOR_RELTOL = 5, LOWEST_AIM = 1e-3, HIGHEST_AIM = 5e-3;
static const double BORNE = 2, BORNE_IF_COSTLY = 5, MOST_BORNE = 1e-2;

/* A run is given up early only after this part of it, since a larger swing may still come. */
static const double TELLING_PART = 0.25;

/* In Statistics.work. Output waits for about two seconds, and a run of a few milliseconds is not worth making
   less accurate. */
static const double HELD_WORK = 3e8, CHEAP_WORK = 1e6;

/* An error goes as the tolerance to a power of 2/3 to 1, but says nothing of its size once it saturates. */
static const double TIGHTENING_POWER = 1.25, LEAST_TIGHTENING = 0.25, MOST_TIGHTENING = 1e-3,
                    FINEST_RELTOL = 1e-12;
enum { MAX_RUNS = 4, MAX_RUNS_FOR_ACCURACY = 12 };

/* On the way, the tolerance changes by this factor at a time, or its square, and stays within these of where
   it began. It is loosened while the estimate is so many times below the aim. */
static const double ADJUSTMENT = 2, MAX_ADJUSTMENT = 16, MAX_LOOSENING = 8, ROOM_TO_LOOSEN = 2;

/* A real mode this many times faster than the run is no part of what was asked for. Every formula damps it
   at so many time constants a step. A run is crawling on it at fewer than so many, and at less than this part
   of its span. */
static const double FAST_MODE = 1e5, DAMPING_STEP = 20, CRAWLING_STEP = 10, CRAWLING_MEAN_STEP = 1e-7;

typedef struct Control {
    const Problem *problem;
    HeldSink *sink;
    Settings settings; /* that a run begins with */
    RunPair pair;
    Controlled result;
    bool is_released, has_searched;
    double growth; /* of a fast unstable mode at the start, once searched for */
    double met_at; /* the time, and the count of steps, when that was last asked about */
    long steps_then;
} Control;

static double aim_of(const Settings *given) {
    return given->accuracy > 0 ? given->accuracy / BORNE
                               : clamp(AIM_FOR_RELTOL * given->reltol, LOWEST_AIM, HIGHEST_AIM);
}

static void tighten(Settings *settings, double factor) {
    factor = larger(factor, FINEST_RELTOL / settings->reltol);
    settings_scale_tolerances(settings, factor);
    settings->step *= larger(sqrt(factor), 0.1);
}

static double borne_error(const Control *control) {
    const bool is_cheap = control->pair.main.propagator->statistics.work < CHEAP_WORK;
    return smaller((is_cheap ? BORNE : BORNE_IF_COSTLY) * aim_of(&control->problem->given), MOST_BORNE);
}

/* Takes an error to the middle of what is borne. */
static double tightening_for(double error, double borne) {
    return clamp(pow(borne / (BORNE * error), TIGHTENING_POWER), MOST_TIGHTENING, LEAST_TIGHTENING);
}

/* Whether the error so far would be too large even if no more came. */
static bool is_past_saving(const Control *control, ErrorEstimate estimate) {
    const double part = control->pair.main.propagator->now / control->problem->model->span;
    return part > TELLING_PART && estimate.has_moved && estimate.error * sqrt(part) > MOST_BORNE;
}

/* Many macromodels have an unstable pole of about a picosecond, which SPICE steps over. A latch has one too,
   but leaves it behind at once, so the mode is followed unless the run fails or crawls. */
static bool skips_false_mode(Control *control) {
    const Propagator *run = control->pair.main.propagator;
    const Problem *problem = control->problem;
    const bool goes_on = run->now >= control->met_at && run->statistics.steps >= control->steps_then;
    const double span = problem->model->span,
                 mean_step = (run->now - goes_on * control->met_at) /
                             (double)(run->statistics.steps - goes_on * control->steps_then + 1);
    control->met_at = run->now;
    control->steps_then = run->statistics.steps;
    const bool has_failed = run->failure.cause != CAUSE_NONE;
    if (control->settings.shortest_step > 0 || control->settings.step > 0 ||
        (!has_failed && run->now >= span - time_resolution(problem->model)) ||
        (!has_failed && (run->statistics.work < CHEAP_WORK || mean_step > CRAWLING_MEAN_STEP * span)))
        return false;
    if (!control->has_searched) {
        const Mode mode = fastest_growing_mode(problem->system, problem->start->values, FAST_MODE / span);
        control->growth = mode.growth * span > FAST_MODE && mode.turning < mode.growth ? mode.growth : 0;
        control->has_searched = true;
    }
    if (control->growth == 0 || (!has_failed && mean_step * control->growth > CRAWLING_STEP))
        return false;
    control->settings.shortest_step = DAMPING_STEP / control->growth;
    control->result.skipped_growth = control->growth;
    return true;
}

/* What no probe reads gets slack in brief steps, and a looser tolerance once the probes have one, since only
   a part of its error reaches them. */
static void set_unobserved_tolerance(Settings *settings, double scale) {
    settings->unobserved_reltol = scale < 1 ? 0 : settings->reltol * (scale > 1 ? ADJUSTMENT : 1);
}

static double adjustment_for(const Control *control, ErrorEstimate estimate, double scale, bool may_loosen) {
    const double aim = aim_of(&control->problem->given), most = may_loosen ? MAX_LOOSENING : 1;
    if (estimate.projected > aim)
        return scale > (control->is_released ? 1 / MAX_ADJUSTMENT : 1) ? 1 / ADJUSTMENT : 1;
    const double room = aim / (ROOM_TO_LOOSEN * estimate.projected);
    return room < 1
               ? 1
               : smaller(room > ADJUSTMENT * ADJUSTMENT ? ADJUSTMENT * ADJUSTMENT : ADJUSTMENT, most / scale);
}

static void adjust_on_the_way(Control *control, ErrorEstimate estimate) {
    const Settings *given = &control->problem->given;
    RunPair *pair = &control->pair;
    if (pair->main.propagator->statistics.work < CHEAP_WORK || given->step > 0 || !estimate.has_moved)
        return;
    const bool may_loosen = control->result.runs == 1 && !setting_is_given(given, "reltol");
    const double scale = pair->main.settings.reltol / control->settings.reltol,
                 factor = adjustment_for(control, estimate, scale, may_loosen);
    Settings *const both[] = {&pair->main.settings, &pair->companion.settings};
    for (int k = 0; k < COUNT_OF(both); k++) {
        settings_scale_tolerances(both[k], factor);
        set_unobserved_tolerance(both[k], may_loosen ? scale * factor : 0);
    }
}

/* A run may fail by its own error, as when a concentration turns negative. */
static bool may_be_numerical(const Failure *failure) {
    return failure->stage == STAGE_STEPPING && failure->cause >= CAUSE_SINGULAR &&
           failure->cause <= CAUSE_STEP_TOO_SMALL;
}

/* Returns whether the run must start again, with the settings as they are then. */
static bool should_start_again(Control *control, ErrorEstimate estimate) {
    const Problem *problem = control->problem;
    const Propagator *run = control->pair.main.propagator;
    const double filled = control->sink->filled(control->sink);
    control->is_released |= filled > 1;
    if (control->is_released || run->failure.cause == CAUSE_SINK)
        return false;
    if (skips_false_mode(control))
        return true;
    const bool may_repeat = control->result.runs < MAX_RUNS && problem->given.step == 0 &&
                            control->settings.reltol > FINEST_RELTOL;
    if (!run_pair_is_over(&control->pair) && filled < 0.5 &&
        (run->statistics.work < HELD_WORK || filled == 0) &&
        !(may_repeat && is_past_saving(control, estimate)))
        return false;
    if (may_repeat && run->failure.cause != CAUSE_NONE && control->result.runs == 1 &&
        may_be_numerical(&run->failure)) {
        tighten(&control->settings, 1 / (MAX_ADJUSTMENT * MAX_ADJUSTMENT));
        return true;
    }
    if (may_repeat && run->failure.cause == CAUSE_NONE && estimate.projected > borne_error(control)) {
        const bool was_loosened = control->pair.main.settings.reltol > control->settings.reltol;
        tighten(&control->settings,
                was_loosened ? 1 : tightening_for(estimate.projected, BORNE * aim_of(&problem->given)));
        return true;
    }
    if (run->failure.cause == CAUSE_NONE) {
        control->sink->release(control->sink);
        control->is_released = true;
    }
    return false;
}

/* Returns false if it was given up for another. */
static bool run_steered(Control *control) {
    control->result.runs++;
    run_pair_begin(&control->pair, control->problem, &control->settings, &control->sink->sink, true);
    for (bool is_over = run_pair_is_over(&control->pair); !is_over;) {
        run_pair_advance(&control->pair);
        is_over = run_pair_is_over(&control->pair);
        if (!is_over && control->pair.main.propagator->statistics.work < CHEAP_WORK &&
            control->sink->filled(control->sink) < 0.5)
            continue;
        control->result.estimate = run_pair_estimate(&control->pair);
        if (should_start_again(control, control->result.estimate))
            return false;
        adjust_on_the_way(control, control->result.estimate);
    }
    return true;
}

static void start_again(Control *control) {
    run_pair_free(&control->pair);
    control->sink->rewind(control->sink);
}

/* If a tighter run fails, the one before it stands. */
static void run_by_default(Control *control) {
    Settings before = control->settings, last = before;
    bool has_answer = false;
    while (!run_steered(control)) {
        has_answer =
            !run_pair_has_failed(&control->pair) && control->settings.shortest_step == last.shortest_step;
        before = last;
        last = control->settings;
        start_again(control);
    }
    if (!has_answer || !run_pair_has_failed(&control->pair) || control->is_released)
        return;
    start_again(control);
    control->settings = before;
    control->result.runs = MAX_RUNS;
    run_steered(control);
}

static void run_plainly(Control *control, Sink *sink, bool with_companion) {
    run_pair_begin(&control->pair, control->problem, &control->settings, sink, with_companion);
    while (!run_pair_is_over(&control->pair)) {
        run_pair_advance(&control->pair);
        if (!sink && skips_false_mode(control)) {
            run_pair_free(&control->pair);
            run_pair_begin(&control->pair, control->problem, &control->settings, sink, with_companion);
        }
    }
}

/* Trial runs write nothing. The best of them is then made again, alone. */
static void run_to_accuracy(Control *control) {
    Controlled *result = &control->result;
    const double accuracy = control->settings.accuracy;
    Settings best = control->settings;
    for (bool is_last = false; !is_last;) {
        result->runs++;
        run_plainly(control, NULL, true);
        const RunPair *pair = &control->pair;
        const ErrorEstimate estimate = run_pair_estimate(pair);
        const bool is_usable = !run_pair_has_failed(&control->pair) && estimate.name;
        if (is_usable) {
            best = control->settings;
            result->estimate = estimate;
            result->holds_until =
                estimate.error <= accuracy
                    ? (double)INFINITY
                    : error_holds_until(&pair->main.trace, &pair->companion.trace, pair->factor, accuracy);
        }
        is_last = (is_usable ? estimate.error <= accuracy : result->runs > 1) ||
                  result->runs == MAX_RUNS_FOR_ACCURACY || control->settings.reltol <= FINEST_RELTOL;
        tighten(&control->settings,
                is_usable ? tightening_for(estimate.error, accuracy / BORNE) : MOST_TIGHTENING);
        run_pair_free(&control->pair);
    }
    best.shortest_step = control->settings.shortest_step;
    control->settings = best;
    control->sink->release(control->sink);
    run_plainly(control, &control->sink->sink, false);
}

Controlled error_control_run(const Problem *problem, const Settings *settings, HeldSink *sink) {
    Control control = {problem, sink, *settings, .result.holds_until = INFINITY};
    if (settings->accuracy > 0)
        run_to_accuracy(&control);
    else
        run_by_default(&control);
    TracedRun *run = &control.pair.main;
    control.result.statistics = run->propagator->statistics;
    control.result.failure = run->propagator->failure;
    control.result.reltol = run->settings.reltol;
    control.result.propagator = run->statistics;
    run->statistics = (PropagatorStatistics){0};
    run_pair_free(&control.pair);
    return control.result;
}
