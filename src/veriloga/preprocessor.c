#include "veriloga/preprocessor.h"

#include "base/file.h"
#include "base/table.h"
#include "veriloga/bounds.h"

typedef struct Tokens {
    const Token *next, *end;
} Tokens;

typedef struct Macro {
    Tokens parameters; /* names with commas between; NULL if it takes no parentheses */
    Tokens body;
} Macro;

typedef struct Preprocessor {
    Arena *arena, scratch;
    Diagnostics *diagnostics;
    TokenVec *output;
    Table names;
    VEC(Macro) macros;
    Table skipped;    /* from a macro whose `define was passed over to its guard */
    VEC(Text) guards; /* the names that an `ifdef asked for in vain */
    int depth, read;
    bool is_embedded, failed;
} Preprocessor;

/* The state of one `ifdef. */
typedef enum Section { SECTION_TAKEN, SECTION_AWAITED, SECTION_OVER } Section;
typedef VEC(Section) SectionVec;

static void process(Preprocessor *preprocessor, Tokens tokens, const Token *cause);

static void fail(Preprocessor *preprocessor, const Token *token, const char *what) {
    if (!preprocessor->failed)
        ERROR_AT(preprocessor->diagnostics, token->place, "%.*s %s", TEXT_ARG(token->text), what);
    preprocessor->failed = true;
}

static bool is_symbol(const Token *token, char symbol) {
    return token->kind == TOKEN_SYMBOL && token->text.length == 1 && token->text.start[0] == symbol;
}

static const char *find_embedded(Text name) {
    name = text_among(name, "discipline.h disciplines.h discipline.vams") ? text_of("disciplines.vams")
           : text_is(name, "constants.h")                                 ? text_of("constants.vams")
                                                                          : name;
    const EmbeddedFile *file = embedded_files;
    while (file->name && !text_is(name, file->name))
        file++;
    return file->text;
}

static void include(Preprocessor *preprocessor, const Token *token, Text name) {
    Diagnostics *diagnostics = preprocessor->diagnostics;
    const char *path = preprocessor->is_embedded ? NULL : file_locate(name, diagnostics),
               *embedded = path ? NULL : find_embedded(name);
    Text text = text_of(embedded ? embedded : "");
    if (!path && !embedded)
        fail(preprocessor, token, "cannot be found");
    else if (embedded && !diagnostics_source_at(diagnostics, embedded))
        diagnostics_add_source(
            diagnostics,
            (SourceText){text_format(&diagnostics->arena, "<%.*s>", TEXT_ARG(name)), text, true});
    else if (path && !file_read(path, token->place, diagnostics, &text))
        preprocessor->failed = true;
    TokenVec tokens = {0};
    veriloga_tokenize(text, &tokens);
    if (tokens.count)
        process(preprocessor, (Tokens){tokens.items, tokens.items + tokens.count}, token);
    VEC_FREE(tokens);
}

static Tokens rest_of_line(Tokens *tokens) {
    const Token *first = tokens->next;
    while (tokens->next < tokens->end && !tokens->next->starts_line)
        tokens->next++;
    return (Tokens){first, tokens->next};
}

static void define(Preprocessor *preprocessor, const Token *directive, Tokens line) {
    if (line.next == line.end || line.next->kind != TOKEN_NAME) {
        fail(preprocessor, directive, "needs a name");
        return;
    }
    const Token *name = ARENA_COPY(&preprocessor->scratch, Token, line.next, line.end - line.next);
    Macro macro = {.body = {name + 1, name + (line.end - line.next)}};
    Tokens *body = &macro.body;
    if (body->next < body->end && is_symbol(body->next, '(') &&
        body->next->text.start == name->text.start + name->text.length) {
        macro.parameters.next = ++body->next;
        while (body->next < body->end && !is_symbol(body->next, ')'))
            body->next++;
        macro.parameters.end = body->next;
        if (body->next == body->end)
            fail(preprocessor, name, "has no ) after its parameters");
        else
            body->next++;
    }
    table_put(&preprocessor->names, name->text, VEC_PUSH(preprocessor->macros, macro));
}

/* Fills one for each parameter. */
static bool take_arguments(Tokens *tokens, Tokens *arguments, int count) {
    if (tokens->next == tokens->end || !is_symbol(tokens->next, '('))
        return false;
    const Token *first = ++tokens->next;
    for (int depth = 0, taken = 0; tokens->next < tokens->end;) {
        const Token *token = tokens->next++;
        const bool closes = token->kind == TOKEN_SYMBOL && text_among(token->text, ") ] } *)");
        if (!depth && (closes || is_symbol(token, ','))) {
            if (taken == count)
                return closes && token == first && !count;
            arguments[taken++] = (Tokens){first, token};
            first = tokens->next;
            if (closes)
                return taken == count;
        } else if (token->kind == TOKEN_SYMBOL) {
            depth += text_among(token->text, "( [ { '{ (*") - closes;
        }
    }
    return false;
}

static void append(Preprocessor *preprocessor, TokenVec *expansion, Token token) {
    preprocessor->read++;
    if (expansion->count < 2 || VEC_LAST(*expansion).kind != TOKEN_PASTE) {
        VEC_PUSH(*expansion, token);
        return;
    }
    expansion->count--;
    Text *joined = &VEC_LAST(*expansion).text;
    preprocessor->read += joined->length;
    *joined = text_of(text_format(preprocessor->arena, "%.*s%.*s", TEXT_ARG(*joined), TEXT_ARG(token.text)));
}

static void expand(Preprocessor *preprocessor, const Token *call, Macro macro, Tokens *tokens) {
    const int count = (int)(macro.parameters.end - macro.parameters.next + 1) / 2;
    Tokens *arguments = NEW(Tokens, count);
    TokenVec expansion = {0};
    if (macro.parameters.next && !take_arguments(tokens, arguments, count))
        fail(preprocessor, call,
             text_format(&preprocessor->scratch, "takes %d argument%s", count, count == 1 ? "" : "s"));
    for (const Token *token = macro.body.next; token < macro.body.end && !preprocessor->failed; token++) {
        Tokens meant = {token, token + 1};
        for (int k = 0; k < count && macro.parameters.next && token->kind == TOKEN_NAME; k++) {
            const Text name = macro.parameters.next[(ptrdiff_t)2 * k].text;
            if (text_identical(name, token->text))
                meant = arguments[k];
        }
        preprocessor->read += count / 16;
        for (; meant.next < meant.end && preprocessor->read <= MAX_TOKENS; meant.next++)
            append(preprocessor, &expansion, *meant.next);
    }
    if (expansion.count)
        process(preprocessor, (Tokens){expansion.items, expansion.items + expansion.count}, call);
    VEC_FREE(expansion);
    free(arguments);
}

static bool takes_defined_name(Preprocessor *preprocessor, const Token *directive, Tokens *tokens) {
    if (tokens->next < tokens->end && tokens->next->kind == TOKEN_NAME)
        return table_find(&preprocessor->names, tokens->next++->text) != ABSENT;
    fail(preprocessor, directive, "needs a name");
    return false;
}

static void follow_condition(Preprocessor *preprocessor, const Token *directive, Tokens *tokens,
                             SectionVec *open) {
    const Text word = directive->text;
    if (text_starts(word, "`if")) {
        const bool is_live = !open->count || VEC_LAST(*open) == SECTION_TAKEN;
        const bool holds = takes_defined_name(preprocessor, directive, tokens) == text_is(word, "`ifdef");
        VEC_PUSH(*open, !is_live ? SECTION_OVER : holds ? SECTION_TAKEN : SECTION_AWAITED);
    } else if (!open->count) {
        fail(preprocessor, directive, "has no `ifdef");
    } else if (text_is(word, "`endif")) {
        open->count--;
    } else {
        const bool holds = text_is(word, "`else") || takes_defined_name(preprocessor, directive, tokens);
        VEC_LAST(*open) = VEC_LAST(*open) != SECTION_AWAITED ? SECTION_OVER
                          : holds                            ? SECTION_TAKEN
                                                             : SECTION_AWAITED;
    }
}

static const char *why_unknown(Preprocessor *preprocessor, Text macro) {
    const int guard = table_find(&preprocessor->skipped, macro);
    if (guard == ABSENT || !preprocessor->guards.items)
        return "is neither a macro nor a supported directive";
    const Text name = preprocessor->guards.items[guard];
    return text_format(
        &preprocessor->scratch,
        "is defined only under `ifdef %.*s; load a file that has `define %.*s and then includes "
        "this model",
        TEXT_ARG(name), TEXT_ARG(name));
}

static void follow_directive(Preprocessor *preprocessor, const Token *directive, Tokens *tokens) {
    const Text word = text_after(directive->text, 1);
    const int macro = table_find(&preprocessor->names, word);
    if (macro != ABSENT && preprocessor->macros.items) {
        expand(preprocessor, directive, preprocessor->macros.items[macro], tokens);
    } else if (text_is(word, "define")) {
        define(preprocessor, directive, rest_of_line(tokens));
    } else if (text_is(word, "undef")) {
        if (takes_defined_name(preprocessor, directive, tokens))
            table_put(&preprocessor->names, tokens->next[-1].text, ABSENT);
    } else if (text_is(word, "include") && tokens->next < tokens->end && tokens->next->kind == TOKEN_STRING) {
        const Token *name = tokens->next++;
        include(preprocessor, name, (Text){name->text.start + 1, name->text.length - 2});
    } else if (text_among(word, "timescale resetall")) {
        rest_of_line(tokens);
    } else if (text_is(word, "default_transition")) {
        /* The grammar takes it, with a semicolon for the end of its line. */
        VEC_PUSH(*preprocessor->output, *directive);
        process(preprocessor, rest_of_line(tokens), directive);
        VEC_PUSH(*preprocessor->output, (Token){TOKEN_SYMBOL, false, text_of(";"), directive->place});
    } else {
        fail(preprocessor, directive,
             text_is(word, "include") ? "needs a file in quotes" : why_unknown(preprocessor, word));
    }
}

static void skip_definition(Preprocessor *preprocessor, Tokens line, Text guard) {
    if (line.next < line.end && guard.length && table_find(&preprocessor->skipped, line.next->text) == ABSENT)
        table_put(&preprocessor->skipped, line.next->text, VEC_PUSH(preprocessor->guards, guard));
}

static void process(Preprocessor *preprocessor, Tokens tokens, const Token *cause) {
    SectionVec open = {0};
    const Token *opening = NULL;
    Text guard = {0};
    if (++preprocessor->depth > MAX_EXPANSION_DEPTH)
        fail(preprocessor, cause, "contains itself, or is nested too deeply");
    while (tokens.next < tokens.end && !preprocessor->failed) {
        const Token *token = tokens.next++;
        const bool is_directive = token->kind == TOKEN_DIRECTIVE;
        if (++preprocessor->read > MAX_TOKENS) {
            fail(preprocessor, cause,
                 text_format(&preprocessor->scratch, "expands past the limit of %d tokens", MAX_TOKENS));
        } else if (is_directive && text_among(token->text, "`ifdef `ifndef `elsif `else `endif") &&
                   table_find(&preprocessor->names, text_after(token->text, 1)) == ABSENT) {
            opening = open.count ? opening : token;
            follow_condition(preprocessor, token, &tokens, &open);
            const bool is_wanting =
                text_among(token->text, "`ifdef `elsif") && open.count && VEC_LAST(open) == SECTION_AWAITED;
            guard = is_wanting ? tokens.next[-1].text : (Text){0};
        } else if (open.count && VEC_LAST(open) != SECTION_TAKEN) {
            if (is_directive && text_is(token->text, "`define"))
                skip_definition(preprocessor, rest_of_line(&tokens), guard);
        } else if (is_directive) {
            follow_directive(preprocessor, token, &tokens);
        } else {
            VEC_PUSH(*preprocessor->output, *token);
        }
    }
    if (open.count && opening)
        fail(preprocessor, opening, "has no `endif");
    preprocessor->depth--;
    VEC_FREE(open);
}

bool preprocess(Text path, bool is_embedded, Arena *arena, Diagnostics *diagnostics, TokenVec *tokens) {
    Preprocessor preprocessor = {.arena = arena,
                                 .diagnostics = diagnostics,
                                 tokens,
                                 {.binary = true},
                                 .skipped = {.binary = true},
                                 .is_embedded = is_embedded};
    for (Text names = text_of("__VAMS_ENABLE__ __VAMS_COMPACT_MODELING__ __WRSIM__"); names.length;)
        table_put(&preprocessor.names, text_split(&names, ' '), VEC_PUSH(preprocessor.macros, (Macro){0}));
    include(&preprocessor, &(Token){TOKEN_STRING, false, path, path.start}, path);
    table_free(&preprocessor.names);
    VEC_FREE(preprocessor.macros);
    table_free(&preprocessor.skipped);
    VEC_FREE(preprocessor.guards);
    arena_free(&preprocessor.scratch);
    return !preprocessor.failed;
}
