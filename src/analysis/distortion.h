/* How far the harmonic distortion of a run can be trusted. Most of a run's error is in the gain and the phase
   of the fundamental, so the harmonics of its difference to a companion are taken by themselves. */
#ifndef WRSIM_ANALYSIS_DISTORTION_H
#define WRSIM_ANALYSIS_DISTORTION_H

/* Of a waveform, over whole periods. */
typedef struct PhaseSamples {
    int count;
    const double *phases; /* of the fundamental, spread evenly */
    const double *own, *other;
} PhaseSamples;

/* Both are parts of the fundamental. */
typedef struct Distortion {
    double thd, difference;
} Distortion;

Distortion distortion_compare(PhaseSamples samples, int harmonics);

#endif
