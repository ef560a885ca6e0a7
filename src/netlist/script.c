#include "netlist/script.h"

#include "analysis/analysis.h"
#include "base/number.h"
#include "netlist/limits.h"

#include <string.h>

static const char *const OPENERS = "if while dowhile repeat foreach";
static const char *const CONSEQUENTIAL = "run alter altermod alterparam option options reset";
static const char *const UNFOLLOWED = "source circbyline setcirc mc_source aspice goto";

typedef struct Unroller {
    Script *script;
    const CardVec *cards;
    Arena *arena;
    Diagnostics *diagnostics;
    Table variables;
    VEC(Text) values;
    int visits;
    bool has_ended;
} Unroller;

Text command_text(const Card *command) {
    const char *start = command->head.start + command->head.length, *end = start;
    for (const Field *field = command->fields; field; field = field->next)
        end = field->text.start + field->text.length + (field->kind == FIELD_STRING);
    return command->fault ? card_rest_of_line(command) : text_trim(text_between(start, end));
}

bool command_assigns(const Card *command, Text *name, Text *value) {
    *value = command_text(command);
    *name = text_trim(text_split(value, '='));
    *value = text_trim(*value);
    return name->length && value->length;
}

static void set_variable(Unroller *unroller, Text name, Text value) {
    table_put(&unroller->variables, name, VEC_PUSH(unroller->values, value));
}

static int name_length(Text text) {
    int length = 0;
    while (length < text.length &&
           (strchr("_0123456789", text.start[length]) ||
            (lower_case(text.start[length]) >= 'a' && lower_case(text.start[length]) <= 'z')))
        length++;
    return length;
}

/* $name is the text of a variable, and $&name the value of a vector, which is what its bare name means here.
 */
static Card with_variables(Unroller *unroller, const Card *card) {
    Text rest = command_text(card);
    if (!memchr(rest.start, '$', (size_t)rest.length))
        return *card;
    const char *line = text_format(unroller->arena, "%.*s ", TEXT_ARG(card->head));
    while (rest.length && strlen(line) < MAX_COMMAND_LENGTH) {
        const Text plain = text_split(&rest, '$');
        const bool is_vector = text_starts(rest, "&");
        const Text name = {rest.start + is_vector, name_length(text_after(rest, is_vector))};
        const int known = is_vector ? ABSENT : table_find(&unroller->variables, name);
        const Text value = known == ABSENT || !unroller->values.items ? name : unroller->values.items[known];
        line = text_format(unroller->arena, "%s%.*s%s%.*s", line, TEXT_ARG(plain),
                           known == ABSENT && !is_vector && name.length ? "$" : "", TEXT_ARG(value));
        rest = text_after(rest, is_vector + name.length);
    }
    Card replaced = *syntax_parse_cards(unroller->arena, text_of(line), DIALECT_NGSPICE);
    replaced.fault = rest.length ? "this command is too long" : replaced.fault;
    replaced.fault_place = card->head.start;
    return replaced;
}

/* The index of the `end` that closes the block, or the limit. */
static int find_end(const Unroller *unroller, int opener, int limit) {
    int at = opener;
    for (int depth = 0; at < limit; at++) {
        depth += text_among(unroller->cards->items[at]->head, OPENERS) -
                 text_among(unroller->cards->items[at]->head, "end endif");
        if (!depth)
            break;
    }
    return at;
}

static bool is_consequential(const Card *card) {
    return text_among(card->head, CONSEQUENTIAL) || analysis_named(card->head) < ANALYSIS_KINDS ||
           (text_is(card->head, "set") && card->fields && text_is(card->fields->key, "temp"));
}

static void skip_block(Unroller *unroller, int opener, int end) {
    const Text head = unroller->cards->items[opener]->head;
    for (int at = opener; at < end; at++) {
        const Card *card = unroller->cards->items[at];
        if (is_consequential(card)) {
            ERROR_AT(
                unroller->diagnostics, head.start,
                "this %.*s holds %.*s, and only foreach and repeat are followed; sweep with .step instead",
                TEXT_ARG(head), TEXT_ARG(card->head));
            return;
        }
        VEC_PUSH(*unroller->script, (Command){*card, card->head.start, true});
    }
}

static bool leaves_early(const Unroller *unroller, int from, int to) {
    while (from < to && !text_among(unroller->cards->items[from]->head, "break continue"))
        from++;
    return from < to;
}

static void unroll(Unroller *unroller, int from, int to, int depth);

/* The `else` of a branch, or its end. */
static int find_else(const Unroller *unroller, int opener, int end) {
    int at = opener + 1;
    for (; at < end && !text_is(unroller->cards->items[at]->head, "else"); at++)
        at = text_among(unroller->cards->items[at]->head, OPENERS) ? find_end(unroller, at, end - 1) : at;
    return at;
}

/* $?name asks whether a variable is set, as batchmode is not. Empty if the condition is anything else. */
static Text variable_asked_about(const Card *card) {
    const Text condition = command_text(card);
    const Text name = text_after(condition, text_starts(condition, "$?") ? 2 : condition.length);
    return text_is(card->head, "if") && name_length(name) == name.length ? name : (Text){0};
}

static void unroll_block(Unroller *unroller, const Card *card, int opener, int end, int depth) {
    const bool is_plain = card->fields && depth < MAX_LOOP_DEPTH && !leaves_early(unroller, opener, end);
    double count = 0;
    const Text asked = variable_asked_about(unroller->cards->items[opener]);
    if (asked.length && depth < MAX_LOOP_DEPTH) {
        const int middle = find_else(unroller, opener, end);
        const bool is_set = table_find(&unroller->variables, asked) != ABSENT;
        unroll(unroller, is_set ? opener + 1 : middle + 1, is_set ? middle : end, depth + 1);
    } else if (is_plain && text_is(card->head, "foreach") &&
               !memchr(command_text(card).start, '$', (size_t)command_text(card).length) &&
               !strstr(text_copy(unroller->arena, command_text(unroller->cards->items[opener])), "$&")) {
        for (const Field *value = card->fields->next; value; value = value->next) {
            set_variable(unroller, card->fields->text, value->text);
            unroll(unroller, opener + 1, end, depth + 1);
        }
    } else if (is_plain && text_is(card->head, "repeat") && number_parse(card->fields->text, &count)) {
        for (int k = 1; k <= count && !unroller->has_ended && end > opener + 1; k++)
            unroll(unroller, opener + 1, end, depth + 1);
    } else {
        skip_block(unroller, opener, end);
    }
}

static void unroll(Unroller *unroller, int from, int to, int depth) {
    for (int at = from; at < to && !unroller->has_ended; at++) {
        const Place place = unroller->cards->items[at]->head.start;
        const Card card = with_variables(unroller, unroller->cards->items[at]);
        unroller->has_ended = text_among(card.head, "quit exit") || ++unroller->visits > MAX_COMMANDS;
        if (unroller->visits > MAX_COMMANDS) {
            ERROR_AT(unroller->diagnostics, place, "past the limit of %d commands", MAX_COMMANDS);
        } else if (text_among(card.head, UNFOLLOWED)) {
            ERROR_AT(unroller->diagnostics, place,
                     "the command %.*s is not supported, and what follows depends on it",
                     TEXT_ARG(card.head));
        } else if (text_among(card.head, OPENERS)) {
            const int opener = at;
            at = find_end(unroller, opener, to);
            unroll_block(unroller, &card, opener, at, depth);
        } else {
            for (const Field *field = card.fields; field && text_is(card.head, "set"); field = field->next)
                if (field->key.length)
                    set_variable(unroller, field->key,
                                 field->kind == FIELD_GROUP
                                     ? (Text){field->text.start + 1, field->text.length - 2}
                                     : field->text);
                else if (field->kind == FIELD_WORD)
                    set_variable(unroller, field->text, text_of("TRUE"));
            VEC_PUSH(*unroller->script, (Command){card, place});
        }
    }
}

void script_read(Script *script, const CardVec *cards, Arena *arena, Diagnostics *diagnostics) {
    Unroller unroller = {script, cards, arena, diagnostics};
    unroll(&unroller, 0, cards->count, 0);
    table_free(&unroller.variables);
    VEC_FREE(unroller.values);
}
