#include "memory/trail.h"

#include "base/real.h"

enum { REACH = 3 };

double *trail_append(Trail *trail, double time) {
    const int stride = trail->width + 1;
    if ((trail->end + 1) * stride > trail->data.capacity && trail->first > trail->end / 4) {
        copy_reals(trail->data.items, trail_sample(trail, trail->first),
                   (trail->end - trail->first) * stride);
        trail->end -= trail->first;
        trail->cursor -= trail->first;
        trail->first = 0;
    }
    VEC_RESIZE(trail->data, (trail->end + 1) * stride);
    *trail_sample(trail, trail->end) = time;
    return trail_values(trail, trail->end++);
}

void trail_forget(Trail *trail, double time) {
    while (trail->first + REACH + 2 < trail->end && trail_time(trail, trail->first + REACH + 2) < time)
        trail->first++;
}

int trail_find(Trail *trail, double time) {
    int at = larger_int(smaller_int(trail->cursor, trail->end - 1), trail->first);
    while (at > trail->first && trail_time(trail, at) > time)
        at--;
    while (at + 1 < trail->end && trail_time(trail, at + 1) <= time)
        at++;
    return trail->cursor = at;
}

/* How many samples follow on from `from` in a direction. A gap far shorter than the interval in hand
   would magnify the errors of its ends, so it stops the count as a corner does. */
static int count_beyond(const Trail *trail, int from, int direction, double interval) {
    int count = 0;
    for (int at = from + direction; count < REACH && at >= trail->first && at < trail->end;
         at += direction, count++)
        if (fabs(trail_time(trail, at) - trail_time(trail, at - direction)) <= interval / 16)
            break;
    return count;
}

Stencil trail_stencil(const Trail *trail, int sample) {
    const double interval = trail_time(trail, sample + 1) - trail_time(trail, sample);
    const int before = count_beyond(trail, sample, -1, interval),
              after = count_beyond(trail, sample + 1, 1, interval);
    const int left = smaller_int(smaller_int(before, after + 1), REACH - 1),
              right = smaller_int(smaller_int(after, before + 1), REACH - 1);
    Stencil stencil = {.first = sample - left, .count = left + right + 2};
    for (int j = 0; j < stencil.count; j++)
        stencil.times[j] = trail_time(trail, stencil.first + j);
    return stencil;
}

void trail_interpolate(const Trail *trail, const Stencil *stencil, double time, double *values) {
    double weights[MOST_NODES];
    lagrange_value(stencil->times, stencil->count, time, weights);
    const double *base = trail_values(trail, stencil->first);
    for (int i = 0; i < trail->width; i++) {
        values[i] = base[i];
        for (int j = 1; j < stencil->count; j++)
            values[i] += weights[j] * (trail_values(trail, stencil->first + j)[i] - base[i]);
    }
}

void trail_copy(Trail *to, const Trail *from) {
    *to = (Trail){.data = to->data, .width = from->width, .end = from->end - from->first};
    VEC_RESIZE(to->data, to->end * (to->width + 1));
    if (to->end)
        copy_reals(to->data.items, trail_sample(from, from->first), to->data.count);
}

void trail_archive(Trail *trail, Archive *archive) {
    int count = trail->end - trail->first;
    ARCHIVE(archive, count);
    ARCHIVE(archive, trail->width);
    if (!archive->packed) {
        *trail = (Trail){.data = trail->data, .width = trail->width, .end = count};
        VEC_RESIZE(trail->data, count * (trail->width + 1));
    }
    if (count)
        ARCHIVE_ARRAY(archive, trail_sample(trail, trail->first), count * (trail->width + 1));
}
