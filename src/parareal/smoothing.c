#include "parareal/smoothing.h"

#include "base/real.h"

/* In a step: more than so many periods or corners cannot be followed. */
static const double MOST_PERIODS = 0.25, MOST_CORNERS = 1;

/* Weighted by a triangle, which leaves of a periodic wave only the square of what a box would. */
static double mean_around(const Source *source, double time, double reach) {
    double sum = 0;
    for (int side = -1; side <= 1; side += 2)
        for (double from = smaller(time, time + side * reach), end = from + reach; from < end;) {
            const Piece piece = source_piece(source, from);
            const double to = clamp(piece.to, nextafter(from, end), end), at[] = {from, (from + to) / 2, to};
            for (int k = 0; k < COUNT_OF(at); k++)
                sum += (to - from) * (k == 1 ? 4 : 1) / 6 * (1 - fabs(at[k] - time) / reach) *
                       source_on_piece(source, &piece, at[k]);
            from = to;
        }
    return sum / reach;
}

static bool is_too_fast(const Source *source, double step, double span) {
    const Polyline *line = &source->polyline;
    if (source->shape == SOURCE_POLYLINE)
        return line->cycles > 1 ? step > MOST_PERIODS * line->period
                                : line->count > MOST_CORNERS * span / step;
    return source->shape == SOURCE_SINE && step * fabs(source->sine.omega) > 2 * PI * MOST_PERIODS;
}

/* The corners of the result lie on the steps. Over whole periods the mean of a periodic wave is exact. */
static Source smoothed(Arena *arena, const Source *source, double step, double span) {
    Source result = *source;
    if (source->shape == SOURCE_SINE) {
        result.sine.amplitude = result.sine.swell = result.sine.omega = result.sine.modulation = 0;
        return result;
    }
    const Polyline *line = &source->polyline;
    const double reach = line->cycles > 1 ? line->period : step;
    const int count = (int)round(span / step) + 1;
    Vertex *vertices = ARENA_NEW(arena, Vertex, count);
    for (int k = 0; k < count; k++)
        vertices[k] = (Vertex){k * step, mean_around(source, larger(k * step, reach), reach)};
    result.polyline = (Polyline){vertices, count, .cycles = 1};
    return result;
}

const System *smoothed_system(Arena *arena, const System *whole, double step) {
    System *view = ARENA_COPY(arena, System, whole, 1);
    view->sources.items = ARENA_COPY(arena, SlottedSource, whole->sources.items, whole->sources.count);
    bool differs = false;
    EACH (slotted, view->sources)
        if (is_too_fast(slotted->source, step, whole->model->span)) {
            const Source source = smoothed(arena, slotted->source, step, whole->model->span);
            slotted->source = ARENA_COPY(arena, Source, &source, 1);
            differs = true;
        }
    return differs ? view : whole;
}
