#include "devices/alterations.h"

#include "devices/part.h"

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

static bool names_main_value(const Arguments *arguments, Text key) {
    return text_equal(key, (Text){arguments->card->head.start, 1}) ||
           text_among(key, "res resistance cap capacitance ind inductance");
}

/* The value of an R, C or L comes first after its nodes, a gain or a coefficient last, and an area directly
   after the model. NULL if the card has none. */
static Field *find_main_value(Builder *builder, Arguments *arguments) {
    const char letter = lower_case(arguments->card->head.start[0]);
    const bool is_first = strchr("rcl", letter), is_last = strchr("efghk", letter);
    Field *keyed = NULL, *placed = NULL;
    bool follows_model = false;
    for (int at = 2; at < arguments->all.count; at++) {
        Field *field = &arguments->all.items[at].field;
        Scope *home = arguments->scope;
        const bool is_model = !field->key.length && builder_find_model(builder, &home, field->text, false);
        const bool is_value = !field->key.length && !is_model &&
                              !text_among(field->text, "noiseless on off") &&
                              !text_is(arguments->all.items[at - 1].field.key, "tc") &&
                              !field_counts_copies(builder, arguments->scope, field, &(double){0});
        if (field->key.length && (names_main_value(arguments, field->key) || text_is(field->key, "value")))
            keyed = field;
        else if (is_value &&
                 (is_last || (!placed && (is_first || (follows_model && strchr("dqjz", letter))))))
            placed = field;
        follows_model = is_model;
    }
    return keyed ? keyed : placed;
}

static void replace_main_value(Builder *builder, Arguments *arguments, const Alteration *alteration) {
    const Text head = arguments->card->head;
    Field *field = find_main_value(builder, arguments);
    if (field && (alteration->key.length || !text_starts(head, "m")))
        *field = (Field){FIELD_WORD, field->key, alteration->values->text};
    else if (alteration->key.length || strchr("rcl", lower_case(head.start[0])))
        append_keyed(arguments, (Text){head.start, 1}, alteration->values);
    else
        ERROR_AT(builder->diagnostics, alteration->place,
                 "%.*s has no main value to change; name one of its parameters", TEXT_ARG(head));
}

/* A transient follows the waveform. Only noise is added to the DC value. */
static void warn_of_unused_level(Builder *builder, const Arguments *arguments, Place place) {
    for (int at = 2; at < arguments->all.count && builder->stop > 0; at++) {
        const Field *field = &arguments->all.items[at].field;
        if (text_is(field->key, "stimulus") ||
            (text_among(field->text, SHAPES) && !text_is(field->text, "trnoise")))
            WARN_AT(builder->diagnostics, place,
                    "this sets the DC value of %.*s, which has no effect on its waveform; use a parameter in "
                    "the waveform instead",
                    TEXT_ARG(arguments->card->head));
    }
}

void apply_alterations(Builder *builder, Arguments *arguments, Text full_name) {
    const bool is_source = strchr("vi", lower_case(arguments->card->head.start[0]));
    EACH (alteration, builder->alterations) {
        if (alteration->of_model || !text_equal(alteration->target, full_name))
            continue;
        const Text key = alteration->key;
        alteration->was_applied = true;
        if (is_source && !key.length)
            warn_of_unused_level(builder, arguments, alteration->place);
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
        else if (!key.length || names_main_value(arguments, key) || text_among(key, "gain coefficient"))
            replace_main_value(builder, arguments, alteration);
        else
            append_keyed(arguments, key, alteration->values);
    }
}
