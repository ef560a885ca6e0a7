#include "devices/ltspice_devices.h"

#include "devices/block.h"
#include "devices/devices.h"
#include "devices/model_card.h"

enum { INPUTS = 5, TERMINALS = 8 };

static const char *const TERMINAL_NAMES[TERMINALS - 1] = {"in1", "in2",     "in3", "in4",
                                                          "in5", "inverse", "out"};

/* Any of these makes a diode the ideal one. */
static const char *const IDEAL_KEYS = "ron roff vfwd vrev rrev ilimit revilimit epsilon revepsilon";

static void add_named_port(Block *block, const char *name, Pair nodes, bool is_input) {
    block_begin_ports(block, text_of(name));
    if (nodes.plus != nodes.minus)
        block_add_port(block, (Port){PORT_CONDUCTANCE, nodes}, is_input);
}

/* A terminal on the common node is unused. */
static void add_terminals(Block *block, const int nodes[TERMINALS]) {
    const int common = nodes[TERMINALS - 1];
    for (int t = 0; t < TERMINALS - 1; t++)
        add_named_port(block, TERMINAL_NAMES[t], (Pair){nodes[t], common}, t < INPUTS);
    add_named_port(block, "difference", (Pair){nodes[0], nodes[1]}, true);
    block_begin_ports(block, text_of("inputs"));
    for (int t = 0; t < INPUTS; t++)
        if (nodes[t] != common)
            block_add_port(block, (Port){PORT_CONDUCTANCE, {nodes[t], common}}, true);
}

bool add_ltspice_function(Part *part) {
    Arguments *arguments = &part->arguments, parameters = {0};
    const Field *name = arguments->all.count > TERMINALS ? &arguments->all.items[TERMINALS].field : NULL;
    if (!name || name->key.length)
        return false;
    Scope *home = part->scope;
    const Card *model = builder_find_model(part->builder, &home, name->text, false);
    Text type = name->text;
    if (model)
        parameters = model_card_open(part->builder, model, home, &type);
    const Card *header = text_is(type, "diode") ? NULL : block_find(part, embedded_ltspice_blocks, type);
    if (!header && !model && text_among(type, "phasedet counter"))
        arguments_error(arguments, name, "LTspice's %.*s is not supported", TEXT_ARG(type));
    if (!header) {
        VEC_FREE(parameters.all);
        return !part_is_valid(part);
    }
    int nodes[TERMINALS];
    for (int t = 0; t < TERMINALS; t++)
        nodes[t] = part_node(part);
    arguments_take(arguments);
    part->is_noiseless = arguments_flag(arguments, "noiseless");
    Block block;
    block_open(&block, part, embedded_ltspice_blocks, header);
    add_terminals(&block, nodes);
    if (model) {
        block_take_parameters(&block, &parameters);
        arguments_close(&parameters);
    }
    block_take_parameters(&block, arguments);
    block_close(&block);
    return true;
}

static bool has_ideal_key(const Field *field) {
    for (; field; field = field->next)
        if (text_among(field_name(field), IDEAL_KEYS) ||
            (field->kind == FIELD_GROUP && has_ideal_key(field->members)))
            return true;
    return false;
}

bool add_ideal_diode(Part *part) {
    Arguments *arguments = &part->arguments, parameters;
    const Field *name = arguments->all.count > 2 ? &arguments->all.items[2].field : NULL;
    Scope *home = part->scope;
    const Card *model = name ? builder_find_model(part->builder, &home, name->text, false) : NULL;
    if (!model || !model->fields || !has_ideal_key(model->fields->next))
        return false;
    const Pair nodes = part_nodes(part);
    if (!part_open_model_card(part, arguments_take(arguments), model, home, "d", &parameters, &(Text){0}))
        return true;
    Block block;
    block_open(&block, part, embedded_ltspice_blocks,
               block_find(part, embedded_ltspice_blocks, text_of("diode")));
    add_named_port(&block, "across", nodes, false);
    block_take_parameters(&block, &parameters);
    arguments_close(&parameters);
    scope_bind_number(&block.scope, "in_series", arguments_keyed_number(arguments, "n", 1));
    arguments_keyed(arguments, "temp");
    arguments_flag(arguments, "off");
    block_close(&block);
    return true;
}
