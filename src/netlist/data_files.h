/* The files of waveforms that the sources of a netlist name. */
#ifndef WRSIM_NETLIST_DATA_FILES_H
#define WRSIM_NETLIST_DATA_FILES_H

#include "netlist/deck.h"

/* Notes them as inputs, without reading them. */
void data_files_note(const Deck *deck, Diagnostics *diagnostics);

#endif
