#include "base/real.h"
#include "base/table.h"
#include "memory/companion.h"

/* A level pays only if it serves about so many steps. */
enum { FEWEST_STEPS = 2 * FAR_TERMS };
static const double FINEST_TOLERANCE = 1e-11;

static double node_angle(int node) {
    return PI * (node + 0.5) / FAR_TERMS;
}

static double node_time(const FarLevel *level, int node) {
    return level->from + level->width * (1 + cos(node_angle(node))) / 2;
}

/* Clenshaw's recurrence. */
static double series_value(const FarLevel *level, const double *series, double time) {
    const double x = 2 * (time - level->from) / level->width - 1;
    double next = 0, after = 0;
    for (int k = FAR_TERMS - 1; k > 0; k--) {
        const double term = series[k] + 2 * x * next - after;
        after = next;
        next = term;
    }
    return series[0] + x * next - after;
}

static void fit_series(const double *values, double *series) {
    for (int k = 0; k < FAR_TERMS; k++) {
        series[k] = 0;
        for (int node = 0; node < FAR_TERMS; node++)
            series[k] += (k ? 2 : 1) * values[node] * cos(k * node_angle(node)) / FAR_TERMS;
    }
}

/* How far the series through the values is off at the ends of the level, where a narrow window of the kernel
   may reach the steps beyond the outermost nodes. */
static double error_at_ends(TermHistory *history, const FarLevel *level, int first, double accuracy,
                            double size, const double *values) {
    double series[FAR_TERMS], error = 0;
    fit_series(values, series);
    for (int end = 0; end < 2; end++) {
        const double now = level->from + end * level->width;
        double sum = 0;
        for (int sample = first; sample < level->end; sample++)
            sum += quadrature_over_step(history, now, sample, accuracy, size);
        error += fabs(sum - series_value(level, series, now));
    }
    return error;
}

/* Adds the steps from `first` to the level's end to the values at its nodes. False if the last terms of their
   series, each step taken alone so that none cancel, are too large beside the size of the integral. */
static bool add_steps(TermHistory *history, FarLevel *level, int first, double accuracy, double size,
                      double *values) {
    double times[FAR_TERMS], last_terms[2][FAR_TERMS], error = 0, largest = -1;
    for (int node = 0; node < FAR_TERMS; node++) {
        times[node] = node_time(level, node);
        for (int k = 0; k < 2; k++)
            last_terms[k][node] = 2 * cos((FAR_TERMS - 1 - k) * node_angle(node)) / FAR_TERMS;
    }
    for (int sample = level->end - 1; sample >= first; sample--) {
        double tails[2] = {0}, part = 0;
        for (int node = 0; node < FAR_TERMS; node++) {
            part = quadrature_over_step(history, times[node], sample, accuracy, size);
            values[node] += part;
            tails[0] += last_terms[0][node] * part;
            tails[1] += last_terms[1][node] * part;
        }
        error += fabs(tails[0]) + fabs(tails[1]);
        size += fabs(part);
        level->witness = fabs(part) > largest ? sample : level->witness;
        largest = larger(largest, fabs(part));
    }
    const double allowed = larger(accuracy / 100, FINEST_TOLERANCE) * size;
    level->witness_tolerance =
        100 * allowed /
        (samples_time(&history->samples, level->end) - samples_time(&history->samples, first));
    return error <= allowed &&
           (!history->term->features.outputs ||
            error_at_ends(history, level, first, accuracy, size, values) <= 100 * allowed);
}

/* A level on which the integrand is not smooth leaves its samples to the narrower ones. */
static FarLevel build_level(TermHistory *history, const FarLevel *wider, double width, double accuracy) {
    Samples *samples = &history->samples;
    const int newest = samples->end - 1, first = wider ? wider->end : 0;
    const double now = samples_time(samples, newest), from = width * floor(now / width);
    FarLevel level = {from, width, samples_find(samples, from - width), .witness = ABSENT};
    level.samples_read = level.end + MAX_NODES;
    double size = 0, values[FAR_TERMS] = {0};
    for (int sample = newest - 1; sample >= level.end; sample--)
        size += fabs(quadrature_over_step(history, now, sample, accuracy, size));
    if (level.end <= first || !add_steps(history, &level, first, accuracy, size, values)) {
        level.end = first;
        level.witness = ABSENT;
        memset(values, 0, sizeof values);
    }
    for (int node = 0; wider && node < FAR_TERMS; node++)
        values[node] += series_value(wider, wider->integral, node_time(&level, node));
    fit_series(values, level.integral);
    if (level.witness != ABSENT) {
        for (int node = 0; node < FAR_TERMS; node++)
            values[node] = quadrature_integrand(history, node_time(&level, node), level.witness);
        fit_series(values, level.witness_series);
    }
    return level;
}

static bool agrees_with_witness(TermHistory *history, const FarLevel *level, double now) {
    return level->witness == ABSENT ||
           fabs(quadrature_integrand(history, now, level->witness) -
                series_value(level, level->witness_series, now)) <= level->witness_tolerance;
}

FarPast far_past_integral(TermHistory *history, double accuracy) {
    const Samples *samples = &history->samples;
    FarLevels *levels = &history->far_levels;
    const int newest = samples->end - 1;
    const double now = samples_time(samples, newest);
    while (levels->count &&
           !(now >= VEC_LAST(*levels).from && now <= VEC_LAST(*levels).from + VEC_LAST(*levels).width))
        levels->count--;
    while (newest > FEWEST_STEPS && now > 0) {
        const FarLevel *wider = levels->count ? &VEC_LAST(*levels) : NULL;
        const double width = wider ? wider->width / 2 : ldexp(0.5, ilogb(now));
        if (!(samples_time(samples, newest - FEWEST_STEPS) > now - width) ||
            (wider && now == wider->from + wider->width))
            break;
        const FarLevel level = build_level(history, wider, width, accuracy);
        VEC_PUSH(*levels, level);
    }
    const FarLevel *narrowest = NULL;
    for (int k = 0; k < levels->count && agrees_with_witness(history, &levels->items[k], now); k++)
        narrowest = &levels->items[k];
    return narrowest ? (FarPast){narrowest->end, series_value(narrowest, narrowest->integral, now)}
                     : (FarPast){0};
}

void far_past_rewind(TermHistory *history) {
    FarLevels *levels = &history->far_levels;
    while (levels->count && VEC_LAST(*levels).samples_read >= history->samples.end)
        levels->count--;
}
