#include "netlist/arguments.h"

#include "base/number.h"

#include <ctype.h>

static const char *end_of(Text text) {
    return text.start + text.length;
}

/* KiCad names a net Net-(R1-Pad2), and a value may be a call such as w=sqrt(2). */
static bool is_continued_by(const Field *word, const Field *next) {
    if (!next || word->kind != FIELD_WORD || end_of(word->text) != next->text.start || next->key.length)
        return false;
    const char last = end_of(word->text)[-1];
    return next->kind == FIELD_GROUP ? word->key.length || strchr("-_", last)
                                     : next->kind == FIELD_WORD && last == ')';
}

static void flatten(Arguments *arguments, const Field *field, Text key, bool is_enclosed) {
    for (; field; field = field->next, key.length = 0) {
        Field flat = *field;
        flat.key = field->key.length ? field->key : key;
        if (text_starts(flat.key, "params:"))
            flat.key = text_after(flat.key, text_of("params:").length);
        if (field->kind == FIELD_GROUP) {
            flatten(arguments, field->members, flat.key, true);
            continue;
        }
        for (; is_continued_by(&flat, field->next); field = field->next)
            flat.text = text_between(flat.text.start, end_of(field->next->text));
        VEC_PUSH(arguments->all,
                 (Argument){flat, flat.kind == FIELD_WORD && text_is(flat.text, "params:"), is_enclosed});
    }
}

Arguments arguments_open(const Card *card, Lowering *lowering, Scope *scope) {
    Arguments arguments = {
        .card = card, .lowering = lowering, .scope = scope, .errors_before = lowering->diagnostics->errors};
    if (card_is_valid(card, lowering->diagnostics))
        flatten(&arguments, card->fields, (Text){0}, false);
    return arguments;
}

bool arguments_are_valid(const Arguments *arguments) {
    return arguments->lowering->diagnostics->errors == arguments->errors_before;
}

void arguments_error(const Arguments *arguments, const Field *field, const char *format, ...) {
    if (!arguments_are_valid(arguments))
        return;
    Diagnostics *diagnostics = arguments->lowering->diagnostics;
    Arena scratch = {0};
    va_list values;
    va_start(values, format);
    const Place place = !field              ? arguments->card->head.start
                        : field->key.length ? field->key.start
                                            : field->text.start;
    ERROR_AT(diagnostics, place, "%s", text_vformat(&scratch, format, values));
    va_end(values);
    arena_free(&scratch);
}

/* Whether a field and the one before it read as one number with a comma. */
static bool follows_decimal_comma(const Arguments *arguments, const Argument *argument) {
    if (argument == arguments->all.items)
        return false;
    const Field *before = &argument[-1].field, *field = &argument->field;
    if (before->kind != FIELD_WORD || field->kind != FIELD_WORD ||
        field->text.start != end_of(before->text) + 1 || field->text.start[-1] != ',')
        return false;
    for (int k = before->text.length > 1 && strchr("+-", before->text.start[0]); k < before->text.length; k++)
        if (!isdigit((unsigned char)before->text.start[k]))
            return false;
    return isdigit((unsigned char)field->text.start[0]) &&
           !memchr(field->text.start, '.', (size_t)field->text.length);
}

void arguments_warn_of_comma_before(const Arguments *arguments, const Field *field) {
    const Argument *argument = (const Argument *)field;
    if (follows_decimal_comma(arguments, argument) && arguments_are_valid(arguments))
        WARN_AT(arguments->lowering->diagnostics, end_of(argument[-1].field.text),
                "this comma parts two values, %.*s and %.*s; write a point if it is a decimal comma, and a "
                "blank if not",
                TEXT_ARG(argument[-1].field.text), TEXT_ARG(field->text));
}

/* A list whose other values are parted by commas too means nothing by them. */
void arguments_warn_of_decimal_comma(const Arguments *arguments, int first) {
    const Argument *suspect = NULL;
    for (int at = first + 1; at < arguments->all.count; at++) {
        const Argument *argument = &arguments->all.items[at];
        const Text before = argument[-1].field.text,
                   whole = text_between(before.start, end_of(argument->field.text));
        if (follows_decimal_comma(arguments, argument) && before.start[-1] != ',' &&
            (at + 1 == arguments->all.count || *end_of(whole) != ',') && !argument[-1].field.key.length)
            suspect = suspect ? suspect : argument;
        else if (argument->field.text.start == end_of(before) + 1 && *end_of(before) == ',')
            return;
    }
    if (suspect)
        arguments_warn_of_comma_before(arguments, &suspect->field);
}

bool arguments_close(Arguments *arguments) {
    EACH (argument, arguments->all) {
        const Field *field = &argument->field;
        if (!argument->read && field->key.length)
            arguments_error(arguments, field, "%.*s does not support the parameter '%.*s'",
                            TEXT_ARG(arguments->card->head), TEXT_ARG(field->key));
        else if (!argument->read)
            arguments_error(arguments, field, "unexpected '%.*s' on %.*s%s", TEXT_ARG(field->text),
                            TEXT_ARG(arguments->card->head),
                            follows_decimal_comma(arguments, argument)
                                ? "; a number takes a decimal point, not a comma"
                                : "");
    }
    VEC_FREE(arguments->all);
    return arguments_are_valid(arguments);
}

static bool is_waiting(const Argument *argument) {
    return !argument->read && !argument->field.key.length;
}

const Field *arguments_peek(Arguments *arguments) {
    while (arguments->next < arguments->all.count && !is_waiting(&arguments->all.items[arguments->next]))
        arguments->next++;
    return arguments->next < arguments->all.count ? &arguments->all.items[arguments->next].field : NULL;
}

const Field *arguments_take(Arguments *arguments) {
    const Field *field = arguments_peek(arguments);
    if (field)
        arguments->all.items[arguments->next].read = true;
    return field;
}

const Field *arguments_require(Arguments *arguments, const char *what) {
    const Field *field = arguments_take(arguments);
    const Field end = {.text.start = end_of(arguments->all.count ? VEC_LAST(arguments->all).field.text
                                                                 : arguments->card->head)};
    if (!field)
        arguments_error(arguments, &end, "%.*s needs %s", TEXT_ARG(arguments->card->head), what);
    return field;
}

int arguments_left(const Arguments *arguments) {
    int count = 0;
    EACH (argument, arguments->all)
        count += is_waiting(argument);
    return count;
}

bool arguments_at_value(Arguments *arguments) {
    const Field *field = arguments_peek(arguments);
    if (!field || field->kind != FIELD_WORD)
        return field && field->kind == FIELD_FORMULA;
    return strchr("0123456789+-.", field->text.start[0]) || scope_find(arguments->scope, field->text, false);
}

double arguments_number(Arguments *arguments, const char *what) {
    const Field *field = arguments_require(arguments, what);
    return field ? lower_number(arguments->lowering, arguments->scope, field) : 1;
}

bool arguments_accept(Arguments *arguments, const char *words) {
    const Field *field = arguments_peek(arguments);
    return field && field->kind == FIELD_WORD && text_among(field->text, words) && arguments_take(arguments);
}

const Field *arguments_keyed(Arguments *arguments, const char *keys) {
    const Field *found = NULL;
    EACH (argument, arguments->all)
        if (argument->field.key.length && text_among(argument->field.key, keys)) {
            argument->read = true;
            found = &argument->field;
        }
    return found;
}

double arguments_keyed_number(Arguments *arguments, const char *keys, double otherwise) {
    const Field *field = arguments_keyed(arguments, keys);
    return field ? lower_number(arguments->lowering, arguments->scope, field) : otherwise;
}

const Field *arguments_continuation(Arguments *arguments, const Field *field) {
    const int at = field ? (int)((const Argument *)field - arguments->all.items) + 1 : arguments->all.count;
    if (at == arguments->all.count || !is_waiting(&arguments->all.items[at]))
        return NULL;
    Argument *next = &arguments->all.items[at];
    double number = 0;
    next->read = next->field.kind == FIELD_FORMULA || number_parse(next->field.text, &number);
    return next->read ? &next->field : NULL;
}

bool arguments_flag(Arguments *arguments, const char *words) {
    bool found = false;
    EACH (argument, arguments->all)
        if (is_waiting(argument) && argument->field.kind == FIELD_WORD &&
            text_among(argument->field.text, words))
            found = argument->read = true;
    return found;
}

void arguments_insert(Arguments *arguments, int at, Field field) {
    VEC_PUSH(arguments->all, (Argument){0});
    memmove(arguments->all.items + at + 1, arguments->all.items + at,
            (size_t)(arguments->all.count - 1 - at) * sizeof(Argument));
    arguments->all.items[at] = (Argument){field};
}

void arguments_unkey(Arguments *arguments, const char *keys) {
    for (int at = 0; at < arguments->all.count; at++) {
        const Text key = arguments->all.items[at].field.key;
        if (!key.length || !text_among(key, keys))
            continue;
        arguments->all.items[at].field.key = (Text){0};
        arguments_insert(arguments, at, (Field){FIELD_WORD, .text = key});
    }
}

void arguments_split_at(Arguments *arguments, const char *characters) {
    const Arguments whole = *arguments;
    arguments->all.items = NULL;
    arguments->all.count = arguments->all.capacity = 0;
    EACH (argument, whole.all) {
        Argument piece = *argument;
        Text rest = piece.field.text;
        do {
            int length = piece.field.kind == FIELD_WORD ? 0 : rest.length;
            while (length < rest.length && !strchr(characters, rest.start[length]))
                length++;
            piece.field.text = (Text){rest.start, length ? length : rest.length > 0};
            VEC_PUSH(arguments->all, piece);
            rest = text_after(rest, piece.field.text.length);
            piece.field.key = (Text){0};
        } while (rest.length);
    }
    free(whole.all.items);
}
