#include "memory/samples.h"

#include "base/search.h"

enum { HALF_STENCIL = 3 };

double *samples_append(Samples *samples, double time) {
    const int stride = samples->width + 1;
    if ((samples->end + 1) * stride > samples->data.capacity && samples->first > samples->end / 4) {
        copy_reals(samples->data.items, samples_sample(samples, samples->first),
                   (samples->end - samples->first) * stride);
        samples->end -= samples->first;
        samples->cursor -= samples->first;
        samples->first = 0;
    }
    VEC_RESIZE(samples->data, (samples->end + 1) * stride);
    *samples_sample(samples, samples->end) = time;
    return samples_values(samples, samples->end++);
}

void samples_forget(Samples *samples, double time) {
    while (samples->first + HALF_STENCIL + 2 < samples->end &&
           samples_time(samples, samples->first + HALF_STENCIL + 2) < time)
        samples->first++;
}

int samples_find(Samples *samples, double time) {
    const SortedTimes times = {samples->data.items, samples->width + 1, samples->first, samples->end};
    return samples->cursor = search_from(&times, samples->cursor, time);
}

/* How many samples follow on from `from` in a direction. A gap far shorter than the interval in hand
   would magnify the errors of its ends, so it stops the count as a breakpoint does. */
static int count_beyond(const Samples *samples, int from, int direction, double interval) {
    int count = 0;
    for (int at = from + direction; count < HALF_STENCIL && at >= samples->first && at < samples->end;
         at += direction, count++)
        if (fabs(samples_time(samples, at) - samples_time(samples, at - direction)) <= interval / 16)
            break;
    return count;
}

Stencil samples_stencil(const Samples *samples, int sample) {
    const double interval = samples_time(samples, sample + 1) - samples_time(samples, sample);
    const int before = count_beyond(samples, sample, -1, interval),
              after = count_beyond(samples, sample + 1, 1, interval);
    const int left = smaller_int(smaller_int(before, after + 1), HALF_STENCIL - 1),
              right = smaller_int(smaller_int(after, before + 1), HALF_STENCIL - 1);
    Stencil stencil = {.first = sample - left, .count = left + right + 2};
    for (int j = 0; j < stencil.count; j++)
        stencil.times[j] = samples_time(samples, stencil.first + j);
    return stencil;
}

void samples_interpolate(const Samples *samples, const Stencil *stencil, double time, double *values) {
    double weights[MAX_NODES];
    lagrange_value(stencil->times, stencil->count, time, weights);
    const double *base = samples_values(samples, stencil->first);
    for (int i = 0; i < samples->width; i++) {
        values[i] = base[i];
        for (int j = 1; j < stencil->count; j++)
            values[i] += weights[j] * (samples_values(samples, stencil->first + j)[i] - base[i]);
    }
}

void samples_copy(Samples *to, const Samples *from) {
    *to = (Samples){.data = to->data, .width = from->width, .end = from->end - from->first};
    VEC_RESIZE(to->data, to->end * (to->width + 1));
    if (to->end)
        copy_reals(to->data.items, samples_sample(from, from->first), to->data.count);
}

void samples_archive(Samples *samples, Archive *archive) {
    int count = samples->end - samples->first;
    ARCHIVE(archive, count);
    ARCHIVE(archive, samples->width);
    if (!archive->packed) {
        *samples = (Samples){.data = samples->data, .width = samples->width, .end = count};
        VEC_RESIZE(samples->data, count * (samples->width + 1));
    }
    if (count)
        ARCHIVE_ARRAY(archive, samples_sample(samples, samples->first), count * (samples->width + 1));
}
