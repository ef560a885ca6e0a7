/* The state that the scanner and the parser share during one parse. */
#ifndef WRSIM_GRAMMAR_SCANNING_H
#define WRSIM_GRAMMAR_SCANNING_H

#include "syntax.h"

typedef enum Goal { GOAL_CARDS, GOAL_FORMULA } Goal;

/* Where a card has formulas without braces. */
typedef enum Bareness {
    BARE_AFTER_SOME_KEYS, /* q=, flux=, value= */
    BARE_AFTER_KEYS,
    BARE_EVERYWHERE
} Bareness;

typedef enum Enclosure { ENCLOSED_BY_BRACES, ENCLOSED_BY_QUOTES, ENCLOSED_BY_NOTHING } Enclosure;

typedef struct Scanning {
    Arena *arena;
    Text text;
    int read;   /* bytes handed to the scanner */
    int offset; /* bytes that it has matched */
    Goal goal;
    Dialect file_dialect;
    Dialect dialect; /* of the present formula; a transfer function has none */

    bool is_passive;    /* its value may be a formula in parentheses */
    bool reads_phasors; /* vdb() and its like take names, as v() does */
    bool started, in_card, labelled, forgives_parentheses;
    Bareness bareness;
    const char *formula_keys; /* whose values need no braces */
    Enclosure enclosure;
    int depth;  /* of brackets in a formula */
    int groups; /* open parentheses among the fields */
    int lists;  /* open braces around NAME=VALUE pairs, as IsSpice writes them */
    bool takes_lists, after_key;
    bool after_operand; /* a bare formula ends where a second operand follows */
    bool inner_quote;
    Place formula_end;
    int tokens; /* of the present card */
    Text head;
    Card *first, *last;
} Scanning;

typedef struct FieldList {
    Field *first, *last;
} FieldList;

typedef struct FormulaList {
    Formula *first, *last;
} FormulaList;

#endif
