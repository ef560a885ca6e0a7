/* Crosses a discontinuity: an event, a jump of an input, or a fold where what holds no charge must jump.

   It takes two very short steps of implicit Euler, each in the modes that agree with its result. Since time
   advances, a guard that sits on its threshold is decided by where it is heading. Only the charges are
   under error control, so all else may jump. */
#ifndef WRSIM_STEP_DISCONTINUITY_H
#define WRSIM_STEP_DISCONTINUITY_H

#include "step/consistent.h"

typedef struct Crossing {
    double length;      /* of each of the two steps */
    double next_length; /* to try at the next of its kind */
    bool is_impulse;    /* the charges themselves jumped */
    int worst;          /* the row whose charge came nearest to that */
} Crossing;

/* The length of each step, unless the charges move too fast for that. */
double discontinuity_width(const Dae *dae);

/* The crossing comes with the length to try first, or 0. On success the history holds only the point on the
 * far side, which is no later than the stop. */
bool discontinuity_cross(Initializer *initializer, double stop, Crossing *crossing);

/* The same by steps of a given length, however the charges move. The first only fills the trial point. */
bool discontinuity_try_wide(Initializer *initializer, double stop, double length);
bool discontinuity_cross_wide(Initializer *initializer, double stop, double length, Crossing *crossing);

#endif
