/* Picard's splitting of a circuit: at a node only the charge is new, and in a coil only the flux. */
#ifndef WRSIM_RELAX_PICARD_H
#define WRSIM_RELAX_PICARD_H

#include "system/model.h"

/* Moves the flows in those rows to the right side, and reports a node that is left with nothing new. */
void picard_split(Model *model, Diagnostics *diagnostics);

#endif
