#include "shooting/orbit.h"

#include "base/real.h"
#include "numeric/bernstein.h"
#include "system/discrete_terms.h"

static void keep_point(Orbit *orbit, const double *values, const int *slots) {
    VEC_RESERVE(orbit->values, orbit->values.count + orbit->sink.count);
    for (int i = 0; i < orbit->sink.count; i++)
        orbit->values.items[orbit->values.count++] = values[slots[i]];
}

static bool take(Sink *sink, const Segment *segment) {
    Orbit *orbit = (Orbit *)sink;
    if (segment->to <= segment->from)
        return true;
    VEC_PUSH(orbit->steps, (OrbitStep){*segment, orbit->values.count});
    for (int j = 0; j < segment->polynomial.count; j++)
        keep_point(orbit, segment->polynomial.values[j], segment->slots);
    if (segment->means)
        keep_point(orbit, segment->means, segment->slots);
    return true;
}

void orbit_init(Orbit *orbit, const System *system) {
    *orbit = (Orbit){{take, system->variables.items, system->kept}, system};
    for (int slot = 0; slot < system->kept; slot++)
        VEC_PUSH(orbit->slots, slot);
}

void orbit_clear(Orbit *orbit) {
    orbit->steps.count = orbit->values.count = 0;
}

void orbit_free(Orbit *orbit) {
    VEC_FREE(orbit->steps);
    VEC_FREE(orbit->values);
    VEC_FREE(orbit->slots);
}

Segment orbit_segment(const Orbit *orbit, int step) {
    Segment segment = orbit->steps.items[step].segment;
    for (ptrdiff_t j = 0; j < segment.polynomial.count; j++)
        segment.polynomial.values[j] =
            orbit->values.items + orbit->steps.items[step].first + j * orbit->system->kept;
    if (segment.means)
        segment.means = segment.polynomial.values[segment.polynomial.count - 1] + orbit->system->kept;
    segment.slots = orbit->slots.items;
    return segment;
}

Segment orbit_load(const Orbit *orbit, int step, double time, Workspace *workspace) {
    const System *system = orbit->system;
    const Segment segment = orbit_segment(orbit, step);
    double *values = workspace->values;
    copy_reals(values, segment.polynomial.values[0], system->kept);
    polynomial_sample(&segment.polynomial, segment.slots, system->size, time, values);
    workspace_set_time(workspace, time, (segment.from + segment.to) / 2);
    EACH (term, system->memories) {
        values[term->weight] = 0;
        values[term->known] = values[term->output];
    }
    workspace_reset_limiting(workspace);
    workspace_evaluate(workspace);
    return segment;
}

Range orbit_range(const Orbit *orbit, int slot, double from, double to) {
    Range range = {INFINITY, -INFINITY, 0};
    for (int step = 0; step < orbit->steps.count; step++) {
        const Segment segment = orbit_segment(orbit, step);
        const GaussRule rule = gauss_rule(larger(segment.from, from), smaller(segment.to, to));
        for (int g = 0; g < GAUSS_POINTS && rule.weights[g] > 0; g++) {
            const double value = polynomial_value(&segment.polynomial, slot, rule.nodes[g]);
            range = (Range){smaller(range.low, value), larger(range.high, value),
                            range.mean + value * rule.weights[g] / (to - from)};
        }
    }
    return range;
}

void orbit_find_rises(const Orbit *orbit, int slot, double level, double hysteresis, RealVec *times) {
    const Segment first = orbit_segment(orbit, 0);
    bool was_low = polynomial_value(&first.polynomial, slot, 0) < level - hysteresis;
    for (int step = 0; step < orbit->steps.count; step++) {
        const Segment segment = orbit_segment(orbit, step);
        const double value = polynomial_value(&segment.polynomial, slot, segment.to);
        if (was_low && value >= level)
            VEC_PUSH(*times, polynomial_exit(&segment.polynomial, slot, (Band){-INFINITY, level},
                                             segment.from, segment.to));
        was_low = value < level - (was_low ? 0 : hysteresis);
    }
}

static double largest_voltage(const Orbit *orbit) {
    double largest = 0;
    for (int step = 0; step < orbit->steps.count; step++) {
        const double *values = orbit_segment(orbit, step).polynomial.values[0];
        for (int slot = 0; slot < orbit->system->size; slot++)
            if (system_variable(orbit->system, slot)->kind == VARIABLE_NODE)
                largest = larger(largest, fabs(values[slot]));
    }
    return largest;
}

/* A count, or a logic level, of which 0.5 is the unknown one. */
static bool is_discrete(double value) {
    return fabs(remainder(value, 0.5)) <= HELD_ROUNDING * larger(fabs(value), 1);
}

bool orbit_holds_same_state(const Orbit *a, const Orbit *b, double part) {
    const double *ours = orbit_segment(a, a->steps.count - 1).polynomial.values[0],
                 *theirs = orbit_segment(b, b->steps.count - 1).polynomial.values[0];
    const double voltage = largest_voltage(a), period = orbit_end(a);
    EACH (each, a->system->switches) {
        const double before = ours[each->mode], after = theirs[each->mode];
        /* A module may keep a time in any variable. */
        const bool is_time = system_variable(a->system, each->mode)->holds_time ||
                             fabs(after - before - period) < part * period;
        const double allowed =
            is_discrete(before) && is_discrete(after) ? 0.25 : part * larger(voltage, fabs(before));
        if (each->kind == SWITCH_HOLD && !is_time && fabs(after - before) > allowed)
            return false;
    }
    return true;
}

bool orbit_replay(const Orbit *orbit, double origin, double length, Sink *sink) {
    const System *system = orbit->system;
    int *slot_of = NEW(int, system->model->variables.count + sink->count),
        *slots = slot_of + system->model->variables.count;
    for (int slot = 0; slot < system->kept; slot++)
        slot_of[system->variables.items[slot]] = slot;
    for (int i = 0; i < sink->count; i++)
        slots[i] = slot_of[sink->variables[i]];
    const double period = orbit_end(orbit), scale = length / period;
    double reached = 0;
    bool going = true;
    for (int k = 0; k < 2 * orbit->steps.count && going && reached < length; k++) {
        Segment segment = orbit_segment(orbit, k % orbit->steps.count);
        const double shift = (k < orbit->steps.count ? 0 : period) - origin;
        const double end = segment.to + shift >= period * (1 - 1e-14) ? length : (segment.to + shift) * scale;
        if (end <= reached)
            continue;
        for (int j = 0; j < segment.polynomial.count; j++)
            segment.polynomial.times[j] = (segment.polynomial.times[j] + shift) * scale;
        segment = (Segment){reached, end, segment.polynomial, slots, segment.after_breakpoint, segment.means};
        if (reached == 0)
            going = sink->take(sink, &(Segment){0, 0, segment.polynomial, slots, true});
        going = going && sink->take(sink, &segment);
        reached = end;
    }
    free(slot_of);
    return going;
}
