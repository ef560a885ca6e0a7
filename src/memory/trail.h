/* Samples of a few values in time order, with the corners marked, and smooth interpolation between them. */
#ifndef WRSIM_MEMORY_TRAIL_H
#define WRSIM_MEMORY_TRAIL_H

#include "base/archive.h"
#include "base/lagrange.h"

/* A corner is two samples of the same time: the value before it and the value after. */
typedef struct Trail {
    RealVec data; /* for each sample, its time and then its values */
    int width;
    int first, end; /* samples before `first` are no longer needed */
    int cursor;     /* where the last search ended */
} Trail;

static inline double *trail_sample(const Trail *trail, int sample) {
    return trail->data.items + (ptrdiff_t)sample * (trail->width + 1);
}
static inline double trail_time(const Trail *trail, int sample) {
    return *trail_sample(trail, sample);
}
static inline double *trail_values(const Trail *trail, int sample) {
    return trail_sample(trail, sample) + 1;
}

/* Returns where to store the values. */
double *trail_append(Trail *trail, double time);
/* Forgets what no interpolation from `time` on needs. */
void trail_forget(Trail *trail, double time);
/* The last sample at or before the time, or the first sample if there is none. */
int trail_find(Trail *trail, double time);

typedef struct Stencil {
    int first, count;
    double times[MOST_NODES];
} Stencil;

/* The samples to interpolate with between `sample` and the next: centred, and all on one side of any
   corner. Off-centre stencils of high degree would amplify a wave at each pass along a line. */
Stencil trail_stencil(const Trail *trail, int sample);
void trail_interpolate(const Trail *trail, const Stencil *stencil, double time, double *values);

void trail_copy(Trail *to, const Trail *from);
void trail_archive(Trail *trail, Archive *archive);

#endif
