#include "step/controller.h"

/* Aims below the tolerance, so that few steps are rejected. */
static const double SAFETY = 0.85;

/* Bounds on the shrinking of a rejected step. That of a first step may be a guess that is decades off. */
static const double MIN_SHRINK = 0.1, MIN_FIRST_SHRINK = 1e-3, SHRINK_AFTER_NEWTON = 0.25;

/* A change is made only beyond these ratios, to pay for the coefficients or factors that it costs. */
static const double WORTH_GROWING[] = {
    [FACTORS_CHANGE_ANYWAY] = 1.1, [FACTORS_KEPT] = 1.2, [FACTORS_EXPENSIVE] = 2};
static const double WORTH_SHRINKING = 0.9;

/* Errors below this are mostly noise, and show no trend. */
static const double MEANINGFUL_ERROR = 0.05;

static double ratio_for(const Attempt *attempt) {
    return SAFETY * rough_power(attempt->error + DBL_EPSILON, -1.0 / (attempt->order + 1));
}

void controller_accept(Controller *controller, Step step, const Attempt *attempt, bool is_first) {
    const bool is_kept = controller->factorization != FACTORS_CHANGE_ANYWAY;
    double ratio = ratio_for(attempt);
    const double ideal = step.length * ratio;
    if (is_first)
        controller->first_step = ratio > 4 ? ideal / 2 : step.length;
    /* If the step that would just do is shrinking, it will go on shrinking. */
    else if (attempt->order == controller->ideal_order && attempt->error > MEANINGFUL_ERROR && !is_kept)
        ratio *= clamp(ideal / controller->ideal, SHRINK_AFTER_NEWTON, 1);
    ratio = smaller(ratio, controller->rejections ? 1 : attempt->max_growth);
    if (ratio < (is_kept ? WORTH_SHRINKING : 1))
        controller->step = step.length * ratio * (is_kept ? WORTH_SHRINKING : 1);
    else
        controller->step = step.length * (ratio >= WORTH_GROWING[controller->factorization] ? ratio : 1);
    controller->ideal = ideal;
    controller->ideal_order = attempt->order;
    controller->rejections = 0;
}

void controller_reject(Controller *controller, Step step, const Attempt *attempt, bool is_first) {
    const double shrink = isinf(attempt->error)
                              ? SHRINK_AFTER_NEWTON
                              : larger(ratio_for(attempt), is_first ? MIN_FIRST_SHRINK : MIN_SHRINK);
    controller->step = step.length * shrink;
    controller->rejections++;
}

/* Where rounding the end would noticeably change the length, the length follows. */
static Step step_from(double now, double length) {
    const double end = now + length;
    return (Step){length < 1e-7 * now && length > 16 * DBL_EPSILON * now ? end - now : length, end};
}

static bool divides(double step, double left) {
    const double count = round(left / step);
    return count >= 1 && fabs(left - count * step) < SAME_LENGTH * step;
}

/* From one step up to two, and such that what it leaves is a multiple of the step. Remainders that differ
   only by rounding give the same bits, so that their factors are found again. */
static double joining_step(double step, double left) {
    int exponent = 0;
    const float fraction = (float)frexp(smaller(step + fmod(left, step), left), &exponent);
    return divides(step, left) ? step : ldexp(fraction, exponent);
}

/* The ceiling over a power of two, which divides the way that is left. */
static Step power_of_two_step(double now, double stop, double length, double ceiling, bool is_first) {
    double step = ceiling;
    while (step > length * (1 + SAME_LENGTH))
        step /= 2;
    const double left = stop - now;
    int halvings = 0;
    while (halvings < 3 && !divides(ldexp(step, -halvings), left))
        halvings++;
    step = halvings < 3 && !is_first ? ldexp(step, -halvings) : joining_step(step / 2, left);
    return left < 1.001 * step ? (Step){step, stop} : step_from(now, step);
}

Step controller_step(const Controller *controller, double now, double stop, double ceiling, bool is_first) {
    const double left = stop - now;
    const double length =
        smaller(smaller(controller->step, ceiling), is_first ? controller->first_step : (double)INFINITY);
    if (controller->factorization == FACTORS_EXPENSIVE && left * SAME_LENGTH * SAME_LENGTH < length * 1e-4)
        return power_of_two_step(now, stop, length, ceiling, is_first);
    if (left > (3 + SAME_LENGTH) * length)
        return step_from(now, length);
    /* The last few steps share the way evenly. */
    const double steps = larger(ceil(left / length - SAME_LENGTH), 1);
    const double even = fabs(left - steps * length) < SAME_LENGTH / 10 * length ? length : left / steps;
    return steps == 1 ? (Step){even, stop} : step_from(now, even);
}
