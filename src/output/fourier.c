#include "output/fourier.h"

#include "base/real.h"
#include "output/measurand.h"

#include "base/complex_number.h"

/* The highest harmonic turns by at most this angle in one interval of the quadrature. */
static const double LARGEST_TURN = 0.5;

typedef struct Transform {
    Summation summation;
    Measurand value;
    int harmonics;
    FourierWindow window;
    double complex *sums; /* of x exp(-j k w t) dt, from k = 0 */
} Transform;

struct Fourier {
    Observer observer;
    const Circuit *circuit;
    Transform *transforms;
};

static void add_terms(Summation *self, const double times[GAUSS_POINTS], const double terms[GAUSS_POINTS]) {
    Transform *transform = (Transform *)self;
    for (int g = 0; g < GAUSS_POINTS; g++) {
        const double angle = 2 * M_PI * transform->window.frequency * (times[g] - transform->window.from);
        const double complex turn = CMPLX(cos(angle), -sin(angle));
        double complex term = terms[g];
        for (int k = 0; k <= transform->harmonics; k++, term *= turn)
            transform->sums[k] += term;
    }
}

static void integrate(Transform *transform, const Segment *segment) {
    const double from = larger(segment->from, transform->window.from),
                 omega = 2 * M_PI * transform->window.frequency;
    const double intervals = ceil((segment->to - from) * omega * transform->harmonics / LARGEST_TURN);
    const double length = (segment->to - from) / intervals;
    for (long i = 0; (double)i < intervals; i++)
        measurand_integrate(&transform->value,
                            (Interval){segment, from + (double)i * length, from + (double)(i + 1) * length},
                            &transform->summation);
}

static bool observe(Observer *self, const Segment *segment) {
    const Fourier *fourier = (Fourier *)self;
    for (int p = 0; p < fourier->circuit->fourier_probes.count; p++)
        if (segment->to > fourier->transforms[p].window.from)
            integrate(&fourier->transforms[p], segment);
    return true;
}

static void rewind_all(Observer *self) {
    const Fourier *fourier = (Fourier *)self;
    for (int p = 0; p < fourier->circuit->fourier_probes.count; p++) {
        measurand_rewind(&fourier->transforms[p].value);
        for (int k = 0; k <= fourier->transforms[p].harmonics; k++)
            fourier->transforms[p].sums[k] = 0;
    }
}

Fourier *fourier_attach(Recorder *recorder) {
    Circuit *circuit = recorder->circuit;
    Arena *arena = &recorder->arena;
    Fourier *fourier = ARENA_NEW(arena, Fourier, 1);
    *fourier =
        (Fourier){{observe, rewind_all}, circuit, ARENA_NEW(arena, Transform, circuit->fourier_probes.count)};
    Transform *transform = fourier->transforms;
    EACH (probe, circuit->fourier_probes)
        *transform++ = (Transform){{add_terms},
                                   measurand_create(recorder, probe->value, FOR_INTEGRAL),
                                   probe->harmonics,
                                   fourier_window(probe, &circuit->analysis),
                                   ARENA_NEW(arena, double complex, probe->harmonics + 1)};
    rewind_all(&fourier->observer);
    if (circuit->fourier_probes.count)
        VEC_PUSH(recorder->observers, &fourier->observer);
    return fourier;
}

const Spectrum *fourier_results(const Fourier *fourier, Arena *arena) {
    Spectrum *spectra = ARENA_NEW(arena, Spectrum, fourier->circuit->fourier_probes.count);
    for (int p = 0; p < fourier->circuit->fourier_probes.count; p++) {
        const FourierProbe *probe = &fourier->circuit->fourier_probes.items[p];
        const Transform *transform = &fourier->transforms[p];
        Spectrum *spectrum = &spectra[p];
        *spectrum = (Spectrum){probe,
                               transform->window.frequency,
                               creal(transform->sums[0]) / transform->window.length,
                               0,
                               ARENA_NEW(arena, double, probe->harmonics),
                               ARENA_NEW(arena, double, probe->harmonics)};
        for (int k = 0; k < probe->harmonics; k++) {
            /* A sin(w t + phase) has the coefficient A exp(j phase) / 2j. */
            const double complex phasor = CMPLX(0, 2) * transform->sums[k + 1] / transform->window.length;
            spectrum->magnitudes[k] = cabs(phasor);
            spectrum->phases[k] = carg(phasor) * (180 / M_PI);
            spectrum->thd = k ? hypot(spectrum->thd, spectrum->magnitudes[k]) : 0;
        }
        spectrum->thd *= 100 / spectrum->magnitudes[0];
    }
    return spectra;
}

void fourier_warn(const Fourier *fourier, const Controlled *run, Diagnostics *diagnostics) {
    const Transform *transform = fourier->transforms;
    EACH (probe, fourier->circuit->fourier_probes)
        measurand_warn(&transform++->value, run,
                       text_format(&diagnostics->arena, "the spectrum of %s", probe->name), NULL,
                       diagnostics);
}

void spectrum_write_text(const Spectrum *spectrum, Stream *stream) {
    Arena arena = {0};
    stream_write(stream,
                 text_of(text_format(
                     &arena, "Fourier components of %s: dc = %.7g, thd = %.5g %%\n%8s %13s %13s %9s %13s\n",
                     text_printable(&arena, text_of(spectrum->probe->name)), spectrum->dc, spectrum->thd,
                     "harmonic", "frequency", "magnitude", "phase", "relative")));
    for (int k = 0; k < spectrum->probe->harmonics; k++)
        stream_write(stream, text_of(text_format(&arena, "%8d %13.7g %13.6g %9.3f %13.6g\n", k + 1,
                                                 (k + 1) * spectrum->frequency, spectrum->magnitudes[k],
                                                 spectrum->phases[k],
                                                 spectrum->magnitudes[k] / spectrum->magnitudes[0])));
    arena_free(&arena);
}
