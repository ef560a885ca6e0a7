#include "solve/continuation.h"

#include "base/real.h"
#include "solve/arclength.h"

static const NewtonOptions FINAL = {.accuracy = 1e-2, .iterations = 150},
                           ON_THE_WAY = {.accuracy = 1, .iterations = 40};
/* A wrong level may have to ripple out of a long chain, at a gate in every two or three iterations. */
static const NewtonOptions CONFINED = {.accuracy = 1e-2, .iterations = 450, .is_confined = true};
/* More iterations would wander to another branch. */
static const NewtonOptions CORRECTOR = {.accuracy = 1e-2, .iterations = 10};
/* Just past a fold, the solution that has vanished still nearly solves the equations. */
static const NewtonOptions PAST_A_FOLD = {.accuracy = 1e-4, .iterations = 40};
static const double FIRST_SHUNT = 1e-1, LAST_SHUNT = 1e-13;
enum { MAX_STAGES = 600, STEADY_ITERATIONS = 8 };
/* Among so many, some node is always being thrown far off, and throws its neighbours in turn. */
enum { MANY_JUNCTIONS = 64 };

typedef struct Path {
    Newton *newton;
    ImplicitEquation equation;
    double *x, *guess, *last_good;
    int size;
} Path;

static void go_to(const Path *path, const double *point) {
    copy_reals(path->x, point, path->size);
    workspace_reset_limiting(path->newton->workspace);
}

static void start_over(const Path *path) {
    copy_reals(path->last_good, path->guess, path->size);
    copy_reals(path->x, path->guess, path->size);
    workspace_reset_limiting_cold(path->newton->workspace);
}

/* A node that only gmin holds, between two large currents that cancel, moves by their rounding over gmin. Its
   updates never fall far below the tolerance, and it is enough that they stay within it. */
static bool finish(const Path *path, NewtonOptions options) {
    static const NewtonOptions AT_TOLERANCE = {.accuracy = 1, .iterations = 1};
    Newton *newton = path->newton;
    if (newton_solve(newton, &path->equation, options))
        return true;
    bool stays = !path->equation.reference && newton->cause == CAUSE_NO_CONVERGENCE;
    for (int k = 0; k < STEADY_ITERATIONS && stays; k++)
        stays = newton_solve(newton, &path->equation, AT_TOLERANCE);
    return stays;
}

static bool try_stage(const Path *path, double shunt, const double *anchor) {
    const NewtonOptions options = anchor && path->equation.reference ? PAST_A_FOLD : ON_THE_WAY;
    ImplicitEquation stage = path->equation;
    stage.shunt = shunt;
    stage.anchor = anchor;
    const bool solved = newton_solve(path->newton, &stage, options);
    if (solved)
        copy_reals(path->last_good, path->x, path->size);
    else
        go_to(path, path->last_good);
    return solved;
}

static bool step_gmin(const Path *path) {
    start_over(path);
    double shunt = FIRST_SHUNT, ratio = 10;
    if (!try_stage(path, shunt, NULL))
        return false;
    for (int stage = 0; stage < MAX_STAGES && shunt > LAST_SHUNT && ratio > 1.005; stage++) {
        const bool solved = try_stage(path, shunt / ratio, NULL);
        shunt /= solved ? ratio : 1;
        ratio = solved ? smaller(ratio * sqrt(ratio), 10) : sqrt(sqrt(ratio));
    }
    return shunt <= LAST_SHUNT && finish(path, FINAL);
}

static bool step_gmin_round_folds(const Path *path) {
    start_over(path);
    return try_stage(path, FIRST_SHUNT, NULL) &&
           arclength_lower_shunt(path->newton, FIRST_SHUNT, LAST_SHUNT) && finish(path, FINAL);
}

static bool step_sources(const Path *path) {
    clear_reals(path->last_good, path->size);
    go_to(path, path->last_good);
    double reached = 0, increment = 0.01;
    for (int stage = 0; stage < MAX_STAGES && reached < 1 && increment > 1e-5; stage++) {
        const double fraction = smaller(reached + increment, 1);
        workspace_scale_sources(path->newton->workspace, fraction);
        const bool solved = try_stage(path, 0, NULL);
        reached = solved ? fraction : reached;
        increment *= solved ? 1.5 : 0.25;
    }
    workspace_scale_sources(path->newton->workspace, 1);
    return reached == 1 && finish(path, FINAL);
}

/* Implicit Euler with a capacitor on every node: the shunt is C/h, and pulls toward the last point. */
static bool pseudo_transient(const Path *path) {
    start_over(path);
    double shunt = FIRST_SHUNT;
    for (int stage = 0; stage < 4 * MAX_STAGES && shunt > LAST_SHUNT && shunt < 1 / LAST_SHUNT; stage++)
        shunt *= try_stage(path, shunt, path->last_good) ? 0.5 : 6;
    return shunt <= LAST_SHUNT && finish(path, FINAL);
}

/* A state that nothing drives and nothing drains, such as a latch written as v(q) = v(q), rests anywhere. It
   is given the limit of a vanishing shunt. One that grows as the shunt shrinks has no such limit. */
static bool leak_to_rest(const Path *path) {
    static const double LEAKS[] = {100 * LAST_SHUNT, LAST_SHUNT}, MOST_GROWTH = 10, NEGLIGIBLE = 1e-6;
    start_over(path);
    ImplicitEquation stage = path->equation;
    for (int k = 0; k < COUNT_OF(LEAKS); k++) {
        copy_reals(path->last_good, path->x, path->size);
        stage.shunt = LEAKS[k];
        if (!newton_solve(path->newton, &stage, FINAL))
            return false;
    }
    for (int i = 0; i < path->size; i++)
        if (fabs(path->x[i]) > MOST_GROWTH * fabs(path->last_good[i]) + NEGLIGIBLE)
            return false;
    return true;
}

/* Where a slope vanishes or has no value at exactly zero, a guess just beside it will do. */
static bool nudge(const Path *path) {
    for (int i = 0; i < path->size; i++)
        path->x[i] = path->guess[i] + 0.1 * (1 + hash_uniform((uint64_t)i));
    workspace_reset_limiting_cold(path->newton->workspace);
    return finish(path, FINAL);
}

static Path path_from_here(Newton *newton, const ImplicitEquation *equation) {
    const int size = newton->workspace->system->size;
    copy_reals(newton->saved, newton->workspace->values, size);
    return (Path){newton, *equation, newton->workspace->values, newton->saved, newton->saved + size, size};
}

bool continuation_relax(Newton *newton) {
    const Path path = path_from_here(newton, &(ImplicitEquation){0});
    const bool relaxed = pseudo_transient(&path);
    if (!relaxed)
        go_to(&path, path.guess);
    return relaxed;
}

bool continuation_correct(Newton *newton) {
    return newton_solve(newton, &(ImplicitEquation){0}, CORRECTOR);
}

static Strategy try_strategies(Newton *newton, const ImplicitEquation *equation) {
    const System *system = newton->workspace->system;
    const Path path = path_from_here(newton, equation);
    if (finish(&path, !equation->reference && system->junctions.count >= MANY_JUNCTIONS ? CONFINED : FINAL))
        return STRATEGY_NEWTON;
    const Cause cause = newton->cause;
    const int worst_unknown = newton->worst_unknown;
    if (!system->affine) {
        if (cause != CAUSE_NO_CONVERGENCE && nudge(&path))
            return STRATEGY_NEWTON;
        if (!equation->reference && step_gmin(&path))
            return STRATEGY_GMIN_STEPPING;
        if (!equation->reference && step_sources(&path))
            return STRATEGY_SOURCE_STEPPING;
        if (pseudo_transient(&path))
            return STRATEGY_PSEUDO_TRANSIENT;
        if (!equation->reference && step_gmin_round_folds(&path))
            return STRATEGY_GMIN_STEPPING;
    }
    if (cause == CAUSE_SINGULAR && !equation->reference && leak_to_rest(&path))
        return STRATEGY_GMIN_STEPPING;
    go_to(&path, path.guess);
    newton->cause = cause;
    newton->worst_unknown = worst_unknown;
    return STRATEGY_FAILED;
}

/* The branch of a formula may have no value at the guess, and yet have one at the solution. If it has none
   there either, the other branch stands in from then on, and that is reported. */
Strategy continuation_solve(Newton *newton, const ImplicitEquation *equation) {
    const System *system = newton->workspace->system;
    const Strategy strategy = try_strategies(newton, equation);
    double *is_lenient = system->is_lenient == ABSENT ? NULL : &newton->workspace->values[system->is_lenient];
    if (strategy != STRATEGY_FAILED || !is_lenient || *is_lenient != 0)
        return strategy;
    *is_lenient = 1;
    const Strategy lenient = try_strategies(newton, equation);
    *is_lenient = 0;
    if (lenient == STRATEGY_FAILED || try_strategies(newton, equation) != STRATEGY_FAILED)
        return lenient;
    *is_lenient = 1;
    newton->statistics->undefined_at = system->variables.items[newton->worst_unknown];
    return try_strategies(newton, equation);
}
