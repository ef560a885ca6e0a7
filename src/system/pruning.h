/* Leaves out the logic that no probe depends on. */
#ifndef WRSIM_SYSTEM_PRUNING_H
#define WRSIM_SYSTEM_PRUNING_H

#include "system/model.h"

/* Drops the unknowns outside the probes' cone of influence and the first few stages that load it, with the
   elements that read them. Returns how many it dropped. */
int model_prune(Model *model);

#endif
