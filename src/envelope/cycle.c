#include "envelope/cycle.h"

#include "envelope/clearance.h"

void cycle_init(Cycle *cycle, Arena *arena, const System *system, int columns) {
    *cycle = (Cycle){.start = ARENA_NEW(arena, double, system->size),
                     .end = ARENA_NEW(arena, double, system->size),
                     .peaks = ARENA_NEW(arena, double, clearance_count(system)),
                     .wave = waveform_create(columns),
                     .states = waveform_create(system->kept)};
}

void cycle_free(Cycle *cycle) {
    VEC_FREE(cycle->wave.data);
    VEC_FREE(cycle->states.data);
    VEC_FREE(cycle->knots);
}

void cycle_move(Cycle *cycle, double from) {
    const double shift = from - cycle_from(cycle);
    EACH (knot, cycle->knots)
        *knot += shift;
    for (int sample = 0; sample < cycle->wave.end; sample++)
        *samples_sample(&cycle->wave, sample) += shift;
}

void cycles_weights(Cycles cycles, double number, double *weights) {
    double numbers[MAX_CYCLES] = {0};
    for (int j = 0; j < cycles.count; j++)
        numbers[j] = (double)cycles.of[j]->number;
    lagrange_value(numbers, cycles.count, number, weights);
}

double cycles_period(Cycles cycles, double number) {
    double weights[MAX_CYCLES], period = 0;
    cycles_weights(cycles, number, weights);
    for (int j = 0; j < cycles.count; j++)
        period += weights[j] * (cycle_to(cycles.of[j]) - cycle_from(cycles.of[j]));
    return period;
}

/* The periods between are summed by Gauss's rule for n evenly spaced points, which is exact to degree 5. */
double cycles_time(Cycles cycles, const Clock *clock, const Cycle *last, long number) {
    if (!clock->is_free)
        return clock_time(clock, number);
    const double n = (double)(number - last->number - 1), middle = (double)(number + last->number) / 2,
                 central = cycles_period(cycles, middle);
    if (n < 2)
        return cycle_to(last) + n * central;
    const double square = (3 * n * n - 7) / 20, offset = sqrt(square),
                 bend = cycles_period(cycles, middle - offset) - 2 * central +
                        cycles_period(cycles, middle + offset);
    return cycle_to(last) + n * (central + bend * (n * n - 1) / (24 * square));
}
