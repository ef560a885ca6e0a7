/* The syntax tree of a netlist. Every piece of text points into the source, which gives its place. */
#ifndef WRSIM_GRAMMAR_SYNTAX_H
#define WRSIM_GRAMMAR_SYNTAX_H

#include "base/diagnostics.h"

/* A card past these is refused before its tree is made. netlist/limits.h has the other limits. */
enum {
    MAX_FORMULA_STEPS = 2000000, /* operations in one formula, after functions are expanded */
    MAX_CARD_VALUES = 10000000,  /* names and numbers */
    MAX_VERTICES = 20000000,     /* of one source, whose card may have that many pairs more */
};

typedef enum FormulaKind {
    FORMULA_NUMBER,
    FORMULA_NAME,
    FORMULA_CALL,  /* an operator is a call named by its symbol */
    FORMULA_SIGNAL /* v(...) or i(...), whose arguments are names of nodes or elements */
} FormulaKind;

typedef struct Formula {
    FormulaKind kind;
    Text text;
    const struct Formula *arguments;
    struct Formula *next; /* the next argument */
    Dialect dialect;
} Formula;

typedef enum FieldKind {
    FIELD_WORD,
    FIELD_STRING, /* its text is without the quotes */
    FIELD_FORMULA,
    FIELD_GROUP, /* fields in parentheses */
    FIELD_EQUALS /* an equals sign with no key before it */
} FieldKind;

typedef struct Field {
    FieldKind kind;
    Text key; /* of key=value; empty otherwise */
    Text text;
    union {
        const Formula *formula;
        const struct Field *members;
    };
    struct Field *next;
} Field;

/* Of name=value, or of a bare name. */
static inline Text field_name(const Field *field) {
    return field->key.length ? field->key : field->text;
}

/* One logical line. A fault is kept and not reported, since the card may be in a part that nothing uses. */
typedef struct Card {
    Text head;
    const Field *fields;
    const char *fault;
    Place fault_place;
    struct Card *next;
    Place end; /* of its last line */
} Card;

/* The arena owns the tree, and the text must outlive it. */
Card *syntax_parse_cards(Arena *arena, Text text, Dialect dialect);
/* Parses one bare formula, as the only field of a card. */
Card *syntax_parse_formula(Arena *arena, Text text, Dialect dialect);
/* The same for a probe of an AC analysis. */
Card *syntax_parse_phasor(Arena *arena, Text text);

static inline bool is_one_formula(const Card *parsed) {
    return !parsed->fault && parsed->fields && !parsed->fields->next && parsed->fields->kind == FIELD_FORMULA;
}

#endif
