#include "base/diagnostics.h"

#include <stdint.h>

enum { MAX_OF_A_SEVERITY = 40, MAX_REPEATED_ERRORS = 10000, EXCERPT_RADIUS = 100 };

void diagnostics_add_source(Diagnostics *diagnostics, SourceText source) {
    VEC_PUSH(diagnostics->sources, source);
}

const SourceText *diagnostics_source_at(const Diagnostics *diagnostics, Place place) {
    EACH (source, diagnostics->sources)
        if ((uintptr_t)place - (uintptr_t)source->text.start <= (uintptr_t)source->text.length)
            return source;
    return NULL;
}

bool diagnostics_saturated(const Diagnostics *diagnostics) {
    return diagnostics->kept[SEVERITY_ERROR] >= MAX_OF_A_SEVERITY ||
           diagnostics->errors >= MAX_REPEATED_ERRORS;
}

void diagnose(Diagnostics *diagnostics, Severity severity, Place place, const char *format, ...) {
    diagnostics->errors += severity == SEVERITY_ERROR;
    if (diagnostics->kept[severity] >= MAX_OF_A_SEVERITY)
        return;
    /* An error in source text that is instantiated many times is reported once. */
    EACH (message, diagnostics->messages)
        if (place && message->place == place && message->format == format)
            return;
    va_list arguments;
    va_start(arguments, format);
    const char *cause =
        text_printable(&diagnostics->arena, text_of(text_vformat(&diagnostics->arena, format, arguments)));
    va_end(arguments);
    EACH (message, diagnostics->messages)
        if (!place && !message->place && message->severity == severity && !strcmp(message->cause, cause))
            return;
    VEC_PUSH(diagnostics->messages, (Message){severity, place, format, cause});
    if (++diagnostics->kept[severity] == MAX_OF_A_SEVERITY)
        VEC_PUSH(diagnostics->messages,
                 (Message){severity, NULL, NULL, "further messages of this kind are left out"});
}

DiagnosticsMark diagnostics_mark(const Diagnostics *diagnostics) {
    return (DiagnosticsMark){diagnostics->messages.count, diagnostics->errors};
}

bool diagnostics_demote(Diagnostics *diagnostics, DiagnosticsMark mark, const char *words) {
    int kept = mark.messages;
    for (int m = kept; m < diagnostics->messages.count; m++) {
        Message message = diagnostics->messages.items[m];
        diagnostics->kept[message.severity]--;
        if (message.severity == SEVERITY_ERROR && !words)
            continue;
        if (message.severity == SEVERITY_ERROR)
            message = (Message){SEVERITY_WARNING, message.place, NULL,
                                text_format(&diagnostics->arena, "%s: %s", words, message.cause)};
        diagnostics->kept[message.severity]++;
        diagnostics->messages.items[kept++] = message;
    }
    diagnostics->messages.count = kept;
    const bool had_errors = diagnostics->errors > mark.errors;
    diagnostics->errors = mark.errors;
    return had_errors;
}

static bool starts_character(char byte) {
    return ((unsigned char)byte & 0xC0) != 0x80;
}

/* The line around a place and, under it, a caret. Control characters never reach the terminal. */
static const char *excerpt(Arena *arena, const char *line, Place place, const char *limit) {
    const char *from = place - line > EXCERPT_RADIUS ? place - EXCERPT_RADIUS : line;
    const char *to = place;
    while (to < limit && *to != '\n' && (to - place < EXCERPT_RADIUS || !starts_character(*to)))
        to++;
    while (from < place && !starts_character(*from))
        from++;
    const char *shown = text_printable(arena, text_between(from, to));
    int indent = 0;
    for (const char *at = from; at < place; at++)
        indent += starts_character(*at);
    return text_format(arena, "  %s\n  %*s^\n", shown, indent, "");
}

const char *diagnostics_render(Diagnostics *diagnostics, const Message *message) {
    static const char *const labels[] = {"note", "warning", "error"};
    Arena *arena = &diagnostics->arena;
    const char *label = labels[message->severity];
    const SourceText *source = diagnostics_source_at(diagnostics, message->place);
    if (!source)
        return text_format(arena, "wrsim: %s: %s\n", label, message->cause);
    int line = 1, column = 1;
    const char *line_start = source->text.start;
    for (const char *at = line_start; at < message->place; at++) {
        column += starts_character(*at);
        if (*at == '\n') {
            line++;
            column = 1;
            line_start = at + 1;
        }
    }
    const char *where =
        source->numbered ? text_format(arena, "%s:%d:%d", source->name, line, column) : source->name;
    return text_format(arena, "%s: %s: %s\n%s", text_printable(arena, text_of(where)), label, message->cause,
                       excerpt(arena, line_start, message->place, source->text.start + source->text.length));
}

void diagnostics_free(Diagnostics *diagnostics) {
    VEC_FREE(diagnostics->sources);
    VEC_FREE(diagnostics->messages);
    file_cache_free(&diagnostics->file_cache);
    arena_free(&diagnostics->arena);
    *diagnostics = (Diagnostics){0};
}

Dialect dialect_at(const Diagnostics *diagnostics, Place place) {
    const SourceText *source = diagnostics_source_at(diagnostics, place);
    return source ? source->dialect : DIALECT_NONE;
}

void diagnostics_relocate(Diagnostics *diagnostics, DiagnosticsMark mark, Place place) {
    for (int m = mark.messages; m < diagnostics->messages.count; m++)
        if (!diagnostics_source_at(diagnostics, diagnostics->messages.items[m].place))
            diagnostics->messages.items[m].place = place;
}
