/* The first line of a netlist is its title. This reports one that looks like a card. */
#ifndef WRSIM_NETLIST_TITLE_H
#define WRSIM_NETLIST_TITLE_H

#include "netlist/subcircuit_tree.h"

void title_check(Text title, const Body *top, Arena *arena, Diagnostics *diagnostics);

#endif
