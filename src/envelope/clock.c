#include "envelope/clock.h"

#include "base/real.h"

#include <float.h>

/* The period may hold so many of the shortest. Periods agree if they differ only by rounding. */
enum { MAX_MULTIPLE = 8 };
static const double SAME_PERIOD = 8 * DBL_EPSILON;

/* Infinite unless it repeats exactly. */
static double period_of(const Source *source) {
    const bool varies =
        source->shape == SOURCE_SINE && (source->sine.damping != 0 || source->sine.modulation != 0);
    return varies ? (double)INFINITY : source_period(source);
}

static double first_repeat(const Source *source) {
    return source->shape == SOURCE_SINE ? source->sine.delay
                                        : source->polyline.vertices[source->polyline.loop].time;
}

static double last_repeat(const Source *source) {
    return first_repeat(source) + (source->shape == SOURCE_SINE
                                       ? source->sine.duration
                                       : source->polyline.cycles * source->polyline.period);
}

static bool divides(double part, double whole) {
    return fabs(round(whole / part) * part - whole) <= SAME_PERIOD * whole;
}

static bool is_fast(const Clock *clock, const Source *source) {
    return !clock->is_free && isfinite(period_of(source)) && divides(period_of(source), clock->period);
}

#define EACH_VARYING(slotted, system)                                                                        \
    for (const SlottedSource *slotted = (system)->sources.items;                                             \
         slotted < (system)->sources.items + (system)->varying_sources; slotted++)

/* A cycle begins where a pulse does, since the steps start afresh there anyway. */
Clock clock_find(const System *system, double longest_period) {
    double shortest = INFINITY;
    EACH_VARYING(slotted, system)
    shortest = smaller(shortest, period_of(slotted->source));
    if (shortest >= longest_period)
        return (Clock){system, .is_free = true};
    Clock clock = {system, 0, shortest};
    EACH_VARYING(slotted, system) {
        const double period = period_of(slotted->source);
        if (period < smaller((MAX_MULTIPLE + 0.5) * shortest, longest_period) &&
            divides(clock.period, period))
            clock.period = larger(clock.period, period);
    }
    EACH_VARYING(slotted, system)
    if (slotted->source->shape == SOURCE_POLYLINE && is_fast(&clock, slotted->source)) {
        clock.origin = first_repeat(slotted->source);
        break;
    }
    return clock;
}

void clock_set(Clock *clock, long cycle, double from, double to) {
    if (!clock->is_free)
        return;
    clock->period = to - from;
    clock->origin = from - (double)cycle * clock->period;
}

long clock_first_cycle(const Clock *clock, double time) {
    return (long)ceil((time - time_resolution(clock->system->model) - clock->origin) / clock->period);
}

long clock_last_cycle(const Clock *clock, double time) {
    return (long)floor((time + time_resolution(clock->system->model) - clock->origin) / clock->period) - 1;
}

double clock_next_corner(const Clock *clock, double time) {
    double next = INFINITY;
    EACH_VARYING(slotted, clock->system)
    if (is_fast(clock, slotted->source))
        next = smaller(next, source_piece(slotted->source, time + time_resolution(clock->system->model)).to);
    return next;
}

double clock_steady_until(const Clock *clock, double time) {
    const double after = time + time_resolution(clock->system->model);
    double until = INFINITY;
    EACH_VARYING(slotted, clock->system) {
        const Source *source = slotted->source;
        const bool repeats =
            is_fast(clock, source) && after >= first_repeat(source) && after < last_repeat(source);
        until = smaller(until, repeats ? last_repeat(source) : source_piece(source, after).to);
    }
    return until;
}

double clock_longest_stride(const Clock *clock) {
    double longest = INFINITY;
    EACH_VARYING(slotted, clock->system)
    if (!is_fast(clock, slotted->source))
        longest = smaller(longest, source_longest_step(slotted->source));
    return longest;
}

static double value_at(const Source *source, double time) {
    const Piece piece = source_piece(source, time);
    return source_on_piece(source, &piece, time);
}

double clock_slow_change(const Clock *clock, double from, double to) {
    double change = 0;
    EACH_VARYING(slotted, clock->system)
    if (!is_fast(clock, slotted->source))
        change = larger(change, fabs(value_at(slotted->source, to) - value_at(slotted->source, from)) /
                                    (slotted->swing + DBL_MIN));
    return change;
}
