/* Finds the index of the equations, and the role of each unknown.

   Solve (C/h + G) x = r for an arbitrary r. As h shrinks, x does so too where it is a pure state, stays
   put where it is algebraic, grows as 1/h where it is the derivative of a constraint (index 2), and faster
   at a higher index. Arbitrary coefficients near 1 stand in for the real ones, so that a moderate h is
   already shorter than every time constant, and the answer depends on the structure alone. */
#ifndef WRSIM_SOLVE_INDEX_H
#define WRSIM_SOLVE_INDEX_H

#include "system/model.h"

/* Sets the model's index and roles. Reports equations that are singular or of an index above 2. */
void index_analyse(Model *model, Diagnostics *diagnostics);

#endif
