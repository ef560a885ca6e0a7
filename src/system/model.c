#include "system/model.h"

void model_init(Model *model) {
    *model = (Model){.element = NO_ELEMENT, .span = 1};
    graph_init(&model->graph);
    for (int builtin = GROUND; builtin <= AT_DC; builtin++)
        model_add_variable(model, VARIABLE_BUILTIN);
    model_variable(model, UNITY)->start = 1;
}

void model_free(Model *model) {
    graph_free(&model->graph);
    laws_free(&model->laws);
    VEC_FREE(model->variables);
    VEC_FREE(model->elements);
    VEC_FREE(model->terms);
    VEC_FREE(model->instances);
    VEC_FREE(model->pairs);
    VEC_FREE(model->sources);
    VEC_FREE(model->switches);
    VEC_FREE(model->memories);
    VEC_FREE(model->bends);
    VEC_FREE(model->arcs);
    VEC_FREE(model->links);
    VEC_FREE(model->inputs);
    VEC_FREE(model->noise_sources);
    VEC_FREE(model->initial_conditions);
    VEC_FREE(model->partitions);
    arena_free(&model->arena);
}

int model_add_variable(Model *model, VariableKind kind) {
    const Variable variable = {
        .kind = kind,
        .unit = 1,
        .element = model->element,
        .row = model->variables.count,
        .given_by = ABSENT,
        .in_amperes = kind == VARIABLE_CURRENT,
        .place = model->element == NO_ELEMENT ? NULL : model->elements.items[model->element].place};
    return VEC_PUSH(model->variables, variable);
}

void model_add_term(Model *model, Pair rows, Pair columns, double gain, double storage) {
    if ((gain != 0 || storage != 0) && rows.plus != rows.minus && columns.plus != columns.minus)
        VEC_PUSH(model->terms, (LinearTerm){rows, columns, gain, storage, model->right_side});
}

void model_add_instance(Model *model, int law, const Pair *pairs, double scale) {
    const DeviceCode *device_code = laws_code(&model->laws, law);
    VEC_PUSH(model->instances, (Instance){law, model->pairs.count, scale, model->right_side});
    for (int i = 0; i < device_code->tape.inputs + device_code->branch_count; i++)
        VEC_PUSH(model->pairs, pairs[i]);
}

void model_add_link(Model *model, LinkKind kind, Pair nodes, int current) {
    VEC_PUSH(model->links, (Link){kind, nodes, model->element, current});
}

void model_add_noise(Model *model, NoiseSource source) {
    source.element = model->element;
    if (!model->needs_noise || source.scale == 0 || source.rows.plus == source.rows.minus)
        return;
    VEC_PUSH(model->noise_sources, source);
    model_variable(model, source.rows.plus)->observed = model_variable(model, source.rows.minus)->observed =
        true;
}

int model_add_source(Model *model, Source source) {
    source.variable = model_add_variable(model, VARIABLE_SOURCE);
    model_variable(model, source.variable)->given_by = VEC_PUSH(model->sources, source);
    return source.variable;
}

int model_add_switch(Model *model, Switch added) {
    added.mode = model_add_variable(model, VARIABLE_MODE);
    model_variable(model, added.mode)->given_by = VEC_PUSH(model->switches, added);
    return added.mode;
}

/* The signs make the pair of terms skew, so that x' G x is the power dissipated. */
void model_add_branch(Model *model, Pair nodes, int current, LinkKind kind) {
    model_add_term(model, nodes, grounded(current), 1, 0);
    model_add_term(model, grounded(current), nodes, -1, 0);
    model_add_link(model, kind, nodes, current);
}

Expr model_difference(Model *model, Pair variables) {
    Graph *graph = &model->graph;
    const Expr plus = variables.plus == GROUND ? EXPR_ZERO : graph_variable(graph, variables.plus);
    return graph_sub(graph, plus,
                     variables.minus == GROUND ? EXPR_ZERO : graph_variable(graph, variables.minus));
}

const char *model_describe(const Model *model, int variable, Arena *arena) {
    const Variable *described = model_variable(model, variable);
    if (described->name)
        return described->kind == VARIABLE_NODE ? text_format(arena, "v(%s)", described->name)
                                                : described->name;
    const char *element =
        described->element == NO_ELEMENT ? "a probe" : model->elements.items[described->element].name;
    return text_format(arena, described->kind == VARIABLE_CURRENT ? "i(%s)" : "a quantity inside %s",
                       element);
}

bool model_branch_conducts(const Model *model, const Instance *instance, int branch) {
    const DeviceCode *device_code = laws_code(&model->laws, instance->law);
    const Pair rows = model_branches(model, instance)[branch];
    const bool is_at_node =
        model_variable(model, rows.plus != GROUND ? rows.plus : rows.minus)->kind == VARIABLE_NODE;
    for (const Slope *slope = device_code->slopes;
         is_at_node && slope < device_code->slopes + device_code->slope_count; slope++) {
        const Pair input = model_inputs(model, instance)[slope->input];
        if (slope->branch == branch && (model_variable(model, input.plus)->kind == VARIABLE_RATE ||
                                        model_variable(model, input.minus)->kind == VARIABLE_RATE))
            return false;
    }
    return device_code->branches[branch].flow != NO_OUTPUT;
}

int *model_count_readers(const Model *model, Arena *arena) {
    int *readers = ARENA_NEW(arena, int, model->variables.count);
    EACH (term, model->terms) {
        readers[term->columns.plus]++;
        readers[term->columns.minus]++;
    }
    EACH (instance, model->instances)
        for (const Pair *input = model_inputs(model, instance); input < model_branches(model, instance);
             input++) {
            readers[input->plus]++;
            readers[input->minus]++;
        }
    return readers;
}

bool model_reads_time(const Model *model) {
    Arena scratch = {0};
    const bool reads = model_count_readers(model, &scratch)[TIME];
    arena_free(&scratch);
    return reads;
}

void model_multiply(Model *model, ModelMark since, double copies) {
    for (int t = since.terms; t < model->terms.count && copies != 1; t++) {
        model->terms.items[t].gain *= copies;
        model->terms.items[t].storage *= copies;
    }
    for (int i = since.instances; i < model->instances.count; i++)
        model->instances.items[i].scale *= copies;
    for (int n = since.noise_sources; n < model->noise_sources.count; n++)
        model->noise_sources.items[n].scale *= copies;
}
