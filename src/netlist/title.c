#include "netlist/title.h"

#include "base/number.h"
#include "syntax.h"

#include <ctype.h>
#include <string.h>

/* A name with a digit, two nodes and then something with a value in it. */
static bool looks_like_element(const Card *card) {
    if (!card || card->fault || !strchr("abcdefghijklmnopqrstuvwxyz", lower_case(card->head.start[0])))
        return false;
    int count = 0, numbers = 0;
    double value = 0;
    for (const Field *field = card->fields; field; field = field->next, count++)
        numbers += field->kind == FIELD_FORMULA || number_parse(field->text, &value);
    bool numbered = false;
    for (int i = 0; i < card->head.length; i++)
        numbered |= card->head.start[i] >= '0' && card->head.start[i] <= '9';
    return count >= 3 && ((numbered && numbers) || (numbers >= 2 && count <= 4));
}

static bool is_node(const Body *top, const Field *field) {
    return text_among(field->text, "0 gnd") || body_connects(top, field->text);
}

/* Whatever its name, two nodes of the circuit and then more. Numbers before several words are prose. */
static bool joins_nodes(const Card *card, const Body *top) {
    const Field *first = card ? card->fields : NULL;
    return first && first->next && first->next->next && isalpha((unsigned char)card->head.start[0]) &&
           is_node(top, first) && is_node(top, first->next) &&
           (!isdigit((unsigned char)first->next->text.start[0]) || !first->next->next->next ||
            !isalpha((unsigned char)first->next->next->text.start[0]));
}

void title_check(Text title, const Body *top, Arena *arena, Diagnostics *diagnostics) {
    const Card *card = syntax_parse_cards(arena, title, DIALECT_NONE);
    if (card && text_among(card->head, ".param .include .inc .lib .model .subckt .tran .options .option .ic "
                                       ".func .var .eq .global .temp .step"))
        ERROR_AT(diagnostics, card->head.start,
                 "the first line is the title, so this card would be lost; put a title above it");
    else if (looks_like_element(card) || joins_nodes(card, top))
        WARN_AT(diagnostics, card->head.start,
                "the first line is the title and is not simulated, but it looks like an element");
}
