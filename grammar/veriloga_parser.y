/* The analog subset of Verilog-AMS, for Bison: from preprocessed tokens to a syntax tree. */
%require "3.6"
%define api.pure full
%define api.prefix {veriloga_}
%define api.token.prefix {VA_}
%define parse.error custom
%expect 0
%param {Parser *parser}

%code requires {
#include "base/table.h"
#include "veriloga_syntax.h"

typedef struct Parser {
    const Token *next, *end, *last;
    Arena *arena;
    Diagnostics *diagnostics;
    Table words;
    Syntax *tree;
    Syntax *default_transition; /* the last so far */
} Parser;

typedef struct SyntaxList {
    Syntax *first, *last;
} SyntaxList;
}

%code {
#define YYMAXDEPTH 5000

static int veriloga_lex(VERILOGA_STYPE *value, Parser *parser);
static void veriloga_error(Parser *parser, const char *message);

/* The token's own node becomes the construct that it stands for. */
static Syntax *make(Syntax *token, SyntaxKind kind, Syntax *a, Syntax *b, Syntax *c) {
    token->kind = kind;
    token->parts[0] = a;
    token->parts[1] = b;
    token->parts[2] = c;
    return token;
}

static SyntaxList append(SyntaxList list, Syntax *item) {
    *(list.last ? &list.last->next : &list.first) = item;
    return (SyntaxList){list.first, item};
}

static Syntax *as_buses(Syntax *names, Syntax *indices) {
    EACH_SYNTAX(name, names)
        name->parts[1] = indices;
    return names;
}

#define NONE ((SyntaxList){NULL, NULL})
#define REFUSE(at, what)                                                         \
    do {                                                                         \
        ERROR_AT(parser->diagnostics, (at)->place, "%s not supported", what);    \
        YYABORT;                                                                 \
    } while (0)
}

%union {
    Syntax *node;
    SyntaxList list;
}

%token <node> NAME "a name" SYSTEM_NAME "a system function" NUMBER "a number" STRING "a string"
%token <node> TYPE "a type" DIRECTION "a direction" PARAMETER "parameter" RANGE "from" UNSUPPORTED
%token <node> MODULE "module" ENDMODULE "endmodule" NATURE "nature" ENDNATURE "endnature"
%token <node> DISCIPLINE "discipline" ENDDISCIPLINE "enddiscipline" GROUND "ground" BRANCH "branch"
%token <node> ALIASPARAM "aliasparam" ANALOG "analog" INITIAL "initial" FUNCTION "function"
%token <node> ENDFUNCTION "endfunction" BEGIN "begin" END "end" IF "if" ELSE "else" CASE "case"
%token <node> ENDCASE "endcase" DEFAULT "default" FOR "for" WHILE "while" REPEAT "repeat" OR "or"
%token <node> DEFAULT_TRANSITION "`default_transition"
%token <node> CONTRIBUTE "<+" EITHER "||" BOTH "&&" EQUALITY "==" ORDER "<=" SHIFT "<<" POWER "**"
%token <node> '+' '-' '*' '/' '%' '<' '>' '!' '~' '&' '|' '^' '?' '=' '@' ';' '(' ')' '[' ']' '{' ':' '#'

%type <node> definition property port item declaration declarator shape indices range opening closing statement
%type <node> assignment case_item expression argument call event type
%type <list> definitions properties ports port_list items names nets declarators ranges statements case_items
%type <list> arguments expressions events

%precedence THEN
%precedence ELSE
%right '?' ':'
%left EITHER
%left BOTH
%left '|'
%left '^'
%left '&'
%left EQUALITY
%left ORDER '<' '>'
%left SHIFT
%left '+' '-'
%left '*' '/' '%'
%left POWER
%precedence UNARY

%%

source: definitions { parser->tree = $1.first; };

definitions
    : %empty { $$ = NONE; }
    | definitions definition { $$ = append($1, $2); }
    | definitions default_transition
    | definitions ';'
    ;

default_transition: DEFAULT_TRANSITION expression ';' { parser->default_transition = $2; };

definition
    : MODULE NAME ports ';' items ENDMODULE { $$ = make($2, SYNTAX_MODULE, $3.first, $5.first, NULL); }
    | NATURE NAME properties ENDNATURE { $$ = make($2, SYNTAX_NATURE, $3.first, NULL, NULL); }
    | NATURE NAME ':' NAME properties ENDNATURE { $$ = make($2, SYNTAX_NATURE, $5.first, $4, NULL); }
    | DISCIPLINE NAME properties ENDDISCIPLINE { $$ = make($2, SYNTAX_DISCIPLINE, $3.first, NULL, NULL); }
    ;

properties
    : %empty { $$ = NONE; }
    | properties ';'
    | properties property ';' { $$ = append($1, $2); }
    ;

property
    : NAME '=' expression { $$ = make($1, SYNTAX_PROPERTY, $3, NULL, NULL); }
    | NAME NAME { $$ = make($1, SYNTAX_PROPERTY, $2, NULL, NULL); }
    | NAME '.' NAME '=' expression { $$ = make($3, SYNTAX_PROPERTY, $5, NULL, NULL); }
    ;

ports
    : %empty { $$ = NONE; }
    | '(' ')' { $$ = NONE; }
    | '(' port_list ')' { $$ = $2; }
    ;

port_list
    : port { $$ = append(NONE, $1); }
    | port_list ',' port { $$ = append($1, $3); }
    ;

port
    : NAME
    | DIRECTION NAME { $$ = make($1, SYNTAX_DIRECTION, $2, NULL, NULL); }
    | DIRECTION NAME NAME { $$ = make($1, SYNTAX_DIRECTION, $3, $2, NULL); }
    | DIRECTION indices NAME { $$ = make($1, SYNTAX_DIRECTION, as_buses($3, $2), NULL, NULL); }
    | DIRECTION NAME indices NAME { $$ = make($1, SYNTAX_DIRECTION, as_buses($4, $3), $2, NULL); }
    ;

items
    : %empty { $$ = NONE; }
    | items item { $$ = append($1, $2); }
    | items default_transition
    | items ';'
    ;

item
    : declaration
    | DIRECTION NAME names ';' { $$ = make($1, SYNTAX_DIRECTION, $3.first, $2, NULL); }
    | DIRECTION NAME indices names ';' { $$ = make($1, SYNTAX_DIRECTION, as_buses($4.first, $3), $2, NULL); }
    | NAME nets ';' { $$ = make($1, SYNTAX_NETS, $2.first, NULL, NULL); }
    | NAME indices names ';' { $$ = make($1, SYNTAX_NETS, as_buses($3.first, $2), NULL, NULL); }
    | GROUND names ';' { $$ = make($1, SYNTAX_GROUND, $2.first, NULL, NULL); }
    | GROUND NAME names ';' { $$ = make($1, SYNTAX_GROUND, $3.first, $2, NULL); }
    | BRANCH '(' arguments ')' names ';' { $$ = make($1, SYNTAX_BRANCHES, $5.first, $3.first, NULL); }
    | ALIASPARAM NAME '=' NAME ';' { $$ = make($2, SYNTAX_ALIAS, $4, NULL, NULL); }
    | ALIASPARAM NAME '=' SYSTEM_NAME ';' { $$ = make($2, SYNTAX_ALIAS, $4, NULL, NULL); }
    | ANALOG statement { $$ = make($1, SYNTAX_ANALOG, $2, NULL, NULL); }
    | ANALOG INITIAL statement { $$ = make($2, SYNTAX_ANALOG, $3, NULL, NULL); }
    | ANALOG FUNCTION type NAME ';' statements ENDFUNCTION { $$ = make($4, SYNTAX_FUNCTION, $6.first, $3, NULL); }
    | NAME '#' { REFUSE($1, "an instance of a module within a module is"); }
    | NAME NAME '(' { REFUSE($1, "an instance of a module within a module is"); }
    ;

names
    : NAME { $$ = append(NONE, $1); }
    | names ',' NAME { $$ = append($1, $3); }
    ;

nets
    : NAME shape { $$ = append(NONE, as_buses($1, $2)); }
    | nets ',' NAME shape { $$ = append($1, as_buses($3, $4)); }
    ;

type: %empty { $$ = NULL; } | TYPE;

declaration
    : TYPE declarators ';' { $$ = make($1, SYNTAX_VARIABLES, $2.first, NULL, NULL); }
    | PARAMETER type declarators ';' {
        $$ = make($1, SYNTAX_PARAMETERS, $3.first, $2, NULL);
        $$->attributes |= $4->attributes;
    }
    | DIRECTION names ';' { $$ = make($1, SYNTAX_DIRECTION, $2.first, NULL, NULL); }
    | DIRECTION TYPE names ';' { $$ = make($1, SYNTAX_DIRECTION, $3.first, $2, NULL); }
    | DIRECTION indices names ';' { $$ = make($1, SYNTAX_DIRECTION, as_buses($3.first, $2), NULL, NULL); }
    ;

declarators
    : declarator { $$ = append(NONE, $1); }
    | declarators ',' declarator { $$ = append($1, $3); }
    ;

declarator
    : NAME shape { $$ = make($1, SYNTAX_DECLARATOR, NULL, $2, NULL); }
    | NAME shape '=' expression ranges { $$ = make($1, SYNTAX_DECLARATOR, $4, $2, $5.first); }
    ;

shape: %empty { $$ = NULL; } | indices;
indices: '[' expression ':' expression ']' { $$ = make($1, SYNTAX_RANGE, $2, $4, NULL); };

ranges
    : %empty { $$ = NONE; }
    | ranges range { $$ = append($1, $2); }
    ;

range
    : RANGE '(' expression ':' expression closing {
        $2->next = $6;
        $$ = make($1, SYNTAX_RANGE, $3, $5, $2);
    }
    | RANGE opening expression ':' expression closing {
        $2->next = $6;
        $$ = make($1, SYNTAX_RANGE, $3, $5, $2);
    }
    | RANGE expression { $$ = make($1, SYNTAX_RANGE, $2, NULL, NULL); }
    ;

opening: '[';
closing: ']' | ')';

statements
    : %empty { $$ = NONE; }
    | statements statement { $$ = append($1, $2); }
    | statements declaration { $$ = append($1, $2); }
    ;

statement
    : ';' { $$ = make($1, SYNTAX_BLOCK, NULL, NULL, NULL); }
    | BEGIN statements END { $$ = make($1, SYNTAX_BLOCK, $2.first, NULL, NULL); }
    | BEGIN ':' NAME statements END { $$ = make($1, SYNTAX_BLOCK, $4.first, NULL, NULL); }
    | assignment ';'
    | call CONTRIBUTE expression ';' { $$ = make($2, SYNTAX_CONTRIBUTION, $1, $3, NULL); }
    | call ':' expression ';' {
        if ($3->kind != SYNTAX_OPERATION || !text_is($3->text, "=="))
            REFUSE($2, "an indirect contribution without == is");
        $$ = make($2, SYNTAX_CONTRIBUTION, $1, $3->parts[0], $3->parts[1]);
    }
    | call ';'
    | IF '(' expression ')' statement %prec THEN { $$ = make($1, SYNTAX_IF, $3, $5, NULL); }
    | IF '(' expression ')' statement ELSE statement { $$ = make($1, SYNTAX_IF, $3, $5, $7); }
    | CASE '(' expression ')' case_items ENDCASE { $$ = make($1, SYNTAX_CASE, $3, $5.first, NULL); }
    | WHILE '(' expression ')' statement { $$ = make($1, SYNTAX_WHILE, $3, $5, NULL); }
    | FOR '(' assignment ';' expression ';' assignment ')' statement {
        $3->next = make($1, SYNTAX_WHILE, $5, $9, $7);
        $$ = make($2, SYNTAX_BLOCK, $3, NULL, NULL);
    }
    | REPEAT '(' expression ')' statement { $$ = make($1, SYNTAX_REPEAT, $3, $5, NULL); }
    | '@' '(' events ')' statement { $$ = make($1, SYNTAX_EVENT, $3.first, $5, NULL); }
    ;

assignment
    : NAME '=' expression { $$ = make($2, SYNTAX_ASSIGNMENT, $1, $3, NULL); }
    | NAME '[' expression ']' '=' expression {
        $$ = make($5, SYNTAX_ASSIGNMENT, make($1, SYNTAX_NAME, $3, NULL, NULL), $6, NULL);
    }
    ;

case_items
    : %empty { $$ = NONE; }
    | case_items case_item { $$ = append($1, $2); }
    ;

case_item
    : expressions ':' statement { $$ = make($2, SYNTAX_CASE_ITEM, $1.first, $3, NULL); }
    | DEFAULT ':' statement { $$ = make($1, SYNTAX_CASE_ITEM, NULL, $3, NULL); }
    | DEFAULT statement { $$ = make($1, SYNTAX_CASE_ITEM, NULL, $2, NULL); }
    ;

events
    : event { $$ = append(NONE, $1); }
    | events OR event { $$ = append($1, $3); }
    | events ',' event { $$ = append($1, $3); }
    ;

event: call | NAME { $$ = make($1, SYNTAX_CALL, NULL, NULL, NULL); };

call
    : NAME '(' arguments ')' {
        $$ = make($1, SYNTAX_CALL, $3.first, text_is($1->text, "transition") ? parser->default_transition : NULL, NULL);
    }
    | SYSTEM_NAME '(' arguments ')' { $$ = make($1, SYNTAX_CALL, $3.first, NULL, NULL); }
    | SYSTEM_NAME '(' ')' { $$ = make($1, SYNTAX_CALL, NULL, NULL, NULL); }
    | SYSTEM_NAME { $$ = make($1, SYNTAX_CALL, NULL, NULL, NULL); }
    ;

arguments
    : argument { $$ = append(NONE, $1); }
    | arguments ',' argument { $$ = append($1, $3); }
    ;

argument: expression | '<' NAME '>' { $$ = make($2, SYNTAX_PORT, NULL, NULL, NULL); };

expressions
    : expression { $$ = append(NONE, $1); }
    | expressions ',' expression { $$ = append($1, $3); }
    ;

expression
    : NUMBER
    | STRING
    | NAME
    | NAME '[' expression ']' { $$ = make($1, SYNTAX_NAME, $3, NULL, NULL); }
    | call
    | '(' expression ')' { $$ = $2; }
    | '{' expressions '}' { $$ = make($1, SYNTAX_ARRAY, $2.first, NULL, NULL); }
    | '{' '}' { $$ = make($1, SYNTAX_ARRAY, NULL, NULL, NULL); }
    | '+' expression %prec UNARY { $$ = $2; }
    | '-' expression %prec UNARY { $$ = make($1, SYNTAX_OPERATION, $2, NULL, NULL); }
    | '!' expression %prec UNARY { $$ = make($1, SYNTAX_OPERATION, $2, NULL, NULL); }
    | '~' expression %prec UNARY { $$ = make($1, SYNTAX_OPERATION, $2, NULL, NULL); }
    | expression '?' expression ':' expression { $$ = make($2, SYNTAX_CHOICE, $1, $3, $5); }
    | expression EITHER expression { $$ = make($2, SYNTAX_OPERATION, $1, $3, NULL); }
    | expression BOTH expression { $$ = make($2, SYNTAX_OPERATION, $1, $3, NULL); }
    | expression '|' expression { $$ = make($2, SYNTAX_OPERATION, $1, $3, NULL); }
    | expression '^' expression { $$ = make($2, SYNTAX_OPERATION, $1, $3, NULL); }
    | expression '&' expression { $$ = make($2, SYNTAX_OPERATION, $1, $3, NULL); }
    | expression EQUALITY expression { $$ = make($2, SYNTAX_OPERATION, $1, $3, NULL); }
    | expression ORDER expression { $$ = make($2, SYNTAX_OPERATION, $1, $3, NULL); }
    | expression '<' expression { $$ = make($2, SYNTAX_OPERATION, $1, $3, NULL); }
    | expression '>' expression { $$ = make($2, SYNTAX_OPERATION, $1, $3, NULL); }
    | expression SHIFT expression { $$ = make($2, SYNTAX_OPERATION, $1, $3, NULL); }
    | expression '+' expression { $$ = make($2, SYNTAX_OPERATION, $1, $3, NULL); }
    | expression '-' expression { $$ = make($2, SYNTAX_OPERATION, $1, $3, NULL); }
    | expression '*' expression { $$ = make($2, SYNTAX_OPERATION, $1, $3, NULL); }
    | expression '/' expression { $$ = make($2, SYNTAX_OPERATION, $1, $3, NULL); }
    | expression '%' expression { $$ = make($2, SYNTAX_OPERATION, $1, $3, NULL); }
    | expression POWER expression { $$ = make($2, SYNTAX_OPERATION, $1, $3, NULL); }
    ;

%%

static const struct {
    int token;
    const char *words;
} WORDS[] = {
    {VA_TYPE, "real integer string genvar"}, {VA_DIRECTION, "input output inout"},
    {VA_PARAMETER, "parameter localparam"}, {VA_RANGE, "from exclude"}, {VA_MODULE, "module macromodule"},
    {VA_ENDMODULE, "endmodule"}, {VA_NATURE, "nature"}, {VA_ENDNATURE, "endnature"},
    {VA_DISCIPLINE, "discipline"}, {VA_ENDDISCIPLINE, "enddiscipline"}, {VA_GROUND, "ground"},
    {VA_BRANCH, "branch"}, {VA_ALIASPARAM, "aliasparam"}, {VA_ANALOG, "analog"}, {VA_INITIAL, "initial"},
    {VA_FUNCTION, "function"}, {VA_ENDFUNCTION, "endfunction"}, {VA_BEGIN, "begin"}, {VA_END, "end"},
    {VA_IF, "if"}, {VA_ELSE, "else"}, {VA_CASE, "case"}, {VA_ENDCASE, "endcase"}, {VA_DEFAULT, "default"},
    {VA_FOR, "for"}, {VA_WHILE, "while"}, {VA_REPEAT, "repeat"}, {VA_OR, "or"}, {VA_CONTRIBUTE, "<+"},
    {VA_EITHER, "||"}, {VA_BOTH, "&&"}, {VA_EQUALITY, "== !="}, {VA_ORDER, "<= >="}, {VA_SHIFT, "<< >>"},
    {VA_POWER, "**"}, {VA_DEFAULT_TRANSITION, "`default_transition"}, {'{', "'{"}, {VA_NUMBER, "inf"},
    {VA_UNSUPPORTED, "always assign casex casez connectmodule connectrules defparam disable forever fork "
                     "generate paramset posedge negedge reg task wire wreal"},
};

static void read_number(Syntax *node, Arena *arena) {
    static const char scales[] = "afpnum kMGT";
    char *digits = text_copy(arena, node->text), *end = digits;
    for (const char *c = digits; *c; c++)
        if (*c != '_')
            *end++ = *c == 'K' ? 'k' : *c;
    *end = '\0';
    const char *scale = strcmp(digits, "inf") ? strchr(scales, end[-1]) : NULL;
    node->is_integer = strspn(digits, "0123456789") == (size_t)(end - digits);
    if (scale)
        digits = text_format(arena, "%.*se%d", (int)(end - digits - 1), digits, 3 * (int)(scale - scales - 6));
    node->number = strtod(digits, NULL);
}

/* Attributes may stand anywhere, so they are not in the grammar. The next token gets those that matter. */
static Attributes read_attributes(Parser *parser) {
    Attributes attributes = 0;
    while (parser->next < parser->end && text_is(parser->next->text, "(*")) {
        for (; parser->next < parser->end && !text_is(parser->next->text, "*)"); parser->next++) {
            if (text_is(parser->next->text, "\"instance\"") && text_is(parser->next[-1].text, "=") &&
                text_is(parser->next[-2].text, "type"))
                attributes |= ATTRIBUTE_INSTANCE;
            if (text_is(parser->next->text, "binned"))
                attributes |= ATTRIBUTE_BINNED;
        }
        parser->next += parser->next < parser->end;
    }
    return attributes;
}

static int veriloga_lex(VERILOGA_STYPE *value, Parser *parser) {
    const Attributes attributes = read_attributes(parser);
    if (parser->next == parser->end)
        return 0;
    const Token *token = parser->last = parser->next++;
    Syntax *node = value->node = ARENA_NEW(parser->arena, Syntax, 1);
    *node = (Syntax){SYNTAX_NAME, attributes, token->text, token->place};
    const int word = table_find(&parser->words, token->text);
    if (token->kind == TOKEN_NUMBER || word == VA_NUMBER) {
        node->kind = SYNTAX_NUMBER;
        read_number(node, parser->arena);
        return VA_NUMBER;
    }
    if (token->kind == TOKEN_STRING) {
        node->kind = SYNTAX_STRING;
        node->text = (Text){token->text.start + 1, token->text.length - 2};
        return VA_STRING;
    }
    return word != ABSENT                     ? word
           : token->kind == TOKEN_NAME        ? VA_NAME
           : token->kind == TOKEN_SYSTEM_NAME ? VA_SYSTEM_NAME
           : token->text.length == 1 && token->text.start[0] > ' ' ? token->text.start[0]
                                                                   : VA_VERILOGA_UNDEF;
}

static int yyreport_syntax_error(const yypcontext_t *context, Parser *parser) {
    enum { MOST_NAMED = 3 };
    yysymbol_kind_t expected[MOST_NAMED];
    const int count = yypcontext_expected_tokens(context, expected, MOST_NAMED);
    const char *hint = "";
    for (int k = 0; k < count; k++)
        hint = text_format(parser->arena, "%s%s%s", hint, k ? " or " : "; expected ", yysymbol_name(expected[k]));
    const Token *token = parser->last;
    const yysymbol_kind_t found = yypcontext_token(context);
    if (found == YYSYMBOL_YYEOF)
        ERROR_AT(parser->diagnostics, token->place, "the file ends too early%s", hint);
    else if (found == YYSYMBOL_UNSUPPORTED || found == YYSYMBOL_INITIAL)
        ERROR_AT(parser->diagnostics, token->place, "'%.*s' is not supported", TEXT_ARG(token->text));
    else if (text_is(token->text, "/*"))
        ERROR_AT(parser->diagnostics, token->place, "this comment has no end");
    else
        ERROR_AT(parser->diagnostics, token->place, "unexpected '%.*s'%s", TEXT_ARG(token->text), hint);
    return 0;
}

static void veriloga_error(Parser *parser, const char *message) {
    (void)message;
    ERROR_AT(parser->diagnostics, parser->last->place, "this is nested too deeply");
}

Syntax *veriloga_parse_tokens(const TokenVec *tokens, Arena *arena, Diagnostics *diagnostics) {
    if (!tokens->count)
        return NULL;
    Parser parser = {tokens->items, tokens->items + tokens->count, tokens->items, arena, diagnostics, {.binary = true}};
    for (int w = 0; w < COUNT_OF(WORDS); w++)
        for (Text rest = text_of(WORDS[w].words); rest.length;)
            table_put(&parser.words, text_split(&rest, ' '), WORDS[w].token);
    const bool failed = veriloga_parse(&parser);
    table_free(&parser.words);
    return failed ? NULL : parser.tree;
}
