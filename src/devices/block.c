#include "devices/block.h"

#include "base/real.h"
#include "devices/model_cache.h"

static const Card *next_in_block(const Card *card) {
    return card && !text_is(card->head, ".block") ? card : NULL;
}

#define EACH_CARD(card, first)                                                                               \
    for (const Card *card = next_in_block(first); card; card = next_in_block(card->next))

const Card *block_find(Part *part, const char *library, Text name) {
    for (const Card *card = model_cache_parse(part->model_cache, library); card; card = card->next)
        for (const Field *field = card->fields; field && text_is(card->head, ".block"); field = field->next)
            if (text_equal(field->text, name))
                return card;
    return NULL;
}

static void declare(Block *block, const Card *first) {
    EACH_CARD(card, first) {
        if (text_among(card->head, ".param .let .func"))
            scope_define(&block->scope, card, block->lowering.diagnostics);
        for (const Field *field = card->fields; field && text_among(card->head, ".param .array .ignored");
             field = field->next)
            table_put(&block->parameters, field_name(field), false);
    }
}

/* What a library has before its first block belongs to all of them. */
void block_open(Block *block, Part *part, const char *library, const Card *header) {
    Builder *builder = part->builder;
    *block = (Block){builder->lowering, part, header, scope_inside(builder->prelude)};
    block->lowering.interpret = block_interpret;
    scope_bind_number(&block->scope, "span", part->model->span);
    declare(block, model_cache_parse(part->model_cache, embedded_block));
    declare(block, model_cache_parse(part->model_cache, library));
    declare(block, header->next);
}

const BlockArray *block_array(const Block *block, Text name) {
    const BlockArray *found = NULL;
    EACH (array, block->arrays)
        found = text_equal(array->name, name) ? array : found;
    return found;
}

/* One number, or a list in square brackets. */
static void take_array(Block *block, Arguments *arguments, Argument *argument) {
    BlockArray array = {argument->field.key, block->numbers.count};
    const Argument *end = arguments->all.items + arguments->all.count;
    const bool is_list = text_is(argument->field.text, "[");
    for (argument += is_list; argument < end && (is_list || !array.count); argument++) {
        argument->read = true;
        if (text_is(argument->field.text, "]"))
            break;
        const double value = lower_number(arguments->lowering, arguments->scope, &argument->field);
        VEC_PUSH(block->numbers, value);
        array.count++;
    }
    VEC_PUSH(block->arrays, array);
}

static bool is_among(const Block *block, const char *head, Text name) {
    EACH_CARD(card, block->header->next)
    for (const Field *field = card->fields; field && text_is(card->head, head); field = field->next)
        if (text_equal(field->text, name))
            return true;
    return false;
}

/* A word alone is a flag. A value is worked out only if it is used, as that of a noise is not in most
 * analyses. */
void block_take_parameters(Block *block, Arguments *arguments) {
    EACH (argument, arguments->all) {
        const Field *field = &argument->field;
        const Text name = field_name(field);
        if (argument->read || (table_find(&block->parameters, name) == ABSENT && !field->key.length))
            continue;
        argument->read = true;
        if (table_find(&block->parameters, name) == ABSENT) {
            Suggestion suggestion = {.wanted = name};
            table_suggest(&block->parameters, &suggestion);
            arguments_error(arguments, field, "%.*s does not support the parameter '%.*s'%s",
                            TEXT_ARG(block->header->fields->text), TEXT_ARG(name),
                            suggestion_text(&suggestion, block->lowering.arena));
            continue;
        }
        table_put(&block->parameters, name, true);
        if (field->key.length && is_among(block, ".array", name))
            take_array(block, arguments, argument);
        else if (!field->key.length || text_among(field->text, "true false t f"))
            scope_bind(&block->scope,
                       (Binding){name, BINDING_NUMBER,
                                 .number = !field->key.length || text_starts(field->text, "t")});
        else
            scope_bind(&block->scope,
                       (Binding){name, .definition = ARENA_COPY(block->lowering.arena, Field, field, 1),
                                 .home = arguments->scope});
    }
}

void block_begin_ports(Block *block, Text name) {
    VEC_PUSH(block->arrays, (BlockArray){name, block->ports.count, .has_ports = true});
}

void block_add_port(Block *block, Port port, bool is_input) {
    Model *model = block->part->model;
    Graph *graph = &model->graph;
    const bool reads_current =
        port.type == PORT_RESISTANCE || (port.type == PORT_CURRENT && is_input && port.reading == EXPR_ZERO);
    if (reads_current || (port.type == PORT_VOLTAGE && !is_input && port.nodes.plus != port.nodes.minus))
        port.branch = part_branch(block->part, port.nodes,
                                  port.type == PORT_RESISTANCE ? LINK_CONDUCTOR : LINK_VOLTAGE);
    if (port.type == PORT_DIGITAL)
        port.reading = graph_add(graph, graph_constant(graph, port.is_inverted),
                                 graph_scale(graph, port.is_inverted ? -1 : 1,
                                             digital_level(block->part->builder, port.nodes.plus)));
    else if (port.reading == EXPR_ZERO)
        port.reading =
            reads_current ? graph_variable(graph, port.branch) : model_difference(model, port.nodes);
    VEC_PUSH(block->ports, port);
    VEC_LAST(block->arrays).count++;
}

static void drive(Block *block, const Port *port, Expr value, const Field *strength) {
    Model *model = block->part->model;
    if (port->type == PORT_DIGITAL)
        digital_drive(block->part, port->nodes.plus,
                      port->is_inverted ? graph_sub(&model->graph, EXPR_ONE, value) : value,
                      strength ? lower_field(&block->lowering, &block->scope, strength)
                               : graph_constant(&model->graph, STRONG));
    else if (port->branch != GROUND)
        model_add_flow(model, grounded(port->branch), value);
    else if (port->nodes.plus != port->nodes.minus)
        part_drive_current(block->part, port->nodes, value);
}

/* .drive PORT formula [strength], and .noise PORT density [exponent=], for each element of the port. */
static void read_port_card(Block *block, const Card *card) {
    Model *model = block->part->model;
    const BlockArray *array = block_array(block, card->fields->text);
    const Field *formula = card->fields->next;
    const bool is_noise = text_is(card->head, ".noise");
    if (!array || (is_noise && (!model->needs_noise || block->part->is_noiseless)))
        return;
    for (int k = 0; k < array->count; k++) {
        const Port *port = &block->ports.items[array->first + k];
        block->index = k;
        const Expr value = lower_field(&block->lowering, &block->scope, formula);
        if (!is_noise)
            drive(block, port, value, formula->next);
        else if (value != EXPR_ZERO)
            model_add_noise(
                model,
                (NoiseSource){
                    port->branch != GROUND ? grounded(port->branch) : port->nodes, 1,
                    formula->next ? lower_number(&block->lowering, &block->scope, formula->next) : 0, value});
    }
}

static void read_cards(Block *block) {
    Part *part = block->part;
    EACH_CARD(card, block->header->next) {
        if (!part_is_valid(part))
            return;
        if (text_is(card->head, ".require") &&
            lower_number(&block->lowering, &block->scope, card->fields) == 0)
            arguments_error(&part->arguments, NULL, "%.*s: %.*s", TEXT_ARG(part->arguments.card->head),
                            TEXT_ARG(card->fields->next->text));
        else if (text_among(card->head, ".drive .noise"))
            read_port_card(block, card);
    }
}

void block_close(Block *block) {
    Builder *builder = block->part->builder;
    const DiagnosticsMark mark = diagnostics_mark(builder->diagnostics);
    read_cards(block);
    diagnostics_relocate(builder->diagnostics, mark, block->part->arguments.card->head.start);
    builder->lowering.draws = larger_int(builder->lowering.draws, block->lowering.draws);
    scope_free(&block->scope);
    table_free(&block->parameters);
    VEC_FREE(block->arrays);
    VEC_FREE(block->ports);
    VEC_FREE(block->numbers);
    VEC_FREE(block->recorded_file.times);
    VEC_FREE(block->recorded_file.words);
}
