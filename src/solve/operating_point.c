#include "solve/operating_point.h"

#include "base/real.h"
#include "solve/modes.h"

#include <float.h>

/* Each test of an input's stability costs a solve. The tests times the unknowns are at most the first, unless
 * that leaves fewer tests than the second. */
enum { MOST_TESTING_WORK = 20000000, FEWEST_TESTS = 200 };

enum { REGIONS_FOR_A_SWITCH = 8 };

/* A jolt toward another operating point moves an input by these multiples of the largest voltage. */
static const double JOLTS[] = {1, -1, 0.1, -0.1};

void dc_solver_init(DcSolver *solver, Compiler *compiler, bool has_loose_islands, const Settings *settings,
                    Statistics *statistics) {
    const Model *model = compiler->model;
    System *system = compile_whole(compiler, FOR_OPERATING_POINT,
                                   has_loose_islands ? model->loose_islands : model->islands);
    *solver = (DcSolver){.system = system, .has_loose_islands = has_loose_islands};
    Arena *arena = &solver->arena;
    workspace_init(&solver->workspace, arena, system);
    tolerances_init(&solver->tolerances, arena, system, settings);
    newton_init(&solver->newton, arena, &solver->workspace, &solver->tolerances, statistics);
    modes_init(&solver->modes, arena, system, &solver->tolerances);
    workspace_set_time(&solver->workspace, 0, -DBL_MIN);
    EACH (term, system->memories)
        solver->workspace.values[term->weight] = memory_weight_at_dc(term);
}

void dc_solver_free(DcSolver *solver) {
    newton_free(&solver->newton);
    workspace_free(&solver->workspace);
    arena_free(&solver->arena);
    system_free(solver->system);
}

static Strategy solve_by_pivoting(DcSolver *solver, Failure *failure) {
    const System *system = solver->system;
    Strategy hardest = STRATEGY_NEWTON;
    ModeSearch search = {0};
    modes_reset(&solver->modes, solver->workspace.values);
    do {
        const Strategy strategy = continuation_solve(&solver->newton, &(ImplicitEquation){0});
        if (strategy == STRATEGY_FAILED) {
            *failure = newton_failure(&solver->newton, STAGE_OPERATING_POINT);
            return strategy;
        }
        hardest = strategy > hardest ? strategy : hardest;
    } while (modes_pivot(&solver->modes, &search, solver->workspace.values));
    if (!search.failed)
        return hardest;
    *failure = (Failure){.cause = CAUSE_CHATTER,
                         .stage = STAGE_OPERATING_POINT,
                         .variable = system->variables.items[system->switches.items[search.changed].guard]};
    return STRATEGY_FAILED;
}

/* The switch without memory whose threshold comes first on the way from one point to the present solution, or
   ABSENT if there is none. `reached` is the part of the way that lies before it. */
static int first_threshold(const DcSolver *solver, const double *from, double *reached) {
    const double *values = solver->workspace.values;
    int first = ABSENT;
    *reached = INFINITY;
    for (int s = 0; s < solver->system->switches.count; s++) {
        const Switch *watched = &solver->system->switches.items[s];
        const Band band = modes_band(&solver->modes, s, values);
        const double before = larger(band_room(band, from[watched->guard]), 0),
                     after = band_room(band, values[watched->guard]);
        if (watched->kind < SWITCH_FLOOR && watched->rise == watched->fall && !watched->open_at_dc &&
            after < 0 && before / (before - after) < *reached) {
            first = s;
            *reached = before / (before - after);
        }
    }
    return first;
}

/* Pivoting can leap for ever between the two saturations of an amplifier. Katzenelson's method (1965) walks
   toward each solution only as far as the first threshold, so it passes through the region between them. */
static bool walk_through_regions(DcSolver *solver) {
    const System *system = solver->system;
    double *values = solver->workspace.values, *point = NEW(double, system->size), reached = 0;
    copy_reals(point, values, system->size);
    modes_reset(&solver->modes, values);
    modes_change_violated(&solver->modes, values);
    bool has_arrived = false;
    for (int round = 0, last = ABSENT; round < REGIONS_FOR_A_SWITCH * system->switches.count; round++) {
        if (continuation_solve(&solver->newton, &(ImplicitEquation){0}) == STRATEGY_FAILED)
            break;
        const int crossed = first_threshold(solver, point, &reached);
        has_arrived = crossed == ABSENT;
        if (has_arrived || crossed == last)
            break;
        for (int i = 0; i < system->size; i++)
            point[i] += reached * (values[i] - point[i]);
        values[system->switches.items[crossed].mode] = modes_beyond(&solver->modes, crossed, values);
        last = crossed;
    }
    free(point);
    return has_arrived;
}

Strategy dc_solver_solve(DcSolver *solver, Failure *failure) {
    Failure first = {0};
    const Strategy strategy = solve_by_pivoting(solver, &first);
    if (strategy != STRATEGY_FAILED)
        return strategy;
    if (first.cause == CAUSE_CHATTER && walk_through_regions(solver))
        return solve_by_pivoting(solver, failure);
    *failure = first;
    return strategy;
}

/* Leaves the response to a unit current between two nodes in the vector, and returns their resistance. */
static double resistance_between(DcSolver *solver, Pair slots, double *response) {
    const System *system = solver->system;
    const int ends[2] = {slots.plus, slots.minus};
    bool is_free[2];
    clear_reals(response, system->size);
    for (int side = 0; side < 2; side++) {
        is_free[side] = ends[side] < system->size && system->diagonal[ends[side]] != ABSENT &&
                        system_variable(system, ends[side])->kind == VARIABLE_NODE;
        if (is_free[side])
            response[ends[side]] = side ? -1 : 1;
    }
    newton_backsolve(&solver->newton, response);
    return (is_free[0] ? response[slots.plus] : 0) - (is_free[1] ? response[slots.minus] : 0);
}

static bool is_divisor(const System *system, Pair slots) {
    return system_variable(system, slots.plus)->is_divisor;
}

/* Where a formula's input sees a negative resistance, any capacitance there would run away. Returns how many
   do, and a direction that moves each of them by about 1. A divisor is always tested. */
static int count_unstable_inputs(DcSolver *solver, double *direction) {
    const System *system = solver->system;
    double *response = solver->newton.update;
    int unstable = 0, tests_left = larger_int(MOST_TESTING_WORK / system->size, FEWEST_TESTS);
    clear_reals(direction, system->size);
    EACH (group, system->groups) {
        const int inputs =
            group->free_moves || group->device_code->affine ? 0 : group->device_code->tape.inputs;
        for (int k = 0; k < group->count * inputs; k++) {
            const Pair slots = group_input(group, k / inputs, k % inputs);
            const double resistance = is_divisor(system, slots) || tests_left-- > 0
                                          ? resistance_between(solver, slots, response)
                                          : 0;
            if (!(resistance < 0))
                continue;
            const double moved = (slots.plus < system->size ? direction[slots.plus] : 0) -
                                 (slots.minus < system->size ? direction[slots.minus] : 0);
            add_scaled(direction, direction, (1 - moved) / resistance, response, system->size);
            unstable++;
        }
    }
    return unstable;
}

/* A circuit that is switched on does not come to rest on an unstable solution, such as the low root of a
   constant-power load. From there it is jolted toward one that has fewer unstable inputs, if there is one. */
static void leave_unstable_point(DcSolver *solver) {
    const System *system = solver->system;
    double *values = solver->workspace.values, *kept = ARENA_NEW(&solver->arena, double, system->kept);
    double *direction = ARENA_NEW(&solver->arena, double, system->size),
           *next = ARENA_NEW(&solver->arena, double, system->size);
    int unstable = count_unstable_inputs(solver, direction);
    copy_reals(kept, values, system->kept);
    for (int jolt = 0; unstable && jolt < COUNT_OF(JOLTS); jolt++) {
        double largest = 1;
        for (int slot = 0; slot < system->variables.count; slot++)
            largest =
                system_variable(system, slot)->in_amperes ? largest : larger(largest, fabs(values[slot]));
        add_scaled(values, kept, JOLTS[jolt] * largest, direction, system->size);
        workspace_reset_limiting_cold(&solver->workspace);
        const int left =
            dc_solver_solve(solver, &(Failure){0}) ? count_unstable_inputs(solver, next) : unstable;
        if (left < unstable) {
            copy_reals(kept, values, system->kept);
            copy_reals(direction, next, system->size);
            unstable = left;
            jolt = -1;
        }
        copy_reals(values, kept, system->kept);
    }
}

static Strategy solve_from_start(DcSolver *solver, Failure *failure) {
    const bool has_hints = solver->system->model->has_nodesets;
    /* Hints only choose among several solutions, so it is no failure if the hinted circuit has none. */
    if (has_hints) {
        solver->workspace.applies_nodesets = true;
        dc_solver_solve(solver, &(Failure){0});
        solver->workspace.applies_nodesets = false;
        newton_forget(&solver->newton);
    }
    const Strategy strategy = dc_solver_solve(solver, failure);
    if (strategy != STRATEGY_FAILED && solver->system->has_formulas && !has_hints)
        leave_unstable_point(solver);
    return strategy;
}

Strategy dc_solver_begin(DcSolver *solver, Compiler *compiler, const Settings *settings,
                         Statistics *statistics, Failure *failure) {
    const Model *model = compiler->model;
    dc_solver_init(solver, compiler, false, settings, statistics);
    lu_defer_compiling(solver->newton.lu);
    if (solver->system->affine)
        lu_expect_few_uses(solver->newton.lu);
    const Strategy strategy = solve_from_start(solver, failure);
    if (strategy != STRATEGY_FAILED ||
        !memcmp(model->islands, model->loose_islands, (size_t)model->variables.count * sizeof(int)))
        return strategy;
    *failure = (Failure){0};
    dc_solver_free(solver);
    dc_solver_init(solver, compiler, true, settings, statistics);
    return solve_from_start(solver, failure);
}

void dc_solver_read(const DcSolver *solver, double *values) {
    for (int slot = 0; slot < solver->system->variables.count; slot++)
        values[solver->system->variables.items[slot]] = solver->workspace.values[slot];
    values[AT_DC] = 0;
}

Strategy operating_point(Compiler *compiler, const Settings *settings, double *values, Statistics *statistics,
                         Failure *failure) {
    DcSolver solver;
    const Strategy strategy = dc_solver_begin(&solver, compiler, settings, statistics, failure);
    if (strategy != STRATEGY_FAILED)
        dc_solver_read(&solver, values);
    dc_solver_free(&solver);
    return strategy;
}
