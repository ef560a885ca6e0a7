/* How steps under error control begin again: at the start, at a breakpoint, across an event, and where they
 * are stuck. */
#ifndef WRSIM_STEP_RESTART_H
#define WRSIM_STEP_RESTART_H

#include "step/adaptive.h"

/* At the start of a run. */
void restart_begin(Adaptive *adaptive);
/* No formula and no row may reach back across the newest point. */
void restart_here(Adaptive *adaptive, bool may_jump);
/* The newest point has been put elsewhere. What has been learnt of the restarts still holds. */
void restart_after_move(Adaptive *adaptive);
/* Having failed at every length, the formula takes that for a jump, and begins again from its usual first
 * step. */
void restart_when_stuck(Adaptive *adaptive);

/* These return false if the run must stop. The first crosses the discontinuity at the newest point, and the
   second a place where the accepted steps have shrunk to nothing. */
bool restart_cross(Adaptive *adaptive, double stop, bool stop_is_breakpoint);
bool restart_cross_impasse(Adaptive *adaptive, double stop, bool stop_is_breakpoint);
/* Call for each accepted step. False if they have long been too short to count. */
bool restart_note_progress(Adaptive *adaptive, Step step);

#endif
