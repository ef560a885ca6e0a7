/* Steps kept for later: their end points, from which the stepper's own polynomials can be had again. */
#ifndef WRSIM_STEP_WAVE_H
#define WRSIM_STEP_WAVE_H

#include "memory/trail.h"
#include "step/sink.h"

/* A trail with one more value in each sample: how many points the step that ended there was drawn through. */
typedef Trail Wave;

static inline Wave wave_create(int columns) {
    return (Wave){.width = columns + 1};
}
static inline int wave_columns(const Wave *wave) {
    return wave->width - 1;
}

/* Returns where to store the values. */
double *wave_append(Wave *wave, double time, int points);
void wave_record(Wave *wave, const Segment *segment);
/* Sends the steps again, to a sink whose variables are the columns. False if that stops them. */
bool wave_replay(Wave *wave, Sink *sink);

/* Whether the sample is one of the two at a corner. */
bool wave_is_corner(const Wave *wave, int sample);

/* A curve made ready to be read at one time, in any column. */
typedef struct Reading {
    Curve curve;
    double weights[MOST_NODES];
} Reading;

/* On the polynomial of the step in which `within` lies. The search moves the wave's cursor, so each thread
   searches its own shallow copy. */
void wave_locate(Wave *wave, double time, double within, Reading *reading);
/* Reads another wave at the time of a sample, on the same side of any corner. */
void wave_locate_sample(Wave *wave, const Wave *grid, int sample, double resolution, Reading *reading);

static inline double reading_value(const Reading *reading, int column) {
    const double newest = reading->curve.values[0][column];
    double change = 0;
    for (int j = 1; j < reading->curve.count; j++)
        change += reading->weights[j] * (reading->curve.values[j][column] - newest);
    return newest + change;
}

#endif
