/* Newton's method. Every start, operating point and step is an instance of its equation, but for the coupled
   stages of Radau. */
#ifndef WRSIM_SOLVE_NEWTON_H
#define WRSIM_SOLVE_NEWTON_H

#include "solve/outcome.h"
#include "solve/stale_factors.h"
#include "solve/tolerances.h"
#include "sparse/lu.h"
#include "system/workspace.h"

/* alpha (q(x) - reference) + bias + f(x) + shunt (x - anchor) = 0. Any vector may be NULL for zero. */
typedef struct ImplicitEquation {
    double alpha;
    const double *reference, *bias;
    double shunt;
    const double *anchor;
} ImplicitEquation;

/* After so many iterations, the unknowns that only follow the others no longer count. */
enum { STRICT_ITERATIONS = 4 };

/* Factors whose slopes have moved by no more than this part are exact. */
static const double EXACT_DRIFT = 1e-7;

static inline NormKind newton_norm_kind(int iteration) {
    return iteration < STRICT_ITERATIONS ? NORM_NEWTON : NORM_NEWTON_CORE;
}

/* From the norms of the last two updates. */
static inline bool newton_diverges(int iteration, bool limited, double norm, double previous) {
    return !isfinite(norm) || (iteration > 2 && !limited && norm > 2 * previous && norm > 1);
}

typedef struct NewtonOptions {
    double accuracy; /* as a fraction of the tolerance */
    int iterations;
    bool near;        /* the guess is a prediction: old factors may serve, and divergence ends the attempt */
    bool is_confined; /* from a far guess, the node voltages keep to a trust region */
} NewtonOptions;

typedef struct Newton {
    Workspace *workspace;
    const Tolerances *tolerances;
    Statistics *statistics;
    Pattern pattern; /* of what is solved for */
    Lu *lu;
    double *matrix, *update, *last_update;
    double *charges; /* q at the solution */
    double *saved;   /* twice the unknowns, for continuation to go back to */
    double *own_reaches;
    const double *reaches; /* if not NULL, each node is shunted so that its residual moves it no farther */
    /* What the factors were made from. */
    bool factored;
    double factored_alpha, factored_shunt;
    double *factored_slopes;
    bool knows_slopes;
    bool may_be_stale; /* nothing else solves with them */
    StaleFactors stale;
    unsigned refactorizations; /* iterations in a row that have needed new factors */
    int unchecked_left;        /* factorizations left before the pivots are checked again */
    double checked_alpha;      /* at the last check */
    double curvature;          /* a second update is about this times the square of the first */
    double travel;             /* at most, in tolerances, from the last near guess to its solution */
    Cause cause;
    int worst_unknown; /* the unknown that a failure is blamed on */
} Newton;

void newton_init(Newton *newton, Arena *arena, Workspace *workspace, const Tolerances *tolerances,
                 Statistics *statistics);
void newton_free(Newton *newton);
/* Drops all that was learnt from earlier solves. */
void newton_forget(Newton *newton);

/* Improves the unknowns in the workspace. */
bool newton_solve(Newton *newton, const ImplicitEquation *equation, NewtonOptions options);

/* Leaves the update of one iteration in newton->update, without applying it. The factors serve if no slope
   has moved by more than that part. */
bool newton_direction(Newton *newton, const ImplicitEquation *equation, double allowed_drift);

/* A move d along an exponential of scale s leaves about d/2s of itself to do, whatever the past has shown.
   Returns the largest such rate among the junctions, for an update of that norm which is yet to be applied.
   Above the bound, a junction's current is far off even if its voltage is within tolerance. */
double newton_junction_rate(const Workspace *workspace, const Tolerances *tolerances, const double *update,
                            double norm);
static const double MAX_JUNCTION_RATE = 0.1;

/* Solves with the present factors. */
void newton_backsolve(Newton *newton, double *vector);
/* Describes the last failure. */
Failure newton_failure(const Newton *newton, Stage stage);

#endif
