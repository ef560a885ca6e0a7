/* Windows of equal work. The slowest window sets the time of a sweep, so they are made shorter where an
   earlier run found the circuit busy. */
#ifndef WRSIM_PARAREAL_BALANCE_H
#define WRSIM_PARAREAL_BALANCE_H

#include "parareal/fine_solve.h"

/* Appends the parts of a window. */
void balance_record(RealVec *profile, const FineSolve *fine_solve);

/* Takes the profile of so many equal windows, and gives the end of each new one, as a part of the run. False
   if they would be hardly better. */
bool balance_windows(const RealVec *profile, int count, double *ends);

#endif
