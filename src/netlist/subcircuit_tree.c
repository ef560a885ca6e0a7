#include "netlist/subcircuit_tree.h"

/* The word after the head, which a card with a fault still has. */
static Text defined_name(const Card *card) {
    if (card->fields)
        return card->fields->text;
    const Text rest = card_rest_of_line(card);
    return (Text){rest.start, (int)strcspn(rest.start, " \t\n(;")};
}

static bool same_text(const Card *a, const Card *b) {
    const Field *x = a->fields, *y = b->fields;
    while (x && y && text_equal(x->key, y->key) && text_equal(x->text, y->text)) {
        x = x->next;
        y = y->next;
    }
    return !x && !y;
}

Text binned_name(const Card *model) {
    const Text name = defined_name(model);
    int length = name.length;
    while (length && name.start[length - 1] >= '0' && name.start[length - 1] <= '9')
        length--;
    return (Text){name.start,
                  length > 1 && length < name.length && name.start[length - 1] == '.' ? length - 1 : 0};
}

void model_list_add(ModelList *models, const Card *card, Diagnostics *diagnostics) {
    if (binned_name(card).length && table_find(&models->binned_names, binned_name(card)) == ABSENT)
        table_put(&models->binned_names, binned_name(card), models->cards.count);
    const Text name = defined_name(card);
    const int earlier = table_find(&models->names, name);
    if (earlier == ABSENT)
        table_put(&models->names, name, VEC_PUSH(models->cards, card));
    else if (!same_text(card, models->cards.items[earlier]))
        WARN_AT(diagnostics, name.start, "model '%.*s' is defined again; the first definition is used",
                TEXT_ARG(name));
}

void model_list_free(ModelList *models) {
    VEC_FREE(models->cards);
    table_free(&models->names);
    table_free(&models->binned_names);
    *models = (ModelList){0};
}

static void add_model(CardSorter *sorter, const Card *card) {
    Body *body = sorter->body;
    body->has_conditional_models |= body->open_conditions > 0;
    if (body->has_conditional_models)
        VEC_PUSH(body->cards, card);
    else
        model_list_add(&body->models, card, sorter->diagnostics);
}

static void open_subcircuit(CardSorter *sorter, const Card *card) {
    Body *parent = sorter->body, *body = ARENA_NEW(sorter->arena, Body, 1);
    *body = (Body){.header = card, .parent = parent};
    VEC_PUSH(*sorter->bodies, body);
    const Text name = defined_name(card);
    const int earlier = table_find(&parent->subcircuit_names, name);
    if (!name.length)
        ERROR_AT(sorter->diagnostics, card->head.start, ".subckt needs a name");
    else if (earlier == ABSENT)
        table_put(&parent->subcircuit_names, name, VEC_PUSH(parent->subcircuits, body));
    else if (parent->subcircuits.items[earlier]->header != card)
        WARN_AT(sorter->diagnostics, name.start,
                "subcircuit '%.*s' is defined again; the first definition is used", TEXT_ARG(name));
    sorter->body = body;
}

void body_add_card(CardSorter *sorter, const Card *card) {
    if (card->head.length && card->head.start[0] != '.') {
        VEC_PUSH(sorter->body->cards, card);
        return;
    }
    if (text_among(card->head, ".subckt .macro"))
        open_subcircuit(sorter, card);
    else if (text_among(card->head, ".ends .eom") && sorter->body->parent)
        sorter->body = sorter->body->parent;
    else if (text_among(card->head, ".ends .eom"))
        ERROR_AT(sorter->diagnostics, card->head.start, ".ends without a .subckt");
    else if (text_is(card->head, ".model"))
        add_model(sorter, card);
    else if (!card->head.length)
        card_is_valid(card, sorter->diagnostics);
    else if (is_definition(card->head) && !sorter->body->open_conditions)
        VEC_PUSH(sorter->body->definitions, card);
    else
        VEC_PUSH(sorter->body->cards, card);
    sorter->body->open_conditions += text_is(card->head, ".if") - text_is(card->head, ".endif");
}

void body_end_unclosed(CardSorter *sorter) {
    const Body *unclosed = sorter->body;
    Body *outer = sorter->body = unclosed->parent;
    EACH (inner, unclosed->subcircuits) {
        const Text name = defined_name((*inner)->header);
        if (table_find(&outer->subcircuit_names, name) == ABSENT)
            table_put(&outer->subcircuit_names, name, VEC_PUSH(outer->subcircuits, *inner));
    }
}

const Body *body_find_subcircuit(const Body *body, Text name) {
    for (; body; body = body->parent) {
        const int index = table_find(&body->subcircuit_names, name);
        if (index != ABSENT)
            return body->subcircuits.items[index];
    }
    return NULL;
}

bool is_definition(Text head) {
    return text_among(head, ".param .params .params: .para .func .function .var");
}

static bool any_card(const Body *body, bool (*test)(const Card *card, Text name), Text name) {
    const CardVec *const lists[] = {&body->cards, &body->definitions, &body->models.cards};
    for (int k = 0; k < COUNT_OF(lists); k++)
        EACH (card, *lists[k])
            if (test(*card, name))
                return true;
    return false;
}

bool body_mentions(const Body *body, Text name) {
    return any_card(body, card_mentions, name);
}

bool body_reads(const Body *body, Text name) {
    return any_card(body, card_reads, name);
}

bool body_connects(const Body *body, Text name) {
    EACH (card, body->cards)
        if (card_connects(*card, name))
            return true;
    return false;
}

bool body_has_element(const Body *body, Text name) {
    EACH (card, body->cards)
        if (text_equal((*card)->head, name))
            return true;
    return false;
}

void bodies_free(BodyVec *bodies) {
    EACH (each, *bodies) {
        Body *body = *each;
        VEC_FREE(body->definitions);
        VEC_FREE(body->cards);
        model_list_free(&body->models);
        VEC_FREE(body->subcircuits);
        table_free(&body->subcircuit_names);
    }
    VEC_FREE(*bodies);
}
