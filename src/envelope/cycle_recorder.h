/* Integrates one cycle, and keeps it. */
#ifndef WRSIM_ENVELOPE_CYCLE_RECORDER_H
#define WRSIM_ENVELOPE_CYCLE_RECORDER_H

#include "envelope/cycle.h"

typedef struct CycleRecorder {
    Sink sink; /* the variables of the output, and then the unknowns and modes */
    const Clock *clock;
    Stepper *stepper;
    Sink *next; /* or NULL */
    Cycle *cycle;
    uint64_t modes;
    double corner;
    Passage passage;
    bool has_crossed; /* the section */
    Segment last;     /* up to there */
} CycleRecorder;

void cycle_recorder_init(CycleRecorder *recorder, Arena *arena, const Clock *clock, Stepper *stepper,
                         const Sink *output);
/* Integrates the cycle of that number, at whose beginning the stepper stands. The steps also go to the next
   sink, if there is one. False if the stepper fails or pauses. */
bool cycle_record(CycleRecorder *recorder, Cycle *cycle, Pause pause, Sink *next);

#endif
