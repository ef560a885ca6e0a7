/* Repeats the iteration until it has converged. */
#include "solve/iteration.h"

#include "base/real.h"
#include "solve/damping.h"
#include "system/jacobian_change.h"

/* How far any conductance may have moved before the factors are renewed. In a passive circuit this also
   bounds the rate at which the iteration contracts. */
static const double KEPT_DRIFT = 0.05, KEPT_DRIFT_LATER = 0.2;
/* Trust in a measured curvature fades by this factor with each solve that relies on it. */
static const double CURVATURE_GROWTH = 1.5;
/* A formula can be flat and then steep with no warning, so once its slopes move it counts as at least this
 * curved. */
static const double FORMULA_CURVATURE = 1e-2;
static const double MIN_RATE = 1e-3, SMALL_JUNCTION_MOVE = 4e-3;
enum { MAX_RETREATS = 60 };

void newton_init(Newton *newton, Arena *arena, Workspace *workspace, const Tolerances *tolerances,
                 Statistics *statistics) {
    const System *system = workspace->system;
    *newton = (Newton){.workspace = workspace,
                       .tolerances = tolerances,
                       .statistics = statistics,
                       .pattern = {system->solved, system->pattern.start, system->pattern.members},
                       .matrix = ARENA_NEW(arena, double, pattern_count(&system->pattern)),
                       .update = ARENA_NEW(arena, double, system->size),
                       .charges = ARENA_NEW(arena, double, system->size),
                       .saved = ARENA_NEW(arena, double, 2 * system->size),
                       .last_update = ARENA_NEW(arena, double, system->size),
                       .own_reaches = ARENA_NEW(arena, double, system->size),
                       .factored_slopes = ARENA_NEW(arena, double, jacobian_change_size(system)),
                       .curvature = 1};
    newton->lu = lu_create(&newton->pattern);
    stale_factors_init(&newton->stale, arena, &newton->pattern, system->diagonal, newton->lu);
}

void newton_free(Newton *newton) {
    lu_free(newton->lu);
}

void newton_forget(Newton *newton) {
    lu_reset_pivots(newton->lu);
    newton->factored = false;
    newton->unchecked_left = 0;
    newton->refactorizations = 0;
    newton->curvature = 1;
}

typedef struct Update {
    Task task;
    const Newton *newton;
    NormKind norm_kind;
} Update;

static inline double run_on_update(const Update *update) {
    const Workspace *workspace = update->newton->workspace;
    return parallel_for(workspace->pool, &update->task, workspace->system->solved, VECTOR_GRAIN);
}

static double subtract_in(const Task *task, Slice slice) {
    const Newton *newton = ((const Update *)task)->newton;
    double *x = newton->workspace->values + slice.first;
    add_scaled(x, x, -1, newton->update + slice.first, slice_size(slice));
    return 0;
}

static double norm_in(const Task *task, Slice slice) {
    const Update *update = (const Update *)task;
    const Newton *newton = update->newton;
    return weighted_norm(newton->update + slice.first, newton->workspace->values + slice.first,
                         tolerance_from(tolerances_for(newton->tolerances, update->norm_kind), slice.first),
                         slice_size(slice));
}

static double overflow_in(const Task *task, Slice slice) {
    return !all_finite(((const Update *)task)->newton->update + slice.first, slice_size(slice));
}

static void subtract_update(const Newton *newton) {
    run_on_update(&(Update){{subtract_in}, newton});
}

static double update_norm(const Newton *newton, NormKind norm_kind) {
    return run_on_update(&(Update){{norm_in}, newton, norm_kind});
}

static void apply_update(Newton *newton) {
    subtract_update(newton);
    workspace_charges(newton->workspace, newton->update, newton->charges);
}

static bool blame_update(Newton *newton, const ImplicitEquation *equation, double norm) {
    const int worst =
        weighted_worst(newton->update, newton->workspace->values,
                       tolerances_for(newton->tolerances, NORM_NEWTON), newton->workspace->system->solved);
    if (isfinite(norm))
        return iteration_fail(newton, CAUSE_NO_CONVERGENCE, worst);
    const int row = iteration_row_not_finite(newton, equation);
    return iteration_fail(newton, CAUSE_NOT_FINITE, row == ABSENT ? worst : row);
}

bool newton_direction(Newton *newton, const ImplicitEquation *equation, double allowed_drift) {
    iteration_evaluate(newton, equation);
    return iteration_solve(newton, equation, allowed_drift, &(double){0});
}

/* One solve is exact. */
static bool solve_affine(Newton *newton, const ImplicitEquation *equation) {
    newton->travel = INFINITY;
    if (!newton_direction(newton, equation, EXACT_DRIFT))
        return false;
    if (run_on_update(&(Update){{overflow_in}, newton}) > 0)
        return blame_update(newton, equation, INFINITY);
    apply_update(newton);
    return true;
}

double newton_junction_rate(const Workspace *workspace, const Tolerances *tolerances, const double *update,
                            double norm) {
    const System *system = workspace->system;
    const double *x = workspace->values;
    const double farthest = 2 * norm * tolerances->volts * (1 + tolerances->slack);
    if (farthest <= 2 * SMALL_JUNCTION_MOVE)
        return 0;
    double rate = 0;
    EACH (junction, system->junctions) {
        const Pair slots = junction->slots;
        if (!junction_conducts(junction, x[slots.plus] - x[slots.minus] + farthest))
            continue;
        const double move = (slots.plus < system->size ? update[slots.plus] : 0) -
                            (slots.minus < system->size ? update[slots.minus] : 0);
        if (junction_conducts(junction, x[slots.plus] - x[slots.minus] - smaller(move, 0)))
            rate = larger(rate, fabs(move) / (2 * (double)junction->scale));
    }
    return rate;
}

/* The rate at which updates shrink: measured if there are two, and expected if this is the first. */
static double contraction(Newton *newton, int iteration, double norm, double previous, double drift) {
    if (iteration == 0) {
        const bool is_wary = newton->refactorizations && newton->workspace->system->has_formulas;
        const double curvature = larger(newton->curvature, is_wary ? FORMULA_CURVATURE : 0);
        const double rate = larger(larger(curvature * norm, drift), MIN_RATE);
        newton->curvature = smaller(newton->curvature * CURVATURE_GROWTH, 1);
        return rate;
    }
    if (iteration == 1)
        newton->curvature = clamp(norm / (previous * previous), 1e-6, 1);
    return larger(norm / previous, drift);
}

static bool is_within(double norm, double rate, double accuracy) {
    return norm <= accuracy || (rate < 0.5 && 2 * rate * norm <= accuracy);
}

static bool is_converged(const Newton *newton, double norm, double rate, double accuracy) {
    if (!is_within(norm, rate, accuracy))
        return false;
    const double junction_rate =
        newton_junction_rate(newton->workspace, newton->tolerances, newton->update, norm);
    return junction_rate <= MAX_JUNCTION_RATE && is_within(norm, junction_rate, accuracy);
}

static bool solve_near(Newton *newton, const ImplicitEquation *equation, NewtonOptions options) {
    double previous = INFINITY, norm = INFINITY, drift = 0;
    newton->travel = 0;
    for (int iteration = 0; iteration < options.iterations; iteration++) {
        newton->workspace->is_predicted = !iteration;
        const bool limited = iteration_evaluate(newton, equation);
        newton->workspace->is_predicted = false;
        if (!iteration_solve(newton, equation, iteration ? KEPT_DRIFT_LATER : KEPT_DRIFT, &drift))
            return false;
        if (iteration)
            newton->workspace->bypass.may_idle = false;
        norm = update_norm(newton, newton_norm_kind(iteration));
        if (newton_diverges(iteration, limited, norm, previous))
            break;
        newton->travel += iteration < STRICT_ITERATIONS ? norm : (double)INFINITY;
        const double rate = contraction(newton, iteration, norm, previous, drift);
        if (!limited && is_converged(newton, norm, rate, options.accuracy)) {
            apply_update(newton);
            return true;
        }
        subtract_update(newton);
        previous = norm;
    }
    return blame_update(newton, equation, norm);
}

/* A poor guess may lead far beyond the ranges of the unknowns, where the norm no longer bounds a move. */
static bool is_converged_from_far(const Newton *newton, double norm, double accuracy) {
    return norm <= accuracy && newton_junction_rate(newton->workspace, newton->tolerances, newton->update,
                                                    INFINITY) <= MAX_JUNCTION_RATE;
}

/* From a poor guess. An update that leads to where the equations have no value, or overflow, is halved. */
static bool solve_far(Newton *newton, const ImplicitEquation *equation, NewtonOptions options) {
    const int size = newton->workspace->system->solved;
    double *x = newton->workspace->values, norm = INFINITY, drift = 0;
    int retreats = 0;
    const TrustRegion region =
        options.is_confined ? trust_region_begin(newton->workspace, newton->own_reaches) : (TrustRegion){0};
    bool stalls = false;
    for (int iteration = 0; iteration < options.iterations; iteration++) {
        const bool limited = iteration_evaluate(newton, equation);
        newton->unchecked_left = 0;
        /* At a very short step, the rounding of the charges may keep the updates above the tolerance. */
        if (stalls && !limited && iteration_is_at_rounding(newton, equation)) {
            workspace_charges(newton->workspace, NULL, newton->charges);
            return true;
        }
        const double previous = norm;
        newton->reaches = trust_region_reaches(&region, iteration);
        const bool solved = iteration_solve(newton, equation, EXACT_DRIFT, &drift);
        newton->reaches = NULL;
        if (solved && !newton->workspace->system->affine)
            damping_saturate(newton->workspace, newton->update);
        norm = solved ? update_norm(newton, newton_norm_kind(iteration)) : (double)INFINITY;
        stalls = equation->reference && isfinite(norm) && norm > previous / 2;
        if (!isfinite(norm)) {
            if (!iteration || ++retreats > MAX_RETREATS)
                return solved && blame_update(newton, equation, norm);
            add_scaled(newton->last_update, newton->last_update, -0.5, newton->last_update, size);
            add_scaled(x, x, 1, newton->last_update, size);
            continue;
        }
        if (!limited && is_converged_from_far(newton, norm, options.accuracy)) {
            apply_update(newton);
            return true;
        }
        if (options.is_confined)
            trust_region_confine(&region, newton->workspace, newton->update);
        if (trust_region_reaches(&region, iteration))
            trust_region_adapt(&region, newton->update, newton->last_update, size);
        copy_reals(newton->last_update, newton->update, size);
        add_scaled(x, x, -1, newton->update, size);
    }
    return blame_update(newton, equation, norm);
}

bool newton_solve(Newton *newton, const ImplicitEquation *equation, NewtonOptions options) {
    if (!options.near)
        return solve_far(newton, equation, options);
    return newton->workspace->system->affine ? solve_affine(newton, equation)
                                             : solve_near(newton, equation, options);
}

Failure newton_failure(const Newton *newton, Stage stage) {
    const System *system = newton->workspace->system;
    return (Failure){.cause = newton->cause,
                     .stage = stage,
                     .variable = system->variables.items[newton->worst_unknown],
                     .time = newton->workspace->values[system->time],
                     .value = NAN};
}
