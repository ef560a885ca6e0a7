/* Groups the instances that share device code, and lays them out in SIMD lanes. */
#include "system/assembly.h"

#include "base/real.h"
#include "base/sort.h"
#include "system/classes.h"

static const Law *law_of(const Model *model, int instance) {
    return &model->laws.laws.items[model->instances.items[instance].law];
}

static void lay_out_inputs(Assembly *assembly, Group *group) {
    const Model *model = assembly->model;
    System *system = assembly->system;
    const int inputs = group->device_code->tape.inputs, lanes = group_padded(group);
    Pair *slots = ARENA_NEW(&system->arena, Pair, lanes * inputs);
    double *free_moves = ARENA_NEW(&system->arena, double, lanes *inputs),
           *free_values = ARENA_NEW(&system->arena, double, lanes *inputs);
    InputKind *kinds = ARENA_NEW(&system->arena, InputKind, inputs);
    for (int member = 0; member < lanes; member++) {
        const Instance *instance = &model->instances.items[group->instances[member]];
        const Limit *limits = group_law(model, group, member)->limits;
        for (int i = 0; i < inputs; i++) {
            const ptrdiff_t at = group_place(group, member, i, inputs);
            slots[at] = assembly_slots(assembly, model_inputs(model, instance)[i], instance->right_side);
            const InputKind kind = limits ? limits[i].kind : INPUT_EXACT;
            kinds[i] = kind > kinds[i] ? kind : kinds[i];
            group->least_known = kind > group->least_known ? kind : group->least_known;
            free_moves[at] = limits ? limits[i].free : (double)INFINITY;
            free_values[at] =
                limits && limits[i].scale > 0 ? limits[i].vcrit + limits[i].free : -(double)INFINITY;
            if (limits && limits[i].scale > 0 && member < group->count && slots[at].plus != slots[at].minus)
                VEC_PUSH(system->junctions, (Junction){slots[at], (float)limits[i].scale,
                                                       (float)(limits[i].vcrit - 20 * limits[i].scale)});
        }
        if (limits)
            group->free_moves = free_moves;
    }
    group->inputs = slots;
    group->kinds = kinds;
    group->free_values = free_values;
    const int each = inputs * group->lanes;
    for (int at = each; at < lanes * inputs; at++)
        group->move_stride =
            free_moves[at] == free_moves[at - each] && free_values[at] == free_values[at - each]
                ? group->move_stride
                : each;
    for (int at = 0; at < lanes * inputs; at++) {
        program_cut_evenly(&group->gathering, at / each, group->chunks, parts_for(group->count));
        program_add_scaled(&group->gathering, 1, value_in(system, slots[at].plus),
                           value_in(system, slots[at].minus));
        program_store(&group->gathering, ref_to(OPERAND_RESULT, at));
    }
}

static void lay_out_constants(const Assembly *assembly, Group *group) {
    const Model *model = assembly->model;
    Arena *arena = &assembly->system->arena, scratch = {0};
    const int count = group->device_code->tape.constants, lanes = group->lanes;
    const double **constants = ARENA_NEW(arena, const double *, group->chunks);
    Table known = {.binary = true};
    for (int chunk = 0; chunk < group->chunks; chunk++) {
        int *laws = ARENA_NEW(&scratch, int, lanes);
        for (int lane = 0; lane < lanes; lane++)
            laws[lane] = model->instances.items[group->instances[chunk * lanes + lane]].law;
        const Text key = {(const char *)laws, lanes * (int)sizeof(int)};
        const int same = table_find(&known, key);
        if (same != ABSENT) {
            constants[chunk] = constants[same];
            continue;
        }
        double *values = ARENA_NEW(arena, double, count *lanes);
        for (int at = 0; at < count * lanes; at++)
            values[at] = model->laws.laws.items[laws[at % lanes]].constants[at / lanes];
        constants[chunk] = values;
        table_put(&known, key, chunk);
    }
    group->constants = constants;
    table_free(&known);
    arena_free(&scratch);
}

static void add_group(Assembly *assembly, const int *order, int count) {
    const int *all = assembly->instances.items;
    const DeviceCode *device_code =
        &assembly->model->laws.device_codes.items[law_of(assembly->model, all[order[0]])->device_code];
    const bool is_wide = (device_code->wide.entry || !device_code->narrow.entry) && count > MIN_LANES;
    const int lanes = is_wide ? MAX_LANES : MIN_LANES;
    Group group = {device_code, (LanesEntry)(is_wide ? device_code->wide : device_code->narrow).entry, count,
                   (count + lanes - 1) / lanes, lanes};
    int *instances = ARENA_NEW(&assembly->system->arena, int, group_padded(&group));
    for (int member = 0; member < group_padded(&group); member++)
        instances[member] = all[order[smaller_int(member, count - 1)]];
    group.instances = instances;
    lay_out_inputs(assembly, &group);
    lay_out_constants(assembly, &group);
    VEC_PUSH(assembly->system->groups, group);
}

/* Junctions in parallel count as one, and one between given voltages as none. */
static void merge_junctions(System *system) {
    Table found = {.binary = true};
    Junction *all = system->junctions.items;
    const int count = system->junctions.count;
    system->junctions.count = 0;
    for (int j = 0; j < count; j++) {
        Junction *added = &all[system->junctions.count];
        *added = all[j];
        const Text key = {(const char *)&added->slots, sizeof added->slots};
        const int same = table_find(&found, key);
        if (same != ABSENT)
            all[same] = (Junction){added->slots, fminf(all[same].scale, added->scale),
                                   fminf(all[same].conducts_above, added->conducts_above)};
        else if (smaller_int(added->slots.plus, added->slots.minus) < system->size)
            table_put(&found, key, system->junctions.count++);
    }
    table_free(&found);
}

static void index_junctions(System *system) {
    merge_junctions(system);
    PositionVec ends = {0};
    system->min_junction_scale = INFINITY;
    for (int j = 0; j < system->junctions.count; j++) {
        const Junction *junction = &system->junctions.items[j];
        system->min_junction_scale = smaller(system->min_junction_scale, (double)junction->scale);
        if (junction->slots.plus < system->size)
            VEC_PUSH(ends, (Position){junction->slots.plus, j});
        if (junction->slots.minus < system->size)
            VEC_PUSH(ends, (Position){junction->slots.minus, j});
    }
    system->junctions_at = pattern_build(&system->arena, ends.count ? system->size : 0, &ends, NULL);
    VEC_FREE(ends);
}

void assembly_group_instances(Assembly *assembly) {
    const int count = assembly->instances.count;
    int *keys = ARENA_NEW(&assembly->scratch, int, count), *order = ARENA_NEW(&assembly->scratch, int, count);
    const Instance *all = assembly->model->instances.items;
    const int *classes = assembly->block->classes;
    for (int i = 0; i < count && classes; i++)
        keys[i] = classes_of_instance(assembly->model, classes, &all[assembly->instances.items[i]]);
    order_by_key(keys, count, order);
    for (int i = 0; i < count && classes; i++)
        keys[i] = classes_tile(i, count, assembly->system->size);
    reorder_by_key(keys, count, order);
    for (int i = 0; i < count; i++)
        keys[i] = law_of(assembly->model, assembly->instances.items[i])->device_code;
    reorder_by_key(keys, count, order);
    for (int first = 0, last = 0; first < count; first = last) {
        last = end_of_run(keys, order, first, count);
        add_group(assembly, order + first, last - first);
    }
    index_junctions(assembly->system);
}
