/* Topological analysis: singular loops and cutsets, the DC equations, and the elimination of unknowns. */
#ifndef WRSIM_SYSTEM_TOPOLOGY_H
#define WRSIM_SYSTEM_TOPOLOGY_H

#include "system/model.h"

/* Reports loops of voltage sources. */
void topology_check_loops(const Model *model, Diagnostics *diagnostics);

/* Gives each floating part a reference, unless only current sources reach it, which is reported. Separates
   exact arcs in parallel. */
void topology_regularize(Model *model, Diagnostics *diagnostics);

/* Adds the multipliers that enforce initial conditions in the operating point, and finds its islands. */
void topology_add_dc_equations(Model *model, Diagnostics *diagnostics);

/* Drops what nothing reads: the currents of grounded sources, the nodes that they fix, and the node
   between a resistor and an inductor in series. */
void topology_reduce(Model *model);

#endif
