#include "step/multistep.h"

#include "numeric/simd.h"
#include "solve/continuation.h"

enum { NEWTON_ITERATIONS = 8, FIXED_STEP_ITERATIONS = 25 };

/* Below this a kink inside the step would spoil the dense output unnoticed. */
static const double MIN_ERROR_FACTOR = 1.0 / 16;

/* Implicit Euler damps, so the steps that start a higher order are held to this part of the tolerance. */
static const double STARTING_SHARE = 0.1;

/* By order. The formulas of high order are zero-stable only if the step grows gently. */
static const double MAX_GROWTH[HIGHEST_ORDER + 1] = {0, 10, 10, 2, 1.7, 1.5};

void multistep_init(Multistep *multistep, Dae *dae) {
    *multistep = (Multistep){.dae = dae};
    multistep->prediction = dae_vector(dae);
    multistep->bias = dae_vector(dae);
    multistep->predictor_difference = dae_vector(dae);
}

static void make_weights(Weights *weights, History *history, Rule rule, double step) {
    const int predictors = smaller_int(rule.order + 1, history->count);
    const bool steady =
        history->steady >= predictors - 1 && history->count > 1 && history_point(history, 0)->step == step;
    if (steady && weights->steady && weights->step == step && weights->predictors == predictors &&
        weights->rule.kind == rule.kind && weights->rule.order == rule.order)
        return;
    double ages[MAX_NODES + 1], slopes[MAX_NODES];
    weights->rule = rule;
    weights->step = step;
    weights->predictors = predictors;
    weights->steady = steady;
    ages[0] = step;
    history_ages(history, 0, predictors, ages + 1);
    lagrange_value(ages + 1, predictors, step, weights->prediction);
    /* The predictor difference is the next divided difference times the distances to the points. */
    if (rule.kind == RULE_TRAP) {
        weights->alpha = 2 / step;
        weights->error_factor = predictors < 3 ? 1 : step * step / (2 * (step - ages[2]) * (step - ages[3]));
    } else {
        lagrange_slope(ages, rule.order + 1, step, slopes);
        weights->alpha = slopes[0];
        copy_reals(weights->past, slopes + 2, rule.order - 1);
        weights->error_factor = step / (step - ages[predictors]);
    }
    weights->error_factor = larger(weights->error_factor, MIN_ERROR_FACTOR);
}

typedef struct Loop {
    Task task;
    const Multistep *multistep;
    const double *weights; /* of the older points, in a divided difference */
    int count;
} Loop;

WIDE static double predict_in(const Task *task, Slice slice) {
    const Multistep *multistep = ((const Loop *)task)->multistep;
    Dae *dae = multistep->dae;
    const Weights *weights = &multistep->weights;
    const int first = slice.first, size = slice_size(slice),
              solved = larger_int(smaller_int(slice.end, dae->system->solved) - first, 0);
    const Point *last = newest(dae);
    const double *xs[MAX_NODES], *qs[MAX_NODES];
    for (int j = 1; j < weights->predictors; j++) {
        xs[j - 1] = history_point(&dae->history, j)->x + first;
        qs[j - 1] = history_point(&dae->history, j)->q + first;
    }
    double *prediction = multistep->prediction + first, *bias = multistep->bias + first;
    combine_differences(prediction, last->x + first, last->x + first, xs, weights->prediction + 1,
                        weights->predictors - 1, solved);
    if (multistep->correction)
        add_scaled(dae->workspace.values + first, prediction, 1, multistep->correction + first, solved);
    else
        copy_scaled(dae->workspace.values + first, prediction, 1, solved);
    if (weights->rule.kind == RULE_TRAP)
        copy_scaled(bias, last->rate + first, -1, size);
    else
        combine_differences(bias, dae->workspace.zeros, last->q + first, qs, weights->past,
                            weights->rule.order - 1, size);
    return 0;
}

static ImplicitEquation equation_of_step(const Multistep *multistep) {
    return (ImplicitEquation){
        .alpha = multistep->weights.alpha, .reference = newest(multistep->dae)->q, .bias = multistep->bias};
}

bool multistep_solve_again(Multistep *multistep, Step step, double accuracy) {
    Dae *dae = multistep->dae;
    const ImplicitEquation equation = equation_of_step(multistep);
    const NewtonOptions options = {accuracy,
                                   dae->settings->step > 0 ? FIXED_STEP_ITERATIONS : NEWTON_ITERATIONS, true};
    if (!newton_solve(&dae->newton, &equation, options)) {
        dae_retract(dae, 0);
        return false;
    }
    dae_store_trial(dae, &dae->newton, &equation, step);
    return true;
}

bool multistep_solve(Multistep *multistep, Rule rule, Step step, double accuracy) {
    Dae *dae = multistep->dae;
    make_weights(&multistep->weights, &dae->history, rule, step.length);
    dae_for_unknowns(dae, &(Loop){{predict_in}, multistep}.task);
    dae_set_step_inputs(dae, &dae->workspace, step.end);
    return multistep_solve_again(multistep, step, accuracy);
}

bool multistep_solve_by_continuation(Multistep *multistep, Step step) {
    Dae *dae = multistep->dae;
    const ImplicitEquation equation = equation_of_step(multistep);
    if (continuation_solve(&dae->newton, &equation) == STRATEGY_FAILED)
        return dae_fail_in_newton(dae, &dae->newton);
    dae_store_trial(dae, &dae->newton, &equation, step);
    return true;
}

static double norm_in(const Dae *dae, const double *error, const double *x, Slice slice) {
    return weighted_norm(error, x + slice.first, tolerance_from(dae_tolerance(dae), slice.first),
                         slice_size(slice));
}

static double predictor_difference_in(const Task *task, Slice slice) {
    const Multistep *multistep = ((const Loop *)task)->multistep;
    const double *x = trial(multistep->dae)->x;
    double *difference = multistep->predictor_difference + slice.first;
    add_scaled(difference, x + slice.first, -1, multistep->prediction + slice.first, slice_size(slice));
    return norm_in(multistep->dae, difference, x, slice);
}

double multistep_predictor_difference(Multistep *multistep) {
    return dae_for_solved(multistep->dae, &(Loop){{predictor_difference_in}, multistep}.task);
}

Attempt multistep_attempt(Multistep *multistep, Rule rule, Step step) {
    Attempt attempt = {INFINITY, rule.order, 1, rule.order + 1, MAX_GROWTH[rule.order]};
    if (multistep_solve(multistep, rule, step, NEWTON_ACCURACY))
        attempt.error = multistep->weights.error_factor * multistep_predictor_difference(multistep);
    return attempt;
}

Attempt multistep_attempt_first(Multistep *multistep, Step step) {
    Dae *dae = multistep->dae;
    const Rule euler = {RULE_BDF, 1};
    const double share = dae->settings->method.order == 1 ? 1 : STARTING_SHARE;
    const Step half = {step.length / 2, newest(dae)->time + step.length / 2};
    Attempt attempt = {INFINITY, 1, 1, 3, MAX_GROWTH[2] / 2};
    if (!multistep_solve(multistep, euler, half, share * NEWTON_ACCURACY))
        return attempt;
    history_push(&dae->history);
    memory_record(&dae->memory, half.end, newest(dae)->x);
    attempt.stages++;
    if (multistep_solve(multistep, euler, (Step){half.length, step.end}, share * NEWTON_ACCURACY))
        attempt.error = multistep_predictor_difference(multistep) / (2 * share);
    return attempt;
}

static double extrapolate_in(const Task *task, Slice slice) {
    History *history = &((const Loop *)task)->multistep->dae->history;
    double *end = history_point(history, 0)->q, *middle = history_point(history, 1)->q;
    const double *start = history_point(history, 2)->q;
    for (int i = slice.first; i < slice.end; i++) {
        const double bend = end[i] - middle[i] - (middle[i] - start[i]);
        end[i] -= bend;
        middle[i] -= bend / 2;
    }
    return 0;
}

/* Each Euler step errs by half the second difference, and always so as to damp. Over many restarts that would
   add up. The error test has bounded the difference, so a stiff mode can take no harm from it. */
void multistep_extrapolate_first(Multistep *multistep) {
    dae_for_unknowns(multistep->dae, &(Loop){{extrapolate_in}, multistep}.task);
}

static double divided_difference_in(const Task *task, Slice slice) {
    const Loop *loop = (const Loop *)task;
    Dae *dae = loop->multistep->dae;
    const double *xs[MAX_NODES];
    for (int j = 0; j < loop->count; j++)
        xs[j] = history_point(&dae->history, j + 1)->x + slice.first;
    double *difference = dae->scratch[0] + slice.first;
    combine_differences(difference, dae->workspace.zeros, newest(dae)->x + slice.first, xs, loop->weights,
                        loop->count, slice_size(slice));
    return norm_in(dae, difference, newest(dae)->x, slice);
}

/* h^(k+1) x^(k+1) is (k+1)! divided differences. BDF errs by 1/(k+1) of that, and the trapezoid rule by 1/12.
 */
double multistep_expected_error(Multistep *multistep, Rule rule) {
    Dae *dae = multistep->dae;
    const int count = rule.order + 2;
    double ages[MAX_NODES], weights[MAX_NODES], constant = rule.kind == RULE_TRAP ? 0.5 : 1;
    history_ages(&dae->history, 0, count, ages);
    for (int j = 1; j < count; j++)
        ages[j] /= newest(dae)->step;
    for (int k = 2; k <= rule.order && rule.kind == RULE_BDF; k++)
        constant *= k;
    lagrange_leading(ages, count, weights);
    return constant *
           dae_for_solved(dae, &(Loop){{divided_difference_in}, multistep, weights + 1, count - 1}.task);
}
