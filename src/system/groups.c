/* Lays the instances of each kernel out in lanes. */
#include "system/assembly.h"

#include "base/real.h"

/* Wide enough to hide the cost of dispatch, narrow enough that the registers stay in the first cache. */
enum { WIDEST_CHUNK = 8 * LANES };

static const Law *law_of(const Model *model, int instance) { return &model->laws.laws.items[model->instances.items[instance].law]; }

static void lay_out_inputs(Assembly *assembly, Group *group) {
    const Model *model = assembly->model;
    System *system = assembly->system;
    const int inputs = group->kernel->tape.inputs, lanes = group->chunks * group->width;
    Pair *slots = ARENA_NEW(&system->arena, Pair, lanes * inputs);
    double *free_moves = ARENA_NEW(&system->arena, double, lanes * inputs);
    for (int member = 0; member < lanes; member++) {
        const Instance *instance = &model->instances.items[group->instances[member]];
        const Limit *limits = law_of(model, group->instances[member])->limits;
        for (int i = 0; i < inputs; i++) {
            const int at = (member / group->width * inputs + i) * group->width + member % group->width;
            slots[at] = assembly_slots(assembly, model_inputs(model, instance)[i], instance->right_side);
            free_moves[at] = limits ? limits[i].free : (double)INFINITY;
            if (limits && limits[i].scale > 0 && member < group->count && slots[at].plus != slots[at].minus)
                VEC_PUSH(system->junctions, (Junction){slots[at], &limits[i]});
        }
        if (limits)
            group->free_moves = free_moves;
    }
    group->inputs = slots;
    for (int at = 0; at < lanes * inputs; at++) {
        program_add_scaled(&group->gathering, 1, value_in(system, slots[at].plus), value_in(system, slots[at].minus));
        program_store(&group->gathering, ref_to(OPERAND_RESULT, at));
    }
}

static void lay_out_constants(const Assembly *assembly, Group *group) {
    const Model *model = assembly->model;
    Arena *arena = &assembly->system->arena;
    const int constants = group->kernel->tape.constants, lanes = group->chunks * group->width;
    int *varying = ARENA_NEW(arena, int, constants);
    const double *first = law_of(model, group->instances[0])->constants;
    for (int c = 0; c < constants; c++) {
        int member = 1;
        while (member < group->count && law_of(model, group->instances[member])->constants[c] == first[c])
            member++;
        if (member < group->count)
            varying[group->varying_count++] = c;
    }
    double *values = ARENA_NEW(arena, double, lanes * group->varying_count);
    for (int member = 0; member < lanes; member++)
        for (int k = 0; k < group->varying_count; k++)
            values[(member / group->width * group->varying_count + k) * group->width + member % group->width] =
                law_of(model, group->instances[member])->constants[varying[k]];
    group->varying = varying;
    group->varying_values = values;
}

static void add_group(Assembly *assembly, const int *order, int count) {
    const int *all = assembly->instances.items;
    Group group = {.kernel = &assembly->model->laws.kernels.items[law_of(assembly->model, all[order[0]])->kernel],
                   .count = count, .chunks = (count + WIDEST_CHUNK - 1) / WIDEST_CHUNK};
    const int unit = count <= LANES ? LANES : 2 * LANES;
    group.width = ((count + group.chunks - 1) / group.chunks + unit - 1) / unit * unit;
    int *instances = ARENA_NEW(&assembly->system->arena, int, group.chunks * group.width);
    for (int member = 0; member < group.chunks * group.width; member++)
        instances[member] = all[order[smaller_int(member, count - 1)]];
    group.instances = instances;
    lay_out_inputs(assembly, &group);
    lay_out_constants(assembly, &group);
    VEC_PUSH(assembly->system->groups, group);
}

void assembly_group_instances(Assembly *assembly) {
    const int count = assembly->instances.count;
    int *kernels = ARENA_NEW(&assembly->scratch, int, count), *order = ARENA_NEW(&assembly->scratch, int, count);
    for (int i = 0; i < count; i++)
        kernels[i] = law_of(assembly->model, assembly->instances.items[i])->kernel;
    order_by_key(kernels, count, order);
    for (int first = 0, last = 0; first < count; first = last) {
        while (last < count && kernels[order[last]] == kernels[order[first]])
            last++;
        add_group(assembly, order + first, last - first);
    }
}
