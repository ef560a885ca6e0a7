#include "analysis/steering.h"

#include "base/real.h"

#include <float.h>

/* The scale stays above the first. It grows by at most the second at a time, and changes by at least the
 * third. */
static const double TIGHTEST = 1.0 / 16, MOST_GROWTH = 4, WORTH_CHANGING = 1.2;

/* Only a part of the error of what no probe reads reaches them. */
static const double UNOBSERVED_FACTOR = 2;

Steering steering_begin(double loosest, bool gives_slack) {
    return (Steering){1, loosest, gives_slack, DBL_MIN, DBL_MIN};
}

void steering_note_time(Steering *steering, double now) {
    steering->integral += pow(steering->scale, 1 / TOLERANCE_FOR_ERROR) * larger(now - steering->time, 0);
    steering->time = larger(now, steering->time);
}

double steering_scale_for(const Steering *steering, ErrorEstimate estimate, double target) {
    return pow(steering->integral / steering->time * target / (estimate.projected + DBL_MIN),
               TOLERANCE_FOR_ERROR);
}

/* The past is not made up for, since an even tolerance gives the least error for the work. Cycles can be
   skipped only if their steps are accurate, and those steps then cost little. */
void steering_adjust(Steering *steering, RunPair *pair, ErrorEstimate estimate, ErrorBand band) {
    const Propagator *run = pair->main.propagator;
    const double loosest = pow(steering->loosest, 1 - run->skipped_time / steering->time);
    const double wanted = clamp(smaller(larger(steering_scale_for(steering, estimate, band.low), 1),
                                        steering_scale_for(steering, estimate, band.high)),
                                TIGHTEST, smaller(loosest, MOST_GROWTH * steering->scale));
    const bool is_near =
        wanted * WORTH_CHANGING > steering->scale && wanted < WORTH_CHANGING * steering->scale;
    const double scale = is_near && wanted != 1 && wanted != steering->loosest ? steering->scale : wanted;
    Settings *const both[] = {&pair->main.settings, &pair->companion.settings};
    for (int k = 0; k < COUNT_OF(both); k++) {
        settings_scale_tolerances(both[k], scale / steering->scale);
        both[k]->unobserved_reltol =
            steering->gives_slack && scale >= 1 ? both[k]->reltol * (scale > 1 ? UNOBSERVED_FACTOR : 1) : 0;
    }
    steering->scale = scale;
}
