#include "solve/iteration.h"

#include "base/real.h"
#include "system/jacobian_change.h"

#include <float.h>

static const double NODESET_CONDUCTANCE = 1e3, NODESET_OVER_SOURCE = 1e9;
/* After so many factorizations in a row, the slopes of a large system are seldom noted, since they would only
 * be found to have moved. */
enum { MANY_REFACTORIZATIONS = 12, MIN_UNTRACKED_SIZE = 64, MIN_UNTRACKED_SLOPES = 128 };
/* Nor are they noted while the step changes by more than this part. */
static const double STEADY_ALPHA = 0.05;
/* Pivots go unchecked for so many factorizations, while alpha changes by less than this part. */
enum { UNCHECKED_FACTORIZATIONS = 15 };
static const double UNCHECKED_CHANGE = 0.8;

/* Of an update from stale factors. Newton's method then contracts by at least this. */
static const double STALE_ACCURACY = 0.003;

/* What the evaluation of a row may lose, in units of the last place of its terms. */
enum { ROUNDINGS = 16 };

bool iteration_fail(Newton *newton, Cause cause, int worst_unknown) {
    newton->cause = cause;
    newton->worst_unknown = worst_unknown;
    newton->unchecked_left = 0;
    newton->curvature = 1;
    return false;
}

static bool has_shunts(const Newton *newton, const ImplicitEquation *equation) {
    return equation->shunt != 0 || newton->workspace->applies_nodesets;
}

/* The conductance that ties a node to its .nodeset value. A node that a grounded source fixes, as the output
   of a gate, has the source's equation for its row, and is pulled there far harder than the source holds it.
 */
static double pull(const Newton *newton, int unknown) {
    const System *system = newton->workspace->system;
    if (!newton->workspace->applies_nodesets || !system_variable(system, unknown)->has_nodeset ||
        pattern_find(&system->pattern, unknown, unknown) == ABSENT)
        return 0;
    return system->diagonal[unknown] != ABSENT ? NODESET_CONDUCTANCE : NODESET_OVER_SOURCE;
}

static void form_residual(Newton *newton, const ImplicitEquation *equation) {
    const System *system = newton->workspace->system;
    const double *x = newton->workspace->values;
    const int size = system->size;
    double *restrict residual = newton->update;
    workspace_residual(newton->workspace, equation->alpha, equation->reference, equation->bias, residual);
    for (int i = 0; has_shunts(newton, equation) && i < size; i++)
        residual[i] += (system->diagonal[i] != ABSENT) * equation->shunt *
                           (x[i] - (equation->anchor ? equation->anchor[i] : 0)) +
                       pull(newton, i) * (x[i] - system_variable(system, i)->start);
}

/* The largest relative change of alpha or of a slope since the factorization; it stops at the first too
 * large. */
static double measure_drift(const Newton *newton, const ImplicitEquation *equation, double allowed) {
    if (!newton->factored || equation->shunt != newton->factored_shunt || !newton->knows_slopes)
        return INFINITY;
    const double alpha = newton->factored_alpha,
                 drift = equation->alpha == alpha ? 0 : fabs(equation->alpha / alpha - 1);
    return drift <= allowed && newton->workspace->system->groups.count
               ? jacobian_change(newton->workspace, alpha, newton->factored_slopes, drift, allowed)
               : drift;
}

/* Whether it is worth noting the slopes that they are made from. */
static bool may_keep_factors(const Newton *newton, const ImplicitEquation *equation) {
    const System *system = newton->workspace->system;
    return fabs(equation->alpha - newton->factored_alpha) <= STEADY_ALPHA * equation->alpha &&
           (newton->refactorizations < MANY_REFACTORIZATIONS ||
            newton->refactorizations % MANY_REFACTORIZATIONS == 0 ||
            (system->size < MIN_UNTRACKED_SIZE && jacobian_change_size(system) < MIN_UNTRACKED_SLOPES));
}

static void form_matrix(Newton *newton, const ImplicitEquation *equation) {
    const System *system = newton->workspace->system;
    workspace_jacobian(newton->workspace, equation->alpha, newton->matrix);
    for (int i = 0; has_shunts(newton, equation) && i < system->size; i++)
        if (system->diagonal[i] != ABSENT)
            newton->matrix[system->diagonal[i]] += equation->shunt + pull(newton, i);
        else if (pull(newton, i) != 0)
            newton->matrix[pattern_find(&system->pattern, i, i)] += pull(newton, i);
    for (int i = 0; newton->reaches && i < system->size; i++)
        if (system->diagonal[i] != ABSENT && system_variable(system, i)->kind == VARIABLE_NODE)
            newton->matrix[system->diagonal[i]] += fabs(newton->update[i]) / newton->reaches[i];
    newton->refactorizations++;
}

/* Whether the pivots may have become unstable. An iteration would show it. In a linear system, which has
   none, nothing but alpha and the modes changes the matrix. */
static bool needs_checking(const Newton *newton, const ImplicitEquation *equation) {
    const System *system = newton->workspace->system;
    const double alpha = equation->alpha,
                 before = system->affine ? newton->checked_alpha : newton->factored_alpha;
    return newton->unchecked_left <= 0 || (system->affine && system->groups.count) ||
           fabs(alpha - before) > UNCHECKED_CHANGE * larger(alpha, before);
}

static bool factor(Newton *newton, const ImplicitEquation *equation) {
    const System *system = newton->workspace->system;
    newton->knows_slopes = !newton->reaches && (system->affine || may_keep_factors(newton, equation));
    if (newton->knows_slopes)
        jacobian_change_reset(newton->workspace, equation->alpha, newton->factored_slopes);
    const bool careful = needs_checking(newton, equation);
    newton->unchecked_left = careful ? UNCHECKED_FACTORIZATIONS : newton->unchecked_left - 1;
    newton->checked_alpha = careful ? equation->alpha : newton->checked_alpha;
    newton->factored_alpha = equation->alpha;
    newton->factored_shunt = equation->shunt;
    const bool recalled = lu_select_cached(newton->lu, newton->matrix);
    newton->statistics->factorizations += !recalled;
    newton->factored = recalled || lu_factor(newton->lu, newton->matrix, careful);
    if (newton->may_be_stale)
        stale_factors_renew(&newton->stale, newton->matrix);
    return newton->factored;
}

void newton_backsolve(Newton *newton, double *vector) {
    newton->statistics->solves++;
    lu_solve(newton->lu, vector);
}

int iteration_row_not_finite(Newton *newton, const ImplicitEquation *equation) {
    form_residual(newton, equation);
    for (int i = 0; i < newton->workspace->system->size; i++)
        if (!isfinite(newton->update[i]))
            return i;
    return ABSENT;
}

bool iteration_is_at_rounding(Newton *newton, const ImplicitEquation *equation) {
    const Pattern *pattern = &newton->pattern;
    double *terms = newton->last_update;
    form_residual(newton, equation);
    clear_reals(terms, pattern->size);
    for (int column = 0; column < pattern->size; column++)
        for (int k = pattern->start[column]; k < pattern->start[column + 1]; k++)
            terms[pattern->members[k]] += fabs(newton->matrix[k] * newton->workspace->values[column]);
    for (int i = 0; i < pattern->size; i++)
        if (!(fabs(newton->update[i]) <= ROUNDINGS * DBL_EPSILON * terms[i]))
            return false;
    return true;
}

bool iteration_solve(Newton *newton, const ImplicitEquation *equation, double allowed_drift, double *drift) {
    newton->statistics->newton_iterations++;
    form_residual(newton, equation);
    *drift = measure_drift(newton, equation, allowed_drift);
    if (*drift <= allowed_drift) {
        newton->refactorizations = 0;
        newton_backsolve(newton, newton->update);
        return true;
    }
    form_matrix(newton, equation);
    *drift = STALE_ACCURACY;
    if (newton->may_be_stale && newton->factored && *drift <= allowed_drift &&
        stale_factors_solve(&newton->stale, newton->matrix, newton->tolerances->floors[NORM_NEWTON], *drift,
                            newton->update)) {
        newton->statistics->solves++;
        return true;
    }
    *drift = 0;
    if (!factor(newton, equation)) {
        const int row = iteration_row_not_finite(newton, equation);
        return row != ABSENT ? iteration_fail(newton, CAUSE_NOT_FINITE, row)
                             : iteration_fail(newton, CAUSE_SINGULAR, lu_singular_column(newton->lu));
    }
    newton_backsolve(newton, newton->update);
    return true;
}
