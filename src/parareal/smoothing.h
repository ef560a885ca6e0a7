/* Sources as the coarse propagator sees them: without what is too fast for its steps (Gander,
   Kulchytska-Ruchka, Niyonzima and Schöps 2019). */
#ifndef WRSIM_PARAREAL_SMOOTHING_H
#define WRSIM_PARAREAL_SMOOTHING_H

#include "system/system.h"

/* A view of the system, which shares all but its sources; or the system itself, if none is too fast. */
const System *smoothed_system(Arena *arena, const System *whole, double step);

#endif
