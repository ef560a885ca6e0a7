/* Advances one block through time. The whole circuit is the case of a block with no surroundings. */
#ifndef WRSIM_STEP_STEPPER_H
#define WRSIM_STEP_STEPPER_H

#include "base/archive.h"
#include "base/settings.h"
#include "solve/outcome.h"
#include "step/sink.h"
#include "system/system.h"

typedef struct Stepper Stepper;

/* The waveforms of the block's foreign variables. */
typedef struct Surroundings Surroundings;
struct Surroundings {
    /* Fills their slots. `within` picks the side of a corner. */
    void (*read)(Surroundings *self, double time, double within, double *values);
    double (*next_corner)(Surroundings *self, double after);
};

/* The system, settings and surroundings must outlive the stepper. */
Stepper *stepper_create(const System *system, const Settings *settings, Surroundings *surroundings);
void stepper_free(Stepper *stepper);

typedef struct Start {
    double time;
    const double *values;  /* by variable of the model; they give the charges, and a guess for the rest */
    const double *charges; /* by row of the model, added to those; may be NULL */
    bool at_rest;          /* the values also held before this time, so delays begin with them */
} Start;

/* Keeps the charges, and solves for all that follows from them. */
bool stepper_begin(Stepper *stepper, const Start *start);
/* Sends the present point as a segment of no length. */
bool stepper_announce(Stepper *stepper, Sink *sink);
bool stepper_advance(Stepper *stepper, double end, Sink *sink);

/* Packs or unpacks the whole state, memory terms included. */
void stepper_archive(Stepper *stepper, Archive *archive);
/* Stores the present unknowns and modes, by variable of the model. */
void stepper_read(Stepper *stepper, double *values);
const Effort *stepper_effort(const Stepper *stepper);
const Failure *stepper_failure(const Stepper *stepper);

#endif
