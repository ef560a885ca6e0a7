#include "devices/alterations.h"

#include <string.h>

static const char *const SHAPES = "sin sine pulse pwl exp sffm am trnoise trrandom";

static void append_keyed(Arguments *arguments, Text key, const Field *value) {
    VEC_PUSH(arguments->all, (Argument){{FIELD_WORD, key, value->text}});
}

void apply_model_alterations(Builder *builder, Arguments *parameters) {
    const Card *card = parameters->card;
    EACH (alteration, builder->alterations)
        if (alteration->of_model && card->fields && text_equal(alteration->target, card->fields->text)) {
            append_keyed(parameters, alteration->key, alteration->values);
            alteration->was_applied = true;
        }
}

static void replace_shape(Arguments *arguments, const Alteration *alteration) {
    bool is_in_shape = false;
    for (Argument *argument = arguments->all.items + 2;
         argument < arguments->all.items + arguments->all.count; argument++) {
        is_in_shape =
            !argument->field.key.length &&
            (text_among(argument->field.text, SHAPES) ||
             (is_in_shape && (argument->is_enclosed || !text_among(argument->field.text, "ac dc"))));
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
