#include "devices/prototype.h"

#include "devices/unknown_parameters.h"
#include "graph/derivative.h"
#include <math.h>

typedef struct Maker {
    Lowering lowering;
    Part *part;
    const PrototypeSpec *spec;
    Graph graph;
    Scope scope;
    Table node_numbers;
    Table on_model, on_element; /* where each parameter may be given; the value tells whether it is ignored */
    VEC(const Field *) aliases;
    CardVec cards;
    Prototype made;
    Limit limits[MAX_EDGES];
    BranchFormula formulas[MAX_EDGES];
    Expr densities[MAX_EDGES];
} Maker;

/* .alias OTHER=NAME is another name for a parameter that has been declared. */
static void declare_aliases(Maker *maker, const Card *card) {
    for (const Field *field = card->fields; field; field = field->next) {
        VEC_PUSH(maker->aliases, field);
        table_put(&maker->on_model, field->key, false);
        if (table_find(&maker->on_element, field->text) != ABSENT)
            table_put(&maker->on_element, field->key, false);
    }
}

static Text main_name(const Maker *maker, Text name) {
    EACH (alias, maker->aliases)
        if (text_equal((*alias)->key, name))
            return (*alias)->text;
    return name;
}

static void declare(Maker *maker, const char *definition) {
    for (const Card *card = model_cache_parse(maker->part->model_cache, definition); card;
         card = card->next) {
        const bool ignored = text_is(card->head, ".ignored"), instance = text_is(card->head, ".instance");
        for (const Field *field = card->fields;
             field && (ignored || instance || text_is(card->head, ".param")); field = field->next) {
            table_put(&maker->on_model, ignored ? field->text : field->key, ignored);
            if (instance)
                table_put(&maker->on_element, field->key, false);
        }
        if (text_among(card->head, ".param .instance .let .func"))
            scope_define(&maker->scope, card, maker->lowering.diagnostics);
        else if (text_is(card->head, ".alias"))
            declare_aliases(maker, card);
        else if (!ignored)
            VEC_PUSH(maker->cards, card);
    }
}

static void set_parameters(Maker *maker, Arguments *arguments, const Table *allowed) {
    EACH (argument, arguments->all) {
        const Field *field = &argument->field;
        const int ignored = argument->read || !field->key.length ? ABSENT : table_find(allowed, field->key);
        if (ignored == false)
            scope_bind(&maker->scope,
                       (Binding){.name = main_name(maker, field->key),
                                 .state = BINDING_NUMBER,
                                 .number = arguments == &maker->part->arguments
                                               ? part_scaled_number(maker->part, field)
                                               : lower_number(arguments->lowering, arguments->scope, field)});
        if (ignored == ABSENT && !argument->read && field->key.length &&
            (allowed != &maker->on_model ||
             !pass_over_unknown(maker->part->builder, field, allowed, maker->spec->unsupported))) {
            Suggestion suggestion = {.wanted = field->key};
            table_suggest(allowed, &suggestion);
            ERROR_AT(maker->lowering.diagnostics, field->key.start,
                     "this %s does not support the parameter '%.*s'%s",
                     allowed == &maker->on_model ? "model" : "element", TEXT_ARG(field->key),
                     suggestion_text(&suggestion, maker->lowering.arena));
        }
        argument->read |= field->key.length > 0;
        if (!argument->read && allowed == &maker->on_model && field->kind == FIELD_WORD &&
            lower_case(field->text.start[0]) >= 'a' && table_find(allowed, field->text) == ABSENT)
            argument->read =
                pass_over_unknown(maker->part->builder, field, allowed, maker->spec->unsupported);
    }
}

static int node_named(Maker *maker, Arguments *arguments) {
    return table_find(&maker->node_numbers, arguments_take(arguments)->text);
}

/* A p-type device is the n-type one with every voltage and current reversed. */
static Pair nodes_named(Maker *maker, Arguments *arguments) {
    const int first = node_named(maker, arguments), second = node_named(maker, arguments);
    return maker->spec->polarity > 0 ? (Pair){first, second} : (Pair){second, first};
}

static int add_node(Maker *maker, Text name) {
    maker->made.node_names[maker->made.nodes] = text_copy(&maker->part->model_cache->arena, name);
    table_put(&maker->node_numbers, name, maker->made.nodes);
    return maker->made.nodes++;
}

static void add_edge(Edges *edges, Edge edge) {
    edges->items[edges->count++] = edge;
}

/* A bulk that is wired to the source has no junction with it, which spares a third of the work. */
static void read_terminals(Maker *maker, Arguments *arguments) {
    while (arguments_peek(arguments)) {
        const Text name = arguments_take(arguments)->text;
        maker->made.terminals = add_node(maker, name) + 1;
        if (!arguments_peek(arguments) && maker->spec->tied_terminal != ABSENT)
            table_put(&maker->node_numbers, name, maker->spec->tied_terminal);
    }
}

/* .inner NAME OUTER r=... is a node behind a resistance, or one that exists if= a condition holds. */
static void read_inner(Maker *maker, Arguments *arguments) {
    const Text name = arguments_take(arguments)->text;
    const int outer = node_named(maker, arguments);
    const double resistance = arguments_keyed_number(arguments, "r", 0);
    if (arguments_keyed_number(arguments, "if", 0) == 0 && resistance == 0) {
        table_put(&maker->node_numbers, name, outer);
        return;
    }
    const int inner = add_node(maker, name);
    maker->made.outer_nodes[inner] = outer;
    if (resistance != 0)
        add_edge(&maker->made.linear, (Edge){{outer, inner}, 1 / resistance, false, LINK_CONDUCTOR});
}

static void read_input(Maker *maker, Arguments *arguments) {
    const Text name = arguments_take(arguments)->text;
    const int index = maker->made.inputs.count;
    const Edge edge = {.nodes = nodes_named(maker, arguments), .is_rate = arguments_flag(arguments, "rate")};
    const double scale = arguments_keyed_number(arguments, "junction", 0);
    maker->limits[index] =
        (Limit){scale > 0 ? 2 * scale : arguments_keyed_number(arguments, "swing", INFINITY), scale,
                arguments_keyed_number(arguments, "knee", 0), edge.is_rate ? INPUT_RATE : INPUT_SEMICONDUCTOR,
                maker->spec->off};
    add_edge(&maker->made.inputs, edge);
    scope_bind_value(&maker->scope, name, &maker->graph,
                     edge.nodes.plus == edge.nodes.minus ? EXPR_ZERO : graph_variable(&maker->graph, index));
}

static void read_branch(Maker *maker, Arguments *arguments) {
    const Pair nodes = nodes_named(maker, arguments);
    const Field *flow = arguments_keyed(arguments, "i"), *charge = arguments_keyed(arguments, "q");
    const bool conducts = !arguments_flag(arguments, "displacement");
    if (nodes.plus == nodes.minus)
        return;
    const BranchFormula formula = {flow ? lower_field(&maker->lowering, &maker->scope, flow) : EXPR_ZERO,
                                   charge ? lower_field(&maker->lowering, &maker->scope, charge) : EXPR_ZERO};
    if (formula.flow == EXPR_ZERO && formula.charge == EXPR_ZERO)
        return;
    maker->formulas[maker->made.branches.count] = formula;
    add_edge(&maker->made.branches,
             (Edge){.nodes = nodes,
                    .link = conducts && formula.flow != EXPR_ZERO ? LINK_CONDUCTOR : LINK_CAPACITOR});
}

static void read_noise(Maker *maker, Arguments *arguments) {
    const Pair nodes = nodes_named(maker, arguments);
    const Field *density = arguments_take(arguments);
    maker->densities[maker->made.noises.count] = lower_field(&maker->lowering, &maker->scope, density);
    add_edge(&maker->made.noises, (Edge){nodes, arguments_keyed_number(arguments, "exponent", 0)});
}

/* ddx(formula, input) is a partial derivative, and frozen(formula) a value whose derivatives count as zero.
 */
static Expr interpret(Lowering *lowering, Scope *scope, const Formula *call) {
    if (text_is(call->text, "frozen") && lower_check_arity(lowering, call, 1, 1))
        return graph_unary(lowering->graph, OP_COPY, lower_formula(lowering, scope, call->arguments));
    if (!text_is(call->text, "ddx") || !lower_check_arity(lowering, call, 2, 2))
        return NO_EXPR;
    const Expr formula = lower_formula(lowering, scope, call->arguments),
               input = lower_formula(lowering, scope, call->arguments->next);
    return graph_derivative(lowering->graph, formula, (int)graph_value(lowering->graph, input));
}

static void read_card(Maker *maker, const Card *card) {
    if (text_is(card->head, ".noise") && !maker->part->model->needs_noise)
        return;
    Arguments arguments = arguments_open(card, &maker->lowering, &maker->scope);
    if (text_is(card->head, ".terminals")) {
        read_terminals(maker, &arguments);
    } else if (text_is(card->head, ".require")) {
        const bool met = arguments_number(&arguments, "a condition") != 0;
        const Text rule = arguments_take(&arguments)->text;
        if (!met)
            arguments_error(&maker->part->arguments, NULL, "%.*s: %.*s",
                            TEXT_ARG(maker->part->arguments.card->head), TEXT_ARG(rule));
    } else if (text_is(card->head, ".capacitor")) {
        const Pair nodes = nodes_named(maker, &arguments);
        const double capacitance = arguments_number(&arguments, "a value");
        if (capacitance != 0)
            add_edge(&maker->made.linear, (Edge){nodes, capacitance, false, LINK_CAPACITOR});
    } else {
        (text_is(card->head, ".inner")   ? read_inner
         : text_is(card->head, ".input") ? read_input
         : text_is(card->head, ".noise") ? read_noise
                                         : read_branch)(maker, &arguments);
    }
    arguments_close(&arguments);
}

/* The flow and the charge of each branch in turn. Returns their number. */
static int list_formulas(const Maker *maker, Expr roots[2 * MAX_EDGES]) {
    int count = 0;
    for (int b = 0; b < maker->made.branches.count; b++) {
        roots[count++] = maker->formulas[b].flow;
        roots[count++] = maker->formulas[b].charge;
    }
    return count;
}

static Expr sum_of_formulas(Maker *maker) {
    Expr roots[2 * MAX_EDGES], sum = EXPR_ZERO;
    for (int k = list_formulas(maker, roots) - 1; k >= 0; k--)
        sum = graph_add(&maker->graph, sum, graph_unary(&maker->graph, OP_ABS, roots[k]));
    return sum;
}

static bool is_finite(Maker *maker) {
    static const double zeros[MAX_EDGES];
    return isfinite(graph_evaluate(&maker->graph, sum_of_formulas(maker), zeros));
}

/* Inputs that these parameters leave unread are dropped. */
static void drop_unread_inputs(Maker *maker) {
    Graph *graph = &maker->graph;
    Edges *inputs = &maker->made.inputs;
    bool is_read[MAX_EDGES] = {0};
    IntVec read = {0};
    graph_variables(graph, sum_of_formulas(maker), &read);
    EACH (input, read)
        is_read[*input] = true;
    VEC_FREE(read);
    Replacement renumbered[MAX_EDGES];
    int kept = 0;
    for (int i = 0; i < inputs->count; i++)
        if (is_read[i]) {
            renumbered[kept] = (Replacement){graph_variable(graph, i), graph_variable(graph, kept)};
            maker->limits[kept] = maker->limits[i];
            inputs->items[kept++] = inputs->items[i];
        }
    if (kept == inputs->count)
        return;
    inputs->count = kept;
    Expr roots[2 * MAX_EDGES], copies[2 * MAX_EDGES];
    const int count = list_formulas(maker, roots);
    graph_substitute_all(graph, graph, roots, copies, count, renumbered, kept);
    for (int k = 0; k < count; k += 2)
        maker->formulas[k / 2] = (BranchFormula){copies[k], copies[k + 1]};
}

static void compile_law(Maker *maker) {
    drop_unread_inputs(maker);
    bool unknown[MAX_EDGES];
    memset(unknown, true, sizeof unknown);
    Model *model = maker->part->model;
    const LawFormula law = {&maker->graph, maker->formulas,          unknown,
                            maker->limits, maker->made.inputs.count, maker->made.branches.count};
    maker->made.law = laws_add(&model->laws, &model->arena, &law);
}

const Prototype *prototype_make(Part *part, const PrototypeSpec *spec) {
    Builder *builder = part->builder;
    Maker maker = {.part = part, .spec = spec, .scope = scope_inside(builder->prelude)};
    maker.lowering = (Lowering){.graph = &maker.graph,
                                .diagnostics = builder->diagnostics,
                                .arena = &builder->arena,
                                .interpret = interpret};
    graph_init(&maker.graph);
    scope_bind_number(&maker.scope, "polarity", spec->polarity);
    scope_bind_number(&maker.scope, "in_ngspice",
                      dialect_at(builder->diagnostics, spec->parameters->card->head.start) ==
                          DIALECT_NGSPICE);
    scope_bind_number(&maker.scope, "circuit_temp", builder->settings->temp);
    scope_bind_number(&maker.scope, "circuit_tnom", builder->settings->tnom);
    table_put(&maker.node_numbers, text_of("0"), MAX_NODES_INSIDE);
    for (int k = 0; k < COUNT_OF(spec->definitions); k++)
        if (spec->definitions[k])
            declare(&maker, spec->definitions[k]);
    set_parameters(&maker, spec->parameters, &maker.on_model);
    set_parameters(&maker, &part->arguments, &maker.on_element);
    EACH (card, maker.cards)
        if (part_is_valid(part))
            read_card(&maker, *card);
    if (part_is_valid(part) && !is_finite(&maker))
        arguments_error(&part->arguments, NULL,
                        "the parameters of %.*s and its model give no finite current or charge",
                        TEXT_ARG(part->arguments.card->head));
    maker.made.temperature =
        lower_number(&maker.lowering, &maker.scope, &(Field){FIELD_WORD, .text = text_of("temp")});
    maker.made.noise_inputs = maker.made.inputs;
    if (maker.made.noises.count)
        maker.made.noise_tape = tape_compile(&part->model->arena, &maker.graph, maker.made.inputs.count,
                                             maker.densities, maker.made.noises.count);
    if (part_is_valid(part))
        compile_law(&maker);
    graph_free(&maker.graph);
    scope_free(&maker.scope);
    table_free(&maker.node_numbers);
    table_free(&maker.on_model);
    table_free(&maker.on_element);
    VEC_FREE(maker.aliases);
    VEC_FREE(maker.cards);
    return part_is_valid(part) ? ARENA_COPY(&part->model_cache->arena, Prototype, &maker.made, 1) : NULL;
}
