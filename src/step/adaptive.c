#include "step/adaptive.h"

#include "step/discontinuity.h"
#include "step/events.h"
#include "step/restart.h"
#include "step/steep_functions.h"

/* As fractions of the run: the longest step, and the shortest in which devices are bypassed. */
static const double LONGEST_STEP = 0.02, SHORTEST_BYPASSED = 1e-7;

static const double STEPS_IN_THE_MEAN = 1000;

/* A long step counts as recent while it fades by this factor a step. An edge is briefer than this part of it.
 */
static const double RECENT_FADING = 0.8, EDGE_PART = 0.25;

/* In tolerances: what the errors of a whole run's steps may add up to, unseen. */
static const double NEGLIGIBLE_TOTAL = 30;

/* A step that is cut short must shrink by enough to get somewhere. */
static const double MAX_SAFE_FRACTION = 0.9;

/* Below this the solution has ceased to exist. A step may be far too short to show in the time, since the
   formulas use only its length: a picosecond discharge an hour into a run is still followed. */
static const double SHORTEST_STEP = 1e-24;

/* Only a large system gains by leaving quiet devices unevaluated. */
enum { MIN_BYPASS_SIZE = 64 };

/* A larger circuit seldom does the same twice. */
enum { MAX_REMEMBERED_SIZE = 256 };

void adaptive_init(Adaptive *adaptive, Integrator *integrator, Initializer *initializer,
                   DenseOutput *output) {
    *adaptive = (Adaptive){integrator->dae, integrator, initializer, output};
    const Dae *dae = integrator->dae;
    if (!dae->system->affine && !dae->block_inputs && dae->system->size <= MAX_REMEMBERED_SIZE)
        adaptive->past.size = dae->system->size;
    step_over_init(&adaptive->step_over, adaptive->dae);
    uniform_init(&adaptive->uniform, &integrator->multistep, output, &initializer->modes);
}

static double longest_step(const Adaptive *adaptive) {
    Dae *dae = adaptive->dae;
    const Settings *settings = dae->settings;
    const double own = smaller(LONGEST_STEP * dae->system->model->span, adaptive->breakpoints.longest_step);
    const double longest = settings->step_scale * (settings->tmax > 0 ? smaller(settings->tmax, own) : own);
    const double now = newest(dae)->time;
    return dae->block_inputs ? smaller(longest, dae->block_inputs->step_limit(dae->block_inputs, now) - now)
                             : longest;
}

/* Adds the errors that the formula cannot see. Returns the fraction of the step that is safe. */
static double inspect(Dae *dae, Attempt *attempt, Step step) {
    if (step.length < dae->resolution || attempt->error > 1)
        return 1;
    if (dae->memory.count) {
        const Polynomial polynomial = history_polynomial(&dae->history, TRIAL, attempt->points);
        attempt->error =
            larger(attempt->error, memory_skipped_error(&dae->memory, &polynomial, step.end - step.length,
                                                        dae_tolerance(dae)));
    }
    return smaller(dae->system->junctions.count ? junctions_safe_fraction(dae, attempt, step.length) : 1,
                   dae->system->bends.count ? bends_safe_fraction(dae, attempt, step.length) : 1);
}

static void reject(Adaptive *adaptive, const Attempt *attempt, Step step, double safe_fraction,
                   bool is_first) {
    Dae *dae = adaptive->dae;
    AdaptiveState *state = &adaptive->state;
    dae->statistics.rejected_steps++;
    adaptive->past.was_rejected = true;
    dae_retract(dae, attempt->stages - 1);
    if (attempt->error > 1) {
        /* Past a corner, the prediction misses in proportion to the step. */
        controller_reject(&state->controller, step,
                          state->is_at_mild_corner ? &(Attempt){attempt->error, .order = 0} : attempt,
                          is_first || state->is_at_mild_corner);
        integrator_reject(adaptive->integrator, state->controller.rejections);
    } else {
        state->controller.step = smaller(safe_fraction, MAX_SAFE_FRACTION) * step.length;
    }
    if (state->controller.step < state->stuck_step)
        restart_when_stuck(adaptive);
}

/* Sends the step up to its first event, if it has one. One that is all but at the stop is put off to there.
 */
static bool send_to_event(Adaptive *adaptive, const Attempt *attempt, Step step, double stop) {
    Dae *dae = adaptive->dae;
    Modes *modes = &adaptive->initializer->modes;
    const Polynomial polynomial = history_aged_polynomial(&dae->history, 0, attempt->points);
    const Event event = event_find(modes, &polynomial, step.length);
    if (event.which == ABSENT)
        return dense_output_send(adaptive->output, attempt->stages, step.end, attempt->points);
    const double width = discontinuity_width(dae),
                 start = history_point(&dae->history, attempt->stages)->time;
    const double age = step.end == stop && event.age > -smaller(width, step.length / 2) ? 0 : event.age;
    const double time = larger(step.end + age, start);
    if (!dense_output_send(adaptive->output, attempt->stages, time, attempt->points))
        return false;
    memory_rewind(&dae->memory, time);
    event_cut_step(dae, modes, &polynomial, age, smaller(smaller(width, step.length), stop - time));
    newest(dae)->time = time;
    memory_record(&dae->memory, time, newest(dae)->x);
    restart_here(adaptive, true);
    adaptive->state.event_step = step.length;
    return true;
}

static bool accept(Adaptive *adaptive, const Attempt *attempt, Step step, double stop) {
    Dae *dae = adaptive->dae;
    AdaptiveState *state = &adaptive->state;
    history_push(&dae->history);
    integrator_accept(adaptive->integrator, attempt);
    dae->statistics.steps++;
    state->mean_step += (step.length - state->mean_step) / STEPS_IN_THE_MEAN;
    state->recent_step = larger(step.length, RECENT_FADING * state->recent_step);
    state->is_at_mild_corner = false;
    if (adaptive->step_over.on_trial)
        step_over_watch(&adaptive->step_over, dae, attempt->points);
    if (!restart_note_progress(adaptive, step))
        return dae_fail(dae, CAUSE_STEP_TOO_SMALL, dae_fastest_unknown(dae));
    if (dae->memory.count) {
        memory_record(&dae->memory, step.end, newest(dae)->x);
        if (state->last_breakpoint >= 0)
            memory_propagate_breakpoint(&dae->memory, state->last_breakpoint, dae_tolerance(dae));
        state->last_breakpoint = -1;
    }
    return dae->system->switches.count
               ? send_to_event(adaptive, attempt, step, stop)
               : dense_output_send(adaptive->output, attempt->stages, step.end, attempt->points);
}

/* Goes on at the same length without checks, if nothing is about to change. */
static bool repeat(Adaptive *adaptive, const Attempt *attempt, Step step, double stop, double longest) {
    AdaptiveState *state = &adaptive->state;
    IntegratorState *formula = &adaptive->integrator->state;
    const bool stays = smaller(state->controller.step, longest) == step.length && attempt->order == 2 &&
                       formula->order.order == 2 && formula->undamped && !formula->damped &&
                       adaptive->integrator->family != FAMILY_MTR;
    state->repeats = stays ? smaller_int(state->repeats + 1, INT_MAX / 4) : 0;
    if (!stays || formula->ringing.alternations)
        return true;
    const long steps = adaptive->dae->statistics.steps;
    const bool going = uniform_repeat(
        &adaptive->uniform, (Checked){attempt->error, state->repeats, step.length == longest}, stop);
    /* With steps passed over, a true oscillation could look like ringing. */
    if (adaptive->dae->statistics.steps > steps)
        formula->ringing.difference = 0;
    return going;
}

/* A companion's step that a corner or its slow growth holds far below the tolerance would be as good as the
   run's own. A mesh keeps to the formula that it has factors for. */
static bool must_err_more(const Adaptive *adaptive, Step step, double longest) {
    const Controller *controller = &adaptive->state.controller;
    return settings_are_of_looser_companion(adaptive->dae->settings) &&
           step.length < smaller(longest, controller->ideal / 2) && !controller->rejections &&
           controller->factorization != FACTORS_EXPENSIVE;
}

static Attempt try_step(Adaptive *adaptive, Step step, bool is_crude) {
    Dae *dae = adaptive->dae;
    dae->tolerances.slack = adaptive_slack(adaptive, step.length);
    if (!adaptive->state.controller.rejections && dae->system->size >= MIN_BYPASS_SIZE &&
        step.length > SHORTEST_BYPASSED * dae->system->model->span) {
        dae->workspace.bypass = (Bypass){step.length, true, dae_tolerance(dae)};
        dae->workspace.bypass.tolerance.slack = tolerances_usual_slack(&dae->tolerances);
    }
    Multistep *multistep = &adaptive->integrator->multistep;
    if (dae->history.count > 1)
        multistep->correction =
            step_memory_correction(&adaptive->past, step.length, adaptive->integrator->state.order.order);
    const Attempt attempt = integrator_attempt(adaptive->integrator, step, is_crude);
    multistep->correction = NULL;
    dae->workspace.bypass = (Bypass){0};
    return attempt;
}

static Restart *recall_first_step(Adaptive *adaptive) {
    AdaptiveState *state = &adaptive->state;
    Restart *remembered = restart_memory_find(&state->restarts, adaptive->dae, state->has_stepped_over);
    if (state->may_recall && remembered->first_step > 0)
        state->controller.step = state->controller.first_step =
            larger((double)remembered->first_step, 2 * state->stuck_step);
    if (!adaptive->past.was_rejected || state->may_recall)
        step_memory_begin(&adaptive->past, (int)(remembered - state->restarts.entries), remembered->kind,
                          state->may_recall && !state->stuck);
    state->may_recall = false;
    return remembered;
}

/* Whether a run made of such steps would gather no error to speak of. That is not known if a first step has
   another formula than the last one had. */
static bool is_negligible(const Adaptive *adaptive, double length) {
    const Controller *controller = &adaptive->state.controller;
    return (adaptive->state.is_at_mild_corner || adaptive->integrator->family == FAMILY_RADAU) &&
           controller->ideal > length &&
           rough_power(length / controller->ideal, controller->ideal_order + 1) *
                   adaptive->dae->system->model->span <
               NEGLIGIBLE_TOTAL * length;
}

/* Where corners follow closely, they and not the tolerance would set the steps of a run and of its companion
   alike, and the estimate would see no error. So only the companion takes one step from corner to corner. */
static double longest_after_corner(const Adaptive *adaptive, double interval) {
    return interval < EDGE_PART * adaptive->state.recent_step || is_negligible(adaptive, interval)
               ? (double)INFINITY
               : adaptive->dae->settings->step_scale * interval / 2;
}

static Step choose_step(Adaptive *adaptive, double stop, double breakpoint, double longest) {
    Controller *controller = &adaptive->state.controller;
    const double now = newest(adaptive->dae)->time;
    const bool is_first = adaptive->dae->history.count == 1;
    controller->step = step_memory_length(
        &adaptive->past, is_first ? smaller(controller->step, controller->first_step) : controller->step);
    controller->first_step =
        is_first ? larger(controller->first_step, controller->step) : controller->first_step;
    if (adaptive->state.is_restarting || adaptive->state.is_at_mild_corner)
        controller->step = smaller(controller->step, longest_after_corner(adaptive, breakpoint - now));
    return controller_step(controller, now, stop, longest, is_first);
}

/* A restart costs steps, and its implicit Euler damps. Radau needs no past, and a delay must learn of every
   corner. */
static void pass_breakpoint(Adaptive *adaptive) {
    Dae *dae = adaptive->dae;
    AdaptiveState *state = &adaptive->state;
    const bool may_jump = breakpoints_pass(dae) || state->at_discontinuity;
    state->is_at_mild_corner = !may_jump && dae->history.count > 2 && !dae->memory.count &&
                               adaptive->integrator->family != FAMILY_RADAU &&
                               breakpoints_are_mild(dae, state->controller.step);
    if (!state->is_at_mild_corner)
        restart_here(adaptive, may_jump);
}

bool adaptive_step(Adaptive *adaptive, double end) {
    Dae *dae = adaptive->dae;
    AdaptiveState *state = &adaptive->state;
    const double breakpoint = breakpoints_next(&adaptive->breakpoints, dae);
    const double stop = breakpoint < end - dae->resolution ? breakpoint : end;
    const bool stop_is_breakpoint = breakpoint <= end + dae->resolution;
    if (state->at_discontinuity)
        return restart_cross(adaptive, stop, stop_is_breakpoint);

    const bool is_first = dae->history.count == 1;
    const double longest = longest_step(adaptive);
    state->controller.factorization = !dae->system->affine              ? FACTORS_CHANGE_ANYWAY
                                      : lu_is_expensive(dae->newton.lu) ? FACTORS_EXPENSIVE
                                                                        : FACTORS_KEPT;
    Restart *remembered = state->is_restarting ? recall_first_step(adaptive) : NULL;
    const Step step = choose_step(adaptive, stop, breakpoint, longest);
    Attempt attempt = try_step(adaptive, step, must_err_more(adaptive, step, longest));
    const double safe_fraction = inspect(dae, &attempt, step);
    if (attempt.error > 1 || safe_fraction < 1) {
        reject(adaptive, &attempt, step, safe_fraction, is_first);
        return true;
    }
    step_memory_record(&adaptive->past,
                       (PastStep){step.length, attempt.error, adaptive->integrator->state.order.order},
                       adaptive->integrator->multistep.predictor_difference);
    controller_accept(&state->controller, step, &attempt, is_first);
    if (remembered)
        remembered->first_step = (float)state->controller.first_step;
    state->is_restarting = false;
    if (!accept(adaptive, &attempt, step, stop))
        return false;
    if (stop_is_breakpoint && newest(dae)->time >= stop - dae->resolution)
        pass_breakpoint(adaptive);
    else if (step.length < SHORTEST_STEP * dae->system->model->span)
        return restart_cross_impasse(adaptive, stop, stop_is_breakpoint);
    return dae->history.count == 1 || state->is_at_mild_corner ||
           repeat(adaptive, &attempt, step, stop, longest);
}
