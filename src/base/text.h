/* Slices of text, compared without regard to ASCII case. */
#ifndef WRSIM_BASE_TEXT_H
#define WRSIM_BASE_TEXT_H

#include "base/alloc.h"

#include <stdarg.h>
#include <stdbool.h>

typedef struct Text {
    const char *start;
    int length;
} Text;

/* The two printf arguments that "%.*s" takes. */
#define TEXT_ARG(text) (text).length, (text).start

static inline char lower_case(char c) {
    return c >= 'A' && c <= 'Z' ? (char)(c - 'A' + 'a') : c;
}

Text text_of(const char *string);
Text text_between(const char *start, const char *end);
Text text_after(Text text, int skipped);
Text text_trim(Text text);
bool text_equal(Text a, Text b);
bool text_is(Text text, const char *word);
bool text_starts(Text text, const char *prefix);
/* Byte for byte, so case counts. */
bool text_identical(Text a, Text b);
/* Whether the text is one of the space-separated words. */
bool text_among(Text text, const char *words);
/* Its position among them, or -1. */
int text_position(Text text, const char *words);

/* Cuts off and returns what precedes the first separator, or everything. */
Text text_split(Text *rest, char separator);
/* Cuts off and returns the next word, between any of the separators. It is empty only at the end. */
Text text_next_word(Text *rest, const char *separators);

/* These return NUL-terminated strings owned by the arena. */
char *text_copy(Arena *arena, Text text);
/* With spaces for control characters, so that it is safe on a terminal. */
char *text_printable(Arena *arena, Text text);
__attribute__((format(printf, 2, 3))) char *text_format(Arena *arena, const char *format, ...);
__attribute__((format(printf, 2, 0))) char *text_vformat(Arena *arena, const char *format, va_list arguments);

/* Finds the candidate nearest to a misspelt name, by edit distance. */
typedef struct Suggestion {
    Text wanted;
    Text best;
    int distance;
} Suggestion;

void suggestion_consider(Suggestion *suggestion, Text candidate);
/* "; did you mean 'x'?", or nothing when no candidate was close. */
const char *suggestion_text(const Suggestion *suggestion, Arena *arena);

#endif
