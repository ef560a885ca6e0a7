/* Runs of equal steps of order two, with no step or order to choose and no error to estimate.

   Between breakpoints the error of a linear circuit changes only slowly, so once a step has served for a
   while, many are taken at the bare cost of a solve after each that is checked. In a small nonlinear circuit
   that TMAX holds far below its tolerance, the distance that Newton's method moves the prediction already
   bounds the error. */
#ifndef WRSIM_STEP_UNIFORM_H
#define WRSIM_STEP_UNIFORM_H

#include "solve/modes.h"
#include "step/dense_output.h"
#include "step/midpoint.h"
#include "step/multistep.h"
#include "step/recurrence.h"

typedef struct Uniform {
    Multistep *multistep;
    DenseOutput *output;
    Modes *modes;
    Recurrence *recurrence; /* or NULL */
    Midpoint midpoint;
} Uniform;

void uniform_init(Uniform *uniform, Multistep *multistep, DenseOutput *output, Modes *modes);

/* How the last checked step went. */
typedef struct Checked {
    double error;
    int repeats;     /* checked steps in a row of this length */
    bool is_longest; /* that is allowed */
} Checked;

/* Repeats that step as often as is safe, which may be never. False if the sink stops the run. */
bool uniform_repeat(Uniform *uniform, Checked checked, double stop);

#endif
