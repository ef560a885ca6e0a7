/* Operators with a discrete state, made of switches and held values. A level is a formula that is constant
   between events. All held values change at once, after the switches have settled. */
#ifndef WRSIM_SYSTEM_DISCRETE_TERMS_H
#define WRSIM_SYSTEM_DISCRETE_TERMS_H

#include "system/expression.h"

/* Held values come from a solver, so they are compared to within this part. */
static const double HELD_ROUNDING = 1e-10;

/* 1 if they differ by more than that. */
Expr graph_held_values_differ(Graph *graph, Expr a, Expr b);

/* 0 while the first solution is sought, and 1 from then on. */
Expr model_has_begun(Model *model);

/* What the level was before the present event. */
Expr model_add_before(Model *model, Expr level);

/* 1 from above `rise` until down to `fall`. */
Expr model_add_hysteresis(Model *model, Expr signal, double fall, double rise, bool starts_high);

/* Takes on a level once that has lasted for the delay, which is read when it begins. */
Expr model_add_inertial_delay(Model *model, Expr level, Expr delay, double start);

/* Repeats each change of a logic level (0, 1/2 or 1), however brief, after one of the delays. */
Expr model_add_transport_delay(Model *model, Expr level, double rise, double fall);

/* Moves toward a level at one of two positive rates. */
Expr model_add_slew(Model *model, Expr level, double rise_rate, double fall_rate);

/* An integral that is at its start while a condition holds. */
Expr model_add_resettable_state(Model *model, Expr integrand, double start, Expr is_reset);

#endif
