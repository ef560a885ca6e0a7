/* One cycle of the clock that was integrated: its charges at both ends, and what the output reads of it. */
#ifndef WRSIM_ENVELOPE_CYCLE_H
#define WRSIM_ENVELOPE_CYCLE_H

#include "envelope/clock.h"
#include "step/stepper.h"
#include "step/stored_waveform.h"

/* The most that one polynomial in the cycle's number goes through. */
enum { MAX_CYCLES = 5 };

typedef struct Cycle {
    long number;
    double *start, *end; /* charges */
    Waveform wave;       /* of the sink's variables */
    RealVec knots;       /* the times of its ends, of the clock's corners and of its events */
    uint64_t sequence;   /* a hash of the modes from knot to knot */
    bool is_closed;      /* it ends in the modes that it began in */
    long events;
} Cycle;

/* The newest first. */
typedef struct Cycles {
    Cycle *const *of;
    int count;
} Cycles;

void cycle_init(Cycle *cycle, Arena *arena, const System *system, int columns);
void cycle_free(Cycle *cycle);

/* The weights of the cycles in the value, at a number, of the polynomial through them. */
void cycles_weights(Cycles cycles, double number, double *weights);

typedef struct CycleRecorder {
    Sink sink; /* the variables of the output, and then the modes */
    const Clock *clock;
    Sink *next; /* or NULL */
    Cycle *cycle;
    uint64_t modes;
    double corner;
} CycleRecorder;

void cycle_recorder_init(CycleRecorder *recorder, Arena *arena, const Clock *clock, const Sink *output);
/* Integrates the cycle of that number, at whose beginning the stepper stands. The steps also go to the next
   sink, if there is one. False if the stepper fails or pauses. */
bool cycle_record(CycleRecorder *recorder, Cycle *cycle, Stepper *stepper, Pause pause, Sink *next);

#endif
