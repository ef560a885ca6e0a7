/* A stride from the newest of the kept cycles to one that is being tried: its prediction, its errors, and the
   cycles that it skips. */
#ifndef WRSIM_ENVELOPE_STRIDE_H
#define WRSIM_ENVELOPE_STRIDE_H

#include "envelope/blend.h"
#include "envelope/cycle_map.h"
#include "envelope/cycle_recorder.h"

/* The predictor's g is at most a parabola, since a higher degree magnifies the errors of the steps. */
enum { MAX_PREDICTING = 3 };

/* It must stay where it is. */
typedef struct Stride {
    Clock *clock; /* a free one is set by each cycle that is kept */
    const Settings *settings;
    Stepper *stepper;
    Sink *sink;
    CycleMap map;
    Blend blend;
    Cycle storage[MAX_CYCLES], *cycles[MAX_CYCLES]; /* the one being tried, and then those kept */
    int kept;
    int predicting;  /* cycles that the prediction is drawn through */
    double *charges; /* at the start of the cycle after the newest kept one */
    double *corrected, *guess;
    double *tolerances; /* of the sink's variables */
    int *slots;         /* of those */
} Stride;

void stride_init(Stride *stride, Arena *arena, Clock *clock, const Settings *settings, Stepper *stepper,
                 Sink *sink);
void stride_free(Stride *stride);

static inline Cycle *stride_tried(const Stride *stride) {
    return stride->cycles[0];
}
static inline const Cycle *stride_newest(const Stride *stride) {
    return stride->cycles[1];
}

/* Moves the stepper to the start of the tried cycle. */
void stride_predict(Stride *stride);
/* Whether the tried cycle switches as the kept ones do. */
bool stride_is_regular(const Stride *stride);
/* Whether nothing else would switch in the cycles before it. */
bool stride_is_clear(const Stride *stride);

/* An error in tolerances, which goes as the stride to the power of the order. */
typedef struct StrideError {
    double size;
    int order;
} StrideError;

/* By how much the stride could be longer. */
double stride_ratio(StrideError error);
/* The least error of the skipped cycles' waveforms and slow charges, over the orders. */
StrideError stride_interpolation_error(Stride *stride);
/* Corrects the start of the tried cycle, and returns by how much. `best` is for the predictor that would have
   done best, which is used next. */
double stride_correct(Stride *stride, StrideError *best);

/* When the tried cycle would end, if it were accepted at that order. */
double stride_end(const Stride *stride, int order);

/* Keeps the tried cycle, at whose end the stepper stands. */
void stride_keep(Stride *stride);
/* Sends the skipped cycles and the tried one, and keeps that with its correction. False if the sink stops. */
bool stride_accept(Stride *stride, int order);

#endif
