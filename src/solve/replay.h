/* An elimination whose pivots are known, as two straight-line programs. */
#ifndef WRSIM_SOLVE_REPLAY_H
#define WRSIM_SOLVE_REPLAY_H

#include "solve/ordering.h"

#include <stdbool.h>

typedef struct Triangle {
    Pattern pattern;
    double *values;
} Triangle;

/* Lower times upper on the diagonal blocks, plus what lies outside them. */
typedef struct Elimination {
    Triangle lower, upper, outside;
    Pivoting pivoting;
} Elimination;

typedef struct Replay Replay;

Replay *replay_create(const Pattern *pattern, const Elimination *elimination);
void replay_free(Replay *replay);
/* False if a pivot is zero for these values or, when careful, too small. */
bool replay_factor(Replay *replay, const double *matrix, bool careful);
void replay_solve(Replay *replay, double *vector);

#endif
