/* The probes that name an element in the place of a node: PSpice's v(R1), v1(R1), v(Q1:c), vc(Q1) and
   vbe(Q1), and ngspice's vd(R1). */
#ifndef WRSIM_NETLIST_TERMINAL_VOLTAGES_H
#define WRSIM_NETLIST_TERMINAL_VOLTAGES_H

#include "netlist/builder.h"

/* False unless the call is one of those, of an element at the top level that no node shares its name with. */
bool find_terminal_voltage(Builder *builder, const Scope *scope, const Formula *call, Pair *nodes);

#endif
