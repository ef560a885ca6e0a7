/* The mutable values of a system for one solver, and the evaluation of f, q and the Jacobian at them. */
#ifndef WRSIM_SYSTEM_WORKSPACE_H
#define WRSIM_SYSTEM_WORKSPACE_H

#include "jit/runner.h"
#include "numeric/vector_ops.h"
#include "system/system.h"

/* A thread pool hands out the chunks of a group this many at a time. */
enum { CHUNK_GRAIN = 32 };

static inline ptrdiff_t group_temporaries(const Group *group) {
    return (ptrdiff_t)group->lanes * group->device_code->temporaries;
}

/* How far, in volts, the inputs of a chunk may move while it keeps its outputs, and while its tangents stand
 * in. */
typedef struct Reach {
    double idle, tangent;
} Reach;

typedef struct GroupSpace {
    Runner gatherer;
    double *wanted;      /* the inputs as the values have them */
    double *inputs;      /* as last evaluated, from which moves are limited */
    double *touching;    /* the inputs at which the tangents were taken */
    bool is_current;     /* the outputs and the tangents are those of these inputs */
    Reach *reaches;      /* by chunk */
    double *weights;     /* from each input of a chunk to volts */
    double *temporaries; /* for each share of the pool */
} GroupSpace;

/* Zeroed, every device is evaluated. */
typedef struct Bypass {
    double step;         /* that is being solved */
    bool may_idle;       /* which leaves noise that only a slow iteration notices */
    Tolerance tolerance; /* of the unknowns, which sets the reaches */
} Bypass;

typedef struct Workspace {
    const System *system;
    double *values;   /* by slot */
    ThreadPool *pool; /* or NULL */
    GroupSpace *groups;
    Bypass bypass;
    int reach_uses_left; /* before the reaches are renewed */
    Runner runners[SYSTEM_PROGRAMS];
    const double *zeros;
    bool applies_nodesets;
    bool is_predicted; /* the unknowns were extrapolated, and not solved for */
    Piece *pieces;
    double pieces_from, pieces_to; /* all of them hold in between */
} Workspace;

/* Every variable begins at its start value. */
void workspace_init(Workspace *workspace, Arena *arena, const System *system);
void workspace_free(Workspace *workspace);
void workspace_share_code(Workspace *workspace, CodeCache *code_cache);

/* Sets the time and the sources. Their pieces are those that hold at `within`, which picks the side of a
 * breakpoint. */
void workspace_set_time(Workspace *workspace, double time, double within);
/* Takes the values of the model's variables, and evaluates the devices there. */
void workspace_load(Workspace *workspace, const double *values);
/* The same for the unknowns and the modes alone. The sources keep their time. */
void workspace_load_state(Workspace *workspace, const double *values);
/* Call when the model's sources have been changed. */
void workspace_reload_sources(Workspace *workspace, double time, double within);
/* Sets the sources and constants to a fraction of their values, for source stepping. */
void workspace_scale_sources(Workspace *workspace, double fraction);

/* Evaluates the devices. True if an input was limited, so that the outputs are only a linear
   extrapolation. */
bool workspace_evaluate(Workspace *workspace);
/* From the tolerance of the bypass. */
void workspace_renew_reaches(Workspace *workspace);
/* Makes the present values the ones from which moves are limited. */
void workspace_reset_limiting(Workspace *workspace);
/* Makes every junction approach its value from vcrit, as a search from a poor guess should. */
void workspace_reset_limiting_cold(Workspace *workspace);

static inline void workspace_run_implicit(Workspace *workspace, SystemProgram program, double alpha,
                                          const double *reference, const double *bias, double *result) {
    runner_run(
        &workspace->runners[program], workspace->pool,
        (ProgramArray[PROGRAM_ARRAYS]){[OPERAND_VALUES] = {workspace->values},
                                       [OPERAND_RESULT] = {result},
                                       [OPERAND_ALPHA] = {&alpha},
                                       [OPERAND_REFERENCE] = {reference ? reference : workspace->zeros},
                                       [OPERAND_BIAS] = {bias ? bias : workspace->zeros}});
}

/* alpha (q - reference) + bias + f, where rows without a charge have f alone. */
static inline void workspace_residual(Workspace *workspace, double alpha, const double *reference,
                                      const double *bias, double *residual) {
    workspace_run_implicit(workspace, PROGRAM_RESIDUAL, alpha, reference, bias, residual);
}

/* Sets the condensed rates so that their rows of that are zero. */
static inline void workspace_set_rates(Workspace *workspace, double alpha, const double *reference,
                                       const double *bias) {
    if (workspace->system->rate_nodes.count)
        workspace_run_implicit(workspace, PROGRAM_RATES, alpha, reference, bias, workspace->values);
}

/* The charges, after the unknowns have been lowered by `change` (or NULL) since the devices were last
   evaluated. */
static inline void workspace_charges(Workspace *workspace, const double *change, double *charges) {
    runner_run(&workspace->runners[PROGRAM_CHARGES], workspace->pool,
               (ProgramArray[PROGRAM_ARRAYS]){[OPERAND_VALUES] = {workspace->values},
                                              [OPERAND_RESULT] = {charges},
                                              [OPERAND_CHANGE] = {change ? change : workspace->zeros}});
}

/* The entries of df/dx + alpha dq/dx, and of dq/dx. */
void workspace_jacobian(Workspace *workspace, double alpha, double *matrix);
void workspace_capacitance(Workspace *workspace, double *matrix);

#endif
