/* Reads the fields of a card: some by position and some by key. Whatever is left unread is an error. */
#ifndef WRSIM_NETLIST_ARGUMENTS_H
#define WRSIM_NETLIST_ARGUMENTS_H

#include "netlist/lower.h"

typedef struct Argument {
    Field field;
    bool read;
    bool is_enclosed; /* in parentheses */
} Argument;

typedef struct Arguments {
    const Card *card;
    Lowering *lowering;
    Scope *scope;
    VEC(Argument) all; /* parentheses among the fields mean nothing, and are opened */
    int next;
    int errors_before;
} Arguments;

Arguments arguments_open(const Card *card, Lowering *lowering, Scope *scope);
/* Reports the first field left unread, unless the card already has an error. True if it has none. */
bool arguments_close(Arguments *arguments);
bool arguments_are_valid(const Arguments *arguments);

/* The next field without a key, or NULL. */
const Field *arguments_peek(Arguments *arguments);
const Field *arguments_take(Arguments *arguments);
/* As arguments_take, but reports what is missing. */
const Field *arguments_require(Arguments *arguments, const char *what);
int arguments_left(const Arguments *arguments);
/* Whether the next field is a number or a formula, and not some other word. */
bool arguments_at_value(Arguments *arguments);
double arguments_number(Arguments *arguments, const char *what);
/* Takes the next field if it is one of the words. */
bool arguments_accept(Arguments *arguments, const char *words);

/* These look anywhere on the card. Of several fields with one key, the last counts. */
const Field *arguments_keyed(Arguments *arguments, const char *keys);
double arguments_keyed_number(Arguments *arguments, const char *keys, double otherwise);
/* The field without a key that directly follows one, as the 2 in tc=1,2; or NULL. */
const Field *arguments_continuation(Arguments *arguments, const Field *field);
/* These rewrite the card before it is read. Fields that were handed out before are no longer valid. */
void arguments_insert(Arguments *arguments, int at, Field field);
/* Makes KEY=VALUE two fields, for the keys given. */
void arguments_unkey(Arguments *arguments, const char *keys);
/* Makes each of the characters a word of its own, wherever it stands in one. */
void arguments_split_at(Arguments *arguments, const char *characters);

/* Warns where a comma among the fields from `first` on looks like a decimal one, as in sin(0 3,3 1k). */
void arguments_warn_of_decimal_comma(const Arguments *arguments, int first);
/* The same for the comma before one of the fields. */
void arguments_warn_of_comma_before(const Arguments *arguments, const Field *field);

bool arguments_flag(Arguments *arguments, const char *words);

__attribute__((format(printf, 3, 4))) void arguments_error(const Arguments *arguments, const Field *field,
                                                           const char *format, ...);

#endif
