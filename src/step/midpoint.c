#include "step/midpoint.h"

void midpoint_init(Midpoint *midpoint, Dae *dae, double *bias) {
    const System *system = dae->system;
    const int count = system->varying_sources + 1;
    *midpoint = (Midpoint){dae,
                           count,
                           ARENA_NEW(&dae->arena, int, count),
                           {ARENA_NEW(&dae->arena, double, count), ARENA_NEW(&dae->arena, double, count)}};
    midpoint->bias = bias;
    for (int k = 0; k < count; k++)
        midpoint->slots[k] = k ? system->sources.items[k - 1].slot : system->time;
}

static void read_inputs(Midpoint *midpoint) {
    for (int k = 0; k < midpoint->count; k++) {
        midpoint->inputs[0][k] = midpoint->inputs[1][k];
        midpoint->inputs[1][k] = midpoint->dae->workspace.values[midpoint->slots[k]];
    }
}

/* To where they are after that part of the step. */
static void set_inputs(const Midpoint *midpoint, double part) {
    for (int k = 0; k < midpoint->count; k++)
        midpoint->dae->workspace.values[midpoint->slots[k]] =
            (1 - part) * midpoint->inputs[0][k] + part * midpoint->inputs[1][k];
}

void midpoint_begin(Midpoint *midpoint) {
    read_inputs(midpoint);
    midpoint->knows_bias = false;
}

static void find_bias(Midpoint *midpoint, double length) {
    Workspace *workspace = &midpoint->dae->workspace;
    double *before = midpoint->dae->scratch[0];
    workspace_charges(workspace, NULL, midpoint->bias);
    set_inputs(midpoint, 0);
    workspace_charges(workspace, NULL, before);
    for (int row = 0; row < workspace->system->size; row++)
        midpoint->bias[row] = (midpoint->bias[row] - before[row]) / length;
    midpoint->knows_bias = true;
    for (int s = 0; s < workspace->system->varying_sources; s++)
        midpoint->knows_bias &= !workspace->pieces[s].curved;
}

typedef struct Advance {
    Task task;
    const Dae *dae;
} Advance;

static double advance_in(const Task *task, Slice slice) {
    const Advance *advance = (const Advance *)task;
    double *values = advance->dae->workspace.values + slice.first;
    add_scaled(values, values, -2, advance->dae->newton.update + slice.first, slice_size(slice));
    return 0;
}

void midpoint_step(Midpoint *midpoint, double length) {
    Dae *dae = midpoint->dae;
    read_inputs(midpoint);
    if (!midpoint->knows_bias)
        find_bias(midpoint, length);
    set_inputs(midpoint, 0.5);
    workspace_residual(&dae->workspace, 0, midpoint->bias, midpoint->bias, dae->newton.update);
    set_inputs(midpoint, 1);
    newton_backsolve(&dae->newton, dae->newton.update);
    dae_for_unknowns(dae, &(Advance){{advance_in}, dae}.task);
}
