#include "devices/part.h"

#include "base/number.h"
#include "devices/model_card.h"

#include <ctype.h>
#include <math.h>

int part_node(Part *part) {
    /* To SPICE an equals sign is a blank. */
    if (arguments_peek(&part->arguments) && arguments_peek(&part->arguments)->kind == FIELD_EQUALS &&
        builder_is_foreign(part->builder, part->arguments.card->head.start))
        arguments_take(&part->arguments);
    const Field *field = arguments_require(&part->arguments, "another node");
    if (field && field->kind != FIELD_WORD && field->kind != FIELD_STRING)
        arguments_error(&part->arguments, field, "expected a node, but found '%.*s'", TEXT_ARG(field->text));
    return field ? builder_node(part->builder, part->scope, field->text) : GROUND;
}

Pair part_nodes(Part *part) {
    const int plus = part_node(part);
    return (Pair){plus, part_node(part)};
}

Expr part_formula(Part *part, const Field *field) {
    return field ? lower_field(&part->builder->lowering, part->scope, field) : EXPR_ONE;
}

Expr part_control(Part *part, bool by_current) {
    if (!by_current)
        return model_difference(part->model, part_nodes(part));
    const Field *source = arguments_require(&part->arguments, "the name of the controlling source");
    return source ? builder_reading(part->builder, part->scope, source->text, text_of("i")) : EXPR_ZERO;
}

double part_multiplier(Part *part) {
    const double multiplier = arguments_keyed_number(&part->arguments, "m", 1);
    if (multiplier <= 0)
        arguments_error(&part->arguments, arguments_keyed(&part->arguments, "m"), "m must be positive");
    return multiplier;
}

bool field_counts_copies(Builder *builder, Scope *scope, const Field *field, double *count) {
    const Text text = field->text;
    /* A letter after the digits makes it a dielectric, such as X7R. */
    return !field->key.length && text_starts(text, "x") &&
           isdigit((unsigned char)text.start[text.length - 1]) && number_parse(text_after(text, 1), count) &&
           *count > 0 && !scope_find(scope, text, false) && !builder_find_model(builder, &scope, text, false);
}

void part_read_noiseless(Part *part, Arguments *arguments) {
    const Field *keyed = arguments_keyed(arguments, "noiseless");
    part->is_noiseless |=
        arguments_flag(arguments, "noiseless") || (keyed && !text_among(keyed->text, "0 false"));
}

bool part_is_valid(const Part *part) {
    return arguments_are_valid(&part->arguments);
}

bool part_open_model(Part *part, const Field *name, const char *types, Arguments *parameters, Text *type) {
    Scope *home = part->scope;
    const Card *card = name ? builder_find_model(part->builder, &home, name->text, true) : NULL;
    return card && part_open_model_card(part, name, card, home, types, parameters, type);
}

bool part_open_model_card(Part *part, const Field *name, const Card *card, Scope *home, const char *types,
                          Arguments *parameters, Text *type) {
    *parameters = model_card_open(part->builder, card, home, type);
    if (type->length && text_among(*type, types)) {
        part_read_noiseless(part, parameters);
        return true;
    }
    if (type->length)
        arguments_error(&part->arguments, name, "model '%.*s' has type %.*s, but %.*s supports only: %s",
                        TEXT_ARG(name->text), TEXT_ARG(*type), TEXT_ARG(part->arguments.card->head), types);
    VEC_FREE(parameters->all);
    return false;
}

void part_note_current(Part *part, Pair nodes, Expr current) {
    if (!part->readings)
        return;
    part->readings->values[QUANTITY_CURRENT] = current;
    part->readings->values[QUANTITY_POWER] =
        graph_mul(&part->model->graph, model_difference(part->model, nodes), current);
}

int part_branch(Part *part, Pair nodes, LinkKind kind) {
    const int current = model_add_variable(part->model, VARIABLE_CURRENT);
    model_add_branch(part->model, nodes, current, kind);
    if (part->readings)
        part_note_current(part, nodes, graph_variable(&part->model->graph, current));
    return current;
}

int part_meter(Part *part, int pin, Expr *current) {
    Model *model = part->model;
    const int inner = builder_node_behind(part->builder, pin, "pin"),
              meter = model_add_variable(model, VARIABLE_OUTPUT);
    model_variable(model, inner)->is_extra = model_variable(model, meter)->in_amperes = true;
    model_add_branch(model, (Pair){pin, inner}, meter, LINK_CONDUCTOR);
    *current = graph_variable(&model->graph, meter);
    return inner;
}

Pair part_metered(Part *part, Pair nodes) {
    if (!part->readings)
        return nodes;
    Expr current = NO_EXPR;
    const int inner = part_meter(part, nodes.plus, &current);
    part_note_current(part, nodes, current);
    return (Pair){inner, nodes.minus};
}

bool part_is_input(const Part *part) {
    return part->builder->inputs.count &&
           table_find(&part->builder->inputs,
                      text_of(part->model->elements.items[part->model->element].name)) != ABSENT;
}

double part_thermal_density(const Part *part) {
    return part->is_noiseless ? 0 : 4 * BOLTZMANN * (part->temperature + ZERO_CELSIUS);
}

void part_conductance(Part *part, Pair nodes, double conductance) {
    model_add_noise(part->model,
                    (NoiseSource){nodes, part_thermal_density(part) * fabs(conductance), 0, EXPR_ONE});
    model_add_term(part->model, nodes, nodes, conductance, 0);
    if (conductance != 0)
        model_add_link(part->model, LINK_CONDUCTOR, nodes, GROUND);
}

void part_capacitance(Part *part, Pair nodes, double capacitance) {
    model_add_term(part->model, nodes, nodes, 0, capacitance);
    if (capacitance != 0)
        model_add_link(part->model, LINK_CAPACITOR, nodes, GROUND);
}

/* As v = R i, which holds even where R passes through zero. */
int part_varying_resistance(Part *part, Pair nodes, Expr resistance) {
    Graph *graph = &part->model->graph;
    const int current = part_branch(part, nodes, LINK_CONDUCTOR);
    model_add_flow(part->model, grounded(current),
                   graph_mul(graph, resistance, graph_variable(graph, current)));
    return current;
}

int part_behind_inductance(Part *part, int pin, double inductance) {
    if (inductance == 0)
        return pin;
    const int inner = builder_node_behind(part->builder, pin, "lser"),
              current = model_add_variable(part->model, VARIABLE_CURRENT);
    model_add_branch(part->model, (Pair){pin, inner}, current, LINK_INDUCTOR);
    model_add_term(part->model, grounded(current), grounded(current), 0, inductance);
    return inner;
}

int part_behind_resistance(Part *part, int pin, double resistance, const char *suffix) {
    if (resistance == 0)
        return pin;
    const int inner = builder_node_behind(part->builder, pin, suffix);
    part_conductance(part, (Pair){pin, inner}, 1 / resistance);
    return inner;
}

void part_start_voltage(Part *part, Pair nodes, double voltage) {
    Model *model = part->model;
    if (nodes.plus != GROUND)
        model_variable(model, nodes.plus)->start = model_variable(model, nodes.minus)->start + voltage;
    else if (nodes.minus != GROUND)
        model_variable(model, nodes.minus)->start = -voltage;
}

void warn_of_milli(Diagnostics *diagnostics, const Field *field, const char *unit) {
    if (!field || field->kind != FIELD_WORD || field->text.start[0] > '9')
        return;
    const char *scale = memchr(field->text.start, 'M', (size_t)field->text.length);
    if (scale && !text_starts(text_after(field->text, (int)(scale - field->text.start)), "meg"))
        WARN_AT(diagnostics, field->text.start,
                "'%.*s' is in milli%s; write Meg for a million, or m to silence this", TEXT_ARG(field->text),
                unit);
}

double part_scaled_number(Part *part, const Field *field) {
    const double value = lower_number(&part->builder->lowering, part->scope, field),
                 scale = part->builder->settings->scale;
    if (scale == 1 || !strchr("mdr", lower_case(part->arguments.card->head.start[0])))
        return value;
    const bool is_length = text_among(field->key, "l w pd ps sa sb sd sc") ||
                           (part->has_true_area && text_among(field->key, "pj perim")),
               is_area =
                   text_among(field->key, "ad as") || (part->has_true_area && text_is(field->key, "area"));
    return value * (is_length ? scale : is_area ? scale * scale : 1);
}

void part_meter_terminals(Part *part, const char *letters, int *nodes, int count) {
    Graph *graph = &part->model->graph;
    Expr *values = part->readings->values, rest = EXPR_ZERO, power = EXPR_ZERO;
    for (int t = 0; t < count; t++) {
        const Expr voltage = model_difference(part->model, (Pair){nodes[t], nodes[count - 1]});
        Expr current = rest;
        if (t < count - 1)
            nodes[t] = part_meter(part, nodes[t], &current);
        if (t < MAX_TERMINALS)
            values[QUANTITY_TERMINAL + t] = current;
        rest = graph_sub(graph, rest, current);
        power = graph_add(graph, power, graph_mul(graph, voltage, current));
    }
    values[QUANTITY_CURRENT] = values[QUANTITY_TERMINAL];
    values[QUANTITY_POWER] = power;
    part->readings->terminals = letters;
}

/* A current that depends on its own terminals is a path between them; one that reads nothing is a plain
 * source. */
static LinkKind kind_of_current(Model *model, Pair nodes, Expr current) {
    IntVec read = {0};
    graph_variables(&model->graph, current, &read);
    bool plus = nodes.plus == GROUND, minus = nodes.minus == GROUND, any = false;
    EACH (variable, read) {
        plus |= *variable == nodes.plus;
        minus |= *variable == nodes.minus;
        any |= model_is_unknown(model, *variable);
    }
    VEC_FREE(read);
    if (plus && minus)
        return graph_node(&model->graph, current).op == OP_DDT ? LINK_CAPACITOR : LINK_CONDUCTOR;
    return any ? LINK_CONTROLLED : LINK_CURRENT;
}

void part_drive_current(Part *part, Pair nodes, Expr current) {
    Model *model = part->model;
    current = graph_scale(&model->graph, part_multiplier(part), current);
    model_add_link(model, kind_of_current(model, nodes, current), nodes, GROUND);
    if (part->readings) {
        /* As an unknown the current is under error control, and its conditions are located only once. */
        const int meter = model_add_helper(model, VARIABLE_OUTPUT, current);
        model_variable(model, meter)->in_amperes = true;
        current = graph_variable(&model->graph, meter);
        part_note_current(part, nodes, current);
    }
    model_add_flow(model, nodes, current);
}
