#include "step/restart.h"

#include "step/discontinuity.h"

/* The guess at the first step, as a fraction of the run. */
static const double FIRST_STEP = 1e-6;

/* A step is stuck at this part of the width of the last crossing, or of the longest step since. */
static const double STUCK_FRACTION = 0.25, STUCK_FRACTION_OF_STEP = 1e-2;

/* A formula that is stuck again and again is fighting rounding, which grows as the step shrinks. Each time
   the tolerance yields by a factor, up to a bound, until the steps are long again. */
static const double LOOSENING = 4, LOOSEST_RELTOL = 1e-3;

/* An unknown that blows up is at its largest so far; this leaves room for the fading of its range. */
static const double NEAR_ITS_LARGEST = 0.5;

static const double STEP_AFTER_FALSE_EVENT = 0.1;

/* Beyond these the solution has ceased to exist. */
enum { MAX_STALLS = 100000, MAX_IMPULSES = 20 };

/* Switching chatters if so many events in a row come at a rate of more than so many for the run. The bound is
   lower for a switch that slides along its threshold, since only the tolerance sets its rate. */
enum { CHATTER_EVENTS = 100000 };
static const double MAX_EVENTS = 5e7, MAX_SLIDING_EVENTS = 3e6;

static void reset_controller(Adaptive *adaptive) {
    const double span = adaptive->dae->system->model->span;
    adaptive->state.controller =
        (Controller){span, larger(FIRST_STEP * span, 2 * adaptive->dae->settings->shortest_step)};
}

/* A block's start could not look ahead at its inputs, which index-2 unknowns need. */
void restart_begin(Adaptive *adaptive) {
    Dae *dae = adaptive->dae;
    step_memory_clear(&adaptive->past);
    adaptive->step_over.on_trial = NULL;
    adaptive->state = (AdaptiveState){
        .at_discontinuity = dae->block_inputs && dae->system->has_index_2,
        .last_breakpoint = newest(dae)->time,
        .stuck_step = larger(STUCK_FRACTION * discontinuity_width(dae), dae->settings->shortest_step)};
    reset_controller(adaptive);
}

void restart_here(Adaptive *adaptive, bool may_jump) {
    Dae *dae = adaptive->dae;
    history_restart(&dae->history);
    adaptive->state.at_discontinuity = may_jump;
    adaptive->state.has_stepped_over = adaptive->state.is_at_mild_corner = false;
    adaptive->state.may_recall = adaptive->state.is_restarting = true;
    adaptive->state.last_breakpoint = newest(dae)->time;
    memory_record(&dae->memory, newest(dae)->time, newest(dae)->x);
}

void restart_after_move(Adaptive *adaptive) {
    AdaptiveState *state = &adaptive->state;
    state->stuck = state->stalls = state->impulses = state->events = 0;
    state->event_step = 0;
    state->has_moved = true;
    adaptive->step_over.on_trial = NULL;
    restart_here(adaptive, true);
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

/* Steps that are held long, to damp a false mode, would take any fast change for an impulse. */
static bool is_true_impulse(const Dae *dae, const Crossing *crossing) {
    return crossing->is_impulse && dae->settings->shortest_step == 0;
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
    state->at_discontinuity = is_true_impulse(dae, crossing) && dae->system->has_index_2;
}

/* An impulse lies in the first of the two Euler steps, which is not kept. One Newton step on its equation,
   from the end of the second, finds it again. The means are left in the trial point. */
static const double *means_over_crossing(Adaptive *adaptive, double from, double length) {
    Dae *dae = adaptive->dae;
    Newton *newton = &adaptive->initializer->newton;
    const ImplicitEquation first = {.alpha = 1 / length, .reference = history_point(&dae->history, 1)->q};
    dae_set_inputs(dae, &dae->workspace, from + length, from + dae->resolution);
    const bool is_solved = newton_direction(newton, &first, dae->settings->reltol);
    dae_set_inputs(dae, &dae->workspace, newest(dae)->time, from + dae->resolution);
    if (!is_solved)
        return NULL;
    double *means = trial(dae)->x;
    copy_reals(means, newest(dae)->x, dae->system->kept);
    add_scaled(means, means, -length / (newest(dae)->time - from), newton->update, dae->system->solved);
    return means;
}

bool restart_cross(Adaptive *adaptive, double stop, bool stop_is_breakpoint) {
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
    dae->tolerances.slack = wide > 0 ? adaptive_slack(adaptive, wide) : 0;
    state->has_stepped_over =
        wide > 0 && discontinuity_cross_wide(adaptive->initializer, stop, wide, &crossing);
    dae->tolerances.slack = 0;
    if (!state->has_stepped_over && !discontinuity_cross(adaptive->initializer, stop, &crossing))
        return false;
    remembered->crossing_length = (float)crossing.next_length;
    if (adaptive->step_over.on_trial)
        step_over_watch(&adaptive->step_over, dae, 1);
    const double now = newest(dae)->time;
    const int events = modes_commit(modes, newest(dae)->x, now);
    dae->statistics.events += events;
    state->events_from = state->events ? state->events_from : now;
    if (events && chatters(adaptive, now))
        return dae_fail(dae, CAUSE_CHATTER, dae->system->switches.items[modes->last_changed].guard);
    state->impulses += is_true_impulse(dae, &crossing);
    state->stalls += crossing.length < dae->resolution;
    if (state->impulses > MAX_IMPULSES || state->stalls > MAX_STALLS)
        return dae_fail(dae, CAUSE_STEP_TOO_SMALL, crossing.worst);
    /* The delays take the jump as instantaneous. */
    memory_record(&dae->memory, from, newest(dae)->x);
    state->last_breakpoint = from;
    resume_after_crossing(adaptive, &crossing, events, now >= stop);
    dae->statistics.steps += now > from;
    /* The charges have jumped beyond their tolerance, or a source may have moved them by less. */
    const bool may_have_impulse =
        !state->has_stepped_over && (crossing.next_length == 0 || (dae->system->has_index_2 && !events));
    if (now > from && !dense_output_send_jump(
                          adaptive->output, from,
                          may_have_impulse ? means_over_crossing(adaptive, from, crossing.length) : NULL))
        return false;
    if (stop_is_breakpoint && now >= stop - dae->resolution)
        restart_here(adaptive, breakpoints_pass(dae));
    return true;
}

void restart_when_stuck(Adaptive *adaptive) {
    Dae *dae = adaptive->dae;
    reset_controller(adaptive);
    if (adaptive->state.stuck++ && dae->tolerances.loosening * dae->settings->reltol < LOOSEST_RELTOL) {
        dae->tolerances.loosening =
            smaller(LOOSENING * dae->tolerances.loosening, LOOSEST_RELTOL / dae->settings->reltol);
        tolerances_follow(&dae->tolerances, dae->workspace.pool, newest(dae)->x, newest(dae)->time);
    }
    restart_here(adaptive, true);
}

/* An unknown near its largest has blown up, and implicit Euler could carry it over the pole. Any other may be
   about to jump, as when a junction with no depletion capacitance runs out of stored charge. */
bool restart_cross_impasse(Adaptive *adaptive, double stop, bool stop_is_breakpoint) {
    Dae *dae = adaptive->dae;
    const int fastest = dae_fastest_unknown(dae);
    if (fabs(newest(dae)->x[fastest]) > NEAR_ITS_LARGEST * tolerances_peak(&dae->tolerances, fastest))
        return dae_fail(dae, CAUSE_STEP_TOO_SMALL, fastest);
    restart_when_stuck(adaptive);
    return restart_cross(adaptive, stop, stop_is_breakpoint) || dae_fail(dae, CAUSE_STEP_TOO_SMALL, fastest);
}

bool restart_note_progress(Adaptive *adaptive, Step step) {
    Dae *dae = adaptive->dae;
    AdaptiveState *state = &adaptive->state;
    const double usual = STUCK_FRACTION * discontinuity_width(dae);
    state->stalls = step.length < dae->resolution ? state->stalls + 1 : 0;
    state->impulses = step.length > usual ? 0 : state->impulses;
    if (step.length * STUCK_FRACTION_OF_STEP > state->stuck_step) {
        state->stuck = 0;
        dae->tolerances.loosening = larger(dae->tolerances.loosening / sqrt(LOOSENING), 1);
        state->stuck_step =
            smaller(STUCK_FRACTION_OF_STEP * step.length, larger(usual, dae->settings->shortest_step));
    }
    return state->stalls <= MAX_STALLS;
}
