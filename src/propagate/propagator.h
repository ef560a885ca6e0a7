/* Takes the state of a whole circuit from one time to another, by whatever means. */
#ifndef WRSIM_PROPAGATE_PROPAGATOR_H
#define WRSIM_PROPAGATE_PROPAGATOR_H

#include "step/stepper.h"

typedef struct Propagator Propagator;
struct Propagator {
    /* Sends the start values to the sink, and stores them by variable. */
    bool (*begin)(Propagator *self, const Start *start, Sink *sink, double *values);
    bool (*advance)(Propagator *self, double end, Sink *sink);
    void (*archive)(Propagator *self, Archive *archive);
    void (*destroy)(Propagator *self);
    Effort effort;
    Failure failure;
};

/* One stepper on the whole system. */
Propagator *serial_create(const System *system, const Settings *settings);

#endif
