/* How much of an unknown's error can reach the probes. Much of a large circuit only loads what they read. */
#ifndef WRSIM_ANALYSIS_INFLUENCE_H
#define WRSIM_ANALYSIS_INFLUENCE_H

#include "system/system.h"

/* Sets the attenuation of each of the model's unknowns. The values are by variable. */
void influence_find(Model *model, const System *whole, const double *values);

#endif
