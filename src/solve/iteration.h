/* One of Newton's iterations: the residual, new factors if the old ones have drifted, and the solve. */
#ifndef WRSIM_SOLVE_ITERATION_H
#define WRSIM_SOLVE_ITERATION_H

#include "solve/newton.h"

/* The devices must have been evaluated. Leaves the update in newton->update. */
bool iteration_solve(Newton *newton, const ImplicitEquation *equation, double allowed_drift, double *drift);
/* Of the residual, which takes the place of the update; or ABSENT. */
int iteration_row_not_finite(Newton *newton, const ImplicitEquation *equation);
bool iteration_fail(Newton *newton, Cause cause, int worst_unknown);

/* Whether every row of the residual is as small as the rounding of its terms allows, so that no iteration can
   do better. The residual takes the place of the update. */
bool iteration_is_at_rounding(Newton *newton, const ImplicitEquation *equation);

/* True if an input was limited. */
static inline bool iteration_evaluate(Newton *newton, const ImplicitEquation *equation) {
    workspace_set_rates(newton->workspace, equation->alpha, equation->reference, equation->bias);
    return workspace_evaluate(newton->workspace);
}

#endif
