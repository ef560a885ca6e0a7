#include "netlist/scope.h"

enum { MAX_SEARCHED = 8 };

Scope scope_inside(Scope *parent) {
    return (Scope){.parent = parent,
                   .caller = parent->caller,
                   .instance = parent->instance,
                   .identity = parent->identity};
}

void scope_free(Scope *scope) {
    VEC_FREE(scope->bindings);
    table_free(&scope->values);
    table_free(&scope->functions);
    model_list_free(&scope->chosen_models);
}

bool scope_is_written_in(const Scope *scope, const Scope *outer) {
    while (scope->parent && !scope->body)
        scope = scope->parent;
    const Body *body = scope->body;
    while (body && body != outer->body)
        body = body->parent;
    return body;
}

Scope *scope_find_model(Scope *scope, Text name, bool is_binned) {
    Scope *nearest_caller = NULL;
    for (Scope *outer = scope; outer; outer = outer->parent) {
        const ModelList *models = scope_models(outer);
        if (table_find(is_binned ? &models->binned_names : &models->names, name) == ABSENT)
            continue;
        if (scope_is_written_in(scope, outer))
            return outer;
        nearest_caller = nearest_caller ? nearest_caller : outer;
    }
    return nearest_caller;
}

const ModelList *scope_models(const Scope *scope) {
    return scope->body && !scope->chosen_models.cards.count ? &scope->body->models : &scope->chosen_models;
}

Binding *scope_find_here(const Scope *scope, Text name, bool function) {
    if (scope->bindings.count > MAX_SEARCHED) {
        const int index = table_find(function ? &scope->functions : &scope->values, name);
        return index == ABSENT ? NULL : &scope->bindings.items[index];
    }
    EACH (binding, scope->bindings)
        if ((binding->signature != NULL) == function && text_equal(binding->name, name))
            return binding;
    return NULL;
}

Binding *scope_find(const Scope *scope, Text name, bool function) {
    Binding *found = NULL;
    for (; scope && !found; scope = scope->parent)
        found = scope_find_here(scope, name, function);
    return found;
}

void scope_bind(Scope *scope, Binding binding) {
    Binding *earlier = scope_find_here(scope, binding.name, binding.signature != NULL);
    if (earlier) {
        *earlier = binding;
        return;
    }
    const int added = VEC_PUSH(scope->bindings, binding);
    for (int b = added == MAX_SEARCHED ? 0 : added; b <= added && added >= MAX_SEARCHED; b++)
        table_put(scope->bindings.items[b].signature ? &scope->functions : &scope->values,
                  scope->bindings.items[b].name, b);
}

void scope_bind_value(Scope *scope, Text name, const Graph *graph, Expr value) {
    scope_bind(scope,
               (Binding){.name = name,
                         .state = graph_is_constant(graph, value) ? BINDING_NUMBER : BINDING_EXPRESSION,
                         .number = graph_value(graph, value),
                         .value = value});
}

void scope_bind_number(Scope *scope, const char *name, double number) {
    scope_bind(scope, (Binding){.name = text_of(name), .state = BINDING_NUMBER, .number = number});
}

static bool is_signature(const Field *field) {
    if (field->kind != FIELD_FORMULA || field->formula->kind != FORMULA_CALL ||
        field->formula->text.start != field->text.start)
        return false;
    for (const Formula *argument = field->formula->arguments; argument; argument = argument->next)
        if (argument->kind != FORMULA_NAME)
            return false;
    return true;
}

void scope_define(Scope *scope, const Card *card, Diagnostics *diagnostics) {
    if (!card_is_valid(card, diagnostics))
        return;
    for (const Field *field = card->fields; field; field = field->next) {
        if (field->key.length) {
            scope_bind(scope, (Binding){.name = field->key, .definition = field, .home = scope});
            continue;
        }
        const Field *value =
            field->next && field->next->kind == FIELD_EQUALS ? field->next->next : field->next;
        const bool named = field->kind == FIELD_FORMULA && field->formula->kind == FORMULA_NAME;
        if (!(named || is_signature(field)) || !value || value->key.length || value->kind != FIELD_FORMULA) {
            ERROR_AT(diagnostics, field->text.start, "expected %s",
                     text_starts(card->head, ".func") ? "name(arguments) {formula}" : "name=value");
            return;
        }
        scope_bind(scope, (Binding){.name = field->formula->text,
                                    .definition = value,
                                    .signature = named ? NULL : field->formula,
                                    .home = scope});
        field = value;
    }
}

void scope_suggest(const Scope *scope, bool function, Suggestion *suggestion) {
    for (; scope; scope = scope->parent)
        EACH (binding, scope->bindings)
            if ((binding->signature != NULL) == function)
                suggestion_consider(suggestion, binding->name);
}
