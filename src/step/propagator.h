/* Takes the state of a whole circuit from one time to another, by whatever means. */
#ifndef WRSIM_STEP_PROPAGATOR_H
#define WRSIM_STEP_PROPAGATOR_H

#include "step/stepper.h"

typedef struct Propagator Propagator;
struct Propagator {
    /* Sends the start values to the sink, which is kept for what follows. */
    bool (*begin)(Propagator *self, const Start *start, Sink *sink);
    /* It may pause later than it is asked to, or not at all. */
    bool (*advance)(Propagator *self, double end, Pause pause);
    void (*read)(Propagator *self, State *state);
    void (*destroy)(Propagator *self);
    double now;
    double skipped_time; /* the part of that in cycles that were interpolated */
    bool may_not_skip;   /* set from outside, for as long as it shall integrate every cycle */
    Statistics statistics;
    Failure failure;
    /* The variable that has lately held the step down. NULL if that cannot be told. */
    int (*busiest_variable)(Propagator *self);
    /* See stepper_activity. Only a serial one has it. */
    double (*activity)(const Propagator *self);
};

/* One stepper on the whole system. */
Propagator *serial_create(const System *system, const Settings *settings, int threads);
Stepper *serial_stepper(Propagator *serial);

/* Makes a start consistent on the whole system, for a propagator that then goes its own way. It is sent to
   the sink and stored in the state, and the statistics and any failure go to the asker. */
bool serial_start(const System *whole, const Settings *settings, const Start *start, Sink *sink, State *state,
                  Propagator *asker);

#endif
