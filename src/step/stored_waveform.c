#include "step/stored_waveform.h"

#include "base/real.h"

/* In place of the count of points, for a sample that is one of them but ends no step. */
enum { INSIDE_A_STEP = 0 };

static int points_of(const Waveform *wave, int sample) {
    return (int)samples_values(wave, sample)[waveform_columns(wave)];
}

double *waveform_append(Waveform *wave, double time, int points) {
    double *values = samples_append(wave, time);
    values[waveform_columns(wave)] = points;
    return values;
}

static void append_from(Waveform *wave, const Segment *segment, double time) {
    const Polynomial *polynomial = &segment->polynomial;
    const int columns = waveform_columns(wave);
    double *values = waveform_append(wave, time, polynomial->count);
    polynomial_sample(polynomial, segment->slots, columns, time, values);
}

void waveform_record(Waveform *wave, const Segment *segment) {
    if (segment->after_breakpoint || !wave->end) {
        wave->end -= wave->end >= 2 && samples_time(wave, wave->end - 2) == segment->from;
        append_from(wave, segment, segment->from);
    }
    const Polynomial *polynomial = &segment->polynomial;
    /* The stages of a step that was cut short move up in proportion. */
    const bool has_stages =
        polynomial->times[0] == segment->to || polynomial->times[polynomial->count - 1] == segment->from;
    const double share = (segment->to - segment->from) / (polynomial->times[0] - segment->from);
    for (int j = polynomial->count - 1; j > 0; j--) {
        const double time = share == 1 ? polynomial->times[j]
                                       : segment->from + share * (polynomial->times[j] - segment->from);
        if (has_stages && time > samples_time(wave, wave->end - 1) && time < segment->to) {
            append_from(wave, segment, time);
            samples_values(wave, wave->end - 1)[waveform_columns(wave)] = INSIDE_A_STEP;
        }
    }
    if (segment->to > segment->from)
        append_from(wave, segment, segment->to);
}

static bool is_gap(const Waveform *wave, int sample) {
    return sample >= wave->first && sample + 1 < wave->end &&
           samples_time(wave, sample) < samples_time(wave, sample + 1);
}

bool waveform_is_breakpoint(const Waveform *wave, int sample) {
    return (sample > wave->first && !is_gap(wave, sample - 1)) ||
           (sample + 1 < wave->end && !is_gap(wave, sample));
}

/* The points reach back from the end of the step. Just after a breakpoint they reach ahead instead. */
static void find_curve(Waveform *wave, double within, Polynomial *polynomial) {
    int first = samples_find(wave, within);
    first -= first + 1 == wave->end && is_gap(wave, first - 1);
    int last = first + is_gap(wave, first);
    while (points_of(wave, last) == INSIDE_A_STEP && last > first)
        last++;
    const int wanted = last > first ? points_of(wave, last) : 1;
    while (last - first + 1 < wanted && is_gap(wave, first - 1))
        first--;
    while (last - first + 1 < wanted && is_gap(wave, last))
        last++;
    polynomial->count = last - first + 1;
    for (int sample = last; sample >= first; sample--) {
        polynomial->times[last - sample] = samples_time(wave, sample);
        polynomial->values[last - sample] = samples_values(wave, sample);
    }
}

void waveform_locate(Waveform *wave, double time, double within, Reading *reading) {
    find_curve(wave, within, &reading->polynomial);
    if (time == reading->polynomial.times[0])
        reading->polynomial.count = 1;
    else
        lagrange_value(reading->polynomial.times, reading->polynomial.count, time, reading->weights);
}

void waveform_locate_sample(Waveform *wave, const Waveform *grid, int sample, double resolution,
                            Reading *reading) {
    const double time = samples_time(grid, sample);
    waveform_locate(wave, time, is_gap(grid, sample - 1) ? time - resolution : time + resolution, reading);
}

bool waveform_replay(Waveform *wave, Sink *sink) {
    int *slots = NEW(int, sink->count);
    for (int i = 0; i < sink->count; i++)
        slots[i] = i;
    bool going = true;
    for (int sample = wave->first, last = sample + 1; last < wave->end && going; sample = last++) {
        while (points_of(wave, last) == INSIDE_A_STEP)
            last++;
        const double from = samples_time(wave, sample), to = samples_time(wave, last);
        if (to <= from || to < sink->wake)
            continue;
        Segment segment = {from, to, .slots = slots, .after_breakpoint = !is_gap(wave, sample - 1)};
        find_curve(wave, from, &segment.polynomial);
        going = sink->take(sink, &segment);
    }
    free(slots);
    return going;
}

void waveform_archive_columns(Waveform *wave, const IntVec *columns, Archive *archive) {
    if (!archive->packed) {
        samples_archive(wave, archive);
        return;
    }
    Waveform narrow = waveform_create(columns->count);
    for (int sample = 0; sample < wave->end; sample++) {
        double *values = waveform_append(&narrow, samples_time(wave, sample), points_of(wave, sample));
        for (int k = 0; k < columns->count; k++)
            values[k] = samples_values(wave, sample)[columns->items[k]];
    }
    samples_archive(&narrow, archive);
    VEC_FREE(narrow.data);
}
