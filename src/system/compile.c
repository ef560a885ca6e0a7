#include "system/assembly.h"

#include "system/classes.h"

static int *absent_map(Arena *arena, int count) {
    int *map = ARENA_NEW(arena, int, count);
    fill_ints(map, count, ABSENT);
    return map;
}

static void note_rows(PositionVec *positions, Pair rows, int item) {
    if (rows.plus != GROUND)
        VEC_PUSH(*positions, (Position){rows.plus, item});
    if (rows.minus != GROUND)
        VEC_PUSH(*positions, (Position){rows.minus, item});
}

void compiler_init(Compiler *compiler, const Model *model) {
    const int count = model->variables.count;
    *compiler = (Compiler){.model = model};
    Arena *arena = &compiler->arena;
    compiler->slot_of = absent_map(arena, count);
    compiler->lagged_slot_of = absent_map(arena, count);
    compiler->row_of = absent_map(arena, count);
    compiler->bend_of = absent_map(arena, count);
    for (int b = 0; b < model->bends.count; b++)
        compiler->bend_of[model->bends.items[b].argument] = b;
    PositionVec positions = {0};
    for (int t = 0; t < model->terms.count; t++)
        note_rows(&positions, model->terms.items[t].rows, t);
    compiler->terms_of_row = pattern_build(arena, count, &positions, NULL);
    positions.count = 0;
    for (int i = 0; i < model->instances.count; i++) {
        const Instance *instance = &model->instances.items[i];
        for (int b = 0; b < laws_code(&model->laws, instance->law)->branch_count; b++)
            note_rows(&positions, model_branches(model, instance)[b], i);
    }
    compiler->instances_of_row = pattern_build(arena, count, &positions, NULL);
    positions.count = 0;
    for (int s = 0; s < model->switches.count; s++)
        VEC_PUSH(positions, (Position){model->switches.items[s].guard, s});
    compiler->switches_of_guard = pattern_build(arena, count, &positions, NULL);
    VEC_FREE(positions);
}

void compiler_free(Compiler *compiler) {
    arena_free(&compiler->arena);
}

static int compare_ints(const void *a, const void *b) {
    return *(const int *)a - *(const int *)b;
}

/* The items that touch any of the block's rows, each once, in the order of the netlist. */
static void collect(const Assembly *assembly, const Pattern *of_row, int total, IntVec *items) {
    const Block *block = assembly->block;
    for (int i = 0; i < block->count; i++) {
        const int row = model_variable(assembly->model, block->unknowns[i])->row;
        for (int k = of_row->start[row]; k < of_row->start[row + 1]; k++)
            VEC_PUSH(*items, of_row->members[k]);
    }
    const int found = items->count;
    items->count = 0;
    if (found > total / 16) {
        bool *present = NEW(bool, total);
        for (int k = 0; k < found; k++)
            present[items->items[k]] = true;
        for (int item = 0; item < total; item++)
            if (present[item])
                VEC_PUSH(*items, item);
        free(present);
    } else if (found) {
        qsort(items->items, (size_t)found, sizeof(int), compare_ints);
        for (int k = 0; k < found; k++)
            if (!k || items->items[k] != VEC_LAST(*items))
                items->items[items->count++] = items->items[k];
    }
}

static int add_slot(Assembly *assembly, int variable) {
    return assembly->compiler->slot_of[variable] = VEC_PUSH(assembly->system->variables, variable);
}

static int slot_for(Assembly *assembly, int variable, bool right_side) {
    System *system = assembly->system;
    const VariableKind kind = model_variable(assembly->model, variable)->kind;
    if (kind == VARIABLE_MULTIPLIER && assembly->block->purpose != FOR_OPERATING_POINT)
        return system->zero;
    int slot = assembly->compiler->slot_of[variable];
    const bool named = model_is_named(assembly->model, variable);
    if (slot != ABSENT && slot < system->size && right_side && named && assembly->block->lags_right_sides) {
        int *lagged = &assembly->compiler->lagged_slot_of[variable];
        if (*lagged == ABSENT) {
            *lagged = VEC_PUSH(system->variables, variable);
            VEC_PUSH(system->foreign, *lagged);
        }
        return *lagged;
    }
    if (slot == ABSENT) {
        slot = add_slot(assembly, variable);
        if (kind >= VARIABLE_NODE || kind == VARIABLE_MODE)
            VEC_PUSH(system->foreign, slot);
    }
    return slot;
}

Pair assembly_slots(Assembly *assembly, Pair variables, bool right_side) {
    const int plus = slot_for(assembly, variables.plus, right_side);
    return (Pair){plus, slot_for(assembly, variables.minus, right_side)};
}

static void place_state(Assembly *assembly) {
    const Block *block = assembly->block;
    const Pattern *guarded = &assembly->compiler->switches_of_guard;
    System *system = assembly->system;
    for (int i = 0; i < block->count; i++) {
        const Variable *unknown = model_variable(assembly->model, block->unknowns[i]);
        assembly->compiler->row_of[unknown->row] = add_slot(assembly, block->unknowns[i]);
        system->has_index_2 |= unknown->role == ROLE_INDEX_2;
        const bool is_idle = block->is_whole && !unknown->observed &&
                             (unknown->kind == VARIABLE_RATE || unknown->kind == VARIABLE_CURRENT) &&
                             guarded->start[block->unknowns[i]] == guarded->start[block->unknowns[i] + 1];
        system->jumps_at_corners |= unknown->role == ROLE_INDEX_2 && !is_idle;
        const int bend = assembly->compiler->bend_of[block->unknowns[i]];
        if (bend != ABSENT) {
            VEC_PUSH(system->bends, assembly->model->bends.items[bend]);
            VEC_LAST(system->bends).argument = i;
        }
    }
    system->size = block->count;
    system->solved = block->count - block->condensed;
    for (int i = 0; i < block->count; i++)
        for (int k = guarded->start[block->unknowns[i]]; k < guarded->start[block->unknowns[i] + 1]; k++) {
            Switch slotted = assembly->model->switches.items[guarded->members[k]];
            slotted.guard = i;
            slotted.mode = add_slot(assembly, slotted.mode);
            VEC_PUSH(system->switches, slotted);
        }
    system->kept = system->variables.count;
    system->zero = add_slot(assembly, GROUND);
    system->unity = add_slot(assembly, UNITY);
    system->time = add_slot(assembly, TIME);
    for (int rate = system->solved; rate < system->size; rate++) {
        const int node = slot_for(assembly, system_variable(system, rate)->rate_of, false);
        VEC_PUSH(system->rate_nodes, node);
    }
}

/* A memory term belongs to the block of its output, and so do its inputs. */
static void place_memories(Assembly *assembly) {
    System *system = assembly->system;
    for (int i = 0; i < system->size; i++) {
        if (system_variable(system, i)->given_by == ABSENT)
            continue;
        MemoryTerm term = assembly->model->memories.items[system_variable(system, i)->given_by];
        int *inputs = ARENA_NEW(&system->arena, int, term.input_count);
        for (int k = 0; k < term.input_count; k++)
            inputs[k] = slot_for(assembly, term.inputs[k], false);
        term.inputs = inputs;
        term.output = i;
        term.weight = slot_for(assembly, term.weight, false);
        term.known = slot_for(assembly, term.known, false);
        VEC_PUSH(system->memories, term);
    }
}

static void place_arcs(Assembly *assembly) {
    const int *slot_of = assembly->compiler->slot_of;
    EACH (arc, assembly->model->arcs) {
        if (slot_of[arc->current] == ABSENT || slot_of[arc->current] >= assembly->system->size)
            continue;
        Arc slotted = *arc;
        int *numbers[] = {&slotted.nodes.plus, &slotted.nodes.minus, &slotted.current, &slotted.modes[0],
                          &slotted.modes[1],   &slotted.impressed,   &slotted.phase};
        for (int k = 0; k < COUNT_OF(numbers); k++)
            *numbers[k] = slot_of[*numbers[k]];
        VEC_PUSH(assembly->system->arcs, slotted);
    }
}

static void place_sources(System *system) {
    for (int constant = 0; constant < 2; constant++) {
        system->varying_sources = system->sources.count;
        for (int slot = system->kept; slot < system->variables.count; slot++) {
            const Variable *variable = system_variable(system, slot);
            const Source *source =
                variable->kind == VARIABLE_SOURCE ? &system->model->sources.items[variable->given_by] : NULL;
            if (source && source_is_constant(source) == constant)
                VEC_PUSH(system->sources, (SlottedSource){source, slot, source_swing(source)});
        }
    }
}

static void list_tangents(Arena *arena, Group *group) {
    const DeviceCode *device_code = group->device_code;
    Tangent *tangents = ARENA_NEW(arena, Tangent, 2 * device_code->slope_count * group->lanes / MIN_LANES);
    const ptrdiff_t stride = group->output_stride;
    group->tangents = tangents;
    for (const Slope *slope = device_code->slopes; slope < device_code->slopes + device_code->slope_count;
         slope++) {
        const Outputs branch = device_code->branches[slope->branch], own = slope->outputs;
        for (int lane = 0, input = slope->input * group->lanes; lane < group->lanes; lane += MIN_LANES) {
            if (own.flow != NO_OUTPUT)
                tangents[group->tangent_count++] =
                    (Tangent){branch.flow * stride + lane, own.flow * stride + lane, input + lane};
            if (own.charge != NO_OUTPUT)
                tangents[group->tangent_count++] =
                    (Tangent){branch.charge * stride + lane, own.charge * stride + lane, input + lane};
        }
    }
}

/* Rows that are a high power of two apart would compete for the same places in the cache. */
static void place_device_code_outputs(System *system) {
    enum { ROUND_STRIDE = 64 };
    system->slots = system->variables.count;
    EACH (group, system->groups) {
        const int padded = group_padded(group);
        group->first_slot = (system->slots + group->lanes - 1) / group->lanes * group->lanes;
        group->output_stride = padded + (padded % ROUND_STRIDE ? 0 : MAX_LANES);
        system->slots = group->first_slot + group->output_stride * group->device_code->tape.outputs;
        list_tangents(&system->arena, group);
    }
}

System *compile_block(Compiler *compiler, const Block *block) {
    const Model *model = compiler->model;
    System *system = NEW(System, 1);
    system->model = model;
    system->is_by_class = block->classes;
    system->is_at_dc = block->purpose == FOR_OPERATING_POINT;
    Assembly assembly = {.compiler = compiler, .model = model, .block = block, .system = system};
    place_state(&assembly);
    collect(&assembly, &compiler->terms_of_row, model->terms.count, &assembly.terms);
    collect(&assembly, &compiler->instances_of_row, model->instances.count, &assembly.instances);
    EACH (index, assembly.terms)
        assembly_slots(&assembly, model->terms.items[*index].columns, model->terms.items[*index].right_side);
    assembly_group_instances(&assembly);
    place_memories(&assembly);
    place_arcs(&assembly);
    place_sources(system);
    place_device_code_outputs(system);
    assembly_find_cutsets(&assembly);
    assembly_stamp(&assembly);
    EACH (group, system->groups)
        group->gatherer.program = &group->gathering;
    for (int program = 0; program < SYSTEM_PROGRAMS; program++)
        system->runners[program].program = &system->programs[program];
    system->is_lenient = model->is_lenient == GROUND ? ABSENT : compiler->slot_of[model->is_lenient];
    EACH (variable, system->variables)
        compiler->slot_of[*variable] = compiler->lagged_slot_of[*variable] =
            compiler->row_of[model_variable(model, *variable)->row] = ABSENT;
    VEC_FREE(assembly.terms);
    VEC_FREE(assembly.instances);
    arena_free(&assembly.scratch);
    return system;
}

bool compile_can_condense(const Model *model, int variable) {
    const int node = model_variable(model, variable)->rate_of;
    return model_is_unknown(model, node) && !model_variable(model, node)->dropped;
}

/* Moves to the end the rates of nodes that are unknowns, in the order of those. Returns their number. */
static int put_rates_last(const Model *model, Arena *arena, IntVec *unknowns) {
    int *rate_of = ARENA_NEW(arena, int, model->variables.count), kept = 0;
    EACH (unknown, *unknowns)
        if (compile_can_condense(model, *unknown))
            rate_of[model_variable(model, *unknown)->rate_of] = *unknown;
        else
            unknowns->items[kept++] = *unknown;
    unknowns->count = kept;
    for (int i = 0; i < kept; i++) {
        const int rate = rate_of[unknowns->items[i]];
        if (rate)
            VEC_PUSH(*unknowns, rate);
    }
    return unknowns->count - kept;
}

System *compile_whole(Compiler *compiler, Purpose purpose, const int *islands) {
    const Model *model = compiler->model;
    IntVec unknowns = {0};
    for (int v = 0; v < model->variables.count; v++) {
        const Variable *variable = model_variable(model, v);
        if (model_is_unknown(model, v) && !variable->dropped &&
            (variable->kind != VARIABLE_MULTIPLIER || purpose == FOR_OPERATING_POINT))
            VEC_PUSH(unknowns, v);
    }
    Arena scratch = {0};
    const int *classes =
        purpose == FOR_SPEED || purpose == FOR_MULTISTEP ? classes_sort(model, &scratch, &unknowns) : NULL;
    const int condensed = purpose == FOR_MULTISTEP ? put_rates_last(model, &scratch, &unknowns) : 0;
    System *system = compile_block(compiler, &(Block){unknowns.items, unknowns.count, purpose, islands,
                                                      classes, .is_whole = true, condensed});
    arena_free(&scratch);
    VEC_FREE(unknowns);
    return system;
}

bool settings_allow_condensing(const Settings *settings) {
    const Family family = settings->method.family;
    return (family == FAMILY_AUTO || family == FAMILY_BDF || family == FAMILY_TRAP) && !settings->parareal;
}

/* Relaxation takes its order from the netlist. */
System *compile_for_run(Compiler *compiler, const Settings *settings) {
    return compile_whole(compiler,
                         settings->wr                          ? FOR_TRANSIENT
                         : settings_allow_condensing(settings) ? FOR_MULTISTEP
                                                               : FOR_SPEED,
                         NULL);
}

void system_compile_programs(System *system) {
    EACH (group, system->groups)
        runner_compile_now(&group->gatherer);
    for (int program = 0; program < SYSTEM_PROGRAMS; program++)
        if (program != PROGRAM_CAPACITANCE)
            runner_compile_now(&system->runners[program]);
}

void system_free(System *system) {
    if (!system)
        return;
    VEC_FREE(system->variables);
    VEC_FREE(system->foreign);
    VEC_FREE(system->rate_nodes);
    VEC_FREE(system->sources);
    VEC_FREE(system->switches);
    VEC_FREE(system->bends);
    VEC_FREE(system->memories);
    VEC_FREE(system->arcs);
    EACH (group, system->groups) {
        runner_free(&group->gatherer);
        program_free(&group->gathering);
    }
    VEC_FREE(system->groups);
    VEC_FREE(system->junctions);

    for (int program = 0; program < SYSTEM_PROGRAMS; program++) {
        runner_free(&system->runners[program]);
        program_free(&system->programs[program]);
    }
    arena_free(&system->arena);
    free(system);
}
