/* Envelope following (Petzold 1981; Kundert, White and Sangiovanni-Vincentelli 1988). Where a clocked circuit
   or an oscillator changes smoothly from cycle to cycle, only one cycle in a stride is integrated. Its start
   is predicted, and its waveforms and its end then check the stride. Only after that are the skipped cycles
   interpolated and sent. */
#ifndef WRSIM_ENVELOPE_ENVELOPE_H
#define WRSIM_ENVELOPE_ENVELOPE_H

#include "step/propagator.h"

/* Whether it may have many cycles, and has nothing that a skipped one could hide. */
bool envelope_may_help(const System *system, const Settings *settings);
/* It steps serially wherever it cannot skip. */
Propagator *envelope_create(const System *system, const Settings *settings);

#endif
