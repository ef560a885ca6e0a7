/* Turns the discontinuities of an expression into switches, so that the stepper can locate them. */
#ifndef WRSIM_SYSTEM_CONDITIONS_H
#define WRSIM_SYSTEM_CONDITIONS_H

#include "system/model.h"

/* The result reads a mode in place of each comparison and floor, and is smooth while the modes stay. */
Expr model_with_switches(Model *model, Expr e);

/* For a value that is watched even in a branch that is not taken. */
Expr graph_zero_if_undefined(Graph *graph, Expr e);

#endif
