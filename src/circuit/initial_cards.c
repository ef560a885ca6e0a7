/* The initial values of .ic and .nodeset. */
#include "circuit/elaboration.h"

#include "system/expression.h"

/* The state of an inductor is the current of its winding, without that of its shunts. */
static Expr state_meant(Builder *builder, Expr target) {
    if (graph_as_pair(&builder->model->graph, target, &(Pair){0}))
        return target;
    EACH (readings, builder->readings)
        if ((*readings)->winding != GROUND && (*readings)->values[QUANTITY_CURRENT] == target)
            return graph_variable(&builder->model->graph, (*readings)->winding);
    return target;
}

static void set_initial_value(Build *build, Expr target, double value, Place place, bool is_ic) {
    Model *model = build->builder.model;
    Pair pair;
    if (!graph_as_pair(&model->graph, state_meant(&build->builder, target), &pair) ||
        !model_is_unknown(model, pair.plus)) {
        ERROR_AT(build->builder.diagnostics, place,
                 "an initial value is for a node voltage, an inductor's current or a .var");
        return;
    }
    Variable *variable = model_variable(model, pair.plus);
    variable->start = model_variable(model, pair.minus)->start + value;
    variable->observed = true;
    is_ic &= !model->is_steady &&
             !(build->circuit->analysis.kind == ANALYSIS_OP && build->circuit->dialect == DIALECT_NGSPICE);
    variable->has_nodeset = !is_ic && variable->kind == VARIABLE_NODE;
    model->has_nodesets |= variable->has_nodeset;
    if (is_ic && variable->kind != VARIABLE_DECLARED)
        VEC_PUSH(model->initial_conditions, (InitialCondition){pair, value, NO_EXPR, place});
}

/* A schematic keeps its .ic when a node is renamed. At the top level, all nodes are known by now. */
static bool is_lost_node(Build *build, const Scope *scope, const Field *field) {
    const Field *node = text_is(field->text, "v") && field->next && field->next->kind == FIELD_GROUP
                            ? field->next->members
                            : NULL;
    return node && !node->next && scope == &build->top &&
           builder_is_foreign(&build->builder, field->text.start) &&
           !builder_has_node(&build->builder, scope, node->text);
}

void read_initial_values(Build *build, Scope *scope, const Card *card) {
    Builder *builder = &build->builder;
    for (const Field *field = card_is_valid(card, builder->diagnostics) ? card->fields : NULL; field;
         field = field->next) {
        Field target = {.kind = FIELD_WORD, .text = field_name(field)};
        const Field *value = field;
        if (!field->key.length) {
            value = field->next;
            if (value && value->kind == FIELD_GROUP) {
                target.text = text_between(field->text.start, value->text.start + value->text.length);
                value = value->next;
            }
            value = value && value->kind == FIELD_EQUALS ? value->next : value;
        }
        if (!value) {
            ERROR_AT(builder->diagnostics, field->text.start, "expected v(node)=value");
            return;
        }
        if (is_lost_node(build, scope, field)) {
            WARN_AT(builder->diagnostics, target.text.start, "%.*s is passed over: there is no such node",
                    TEXT_ARG(target.text));
            field = value;
            continue;
        }
        const int errors = builder->diagnostics->errors;
        const Expr which = lower_field(&builder->lowering, scope, &target);
        const double number = lower_number(&builder->lowering, scope, value);
        if (builder->diagnostics->errors == errors && (which != EXPR_ZERO || number != 0))
            set_initial_value(build, which, number, target.text.start, !text_is(card->head, ".nodeset"));
        field = value;
    }
}
