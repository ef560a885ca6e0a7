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

static bool text_mentions(Text text, Text name) {
    for (int start = 0, end = 0; start < text.length; start = ++end) {
        while (end < text.length && (isalnum((unsigned char)text.start[end]) || text.start[end] == '_'))
            end++;
        if (text_equal((Text){text.start + start, end - start}, name))
            return true;
    }
    return false;
}

bool card_mentions(const Card *card, Text name) {
    for (const Field *field = card->fields; field; field = field->next)
        if (text_mentions(field->text, name))
            return true;
    return false;
}
