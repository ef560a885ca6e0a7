#include "base/text.h"

#include "base/real.h"

#include <stdio.h>
#include <string.h>

Text text_of(const char *string) {
    return (Text){string, (int)strlen(string)};
}

Text text_between(const char *start, const char *end) {
    return (Text){start, (int)(end - start)};
}

Text text_after(Text text, int skipped) {
    return (Text){text.start + skipped, text.length - skipped};
}

static bool is_blank(char c) {
    return c == ' ' || c == '\t' || c == '\n';
}

Text text_trim(Text text) {
    while (text.length && is_blank(text.start[0]))
        text = text_after(text, 1);
    while (text.length && is_blank(text.start[text.length - 1]))
        text.length--;
    return text;
}

bool text_equal(Text a, Text b) {
    if (a.length != b.length)
        return false;
    for (int i = 0; i < a.length; i++)
        if (lower_case(a.start[i]) != lower_case(b.start[i]))
            return false;
    return true;
}

bool text_identical(Text a, Text b) {
    return a.length == b.length && (!a.length || !memcmp(a.start, b.start, (size_t)a.length));
}

bool text_starts(Text text, const char *prefix) {
    for (int i = 0; prefix[i]; i++)
        if (i == text.length || lower_case(text.start[i]) != lower_case(prefix[i]))
            return false;
    return true;
}

bool text_is(Text text, const char *word) {
    return text_starts(text, word) && (int)strlen(word) == text.length;
}

Text text_split(Text *rest, char separator) {
    Text head = {rest->start, 0};
    while (head.length < rest->length && head.start[head.length] != separator)
        head.length++;
    if (rest->length)
        *rest = text_after(*rest, smaller_int(head.length + 1, rest->length));
    return head;
}

Text text_next_word(Text *rest, const char *separators) {
    while (rest->length && strchr(separators, rest->start[0]))
        *rest = text_after(*rest, 1);
    Text word = {rest->start, 0};
    while (word.length < rest->length && !strchr(separators, word.start[word.length]))
        word.length++;
    *rest = text_after(*rest, word.length);
    return word;
}

bool text_among(Text text, const char *words) {
    for (const char *at = words; *at; at += *at == ' ') {
        int matched = 0;
        while (matched < text.length && at[matched] > ' ' &&
               lower_case(at[matched]) == lower_case(text.start[matched]))
            matched++;
        at += matched;
        if (matched == text.length && (!*at || *at == ' '))
            return true;
        while (*at && *at != ' ')
            at++;
    }
    return false;
}

int text_position(Text text, const char *words) {
    Text rest = text_of(words);
    for (int position = 0; rest.length; position++)
        if (text_equal(text_split(&rest, ' '), text))
            return position;
    return -1;
}

char *text_copy(Arena *arena, Text text) {
    char *copy = ARENA_NEW(arena, char, text.length + 1);
    if (text.length)
        memcpy(copy, text.start, (size_t)text.length);
    return copy;
}

char *text_printable(Arena *arena, Text text) {
    char *copy = text_copy(arena, text);
    for (int i = 0; i < text.length; i++)
        if ((unsigned char)copy[i] < ' ' || copy[i] == 0x7F)
            copy[i] = ' ';
    return copy;
}

char *text_vformat(Arena *arena, const char *format, va_list arguments) {
    va_list again;
    va_copy(again, arguments);
    const size_t size = (size_t)larger_int(vsnprintf(NULL, 0, format, again), 0) + 1;
    va_end(again);
    char *text = ARENA_NEW(arena, char, size);
    vsnprintf(text, size, format, arguments);
    return text;
}

char *text_format(Arena *arena, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    char *text = text_vformat(arena, format, arguments);
    va_end(arguments);
    return text;
}

enum { LONGEST_COMPARED = 40 };

/* Edit distance, with a transposition as one edit (optimal string alignment). */
static int edit_distance(Text a, Text b) {
    int cost[LONGEST_COMPARED + 1][LONGEST_COMPARED + 1];
    cost[a.length][b.length] = 0;
    for (int i = 0; i <= a.length; i++)
        for (int j = 0; j <= b.length; j++) {
            cost[i][j] = i + j;
            if (!i || !j)
                continue;
            const char x = lower_case(a.start[i - 1]), y = lower_case(b.start[j - 1]);
            cost[i][j] =
                smaller_int(cost[i - 1][j - 1] + (x != y), smaller_int(cost[i - 1][j], cost[i][j - 1]) + 1);
            if (i > 1 && j > 1 && x == lower_case(b.start[j - 2]) && y == lower_case(a.start[i - 2]))
                cost[i][j] = smaller_int(cost[i][j], cost[i - 2][j - 2] + 1);
        }
    return cost[a.length][b.length];
}

void suggestion_consider(Suggestion *suggestion, Text candidate) {
    const Text wanted = suggestion->wanted;
    if (wanted.length > LONGEST_COMPARED || candidate.length > LONGEST_COMPARED)
        return;
    const int distance = edit_distance(wanted, candidate);
    const bool close = distance <= (wanted.length + 2) / 3 && distance < wanted.length;
    if (close && (!suggestion->best.length || distance < suggestion->distance)) {
        suggestion->best = candidate;
        suggestion->distance = distance;
    }
}

const char *suggestion_text(const Suggestion *suggestion, Arena *arena) {
    return suggestion->best.length ? text_format(arena, "; did you mean '%.*s'?", TEXT_ARG(suggestion->best))
                                   : "";
}
