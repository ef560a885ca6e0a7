#include "netlist/card.h"

#include <ctype.h>

bool card_is_valid(const Card *card, Diagnostics *diagnostics) {
    if (card->fault)
        ERROR_AT(diagnostics, card->fault_place, "%s", card->fault);
    return !card->fault;
}

Text card_rest_of_line(const Card *card) {
    const char *start = card->head.start + card->head.length;
    return text_trim(text_between(start, start + strcspn(start, "\n;")));
}

/* The names in v() are those of nodes. */
static bool text_mentions(Text text, Text name, bool with_nodes) {
    for (int start = 0, end = 0; start < text.length; start = ++end) {
        while (end < text.length && (isalnum((unsigned char)text.start[end]) || text.start[end] == '_'))
            end++;
        const Text word = {text.start + start, end - start};
        if (!with_nodes && text_is(word, "v") && text_starts(text_after(text, end), "("))
            while (end < text.length && text.start[end] != ')')
                end++;
        else if (text_equal(word, name))
            return true;
    }
    return false;
}

bool card_mentions(const Card *card, Text name) {
    for (const Field *field = card->fields; field; field = field->next)
        if (text_mentions(field->text, name, true))
            return true;
    return false;
}

/* How many of its first fields are nodes. Where that varies, any may be. */
static int most_nodes(const Card *card) {
    const char letter = lower_case(card->head.start[0]);
    return strchr(".k", letter)       ? 0
           : strchr("anpx", letter)   ? INT_MAX
           : strchr("mqosty", letter) ? 4
           : strchr("juz", letter)    ? 3
                                      : 2;
}

static bool is_among_nodes(const Field *field, Text name, int *left) {
    for (; field && *left > 0 && !field->key.length; field = field->next) {
        *left -= field->kind != FIELD_GROUP;
        if (field->kind == FIELD_GROUP ? is_among_nodes(field->members, name, left)
                                       : text_equal(field->text, name))
            return true;
    }
    return false;
}

bool card_connects(const Card *card, Text name) {
    return is_among_nodes(card->fields, name, &(int){most_nodes(card)});
}

bool card_reads(const Card *card, Text name) {
    int nodes = most_nodes(card);
    for (const Field *field = card->fields; field; field = field->next)
        if ((nodes-- <= 0 || field->key.length || field->kind != FIELD_WORD) &&
            text_mentions(field->text, name, false))
            return true;
    return false;
}
