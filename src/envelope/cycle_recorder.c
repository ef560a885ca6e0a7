#include "envelope/cycle_recorder.h"

#include "base/real.h"
#include "envelope/clearance.h"

/* In values. A longer cycle is not linearized, so that memory stays bounded. */
enum { MOST_STATES = 1 << 21 };

static uint64_t hash_of_modes(const System *system, const double *values) {
    uint64_t hash = 0;
    for (int slot = system->size; slot < system->kept; slot++)
        hash = hash_bits(hash + bits_of(values[slot] + 0.0));
    return hash;
}

static void note_knot(CycleRecorder *recorder, const Segment *segment) {
    Cycle *cycle = recorder->cycle;
    const double resolution = time_resolution(recorder->clock->system->model);
    const uint64_t modes = hash_of_modes(recorder->clock->system, segment->polynomial.values[0]);
    if (modes == recorder->modes && segment->from < recorder->corner - resolution)
        return;
    if (segment->from > VEC_LAST(cycle->knots) + resolution)
        VEC_PUSH(cycle->knots, segment->from);
    cycle->sequence = hash_bits(cycle->sequence + modes);
    recorder->modes = modes;
    recorder->corner = clock_next_corner(recorder->clock, segment->from);
}

static void keep_states(Cycle *cycle, Segment segment) {
    cycle->has_states &= cycle->states.data.count < MOST_STATES;
    segment.slots += waveform_columns(&cycle->wave);
    if (cycle->has_states)
        waveform_record(&cycle->states, &segment);
}

static bool keep(CycleRecorder *recorder, const Segment *segment) {
    Sink *next = recorder->next;
    if (segment->after_breakpoint || !recorder->cycle->wave.end)
        note_knot(recorder, segment);
    clearance_note(recorder->clock->system, stepper_values(recorder->stepper), recorder->cycle->peaks);
    waveform_record(&recorder->cycle->wave, segment);
    keep_states(recorder->cycle, *segment);
    return !next || (segment->to < next->wake && !next->wants_checked_steps) || next->take(next, segment);
}

static bool take(Sink *sink, const Segment *segment) {
    CycleRecorder *recorder = (CycleRecorder *)sink;
    const double crossing = recorder->clock->is_free
                                ? section_crossing(&recorder->clock->section, &recorder->passage, segment)
                                : (double)INFINITY;
    if (isinf(crossing))
        return keep(recorder, segment);
    recorder->last = *segment;
    recorder->last.to = crossing;
    recorder->has_crossed = keep(recorder, &recorder->last);
    return false;
}

void cycle_recorder_init(CycleRecorder *recorder, Arena *arena, const Clock *clock, Stepper *stepper,
                         const Sink *output) {
    const System *system = clock->system;
    const int count = output->count + system->kept;
    int *variables = ARENA_NEW(arena, int, count);
    for (int k = 0; k < count; k++)
        variables[k] = k < output->count ? output->variables[k] : system->variables.items[k - output->count];
    *recorder = (CycleRecorder){{take, variables, count}, clock, stepper};
}

static bool reach_section(CycleRecorder *recorder, Pause pause) {
    stepper_advance(recorder->stepper, recorder->clock->system->model->span, pause, &recorder->sink);
    if (recorder->has_crossed)
        stepper_cut(recorder->stepper, &recorder->last);
    VEC_PUSH(recorder->cycle->knots, stepper_time(recorder->stepper));
    return recorder->has_crossed;
}

static bool reach_time(CycleRecorder *recorder, double to, Pause pause) {
    const bool going = stepper_advance(recorder->stepper, to, pause, &recorder->sink);
    VEC_PUSH(recorder->cycle->knots, to);
    return going && stepper_time(recorder->stepper) >= to - time_resolution(recorder->clock->system->model);
}

bool cycle_record(CycleRecorder *recorder, Cycle *cycle, Pause pause, Sink *next) {
    const Clock *clock = recorder->clock;
    const System *system = clock->system;
    Stepper *stepper = recorder->stepper;
    const double from = clock->is_free ? stepper_time(stepper) : clock_time(clock, cycle->number);
    const uint64_t first_modes = hash_of_modes(system, stepper_values(stepper));
    const long events = stepper_statistics(stepper)->events;
    *recorder = (CycleRecorder){recorder->sink, clock, stepper, next, cycle, .corner = from};
    waveform_clear(&cycle->wave);
    waveform_clear(&cycle->states);
    cycle->knots.count = 0;
    cycle->sequence = 0;
    cycle->has_states = true;
    clearance_reset(system, cycle->peaks);
    VEC_PUSH(cycle->knots, from);
    copy_reals(cycle->start, stepper_charges(stepper), system->size);
    const bool is_done = clock->is_free ? reach_section(recorder, pause)
                                        : reach_time(recorder, clock_time(clock, cycle->number + 1), pause);
    copy_reals(cycle->end, stepper_charges(stepper), system->size);
    cycle->is_closed = hash_of_modes(system, stepper_values(stepper)) == first_modes;
    cycle->events = stepper_statistics(stepper)->events - events;
    return is_done;
}
