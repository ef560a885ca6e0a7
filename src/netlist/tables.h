/* Registers the files that the sources will read, without reading them, so that no output can replace one. */
#ifndef WRSIM_NETLIST_TABLES_H
#define WRSIM_NETLIST_TABLES_H

#include "netlist/deck.h"

void tables_note(const Deck *deck, Diagnostics *diagnostics);

#endif
