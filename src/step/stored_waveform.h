/* Steps kept for later: their end points, from which the stepper's own polynomials can be had again. */
#ifndef WRSIM_STEP_STORED_WAVEFORM_H
#define WRSIM_STEP_STORED_WAVEFORM_H

#include "memory/samples.h"
#include "step/sink.h"

/* Samples with one more value in each: how many points the step that ended there was drawn through.
 */
typedef Samples Waveform;

static inline Waveform waveform_create(int columns) {
    return (Waveform){.width = columns + 1};
}
static inline int waveform_columns(const Waveform *wave) {
    return wave->width - 1;
}

static inline void waveform_clear(Waveform *wave) {
    *wave = (Waveform){.data = {wave->data.items, 0, wave->data.capacity}, wave->width};
}

/* Returns where to store the values. */
double *waveform_append(Waveform *wave, double time, int points);
void waveform_record(Waveform *wave, const Segment *segment);
/* Sends the steps again, to a sink whose variables are the columns. False if that stops them. */
bool waveform_replay(Waveform *wave, Sink *sink);

/* Packs only these columns, and so unpacks a narrower wave. Its first sample must be 0. */
void waveform_archive_columns(Waveform *wave, const IntVec *columns, Archive *archive);

/* Whether the sample is one of the two at a breakpoint. */
bool waveform_is_breakpoint(const Waveform *wave, int sample);

/* A curve made ready to be read at one time, in any column. */
typedef struct Reading {
    Polynomial polynomial;
    double weights[MAX_NODES];
} Reading;

/* On the polynomial of the step in which `within` lies. The search moves the wave's cursor, so each thread
   searches its own shallow copy. */
void waveform_locate(Waveform *wave, double time, double within, Reading *reading);
/* Reads another wave at the time of a sample, on the same side of any breakpoint. */
void waveform_locate_sample(Waveform *wave, const Waveform *grid, int sample, double resolution,
                            Reading *reading);

static inline double reading_value(const Reading *reading, int column) {
    const double newest = reading->polynomial.values[0][column];
    double change = 0;
    for (int j = 1; j < reading->polynomial.count; j++)
        change += reading->weights[j] * (reading->polynomial.values[j][column] - newest);
    return newest + change;
}

#endif
