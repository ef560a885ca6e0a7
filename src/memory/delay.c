/* Ideal delays: interpolation in the history, and the propagation of breakpoints through a delay. */
#include "memory/companion.h"

#include "base/real.h"

/* A breakpoint weaker than this many tolerances is left to error control. */
static const double WEAKEST_PROPAGATED = 20;

Companion delay_companion(TermHistory *history, double time, double within) {
    Samples *samples = &history->samples;
    const int newest = samples->end - 1;
    const double then = time - history->term->delay;
    const int sample = smaller_int(samples_find(samples, within - history->term->delay), newest - 1);
    const bool before_start = samples_time(samples, sample) > within - history->term->delay;
    if (before_start || samples_time(samples, sample) == samples_time(samples, sample + 1))
        return (Companion){0, *samples_values(samples, sample)};
    /* The present is left out of the stencil unless the step is longer than the delay. */
    samples->end -= sample + 1 < newest;
    const Stencil stencil = samples_stencil(samples, sample);
    samples->end = newest + 1;
    double weights[MAX_NODES];
    lagrange_value(stencil.times, stencil.count, then, weights);
    const double base = *samples_values(samples, sample);
    Companion companion = {0, base};
    for (int j = 0; j < stencil.count; j++) {
        const bool is_present = stencil.first + j == newest;
        companion.weight += is_present ? weights[j] : 0;
        companion.known +=
            weights[j] * ((is_present ? 0 : *samples_values(samples, stencil.first + j)) - base);
    }
    return companion;
}

static double tolerance_of(const MemoryTerm *term, int slot, double value, Tolerance tolerance) {
    const double floor =
        isfinite(tolerance.floor[slot]) ? tolerance.floor[slot] : tolerance.floor[term->output];
    return larger(floor, tolerance.relative * fabs(value));
}

/* The one-sided slope at `sample`, from the smooth interval in that direction; 0 if there is none. */
static double one_sided_slope(const Samples *samples, int sample, int direction) {
    double times[3] = {0}, weights[3], slope = 0;
    int count = 0;
    for (int at = sample; count < 3 && at >= samples->first && at < samples->end; at += direction) {
        if (count && samples_time(samples, at) == times[count - 1])
            break;
        times[count++] = samples_time(samples, at);
    }
    lagrange_slope(times, count, samples_time(samples, sample), weights);
    for (int j = 1; j < count; j++)
        slope += weights[j] *
                 (*samples_values(samples, sample + j * direction) - *samples_values(samples, sample));
    return slope;
}

/* The weakest is dropped when the queue is full, so the number of breakpoints stays bounded. */
static void enqueue(TermHistory *history, DelayedBreakpoint arrival) {
    if (history->arrivals.count == MAX_ARRIVALS) {
        DelayedBreakpoint *weakest = history->arrivals.items;
        EACH (queued, history->arrivals)
            weakest = queued->strength < weakest->strength ? queued : weakest;
        if (weakest->strength >= arrival.strength)
            return;
        memmove(weakest, weakest + 1,
                (size_t)(&VEC_LAST(history->arrivals) - weakest) * sizeof(DelayedBreakpoint));
        history->arrivals.count--;
    }
    VEC_PUSH(history->arrivals, arrival);
}

void memory_propagate_breakpoint(Memory *memory, double breakpoint, Tolerance tolerance) {
    for (TermHistory *history = memory->histories; history < memory->histories + memory->count; history++) {
        const MemoryTerm *term = history->term;
        /* A copy, so that the delay's own search stays where it reads. */
        Samples recent = history->samples, *samples = &recent;
        recent.cursor = recent.end;
        const int after = term->kind == MEMORY_DELAY ? samples_find(samples, breakpoint) : 0,
                  before = after - 1;
        if (before < samples->first || samples_time(samples, before) != breakpoint ||
            breakpoint + term->delay <= samples_time(samples, samples->end - 1) + memory->resolution)
            continue;
        /* A change of slope is weighed by what it would do to a step of the length in use before it. */
        const double step =
            before > samples->first ? breakpoint - samples_time(samples, before - 1) : term->delay;
        const double scale = tolerance_of(term, term->inputs[0], *samples_values(samples, after), tolerance);
        const double jump = fabs(*samples_values(samples, after) - *samples_values(samples, before)) / scale;
        const double slope_change =
            fabs(one_sided_slope(samples, after, 1) - one_sided_slope(samples, before, -1)) *
            smaller(step, term->delay) / scale;
        if (jump > 1 || slope_change > WEAKEST_PROPAGATED) {
            enqueue(history, (DelayedBreakpoint){breakpoint + term->delay,
                                                 jump * WEAKEST_PROPAGATED + slope_change, jump > 0.01});
            memory->next_breakpoint = smaller(memory->next_breakpoint, history->arrivals.items[0].time);
        }
    }
}

bool memory_pop_breakpoints(Memory *memory, double time) {
    bool jumps = false;
    memory->next_breakpoint = INFINITY;
    for (TermHistory *history = memory->histories; history < memory->histories + memory->count; history++) {
        int passed = 0;
        for (; passed < history->arrivals.count && history->arrivals.items[passed].time <= time; passed++)
            jumps |= history->arrivals.items[passed].jumps;
        history->arrivals.count -= passed;
        if (!history->arrivals.count)
            continue;
        memmove(history->arrivals.items, history->arrivals.items + passed,
                (size_t)history->arrivals.count * sizeof(DelayedBreakpoint));
        memory->next_breakpoint = smaller(memory->next_breakpoint, history->arrivals.items[0].time);
    }
    return jumps;
}

double memory_skipped_error(Memory *memory, const Polynomial *polynomial, double from, Tolerance tolerance) {
    double worst = 0;
    for (TermHistory *history = memory->histories; history < memory->histories + memory->count; history++) {
        const MemoryTerm *term = history->term;
        Samples *samples = &history->samples;
        if (term->kind != MEMORY_DELAY)
            continue;
        const int first = samples_find(samples, from - term->delay + memory->resolution) + 1;
        const int last = samples_find(samples, polynomial->times[0] - term->delay - memory->resolution);
        const double scale = tolerance_of(term, term->output, polynomial->values[0][term->output], tolerance);
        /* With only a sample or two inside the step, the ordinary error test sees as much. */
        for (int sample = first; sample <= last && last - first >= 2; sample++) {
            const double deviation =
                polynomial_value(polynomial, term->output, samples_time(samples, sample) + term->delay) -
                *samples_values(samples, sample);
            worst = larger(worst, fabs(deviation) / scale);
        }
    }
    return worst / 4;
}
