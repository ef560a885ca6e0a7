#include "envelope/cycle.h"

#include "base/real.h"

void cycle_init(Cycle *cycle, Arena *arena, const System *system, int columns) {
    *cycle = (Cycle){.start = ARENA_NEW(arena, double, system->size),
                     .end = ARENA_NEW(arena, double, system->size),
                     .wave = waveform_create(columns)};
}

void cycle_free(Cycle *cycle) {
    VEC_FREE(cycle->wave.data);
    VEC_FREE(cycle->knots);
}

void cycles_weights(Cycles cycles, double number, double *weights) {
    double numbers[MAX_CYCLES];
    for (int j = 0; j < cycles.count; j++)
        numbers[j] = (double)cycles.of[j]->number;
    lagrange_value(numbers, cycles.count, number, weights);
}

/* Without slots, the values are the modes themselves. */
static uint64_t hash_of_modes(const double *values, const int *slots, int count) {
    uint64_t hash = 0;
    for (int k = 0; k < count; k++)
        hash = hash_bits(hash + bits_of(values[slots ? slots[k] : k] + 0.0));
    return hash;
}

static void note_knot(CycleRecorder *recorder, const Segment *segment) {
    Cycle *cycle = recorder->cycle;
    const int columns = waveform_columns(&cycle->wave);
    const double resolution = time_resolution(recorder->clock->system->model);
    const uint64_t modes = hash_of_modes(segment->polynomial.values[0], segment->slots + columns,
                                         recorder->sink.count - columns);
    if (modes == recorder->modes && segment->from < recorder->corner - resolution)
        return;
    if (segment->from > VEC_LAST(cycle->knots) + resolution)
        VEC_PUSH(cycle->knots, segment->from);
    cycle->sequence = hash_bits(cycle->sequence + modes);
    recorder->modes = modes;
    recorder->corner = clock_next_corner(recorder->clock, segment->from);
}

static bool take(Sink *sink, const Segment *segment) {
    CycleRecorder *recorder = (CycleRecorder *)sink;
    Sink *next = recorder->next;
    if (segment->after_breakpoint || !recorder->cycle->wave.end)
        note_knot(recorder, segment);
    waveform_record(&recorder->cycle->wave, segment);
    return !next || (segment->to < next->wake && !next->wants_checked_steps) || next->take(next, segment);
}

void cycle_recorder_init(CycleRecorder *recorder, Arena *arena, const Clock *clock, const Sink *output) {
    const System *system = clock->system;
    const int count = output->count + system->kept - system->size;
    int *variables = ARENA_NEW(arena, int, count);
    for (int k = 0; k < count; k++)
        variables[k] = k < output->count ? output->variables[k]
                                         : system->variables.items[system->size + k - output->count];
    *recorder = (CycleRecorder){{take, variables, count}, clock};
}

bool cycle_record(CycleRecorder *recorder, Cycle *cycle, Stepper *stepper, Pause pause, Sink *next) {
    const System *system = recorder->clock->system;
    const int modes = system->kept - system->size;
    const double from = clock_time(recorder->clock, cycle->number),
                 to = clock_time(recorder->clock, cycle->number + 1);
    const uint64_t first_modes = hash_of_modes(stepper_values(stepper) + system->size, NULL, modes);
    const long events = stepper_statistics(stepper)->events;
    *recorder = (CycleRecorder){recorder->sink, recorder->clock, next, cycle, .corner = from};
    cycle->wave =
        (Waveform){.data = {cycle->wave.data.items, 0, cycle->wave.data.capacity}, cycle->wave.width};
    cycle->knots.count = 0;
    cycle->sequence = 0;
    VEC_PUSH(cycle->knots, from);
    copy_reals(cycle->start, stepper_charges(stepper), system->size);
    const bool is_done = stepper_advance(stepper, to, pause, &recorder->sink) &&
                         stepper_time(stepper) >= to - time_resolution(system->model);
    VEC_PUSH(cycle->knots, to);
    copy_reals(cycle->end, stepper_charges(stepper), system->size);
    cycle->is_closed = hash_of_modes(stepper_values(stepper) + system->size, NULL, modes) == first_modes;
    cycle->events = stepper_statistics(stepper)->events - events;
    return is_done;
}
