#include "memory/line_fit.h"

#include "base/vec.h"

enum { SAMPLES_PER_DECADE = 12, MAX_ATTEMPTS = 3 };

typedef struct FrequencyRange {
    double low, high;
} FrequencyRange;

typedef double complex (*LineFunction)(const Line *line, double complex s);

static double complex propagation_constant(const Line *line, double complex s) {
    return csqrt(line_series_impedance(line, s)) * csqrt(line_shunt_admittance(line, s));
}

static double complex characteristic_admittance(const Line *line, double complex s) {
    return sqrt(line->l / line->c) * csqrt(line_shunt_admittance(line, s)) /
           csqrt(line_series_impedance(line, s));
}

/* sqrt(ZY) - s sqrt(lc), written so that nothing cancels at high frequencies. */
static double complex propagation(const Line *line, double complex s) {
    const double complex loss = line->r + line->skin * csqrt(s / PI);
    const double complex excess = loss * line_shunt_admittance(line, s) + s * line->l * line->g;
    return cexp(-excess / (propagation_constant(line, s) + s * sqrt(line->l * line->c)));
}

static double complex shunt_factor(const Line *line, double complex s) {
    const double complex half = propagation_constant(line, s) / 2;
    return cabs(half) < 1e-8 ? 1 : ctanh(half) / half;
}

static double complex series_factor(const Line *line, double complex s) {
    if (line->skin == 0)
        return shunt_factor(line, s);
    return shunt_factor(line, s) * line_series_impedance(line, s) / (line->reference + s * line->l);
}

static int sample_count(FrequencyRange band) {
    return (int)(SAMPLES_PER_DECADE * log10(band.high / band.low)) + 1;
}
static double frequency(FrequencyRange band, int k) {
    return band.low * pow(10, (double)k / SAMPLES_PER_DECADE);
}

/* Errors count relative to the value. Near DC what matters in P is how far it falls short of 1. */
static Rational fit_response(const Line *line, LineFunction response, FrequencyRange band, double tolerance) {
    const int count = sample_count(band);
    Sample *samples = NEW(Sample, count);
    for (int k = 0; k < count; k++) {
        const double complex s = complex_of(0, frequency(band, k)), value = response(line, s);
        const double size =
            response == propagation ? smaller(cabs(propagation_constant(line, s)), 1) : cabs(value);
        samples[k] = (Sample){cimag(s), value, 1 / larger(size, DBL_MIN)};
    }
    const Rational fit = rational_fit(samples, count, creal(response(line, 0)), tolerance);
    free(samples);
    return fit;
}

static bool dissipates(double complex immittance, double tolerance) {
    return creal(immittance) >= -4 * tolerance * cabs(immittance);
}

/* Checked far beyond the fitted band too: |P| <= 1, and the even and odd modes both dissipate. */
static bool is_passive(const Line *line, const LineFit *fit, FrequencyRange band, double tolerance) {
    const FrequencyRange wide = {band.low / 1e4, band.high * 1e4};
    bool passive = true;
    for (int k = 0; k < sample_count(wide) && passive; k++) {
        const double complex s = complex_of(0, frequency(wide, k));
        if (!fit->carries_waves) {
            passive = dissipates(line_shunt_admittance(line, s) * rational_value(&fit->diffusion.shunt, s),
                                 tolerance) &&
                      dissipates((line->reference + s * line->l) * rational_value(&fit->diffusion.series, s),
                                 tolerance);
            continue;
        }
        const double complex admittance = rational_value(&fit->waves.admittance, s);
        const double complex passed =
            rational_value(&fit->waves.propagation, s) * cexp(-s * fit->waves.delay);
        passive = cabs(passed) <= 1 && creal(admittance) > 0 &&
                  dissipates(admittance * (1 - passed) / (1 + passed), tolerance) &&
                  dissipates(admittance * (1 + passed) / (1 - passed), tolerance);
    }
    return passive;
}

/* Matches the DC admittance to common voltages and the DC impedance to opposite currents. */
static void cancel_leak(const Line *line, const Line *leaky, WaveModel *waves) {
    const double even = line->g / 2 * creal(shunt_factor(line, 0)),
                 odd = line->r / 2 * creal(shunt_factor(line, 0));
    const double leaky_even = leaky->g / 2 * creal(shunt_factor(leaky, 0)),
                 leaky_odd = leaky->r / 2 * creal(shunt_factor(leaky, 0));
    for (int attempt = 0; attempt < 4 && (leaky->r != line->r || leaky->g != line->g); attempt++) {
        waves->port_conductance = even / (1 - waves->port_resistance * even) - leaky_even;
        waves->port_resistance = odd - leaky_odd / (1 + waves->port_conductance * leaky_odd);
    }
}

static LineFit fit_waves(const Line *line, double span, double tolerance) {
    LineFit fit = {.carries_waves = true,
                   .passive = true,
                   .waves = {sqrt(line->l / line->c), sqrt(line->l * line->c), {.direct = 1}, {.direct = 1}}};
    WaveModel *waves = &fit.waves;
    const double z0 = waves->impedance,
                 loss = (line->r + line->skin / sqrt(waves->delay)) / z0 + line->g * z0;
    if (loss == 0)
        return fit;
    /* The leak stays far below the line's own loss, so that taking it out at the ports cannot feed a
     * resonance. */
    const double leak = smaller(tolerance, loss / 100) / larger(loss, 1);
    Line leaky = *line;
    leaky.r = line->r > 0 ? line->r : leak * z0;
    leaky.g = line->g > 0 ? line->g : leak / z0;
    cancel_leak(line, &leaky, waves);
    const double slowest = smaller(1 / span, smaller(leaky.r / leaky.l, leaky.g / leaky.c));
    const FrequencyRange band = {slowest / 30, larger(1e6 / span, 1e4 / waves->delay)};
    for (int attempt = 0; attempt < MAX_ATTEMPTS && (!attempt || !fit.passive); attempt++) {
        waves->admittance =
            fit_response(&leaky, characteristic_admittance, band, tolerance / pow(10, attempt));
        waves->propagation = fit_response(&leaky, propagation, band, tolerance / pow(10, attempt));
        fit.passive = is_passive(&leaky, &fit, band, tolerance);
    }
    fit.error = larger(waves->admittance.error, waves->propagation.error);
    return fit;
}

static LineFit fit_diffusion(Line line, double span, double tolerance) {
    LineFit fit = {0};
    DiffusionModel *diffusion = &fit.diffusion;
    const FrequencyRange band = {0.01 / span, 1e7 / span};
    diffusion->resistance = line.reference = line.r + line.skin / sqrt(span);
    for (int attempt = 0; attempt < MAX_ATTEMPTS && !fit.passive; attempt++) {
        diffusion->shunt = fit_response(&line, shunt_factor, band, tolerance / pow(10, attempt));
        diffusion->series = fit_response(&line, series_factor, band, tolerance / pow(10, attempt));
        fit.passive = is_passive(&line, &fit, band, tolerance);
    }
    fit.error = larger(diffusion->shunt.error, diffusion->series.error);
    return fit;
}

LineFit line_fit(Line line, double span, double tolerance) {
    return line.l > 0 && line.c > 0 ? fit_waves(&line, span, tolerance)
                                    : fit_diffusion(line, span, tolerance);
}
