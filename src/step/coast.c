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

WIDE static void take_step(Stepper *stepper, Point *point) {
    const int size = stepper->system->size;
    const double alpha = stepper->weights.alpha, *restrict before = newest(stepper)->q;
    double *restrict update = stepper->newton.update, *restrict bias = stepper->bias;
    double *values = stepper->workspace.values, *restrict x = point->x,
           *q = point->q, *restrict rate = point->rate;
    workspace_residual(&stepper->workspace, alpha, before, bias, update);
    newton_backsolve(&stepper->newton, update);
#pragma omp simd
    for (int i = 0; i < size; i++)
        x[i] = values[i] -= update[i];
    workspace_charges(&stepper->workspace, NULL, q);
#pragma omp simd
    for (int i = 0; i < size; i++)
        bias[i] = -(rate[i] = alpha * (q[i] - before[i]) + bias[i]);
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
    add_scaled(stepper->bias, newest(stepper)->rate, -2, newest(stepper)->rate, stepper->system->size);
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
    return true;
}
