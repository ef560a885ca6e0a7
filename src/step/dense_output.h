/* Hands accepted steps to a sink, each as its interpolating polynomial. */
#ifndef WRSIM_STEP_DENSE_OUTPUT_H
#define WRSIM_STEP_DENSE_OUTPUT_H

#include "step/dae.h"
#include "step/sink.h"

typedef struct DenseOutput {
    Dae *dae;
    Sink *sink;
    int *slots;
} DenseOutput;

void dense_output_attach(DenseOutput *output, Sink *sink);
void dense_output_free(DenseOutput *output);

/* Sends the way from the point of an age up to a time, on the polynomial through so many of the newest
   points. False if the sink stops the run. */
bool dense_output_send(DenseOutput *output, int age, double until, int points);
/* Sends the newest values as holding from a time up to their own. */
bool dense_output_send_constant(DenseOutput *output, double from);
/* The same, with the means over that time. */
bool dense_output_send_jump(DenseOutput *output, double from, const double *means);

#endif
