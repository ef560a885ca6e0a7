/* .var and .eq. */
#include "circuit/elaboration.h"

#include "system/expression.h"

static bool is_weight(const Card *card, const Field *field) {
    return field != card->fields && text_is(field->key, "weight");
}
void declare_unknowns(Build *build, Scope *scope, const Card *card) {
    Builder *builder = &build->builder;
    Model *model = builder->model;
    for (const Field *field = card_is_valid(card, builder->diagnostics) ? card->fields : NULL; field;
         field = field->next) {
        const Text name = field_name(field);
        if (is_weight(card, field))
            continue;
        const Card *parsed = syntax_parse_formula(&builder->arena, name, DIALECT_NONE);
        if (!is_one_formula(parsed) || parsed->fields->formula->kind != FORMULA_NAME ||
            text_is(name, "time") || scope_find_here(scope, name, false)) {
            ERROR_AT(builder->diagnostics, name.start, "'%.*s' cannot name an unknown: it is %s",
                     TEXT_ARG(name),
                     scope_find_here(scope, name, false) ? "already defined" : "not a free name");
            continue;
        }
        const int unknown = model_add_variable(model, VARIABLE_DECLARED);
        Variable *variable = model_variable(model, unknown);
        variable->name = text_copy(&model->arena, builder_qualify(builder, scope, name));
        variable->place = name.start;
        variable->weight = 1;
        variable->at_top_level = scope == &build->top;
        table_put(&builder->unknowns, text_of(variable->name), unknown);
        scope_bind_value(scope, name, &model->graph, graph_variable(&model->graph, unknown));
    }
}

void set_unknown_starts(Build *build, Scope *scope, const Card *card) {
    Builder *builder = &build->builder;
    int unknown = ABSENT;
    for (const Field *field = card->fields; field; field = field->next) {
        if (!is_weight(card, field))
            unknown = table_find(&builder->unknowns, builder_qualify(builder, scope, field_name(field)));
        if (unknown == ABSENT || !field->key.length)
            continue;
        const double value = lower_number(&builder->lowering, scope, field);
        Variable *variable = model_variable(builder->model, unknown);
        *(is_weight(card, field) ? &variable->weight : &variable->start) = value;
        if (variable->weight < 0)
            ERROR_AT(builder->diagnostics, field->text.start, "a weight cannot be negative");
    }
}

void read_equation(Build *build, Scope *scope, const Card *card) {
    Builder *builder = &build->builder;
    Model *model = builder->model;
    if (!card_is_valid(card, builder->diagnostics)) {
        builder->has_unread_card = true;
        return;
    }
    const Field *left = card->fields, *sign = left ? left->next : NULL, *right = sign ? sign->next : NULL;
    if (!right || sign->kind != FIELD_EQUALS || left->kind != FIELD_FORMULA || right->kind != FIELD_FORMULA ||
        right->key.length || right->next) {
        ERROR_AT(builder->diagnostics,
                 (right && right->next                 ? right->next->text
                  : sign && sign->kind != FIELD_EQUALS ? sign->text
                                                       : card->head)
                     .start,
                 "expected .eq [unknown:] formula = formula");
        builder->has_unread_card = true;
        return;
    }
    const Text label = builder_qualify(builder, scope, left->key);
    Equation equation = {.owner = left->key.length ? table_find(&builder->unknowns, label) : ABSENT,
                         .place = card->head.start};
    if (left->key.length && equation.owner == ABSENT)
        ERROR_AT(builder->diagnostics, left->key.start,
                 "the label '%.*s' is not an unknown declared here by .var", TEXT_ARG(left->key));
    const char *name = left->key.length ? text_format(&model->arena, "the equation of %.*s", TEXT_ARG(label))
                                        : "an equation";
    equation.element = model->element = VEC_PUSH(model->elements, (Element){name, card->head.start});
    equation.left = lower_field(&builder->lowering, scope, left);
    model->right_side = true;
    equation.right = lower_field(&builder->lowering, scope, right);
    model->right_side = false;
    VEC_PUSH(build->equations, equation);
}

/* Lists the variables that an equation differentiates. */
static void mark_differentiated(Graph *graph, const Equation *equation, IntVec *found) {
    IntVec order = {0};
    graph_reach(graph, (const Expr[]){equation->left, equation->right}, 2, &order);
    EACH (e, order)
        if (graph_node(graph, *e).op == OP_DDT)
            graph_variables(graph, graph_node(graph, *e).operands[0], found);
    VEC_FREE(order);
}

typedef enum MatchRule { MATCH_DIFFERENTIATED, MATCH_READ, MATCH_ANY, MATCH_RULES } MatchRule;

/* An equation without a label takes an unknown that it differentiates, else one that it reads, else any. */
static void match_owner(Model *model, Equation *equation, MatchRule rule, bool *owned) {
    IntVec candidates = {0};
    if (rule == MATCH_DIFFERENTIATED)
        mark_differentiated(&model->graph, equation, &candidates);
    for (int side = 0; side < 2 && rule == MATCH_READ; side++)
        graph_variables(&model->graph, side ? equation->right : equation->left, &candidates);
    for (int v = 0; v < model->variables.count && rule == MATCH_ANY; v++)
        VEC_PUSH(candidates, v);
    EACH (candidate, candidates)
        if (equation->owner == ABSENT && model_variable(model, *candidate)->kind == VARIABLE_DECLARED &&
            !owned[*candidate]) {
            equation->owner = *candidate;
            owned[*candidate] = true;
        }
    VEC_FREE(candidates);
}

static void assign_owners(Build *build) {
    Model *model = build->builder.model;
    Diagnostics *diagnostics = build->builder.diagnostics;
    const bool countable = !diagnostics->errors;
    bool *owned = NEW(bool, model->variables.count);
    EACH (equation, build->equations) {
        if (equation->owner != ABSENT && owned[equation->owner])
            ERROR_AT(diagnostics, equation->place, "%s already has an equation",
                     model_variable(model, equation->owner)->name);
        if (equation->owner != ABSENT)
            owned[equation->owner] = true;
    }
    for (int rule = 0; rule < MATCH_RULES; rule++)
        EACH (equation, build->equations)
            if (equation->owner == ABSENT && !diagnostics_saturated(diagnostics)) {
                match_owner(model, equation, (MatchRule)rule, owned);
                if (equation->owner == ABSENT && rule == MATCH_ANY && countable)
                    ERROR_AT(diagnostics, equation->place,
                             "there are more equations than unknowns; declare another with .var");
            }
    for (int v = 0; v < model->variables.count && !build->builder.has_unread_card; v++)
        if (model_variable(model, v)->kind == VARIABLE_DECLARED && !owned[v])
            ERROR_AT(diagnostics, model_variable(model, v)->place, "the unknown %s has no equation",
                     model_variable(model, v)->name);
    free(owned);
}

void add_equations(Build *build) {
    Model *model = build->builder.model;
    assign_owners(build);
    EACH (equation, build->equations) {
        if (equation->owner == ABSENT)
            continue;
        model->element = equation->element;
        model_variable(model, equation->owner)->fixed_at_dc =
            graph_contains(&model->graph, equation->left, OP_DDT) ||
            graph_contains(&model->graph, equation->right, OP_DDT);
        model_add_flow(model, grounded(equation->owner), equation->left);
        model->right_side = true;
        model_add_flow(model, (Pair){GROUND, equation->owner}, equation->right);
        model->right_side = false;
    }
}
