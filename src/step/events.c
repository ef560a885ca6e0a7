#include "step/events.h"

/* A guard has caused an event if it would reach its threshold within so many steps of it. */
static const double NEAR_EVENT = 1.5;

bool event_is_possible(const Polynomial *polynomial, int slot, Band band, double length) {
    double reach = 0;
    for (int j = 1; j < polynomial->count && j <= 3; j++)
        reach += fabs(polynomial->values[j][slot] - polynomial->values[j - 1][slot]) * length /
                 (polynomial->times[j - 1] - polynomial->times[j]);
    return band_room(band, polynomial->values[0][slot]) < reach;
}

Event event_find(Modes *modes, const Polynomial *polynomial, double length) {
    const System *system = modes->system;
    const double *x = polynomial->values[0];
    Event earliest = {ABSENT, 0};
    for (int s = 0; s < system->switches.count; s++) {
        const int guard = system->switches.items[s].guard;
        if (system->switches.items[s].kind == SWITCH_HOLD)
            continue;
        const Band band = modes_band(modes, s, x);
        modes_note_room(modes, s, band_room(band, x[guard]));
        if (earliest.age <= -length || !event_is_possible(polynomial, guard, band, length))
            continue;
        const Bernstein curve = bernstein_of(polynomial, guard, -length, earliest.age);
        const double place = bernstein_first_exit(&curve, band);
        if (place > 1)
            continue;
        earliest = (Event){s, place * (earliest.age + length) - length};
        /* One step may hold the whole excursion. */
        modes_note_room(modes, s,
                        band_room(band, polynomial_value(polynomial, guard, (earliest.age - length) / 2)));
    }
    return earliest;
}

void event_cut_step(Dae *dae, Modes *modes, const Polynomial *polynomial, double age, double window) {
    History *history = &dae->history;
    const double *end = newest(dae)->x;
    double weights[MAX_NODES];
    lagrange_value(polynomial->times, polynomial->count, age + window, weights);
    combine_differences(dae->workspace.values, end, end, polynomial->values + 1, weights + 1,
                        polynomial->count - 1, history->kept);
    modes_change_violated(modes, dae->workspace.values);
    history_cut(history, polynomial, age);
    copy_reals(newest(dae)->x + history->size, dae->workspace.values + history->size,
               history->kept - history->size);
}

EventCause event_cause(const System *system, const Segment *before, const double *after) {
    const Polynomial *polynomial = &before->polynomial;
    double nearest = NEAR_EVENT * (before->to - before->from), weights[MAX_NODES];
    EventCause cause = {ABSENT, 0};
    lagrange_slope(polynomial->times, polynomial->count, before->to, weights);
    EACH (each, system->switches) {
        const double was = polynomial->values[0][each->mode], is = after[each->mode];
        if (was == is || each->kind == SWITCH_HOLD)
            continue;
        const double threshold = each->kind == SWITCH_FLOOR ? larger(was, is)
                                 : is > was                 ? each->rise
                                                            : each->fall;
        double slope = 0;
        for (int j = 1; j < polynomial->count; j++)
            slope += weights[j] * (polynomial->values[j][each->guard] - polynomial->values[0][each->guard]);
        const double distance =
            fabs((polynomial_value(polynomial, each->guard, before->to) - threshold) / slope);
        if (distance < nearest && slope * (is - was) > 0) {
            nearest = distance;
            cause = (EventCause){each->guard, slope};
        }
    }
    return cause;
}
