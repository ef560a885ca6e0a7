#include "step/fixed.h"

#include "step/events.h"

/* After so many steps of implicit Euler, even index-2 unknowns are consistent. */
enum { EULER_STEPS = 2 };

void fixed_begin(Fixed *fixed, bool is_consistent) {
    fixed->state = (FixedState){.euler_steps = is_consistent ? 0 : EULER_STEPS};
    if (fixed->integrator->family == FAMILY_AUTO)
        integrator_damp(fixed->integrator);
}

bool fixed_flush(Fixed *fixed) {
    History *history = &fixed->dae->history;
    for (int age = fixed->state.unsent; age > 0; age = --fixed->state.unsent)
        if (!dense_output_send(fixed->output, age, history_point(history, age - 1)->time,
                               fixed->state.points))
            return false;
    return true;
}

static void forget_past(Dae *dae) {
    history_restart(&dae->history);
    copy_reals(dae->workspace.values, newest(dae)->x, dae->system->kept);
    memory_record(&dae->memory, newest(dae)->time, newest(dae)->x);
}

bool fixed_restart(Fixed *fixed, bool may_jump) {
    Dae *dae = fixed->dae;
    const double room = breakpoints_next(&fixed->breakpoints, dae) - newest(dae)->time;
    if (may_jump && !initializer_make_consistent(fixed->initializer, smaller(room, dae->settings->step)))
        return false;
    forget_past(dae);
    integrator_damp(fixed->integrator);
    return true;
}

/* Changes the switches that the trial point violates, or only the constraints among them, and returns how
   many. A switch changes at the nearer end of the step. A constraint changes at its start, so that no point
   is left beyond it, and so does any switch under implicit Euler, which reads the equations only at the end.
 */
static int change_early_switches(Fixed *fixed, const double *start, bool is_euler) {
    Dae *dae = fixed->dae;
    const Modes *modes = &fixed->initializer->modes;
    const double *end = trial(dae)->x;
    int changed = 0;
    for (int s = 0; s < dae->system->switches.count; s++) {
        const Switch *each = &dae->system->switches.items[s];
        const Band band = modes_band(modes, s, end);
        if (band_room(band, end[each->guard]) >= 0 || each->kind == SWITCH_HOLD)
            continue;
        const bool is_early = is_euler || band_room(band, (start[each->guard] + end[each->guard]) / 2) < 0;
        if (each->is_constraint || (is_early && end[each->mode] == start[each->mode])) {
            dae->workspace.values[each->mode] = modes_beyond(modes, s, end);
            changed++;
        }
    }
    return changed;
}

static Attempt take_step(Fixed *fixed, Step step) {
    Dae *dae = fixed->dae;
    const double *start = newest(dae)->x;
    const bool goes_through = dae->settings->steps_through_events,
               is_euler = fixed->state.euler_steps || dae->settings->method.order == 1;
    for (int round = 0;; round++) {
        const Attempt attempt = fixed->state.euler_steps ? integrator_euler_step(fixed->integrator, step)
                                                         : integrator_step(fixed->integrator, step);
        if (isinf(attempt.error) || fixed->integrator->family == FAMILY_PC ||
            round >= 2 * dae->system->switches.count ||
            !change_early_switches(fixed, start, is_euler || goes_through))
            return attempt;
        dae_retract(dae, attempt.stages - 1);
        if (!goes_through)
            integrator_damp(fixed->integrator);
    }
}

static Step next_step(Dae *dae, double end) {
    const double length = dae->settings->step, now = newest(dae)->time, left = end - now;
    if (left < length * (1 + SAME_LENGTH))
        return (Step){left > length * (1 - SAME_LENGTH) ? length : left, end};
    /* On the grid of multiples of the step, times do not drift. */
    const double multiple = floor(now / length + 1.5) * length;
    return (Step){length, fabs(multiple - now - length) < SAME_LENGTH * length ? multiple : now + length};
}

static bool modes_changed(Dae *dae, int stages) {
    const int size = dae->system->size, modes = dae->system->kept - size;
    return modes && memcmp(trial(dae)->x + size, history_point(&dae->history, stages - 1)->x + size,
                           (size_t)modes * sizeof(double)) != 0;
}

/* A step with a corner inside it stands alone, as a straight line in its new modes. */
static bool isolate_trial(Fixed *fixed, Attempt *attempt) {
    Dae *dae = fixed->dae;
    const int size = dae->system->size;
    if (attempt->stages > 1) {
        Point *end = trial(dae);
        dae_retract(dae, attempt->stages - 1);
        const Point inner = *trial(dae);
        *trial(dae) = *end;
        *end = inner;
        trial(dae)->step = trial(dae)->time - newest(dae)->time;
        *attempt = (Attempt){.stages = 1, .points = 2};
    }
    if (!fixed_flush(fixed))
        return false;
    forget_past(dae);
    copy_reals(newest(dae)->x + size, trial(dae)->x + size, dae->system->kept - size);
    return true;
}

/* What holds no charge is wrong at an inconsistent start, and at index 2 after the first step as well, so the
   rows there take it from the later points. */
static void repair_start(Dae *dae) {
    History *history = &dae->history;
    for (int i = 0; i < history->size; i++) {
        const Role role = system_variable(dae->system, i)->role;
        for (int age = role == ROLE_INDEX_2 ? 1 : 2; age < history->count; age++)
            history_point(history, age)->x[i] = role == ROLE_INDEX_2 || history->count < 3
                                                    ? newest(dae)->x[i]
                                                    : 2 * history_point(history, 1)->x[i] - newest(dae)->x[i];
    }
}

static bool accept(Fixed *fixed, const Attempt *attempt, Step step) {
    Dae *dae = fixed->dae;
    history_push(&dae->history);
    dae->statistics.steps++;
    if (dae->memory.count) {
        memory_record(&dae->memory, step.end, newest(dae)->x);
        if (dae->history.count == larger_int(3, attempt->stages + 1))
            memory_propagate_breakpoint(
                &dae->memory, history_point(&dae->history, dae->history.count - 1)->time, dae_tolerance(dae));
    }
    if (attempt->stages > 1)
        return dense_output_send(fixed->output, attempt->stages, step.end, attempt->points);
    fixed->state.unsent++;
    fixed->state.points = attempt->points;
    return true;
}

bool fixed_step(Fixed *fixed, double end) {
    Dae *dae = fixed->dae;
    FixedState *state = &fixed->state;
    Modes *modes = &fixed->initializer->modes;
    const Step step = next_step(dae, end);
    const double breakpoint = breakpoints_next(&fixed->breakpoints, dae);
    const bool spans_breakpoint = breakpoint < step.end - dae->resolution;
    if (spans_breakpoint)
        integrator_damp(fixed->integrator);
    Attempt attempt = take_step(fixed, step);
    if (isinf(attempt.error))
        return false;
    const bool alone =
        spans_breakpoint || (!dae->settings->steps_through_events && modes_changed(dae, attempt.stages));
    if ((alone && !isolate_trial(fixed, &attempt)) || !accept(fixed, &attempt, step))
        return false;
    const bool has_events = fixed->integrator->family != FAMILY_PC || pc_has_events(dae->system);
    const bool is_violated = has_events && modes_are_violated(modes, newest(dae)->x);
    const bool smooth = !alone && breakpoint > step.end + dae->resolution && !is_violated;
    if (state->euler_steps) {
        if (--state->euler_steps && smooth && step.end < end)
            return true;
        state->euler_steps = 0;
        repair_start(dae);
        if (!fixed_flush(fixed))
            return false;
        forget_past(dae);
    }
    if (smooth)
        return dae->history.count < state->points || fixed_flush(fixed);
    if (!fixed_flush(fixed) || !fixed_restart(fixed, breakpoints_pass(dae) || is_violated))
        return false;
    dae->statistics.events += has_events ? modes_commit(modes, newest(dae)->x, step.end) : 0;
    return true;
}
