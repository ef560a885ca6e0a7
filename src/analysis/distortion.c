#include "analysis/distortion.h"

#include "base/complex_number.h"
#include "base/real.h"
#include "base/vec.h"

/* Jitter lets a little of the mean and the fundamental into the harmonics. Each pass leaves that part of
 * them. */
enum { PASSES = 3 };

/* Returns the amplitude. */
static double remove_fundamental(const double complex *turns, double *values, int count) {
    double complex whole = 0;
    for (int pass = 0; pass < PASSES; pass++) {
        double mean = 0;
        double complex phasor = 0;
        for (int i = 0; i < count; i++) {
            mean += values[i] / count;
            phasor += 2 * values[i] * turns[i] / count;
        }
        for (int i = 0; i < count; i++)
            values[i] -= mean + creal(phasor * conj(turns[i]));
        whole += phasor;
    }
    return cabs(whole);
}

/* The root of the sum of the squared amplitudes, from the second harmonic on. */
static double size_of_harmonics(const double complex *turns, const double *values, int count, int harmonics) {
    double complex *sums = NEW(double complex, harmonics + 1);
    for (int i = 0; i < count; i++) {
        double complex term = 2 * values[i] / count;
        for (int k = 0; k <= harmonics; k++, term *= turns[i])
            sums[k] += term;
    }
    double size = 0;
    for (int k = 2; k <= harmonics; k++)
        size = hypot(size, cabs(sums[k]));
    free(sums);
    return size;
}

Distortion distortion_compare(PhaseSamples samples, int harmonics) {
    const int count = samples.count;
    double complex *turns = NEW(double complex, count);
    double *own = NEW(double, 2 * count), *difference = own + count;
    for (int i = 0; i < count; i++) {
        turns[i] = CMPLX(cos(samples.phases[i]), -sin(samples.phases[i]));
        own[i] = samples.own[i];
        difference[i] = samples.own[i] - samples.other[i];
    }
    const double fundamental = remove_fundamental(turns, own, count);
    remove_fundamental(turns, difference, count);
    const Distortion distortion = {size_of_harmonics(turns, own, count, harmonics) / fundamental,
                                   size_of_harmonics(turns, difference, count, harmonics) / fundamental};
    free(own);
    free(turns);
    return distortion;
}
