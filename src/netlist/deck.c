#include "netlist/deck.h"

#include "base/file.h"
#include "netlist/dialect_marks.h"
#include "netlist/file_kinds.h"
#include "netlist/limits.h"
#include "netlist/title.h"

typedef struct Inclusion {
    const char *identity; /* the real path and the section */
    const struct Inclusion *outer;
    int depth;
    const Body *body; /* that was open where it stands */
    bool gives_only_definitions;
    int passed_over;
} Inclusion;

typedef struct Reader {
    Deck *deck;
    Diagnostics *diagnostics;
    CardSorter sorter;
    Table parsed; /* real path to an index in `trees` */
    CardVec trees;
    Table libraries; /* each section is taken once at the top level */
    int inclusions;
    Dialect dialect; /* of every file, if it is set */
    CardVec commands;
} Reader;

static void read_cards(Reader *reader, const Card *card, Inclusion *inclusion);

/* The card that ends a block, or NULL. */
static const Card *find_end(const Card *card, const char *enders) {
    while (card && !text_among(card->head, enders))
        card = card->next;
    return card;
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

static Dialect judge_file(Reader *reader, Text text) {
    const Dialect dialect = reader->dialect ? reader->dialect : dialect_by_marks(text);
    EACH (source, reader->diagnostics->sources)
        source->dialect = source->text.start == text.start ? dialect : source->dialect;
    reader->deck->dialects |= 1U << dialect;
    return dialect;
}

static const Card *parse_file(Reader *reader, const char *path, const char *real, Place place) {
    const int known = table_find(&reader->parsed, text_of(real));
    if (known != ABSENT && reader->trees.items)
        return reader->trees.items[known];
    Text text;
    const Card *cards =
        file_read(path, place, reader->diagnostics, &text) && !refuse_if_schematic(text, reader->diagnostics)
            ? syntax_parse_cards(&reader->deck->arena, text, judge_file(reader, text))
            : NULL;
    table_put(&reader->parsed, text_of(real), VEC_PUSH(reader->trees, cards));

    return cards;
}

static const Card *find_section(const Card *card, Text section) {
    for (; (card = find_end(card, ".lib")); card = card->next)
        if (text_equal(card_rest_of_line(card), section))
            return card;
    return NULL;
}

static bool may_include(Reader *reader, const Inclusion *inclusion, Text written) {
    for (const Inclusion *outer = inclusion->outer; outer; outer = outer->outer)
        if (!strcmp(outer->identity, inclusion->identity)) {
            ERROR_AT(reader->diagnostics, written.start, "%.*s includes itself", TEXT_ARG(written));
            return false;
        }
    if (inclusion->depth <= MAX_INCLUDE_DEPTH && ++reader->inclusions <= MAX_INCLUDES)
        return true;
    ERROR_AT(reader->diagnostics, written.start, "past the limit of %d included files, %d deep", MAX_INCLUDES,
             MAX_INCLUDE_DEPTH);
    return false;
}

static bool is_inside(const Body *body, const Body *outer) {
    while (body->parent && body->parent != outer)
        body = body->parent;
    return body->parent;
}

static void include(Reader *reader, const Card *card, const char *path, Text written, Text section,
                    const Inclusion *outer) {
    Arena *arena = &reader->deck->arena;
    const bool library = text_is(card->head, ".lib");
    const char *real = file_real_path(path, reader->diagnostics);
    const Dialect dialect = reader->deck->dialect;
    Inclusion inclusion = {
        text_format(arena, "%s\n%.*s", real, TEXT_ARG(section)), outer, outer->depth + 1, reader->sorter.body,
        library && !section.length && (dialect == DIALECT_LTSPICE || dialect == DIALECT_PSPICE)};
    if (!may_include(reader, &inclusion, written))
        return;
    if (library && !reader->sorter.body->parent) {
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
    /* Some libraries lack an .ends. */
    while (is_inside(reader->sorter.body, inclusion.body) && (library || find_end(cards, ".ends .end"))) {
        WARN_AT(reader->diagnostics, reader->sorter.body->header->head.start,
                ".subckt has no .ends; it is taken to end with its file, and those that follow to stand "
                "beside it");
        body_end_unclosed(&reader->sorter);
    }
}

/* Libraries that were converted from Spectre's format keep some of its `include "file"` lines. */
static bool is_spectre_inclusion(const Card *card) {
    return text_is(card->head, "include") && card->fields && card->fields->kind == FIELD_STRING &&
           !card->fields->next;
}

static void read_inclusion(Reader *reader, const Card *card, const Inclusion *outer) {
    const bool library = text_is(card->head, ".lib");
    Text section = card_rest_of_line(card);
    const Text whole = take_path(&section, true);
    Text written = whole;
    const char *path = file_locate(written, reader->diagnostics);
    if (!path && !section.length) {
        section = whole;
        written = take_path(&section, false);
        path = library || text_starts(section, "$") ? file_locate(written, reader->diagnostics) : NULL;
    }
    if (!path)
        path = file_search(whole, reader->diagnostics);
    if (path)
        include(reader, card, path, written, library && !text_starts(section, "$") ? section : text_of(""),
                outer);
    else if (text_is(card->head, ".loadbias"))
        WARN_AT(reader->diagnostics, whole.start, "cannot find '%.*s', so no first guess is taken from it",
                TEXT_ARG(whole));
    else if (library || is_spectre_inclusion(card))
        VEC_PUSH(reader->deck->missing_libraries, whole);
    else
        ERROR_AT(reader->diagnostics, whole.start, "cannot find the included file '%.*s'", TEXT_ARG(whole));
}

/* Passes over a block, and returns its last card. */
static const Card *skip_block(Reader *reader, const Card *card, const char *ender) {
    const Card *end = find_end(card, ender);
    if (!end)
        ERROR_AT(reader->diagnostics, card->head.start, "%.*s has no %s", TEXT_ARG(card->head), ender);
    while (card->next && card != end)
        card = card->next;
    return card;
}

/* Returns the block's last card. As in ngspice, one that is not closed runs to the end of the netlist. */
static const Card *read_control_block(Reader *reader, const Card *card) {
    const Card *end = find_end(card, ".endc .endcontrol");
    if (!end)
        WARN_AT(reader->diagnostics, card->head.start,
                ".control has no .endc, so all that follows is taken as commands");
    for (; card->next && card->next != end && (end || !text_is(card->next->head, ".end")); card = card->next)
        VEC_PUSH(reader->commands, card->next);
    return end ? end : card;
}

/* LTspice and PSpice take only the definitions from a file that .lib names, so libraries hold prose and test
   circuits. */
static void read_element(Reader *reader, const Card *card, Inclusion *inclusion) {
    if (!inclusion->gives_only_definitions || reader->sorter.body->parent)
        body_add_card(&reader->sorter, card);
    else if (!inclusion->passed_over++)
        WARN_AT(reader->diagnostics, card->head.start,
                "only the definitions of a library are read, and not this or any other line outside them; "
                ".include reads all");
}

static bool opens_section(const Card *card) {
    const Card *next = find_end(card->next, ".endl");
    return next && card->fields && !card->fields->next && card->fields->kind == FIELD_WORD &&
           !memchr(card->fields->text.start, '.', (size_t)card->fields->text.length);
}

static void read_cards(Reader *reader, const Card *card, Inclusion *inclusion) {
    for (; card && !diagnostics_saturated(reader->diagnostics); card = card->next) {
        if (!text_starts(card->head, ".") && !is_spectre_inclusion(card)) {
            read_element(reader, card, inclusion);
            continue;
        }
        if (text_is(card->head, ".endl") || (text_is(card->head, ".end") && !inclusion->depth)) {
            if (card->next && !inclusion->depth)
                WARN_AT(reader->diagnostics, card->next->head.start, "what follows %.*s is not read",
                        TEXT_ARG(card->head));
            return;
        } else if (text_is(card->head, ".control")) {
            card = read_control_block(reader, card);
        } else if (text_is(card->head, ".aliases")) {
            card = skip_block(reader, card, ".endaliases");
        } else if (text_is(card->head, ".lib") && opens_section(card)) {
            card = skip_block(reader, card, ".endl");
        } else if (text_among(card->head, ".include .inc .incl .lib .stmlib .loadbias include")) {
            read_inclusion(reader, card, inclusion);
        } else if (text_among(card->head, ".hdl .va .verilog .ahdl_include")) {
            Text rest = card_rest_of_line(card);
            library_load(reader->deck->modules, take_path(&rest, true), reader->diagnostics);
        } else if (text_is(card->head, ".ends") && inclusion->depth && !reader->sorter.body->parent) {
            WARN_AT(reader->diagnostics, card->head.start, "this .ends has no .subckt, and is passed over");
        } else if (!text_among(card->head, ".end .endc")) {
            body_add_card(&reader->sorter, card);
        }
    }
}

void deck_read(Deck *deck, Text text, Dialect dialect, Diagnostics *diagnostics) {
    *deck = (Deck){0};
    if (refuse_if_schematic(text, diagnostics))
        return;
    deck->modules = ARENA_NEW(&deck->arena, ModuleLibrary, 1);
    Reader reader = {.deck = deck,
                     .diagnostics = diagnostics,
                     .sorter = {&deck->arena, diagnostics, &deck->bodies, &deck->top},
                     .parsed.binary = true};
    VEC_PUSH(deck->bodies, &deck->top);
    reader.dialect = dialect ? dialect : dialect_by_option(text);
    deck->dialect = judge_file(&reader, text);
    deck->title = text_split(&text, '\n');
    read_cards(&reader, syntax_parse_cards(&deck->arena, text, deck->dialect), &(Inclusion){.identity = ""});
    title_check(deck->title, &deck->top, &deck->arena, diagnostics);
    if (reader.sorter.body->parent)
        ERROR_AT(diagnostics, reader.sorter.body->header->head.start, ".subckt has no .ends");
    script_read(&deck->script, &reader.commands, &deck->arena, diagnostics);
    VEC_FREE(reader.commands);
    table_free(&reader.parsed);
    table_free(&reader.libraries);
    VEC_FREE(reader.trees);
}

void deck_free(Deck *deck) {
    if (deck->modules)
        library_free(deck->modules);
    bodies_free(&deck->bodies);
    VEC_FREE(deck->script);
    VEC_FREE(deck->missing_libraries);
    arena_free(&deck->arena);
}
