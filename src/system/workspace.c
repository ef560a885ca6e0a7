#include "system/workspace.h"

#include "base/lanewise.h"
#include "base/real.h"

static const Law *law_of(const System *system, const Group *group, int member) {
    const Model *model = system->model;
    return &model->laws.laws.items[model->instances.items[group->instances[member]].law];
}

void workspace_init(Workspace *workspace, Arena *arena, const System *system) {
    *workspace = (Workspace){.system = system, .values = ARENA_NEW(arena, double, system->slots),
                             .groups = ARENA_NEW(arena, GroupSpace, system->groups.count), .machine = lanes_best(),
                             .pieces = ARENA_NEW(arena, Piece, system->sources.count)};
    for (int slot = 0; slot < system->variables.count; slot++)
        workspace->values[slot] = system_variable(system, slot)->start;
    for (int g = 0; g < system->groups.count; g++) {
        const Group *group = &system->groups.items[g];
        const Tape *tape = &group->kernel->tape;
        GroupSpace *space = &workspace->groups[g];
        space->registers = ARENA_NEW(arena, double, tape->registers * group->width);
        space->previous = ARENA_NEW(arena, double, group->chunks * group->width * tape->inputs);
        space->inputs = ARENA_NEW(arena, double, group->chunks * group->width * tape->inputs);
        space->gatherer.program = &group->gathering;
        for (int i = 0; i < tape->constants * group->width; i++)
            space->registers[tape->inputs * group->width + i] = law_of(system, group, 0)->constants[i / group->width];
    }
    for (int task = 0; task < TASKS; task++)
        workspace->runners[task].program = &system->programs[task];
    workspace->zeros = ARENA_NEW(arena, double, system->size);
    workspace_set_time(workspace, 0, 0);
    workspace_scale_sources(workspace, 1);
}

void workspace_free(Workspace *workspace) {
    for (int task = 0; task < TASKS; task++)
        runner_free(&workspace->runners[task]);
    for (int g = 0; g < workspace->system->groups.count; g++)
        runner_free(&workspace->groups[g].gatherer);
}

static void find_pieces(Workspace *workspace, double within) {
    const System *system = workspace->system;
    workspace->pieces_from = -INFINITY;
    workspace->pieces_to = INFINITY;
    for (int s = 0; s < system->sources.count; s++) {
        Piece *piece = &workspace->pieces[s];
        if (!(piece->from <= within && within < piece->to))
            *piece = source_piece(system->sources.items[s].source, within);
        workspace->pieces_from = larger(workspace->pieces_from, piece->from);
        workspace->pieces_to = smaller(workspace->pieces_to, piece->to);
    }
}

void workspace_set_time(Workspace *workspace, double time, double within) {
    const System *system = workspace->system;
    if (!(workspace->pieces_from <= within && within < workspace->pieces_to))
        find_pieces(workspace, within);
    workspace->values[system->time] = time;
    for (int s = 0; s < system->varying_sources; s++) {
        const SlottedSource *slotted = &system->sources.items[s];
        workspace->values[slotted->slot] = source_on_piece(slotted->source, &workspace->pieces[s], time);
    }
}

void workspace_scale_sources(Workspace *workspace, double fraction) {
    const System *system = workspace->system;
    workspace->values[system->unity] = fraction;
    for (int s = 0; s < system->sources.count; s++) {
        const SlottedSource *slotted = &system->sources.items[s];
        workspace->values[slotted->slot] = fraction * source_on_piece(slotted->source, &workspace->pieces[s], workspace->values[system->time]);
    }
}

/* A junction moves to where its exponential gives the current that the tangent promised. */
static double limit_move(const Limit *limit, double from, double to) {
    if (limit->scale == 0) {
        const double reach = larger(limit->free, fabs(from));
        return clamp(to, from - reach, from + reach);
    }
    const double base = larger(from, limit->knee);
    return to > base + limit->free ? base + limit->scale * log1p((to - base) / limit->scale) : to;
}

static bool limit_inputs(const System *system, const Group *group, int chunk, const double *previous, double *inputs) {
    const int count = group->kernel->tape.inputs * group->width;
    const double *free_moves = group->free_moves + (ptrdiff_t)chunk * count;
    bool limited = false;
    for (int i = 0; i < count; i++)
        if (fabs(inputs[i] - previous[i]) > free_moves[i]) {
            const Limit *limits = law_of(system, group, chunk * group->width + i % group->width)->limits;
            const double moved = limit_move(&limits[i / group->width], previous[i], inputs[i]);
            limited |= moved != inputs[i];
            inputs[i] = moved;
        }
    return limited;
}

static void switch_off(const System *system, const Group *group, int chunk, double *inputs) {
    for (int i = 0; i < group->kernel->tape.inputs * group->width; i++) {
        const Limit *limits = law_of(system, group, chunk * group->width + i % group->width)->limits;
        inputs[i] = limits && limits->off ? 0 : inputs[i];
    }
}

/* Carries each branch from the limited inputs to the true ones along its tangent. */
static void extend_tangents(const Group *group, const double *wanted, const double *inputs, double *outputs) {
    const Kernel *kernel = group->kernel;
    const int width = group->width;
    for (const Slope *slope = kernel->slopes; slope < kernel->slopes + kernel->slope_count; slope++) {
        const Outputs branch = kernel->branches[slope->branch];
        for (int lane = 0; lane < width; lane++) {
            const int at = slope->input * width + lane;
            const double rest = wanted[at] - inputs[at];
            if (slope->outputs.flow != NO_OUTPUT)
                outputs[branch.flow * width + lane] += rest * outputs[slope->outputs.flow * width + lane];
            if (slope->outputs.charge != NO_OUTPUT)
                outputs[branch.charge * width + lane] += rest * outputs[slope->outputs.charge * width + lane];
        }
    }
}

static void gather(const Workspace *workspace, GroupSpace *space, double *inputs) {
    runner_run(&space->gatherer, (ProgramArray[PROGRAM_ARRAYS]){[OPERAND_VALUES] = {workspace->values}, [OPERAND_RESULT] = {inputs}});
}

static bool evaluate_chunk(Workspace *workspace, const Group *group, const GroupSpace *space, int chunk) {
    const Kernel *kernel = group->kernel;
    const Tape *tape = &kernel->tape;
    const ptrdiff_t width = group->width;
    const int count = tape->inputs * group->width;
    const double *wanted = space->inputs + (ptrdiff_t)chunk * count;
    double *registers = space->registers, *previous = space->previous + (ptrdiff_t)chunk * count;
    copy_reals(registers, wanted, count);
    if (workspace->heeds_hints)
        switch_off(workspace->system, group, chunk, registers);
    const bool limited = group->free_moves && any_moved(registers, previous, group->free_moves + (ptrdiff_t)chunk * count, count) &&
                         limit_inputs(workspace->system, group, chunk, previous, registers);
    if (group->free_moves)
        copy_reals(previous, registers, count);
    for (int k = 0; k < group->varying_count; k++)
        copy_reals(registers + (tape->inputs + group->varying[k]) * width, group->varying_values + (chunk * group->varying_count + k) * width, group->width);
    if (width == LANES && kernel->narrow.entry)
        ((TapeEntry)kernel->narrow.entry)(registers);
    else
        workspace->machine(tape, registers, group->width / LANES);
    double *outputs = workspace->values + group->first_slot + chunk * width * tape->outputs;
    copy_reals(outputs, registers + tape_first_output(tape) * width, tape->outputs * group->width);
    if (limited || workspace->heeds_hints)
        extend_tangents(group, wanted, registers, outputs);
    return limited;
}

bool workspace_evaluate(Workspace *workspace) {
    const System *system = workspace->system;
    bool limited = false;
    for (int g = 0; g < system->groups.count; g++) {
        GroupSpace *space = &workspace->groups[g];
        gather(workspace, space, space->inputs);
        for (int chunk = 0; chunk < system->groups.items[g].chunks; chunk++)
            limited |= evaluate_chunk(workspace, &system->groups.items[g], space, chunk);
    }
    return limited;
}

void workspace_rebase(Workspace *workspace) {
    for (int g = 0; g < workspace->system->groups.count; g++)
        gather(workspace, &workspace->groups[g], workspace->groups[g].previous);
}

void workspace_rebase_cold(Workspace *workspace) {
    for (int g = 0; g < workspace->system->groups.count; g++) {
        const Group *group = &workspace->system->groups.items[g];
        clear_reals(workspace->groups[g].previous, group->chunks * group->width * group->kernel->tape.inputs);
    }
}

void workspace_jacobian(Workspace *workspace, double alpha, double *matrix) {
    runner_run(&workspace->runners[TASK_JACOBIAN],
               (ProgramArray[PROGRAM_ARRAYS]){[OPERAND_VALUES] = {workspace->values}, [OPERAND_RESULT] = {matrix}, [OPERAND_ALPHA] = {&alpha}});
}

void workspace_capacitance(Workspace *workspace, double *matrix) {
    clear_reals(matrix, pattern_count(&workspace->system->pattern));
    runner_run(&workspace->runners[TASK_CAPACITANCE], (ProgramArray[PROGRAM_ARRAYS]){[OPERAND_VALUES] = {workspace->values}, [OPERAND_RESULT] = {matrix}});
}
