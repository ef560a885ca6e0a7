#include "step/breakpoints.h"

/* A smaller relative change across a corner is rounding. */
static const double SMALLEST_JUMP = 1e-9;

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

static bool sources_jump(const Dae *dae, double now) {
    const System *system = dae->system;
    for (int s = 0; s < system->varying_sources; s++) {
        const Source *source = system->sources.items[s].source;
        const Piece *current = &dae->workspace.pieces[s];
        if (current->from < now - dae->resolution && current->to > now + dae->resolution)
            continue;
        const Piece early = source_piece(source, now - dae->resolution),
                    late = source_piece(source, now + dae->resolution);
        const double before = source_on_piece(source, &early, now),
                     after = source_on_piece(source, &late, now);
        if (fabs(after - before) > SMALLEST_JUMP * (fabs(before) + fabs(after) + fabs(early.value)))
            return true;
    }
    return false;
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
