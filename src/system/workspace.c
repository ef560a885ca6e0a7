#include "system/workspace.h"

#include "base/real.h"

void workspace_init(Workspace *workspace, Arena *arena, const System *system) {
    *workspace = (Workspace){.system = system,
                             .values = ARENA_NEW(arena, double, system->slots),
                             .groups = ARENA_NEW(arena, GroupSpace, system->groups.count),
                             .pieces = ARENA_NEW(arena, Piece, system->sources.count)};
    for (int slot = 0; slot < system->variables.count; slot++)
        workspace->values[slot] =
            system->variables.items[slot] == AT_DC ? system->is_at_dc : system_variable(system, slot)->start;
    for (int g = 0; g < system->groups.count; g++) {
        const Group *group = &system->groups.items[g];
        const Tape *tape = &group->device_code->tape;
        const int inputs = group_padded(group) * tape->inputs;
        workspace->groups[g] = (GroupSpace){
            .gatherer = runner_borrow(&group->gatherer),
            .wanted = ARENA_NEW(arena, double, inputs),
            .inputs = ARENA_NEW(arena, double, inputs),
            .touching = ARENA_NEW(arena, double, inputs),
            .reaches = ARENA_NEW(arena, Reach, group->chunks),
            .weights = ARENA_NEW(arena, double, group->lanes * tape->inputs),
            .temporaries = ARENA_NEW(
                arena, double, group_temporaries(group) * (group->chunks > CHUNK_GRAIN ? MAX_THREADS : 1))};
    }
    for (int program = 0; program < SYSTEM_PROGRAMS; program++)
        workspace->runners[program] = runner_borrow(&system->runners[program]);
    workspace->zeros = ARENA_NEW(arena, double, system->size);
    workspace_set_time(workspace, 0, 0);
    workspace_scale_sources(workspace, 1);
}

void workspace_free(Workspace *workspace) {
    for (int program = 0; program < SYSTEM_PROGRAMS; program++)
        runner_free(&workspace->runners[program]);
    for (int g = 0; g < workspace->system->groups.count; g++)
        runner_free(&workspace->groups[g].gatherer);
}

void workspace_share_code(Workspace *workspace, CodeCache *code_cache) {
    for (int program = 0; program < SYSTEM_PROGRAMS; program++)
        workspace->runners[program].code_cache = code_cache;
    for (int g = 0; g < workspace->system->groups.count; g++)
        workspace->groups[g].gatherer.code_cache = code_cache;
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

static void load_slots(Workspace *workspace, const double *values, int count) {
    for (int slot = 0; slot < count; slot++)
        workspace->values[slot] = values[workspace->system->variables.items[slot]];
    workspace_reset_limiting(workspace);
    workspace_evaluate(workspace);
}

void workspace_load(Workspace *workspace, const double *values) {
    load_slots(workspace, values, workspace->system->variables.count);
}

void workspace_load_state(Workspace *workspace, const double *values) {
    load_slots(workspace, values, workspace->system->kept);
}

void workspace_reload_sources(Workspace *workspace, double time, double within) {
    memset(workspace->pieces, 0, (size_t)workspace->system->sources.count * sizeof(Piece));
    workspace->pieces_from = INFINITY;
    workspace_set_time(workspace, time, within);
    workspace_scale_sources(workspace, 1);
}

void workspace_scale_sources(Workspace *workspace, double fraction) {
    const System *system = workspace->system;
    workspace->values[system->unity] = fraction;
    for (int s = 0; s < system->sources.count; s++) {
        const SlottedSource *slotted = &system->sources.items[s];
        workspace->values[slotted->slot] = fraction * source_on_piece(slotted->source, &workspace->pieces[s],
                                                                      workspace->values[system->time]);
    }
}

void workspace_jacobian(Workspace *workspace, double alpha, double *matrix) {
    runner_run(
        &workspace->runners[PROGRAM_JACOBIAN], workspace->pool,
        (ProgramArray[PROGRAM_ARRAYS]){
            [OPERAND_VALUES] = {workspace->values}, [OPERAND_RESULT] = {matrix}, [OPERAND_ALPHA] = {&alpha}});
}

void workspace_capacitance(Workspace *workspace, double *matrix) {
    clear_reals(matrix, pattern_count(&workspace->system->pattern));
    runner_run(
        &workspace->runners[PROGRAM_CAPACITANCE], workspace->pool,
        (ProgramArray[PROGRAM_ARRAYS]){[OPERAND_VALUES] = {workspace->values}, [OPERAND_RESULT] = {matrix}});
}
