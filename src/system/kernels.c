/* Runs the kernels of a system, limiting their inputs and passing over the instances that are idle. */
#include "system/workspace.h"

#include "base/lanewise.h"
#include "base/quad.h"
#include "base/real.h"

/* A junction moves to where its exponential gives the current that the tangent promised. */
static double limit_move(const Limit *limit, double from, double to) {
    if (limit->scale == 0) {
        const double reach = larger(limit->free, fabs(from));
        return clamp(to, from - reach, from + reach);
    }
    const double base = larger(from, limit->knee);
    return to > base + limit->free ? base + limit->scale * log1p((to - base) / limit->scale) : to;
}

/* Moves the inputs toward those wanted. True if a limit held any back. */
static bool approach(const Workspace *workspace, const Group *group, int chunk, const double *wanted,
                     double *inputs) {
    const int count = group->kernel->tape.inputs;
    bool limited = false;
    for (int lane = 0; lane < LANES; lane++) {
        const Limit *limits = group_law(workspace->system->model, group, chunk * LANES + lane)->limits;
        for (int i = 0, at = lane; i < count; i++, at += LANES) {
            const bool off = limits && limits->off && workspace->heeds_hints;
            inputs[at] = off ? 0 : limits ? limit_move(&limits[i], inputs[at], wanted[at]) : wanted[at];
            limited |= !off && inputs[at] != wanted[at];
        }
    }
    return limited;
}

/* Carries each branch from the limited inputs to the true ones along its tangent. */
static void extend_tangents(const Kernel *kernel, const double *wanted, const double *inputs,
                            double *outputs) {
    for (const Slope *slope = kernel->slopes; slope < kernel->slopes + kernel->slope_count; slope++) {
        const Outputs branch = kernel->branches[slope->branch];
        for (int lane = 0; lane < LANES; lane++) {
            const double rest = wanted[slope->input * LANES + lane] - inputs[slope->input * LANES + lane];
            if (slope->outputs.flow != NO_OUTPUT)
                outputs[branch.flow * LANES + lane] += rest * outputs[slope->outputs.flow * LANES + lane];
            if (slope->outputs.charge != NO_OUTPUT)
                outputs[branch.charge * LANES + lane] += rest * outputs[slope->outputs.charge * LANES + lane];
        }
    }
}

static void gather(const Workspace *workspace, GroupSpace *space, double *inputs) {
    runner_run(&space->gatherer, (ProgramArray[PROGRAM_ARRAYS]){
                                     [OPERAND_VALUES] = {workspace->values}, [OPERAND_RESULT] = {inputs}});
}

WIDE static bool evaluate_group(Workspace *workspace, const Group *group, GroupSpace *space) {
    const Kernel *kernel = group->kernel;
    const Tape *tape = &kernel->tape;
    const ptrdiff_t count = (ptrdiff_t)tape->inputs * LANES;
    gather(workspace, space, space->wanted);
    if (group->free_moves)
        classify_moves(space->wanted, space->inputs, group->free_moves,
                       space->is_current ? workspace->idle_move : -1, (int)count, group->chunks,
                       space->moves);
    space->is_current = !workspace->heeds_hints;
    bool limited = false;
    for (int chunk = 0; chunk < group->chunks; chunk++) {
        const Move move = !group->free_moves       ? MOVE_FREE
                          : workspace->heeds_hints ? MOVE_FAR
                                                   : (Move)space->moves[chunk];
        if (move == MOVE_NONE)
            continue;
        const double *wanted = space->wanted + chunk * count,
                     *constants = group->constants + chunk * group->constant_stride;
        double *inputs = space->inputs + chunk * count,
               *outputs = workspace->values + group_slot(group, chunk * LANES, 0);
        const bool held_back = move == MOVE_FAR && approach(workspace, group, chunk, wanted, inputs);
        for (ptrdiff_t i = 0; i < count && move == MOVE_FREE; i += QUAD)
            QUAD_INTO(inputs + i) = QUAD_AT(wanted + i);
        if (kernel->native.entry)
            ((LanesEntry)kernel->native.entry)(move == MOVE_FAR ? inputs : wanted, constants, outputs,
                                               space->temporaries);
        else
            lanes_interpret(tape, move == MOVE_FAR ? inputs : wanted, constants, outputs, space->temporaries);
        if (held_back || (move == MOVE_FAR && workspace->heeds_hints))
            extend_tangents(kernel, wanted, inputs, outputs);
        limited |= held_back;
    }
    space->is_current &= !limited;
    return limited;
}

bool workspace_evaluate(Workspace *workspace) {
    const System *system = workspace->system;
    bool limited = false;
    for (int g = 0; g < system->groups.count; g++)
        limited |= evaluate_group(workspace, &system->groups.items[g], &workspace->groups[g]);
    return limited;
}

void workspace_rebase(Workspace *workspace) {
    for (GroupSpace *space = workspace->groups; space < workspace->groups + workspace->system->groups.count;
         space++) {
        gather(workspace, space, space->inputs);
        space->is_current = false;
    }
}

void workspace_rebase_cold(Workspace *workspace) {
    for (int g = 0; g < workspace->system->groups.count; g++) {
        const Group *group = &workspace->system->groups.items[g];
        clear_reals(workspace->groups[g].inputs, group->chunks * LANES * group->kernel->tape.inputs);
        workspace->groups[g].is_current = false;
    }
}
