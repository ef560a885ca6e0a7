/* One worker's values for a system, and the evaluation of f, q and the Jacobian at them. */
#ifndef WRSIM_SYSTEM_WORKSPACE_H
#define WRSIM_SYSTEM_WORKSPACE_H

#include "system/system.h"

typedef struct GroupSpace {
    double *registers;
    double *previous; /* each input as last evaluated, from which moves are limited */
} GroupSpace;

typedef struct Workspace {
    const System *system;
    double *values; /* by slot */
    GroupSpace *groups;
    LaneMachine machine;
    Piece *pieces;
    double pieces_from, pieces_to; /* all of them hold in between */
} Workspace;

/* Every variable begins at its start value. */
void workspace_init(Workspace *workspace, Arena *arena, const System *system);

/* Sets the time and the sources. Their pieces are those that hold at `within`, which picks the side of a corner. */
void workspace_set_time(Workspace *workspace, double time, double within);
/* Sets the sources and constants to a fraction of their values, for source stepping. */
void workspace_scale_sources(Workspace *workspace, double fraction);

/* Runs the kernels. True if an input was limited, so that the outputs are only a tangent's. */
bool workspace_evaluate(Workspace *workspace);
/* Makes the present values the ones from which moves are limited. */
void workspace_rebase(Workspace *workspace);
/* Makes every junction approach its value from its knee, as a search from a poor guess should. */
void workspace_rebase_cold(Workspace *workspace);
/* Lowers the unknowns by `change`, and the kernels' charges along their tangents. It has a value for
   every variable slot, and is zero beyond the unknowns. */
void workspace_retreat(Workspace *workspace, const double *change);

static inline void entries_accumulate(const EntryVec *entries, const double *restrict values, double *restrict sums) {
    const Entry *items = entries->items;
    for (int k = 0, count = entries->count; k < count; k++)
        sums[items[k].target] += items[k].factor * (values[items[k].plus] - values[items[k].minus]);
}

static inline void workspace_add_flows(const Workspace *workspace, double *flows) {
    entries_accumulate(&workspace->system->flows, workspace->values, flows);
}

static inline void workspace_charges(const Workspace *workspace, double *charges) {
    clear_reals(charges, workspace->system->size);
    entries_accumulate(&workspace->system->charges, workspace->values, charges);
}

/* The entries of gain * df/dx + alpha * dq/dx. */
void workspace_jacobian(const Workspace *workspace, double gain, double alpha, double *matrix);

#endif
