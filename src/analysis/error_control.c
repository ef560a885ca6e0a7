#include "analysis/error_control.h"

#include "analysis/false_mode.h"
#include "analysis/initial_state.h"
#include "analysis/missed_oscillation.h"
#include "analysis/steering.h"
#include "base/real.h"

/* The estimate that is aimed at: a multiple of reltol, within bounds. A cheap run is made again beyond twice
   that. A costly one is given more room, since the estimate errs high and a second run trebles the time, but
   never as much as would be warned of. */
static const double AIM_FOR_RELTOL = 5, LOWEST_AIM = 1e-3, HIGHEST_AIM = 5e-3;
static const double ACCEPTED = 2, ACCEPTED_IF_COSTLY = 5, MOST_ACCEPTED = 1e-2;

/* Unless reltol is given, it is loosened by up to this factor while the estimate is below this part of the
 * aim. */
static const double MOST_LOOSENING = 8, LOOSENED_PART = 0.8;

/* From the first part of a run on, its work tells what the whole will cost. Its error is judged only from the
   second, since a larger swing may still come. */
static const double TYPICAL_PART = 0.03, TELLING_PART = 0.25;

/* In Statistics.work. Output waits for about two seconds. */
static const double HELD_WORK = 3e8;

/* An error says nothing of its size once it saturates, and a failure says nothing at all. */
static const double LEAST_TIGHTENING = 0.25, MOST_TIGHTENING = 1e-3, TIGHTENING_AFTER_FAILURE = 1.0 / 256;
/* An error that so much tightening has not cut to this part comes from chaos or from noise, as when latches
   leave their balance. A run with more than this work is then not made again. */
static const double TELLING_TIGHTENING = 1.0 / 30, LEAST_GAIN = 0.5, WORK_TO_SPARE = 3e7;
enum { MAX_RUNS = 4, MAX_RUNS_FOR_ACCURACY = 12 };

/* A run that is made again takes about so many times as long. */
static const double COST_OF_TIGHTENING = 4;

/* A missed oscillation is followed if that takes at most so many steps. It starts from noise of this size. */
static const double MOST_STEPS_TO_FOLLOW = 1e6, NOISE = 1e-6;

typedef struct Control {
    const Problem *problem;
    HeldSink *sink;
    Settings settings; /* that a run begins with */
    double loosest;    /* scale of those that it may come to */
    RunPair pair;
    Steering steering;
    FalseMode false_mode;
    Controlled result;
    double stubborn_error; /* that tightening has failed to cure, if this run's is as large; or infinite */
    bool changes_solver, is_first_try; /* the next run does; this is the first with its solver */
    bool is_released;
    double released_at; /* the run was searched for a missed oscillation then */
} Control;

static double aim_of(const Settings *given) {
    return clamp(AIM_FOR_RELTOL * given->reltol, LOWEST_AIM, HIGHEST_AIM);
}

static void tighten(Settings *settings, double factor) {
    factor = larger(factor, FINEST_RELTOL / settings->reltol);
    settings_scale_tolerances(settings, factor);
    settings->step *= larger(sqrt(factor), 0.1);
}

static double part_done(const Control *control) {
    return control->pair.main.propagator->now / control->problem->model->span;
}

static bool is_cheap(const Control *control) {
    const double part = part_done(control);
    return control->pair.main.propagator->statistics.work < CHEAP_WORK * (part < TYPICAL_PART ? 1 : part);
}

/* Parareal is seen only at its end, when an error of phase may have stopped growing. So it gets no more room.
 */
static double accepted_error(const Control *control) {
    return smaller((is_cheap(control) || control->settings.parareal ? ACCEPTED : ACCEPTED_IF_COSTLY) *
                       aim_of(&control->problem->given),
                   MOST_ACCEPTED);
}

/* Whether the error so far would be too large even if no more came. One of phase stays, and others fade. What
   drifts early in a tighter run too is more likely a burst. */
static bool is_past_saving(const Control *control, ErrorEstimate estimate) {
    const double part = part_done(control);
    if (part > TELLING_PART)
        return estimate.has_moved && estimate.error * sqrt(part) > MOST_ACCEPTED;
    return estimate.has_moved && estimate.is_drifting && control->is_first_try &&
           estimate.error > accepted_error(control);
}

static bool skips_false_mode(Control *control) {
    if (control->settings.shortest_step > 0 || control->settings.step > 0)
        return false;
    control->settings.shortest_step =
        false_mode_damping_step(&control->false_mode, control->problem, control->pair.main.propagator);
    control->result.skipped_growth = control->settings.shortest_step > 0 ? control->false_mode.growth : 0;
    return control->settings.shortest_step > 0;
}

static bool follows_missed_oscillation(Control *control) {
    const Problem *problem = control->problem;
    Controlled *result = &control->result;
    if (result->oscillation.growth > 0 || control->settings.shortest_step > 0 || control->settings.step > 0 ||
        run_pair_has_failed(&control->pair))
        return false;
    result->oscillation = missed_oscillation(problem, control->pair.main.propagator);
    const double step = eigenmode_longest_step(result->oscillation);
    result->follows_oscillation = result->oscillation.growth > 0 && !control->is_released &&
                                  step * MOST_STEPS_TO_FOLLOW >= problem->model->span;
    if (result->follows_oscillation) {
        control->settings.tmax = step;
        initial_state_disturb(problem->system, problem->start_values, NOISE);
    }
    return result->follows_oscillation;
}

/* While a run can still be made again, it is tightened only to avoid that. */
static void adjust_on_the_way(Control *control, ErrorEstimate estimate) {
    const double aim = aim_of(&control->problem->given);
    const double highest = control->is_released                ? aim
                           : part_done(control) > TELLING_PART ? accepted_error(control) / 2
                                                               : (double)INFINITY;
    if (!is_cheap(control) && control->problem->given.step == 0 && estimate.has_moved)
        steering_adjust(&control->steering, &control->pair, estimate,
                        (ErrorBand){LOOSENED_PART * aim, highest});
}

/* A run may fail by its own error, as when a concentration turns negative. */
static bool may_be_numerical(const Failure *failure) {
    return failure->stage == STAGE_STEPPING && failure->cause >= CAUSE_SINGULAR &&
           failure->cause <= CAUSE_STEP_TOO_SMALL;
}

static bool may_gain_by_repeating(const Control *control, ErrorEstimate estimate) {
    return control->result.runs < MAX_RUNS && control->problem->given.step == 0 &&
           control->settings.reltol > FINEST_RELTOL &&
           (estimate.projected < control->stubborn_error ||
            control->pair.main.propagator->statistics.work < WORK_TO_SPARE * part_done(control));
}

/* A block's steps serve its own unknowns, so a faint probe sees the errors of the blocks around it. The
 * direct solver may not need the tighter tolerance at all. */
static bool turns_from_relaxation(Control *control) {
    const RelaxationStatistics *relaxation = &control->pair.main.statistics.relaxation;
    const bool costs_much = relaxation->relative_cost * COST_OF_TIGHTENING > 1;
    control->settings.gives_up_blocks |= costs_much;
    return control->changes_solver = costs_much && !relaxation->has_fallen_back;
}

/* Returns whether the run must start again, with the settings as they are then. */
static bool should_start_again(Control *control, ErrorEstimate estimate) {
    const Propagator *run = control->pair.main.propagator;
    const double filled = control->sink->filled(control->sink);
    control->is_released |= filled > 1;
    if (control->is_released || run->failure.cause == CAUSE_SINK)
        return false;
    if (skips_false_mode(control))
        return true;
    const bool may_repeat = may_gain_by_repeating(control, estimate);
    if (!run_pair_is_over(&control->pair) && filled < 0.5 &&
        (run->statistics.work < HELD_WORK || filled == 0) &&
        !(may_repeat && is_past_saving(control, estimate)))
        return false;
    if (may_repeat && run->failure.cause != CAUSE_NONE && control->is_first_try &&
        may_be_numerical(&run->failure)) {
        control->loosest = 1;
        tighten(&control->settings, TIGHTENING_AFTER_FAILURE);
        return true;
    }
    if (may_repeat && run->failure.cause == CAUSE_NONE && estimate.projected > accepted_error(control)) {
        if (turns_from_relaxation(control))
            return true;
        const double factor =
            clamp(steering_scale_for(&control->steering, estimate, accepted_error(control) / 2),
                  MOST_TIGHTENING, 1);
        /* So early a verdict may be wrong. */
        control->loosest = part_done(control) < TELLING_PART ? 1 / factor : 1;
        control->stubborn_error =
            factor <= TELLING_TIGHTENING ? LEAST_GAIN * estimate.projected : (double)INFINITY;
        tighten(&control->settings, factor);
        return true;
    }
    if (follows_missed_oscillation(control))
        return true;
    if (run->failure.cause == CAUSE_NONE) {
        control->sink->release(control->sink);
        control->is_released = true;
        control->released_at = run->now;
    }
    return false;
}

/* Returns false if it was given up for another. */
static bool run_steered(Control *control) {
    control->result.runs++;
    control->is_first_try = control->result.runs == 1 || control->changes_solver;
    control->changes_solver = false;
    control->steering = steering_begin(control->loosest, control->is_first_try && control->loosest > 1);
    run_pair_begin(&control->pair, control->problem, &control->settings, &control->sink->sink, true);
    for (bool is_over = run_pair_is_over(&control->pair); !is_over;) {
        run_pair_advance(&control->pair);
        is_over = run_pair_is_over(&control->pair);
        steering_note_time(&control->steering, control->pair.main.propagator->now);
        if (!is_over && is_cheap(control) && control->sink->filled(control->sink) < 0.5)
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
        has_answer = !run_pair_has_failed(&control->pair) &&
                     control->settings.shortest_step == last.shortest_step &&
                     control->settings.tmax == last.tmax;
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
        if (!sink && (skips_false_mode(control) ||
                      (run_pair_is_over(&control->pair) && follows_missed_oscillation(control)))) {
            run_pair_free(&control->pair);
            run_pair_begin(&control->pair, control->problem, &control->settings, sink, with_companion);
        }
    }
}

/* Trial runs write nothing. The best of them is then made again, alone unless it learns from its companion.
 */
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
        const double wanted =
            is_usable ? pow(accuracy / (2 * ACCEPTED * estimate.error), TOLERANCE_FOR_ERROR) : 0;
        tighten(&control->settings, clamp(wanted, MOST_TIGHTENING, LEAST_TIGHTENING));
        run_pair_free(&control->pair);
    }
    best.shortest_step = control->settings.shortest_step;
    control->settings = best;
    control->sink->release(control->sink);
    run_plainly(control, &control->sink->sink, best.parareal);
}

Controlled error_control_run(const Problem *problem, const Settings *settings, HeldSink *sink) {
    Control control = {problem,
                       sink,
                       *settings,
                       .result.holds_until = INFINITY,
                       .stubborn_error = INFINITY,
                       .loosest = setting_is_given(settings, "reltol") ? 1 : MOST_LOOSENING};
    if (settings->accuracy > 0)
        run_to_accuracy(&control);
    else
        run_by_default(&control);
    control.is_released = true;
    if (control.released_at < problem->model->span - time_resolution(problem->model))
        follows_missed_oscillation(&control);
    TracedRun *run = &control.pair.main;
    control.result.statistics = run->propagator->statistics;
    control.result.failure = run->propagator->failure;
    control.result.reltol = run->settings.reltol;
    control.result.propagator = run->statistics;
    run->statistics = (PropagatorStatistics){0};
    run_pair_free(&control.pair);
    return control.result;
}
