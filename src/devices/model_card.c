#include "devices/model_card.h"

#include "base/number.h"
#include "devices/alterations.h"
#include "netlist/limits.h"

#include <string.h>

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

Arguments model_card_open(Builder *builder, const Card *card, Scope *home, Text *type) {
    Arguments parameters = open_with_ancestors(builder, card, home, type, 0);
    read_loose_spelling(&parameters);
    apply_model_alterations(builder, &parameters);
    return parameters;
}
