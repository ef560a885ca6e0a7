#include "netlist/deck.h"

#include "base/number.h"
#include "netlist/file.h"
#include "netlist/limits.h"

typedef struct Inclusion {
    const char *identity; /* the real path and the section */
    const struct Inclusion *outer;
    int depth;
} Inclusion;

typedef struct Reader {
    Deck *deck;
    Diagnostics *diagnostics;
    Body *body;
    Table parsed; /* real path to an index in `trees` */
    CardVec trees;
    Table libraries; /* each section is taken once at the top level */
    int inclusions, nesting;
} Reader;

static void read_cards(Reader *reader, const Card *card, const Inclusion *inclusion);

bool card_is_sound(const Card *card, Diagnostics *diagnostics) {
    if (card->fault)
        ERROR_AT(diagnostics, card->fault_place, "%s", card->fault);
    return !card->fault;
}

/* The card that ends a block, or NULL. */
static const Card *find_end(const Card *card, const char *enders) {
    while (card && !text_among(card->head, enders))
        card = card->next;
    return card;
}

/* Paths may hold anything, so they are read from the text and not from the fields. */
static Text rest_of_line(const Card *card) {
    const char *start = card->head.start + card->head.length;
    return text_trim(text_between(start, start + strcspn(start, "\n;")));
}

static Text take_path(Text *rest, bool whole) {
    if (!text_starts(*rest, "\"") && !text_starts(*rest, "'")) {
        int length = 0;
        while (length < rest->length && (whole || !strchr(" \t", rest->start[length])))
            length++;
        const Text path = {rest->start, length};
        *rest = text_trim(text_after(*rest, length));
        return path;
    }
    const char quote = rest->start[0];
    *rest = text_after(*rest, 1);
    const Text path = text_split(rest, quote);
    *rest = text_trim(*rest);
    return path;
}

static const Card *parse_file(Reader *reader, const char *path, const char *real, Place place) {
    const int known = table_find(&reader->parsed, text_of(real));
    if (known != ABSENT && reader->trees.items)
        return reader->trees.items[known];
    Text text;
    const Card *cards = file_read(path, place, reader->diagnostics, &text)
                            ? syntax_parse_cards(&reader->deck->arena, text)
                            : NULL;
    table_put(&reader->parsed, text_of(real), VEC_PUSH(reader->trees, cards));

    return cards;
}

static const Card *find_section(const Card *card, Text section) {
    for (; (card = find_end(card, ".lib")); card = card->next)
        if (text_equal(rest_of_line(card), section))
            return card;
    return NULL;
}

static bool may_include(Reader *reader, const Inclusion *inclusion, Text written) {
    for (const Inclusion *outer = inclusion->outer; outer; outer = outer->outer)
        if (!strcmp(outer->identity, inclusion->identity)) {
            ERROR_AT(reader->diagnostics, written.start, "%.*s includes itself", TEXT_ARG(written));
            return false;
        }
    if (inclusion->depth <= MOST_INCLUDE_DEPTH && ++reader->inclusions <= MOST_INCLUDES)
        return true;
    ERROR_AT(reader->diagnostics, written.start, "past the limit of %d included files, %d deep",
             MOST_INCLUDES, MOST_INCLUDE_DEPTH);
    return false;
}

static void include(Reader *reader, const Card *card, const char *path, Text written, Text section,
                    const Inclusion *outer) {
    Arena *arena = &reader->deck->arena;
    const char *real = file_real_path(path, reader->diagnostics);
    const Inclusion inclusion = {text_format(arena, "%s\n%.*s", real, TEXT_ARG(section)), outer,
                                 outer->depth + 1};
    if (!may_include(reader, &inclusion, written))
        return;
    if (text_is(card->head, ".lib") && !reader->body->parent) {
        if (table_find(&reader->libraries, text_of(inclusion.identity)) != ABSENT)
            return;
        table_put(&reader->libraries, text_of(inclusion.identity), 0);
    }
    const Card *cards = parse_file(reader, path, real, written.start);
    const Card *opening = section.length ? find_section(cards, section) : NULL;
    if (section.length && !opening)
        ERROR_AT(reader->diagnostics, section.start, "%s has no section '%.*s'", path, TEXT_ARG(section));
    else
        read_cards(reader, opening ? opening->next : cards, &inclusion);
}

static void read_inclusion(Reader *reader, const Card *card, const Inclusion *outer) {
    const bool library = text_is(card->head, ".lib");
    Text section = rest_of_line(card);
    const Text whole = take_path(&section, true);
    Text written = whole;
    const char *path = file_locate(written, reader->diagnostics);
    if (!path && !section.length) {
        section = whole;
        written = take_path(&section, false);
        path = library || text_starts(section, "$") ? file_locate(written, reader->diagnostics) : NULL;
    }
    if (path)
        include(reader, card, path, written, library && !text_starts(section, "$") ? section : text_of(""),
                outer);
    else if (library)
        VEC_PUSH(reader->deck->missing_libraries, whole);
    else
        ERROR_AT(reader->diagnostics, whole.start, "cannot find the included file '%.*s'", TEXT_ARG(whole));
}

/* The word after the head, which a card with a fault still has. */
static Text defined_name(const Card *card) {
    if (card->fields)
        return card->fields->text;
    const Text rest = rest_of_line(card);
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

static void add_model(Reader *reader, const Card *card) {
    Body *body = reader->body;
    const Text name = defined_name(card);
    const int earlier = table_find(&body->model_names, name);
    if (earlier == ABSENT)
        table_put(&body->model_names, name, VEC_PUSH(body->models, card));
    else if (!same_text(card, body->models.items[earlier]))
        WARN_AT(reader->diagnostics, name.start,
                "model '%.*s' is defined again; the first definition is used", TEXT_ARG(name));
}

static void open_subcircuit(Reader *reader, const Card *card) {
    Body *parent = reader->body, *body = ARENA_NEW(&reader->deck->arena, Body, 1);
    *body = (Body){.header = card, .parent = parent};
    VEC_PUSH(reader->deck->bodies, body);
    const Text name = defined_name(card);
    const int earlier = table_find(&parent->subcircuit_names, name);
    if (!name.length)
        ERROR_AT(reader->diagnostics, card->head.start, ".subckt needs a name");
    else if (earlier == ABSENT)
        table_put(&parent->subcircuit_names, name, VEC_PUSH(parent->subcircuits, body));
    else if (parent->subcircuits.items[earlier]->header != card)
        WARN_AT(reader->diagnostics, name.start,
                "subcircuit '%.*s' is defined again; the first definition is used", TEXT_ARG(name));
    reader->body = body;
}

static void sort_card(Reader *reader, const Card *card) {
    if (card->head.length && card->head.start[0] != '.') {
        VEC_PUSH(reader->body->cards, card);
        return;
    }
    if (text_among(card->head, ".subckt .macro"))
        open_subcircuit(reader, card);
    else if (text_among(card->head, ".ends .eom") && reader->body->parent)
        reader->body = reader->body->parent;
    else if (text_among(card->head, ".ends .eom"))
        ERROR_AT(reader->diagnostics, card->head.start, ".ends without a .subckt");
    else if (text_is(card->head, ".model"))
        add_model(reader, card);
    else if (!card->head.length)
        card_is_sound(card, reader->diagnostics);
    else if (text_among(card->head, ".param .params .func .var") && !reader->nesting)
        VEC_PUSH(reader->body->definitions, card);
    else
        VEC_PUSH(reader->body->cards, card);
    reader->nesting += text_is(card->head, ".if") - text_is(card->head, ".endif");
}

/* Passes over a block, keeping its cards if asked, and returns its last card. */
static const Card *skip_block(Reader *reader, const Card *card, const char *ender, CardVec *kept) {
    const Card *end = find_end(card, ender);
    if (!end)
        ERROR_AT(reader->diagnostics, card->head.start, "%.*s has no %s", TEXT_ARG(card->head), ender);
    for (; card->next && card->next != end; card = card->next)
        if (kept)
            VEC_PUSH(*kept, card->next);
    return end ? end : card;
}

static bool opens_section(const Card *card) {
    const Card *next = find_end(card->next, ".endl");
    return next && card->fields && !card->fields->next && card->fields->kind == FIELD_WORD &&
           !memchr(card->fields->text.start, '.', (size_t)card->fields->text.length);
}

static void read_cards(Reader *reader, const Card *card, const Inclusion *inclusion) {
    for (; card && !diagnostics_saturated(reader->diagnostics); card = card->next) {
        if (!text_starts(card->head, ".")) {
            sort_card(reader, card);
            continue;
        }
        if (text_is(card->head, ".endl") || (text_is(card->head, ".end") && !inclusion->depth)) {
            if (card->next && !inclusion->depth)
                WARN_AT(reader->diagnostics, card->next->head.start, "what follows %.*s is not read",
                        TEXT_ARG(card->head));
            return;
        } else if (text_is(card->head, ".control")) {
            card = skip_block(reader, card, ".endc", &reader->deck->commands);
        } else if (text_is(card->head, ".aliases")) {
            card = skip_block(reader, card, ".endaliases", NULL);
        } else if (text_is(card->head, ".lib") && opens_section(card)) {
            card = skip_block(reader, card, ".endl", NULL);
        } else if (text_among(card->head, ".include .inc .incl .lib")) {
            read_inclusion(reader, card, inclusion);
        } else if (!text_is(card->head, ".end")) {
            sort_card(reader, card);
        }
    }
}

/* A name with a digit, two nodes and then something with a value in it. */
static bool looks_like_element(const Card *card) {
    if (!card || card->fault || !strchr("abcdefghijklmoqrstvwx", lower_case(card->head.start[0])))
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

static void check_title(Deck *deck, Diagnostics *diagnostics) {
    const Card *card = syntax_parse_cards(&deck->arena, deck->title);
    if (card && text_among(card->head, ".param .include .inc .lib .model .subckt .tran .options .option .ic "
                                       ".func .var .eq .global .temp .step"))
        ERROR_AT(diagnostics, card->head.start,
                 "the first line is the title, so this card would be lost; put a title above it");
    else if (looks_like_element(card))
        WARN_AT(diagnostics, card->head.start,
                "the first line is the title and is not simulated, but it looks like an element");
}

void deck_read(Deck *deck, Text text, Diagnostics *diagnostics) {
    *deck = (Deck){0};
    Reader reader = {.deck = deck, .diagnostics = diagnostics, .body = &deck->top, .parsed.binary = true};
    VEC_PUSH(deck->bodies, &deck->top);
    deck->title = text_split(&text, '\n');
    check_title(deck, diagnostics);
    read_cards(&reader, syntax_parse_cards(&deck->arena, text), &(Inclusion){.identity = ""});
    if (reader.body->parent)
        ERROR_AT(diagnostics, reader.body->header->head.start, ".subckt has no .ends");
    table_free(&reader.parsed);
    table_free(&reader.libraries);
    VEC_FREE(reader.trees);
}

static void note_tables_among(const Field *field, Diagnostics *diagnostics) {
    for (bool after_file = false; field; after_file = text_is(field->text, "file"), field = field->next) {
        const bool names_file = after_file || field->kind == FIELD_STRING || text_is(field->key, "file");
        const char *path = names_file ? file_locate(field->text, diagnostics) : NULL;
        if (path)
            diagnostics_add_source(diagnostics, (SourceText){path, text_of(""), true});
        if (field->kind == FIELD_GROUP)
            note_tables_among(field->members, diagnostics);
    }
}

void deck_note_tables(const Deck *deck, Diagnostics *diagnostics) {
    EACH (body, deck->bodies)
        EACH (card, (*body)->cards)
            if (text_starts((*card)->head, "v") || text_starts((*card)->head, "i"))
                note_tables_among((*card)->fields, diagnostics);
}

const Body *body_find_subcircuit(const Body *body, Text name) {
    for (; body; body = body->parent) {
        const int index = table_find(&body->subcircuit_names, name);
        if (index != ABSENT)
            return body->subcircuits.items[index];
    }
    return NULL;
}

void deck_free(Deck *deck) {
    EACH (each, deck->bodies) {
        Body *body = *each;
        VEC_FREE(body->definitions);
        VEC_FREE(body->cards);
        VEC_FREE(body->models);
        VEC_FREE(body->subcircuits);
        table_free(&body->model_names);
        table_free(&body->subcircuit_names);
    }
    VEC_FREE(deck->bodies);
    VEC_FREE(deck->commands);
    VEC_FREE(deck->missing_libraries);

    arena_free(&deck->arena);
}
