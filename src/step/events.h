/* Finds where the guard of a switch leaves its band, on the polynomial of a step. */
#ifndef WRSIM_STEP_EVENTS_H
#define WRSIM_STEP_EVENTS_H

#include "solve/modes.h"
#include "step/dae.h"
#include "step/sink.h"

typedef struct Event {
    int which;  /* a switch, or ABSENT */
    double age; /* its time, less that of the step's end */
} Event;

/* Whether a component could leave the band within the last `length` of an aged polynomial: whether it is
   nearer to an edge than it has lately been moving. */
bool event_is_possible(const Polynomial *polynomial, int slot, Band band, double length);

/* The earliest in the last `length` of an aged polynomial. */
Event event_find(Modes *modes, const Polynomial *polynomial, double length);

/* Cuts the newest step short at an event. Every switch that is due within `window` after it changes too. */
void event_cut_step(Dae *dae, Modes *modes, const Polynomial *polynomial, double age, double window);

typedef struct EventCause {
    int guard; /* a slot, or ABSENT */
    double slope;
} EventCause;

/* Of the switches that changed after a step, the one whose guard had just come to its threshold. The step's
   values, and those that follow it, are by slot. */
EventCause event_cause(const System *system, const Segment *before, const double *after);

#endif
