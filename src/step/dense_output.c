#include "step/dense_output.h"

#include <assert.h>

void dense_output_attach(DenseOutput *output, Sink *sink) {
    if (sink == output->sink)
        return;
    const System *system = output->dae->system;
    output->sink = sink;
    output->slots = reallocate(output->slots, (size_t)sink->count, sizeof(int));
    /* A block lists its variables in its own order, and a map of the whole model would be too dear for it. */
    int *slot_of = system->is_by_class ? NEW(int, system->model->variables.count) : NULL;
    for (int slot = 0; slot_of && slot < system->kept; slot++)
        slot_of[system->variables.items[slot]] = slot;
    for (int i = 0, slot = 0; i < sink->count; i++) {
        slot = slot_of ? slot_of[sink->variables[i]] : slot;
        for (int tried = 0; tried < system->kept && system->variables.items[slot] != sink->variables[i];
             tried++)
            slot = (slot + 1) % system->kept;
        assert(system->variables.items[slot] == sink->variables[i]);
        output->slots[i] = slot;
    }
    free(slot_of);
}

void dense_output_free(DenseOutput *output) {
    free(output->slots);
}

static bool send(DenseOutput *output, const Segment *segment) {
    if (output->sink->take(output->sink, segment))
        return true;
    output->dae->failure = (Failure){.cause = CAUSE_SINK, .time = segment->to};
    return false;
}

bool dense_output_send(DenseOutput *output, int age, double until, int points) {
    History *history = &output->dae->history;
    const double from = history_point(history, age)->time;
    if (until <= from || (until < output->sink->wake && !output->sink->wants_checked_steps))
        return true;
    Segment segment;
    segment.from = from;
    segment.to = until;
    segment.polynomial = history_polynomial(history, 0, smaller_int(points, history->count));
    segment.slots = output->slots;
    segment.means = NULL;
    segment.after_breakpoint = age == history->count - 1 && history->count < MAX_POINTS;
    /* Points that the time can hardly tell apart are of no use for interpolating in it. */
    for (int j = 1; j < segment.polynomial.count; j++)
        if (history_point(history, j - 1)->step < 16 * DBL_EPSILON * until)
            segment.polynomial.count = j;
    return send(output, &segment);
}

bool dense_output_send_jump(DenseOutput *output, double from, const double *means) {
    Dae *dae = output->dae;
    return !output->sink->take ||
           send(output, &(Segment){from, newest(dae)->time, history_polynomial(&dae->history, 0, 1),
                                   output->slots, true, means});
}

bool dense_output_send_constant(DenseOutput *output, double from) {
    return dense_output_send_jump(output, from, NULL);
}
