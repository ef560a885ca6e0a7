/* The inputs of a subsystem: interpolates the boundary waveforms that the others publish, for its stepper. */
#include "relax/subsystem.h"

#include "base/real.h"

#include <stddef.h>

static Subsystem *subsystem_of(BlockInputs *block_inputs) {
    return (Subsystem *)(void *)((char *)block_inputs - offsetof(Subsystem, block_inputs));
}

static const BoundaryWaveform *boundary_of(const BlockInput *input) {
    return &input->source->boundaries.items[input->boundary];
}

/* Inputs from one source are adjacent, and share a Reading. */
static double read_input(const Subsystem *subsystem, BlockInput *input, double time, double within,
                         Reading *reading) {
    if (input == subsystem->inputs.items || input->source != input[-1].source)
        waveform_locate(&input->view, time, within, reading);
    return reading_value(reading, boundary_of(input)->column);
}

static void read_inputs(BlockInputs *self, double time, double within, double *values) {
    const Subsystem *subsystem = subsystem_of(self);
    const double fading = (subsystem->window.to - time) / (subsystem->window.to - subsystem->window.from);
    Reading reading;
    EACH (input, subsystem->inputs)
        values[input->slot] = read_input(subsystem, input, time, within, &reading) + fading * input->offset;
}

static double next_jump(BlockInputs *self, double after) {
    double next = INFINITY;
    EACH (input, subsystem_of(self)->inputs) {
        const RealVec *jumps = &boundary_of(input)->jumps;
        const int low = first_above(jumps, after);
        next = low < jumps->count ? smaller(next, jumps->items[low]) : next;
    }
    return next;
}

/* A step may pass one breakpoint of an input, unless that breakpoint ends a long straight stretch. What acts
 * only through a small capacitance cannot be lost between two points, since its charge is conserved. */
static double step_limit(BlockInputs *self, double now) {
    const Subsystem *subsystem = subsystem_of(self);
    double limit = INFINITY;
    EACH (input, subsystem->inputs) {
        if (!input->drives)
            continue;
        const RealVec *breakpoints = &boundary_of(input)->breakpoints;
        while (input->next_breakpoint < breakpoints->count &&
               breakpoints->items[input->next_breakpoint] <= now + 1e3 * subsystem->resolution)
            input->next_breakpoint++;
        if (input->next_breakpoint + 1 >= breakpoints->count)
            continue;
        const double first = breakpoints->items[input->next_breakpoint],
                     second = breakpoints->items[input->next_breakpoint + 1];
        limit = smaller(limit, first - now > 2 * (second - first) ? first : second);
    }
    return limit;
}

const BlockInputs inputs_callbacks = {read_inputs, next_jump, step_limit};

void inputs_refresh(Subsystem *subsystem) {
    EACH (input, subsystem->inputs) {
        const Subsystem *source = input->source;
        input->view = source->published;
        input->view.cursor = source->origin;
        input->next_breakpoint = 0;
        if (isnan(input->offset))
            input->offset =
                input->used - samples_values(&source->published, source->origin)[boundary_of(input)->column];
    }
}

void inputs_record_end_values(Subsystem *subsystem) {
    Reading reading;
    EACH (input, subsystem->inputs)
        input->used = read_input(subsystem, input, subsystem->window.to, subsystem->window.to, &reading);
}

Unseen inputs_unseen(const Subsystem *subsystem) {
    Unseen unseen = {0, subsystem->solves && !subsystem->is_rough ? 0 : INFINITY};
    EACH (input, subsystem->inputs) {
        const double move = input_unseen_move(input);
        unseen.tight = larger(input->tight ? move : 0, unseen.tight);
        unseen.loose =
            larger(move * (input->drives ? boundary_of(input)->refinement : input->gain), unseen.loose);
    }
    return unseen;
}
