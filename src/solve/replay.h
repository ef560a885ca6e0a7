/* An elimination whose pivots are known, as two straight-line programs. */
#ifndef WRSIM_SOLVE_REPLAY_H
#define WRSIM_SOLVE_REPLAY_H

#include "base/runner.h"
#include "solve/cells.h"

#include <stdbool.h>

typedef struct Replay Replay;

/* The repertoire may be NULL. */
Replay *replay_create(const Pattern *pattern, const Elimination *elimination, Repertoire *repertoire);
void replay_free(Replay *replay);
/* False if a pivot is zero for these values or, when careful, too small. */
bool replay_factor(Replay *replay, Gang *gang, const double *matrix, bool careful);
void replay_solve(Replay *replay, Gang *gang, double *vector);

#endif
