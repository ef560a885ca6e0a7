/* A step may take an argument across one of its levels. If it would cross two, or one and back, it must end
   between the crossings, where the function shows what it does. */
#include "step/steep_functions.h"

#include "step/events.h"

/* Of the distance between levels: an argument that wavers by less does not cross. */
static const double DEAD_BAND = 0.1;

Band bend_interval(const Bend *bend, double value, double margin) {
    if (bend->period > 0) {
        const double low = bend->period * floor(value / bend->period);
        return (Band){low - margin, low + bend->period + margin};
    }
    const int above = first_above(&bend->levels, value);
    return (Band){above ? bend->levels.items[above - 1] - margin : -(double)INFINITY,
                  above < bend->levels.count ? bend->levels.items[above] + margin : (double)INFINITY};
}

/* The age at which the argument leaves the interval that it is in at another age, or infinity. */
static double next_crossing(const Bend *bend, const Polynomial *polynomial, double age, double margin) {
    const Bernstein curve = bernstein_of(polynomial, bend->argument, age, 0);
    const double place = bernstein_first_exit(&curve, bend_interval(bend, curve.coefficients[0], margin));
    return place < 1 ? age * (1 - place) : (double)INFINITY;
}

double bends_safe_fraction(Dae *dae, const Attempt *attempt, double length) {
    const Polynomial polynomial = history_aged_polynomial(&dae->history, TRIAL, attempt->points);
    double fraction = 1;
    EACH (bend, dae->system->bends) {
        const double margin =
            smaller(dae->tolerances.floors[NORM_NEWTON][bend->argument], DEAD_BAND * bend->spacing);
        const Band interval = bend_interval(bend, polynomial.values[attempt->stages][bend->argument], margin);
        if (!event_is_possible(&polynomial, bend->argument, interval, length))
            continue;
        const double first = next_crossing(bend, &polynomial, -length, margin);
        const double second = first < 0 ? next_crossing(bend, &polynomial, first, margin) : first;
        fraction = smaller(fraction, 1 + (first + second) / (2 * length));
    }
    return fraction;
}
