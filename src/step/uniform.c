#include "step/uniform.h"

#include "step/events.h"
#include "step/steep_functions.h"

/* Each run of unchecked steps is twice as long as the last. Near the tolerance they stay short.
   Far below it, the error would have to grow a thousandfold within a long run. */
enum { SHORT_RUN = 128, LONG_RUN = 256 };
static const double FAR_BELOW = 1e-3;

/* These steps need no past, so they follow a new length at once. The next check then has renewed tolerances.
   Those ahead of a wave front age within a few steps, and would make the length swing up and down. */
enum { FIRST_LINEAR_RUN = 8 };

/* The controller fits the last steps before a stop. */
enum { STEPS_BEFORE_STOP = 4 };

/* In a larger system the choices cost little beside the solve. */
enum { MAX_NONLINEAR_UNKNOWNS = 48 };

/* Of a step's polynomial; and those that the history has after a run, enough to choose an order next. */
enum { POINTS = 3, KEPT_POINTS = 4 };

/* Fewer steps do not repay the making of its matrices. */
enum { SHORTEST_RECURRENCE = 8 };

static bool is_plainly_linear(const Dae *dae) {
    return !dae->system->groups.count && !dae->system->switches.count;
}

void uniform_init(Uniform *uniform, Multistep *multistep, DenseOutput *output, Modes *modes) {
    Dae *dae = multistep->dae;
    *uniform = (Uniform){
        multistep, output, modes,
        is_plainly_linear(dae) && !dae->block_inputs ? recurrence_create(&dae->arena, &dae->newton) : NULL};
    if (is_plainly_linear(dae))
        midpoint_init(&uniform->midpoint, dae, multistep->bias);
}

static Step next_step(const Uniform *uniform) {
    Dae *dae = uniform->multistep->dae;
    const double length = uniform->multistep->weights.step;
    const Step step = {length, newest(dae)->time + length};
    trial(dae)->step = length;
    trial(dae)->time = step.end;
    workspace_set_time(&dae->workspace, step.end, step.end);
    return step;
}

static bool accept(const Uniform *uniform) {
    Dae *dae = uniform->multistep->dae;
    history_push(&dae->history);
    dae->statistics.steps++;
    return newest(dae)->time < uniform->output->sink->wake ||
           dense_output_send(uniform->output, 1, newest(dae)->time, POINTS);
}

static bool repeat_by_recurrence(const Uniform *uniform, int steps) {
    Dae *dae = uniform->multistep->dae;
    const Weights *weights = &uniform->multistep->weights;
    recurrence_begin(uniform->recurrence, weights->alpha, newest(dae)->rate);
    for (int left = steps; left > 0; left--) {
        const double to_wake = (uniform->output->sink->wake - newest(dae)->time) / weights->step;
        const int unread = (int)larger(smaller(to_wake - POINTS - 1, left - KEPT_POINTS), 0);
        newest(dae)->time = recurrence_pass(uniform->recurrence, weights->step, unread);
        dae->statistics.steps += unread;
        left -= unread;
        next_step(uniform);
        recurrence_step(uniform->recurrence, trial(dae)->x);
        if (left <= KEPT_POINTS) {
            copy_reals(dae->workspace.values, trial(dae)->x, dae->system->size);
            workspace_charges(&dae->workspace, NULL, trial(dae)->q);
        }
        if (!accept(uniform))
            return false;
    }
    return true;
}

static bool repeat_by_midpoints(Uniform *uniform, int steps) {
    Dae *dae = uniform->multistep->dae;
    const DenseOutput *output = uniform->output;
    midpoint_begin(&uniform->midpoint);
    for (int left = steps; left > 0; left--) {
        midpoint_step(&uniform->midpoint, next_step(uniform).length);
        if (left <= KEPT_POINTS) {
            copy_reals(trial(dae)->x, dae->workspace.values, dae->system->size);
            workspace_charges(&dae->workspace, NULL, trial(dae)->q);
        }
        for (int k = 0; k < output->sink->count; k++)
            trial(dae)->x[output->slots[k]] = dae->workspace.values[output->slots[k]];
        if (!accept(uniform))
            return false;
    }
    return true;
}

/* Only the last few points are whole. The others hold no more than the sink reads. */
static bool repeat_linearly(Uniform *uniform, int steps) {
    Dae *dae = uniform->multistep->dae;
    dae->statistics.newton_iterations += steps;
    if (!(uniform->recurrence && steps > SHORTEST_RECURRENCE ? repeat_by_recurrence(uniform, steps)
                                                             : repeat_by_midpoints(uniform, steps)))
        return false;
    dae->history.count = steps > KEPT_POINTS ? KEPT_POINTS : dae->history.count;
    dae_store_rates(dae, newest(dae));
    return true;
}

/* multistep.c's prediction for this one case, which is a fifth of the cost of so small a step. */
static void predict(const Multistep *multistep) {
    Dae *dae = multistep->dae;
    const Point *last = newest(dae), *before = history_point(&dae->history, 1);
    const double *earliest = history_point(&dae->history, 2)->x, past = multistep->weights.past[0];
    const bool is_trapezoid = multistep->weights.rule.kind == RULE_TRAP;
    double *restrict values = dae->workspace.values, *restrict bias = multistep->bias;
    for (int i = 0; i < dae->system->size; i++) {
        values[i] = earliest[i] + 3 * (last->x[i] - before->x[i]);
        bias[i] = is_trapezoid ? -last->rate[i] : past * (before->q[i] - last->q[i]);
    }
}

static bool needs_a_closer_look(const Uniform *uniform, Step step) {
    Dae *dae = uniform->multistep->dae;
    const Attempt attempt = {.stages = 1, .points = POINTS};
    const double *x = trial(dae)->x, *last = newest(dae)->x, *before = history_point(&dae->history, 1)->x;
    double bend = 0;
    for (int i = 0; i < dae->system->size; i++)
        bend = larger(bend, fabs(x[i] - last[i] - (last[i] - before[i])));
    if (uniform->multistep->weights.error_factor * dae->newton.travel > FAR_BELOW ||
        (bend / 2 >= junctions_least_bend(dae->system) &&
         junctions_safe_fraction(dae, &attempt, step.length) < 1) ||
        (dae->system->bends.count && bends_safe_fraction(dae, &attempt, step.length) < 1))
        return true;
    if (!dae->system->switches.count)
        return false;
    const Polynomial polynomial = history_aged_polynomial(&dae->history, TRIAL, POINTS);
    return event_find(uniform->modes, &polynomial, step.length).which != ABSENT;
}

static bool repeat_by_newton(const Uniform *uniform, int steps) {
    for (int k = 0; k < steps; k++) {
        predict(uniform->multistep);
        const Step step = next_step(uniform);
        if (!multistep_solve_again(uniform->multistep, step, NEWTON_ACCURACY) ||
            needs_a_closer_look(uniform, step))
            break;
        if (!accept(uniform))
            return false;
    }
    return true;
}

bool uniform_repeat(Uniform *uniform, Checked checked, double stop) {
    Dae *dae = uniform->multistep->dae;
    const Weights *weights = &uniform->multistep->weights;
    const bool is_linear = is_plainly_linear(dae) && weights->rule.kind == RULE_TRAP;
    if (!(weights->steady || is_linear) || weights->predictors != POINTS || dae->memory.count ||
        dae->block_inputs || weights->step < 1e-7 * stop)
        return true;
    const double earned = smaller(ldexp(is_linear ? FIRST_LINEAR_RUN : 1, checked.repeats - 1),
                                  checked.error < FAR_BELOW ? LONG_RUN : SHORT_RUN);
    const int steps = (int)smaller(earned, (stop - newest(dae)->time) / weights->step - STEPS_BEFORE_STOP);
    if (steps <= 0)
        return true;
    if (is_linear)
        return repeat_linearly(uniform, steps);
    /* The step that ends such a run is solved twice, so one begins only well within the bound. */
    return !checked.is_longest || dae->system->size > MAX_NONLINEAR_UNKNOWNS ||
           weights->error_factor * dae->newton.travel > FAR_BELOW / 5 || repeat_by_newton(uniform, steps);
}
