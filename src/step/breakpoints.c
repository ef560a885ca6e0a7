#include "step/breakpoints.h"

/* A smaller relative change across a corner is rounding. */
static const double SMALLEST_JUMP = 1e-9;

/* The part of its swing by which a source may leave its line in the step after a mild corner. It does not
   follow reltol, since a companion that restarted less often than its run would be the more accurate. */
static const double MILD_DEPARTURE = 0.03;

/* Before a longer straight piece a restart costs little beside the steps that follow. */
enum { FEW_STEPS = 4 };

double breakpoints_next(Breakpoints *breakpoints, Dae *dae) {
    const System *system = dae->system;
    const double after = newest(dae)->time + dae->resolution;
    if (!(breakpoints->from <= after && after < breakpoints->next)) {
        workspace_set_time(&dae->workspace, newest(dae)->time, after);
        *breakpoints = (Breakpoints){after, dae->workspace.pieces_to, INFINITY};
        for (int s = 0; s < system->varying_sources; s++)
            if (dae->workspace.pieces[s].curved)
                breakpoints->longest_step =
                    smaller(breakpoints->longest_step, source_longest_step(system->sources.items[s].source));
    }
    const double own = smaller(breakpoints->next, dae->memory.next_breakpoint);
    return dae->block_inputs ? smaller(own, dae->block_inputs->next_jump(dae->block_inputs, after)) : own;
}

/* The pieces of a source on both sides of the newest point. False if it has no corner there. */
static bool find_corner(Dae *dae, int s, Piece *early, Piece *late) {
    const Source *source = dae->system->sources.items[s].source;
    const Piece *current = &dae->workspace.pieces[s];
    const double now = newest(dae)->time;
    if (current->from < now - dae->resolution && current->to > now + dae->resolution)
        return false;
    *early = source_piece(source, now - dae->resolution);
    *late = source_piece(source, now + dae->resolution);
    return true;
}

static bool sources_jump(Dae *dae, double now) {
    Piece early, late;
    for (int s = 0; s < dae->system->varying_sources; s++) {
        if (!find_corner(dae, s, &early, &late))
            continue;
        const Source *source = dae->system->sources.items[s].source;
        const double before = source_on_piece(source, &early, now),
                     after = source_on_piece(source, &late, now);
        if (fabs(after - before) > SMALLEST_JUMP * (fabs(before) + fabs(after) + fabs(early.value)))
            return true;
    }
    return false;
}

bool breakpoints_are_mild(Dae *dae, double step) {
    Piece early, late;
    for (int s = 0; s < dae->system->varying_sources; s++) {
        if (!find_corner(dae, s, &early, &late))
            continue;
        const double interval = late.to - newest(dae)->time;
        if (early.curved || late.curved || interval > FEW_STEPS * step ||
            fabs(late.slope - early.slope) * smaller(step, interval) >
                MILD_DEPARTURE * dae->system->sources.items[s].swing)
            return false;
    }
    return true;
}

bool breakpoints_input_jumps(Dae *dae) {
    const double now = newest(dae)->time;
    return dae->block_inputs &&
           dae->block_inputs->next_jump(dae->block_inputs, now - dae->resolution) <= now + dae->resolution;
}

bool breakpoints_pass(Dae *dae) {
    const double now = newest(dae)->time;
    return memory_pop_breakpoints(&dae->memory, now + dae->resolution) || dae->system->jumps_at_corners ||
           sources_jump(dae, now) || breakpoints_input_jumps(dae);
}
