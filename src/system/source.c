#include "system/source.h"

#include "base/search.h"

#include <float.h>

enum { STEPS_PER_PERIOD = 8 };

static Piece flat(double from, double to, double value) {
    return (Piece){.from = from, .to = to, .value = value};
}

/* The piece of one cycle, which is shifted by `shift` and ends at `end`. */
static Piece piece_of_cycle(const Polyline *line, int first, double shift, double end, double time) {
    const Vertex *vertices = line->vertices;
    const SortedTimes times = {&vertices->time, sizeof(Vertex) / sizeof(double), first, line->count, shift};
    /* Samples are mostly even. */
    const double part = (time - shift - vertices[first].time) /
                        (vertices[line->count - 1].time - vertices[first].time + DBL_MIN);
    const int low = search_from(&times, first + (int)(clamp(part, 0, 1) * (line->count - 1 - first)), time),
              high = low + 1;
    const Vertex a = vertices[low];
    if (high == line->count)
        return flat(a.time + shift, end, a.value);
    const Vertex b = vertices[high];
    const double from = a.time + shift, to = b.time + shift;
    return (Piece){from, smaller(to, end), from, a.value, to > from ? (b.value - a.value) / (to - from) : 0,
                   false};
}

static Piece polyline_piece(const Polyline *line, double time) {
    if (line->count == 1)
        return flat(-INFINITY, INFINITY, line->vertices[0].value);
    if (time < line->vertices[0].time)
        return flat(-INFINITY, line->vertices[0].time, line->vertices[0].value);
    if (line->cycles <= 1)
        return piece_of_cycle(line, 0, 0, INFINITY, time);
    const double start = line->vertices[line->loop].time;
    double cycle = floor((time - start) / line->period);
    cycle -= start + cycle * line->period > time;
    cycle += start + (cycle + 1) * line->period <= time;
    cycle = clamp(cycle, 0, line->cycles - 1);
    const double end = cycle + 1 < line->cycles ? start + (cycle + 1) * line->period : (double)INFINITY;
    return piece_of_cycle(line, cycle > 0 ? line->loop : 0, cycle * line->period, end, time);
}

double source_curve(const Source *source, double time) {
    if (source->shape == SOURCE_SINE) {
        const Sine *sine = &source->sine;
        const double s = clamp(time - sine->delay, 0, sine->duration);
        const double m = sine->modulation != 0 ? sin(sine->modulation * s + sine->modulation_phase) : 0;
        const double envelope = sine->damping != 0 ? exp(-sine->damping * s) : 1;
        return sine->offset + (sine->amplitude + sine->swell * m) * envelope *
                                  sin(sine->omega * s + sine->phase + sine->depth * m);
    }
    const Exponential *e = &source->exponential;
    const double risen = -expm1(-larger(time - e->rise_start, 0) / e->rise_constant);
    const double fallen = -expm1(-larger(time - e->fall_start, 0) / e->fall_constant);
    return e->initial + (e->target - e->initial) * (risen - fallen);
}

Piece source_piece(const Source *source, double time) {
    if (source->shape == SOURCE_POLYLINE)
        return polyline_piece(&source->polyline, time);
    const bool sine = source->shape == SOURCE_SINE;
    const double first = sine ? source->sine.delay : source->exponential.rise_start;
    const double second = sine ? first + source->sine.duration : source->exponential.fall_start;
    if (time < first)
        return flat(-INFINITY, first, source_curve(source, first));
    if (time < second)
        return (Piece){.from = first, .to = second, .curved = true};
    return sine ? flat(second, INFINITY, source_curve(source, second))
                : (Piece){.from = second, .to = INFINITY, .curved = true};
}

double source_swing(const Source *source) {
    if (source->shape != SOURCE_POLYLINE)
        return fabs(source->shape == SOURCE_SINE ? fabs(source->sine.amplitude) + fabs(source->sine.swell)
                                                 : source->exponential.target - source->exponential.initial);
    double low = INFINITY, high = -INFINITY;
    for (int k = 0; k < source->polyline.count; k++) {
        low = smaller(low, source->polyline.vertices[k].value);
        high = larger(high, source->polyline.vertices[k].value);
    }
    return high - low;
}

double source_period(const Source *source) {
    if (source->shape == SOURCE_SINE)
        return 2 * PI / fabs(source->sine.omega);
    return source->shape == SOURCE_POLYLINE && source->polyline.cycles > 1 ? source->polyline.period
                                                                           : (double)INFINITY;
}

double source_longest_step(const Source *source) {
    if (source->shape != SOURCE_SINE)
        return INFINITY;
    const Sine *sine = &source->sine;
    return 2 * PI / STEPS_PER_PERIOD /
           (fabs(sine->omega) + (fabs(sine->depth) + (sine->swell != 0)) * fabs(sine->modulation));
}
