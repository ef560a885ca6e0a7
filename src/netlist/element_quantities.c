/* The currents, powers and charges of elements, as formulas and probes name them. */
#include "netlist/builder.h"

#include "system/expression.h"

static bool is_name_character(char c) {
    return !strchr(" \t\n(),{}'\";=", c);
}

bool split_device_quantity(Text text, Text *name, Text *quantity) {
    if (!text_starts(text, "@") || text.start[text.length - 1] != ']' ||
        !memchr(text.start, '[', (size_t)text.length))
        return false;
    *quantity = (Text){text.start + 1, text.length - 2};
    *name = text_split(quantity, '[');
    return true;
}

Text without_type_prefix(Text name) {
    return name.length > 3 && text_starts(text_after(name, 1), ".x") && !text_starts(name, "x")
               ? text_after(name, 2)
               : name;
}

/* The m1 of m1:d, or the whole name if it names no terminal. */
static Text without_terminal(Text name) {
    const int kept = name.length - 2;
    if (kept < 1 || name.start[kept] != ':')
        return name;
    int own = kept;
    while (own && !strchr(".:", name.start[own - 1]))
        own--;
    return lower_case(name.start[own]) == 'x' ? name : (Text){name.start, kept};
}

static void note_name(Table *names, Text name) {
    name = without_terminal(name);
    for (int i = name.length - 1; i >= 0; i--)
        if (name.start[i] == '.' || name.start[i] == ':') {
            table_put(names, text_after(name, i + 1), 0);
            break;
        }
    table_put(names, name, 0);
}

/* A superset is harmless, so this takes any name that stands alone after i(, p( and their like. */
void builder_note_text(Builder *builder, Text text) {
    for (int i = 1; i < text.length; i++) {
        const Text rest = text_after(text, i);
        if (text.start[i] == '[' || (text.start[i] == '#' && text_starts(rest, "#branch")) ||
            (text.start[i] == ':' && text_starts(rest, ":power"))) {
            int start = i;
            while (start && is_name_character(text.start[start - 1]) &&
                   !strchr("@+-*/[]#", text.start[start - 1]))
                start--;
            if (text.start[i] != '[' || (start && text.start[start - 1] == '@'))
                note_name(&builder->named, (Text){text.start + start, i - start});
        }
        if (text.start[i] != '(')
            continue;
        int first = i + 1;
        while (first < text.length && (text.start[first] == ' ' || text.start[first] == '\t'))
            first++;
        int last = first;
        while (last < text.length && is_name_character(text.start[last]))
            last++;
        if (lower_case(text.start[i - 1]) != 'v' && last > first)
            note_name(&builder->named, (Text){text.start + first, last - first});
    }
}

void builder_note_readers(Builder *builder, const Card *card) {
    const char kind = card->head.length ? lower_case(card->head.start[0]) : 0;
    for (const Field *field = card->fields; field; field = field->next) {
        if (kind == 'k')
            note_name(&builder->coupled, field->text);
        if (kind && strchr("fhwk", kind) && field->kind == FIELD_WORD)
            note_name(&builder->named, field->text);
        else if (kind == 'a' && text_is(field->text, "%vnam") && field->next &&
                 field->next->kind == FIELD_WORD)
            note_name(&builder->named, field->next->text);
        else if (field->kind == FIELD_GROUP)
            builder_note_text(builder, (Text){field->text.start - 1, field->text.length + 1});
        else
            builder_note_text(builder, field->text);
    }
}

Readings *builder_find_readings(Builder *builder, Text full_name) {
    const int index = table_find(&builder->readings_of, full_name);
    return index == ABSENT ? NULL : builder->readings.items[index];
}

Readings *builder_begin_element(Builder *builder, const Scope *scope, Text name) {
    Model *model = builder->model;
    const Text full = text_of(text_copy(&model->arena, builder_qualify(builder, scope, name)));
    model->element = VEC_PUSH(model->elements, (Element){full.start, name.start});
    if (table_find(&builder->elements, full) != ABSENT)
        ERROR_AT(builder->diagnostics, name.start, "there is already an element named %.*s", TEXT_ARG(name));
    table_put(&builder->elements, full, model->element);
    const bool is_among_all = builder->letters_read && !scope->instance->prefix.length &&
                              strchr(builder->letters_read, lower_case(name.start[0]));
    if (table_find(&builder->named, name) == ABSENT && !is_among_all)
        return NULL;
    Readings *readings = ARENA_NEW(&builder->arena, Readings, 1);
    fill_ints(readings->values, COUNT_OF(readings->values), NO_EXPR);
    readings->terminals = "";
    readings->may_be_coupled = table_find(&builder->coupled, name) != ABSENT;
    table_put(&builder->readings_of, full, VEC_PUSH(builder->readings, readings));
    return readings;
}

static Expr pick(const Readings *readings, Text quantity) {
    static const char *const names[] = {"i", "p", "q", "flux"};
    for (int q = 0; q < COUNT_OF(names); q++)
        if (text_is(quantity, names[q]))
            return readings->values[q];
    const char *terminal = strchr(readings->terminals, lower_case(quantity.start[1]));
    return terminal ? readings->values[QUANTITY_TERMINAL + (terminal - readings->terminals)] : NO_EXPR;
}

/* ngspice gives the drain current of a p-channel transistor as if it were an n-channel one's. */
static Expr pick_for(Builder *builder, const Readings *readings, const ForwardReference *reference) {
    if (!reference->is_ngspice_id)
        return pick(readings, reference->quantity);
    if (readings->terminals[0] != 'd')
        return readings->values[QUANTITY_CURRENT];
    return graph_scale(&builder->model->graph, readings->is_p_type ? -1 : 1,
                       readings->values[QUANTITY_TERMINAL]);
}

static Expr resolve(Builder *builder, const ForwardReference *reference) {
    const Readings *readings = builder_find_readings(builder, reference->element);
    const Expr value = readings ? pick_for(builder, readings, reference) : NO_EXPR;
    if (value != NO_EXPR)
        return value;
    Suggestion suggestion = {.wanted = reference->element};
    table_suggest(&builder->elements, &suggestion);
    if (!readings)
        ERROR_AT(builder->diagnostics, reference->written.start, "there is no element '%.*s'%s",
                 TEXT_ARG(reference->written), suggestion_text(&suggestion, &builder->arena));
    else if (!readings->faulty)
        ERROR_AT(builder->diagnostics, reference->written.start, "%.*s has no %.*s() to read",
                 TEXT_ARG(reference->written), TEXT_ARG(reference->quantity));
    return EXPR_ZERO;
}

static Expr refer(Builder *builder, const Scope *scope, Text element, Text quantity, bool is_ngspice_id) {
    Model *model = builder->model;
    if (text_is(quantity, "i") && without_terminal(element).length < element.length) {
        quantity = text_of(text_format(&builder->arena, "i%c", element.start[element.length - 1]));
        element = without_terminal(element);
    }
    element = without_type_prefix(element);
    ForwardReference reference = {.element = builder_qualify(builder, scope, element),
                                  .quantity = quantity,
                                  .written = element,
                                  .is_ngspice_id = is_ngspice_id};
    const Readings *readings = builder_find_readings(builder, reference.element);
    const bool is_final = readings && pick_for(builder, readings, &reference) != NO_EXPR &&
                          !(readings->may_be_coupled && text_is(quantity, "flux"));
    if (builder->elements_done || is_final)
        return resolve(builder, &reference);
    reference.element = text_of(text_copy(&builder->arena, reference.element));
    reference.variable = model_add_variable(model, VARIABLE_OUTPUT);
    model_variable(model, reference.variable)->in_amperes = true;
    VEC_PUSH(builder->forward_references, reference);
    return graph_variable(&model->graph, reference.variable);
}

Expr builder_reading(Builder *builder, const Scope *scope, Text element, Text quantity) {
    return refer(builder, scope, element, quantity, false);
}

Expr builder_device_quantity(Builder *builder, const Scope *scope, Text name, Text quantity) {
    if (text_is(quantity, "current"))
        quantity = text_of("i");
    else if (text_is(quantity, "power"))
        quantity = text_of("p");
    if (!text_among(quantity, "i p flux id ig is ib ic ie")) {
        ERROR_AT(builder->diagnostics, quantity.start,
                 "of an element, only its currents and its power can be read, not '%.*s'",
                 TEXT_ARG(quantity));
        return EXPR_ONE;
    }
    return refer(builder, scope, name, quantity, text_is(quantity, "id"));
}

void builder_resolve_references(Builder *builder) {
    Model *model = builder->model;
    RealVec starts = {0};
    EACH (variable, model->variables)
        VEC_PUSH(starts, variable->start);
    EACH (reference, builder->forward_references) {
        if (diagnostics_saturated(builder->diagnostics))
            break;
        const Expr value = resolve(builder, reference);
        model->element = model_variable(model, reference->variable)->element;
        model_variable(model, reference->variable)->start =
            graph_evaluate(&model->graph, value, starts.items);
        model_add_term(model, grounded(reference->variable), grounded(reference->variable), -1, 0);
        model_add_flow(model, grounded(reference->variable), value);
    }
    VEC_FREE(starts);
}
