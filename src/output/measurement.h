/* Evaluates the .measure cards during a run, on the interpolating polynomial of each step. */
#ifndef WRSIM_OUTPUT_MEASUREMENT_H
#define WRSIM_OUTPUT_MEASUREMENT_H

#include "output/recorder.h"

typedef struct Measurements Measurements;

/* They last as long as the recorder. */
Measurements *measurement_attach(Recorder *recorder);
/* One value for each measure of the circuit; NaN for one that could not be taken. */
const double *measurement_results(Measurements *measurements);
/* Warns once if the result of a measure is doubtful, and tells whether it has. */
bool measurement_warn(const Measurements *measurements, int measure, const char *name, const Controlled *run,
                      Diagnostics *diagnostics);

#endif
