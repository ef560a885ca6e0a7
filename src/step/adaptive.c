#include "step/adaptive.h"

#include "step/discontinuity.h"
#include "step/events.h"
#include "step/steep_functions.h"

/* As fractions of the run: the longest step, and the guess at the first. */
static const double LONGEST_STEP = 0.02, FIRST_STEP = 1e-6;

/* A step is stuck at this part of the width of the last crossing, or of the longest step since. */
static const double STUCK_FRACTION = 0.25, STUCK_FRACTION_OF_STEP = 1e-2;

/* A formula that is stuck again and again is fighting rounding, which grows as the step shrinks. Each time
   the tolerance yields by a factor, up to a bound, until the steps are long again. */
static const double LOOSENING = 4, LOOSEST_RELTOL = 1e-3;

static const double STEP_AFTER_FALSE_EVENT = 0.1;

static const double STEPS_IN_THE_MEAN = 1000;

/* A step that is cut short must shrink by enough to get somewhere. */
static const double MAX_SAFE_FRACTION = 0.9;

/* Beyond these the solution has ceased to exist. A step may be far too short to show in the time, since the
   formulas use only its length: a picosecond discharge an hour into a run is still followed. */
static const double SHORTEST_STEP = 1e-24;
enum { MAX_STALLS = 100000, MAX_IMPULSES = 20 };

/* Switching chatters if so many events in a row come at a rate of more than so many for the run. The bound is
   lower for a switch that slides along its threshold, since only the tolerance sets its rate. */
enum { CHATTER_EVENTS = 100000 };
static const double MAX_EVENTS = 5e7, MAX_SLIDING_EVENTS = 3e6;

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

static void reset_controller(Adaptive *adaptive) {
    const double span = adaptive->dae->system->model->span;
    adaptive->state.controller =
        (Controller){span, larger(FIRST_STEP * span, 2 * adaptive->dae->settings->shortest_step)};
}

/* A block's start could not look ahead at its inputs, which index-2 unknowns need. */
void adaptive_begin(Adaptive *adaptive) {
    Dae *dae = adaptive->dae;
    step_memory_clear(&adaptive->past);
    adaptive->step_over.on_trial = NULL;
    adaptive->state = (AdaptiveState){
        .at_discontinuity = dae->block_inputs && dae->system->has_index_2,
        .corner = newest(dae)->time,
        .stuck_step = larger(STUCK_FRACTION * discontinuity_width(dae), dae->settings->shortest_step)};
    reset_controller(adaptive);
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

/* No formula and no row may reach back across the newest point. */
static void restart(Adaptive *adaptive, bool may_jump) {
    Dae *dae = adaptive->dae;
    history_restart(&dae->history);
    adaptive->state.at_discontinuity = may_jump;
    adaptive->state.has_stepped_over = false;
    adaptive->state.may_recall = adaptive->state.is_restarting = true;
    adaptive->state.corner = newest(dae)->time;
    memory_record(&dae->memory, newest(dae)->time, newest(dae)->x);
}

/* The error of a fast transient lasts about as long as its steps, and what slower states see of it is its
 * integral. So a step that is far shorter than most may err by as much more, in what no probe reads. */
static double slack_for(const Adaptive *adaptive, double length) {
    const Settings *settings = adaptive->dae->settings;
    if (settings->unobserved_reltol == 0)
        return 0;
    const double usual = settings->unobserved_reltol,
                 brief = smaller(usual * adaptive->state.mean_step / length,
                                 tolerances_loosest_reltol(&adaptive->dae->tolerances));
    return larger(larger(usual, brief) / settings->reltol - 1, 0);
}

static bool chatters(Adaptive *adaptive, double now) {
    AdaptiveState *state = &adaptive->state;
    const Modes *modes = &adaptive->initializer->modes;
    if (++state->events < CHATTER_EVENTS)
        return false;
    const double rate = CHATTER_EVENTS * adaptive->dae->system->model->span / (now - state->events_from);
    state->events = 0;
    state->events_from = now;
    return rate > (modes_slides(modes, modes->last_changed) ? MAX_SLIDING_EVENTS : MAX_EVENTS);
}

static void resume_after_crossing(Adaptive *adaptive, const Crossing *crossing, int events, bool is_at_stop) {
    Dae *dae = adaptive->dae;
    AdaptiveState *state = &adaptive->state;
    Controller *controller = &state->controller;
    const bool is_fast = crossing->length < discontinuity_width(dae) && !crossing->is_impulse && !is_at_stop;
    /* An event that changed nothing was an error of the interpolant, which a shorter step lessens. */
    const bool was_false = state->event_step > 0 && !events;
    state->may_recall = !was_false && !state->stuck;
    if (was_false)
        controller->first_step = smaller(controller->first_step, STEP_AFTER_FALSE_EVENT * state->event_step);
    controller->step = is_fast ? 2 * crossing->length : larger(controller->step, 4 * crossing->length);
    controller->first_step = larger(controller->first_step, 2 * crossing->length);
    controller->rejections = 0;
    state->event_step = 0;
    const double resolved = state->has_stepped_over ? initializer_instant(dae->system) : crossing->length;
    state->stuck_step = larger(STUCK_FRACTION * resolved, dae->settings->shortest_step);
    /* An impulse is over too soon to show the derivatives that index-2 unknowns are. */
    state->at_discontinuity =
        crossing->is_impulse && dae->system->has_index_2 && !dae->settings->shortest_step;
}

static bool cross_discontinuity(Adaptive *adaptive, double stop, bool stop_is_breakpoint) {
    Dae *dae = adaptive->dae;
    AdaptiveState *state = &adaptive->state;
    Modes *modes = &adaptive->initializer->modes;
    const double from = newest(dae)->time;
    Restart *remembered = restart_memory_find(&state->restarts, dae, false);
    dae->tolerances.slack = 0;
    const double wide = step_over_begin(&adaptive->step_over, adaptive->initializer, remembered,
                                        state->stuck || state->has_moved ? 0 : state->mean_step, stop);
    state->has_moved = false;
    Crossing crossing = {(double)remembered->crossing_length};
    dae->tolerances.slack = wide > 0 ? slack_for(adaptive, wide) : 0;
    state->has_stepped_over =
        wide > 0 && discontinuity_cross_wide(adaptive->initializer, stop, wide, &crossing);
    dae->tolerances.slack = 0;
    if (!state->has_stepped_over && !discontinuity_cross(adaptive->initializer, stop, &crossing))
        return false;
    remembered->crossing_length = (float)crossing.next_length;
    if (adaptive->step_over.on_trial)
        step_over_watch(&adaptive->step_over, dae, 1);
    const double now = newest(dae)->time;
    const int events = modes_commit(modes, newest(dae)->x);
    dae->statistics.events += events;
    state->events_from = state->events ? state->events_from : now;
    if (events && chatters(adaptive, now))
        return dae_fail(dae, CAUSE_CHATTER, dae->system->switches.items[modes->last_changed].guard);
    state->impulses += crossing.is_impulse && !dae->settings->shortest_step;
    state->stalls += crossing.length < dae->resolution;
    if (state->impulses > MAX_IMPULSES || state->stalls > MAX_STALLS)
        return dae_fail(dae, CAUSE_STEP_TOO_SMALL, crossing.worst);
    /* The delays take the jump as instantaneous. */
    memory_record(&dae->memory, from, newest(dae)->x);
    state->corner = from;
    resume_after_crossing(adaptive, &crossing, events, now >= stop);
    dae->statistics.steps += now > from;
    if (now > from && !dense_output_send_constant(adaptive->output, from))
        return false;
    if (stop_is_breakpoint && now >= stop - dae->resolution)
        restart(adaptive, breakpoints_pass(dae));
    return true;
}

/* The steps have shrunk to nothing. An unknown near its largest has blown up. Any other may be about to
   jump, as when a junction with no depletion capacitance runs out of stored charge. */
static bool cross_impasse(Adaptive *adaptive, double stop, bool stop_is_breakpoint) {
    Dae *dae = adaptive->dae;
    const int fastest = dae_fastest_unknown(dae);
    if (2 * fabs(newest(dae)->x[fastest]) > tolerances_peak(&dae->tolerances, fastest))
        return dae_fail(dae, CAUSE_STEP_TOO_SMALL, fastest);
    adaptive->state.stuck++;
    reset_controller(adaptive);
    restart(adaptive, true);
    return cross_discontinuity(adaptive, stop, stop_is_breakpoint) ||
           dae_fail(dae, CAUSE_STEP_TOO_SMALL, fastest);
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
        controller_reject(&state->controller, step, attempt, is_first);
        integrator_reject(adaptive->integrator, state->controller.rejections);
    } else {
        state->controller.step = smaller(safe_fraction, MAX_SAFE_FRACTION) * step.length;
    }
    if (state->controller.step >= state->stuck_step)
        return;
    /* Having failed at every length down to this, the formula begins again from its usual first step. */
    reset_controller(adaptive);
    if (state->stuck++ && dae->tolerances.loosening * dae->settings->reltol < LOOSEST_RELTOL) {
        dae->tolerances.loosening *= LOOSENING;
        tolerances_follow(&dae->tolerances, dae->workspace.pool, newest(dae)->x, newest(dae)->time);
    }
    restart(adaptive, true);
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
    restart(adaptive, true);
    adaptive->state.event_step = step.length;
    return true;
}

static void count_step(AdaptiveState *state, Dae *dae, Step step) {
    const double usual = STUCK_FRACTION * discontinuity_width(dae);
    dae->statistics.steps++;
    state->mean_step += (step.length - state->mean_step) / STEPS_IN_THE_MEAN;
    state->stalls = step.length < dae->resolution ? state->stalls + 1 : 0;
    state->impulses = step.length > usual ? 0 : state->impulses;
    if (step.length * STUCK_FRACTION_OF_STEP > state->stuck_step) {
        state->stuck = 0;
        dae->tolerances.loosening = larger(dae->tolerances.loosening / sqrt(LOOSENING), 1);
        state->stuck_step =
            smaller(STUCK_FRACTION_OF_STEP * step.length, larger(usual, dae->settings->shortest_step));
    }
}

static bool accept(Adaptive *adaptive, const Attempt *attempt, Step step, double stop) {
    Dae *dae = adaptive->dae;
    AdaptiveState *state = &adaptive->state;
    history_push(&dae->history);
    integrator_accept(adaptive->integrator, attempt);
    count_step(state, dae, step);
    if (adaptive->step_over.on_trial)
        step_over_watch(&adaptive->step_over, dae, attempt->points);
    if (state->stalls > MAX_STALLS)
        return dae_fail(dae, CAUSE_STEP_TOO_SMALL, dae_fastest_unknown(dae));
    if (dae->memory.count) {
        memory_record(&dae->memory, step.end, newest(dae)->x);
        if (state->corner >= 0)
            memory_propagate_breakpoint(&dae->memory, state->corner, dae_tolerance(dae));
        state->corner = -1;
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

static Attempt try_step(Adaptive *adaptive, Step step) {
    Dae *dae = adaptive->dae;
    dae->tolerances.slack = slack_for(adaptive, step.length);
    if (!adaptive->state.controller.rejections && dae->system->size >= MIN_BYPASS_SIZE &&
        step.length > FIRST_STEP / 10 * dae->system->model->span) {
        dae->workspace.bypass = (Bypass){step.length, true, dae_tolerance(dae)};
        dae->workspace.bypass.tolerance.slack = tolerances_usual_slack(&dae->tolerances);
    }
    Multistep *multistep = &adaptive->integrator->multistep;
    if (dae->history.count > 1)
        multistep->correction =
            step_memory_correction(&adaptive->past, step.length, adaptive->integrator->state.order.order);
    const Attempt attempt = integrator_attempt(adaptive->integrator, step);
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

static Step choose_step(Adaptive *adaptive, double stop, double longest, bool is_first) {
    Controller *controller = &adaptive->state.controller;
    controller->step = step_memory_length(
        &adaptive->past, is_first ? smaller(controller->step, controller->first_step) : controller->step);
    controller->first_step =
        is_first ? larger(controller->first_step, controller->step) : controller->first_step;
    return controller_step(controller, newest(adaptive->dae)->time, stop, longest, is_first);
}

bool adaptive_step(Adaptive *adaptive, double end) {
    Dae *dae = adaptive->dae;
    AdaptiveState *state = &adaptive->state;
    const double breakpoint = breakpoints_next(&adaptive->breakpoints, dae);
    const double stop = breakpoint < end - dae->resolution ? breakpoint : end;
    const bool stop_is_breakpoint = breakpoint <= end + dae->resolution;
    if (state->at_discontinuity)
        return cross_discontinuity(adaptive, stop, stop_is_breakpoint);

    const bool is_first = dae->history.count == 1;
    const double longest = longest_step(adaptive);
    state->controller.factorization = !dae->system->affine              ? FACTORS_CHANGE_ANYWAY
                                      : lu_is_expensive(dae->newton.lu) ? FACTORS_EXPENSIVE
                                                                        : FACTORS_KEPT;
    Restart *remembered = state->is_restarting ? recall_first_step(adaptive) : NULL;
    const Step step = choose_step(adaptive, stop, longest, is_first);
    Attempt attempt = try_step(adaptive, step);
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
        restart(adaptive, breakpoints_pass(dae) || state->at_discontinuity);
    else if (step.length < SHORTEST_STEP * dae->system->model->span)
        return cross_impasse(adaptive, stop, stop_is_breakpoint);
    return dae->history.count == 1 || repeat(adaptive, &attempt, step, stop, longest);
}

void adaptive_note_jump(Adaptive *adaptive) {
    restart(adaptive, true);
}

void adaptive_note_move(Adaptive *adaptive) {
    AdaptiveState *state = &adaptive->state;
    state->stuck = state->stalls = state->impulses = state->events = 0;
    state->event_step = 0;
    state->has_moved = true;
    adaptive->step_over.on_trial = NULL;
    restart(adaptive, true);
}
