#include "envelope/blend.h"

#include "base/real.h"

/* The lowest and the highest value follow the samples. They show a spike that the newest cycle has lost. */
enum { EXTREMES = 2 };

void blend_free(Blend *blend) {
    VEC_FREE(blend->intervals);
    VEC_FREE(blend->differences);
    VEC_FREE(blend->knots);
    VEC_FREE(blend->wave.data);
}

static bool ends_step(const Waveform *wave, int sample) {
    return sample > 0 && samples_time(wave, sample - 1) < samples_time(wave, sample);
}

/* Of the two samples at a knot, the first belongs to the interval before it. */
static void find_intervals(Blend *blend) {
    const Cycle *newest = blend->cycles.of[0];
    const double resolution = time_resolution(blend->clock->system->model);
    VEC_RESIZE(blend->intervals, newest->wave.end);
    for (int sample = 0, knot = 0; sample < newest->wave.end; sample++) {
        const double time = samples_time(&newest->wave, sample) +
                            (ends_step(&newest->wave, sample) ? -resolution : resolution);
        while (knot + 2 < newest->knots.count && newest->knots.items[knot + 1] <= time)
            knot++;
        blend->intervals.items[sample] = knot;
    }
}

/* The time of a sample of the newest cycle, between other knots. */
static double stretched_time(const Blend *blend, int sample, const double *knots) {
    const Cycle *newest = blend->cycles.of[0];
    const int knot = blend->intervals.items[sample];
    const double *own = newest->knots.items + knot, time = samples_time(&newest->wave, sample);
    return time >= own[1] - time_resolution(blend->clock->system->model)
               ? knots[knot + 1]
               : knots[knot] + larger(time - own[0], 0) / (own[1] - own[0]) * (knots[knot + 1] - knots[knot]);
}

static double *differences_of(const Blend *blend, int older, int sample) {
    const Waveform *newest = &blend->cycles.of[0]->wave;
    return blend->differences.items +
           ((ptrdiff_t)sample * (blend->cycles.count - 1) + older - 1) * waveform_columns(newest);
}

/* The steps fall differently in each cycle, so a smooth peak is read between them, at the vertex of a
 * parabola. */
static double extreme_of(Waveform wave, int column, double sign) {
    int best = 0;
    for (int sample = 1; sample < wave.end; sample++)
        best = sign * samples_values(&wave, sample)[column] > sign * samples_values(&wave, best)[column]
                   ? sample
                   : best;
    const double value = samples_values(&wave, best)[column];
    if (best == 0 || best + 1 == wave.end || waveform_is_breakpoint(&wave, best))
        return sign * value;
    const double time = samples_time(&wave, best), before = time - samples_time(&wave, best - 1),
                 after = samples_time(&wave, best + 1) - time;
    const double rise = (value - samples_values(&wave, best - 1)[column]) / before,
                 fall = (value - samples_values(&wave, best + 1)[column]) / after,
                 vertex = time + (rise * after - fall * before) / (2 * (rise + fall));
    Reading reading;
    waveform_locate(&wave, vertex, vertex, &reading);
    return larger(sign * value, sign * reading_value(&reading, column));
}

static void read_older(Blend *blend, int older) {
    const Waveform *newest = &blend->cycles.of[0]->wave;
    Cycle *cycle = blend->cycles.of[older];
    const double margin = 2 * time_resolution(blend->clock->system->model), *knots = cycle->knots.items;
    for (int sample = 0; sample < newest->end; sample++) {
        const int knot = blend->intervals.items[sample];
        const double time = stretched_time(blend, sample, knots);
        double *differences = differences_of(blend, older, sample);
        Reading reading;
        const double side = time + (ends_step(newest, sample) ? -margin : margin);
        waveform_locate(&cycle->wave, time, clamp(side, knots[knot] + margin, knots[knot + 1] - margin),
                        &reading);
        for (int column = 0; column < waveform_columns(newest); column++)
            differences[column] = reading_value(&reading, column) - samples_values(newest, sample)[column];
    }
    for (int k = 0; k < EXTREMES; k++)
        for (int column = 0; column < waveform_columns(newest); column++)
            differences_of(blend, older, newest->end + k)[column] =
                extreme_of(cycle->wave, column, k ? 1 : -1) - extreme_of(*newest, column, k ? 1 : -1);
}

void blend_prepare(Blend *blend, Cycles cycles) {
    const Waveform *newest = &cycles.of[0]->wave;
    blend->cycles = cycles;
    VEC_RESIZE(blend->differences, (newest->end + EXTREMES) * (cycles.count - 1) * waveform_columns(newest));
    find_intervals(blend);
    for (int older = 1; older < cycles.count; older++)
        read_older(blend, older);
    samples_copy(&blend->wave, newest);
}

/* The sum over so many older cycles. */
static double weighted_difference(const Blend *blend, int sample, int column, const double *weights,
                                  int count) {
    const double *differences = differences_of(blend, 1, sample) + column;
    const ptrdiff_t columns = waveform_columns(&blend->wave);
    double sum = 0;
    for (int j = 0; j < count; j++)
        sum += weights[j] * differences[j * columns];
    return sum;
}

double blend_miss(const Blend *blend, int older, const double *tolerances) {
    double weights[MAX_CYCLES], miss = 0;
    cycles_weights((Cycles){blend->cycles.of + 1, older}, (double)blend->cycles.of[0]->number, weights);
    for (int column = 0; column < waveform_columns(&blend->wave); column++) {
        double largest = 0;
        for (int sample = 0; sample < blend->wave.end + EXTREMES; sample++)
            largest = larger(largest, fabs(weighted_difference(blend, sample, column, weights, older)));
        miss = larger(miss, largest / tolerances[column]);
    }
    return miss;
}

double blend_time(const Blend *blend, int count, long number) {
    return cycles_time((Cycles){blend->cycles.of, count}, blend->clock, blend->cycles.of[1], number);
}

static void blend_knots(Blend *blend, int count, long number, const double *weights) {
    const int last = blend->cycles.of[0]->knots.count - 1;
    const double from = blend_time(blend, count, number), to = blend_time(blend, count, number + 1);
    VEC_RESIZE(blend->knots, last + 1);
    double *knots = blend->knots.items;
    knots[0] = from;
    for (int k = 1; k < last; k++) {
        double phase = 0;
        for (int j = 0; j < count; j++)
            phase += weights[j] * (blend->cycles.of[j]->knots.items[k] - blend->cycles.of[j]->knots.items[0]);
        knots[k] = clamp(from + phase, knots[k - 1], to);
    }
    knots[last] = to;
}

bool blend_send(Blend *blend, int count, long number, Sink *sink) {
    const Waveform *newest = &blend->cycles.of[0]->wave;
    double weights[MAX_CYCLES];
    cycles_weights((Cycles){blend->cycles.of, count}, (double)number, weights);
    blend_knots(blend, count, number, weights);
    for (int sample = 0; sample < newest->end; sample++) {
        *samples_sample(&blend->wave, sample) = stretched_time(blend, sample, blend->knots.items);
        for (int column = 0; column < waveform_columns(newest); column++)
            samples_values(&blend->wave, sample)[column] =
                samples_values(newest, sample)[column] +
                weighted_difference(blend, sample, column, weights + 1, count - 1);
    }
    return waveform_replay(&blend->wave, sink);
}
