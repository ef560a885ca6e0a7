/* The period that a circuit's fast sources share. Its other sources are slow. Without fast sources the clock
   runs free, and the circuit may be an oscillator. */
#ifndef WRSIM_ENVELOPE_CLOCK_H
#define WRSIM_ENVELOPE_CLOCK_H

#include "envelope/section.h"

/* Cycle k begins at origin + k period. For a free clock that holds only near the latest cycle. */
typedef struct Clock {
    const System *system;
    double origin, period;
    bool is_free;
    Section section; /* of a free one */
} Clock;

/* A source is fast only if its period is below the longest. */
Clock clock_find(const System *system, double longest_period);
/* Makes a free clock agree with a cycle. */
void clock_set(Clock *clock, long cycle, double from, double to);

static inline double clock_time(const Clock *clock, long cycle) {
    return clock->origin + (double)cycle * clock->period;
}

/* The first cycle that begins at or after the time, and the last that ends by it. */
long clock_first_cycle(const Clock *clock, double time);
long clock_last_cycle(const Clock *clock, double time);

/* The next breakpoint of a fast source. */
double clock_next_corner(const Clock *clock, double time);
/* From the time until this one, the fast sources repeat and the slow ones are smooth. */
double clock_steady_until(const Clock *clock, double time);
/* The longest time that cannot hide a swing of a slow source. */
double clock_longest_stride(const Clock *clock);
/* The most that a slow source differs between two times, as a part of its swing. */
double clock_slow_change(const Clock *clock, double from, double to);

#endif
