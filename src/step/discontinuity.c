#include "step/discontinuity.h"

/* The width is this part of the run for each unit of reltol, within bounds: above them the delay would show,
   and below them rounding would, in what follows from a derivative. */
static const double WIDTH_FOR_RELTOL = 1e-5, NARROWEST = 1e-11, WIDEST = 1e-8;

/* The error of an impulse does not shrink with the step, so the search takes long strides. */
static const double MIN_SHRINK = 1e-3, MAX_SHRINK = 0.1;

/* Of an unknown's size. An event is located only to the rounding of its guard, and leaves a jump that large.
 */
static const double FINEST_PART = 1e-8;

/* In tolerances: a smaller jump of the charges is only the removal of an inconsistency. */
static const double IMPULSE = 100;

/* The error goes as the square of the length. */
static const double ROOM_TO_DOUBLE = 0.1;

/* A power of two adds exactly to a time, and gives the same matrix each time. */
static double power_of_two_below(double length) {
    return ldexp(1, ilogb(length));
}

double discontinuity_width(const Dae *dae) {
    const double fraction = clamp(WIDTH_FOR_RELTOL * dae->settings->reltol, NARROWEST, WIDEST);
    return larger(power_of_two_below(fraction * dae->system->model->span), dae->settings->shortest_step);
}

/* The second difference of the charges, against what the tolerances of the unknowns make of each. */
static double charge_error(Initializer *initializer, const double *middle, int *worst) {
    Dae *dae = initializer->dae;
    const System *system = dae->system;
    const double *capacitance = initializer_capacitance_sizes(initializer);
    double *bounds = dae->scratch[1], *tolerances = dae->scratch[2];
    for (int i = 0; i < system->size; i++)
        tolerances[i] = larger(dae->tolerances.floors[NORM_NEWTON][i],
                               dae->tolerances.relative * fabs(trial(dae)->x[i])) +
                        FINEST_PART * tolerances_peak(&dae->tolerances, i);
    pattern_multiply(&system->pattern, capacitance, 1, tolerances, bounds);
    double error = 0;
    for (int i = 0; i < system->size; i++) {
        const double bend = fabs((trial(dae)->q[i] - middle[i]) - (middle[i] - newest(dae)->q[i]));
        if (bounds[i] > 0 && bend > error * bounds[i]) {
            error = bend / bounds[i];
            *worst = i;
        }
    }
    return error;
}

/* Leaves the far side in the trial point, and the charges after the first step in the first scratch vector.
 */
static bool take_steps(Initializer *initializer, double stop, double length) {
    Dae *dae = initializer->dae;
    const double now = newest(dae)->time;
    double *middle = dae->scratch[0];
    dae->failure = (Failure){0};
    copy_reals(dae->workspace.values, newest(dae)->x, dae->system->kept);
    /* The limiter stays at the last iterate: a point interpolated at an event may put a junction at volts. */
    dae_set_step_inputs(dae, &dae->workspace, now + length);
    if (!initializer_euler_step(initializer, newest(dae)->q, length))
        return false;
    copy_reals(middle, initializer->newton.charges, dae->system->size);
    const Step second = {length, smaller(now + 2 * length, stop)};
    dae_set_step_inputs(dae, &dae->workspace, second.end);
    if (!initializer_euler_step(initializer, middle, length))
        return false;
    dae_store_trial(dae, &initializer->newton, &(ImplicitEquation){.alpha = 1 / length, .reference = middle},
                    second);
    return true;
}

/* Returns the error, which is infinite if a step failed. */
static double try_steps(Initializer *initializer, double stop, Crossing *crossing) {
    return take_steps(initializer, stop, crossing->length)
               ? charge_error(initializer, initializer->dae->scratch[0], &crossing->worst)
               : (double)INFINITY;
}

static void arrive(Dae *dae) {
    history_push(&dae->history);
    history_restart(&dae->history);
}

bool discontinuity_try_wide(Initializer *initializer, double stop, double length) {
    return take_steps(initializer, stop, smaller(length, (stop - newest(initializer->dae)->time) / 2));
}

bool discontinuity_cross_wide(Initializer *initializer, double stop, double length, Crossing *crossing) {
    if (!discontinuity_try_wide(initializer, stop, length))
        return false;
    *crossing = (Crossing){trial(initializer->dae)->step, crossing->length};
    arrive(initializer->dae);
    return true;
}

bool discontinuity_cross(Initializer *initializer, double stop, Crossing *crossing) {
    Dae *dae = initializer->dae;
    const double shortest = larger(initializer_instant(dae->system), dae->settings->shortest_step);
    const double width = discontinuity_width(dae), room = (stop - newest(dae)->time) / 2;
    const double first = crossing->length > 0 ? clamp(crossing->length, shortest, width) : width;
    *crossing = (Crossing){smaller(first, room)};
    double error = try_steps(initializer, stop, crossing), solved = 0;
    /* Rounding in the charges may defeat a short step, and a fold a long one. */
    if (isinf(error) && dae->failure.cause != CAUSE_CHATTER) {
        crossing->length = smaller(width / MIN_SHRINK, room);
        error = try_steps(initializer, stop, crossing);
    }
    while (error > 1 && crossing->length > shortest) {
        solved = isfinite(error) ? crossing->length : solved;
        const double shrink = clamp(0.5 / sqrt(error), MIN_SHRINK, MAX_SHRINK);
        crossing->length = larger(power_of_two_below(shrink * crossing->length), shortest);
        error = try_steps(initializer, stop, crossing);
    }
    if (isinf(error) && solved > 0) {
        crossing->length = solved;
        error = try_steps(initializer, stop, crossing);
    }
    if (isinf(error))
        return false;
    crossing->is_impulse = error > IMPULSE;
    crossing->next_length = error > 1 ? 0 : crossing->length * (error < ROOM_TO_DOUBLE ? 2 : 1);
    arrive(dae);
    return true;
}
