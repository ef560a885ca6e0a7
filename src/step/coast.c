/* Between corners, the error of a linear circuit at a steady step changes only slowly. So once a step has
   served for a while, a few are taken unchecked after each that is checked, at the bare cost of a solve. */
#include "step/internal.h"

#include "base/quad.h"

enum {
    CHECKS_TO_EARN_ONE = 3,
    MOST_UNCHECKED = 8,
    MOST_UNCHECKED_WHEN_FAR_BELOW = 64,
    STEPS_BEFORE_STOP = 4
};
static const double FAR_BELOW = 1e-3;

static bool may_coast(const Stepper *stepper) {
    const System *system = stepper->system;
    const Pace *pace = &stepper->pace;
    return !system->groups.count && !stepper->memory.count && !system->switches.count &&
           !stepper->surroundings && stepper->weights.rule.kind == RULE_TRAP && pace->order == 2 &&
           !pace->damped && stepper->settings->method.family != FAMILY_MTR && stepper->history.steady > 2;
}

WIDE static double advance_in(const Chore *chore, Slice slice) {
    Stepper *stepper = ((const StepChore *)chore)->stepper;
    const double *restrict update = stepper->newton.update;
    double *restrict values = stepper->workspace.values, *restrict x = trial(stepper)->x;
#pragma omp simd
    for (int i = slice.first; i < slice.end; i++)
        x[i] = values[i] -= update[i];
    return 0;
}

/* The bias is minus the rate. */
WIDE static double renew_bias_in(const Chore *chore, Slice slice) {
    Stepper *stepper = ((const StepChore *)chore)->stepper;
    const double alpha = stepper->weights.alpha, *restrict before = newest(stepper)->q,
                 *restrict q = trial(stepper)->q;
    double *restrict bias = stepper->bias;
#pragma omp simd
    for (int i = slice.first; i < slice.end; i++)
        bias[i] = -(alpha * (q[i] - before[i]) + bias[i]);
    return 0;
}

static double negate_in(double *to, const double *from, Slice slice) {
    add_scaled(to + slice.first, from + slice.first, -2, from + slice.first, slice_size(slice));
    return 0;
}

static double bias_from_rate_in(const Chore *chore, Slice slice) {
    Stepper *stepper = ((const StepChore *)chore)->stepper;
    return negate_in(stepper->bias, newest(stepper)->rate, slice);
}

static double rate_from_bias_in(const Chore *chore, Slice slice) {
    Stepper *stepper = ((const StepChore *)chore)->stepper;
    return negate_in(newest(stepper)->rate, stepper->bias, slice);
}

/* Only the last of these steps gets its rate. */
static void take_step(Stepper *stepper, Point *point) {
    workspace_residual(&stepper->workspace, stepper->weights.alpha, newest(stepper)->q, stepper->bias,
                       stepper->newton.update);
    newton_backsolve(&stepper->newton, stepper->newton.update);
    run_over_unknowns(stepper, &(StepChore){{advance_in}, stepper}.chore);
    workspace_charges(&stepper->workspace, NULL, point->q);
    run_over_unknowns(stepper, &(StepChore){{renew_bias_in}, stepper}.chore);
}

bool coast(Stepper *stepper, double error, double stop, double ceiling) {
    Pace *pace = &stepper->pace;
    const double step = stepper->weights.step;
    if (!may_coast(stepper) || smaller(pace->step, ceiling) != step || step < 1e-7 * stop) {
        pace->held = 0;
        return true;
    }
    pace->held += pace->held < INT_MAX / 2;
    const int earned = smaller_int(error < FAR_BELOW ? 2 * pace->held : pace->held / CHECKS_TO_EARN_ONE,
                                   error < FAR_BELOW ? MOST_UNCHECKED_WHEN_FAR_BELOW : MOST_UNCHECKED);
    if (!earned || pace->alternations || newest(stepper)->time + (earned + STEPS_BEFORE_STOP) * step > stop)
        return true;
    /* With steps passed over, a true oscillation could look like ringing. */
    pace->suspect_miss = 0;
    run_over_unknowns(stepper, &(StepChore){{bias_from_rate_in}, stepper}.chore);
    for (int k = 0; k < earned; k++) {
        Point *point = trial(stepper);
        point->time = newest(stepper)->time + step;
        point->step = step;
        set_givens_for_step(stepper, point->time);
        take_step(stepper, point);
        history_push(&stepper->history);
        stepper->effort.steps += pace->unsent = 1;
        stepper->effort.newton_iterations++;
        if (!send_steps(stepper, 3, point->time))
            return false;
    }
    run_over_unknowns(stepper, &(StepChore){{rate_from_bias_in}, stepper}.chore);
    return true;
}
