/* The netlist grammar, for Bison: builds the syntax tree of cards, fields and formulas. */
%require "3.6"
%define api.pure full
%define api.prefix {netlist_}
%define api.location.type {Text}
%define parse.error custom
%locations
%expect 0
%param {void *scanner}
%parse-param {Scanning *scanning}

%code requires {
#include "scanning.h"
}

%code provides {
int netlist_lex(NETLIST_STYPE *value, NETLIST_LTYPE *location, void *scanner);
}

%code {
/* Room for a formula at the limit of depth, however its operations are written. */
#define YYMAXDEPTH 40000
#define YYLLOC_DEFAULT(whole, parts, count)                                                               \
    ((whole) = (count) ? text_between(YYRHSLOC(parts, 1).start,                                           \
                                      YYRHSLOC(parts, count).start + YYRHSLOC(parts, count).length)       \
                       : YYRHSLOC(parts, 0))

static void netlist_error(const Text *where, void *scanner, Scanning *scanning, const char *message);

static void begin_card(Scanning *scanning, Text head) {
    Card *card = ARENA_NEW(scanning->arena, Card, 1);
    card->head = head;
    *(scanning->last ? &scanning->last->next : &scanning->first) = card;
    scanning->last = card;
}

static Field *field(Scanning *scanning, FieldKind kind, Text text) {
    Field *made = ARENA_NEW(scanning->arena, Field, 1);
    *made = (Field){.kind = kind, .text = text};
    return made;
}

static Formula *formula(Scanning *scanning, FormulaKind kind, Text text, const Formula *arguments) {
    Formula *made = ARENA_NEW(scanning->arena, Formula, 1);
    *made = (Formula){.kind = kind, .text = text, .arguments = arguments, .dialect = scanning->dialect};
    return made;
}

static Formula *infix(Scanning *scanning, Formula *left, Text symbol, Formula *right) {
    left->next = right;
    return formula(scanning, FORMULA_CALL, symbol, left);
}
}

%union {
    Text text;
    Field *field;
    FieldList fields;
    Formula *formula;
    FormulaList formulas;
}

%token <text> HEAD KEY WORD STRING NUMBER NAME SIGNAL
%token OPEN CLOSE END_OF_CARD STRAY
%type <field> field value
%type <fields> fields
%type <formula> formula name
%type <formulas> arguments

%right '?' ':'
%left OR
%left XOR
%left AND
%left EQUALITY
%left RELATION
%left '+' '-'
%left '*' '/' '%'
%precedence UNARY
%right POWER
%left LEFT_POWER

%%

cards: %empty | cards head body;

head: HEAD                              { begin_card(scanning, $1); };

body:
    fields END_OF_CARD                  { scanning->last->fields = $1.first; scanning->last->end = @2.start; }
  | error END_OF_CARD                   { scanning->last->end = @2.start; yyerrok; }
  ;

fields:
    %empty                              { $$ = (FieldList){NULL, NULL}; }
  | fields field                        { $$ = $1; *($1.last ? &$1.last->next : &$$.first) = $2; $$.last = $2; }
  ;

field:
    value
  | KEY value                           { $$ = $2; $$->key = $1; }
  | '='                                 { $$ = field(scanning, FIELD_EQUALS, @1); }
  ;

value:
    WORD                                { $$ = field(scanning, FIELD_WORD, $1); }
  | STRING                              { $$ = field(scanning, FIELD_STRING, $1); }
  | OPEN formula CLOSE                  { $$ = field(scanning, FIELD_FORMULA, @$); $$->formula = $2; }
  | '(' fields ')'                      { $$ = field(scanning, FIELD_GROUP, @$); $$->members = $2.first; }
  ;

name: NAME                              { $$ = formula(scanning, FORMULA_NAME, $1, NULL); };

formula:
    name
  | NUMBER                              { $$ = formula(scanning, FORMULA_NUMBER, $1, NULL); }
  | NAME '(' ')'                        { $$ = formula(scanning, FORMULA_CALL, $1, NULL); }
  | NAME '(' arguments ')'              { $$ = formula(scanning, FORMULA_CALL, $1, $3.first); }
  | SIGNAL name ')'                     { $$ = formula(scanning, FORMULA_SIGNAL, $1, $2); }
  | SIGNAL name ',' name ')'            { $2->next = $4; $$ = formula(scanning, FORMULA_SIGNAL, $1, $2); }
  | '(' formula ')'                     { $$ = $2; }
  | '{' formula '}'                     { $$ = $2; }
  | '+' formula %prec UNARY             { $$ = $2; }
  | '-' formula %prec UNARY             { $$ = formula(scanning, FORMULA_CALL, @1, $2); }
  | '!' formula %prec UNARY             { $$ = formula(scanning, FORMULA_CALL, @1, $2); }
  | formula POWER formula               { $$ = infix(scanning, $1, @2, $3); }
  | formula LEFT_POWER formula          { $$ = infix(scanning, $1, @2, $3); }
  | formula XOR formula                 { $$ = infix(scanning, $1, @2, $3); }
  | formula '*' formula                 { $$ = infix(scanning, $1, @2, $3); }
  | formula '/' formula                 { $$ = infix(scanning, $1, @2, $3); }
  | formula '%' formula                 { $$ = infix(scanning, $1, @2, $3); }
  | formula '+' formula                 { $$ = infix(scanning, $1, @2, $3); }
  | formula '-' formula                 { $$ = infix(scanning, $1, @2, $3); }
  | formula RELATION formula            { $$ = infix(scanning, $1, @2, $3); }
  | formula EQUALITY formula            { $$ = infix(scanning, $1, @2, $3); }
  | formula AND formula                 { $$ = infix(scanning, $1, @2, $3); }
  | formula OR formula                  { $$ = infix(scanning, $1, @2, $3); }
  | formula '?' formula ':' formula     { $3->next = $5; $$ = infix(scanning, $1, @2, $3); }
  ;

arguments:
    formula                             { $$ = (FormulaList){$1, $1}; }
  | arguments ',' formula               { $1.last->next = $3; $$ = (FormulaList){$1.first, $3}; }
  ;

%%

static bool expects(const yypcontext_t *context, yysymbol_kind_t wanted) {
    yysymbol_kind_t expected[YYNTOKENS];
    for (int i = yypcontext_expected_tokens(context, expected, YYNTOKENS) - 1; i >= 0; i--)
        if (expected[i] == wanted)
            return true;
    return false;
}

static int yyreport_syntax_error(const yypcontext_t *context, void *scanner, Scanning *scanning) {
    (void)scanner;
    const Text found = *yypcontext_location(context);
    const yysymbol_kind_t token = yypcontext_token(context);
    const bool ended = token == YYSYMBOL_END_OF_CARD || (token == YYSYMBOL_CLOSE && !found.length);
    const bool wants_value = expects(context, YYSYMBOL_NUMBER) ||
                             (expects(context, YYSYMBOL_WORD) && !expects(context, YYSYMBOL_KEY));
    Card *card = scanning->last;
    if (card->fault)
        return 0;
    card->fault_place = found.start;
    if (ended)
        card->fault = wants_value ? "a value is missing here" : "a bracket or quote is not closed";
    else
        card->fault = text_format(scanning->arena, "unexpected '%.*s'%s", TEXT_ARG(found),
                                  wants_value ? " where a value should be" : "");
    return 0;
}

/* Bison calls this only when its stack is full, and then stops. */
static void netlist_error(const Text *where, void *scanner, Scanning *scanning, const char *message) {
    (void)scanner;
    (void)message;
    scanning->last->head = (Text){where->start, 0};
    scanning->last->fault = "brackets are nested too deeply";
    scanning->last->fault_place = where->start;
}
