/* Delayed values, and the corners that they carry forward. */
#include "memory/parts.h"

#include "base/real.h"

/* A corner weaker than this many tolerances is left to error control. */
static const double WEAKEST_CARRIED = 20;

Split delay_split(Past *past, double time, double within) {
    Trail *trail = &past->trail;
    const int newest = trail->end - 1;
    const double then = time - past->term->delay;
    const int sample = smaller_int(trail_find(trail, within - past->term->delay), newest - 1);
    const bool before_start = trail_time(trail, sample) > within - past->term->delay;
    if (before_start || trail_time(trail, sample) == trail_time(trail, sample + 1))
        return (Split){0, *trail_values(trail, sample)};
    /* The present is left out of the stencil unless the step is longer than the delay. */
    trail->end -= sample + 1 < newest;
    const Stencil stencil = trail_stencil(trail, sample);
    trail->end = newest + 1;
    double weights[MOST_NODES];
    lagrange_value(stencil.times, stencil.count, then, weights);
    const double base = *trail_values(trail, sample);
    Split split = {0, base};
    for (int j = 0; j < stencil.count; j++) {
        const bool is_present = stencil.first + j == newest;
        split.weight += is_present ? weights[j] : 0;
        split.known += weights[j] * ((is_present ? 0 : *trail_values(trail, stencil.first + j)) - base);
    }
    return split;
}

static double allowed(const MemoryTerm *term, int slot, double value, Tolerance tolerance) {
    const double floor =
        isfinite(tolerance.floor[slot]) ? tolerance.floor[slot] : tolerance.floor[term->output];
    return larger(floor, tolerance.relative * fabs(value));
}

/* The slope at one end of the smooth stretch that runs from `sample` in a direction; 0 if there is none. */
static double slope_beside(const Trail *trail, int sample, int direction) {
    double times[3] = {0}, weights[3], slope = 0;
    int count = 0;
    for (int at = sample; count < 3 && at >= trail->first && at < trail->end; at += direction) {
        if (count && trail_time(trail, at) == times[count - 1])
            break;
        times[count++] = trail_time(trail, at);
    }
    lagrange_slope(times, count, trail_time(trail, sample), weights);
    for (int j = 1; j < count; j++)
        slope += weights[j] * (*trail_values(trail, sample + j * direction) - *trail_values(trail, sample));
    return slope;
}

/* The weakest gives way when the queue is full, so the number of breakpoints stays bounded. */
static void enqueue(Past *past, Arrival arrival) {
    if (past->arrivals.count == MOST_ARRIVALS) {
        Arrival *weakest = past->arrivals.items;
        EACH (queued, past->arrivals)
            weakest = queued->strength < weakest->strength ? queued : weakest;
        if (weakest->strength >= arrival.strength)
            return;
        memmove(weakest, weakest + 1, (size_t)(&VEC_LAST(past->arrivals) - weakest) * sizeof(Arrival));
        past->arrivals.count--;
    }
    VEC_PUSH(past->arrivals, arrival);
}

void memory_carry_corner(Memory *memory, double corner, Tolerance tolerance) {
    for (Past *past = memory->pasts; past < memory->pasts + memory->count; past++) {
        const MemoryTerm *term = past->term;
        Trail *trail = &past->trail;
        const int after = term->kind == MEMORY_DELAY ? trail_find(trail, corner) : 0, before = after - 1;
        if (before < trail->first || trail_time(trail, before) != corner ||
            corner + term->delay <= trail_time(trail, trail->end - 1) + memory->resolution)
            continue;
        /* A change of slope is weighed by what it would do to a step of the length in use before it. */
        const double step = before > trail->first ? corner - trail_time(trail, before - 1) : term->delay;
        const double scale = allowed(term, term->inputs[0], *trail_values(trail, after), tolerance);
        const double jump = fabs(*trail_values(trail, after) - *trail_values(trail, before)) / scale;
        const double bend = fabs(slope_beside(trail, after, 1) - slope_beside(trail, before, -1)) *
                            smaller(step, term->delay) / scale;
        if (jump > 1 || bend > WEAKEST_CARRIED) {
            enqueue(past, (Arrival){corner + term->delay, jump * WEAKEST_CARRIED + bend, jump > 0.01});
            memory->next_arrival = smaller(memory->next_arrival, past->arrivals.items[0].time);
        }
    }
}

bool memory_pass_arrivals(Memory *memory, double time) {
    bool jumps = false;
    memory->next_arrival = INFINITY;
    for (Past *past = memory->pasts; past < memory->pasts + memory->count; past++) {
        int passed = 0;
        for (; passed < past->arrivals.count && past->arrivals.items[passed].time <= time; passed++)
            jumps |= past->arrivals.items[passed].jumps;
        past->arrivals.count -= passed;
        if (!past->arrivals.count)
            continue;
        memmove(past->arrivals.items, past->arrivals.items + passed,
                (size_t)past->arrivals.count * sizeof(Arrival));
        memory->next_arrival = smaller(memory->next_arrival, past->arrivals.items[0].time);
    }
    return jumps;
}

double memory_skipped_error(Memory *memory, const Curve *curve, Tolerance tolerance) {
    double worst = 0;
    for (Past *past = memory->pasts; past < memory->pasts + memory->count; past++) {
        const MemoryTerm *term = past->term;
        Trail *trail = &past->trail;
        if (term->kind != MEMORY_DELAY)
            continue;
        const int first = trail_find(trail, curve->times[1] - term->delay + memory->resolution) + 1;
        const int last = trail_find(trail, curve->times[0] - term->delay - memory->resolution);
        const double scale = allowed(term, term->output, curve->values[0][term->output], tolerance);
        /* With only a sample or two inside the step, the ordinary error test sees as much. */
        for (int sample = first; sample <= last && last - first >= 2; sample++) {
            const double miss = curve_value(curve, term->output, trail_time(trail, sample) + term->delay) -
                                *trail_values(trail, sample);
            worst = larger(worst, fabs(miss) / scale);
        }
    }
    return worst / 4;
}
