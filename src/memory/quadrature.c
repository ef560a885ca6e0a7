/* Quadrature over the history: running sums by the trapezoid rule, and Volterra integrals by adaptive
   Gauss-Lobatto. */
#include "memory/companion.h"

#include "base/real.h"

enum { MAX_BISECTIONS = 30, MAX_CUTS = 1000 };

/* As a part of a piece. */
static const double INSET = 1e-8;

Companion quadrature_sum_companion(const TermHistory *history) {
    const Samples *samples = &history->samples;
    const double half =
        (samples_time(samples, samples->end - 1) - samples_time(samples, samples->end - 2)) / 2;
    const double *last = samples_values(samples, samples->end - 2);
    return (Companion){half, last[1] + half * last[0]};
}

/* The first input is not among those that the integrand reads, so it lands on the register of s. */
static double *input_registers(const TermHistory *history) {
    return history->registers + INTEGRAND_FIRST_VALUE - 1;
}

double quadrature_integrand(TermHistory *history, double now, int sample) {
    copy_reals(input_registers(history), samples_values(&history->samples, sample), history->samples.width);
    history->registers[INTEGRAND_NOW] = now;
    history->registers[INTEGRAND_THEN] = samples_time(&history->samples, sample);
    return *tape_run(&history->term->integrand, history->registers);
}

static double integrand_between(const TermHistory *history, const Stencil *stencil, double s) {
    samples_interpolate(&history->samples, stencil, s, input_registers(history));
    history->registers[INTEGRAND_THEN] = s;
    return *tape_run(&history->term->integrand, history->registers);
}

/* An interval of time, with the integrand at its ends. */
typedef struct Panel {
    double from, to;
    double first, last;
} Panel;

/* Five-point Lobatto, halved while Simpson's rule on three of the points disagrees by more than `allowed`. */
static double integrate_panel(const TermHistory *history, const Stencil *stencil, Panel panel, double allowed,
                              int depth) {
    const double middle = (panel.from + panel.to) / 2, half = (panel.to - panel.from) / 2,
                 offset = half * sqrt(3.0 / 7);
    const double centre = integrand_between(history, stencil, middle), ends = panel.first + panel.last;
    const double inner = integrand_between(history, stencil, middle - offset) +
                         integrand_between(history, stencil, middle + offset);
    const double lobatto = half * (ends / 10 + inner * 49 / 90 + centre * 32 / 45),
                 simpson = half * (ends + 4 * centre) / 3;
    if (!(fabs(lobatto - simpson) > allowed) || depth == MAX_BISECTIONS)
        return lobatto;
    return integrate_panel(history, stencil, (Panel){panel.from, middle, panel.first, centre}, allowed,
                           depth + 1) +
           integrate_panel(history, stencil, (Panel){middle, panel.to, centre, panel.last}, allowed,
                           depth + 1);
}

/* A step, cut at the features of the integrand, which may be far narrower than anything in its signals. */
typedef struct StepIntegral {
    Subdivision subdivision;
    const TermHistory *history;
    const Stencil *stencil;
    Panel whole;
    double accuracy, size, sum;
} StepIntegral;

static const double *read_features(Subdivision *self, double s) {
    const StepIntegral *integral = (StepIntegral *)self;
    const TermHistory *history = integral->history;
    double *registers = history->feature_registers;
    samples_interpolate(&history->samples, integral->stencil, s, registers + INTEGRAND_FIRST_VALUE - 1);
    registers[INTEGRAND_NOW] = history->registers[INTEGRAND_NOW];
    registers[INTEGRAND_THEN] = s;
    return tape_run(&history->term->features, registers);
}

/* The ends of a piece are read just inside it, since the integrand may jump there. */
static void add_piece(Subdivision *self, double from, double to) {
    StepIntegral *integral = (StepIntegral *)self;
    const TermHistory *history = integral->history;
    Panel panel = integral->whole;
    double size = integral->size;
    if (from > panel.from || to < panel.to) {
        const double inset = INSET * (to - from),
                     centre = integrand_between(history, integral->stencil, (from + to) / 2);
        panel = (Panel){from, to, integrand_between(history, integral->stencil, from + inset),
                        integrand_between(history, integral->stencil, to - inset)};
        size += fabs(integral->sum) +
                (to - from) * larger(fabs(centre), larger(fabs(panel.first), fabs(panel.last))) / 16;
    }
    integral->sum +=
        integrate_panel(history, integral->stencil, panel, integral->accuracy * size + DBL_MIN, 0);
}

static double integrate_step(const TermHistory *history, const Stencil *stencil, Panel panel, double accuracy,
                             double size) {
    const MemoryTerm *term = history->term;
    StepIntegral integral = {
        {read_features, add_piece, term->features.outputs, term->levels, history->proxies, MAX_CUTS},
        history,
        stencil,
        panel,
        accuracy,
        size};
    subdivide(&integral.subdivision, panel.from, panel.to);
    return integral.sum;
}

double quadrature_over_step(TermHistory *history, double now, int sample, double accuracy, double size) {
    const Samples *samples = &history->samples;
    const Panel panel = {samples_time(samples, sample), samples_time(samples, sample + 1),
                         quadrature_integrand(history, now, sample),
                         quadrature_integrand(history, now, sample + 1)};
    const double length = panel.to - panel.from;
    if (!(accuracy > 0 && length > 0))
        return length * (panel.first + panel.last) / 2;
    const Stencil stencil = samples_stencil(samples, sample);
    const double rough = length * larger(fabs(panel.first), fabs(panel.last)) / 16;
    const double part = integrate_step(history, &stencil, panel, accuracy, size + rough);
    return sample == samples->end - 2 && fabs(part) < rough
               ? integrate_step(history, &stencil, panel, accuracy, larger(fabs(part), rough * 1e-6))
               : part;
}

/* The integral along the predictor, plus a weight on the present integrand's departure from it. It is summed
   from the present backward, because a decaying kernel sets the scale there. */
Companion quadrature_volterra_companion(TermHistory *history, double accuracy) {
    const Samples *samples = &history->samples;
    const int newest = samples->end - 1;
    const double now = samples_time(samples, newest), weight = (now - samples_time(samples, newest - 1)) / 2;
    const FarPast far = far_past_integral(history, accuracy);
    double total = far.integral, size = 0;
    for (int sample = newest - 1; sample >= far.end; sample--) {
        const double part = quadrature_over_step(history, now, sample, accuracy, size);
        total += part;
        size += fabs(part);
    }
    return (Companion){weight, total - weight * quadrature_integrand(history, now, newest)};
}
