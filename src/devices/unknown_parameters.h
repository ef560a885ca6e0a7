/* ngspice and LTspice warn of a model parameter that they do not know, and run without it. So the cards that
   were written for them hold data from the sheet, misspellings, and the parameters of yet other programs. */
#ifndef WRSIM_DEVICES_UNKNOWN_PARAMETERS_H
#define WRSIM_DEVICES_UNKNOWN_PARAMETERS_H

#include "netlist/builder.h"
#include "veriloga/library.h"

/* Warns and returns true if those programs would pass over a parameter that is not among the known, and it
   stands in a library or in a netlist of theirs. They honour the `unsupported` ones, which may be NULL, and
   which have no effect only if they are 0. */
bool pass_over_unknown(Builder *builder, const Field *parameter, const Table *known, const char *unsupported);

/* The same for each on the card of a built-in module. */
void pass_over_unknown_to_module(Builder *builder, Arguments *parameters, const Module *module,
                                 const char *unsupported);

#endif
