/* .four: Fourier coefficients over the last periods, by Gauss quadrature of each step's polynomial. No grid
 * is sampled, so nothing aliases. */
#ifndef WRSIM_OUTPUT_FOURIER_H
#define WRSIM_OUTPUT_FOURIER_H

#include "output/recorder.h"

typedef struct Spectrum {
    const FourierProbe *probe;
    double frequency, dc;
    double thd;                  /* in percent */
    double *magnitudes, *phases; /* from the fundamental on: peaks, and degrees of a sine */
} Spectrum;

typedef struct Fourier Fourier;

/* It lasts as long as the recorder. */
Fourier *fourier_attach(Recorder *recorder);

/* One for each Fourier probe of the circuit, in the arena. */
const Spectrum *fourier_results(const Fourier *fourier, Arena *arena);
/* Of each spectrum that is doubtful. */
void fourier_warn(const Fourier *fourier, const Controlled *run, Diagnostics *diagnostics);

/* Aligned, for reading. */
void spectrum_write_text(const Spectrum *spectrum, Stream *stream);

#endif
