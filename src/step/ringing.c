#include "step/ringing.h"

/* A true waveform may change its curvature at two steps in a row, but hardly at three. */
enum { ALTERNATIONS = 3 };

/* A search costs a pass over the unknowns, which a large system makes only every few steps. */
enum { SEARCH_INTERVAL = 8, ALWAYS_SEARCHED = 16 };

/* In Newton tolerances, for a prediction of degree two, and for the higher one of the modified rule, which
   magnifies any roughness. */
static const double FAINTEST = 0.05, FAINTEST_AT_HIGH_DEGREE = 5;

/* Under error control, ringing at a high degree holds the step down once it nears the tolerance of the local
 * error. */
static const double FAINTEST_THAT_LIMITS_STEP = 0.3;

bool ringing_detect(Ringing *ringing, const Multistep *multistep) {
    Dae *dae = multistep->dae;
    const int size = dae->system->solved;
    const bool is_of_high_degree = multistep->weights.rule.order > 2;
    const bool limits_step = is_of_high_degree && dae->settings->step == 0;
    const Tolerance tolerance =
        tolerances_for(&dae->tolerances, limits_step ? NORM_LOCAL_ERROR : NORM_NEWTON);
    if (!ringing->alternations && (size <= ALWAYS_SEARCHED || ++ringing->steps % SEARCH_INTERVAL == 0)) {
        const int worst = weighted_worst(multistep->predictor_difference, trial(dae)->x, tolerance, size);
        ringing->difference = worst == ringing->suspect ? ringing->difference : 0;
        ringing->suspect = worst;
    }
    const double difference = multistep->predictor_difference[ringing->suspect];
    const double faintest = limits_step         ? FAINTEST_THAT_LIMITS_STEP
                            : is_of_high_degree ? FAINTEST_AT_HIGH_DEGREE
                                                : FAINTEST;
    const bool alternates = difference * ringing->difference < 0 &&
                            fabs(difference) > faintest * tolerance.floor[ringing->suspect];
    ringing->alternations = alternates ? (ringing->alternations + 1) % ALTERNATIONS : 0;
    ringing->difference = difference;
    return alternates && !ringing->alternations;
}
