/* A block's equations and their solution so far: what every integration formula works on. */
#ifndef WRSIM_STEP_DAE_H
#define WRSIM_STEP_DAE_H

#include "solve/newton.h"
#include "step/block_inputs.h"
#include "step/history.h"

/* A step to try. Its length may differ from the difference of the times by rounding. */
/* Lengths that differ by this fraction are the same but for rounding. */
static const double SAME_LENGTH = 1e-6;

typedef struct Step {
    double length, end;
} Step;

/* What a formula has made of a step. Its last point is the trial point of the history, and any stages before
   that have been pushed. */
typedef struct Attempt {
    double error;      /* in tolerances; infinite if Newton's method failed */
    int order;         /* the error goes as the length to the power order + 1 */
    int stages;        /* new points */
    int points;        /* that its interpolating polynomial goes through */
    double max_growth; /* of the next step over this one */
} Attempt;

enum { SCRATCH_VECTORS = 3 };

typedef struct Dae {
    const System *system;
    const Settings *settings;
    BlockInputs *block_inputs; /* NULL for the whole circuit */
    double resolution;         /* times closer than this are the same */

    History history;
    Tolerances tolerances;
    Memory memory;

    Arena arena;
    Workspace workspace;
    Newton newton;
    double *scratch[SCRATCH_VECTORS]; /* for use within one call */

    Statistics statistics;
    Failure failure;
} Dae;

void dae_init(Dae *dae, const System *system, const Settings *settings, BlockInputs *block_inputs);
void dae_free(Dae *dae);
void dae_archive(Dae *dae, Archive *archive);

static inline Point *newest(Dae *dae) {
    return history_point(&dae->history, 0);
}

static inline Point *trial(Dae *dae) {
    return history_point(&dae->history, TRIAL);
}

static inline Tolerance dae_tolerance(const Dae *dae) {
    return tolerances_for(&dae->tolerances, NORM_LOCAL_ERROR);
}

static inline double dae_for_unknowns(const Dae *dae, const Task *task) {
    return parallel_for(dae->workspace.pool, task, dae->system->size, VECTOR_GRAIN);
}

static inline double dae_for_solved(const Dae *dae, const Task *task) {
    return parallel_for(dae->workspace.pool, task, dae->system->solved, VECTOR_GRAIN);
}

static inline double *dae_vector(Dae *dae) {
    return ARENA_NEW(&dae->arena, double, dae->system->size);
}

/* Sets the time, the sources, the block's inputs and the memory terms. `within` picks the side of a
   breakpoint. */
void dae_set_inputs(Dae *dae, Workspace *workspace, double time, double within);
/* The same for a time in the step that leaves the newest point. */
void dae_set_step_inputs(Dae *dae, Workspace *workspace, double time);

/* Makes the trial point of a solution of the equation, which is in the workspace and the Newton. */
void dae_store_trial(Dae *dae, const Newton *newton, const ImplicitEquation *equation, Step step);
/* Gives a point the workspace's values, and the rates that the equations have there. */
void dae_store_rates(Dae *dae, Point *point);
/* Takes back so many pushed points, and returns the workspace to the newest that is left. */
void dae_retract(Dae *dae, int points);

/* These record a failure, and return false. */
bool dae_fail(Dae *dae, Cause cause, int slot);
bool dae_fail_in_newton(Dae *dae, const Newton *newton);

/* The one that moved by the most tolerances in the newest step. */
int dae_fastest_unknown(Dae *dae);

#endif
