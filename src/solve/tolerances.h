/* What counts as small for each unknown, following the size that it has recently had. */
#ifndef WRSIM_SOLVE_TOLERANCES_H
#define WRSIM_SOLVE_TOLERANCES_H

#include "base/lanewise.h"
#include "base/settings.h"
#include "system/system.h"

typedef enum Scrutiny {
    SCRUTINY_ERROR,       /* of a step: all but index-2 unknowns and hidden states */
    SCRUTINY_STATES,      /* of a step too short for anything that can jump */
    SCRUTINY_NEWTON,      /* of an iteration: everything */
    SCRUTINY_NEWTON_CORE, /* of an iteration that rounding in the currents keeps from ending */
    SCRUTINIES
} Scrutiny;

typedef struct Tolerances {
    int size;
    double relative;
    double *peaks;
    double *absolute;
    double *floors[SCRUTINIES];
    double *leniency[SCRUTINIES];
    bool *in_amperes;
    bool *shared; /* node voltages and branch currents, which can be compared with each other */
} Tolerances;

void tolerances_init(Tolerances *tolerances, Arena *arena, const System *system, const Settings *settings);
/* Lets the peaks fade by a factor, and raises them to the values. */
void tolerances_follow(Tolerances *tolerances, const double *values, double fading);

static inline Tolerance tolerances_for(const Tolerances *tolerances, Scrutiny scrutiny) {
    return (Tolerance){tolerances->relative, tolerances->floors[scrutiny]};
}

#endif
