#include "step/wave.h"

#include "base/real.h"

/* In place of the count of points, for a sample that is one of them but ends no step. */
enum { INSIDE_A_STEP = 0 };

static int points_of(const Wave *wave, int sample) {
    return (int)trail_values(wave, sample)[wave_columns(wave)];
}

double *wave_append(Wave *wave, double time, int points) {
    double *values = trail_append(wave, time);
    values[wave_columns(wave)] = points;
    return values;
}

static void append_from(Wave *wave, const Segment *segment, double time) {
    const Curve *curve = &segment->curve;
    const int columns = wave_columns(wave);
    double *values = wave_append(wave, time, curve->count);
    if (time != curve->times[0]) {
        curve_sample(curve, segment->slots, columns, time, values);
        return;
    }
    for (int i = 0; i < columns; i++)
        values[i] = curve->values[0][segment->slots[i]];
}

void wave_record(Wave *wave, const Segment *segment) {
    if (segment->after_corner || !wave->end) {
        wave->end -= wave->end >= 2 && trail_time(wave, wave->end - 2) == segment->from;
        append_from(wave, segment, segment->from);
    }
    const Curve *curve = &segment->curve;
    for (int j = curve->count - 1; j > 0 && curve->times[0] == segment->to; j--)
        if (curve->times[j] > segment->from) {
            append_from(wave, segment, curve->times[j]);
            trail_values(wave, wave->end - 1)[wave_columns(wave)] = INSIDE_A_STEP;
        }
    if (segment->to > segment->from)
        append_from(wave, segment, segment->to);
}

static bool is_gap(const Wave *wave, int sample) {
    return sample >= wave->first && sample + 1 < wave->end &&
           trail_time(wave, sample) < trail_time(wave, sample + 1);
}

bool wave_is_corner(const Wave *wave, int sample) {
    return (sample > wave->first && !is_gap(wave, sample - 1)) ||
           (sample + 1 < wave->end && !is_gap(wave, sample));
}

/* The points reach back from the end of the step. Just after a corner they reach ahead instead. */
static void find_curve(Wave *wave, double within, Curve *curve) {
    int first = trail_find(wave, within);
    first -= first + 1 == wave->end && is_gap(wave, first - 1);
    int last = first + is_gap(wave, first);
    while (points_of(wave, last) == INSIDE_A_STEP && last > first)
        last++;
    const int wanted = last > first ? points_of(wave, last) : 1;
    while (last - first + 1 < wanted && is_gap(wave, first - 1))
        first--;
    while (last - first + 1 < wanted && is_gap(wave, last))
        last++;
    curve->count = last - first + 1;
    for (int sample = last; sample >= first; sample--) {
        curve->times[last - sample] = trail_time(wave, sample);
        curve->values[last - sample] = trail_values(wave, sample);
    }
}

void wave_locate(Wave *wave, double time, double within, Reading *reading) {
    find_curve(wave, within, &reading->curve);
    if (time == reading->curve.times[0])
        reading->curve.count = 1;
    else
        lagrange_value(reading->curve.times, reading->curve.count, time, reading->weights);
}

void wave_locate_sample(Wave *wave, const Wave *grid, int sample, double resolution, Reading *reading) {
    const double time = trail_time(grid, sample);
    wave_locate(wave, time, is_gap(grid, sample - 1) ? time - resolution : time + resolution, reading);
}

bool wave_replay(Wave *wave, Sink *sink) {
    int *slots = NEW(int, sink->count);
    for (int i = 0; i < sink->count; i++)
        slots[i] = i;
    bool going = true;
    for (int sample = wave->first, last = sample + 1; last < wave->end && going; sample = last++) {
        while (points_of(wave, last) == INSIDE_A_STEP)
            last++;
        const double from = trail_time(wave, sample), to = trail_time(wave, last);
        if (to <= from || to < sink->wake)
            continue;
        Segment segment = {from, to, .slots = slots, .after_corner = !is_gap(wave, sample - 1)};
        find_curve(wave, from, &segment.curve);
        going = sink->take(sink, &segment);
    }
    free(slots);
    return going;
}
