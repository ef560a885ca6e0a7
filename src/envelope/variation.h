/* The variational equations d/dt (C x) + G x = 0 along a cycle: what becomes of small changes of its first
   charges. Each step takes G and C at its middle, and the two-stage L-stable SDIRK of order 2, which hardly
   damps a resonance. An event whose time depends on the state adds its saltation term. */
#ifndef WRSIM_ENVELOPE_VARIATION_H
#define WRSIM_ENVELOPE_VARIATION_H

#include "envelope/cycle.h"

typedef struct Variation Variation;

Variation *variation_create(const Clock *clock);
void variation_free(Variation *self);

/* Carries so many changes, each a vector by row of the clock's system, from the start of the cycle to its
   end. An oscillator's end is on its section. False if some step is singular, or the cycle lacks its states.
 */
bool variation_carry(Variation *self, Cycle *cycle, double *changes, int count);

#endif
