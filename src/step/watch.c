/* Two faults that the error estimate does not see: a ringing trapezoid rule, and a diode that conducts
   only between two points. */
#include "step/internal.h"

enum { ALTERNATIONS = 3, DAMPED_STEPS = 2, SEARCH_INTERVAL = 8, ALWAYS_SEARCHED = 16 };
/* In tolerances. The prediction of the modified rule has a high degree, and magnifies any roughness. */
static const double FAINTEST_RINGING = 0.05, FAINTEST_MODIFIED_RINGING = 5;
/* In thermal voltages: how much of a junction's peak may be missed. */
static const double UNSEEN_PEAK = 0.25;

/* On a stiff mode the rule multiplies by nearly -1, so the miss of the prediction changes sign at every step.
 */
void watch_for_ringing(Stepper *stepper) {
    Pace *pace = &stepper->pace;
    const int size = stepper->system->size;
    const Tolerance tolerance = tolerances_for(&stepper->tolerances, SCRUTINY_NEWTON);
    const double *x = trial(stepper)->x;
    if (!pace->alternations && (size <= ALWAYS_SEARCHED || pace->counter % SEARCH_INTERVAL == 0)) {
        const int worst = weighted_worst(stepper->miss, x, tolerance, size);
        pace->suspect_miss = worst == pace->suspect ? pace->suspect_miss : 0;
        pace->suspect = worst;
    }
    const double miss = stepper->miss[pace->suspect];
    const bool alternates =
        miss * pace->suspect_miss < 0 &&
        fabs(miss) > (is_modified(stepper->weights.rule) ? FAINTEST_MODIFIED_RINGING : FAINTEST_RINGING) *
                         tolerance.floor[pace->suspect];
    pace->alternations = alternates ? pace->alternations + 1 : 0;
    pace->suspect_miss = miss;
    if (pace->alternations == ALTERNATIONS) {
        pace->damped = DAMPED_STEPS;
        pace->alternations = 0;
    }
}

double unseen_junction_peak(Stepper *stepper) {
    const System *system = stepper->system;
    const Point *points[3] = {trial(stepper), newest(stepper), history_point(&stepper->history, 1)};
    const double h = points[0]->step, ratio = h / points[1]->step, share = h / (h + points[1]->step);
    const double *values = stepper->workspace.values;
    double earliest = 1;
    EACH (junction, system->junctions) {
        const Pair slots = junction->slots;
        double v[3];
        for (int j = 0; j < 3; j++)
            v[j] = (slots.plus < system->size ? points[j]->x : values)[slots.plus] -
                   (slots.minus < system->size ? points[j]->x : values)[slots.minus];
        /* v(s) = v1 + slope s + bend s^2 over the step, for s from 0 to 1 */
        const double bend = (v[0] - v[1] - (v[1] - v[2]) * ratio) * share, slope = v[0] - v[1] - bend;
        if (-bend < 4 * UNSEEN_PEAK * junction->limit->scale || slope <= 0 || slope >= -2 * bend)
            continue;
        const double at = slope / (-2 * bend), peak = v[1] + slope * at / 2;
        if (junction_matters(junction, peak) &&
            peak - larger(v[0], v[1]) > UNSEEN_PEAK * junction->limit->scale)
            earliest = smaller(earliest, at);
    }
    return earliest;
}
