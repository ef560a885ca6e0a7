/* The tokens and the syntax tree of Verilog-A. */
#ifndef WRSIM_VERILOGA_SYNTAX_H
#define WRSIM_VERILOGA_SYNTAX_H

#include "base/diagnostics.h"

typedef enum TokenKind {
    TOKEN_NAME,
    TOKEN_SYSTEM_NAME,
    TOKEN_DIRECTIVE,
    TOKEN_PASTE,
    TOKEN_NUMBER,
    TOKEN_STRING,
    TOKEN_SYMBOL
} TokenKind;

typedef struct Token {
    TokenKind kind;
    bool starts_line;
    Text text;
    Place place;
} Token;

typedef VEC(Token) TokenVec;

/* Each with its parts. A plural is a list, and what is in brackets may be NULL. */
typedef enum SyntaxKind {
    SYNTAX_NUMBER,
    SYNTAX_STRING,
    SYNTAX_NAME,      /* [index], [the range of indices, where a bus is declared] */
    SYNTAX_PORT,      /* as in I(<p>) */
    SYNTAX_CALL,      /* arguments, [the default time of a transition] */
    SYNTAX_OPERATION, /* left, [right] */
    SYNTAX_CHOICE,    /* condition, then, otherwise */
    SYNTAX_ARRAY,     /* elements */

    SYNTAX_BLOCK,        /* statements and declarations */
    SYNTAX_ASSIGNMENT,   /* name, value */
    SYNTAX_CONTRIBUTION, /* call, value, [what the value must equal, if it is indirect] */
    SYNTAX_IF,           /* condition, then, [otherwise] */
    SYNTAX_CASE,         /* value, items */
    SYNTAX_CASE_ITEM,    /* [values], statement */
    SYNTAX_WHILE,        /* condition, body, [the step of a for] */
    SYNTAX_REPEAT,       /* count, body */
    SYNTAX_EVENT,        /* calls, body */

    SYNTAX_VARIABLES,  /* declarators; the text is the type */
    SYNTAX_PARAMETERS, /* declarators, [type] */
    SYNTAX_DECLARATOR, /* [value], [range of indices], ranges */
    SYNTAX_RANGE,      /* low, [high], [brackets]; the text is from or exclude */
    SYNTAX_DIRECTION,  /* names, [discipline or type] */
    SYNTAX_NETS,       /* names; the text is the discipline */
    SYNTAX_GROUND,     /* names, [discipline] */
    SYNTAX_BRANCHES,   /* names, nodes */
    SYNTAX_ALIAS,      /* parameter */
    SYNTAX_ANALOG,     /* statement; the text is analog or initial */
    SYNTAX_FUNCTION,   /* statements and declarations, [type] */
    SYNTAX_MODULE,     /* ports, items */
    SYNTAX_NATURE,     /* properties, [parent] */
    SYNTAX_DISCIPLINE, /* properties */
    SYNTAX_PROPERTY,   /* value */
} SyntaxKind;

typedef unsigned Attributes;
enum { ATTRIBUTE_INSTANCE = 1, ATTRIBUTE_BINNED = 2 };

/* What a call or an operation refers to, once names are resolved. */
typedef enum Referent {
    REFERENT_BY_NAME,
    REFERENT_MATH,
    REFERENT_FUNCTION,
    REFERENT_POTENTIAL,
    REFERENT_FLOW,
    REFERENT_PORT_FLOW
} Referent;

typedef struct Syntax {
    SyntaxKind kind;
    Attributes attributes;
    Text text;
    Place place;
    struct Syntax *parts[3], *next;
    double number; /* of a literal; the sign of a branch */
    /* The parser leaves these to the reader of the tree. */
    Referent referent;
    int index; /* of the symbol, the mathematical function or the branch */
    bool is_integer;
} Syntax;

#define EACH_SYNTAX(item, first) for (__typeof__(*(first)) *item = (first); item; item = item->next)

/* Appends the tokens, which point into the text. */
void veriloga_tokenize(Text text, TokenVec *tokens);

/* The modules, natures and disciplines. NULL after an error, which is reported. */
Syntax *veriloga_parse_tokens(const TokenVec *tokens, Arena *arena, Diagnostics *diagnostics);

#endif
