#include "netlist/terminal_voltages.h"

/* A letter for each terminal that every card of its kind has. */
static const char *terminals_of(char letter) {
    return letter == 'q'                     ? "cbe"
           : strchr("jmz", letter)           ? "dgs"
           : strchr("bcdefghilrsvw", letter) ? "12"
                                             : "";
}

static const Card *find_element(const Builder *builder, Text name) {
    EACH (card, builder->deck->top.cards)
        if (text_equal((*card)->head, name))
            return *card;
    return NULL;
}

/* ABSENT if the element has no such terminal. */
static int node_at(Builder *builder, const Scope *scope, const Card *element, char terminal) {
    const char *terminals = terminals_of(lower_case(element->head.start[0])),
               *found = strchr(terminals, lower_case(terminal));
    Arguments arguments = arguments_open(element, &builder->lowering, builder->prelude);
    const Field *node = found && found - terminals < arguments.all.count
                            ? &arguments.all.items[found - terminals].field
                            : NULL;
    const int variable = node ? builder_read_node(builder, scope, node->text) : ABSENT;
    VEC_FREE(arguments.all);
    return variable;
}

bool find_terminal_voltage(Builder *builder, const Scope *scope, const Formula *call, Pair *nodes) {
    const Formula *name = call->arguments;
    if (!builder->elements_done || !text_starts(call->text, "v") || !name || name->next ||
        name->kind != FORMULA_NAME || builder_has_node(builder, scope, name->text))
        return false;
    Text terminals = name->text;
    const Card *element = find_element(builder, text_split(&terminals, ':'));
    if (!element || (terminals.length && call->text.length > 1))
        return false;
    terminals = terminals.length ? terminals : text_after(call->text, 1);
    if (!terminals.length ||
        (text_is(terminals, "d") && terminals_of(lower_case(element->head.start[0]))[0] == '1'))
        terminals = text_of("12");
    *nodes = (Pair){node_at(builder, scope, element, terminals.start[0]),
                    terminals.length > 1 ? node_at(builder, scope, element, terminals.start[1]) : GROUND};
    return terminals.length <= 2 && nodes->plus != ABSENT && nodes->minus != ABSENT;
}
