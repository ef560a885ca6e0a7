#include "devices/model_card.h"

#include <string.h>

#include "base/number.h"
#include "netlist/limits.h"

static bool is_number(const Field *field) {
    return field->kind == FIELD_FORMULA ||
           (field->kind == FIELD_WORD && number_parse(field->text, &(double){0}));
}

/* PSpice's DEV and LOT, as in LOT/1/UNIFORM, are for its .mc. */
static bool is_tolerance(Text word) {
    return word.length && text_among(text_split(&word, '/'), "dev lot");
}

/* SPICE2 needs no equals signs. */
static void read_loose_spelling(Arguments *parameters) {
    EACH (argument, parameters->all) {
        Argument *next =
            argument + 1 < parameters->all.items + parameters->all.count && !argument[1].field.key.length
                ? argument + 1
                : NULL;
        Text word = argument->read || argument->field.key.length || argument->field.kind != FIELD_WORD
                        ? (Text){0}
                        : argument->field.text;
        if (text_is(word, "+") || is_tolerance(argument->field.key)) {
            argument->read = true;
        } else if (next && is_tolerance(word)) {
            argument->read = next->read = true;
        } else if (next && word.length && lower_case(word.start[0]) >= 'a' && is_number(&next->field) &&
                   !text_among(word, "true false")) {
            argument->read = true;
            next->field.key = word;
        }
    }
}

static Arguments open_with_ancestors(Builder *builder, const Card *card, Scope *home, Text *type, int depth) {
    Arguments parameters = arguments_open(card, &builder->lowering, home);
    arguments_take(&parameters);
    const Field *kind = arguments_require(&parameters, "a type");
    *type = kind ? kind->text : (Text){0};
    if (!text_starts(*type, "ako:"))
        return parameters;
    const Field *separate =
        text_is(*type, "ako:") ? arguments_require(&parameters, "the name of another model") : NULL;
    const Text name = separate ? separate->text : text_after(*type, (int)strlen("ako:"));
    Scope *outer = home;
    if (depth == MAX_MODEL_DEPTH)
        arguments_error(&parameters, kind, "this model is a kind of itself, or of more than %d others",
                        MAX_MODEL_DEPTH);
    const Card *base =
        arguments_are_valid(&parameters) ? builder_find_model(builder, &outer, name, true) : NULL;
    *type = (Text){0};
    if (!base)
        return parameters;
    Arguments inherited = open_with_ancestors(builder, base, outer, type, depth + 1);
    if (arguments_peek(&parameters) &&
        text_among(arguments_peek(&parameters)->text,
                   text_format(&builder->arena, "npn pnp lpnp nmos pmos njf pjf %.*s", TEXT_ARG(*type))))
        *type = arguments_take(&parameters)->text;
    int at = parameters.next;
    EACH (argument, inherited.all)
        if (!argument->read)
            arguments_insert(&parameters, at++, argument->field);
    VEC_FREE(inherited.all);
    return parameters;
}

static void append_keyed(Arguments *arguments, Text key, const Field *value) {
    VEC_PUSH(arguments->all, (Argument){{FIELD_WORD, key, value->text}});
}

Arguments model_card_open(Builder *builder, const Card *card, Scope *home, Text *type) {
    Arguments parameters = open_with_ancestors(builder, card, home, type, 0);
    read_loose_spelling(&parameters);
    EACH (alteration, builder->alterations)
        if (alteration->of_model && card->fields && text_equal(alteration->target, card->fields->text)) {
            append_keyed(&parameters, alteration->key, alteration->values);
            alteration->was_applied = true;
        }
    return parameters;
}

static const char *const SHAPES = "sin sine pulse pwl exp sffm am trnoise trrandom";

static void replace_shape(Arguments *arguments, const Alteration *alteration) {
    bool is_in_shape = false;
    for (Argument *argument = arguments->all.items + 2;
         argument < arguments->all.items + arguments->all.count; argument++) {
        is_in_shape =
            !argument->field.key.length && (text_among(argument->field.text, SHAPES) ||
                                            (is_in_shape && !text_among(argument->field.text, "ac dc")));
        argument->read |= is_in_shape;
    }
    VEC_PUSH(arguments->all, (Argument){{FIELD_WORD, .text = alteration->key}});
    for (const Field *value = alteration->values; value; value = value->next)
        append_keyed(arguments, (Text){0}, value);
}

/* The main value is the last field that is no model's name, after the nodes. */
static void replace_main_value(Builder *builder, Arguments *arguments, const Field *value) {
    const Text head = arguments->card->head;
    for (int at = arguments->all.count - 1; at >= 2; at--) {
        Field *field = &arguments->all.items[at].field;
        Scope *home = arguments->scope;
        if (field->key.length ? text_equal(field->key, (Text){head.start, 1}) || text_is(field->key, "value")
                              : !builder_find_model(builder, &home, field->text, false)) {
            *field = (Field){FIELD_WORD, field->key, value->text};
            return;
        }
    }
    append_keyed(arguments, (Text){head.start, 1}, value);
}

void apply_alterations(Builder *builder, Arguments *arguments, Text full_name) {
    const bool is_source = strchr("vi", lower_case(arguments->card->head.start[0]));
    EACH (alteration, builder->alterations) {
        if (alteration->of_model || !text_equal(alteration->target, full_name))
            continue;
        const Text key = alteration->key;
        alteration->was_applied = true;
        if (is_source && text_among(key, SHAPES))
            replace_shape(arguments, alteration);
        else if (alteration->values->next)
            ERROR_AT(builder->diagnostics, alteration->place,
                     "only the shape of a source takes a list of values");
        else if (is_source)
            append_keyed(arguments,
                         !key.length             ? text_of("dc")
                         : text_is(key, "acmag") ? text_of("ac")
                                                 : key,
                         alteration->values);
        else if (!key.length || text_among(key, "resistance capacitance inductance gain coefficient") ||
                 text_equal(key, (Text){arguments->card->head.start, 1}))
            replace_main_value(builder, arguments, alteration->values);
        else
            append_keyed(arguments, key, alteration->values);
    }
}
