/* A switch, a steep function or a junction that is idle in the cycles at both ends of a stride may act in
   those between, as a comparator does at the crest of a slow sine. So each cycle keeps how near each of them
   came, and a stride must stay clear along the polynomial through that. */
#ifndef WRSIM_ENVELOPE_CLEARANCE_H
#define WRSIM_ENVELOPE_CLEARANCE_H

#include "envelope/cycle.h"
#include "step/stepper.h"

/* The number of a cycle's peaks. */
int clearance_count(const System *system);
/* Begins them, and raises them to the values of a system's unknowns. */
void clearance_reset(const System *system, double *peaks);
void clearance_note(const System *system, const double *values, double *peaks);

/* Between the first two of the cycles. The stepper stands at the end of the first. */
bool clearance_is_kept(const System *system, Stepper *stepper, Cycles cycles);

#endif
