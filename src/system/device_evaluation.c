/* Evaluates the nonlinear devices of a system, with Newton limiting and with bypass of idle instances. */
#include "system/workspace.h"

#include "base/real.h"
#include "numeric/simd.h"

enum { USES_OF_REACHES = 48 };

/* A junction moves to where its exponential gives the current that the linearization predicted. A prediction
   knows no such current, and takes it no further than its knee. One that is on stays on under most changes of
   its current, so a prediction that moves it far is not believed at all. */
static double limit_move(const Limit *limit, double from, double to, bool is_predicted) {
    if (limit->scale == 0) {
        const double reach = larger(limit->free, fabs(from));
        return clamp(to, from - reach, from + reach);
    }
    if (is_predicted && from > limit->vcrit + limit->free && fabs(to - from) > limit->free)
        return from;
    const double base = larger(from, limit->vcrit);
    if (to <= base + limit->free)
        return to;
    return is_predicted ? base : base + limit->scale * log1p((to - base) / limit->scale);
}

/* Moves the inputs toward those wanted. True if any was limited. */
static bool limit_inputs(const Workspace *workspace, const Group *group, int chunk, const double *wanted,
                         double *inputs) {
    const int count = group->device_code->tape.inputs;
    bool limited = false;
    for (int lane = 0; lane < group->lanes; lane++) {
        const Limit *limits = group_law(workspace->system->model, group, chunk * group->lanes + lane)->limits;
        for (int i = 0, at = lane; i < count; i++, at += group->lanes) {
            const bool off = limits && limits[i].off && workspace->applies_nodesets;
            inputs[at] = off      ? 0
                         : limits ? limit_move(&limits[i], inputs[at], wanted[at], workspace->is_predicted)
                                  : wanted[at];
            limited |= !off && inputs[at] != wanted[at];
        }
    }
    return limited;
}

/* Carries each branch along its tangent, from the inputs to those wanted. */
IN_CALLER void extend_tangents(const Group *group, const double *wanted, const double *inputs,
                               double *outputs) {
    for (const Tangent *tangent = group->tangents, *end = tangent + group->tangent_count; tangent < end;
         tangent++)
        QUAD_INTO(outputs + tangent->value) +=
            (QUAD_AT(wanted + tangent->input) - QUAD_AT(inputs + tangent->input)) *
            QUAD_AT(outputs + tangent->slope);
}

static void gather(const Workspace *workspace, GroupSpace *space, double *inputs) {
    runner_run(
        &space->gatherer, workspace->pool,
        (ProgramArray[PROGRAM_ARRAYS]){[OPERAND_VALUES] = {workspace->values}, [OPERAND_RESULT] = {inputs}});
}

/* Whether no input of a chunk, times its weight, differs by more than so many volts. */
IN_CALLER bool stays_within(const double *to, const double *from, const double *weights, int count,
                            double volts) {
    QuadMask within = {-1, -1, -1, -1};
    for (ptrdiff_t i = 0; i < count; i += QUAD)
        within &= QUAD_SIZE(QUAD_AT(to + i) - QUAD_AT(from + i)) * QUAD_AT(weights + i) <= volts;
    return QUAD_ALL(within);
}

/* The counts are multiples of four. */
IN_CALLER void copy_quads(double *to, const double *from, int count) {
    for (int i = 0; i < count; i += QUAD)
        QUAD_INTO(to + i) = QUAD_AT(from + i);
}

IN_CALLER bool may_be_limited(const Group *group, int chunk, const double *to, const double *from,
                              int count) {
    const double *moves = group->free_moves + chunk * group->move_stride,
                 *values = group->free_values + chunk * group->move_stride;
    QuadMask unlimited = {-1, -1, -1, -1};
    for (int i = 0; i < count; i += QUAD)
        unlimited &= (QUAD_SIZE(QUAD_AT(to + i) - QUAD_AT(from + i)) <= QUAD_AT(moves + i)) |
                     ((QUAD_AT(to + i) <= QUAD_AT(values + i)) & (QUAD_AT(from + i) <= QUAD_AT(values + i)));
    return !QUAD_ALL(unlimited);
}

typedef struct Evaluation {
    Task task;
    const Workspace *workspace;
    const Group *group;
    const GroupSpace *space;
} Evaluation;

static inline double *outputs_of(const Evaluation *evaluation, int chunk) {
    return evaluation->workspace->values + group_slot(evaluation->group, chunk * evaluation->group->lanes, 0);
}

IN_CALLER void run_chunk(const Evaluation *evaluation, int chunk, const double *inputs, double *temporaries) {
    const Group *group = evaluation->group;
    const double *constants = group->constants[chunk];
    double *outputs = outputs_of(evaluation, chunk);
    if (group->entry)
        group->entry(inputs, constants, outputs, temporaries, group->output_stride);
    else
        lanes_interpret(&group->device_code->interpreted, group->lanes, inputs, constants, outputs,
                        temporaries, group->output_stride);
}

/* True if an input was limited. */
__attribute__((noinline)) static bool run_chunk_limited(const Evaluation *evaluation, int chunk,
                                                        const double *wanted, double *inputs,
                                                        double *temporaries) {
    const Workspace *workspace = evaluation->workspace;
    const Group *group = evaluation->group;
    const bool limited = limit_inputs(workspace, group, chunk, wanted, inputs);
    run_chunk(evaluation, chunk, inputs, temporaries);
    if (limited || workspace->applies_nodesets)
        extend_tangents(group, wanted, inputs, outputs_of(evaluation, chunk));
    return limited;
}

/* True if an input was limited. */
IN_CALLER bool evaluate_chunk(const Evaluation *evaluation, int chunk, int count, double *temporaries) {
    const Group *group = evaluation->group;
    const double *wanted = evaluation->space->wanted + (ptrdiff_t)chunk * count;
    double *inputs = evaluation->space->inputs + (ptrdiff_t)chunk * count;
    if (group->free_moves &&
        (evaluation->workspace->applies_nodesets || may_be_limited(group, chunk, wanted, inputs, count)))
        return run_chunk_limited(evaluation, chunk, wanted, inputs, temporaries);
    copy_quads(inputs, wanted, count);
    run_chunk(evaluation, chunk, wanted, temporaries);
    return false;
}

WIDE static double evaluate_chunks(const Task *task, Slice slice) {
    const Evaluation *evaluation = (const Evaluation *)task;
    const Group *group = evaluation->group;
    const int count = group->device_code->tape.inputs * group->lanes;
    double *temporaries = evaluation->space->temporaries + slice.worker * group_temporaries(group);
    bool limited = false;
    for (int chunk = slice.first; chunk < slice.end; chunk++)
        limited |= evaluate_chunk(evaluation, chunk, count, temporaries);
    return limited;
}

WIDE static double bypass_chunks(const Task *task, Slice slice) {
    const Evaluation *evaluation = (const Evaluation *)task;
    const Group *group = evaluation->group;
    const GroupSpace *space = evaluation->space;
    const int count = group->device_code->tape.inputs * group->lanes;
    const double *wanted = space->wanted + (ptrdiff_t)slice.first * count, *weights = space->weights,
                 idle = evaluation->workspace->bypass.may_idle;
    double *inputs = space->inputs + (ptrdiff_t)slice.first * count,
           *touching = space->touching + (ptrdiff_t)slice.first * count,
           *temporaries = space->temporaries + slice.worker * group_temporaries(group);
    bool limited = false;
    for (int chunk = slice.first; chunk < slice.end;
         chunk++, wanted += count, inputs += count, touching += count) {
        const Reach reach = space->reaches[chunk];
        if (stays_within(wanted, inputs, weights, count, idle * reach.idle))
            continue;
        if (stays_within(wanted, touching, weights, count, reach.tangent)) {
            extend_tangents(group, wanted, inputs, outputs_of(evaluation, chunk));
            copy_quads(inputs, wanted, count);
            continue;
        }
        limited |= evaluate_chunk(evaluation, chunk, count, temporaries);
        copy_quads(touching, inputs, count);
    }
    return limited;
}

/* A rate moves a voltage for as long as the step lasts. */
static void weigh_inputs(const Group *group, double step, double *weights) {
    for (int input = 0; input < group->device_code->tape.inputs; input++)
        for (int lane = 0; lane < group->lanes; lane++)
            *weights++ = group->kinds[input] == INPUT_RATE ? step : 1;
}

static bool evaluate_group(Workspace *workspace, const Group *group, GroupSpace *space) {
    const bool may_bypass = workspace->bypass.step > 0 && group->least_known != INPUT_EXACT;
    const Evaluation evaluation = {
        {may_bypass && space->is_current ? bypass_chunks : evaluate_chunks}, workspace, group, space};
    gather(workspace, space, space->wanted);
    if (may_bypass)
        weigh_inputs(group, workspace->bypass.step, space->weights);
    const bool limited = parallel_for(workspace->pool, &evaluation.task, group->chunks, CHUNK_GRAIN) > 0;
    if (may_bypass && !space->is_current)
        copy_reals(space->touching, space->inputs, group_padded(group) * group->device_code->tape.inputs);
    space->is_current = may_bypass && !limited;
    return limited;
}

bool workspace_evaluate(Workspace *workspace) {
    const System *system = workspace->system;
    bool limited = false;
    if (workspace->bypass.step > 0 && !workspace->reach_uses_left--) {
        workspace_renew_reaches(workspace);
        workspace->reach_uses_left = USES_OF_REACHES;
    }
    for (int g = 0; g < system->groups.count; g++)
        limited |= evaluate_group(workspace, &system->groups.items[g], &workspace->groups[g]);
    return limited;
}

void workspace_reset_limiting(Workspace *workspace) {
    workspace->reach_uses_left = 0;
    for (GroupSpace *space = workspace->groups; space < workspace->groups + workspace->system->groups.count;
         space++) {
        gather(workspace, space, space->inputs);
        space->is_current = false;
    }
}

void workspace_reset_limiting_cold(Workspace *workspace) {
    for (int g = 0; g < workspace->system->groups.count; g++) {
        const Group *group = &workspace->system->groups.items[g];
        clear_reals(workspace->groups[g].inputs, group_padded(group) * group->device_code->tape.inputs);
        workspace->groups[g].is_current = false;
    }
}
