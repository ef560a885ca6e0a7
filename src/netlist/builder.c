#include "netlist/builder.h"

#include "netlist/operators.h"

static void define_all(Builder *builder, Scope *scope, const char *definitions) {
    for (const Card *card = syntax_parse_cards(&builder->arena, text_of(definitions), DIALECT_NONE); card;
         card = card->next)
        scope_define(scope, card, builder->diagnostics);
}

void builder_init(Builder *builder, Model *model, const Deck *deck, const Settings *settings,
                  Diagnostics *diagnostics) {
    *builder = (Builder){.model = model,
                         .deck = deck,
                         .settings = settings,
                         .diagnostics = diagnostics,
                         .ac_only_source = NO_ELEMENT};
    builder->lowering = (Lowering){.graph = &model->graph,
                                   .diagnostics = diagnostics,
                                   .arena = &builder->arena,
                                   .interpret = operators_interpret};
    builder->prelude = ARENA_NEW(&builder->arena, Scope, 1);
    SubcircuitInstance *top = ARENA_NEW(&builder->arena, SubcircuitInstance, 1);
    *top = (SubcircuitInstance){.prefix = text_of(""), .multiplier = 1};
    builder->prelude->instance = top;
    define_all(builder, builder->prelude, embedded_prelude);
    const char *const own_functions[DIALECTS] = {"", embedded_ngspice, embedded_ltspice, embedded_pspice,
                                                 embedded_xyce};
    builder->lowering.dialects = ARENA_NEW(&builder->arena, Scope, DIALECTS);
    for (Dialect dialect = 0; dialect < DIALECTS; dialect++) {
        builder->lowering.dialects[dialect] = scope_inside(builder->prelude);
        if (deck->dialects >> dialect & 1)
            define_all(builder, &builder->lowering.dialects[dialect], own_functions[dialect]);
    }
    scope_bind_number(builder->prelude, "temp", settings->temp);
    scope_bind_number(builder->prelude, "gmin", settings->gmin);
    builder->placeholder = model_add_variable(model, VARIABLE_BUILTIN);
}

void builder_free(Builder *builder) {
    Table *tables[] = {&builder->nodes, &builder->unknowns,    &builder->elements, &builder->globals,
                       &builder->named, &builder->readings_of, &builder->inputs,   &builder->coupled};
    for (int t = 0; t < COUNT_OF(tables); t++)
        table_free(tables[t]);
    scope_free(builder->prelude);
    for (Dialect dialect = 0; dialect < DIALECTS; dialect++)
        scope_free(&builder->lowering.dialects[dialect]);
    VEC_FREE(builder->alterations);
    VEC_FREE(builder->couplings);
    VEC_FREE(builder->digital_nets);
    VEC_FREE(builder->net_of_node);
    VEC_FREE(builder->readings);
    VEC_FREE(builder->forward_references);
    VEC_FREE(builder->unresolved_nodes);
    VEC_FREE(builder->qualified_name);
    VEC_FREE(builder->rates);
    VEC_FREE(builder->leads);
    arena_free(&builder->arena);
}

bool builder_is_foreign(const Builder *builder, Place place) {
    return builder->deck->dialect != DIALECT_NONE || dialect_at(builder->diagnostics, place) != DIALECT_NONE;
}

bool builder_is_included(const Builder *builder, Place place) {
    return diagnostics_source_at(builder->diagnostics, place) !=
           diagnostics_source_at(builder->diagnostics, builder->deck->title.start);
}

Text builder_qualify(Builder *builder, const Scope *scope, Text name) {
    const Text prefix = scope->instance->prefix;
    VEC_RESIZE(builder->qualified_name, prefix.length + name.length);
    memcpy(builder->qualified_name.items, prefix.start, (size_t)prefix.length);
    /* Xyce and LTspice write a colon between the levels of a name. */
    for (int i = 0; i < name.length; i++)
        builder->qualified_name.items[prefix.length + i] = name.start[i] == ':' ? '.' : name.start[i];
    return (Text){builder->qualified_name.items, builder->qualified_name.count};
}

/* The node if it exists; otherwise ABSENT, with its full name in builder->qualified_name. */
static int find_node(Builder *builder, const Scope *scope, Text name) {
    if (text_is(name, "0"))
        return GROUND;
    const int pin = table_find(&scope->instance->pins, name);
    const bool is_ground = text_is(name, "gnd") || text_is(name, "gnd!");
    const bool global = table_find(&builder->globals, name) != ABSENT || text_starts(name, "$g_");
    /* In ngspice such a name means the same everywhere, even if it is a pin's. */
    if (pin != ABSENT &&
        !((is_ground || global) && dialect_at(builder->diagnostics, name.start) == DIALECT_NGSPICE))
        return pin;
    if (is_ground)
        return GROUND;
    return table_find(&builder->nodes, builder_qualify(builder, global ? builder->prelude : scope, name));
}

static int add_node(Builder *builder, Text name) {
    Model *model = builder->model;
    const int node = model_add_variable(model, VARIABLE_NODE);
    Variable *variable = model_variable(model, node);
    variable->name =
        text_copy(&model->arena, (Text){builder->qualified_name.items, builder->qualified_name.count});
    variable->place = name.start;
    variable->at_top_level = builder->qualified_name.count == name.length;
    variable->element = NO_ELEMENT;
    table_put(&builder->nodes, text_of(variable->name), node);
    return node;
}

int builder_node(Builder *builder, const Scope *scope, Text name) {
    const int found = find_node(builder, scope, name);
    const int node = found != ABSENT ? found : add_node(builder, name);
    Variable *variable = model_variable(builder->model, node);
    variable->is_named_once = found == ABSENT;
    if (node != GROUND && variable->element == NO_ELEMENT)
        variable->element = builder->model->element;
    return node;
}

static void report_node(Builder *builder, Text written) {
    if (builder->has_unread_card)
        return;
    Suggestion suggestion = {.wanted = written};
    EACH (variable, builder->model->variables)
        if (variable->kind == VARIABLE_NODE && variable->element != NO_ELEMENT)
            suggestion_consider(&suggestion, text_of(variable->name));
    ERROR_AT(builder->diagnostics, written.start, "there is no node '%.*s'%s", TEXT_ARG(written),
             suggestion_text(&suggestion, &builder->arena));
}

/* PSpice reads a node as v([name]). */
static Text without_brackets(Builder *builder, const Scope *scope, Text name) {
    const bool has_them = name.length > 2 && name.start[0] == '[' && name.start[name.length - 1] == ']';
    return has_them && find_node(builder, scope, name) == ABSENT ? (Text){name.start + 1, name.length - 2}
                                                                 : name;
}

bool builder_has_node(Builder *builder, const Scope *scope, Text name) {
    return find_node(builder, scope, without_brackets(builder, scope, name)) != ABSENT;
}

int builder_read_node(Builder *builder, const Scope *scope, Text name) {
    name = without_brackets(builder, scope, name);
    const int found = find_node(builder, scope, name);
    if (found != ABSENT) {
        model_variable(builder->model, found)->is_named_once = false;
        return found;
    }
    if (builder->elements_done) {
        report_node(builder, name);
        return GROUND;
    }
    const int node = add_node(builder, name);
    VEC_PUSH(builder->unresolved_nodes, (UnresolvedNode){node, name});
    return node;
}

void builder_report_unresolved_nodes(Builder *builder) {
    EACH (unresolved, builder->unresolved_nodes)
        if (model_variable(builder->model, unresolved->node)->element == NO_ELEMENT &&
            !diagnostics_saturated(builder->diagnostics))
            report_node(builder, unresolved->written);
}

int builder_inner_node(Builder *builder, const char *suffix) {
    Model *model = builder->model;
    const int node = model_add_variable(model, VARIABLE_NODE);
    model_variable(model, node)->name =
        text_format(&model->arena, "%s#%s", model->elements.items[model->element].name, suffix);
    return node;
}

int builder_node_behind(Builder *builder, int pin, const char *suffix) {
    const int node = builder_inner_node(builder, suffix);
    if (builder->uic)
        VEC_PUSH(builder->leads, (Pair){pin, node});
    return node;
}

void builder_start_nodes_behind(Builder *builder) {
    EACH (lead, builder->leads) {
        Variable *behind = model_variable(builder->model, lead->minus);
        behind->start =
            behind->start != 0 ? behind->start : model_variable(builder->model, lead->plus)->start;
    }
}

int builder_node_rate(Builder *builder, int node) {
    while (builder->rates.count <= node)
        VEC_PUSH(builder->rates, GROUND);
    if (node != GROUND && !builder->rates.items[node]) {
        const int rate = builder->rates.items[node] = model_add_variable(builder->model, VARIABLE_RATE);
        model_variable(builder->model, rate)->unit = 1e3 / builder->model->span;
        model_variable(builder->model, rate)->rate_of = node;
        model_add_term(builder->model, grounded(rate), grounded(node), 0, 1);
        model_add_term(builder->model, grounded(rate), grounded(rate), -1, 0);
    }
    return builder->rates.items[node];
}

static void report_undefined(Builder *builder, const char *kind, Suggestion *suggestion) {
    const Deck *deck = builder->deck;
    const char *hint = suggestion_text(suggestion, &builder->arena);
    if (deck->modules->has_unread_file)
        hint = "; it may be in the Verilog-A file that has errors";
    else if (deck->missing_libraries.count)
        hint = text_format(
            &builder->arena, "%s%s it may be in the library '%.*s', which was not found%s", hint,
            hint[0] ? " Or" : ";", TEXT_ARG(deck->missing_libraries.items[0]),
            deck->dialect == DIALECT_LTSPICE
                ? "; LTspice's own are not part of wrsim, so set WRSIM_LIBRARY_PATH to its folder lib"
                : "; WRSIM_LIBRARY_PATH can list folders to search");
    ERROR_AT(builder->diagnostics, suggestion->wanted.start, "there is no %s '%.*s'%s", kind,
             TEXT_ARG(suggestion->wanted), hint);
}

const Card *builder_find_model(Builder *builder, Scope **scope, Text name, bool required) {
    Scope *home = scope_find_model(*scope, name, false);
    if (home) {
        *scope = home;
        return scope_models(home)->cards.items[table_find(&scope_models(home)->names, name)];
    }
    Suggestion suggestion = {.wanted = name};
    for (const Scope *outer = *scope; outer && required; outer = outer->parent)
        table_suggest(&scope_models(outer)->names, &suggestion);
    if (required)
        report_undefined(builder, "model", &suggestion);
    return NULL;
}

const Body *builder_find_subcircuit(Builder *builder, const Scope *scope, Text name) {
    const Body *found = body_find_subcircuit(scope->body, name);
    Suggestion suggestion = {.wanted = name};
    for (const Body *outer = scope->body; outer && !found; outer = outer->parent)
        table_suggest(&outer->subcircuit_names, &suggestion);
    if (!found)
        report_undefined(builder, "subcircuit", &suggestion);
    return found;
}
