#include "relax/couplings.h"

#include "base/real.h"
#include "base/sort.h"
#include "system/workspace.h"

typedef struct Collector {
    const Model *model;
    int *owners; /* of each row that is solved, or GROUND */
    VEC(Coupling) found;
    IntVec readers;
} Collector;

static void add(Collector *collector, Pair rows, Pair columns, Coupling entry) {
    const Model *model = collector->model;
    for (int k = 0; k < 4 && rows.plus != rows.minus && columns.plus != columns.minus; k++) {
        const int column = k & 1 ? columns.minus : columns.plus, read = followed_unknown(model, column);
        const int reader = collector->owners[k & 2 ? rows.minus : rows.plus];
        if (reader == GROUND || collector->owners[model_variable(model, read)->row] != read || read == GROUND)
            continue;
        const double sign = read != column ? 0 : k == 0 || k == 3 ? 1 : -1;
        VEC_PUSH(collector->found, (Coupling){reader, read, sign * entry.gain, sign * entry.storage,
                                              entry.drives, entry.right_side});
        VEC_PUSH(collector->readers, reader);
    }
}

static double output_of(const Workspace *workspace, const Group *group, int member, int output,
                        bool omitted) {
    const double value =
        output == NO_OUTPUT || omitted ? 0 : workspace->values[group_slot(group, member, output)];
    return isfinite(value) ? value : 0;
}

static void add_instance(Collector *collector, const Workspace *workspace, const Group *group, int member) {
    const Model *model = collector->model;
    const DeviceCode *device_code = group->device_code;
    const Instance *instance = &model->instances.items[group->instances[member]];
    const Pair *inputs = model_inputs(model, instance), *branches = model_branches(model, instance);
    for (const Slope *slope = device_code->slopes; slope < device_code->slopes + device_code->slope_count;
         slope++)
        add(collector, branches[slope->branch], inputs[slope->input],
            (Coupling){.gain = instance->scale * output_of(workspace, group, member, slope->outputs.flow,
                                                           instance->omits_flows),
                       .storage = instance->scale * output_of(workspace, group, member, slope->outputs.charge,
                                                              instance->omits_charges),
                       .drives = slope->outputs.flow != NO_OUTPUT &&
                                 model_branch_conducts(model, instance, slope->branch),
                       .right_side = instance->right_side});
    for (int i = 0; i < 2 * device_code->tape.inputs; i++) {
        const int read = i % 2 ? inputs[i / 2].minus : inputs[i / 2].plus;
        for (int b = 0; b < device_code->branch_count && model_variable(model, read)->kind == VARIABLE_MODE;
             b++)
            add(collector, branches[b], grounded(read), (Coupling){.drives = true});
    }
}

Couplings couplings_find(Arena *arena, const System *whole, const double *values) {
    const Model *model = whole->model;
    Arena scratch = {0};
    Collector collector = {model, ARENA_NEW(&scratch, int, model->variables.count)};
    for (int i = 0; i < whole->size; i++)
        collector.owners[system_variable(whole, i)->row] = whole->variables.items[i];
    EACH (term, model->terms)
        add(&collector, term->rows, term->columns,
            (Coupling){.gain = term->gain,
                       .storage = term->storage,
                       .drives = term->gain != 0,
                       .right_side = term->right_side});
    Workspace workspace;
    workspace_init(&workspace, &scratch, whole);
    workspace_load_state(&workspace, values);
    EACH (group, whole->groups)
        for (int member = 0; member < group->count; member++)
            add_instance(&collector, &workspace, group, member);
    Couplings couplings = {0};
    couplings.all = GROUP_BY(arena, Coupling, collector.found.items, &collector.readers,
                             model->variables.count, &couplings.start);
    workspace_free(&workspace);
    VEC_FREE(collector.found);
    VEC_FREE(collector.readers);
    arena_free(&scratch);
    return couplings;
}
