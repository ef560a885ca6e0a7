/* The first line of a netlist is not simulated. This objects if it looks as if it should be. */
#ifndef WRSIM_NETLIST_TITLE_H
#define WRSIM_NETLIST_TITLE_H

#include "base/diagnostics.h"

void title_check(Text title, Arena *arena, Diagnostics *diagnostics);

#endif
