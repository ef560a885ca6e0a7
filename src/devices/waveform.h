/* Reads the value of an independent source: DC, PULSE, SIN, EXP, SFFM, AM, PWL, TRNOISE or TRRANDOM. */
#ifndef WRSIM_DEVICES_WAVEFORM_H
#define WRSIM_DEVICES_WAVEFORM_H

#include "devices/part.h"

/* The phasor is that of its AC part. */
Source read_waveform(Part *part, double complex *phasor);
Source constant_source(Part *part, double value);
Source read_pwl(Part *part);
/* Whether a value comes next. Outside parentheses, a keyword such as ac is none, even if a parameter has its
 * name. */
bool at_source_value(Arguments *arguments);

/* The sizes are RMS values of what is drawn at each interval. */
typedef struct NoiseSpectrum {
    double white, interval, exponent, flicker, offset;
} NoiseSpectrum;
Source noise_source(Part *part, NoiseSpectrum spectrum);

typedef enum StepDistribution {
    STEPS_UNIFORM = 1,
    STEPS_NORMAL,
    STEPS_EXPONENTIAL,
    STEPS_POISSON
} StepDistribution;
typedef struct RandomSteps {
    StepDistribution distribution;
    double interval, delay, spread, offset;
} RandomSteps;
Source random_steps(Part *part, RandomSteps steps);

#endif
