/* Parareal's convergence measure: the scaled jump between two states at the start of a window. */
#ifndef WRSIM_PARAREAL_JUMP_H
#define WRSIM_PARAREAL_JUMP_H

#include "parareal/fine_solve.h"

/* Whether an unknown carries something over from the past: a charge, a flux, a state or a running sum. */
bool jump_is_differential(const Model *model, int variable);

/* The largest difference over its tolerance: in the differential unknowns, in the histories of the memory
   terms, and in the modes that remember. Both states are at that time, and the second sets the scale. */
double jump_between(const FineProblem *problem, double time, const State *start, const State *reached);

#endif
