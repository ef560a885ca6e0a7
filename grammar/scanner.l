/* Splits a netlist into tokens. What a character means depends on whether it stands among the fields
   of a card, in a formula, or between the parentheses of v() and i(). */
%option reentrant bison-bridge bison-locations noyywrap nounput noinput never-interactive
%option case-insensitive 8bit nodefault prefix="netlist_" extra-type="Scanning *"
%option noyyalloc noyyrealloc noyyfree

%{
#include "parser.h"

#include "base/real.h"

#define YYSTYPE NETLIST_STYPE
#define YYLTYPE NETLIST_LTYPE
#define YY_FATAL_ERROR(message) ((void)yy_fatal_error, out_of_memory())
#define YY_READ_BUF_SIZE INT_MAX
#define YY_DECL static int next_token(YYSTYPE *yylval_param, YYLTYPE *yylloc_param, yyscan_t yyscanner)

#define YY_INPUT(buffer, result, most)                                                  \
    do {                                                                                \
        (result) = smaller_int((int)(most), yyextra->text.length - yyextra->read);      \
        memcpy(buffer, yyextra->text.start + yyextra->read, (size_t)(result));          \
        yyextra->read += (result);                                                      \
    } while (0)

/* Tokens point into the caller's text, not into the scanner's buffer. */
#define YY_USER_ACTION                                                                  \
    *yylloc = yylval->text = (Text){yyextra->text.start + yyextra->offset, yyleng};     \
    yyextra->offset += yyleng;

#define KEEP(count)                                                                     \
    do {                                                                                \
        yyextra->offset -= yyleng - (count);                                            \
        yylloc->length = (count);                                                       \
        yyless(count);                                                                  \
    } while (0)

#define OPEN_FORMULA(by)                                                                \
    do {                                                                                \
        yyextra->enclosure = (by);                                                      \
        yyextra->depth = 0;                                                             \
        yyextra->after_operand = yyextra->inner_quote = false;                          \
        yyextra->formula_end = yylloc->start;                                           \
        BEGIN FORMULA;                                                                  \
        return OPEN;                                                                    \
    } while (0)

#define AT_TOP_OF_BARE (yyextra->enclosure == ENCLOSED_BY_NOTHING && yyextra->depth == 0)

#define CLOSE_BARE                                                                      \
    do {                                                                                \
        KEEP(0);                                                                        \
        yylloc->start = yyextra->formula_end;                                           \
        BEGIN(yyextra->bareness == BARE_EVERYWHERE ? BARE_FIELDS : FIELDS);              \
        return CLOSE;                                                                   \
    } while (0)

#define BEGIN_OPERAND                                                                   \
    if (AT_TOP_OF_BARE && yyextra->after_operand && yyextra->goal != GOAL_FORMULA)      \
    CLOSE_BARE

#define TOKEN(token, ends_operand)                                                      \
    do {                                                                                \
        yyextra->after_operand = (ends_operand);                                        \
        yyextra->formula_end = yylloc->start + yylloc->length;                          \
        return (token);                                                                 \
    } while (0)

static void begin_card(Scanning *scanning, Text head) {
    scanning->in_card = true;
    scanning->head = head;
    scanning->groups = scanning->lists = scanning->tokens = 0;
    scanning->takes_lists = text_among(head, ".model .subckt") || text_starts(head, "x");
    scanning->formula_keys = text_starts(head, "a") ? "en in incm" : "q flux value vol cur laplace";
    scanning->labelled = text_is(head, ".eq");
    scanning->is_passive = strchr("rcl", lower_case(head.start[0]));
    scanning->dialect = scanning->file_dialect;
    scanning->forgives_parentheses = text_is(head, ".model") || strchr("egvi", lower_case(head.start[0]));
    scanning->bareness = text_starts(head, "b") ? BARE_AFTER_KEYS : BARE_AFTER_SOME_KEYS;
    if (head.start[0] == '.' && text_among(head, ".param .params .params: .para .func .function .eq .let .instance"))
        scanning->bareness = BARE_EVERYWHERE;
    else if (text_is(head, ".var"))
        scanning->bareness = BARE_AFTER_KEYS;
}

static void note_word(Scanning *scanning, Text word) {
    if (word.length == (int)strlen("laplace") && text_is(word, "laplace"))
        scanning->dialect = DIALECT_NONE;
}

static Text without_last(Text text) {
    return text_trim((Text){text.start, text.length - 1});
}

void *yyalloc(yy_size_t size, yyscan_t scanner) {
    (void)scanner;
    return reallocate(NULL, size, 1);
}

void *yyrealloc(void *block, yy_size_t size, yyscan_t scanner) {
    (void)scanner;
    return reallocate(block, size, 1);
}

void yyfree(void *block, yyscan_t scanner) {
    (void)scanner;
    free(block);
}
%}

%x FIELDS BARE_FIELDS BARE_VALUE FORMULA NAMES

blank        [ \x01-\x09\x0b-\x1f]
letter       [a-z_\x80-\xff]
name         {letter}({letter}|[0-9.$#])*
quantity     @[^ \t\f\n\[\](),;]+\[[a-z0-9_]+\]
number       ([0-9]+\.?[0-9]*|\.[0-9]+)(e[-+]?[0-9]+)?({letter}|[0-9])*
word_start   [^ \x01-\x1f=(),{}'";]
word         {word_start}({word_start}|')*
comment      (;|"//"|\${blank}).*
empty_line   {blank}*(([*;$#]|"//").*)?\n
new_line     \n{empty_line}*{blank}*
continuation {new_line}\+|\\\\{blank}*\n

%%

%{
    if (!yyextra->started) {
        yyextra->started = true;
        if (yyextra->goal == GOAL_FORMULA) {
            yyextra->in_card = true;
            BEGIN BARE_VALUE;
            *yylloc = yylval->text = (Text){yyextra->text.start, 0};
            return HEAD;
        }
    }
%}

<INITIAL>{
({blank}|\n)+           |
\){blank}*\n            |
([*;$#]|"//").*         ;
\.ends\*.*              {
                            /* A comment that lost the end of the line before it. */
                            yylval->text.length = (int)strlen(".ends");
                            begin_card(yyextra, yylval->text);
                            BEGIN FIELDS;
                            return HEAD;
                        }
{word}                  |
.                       {
                            begin_card(yyextra, yylval->text);
                            BEGIN(yyextra->bareness == BARE_EVERYWHERE ? BARE_FIELDS : FIELDS);
                            return HEAD;
                        }
}

<FIELDS,BARE_FIELDS,BARE_VALUE,FORMULA,NAMES>{
{blank}+                |
{continuation}          |
{comment}               ;
\$\n                    KEEP(1);
}

<FIELDS,BARE_FIELDS>{
{new_line}\++           |
,                       ;
=                       return '=';
}

<FIELDS>{
[rcl]{blank}*={blank}*\( {
                            KEEP((int)strcspn(yytext, "=") + 1);
                            yylval->text = without_last(*yylloc);
                            if (yyextra->is_passive)
                                BEGIN BARE_VALUE;
                            return KEY;
                        }
{word}{blank}*=         {
                            yylval->text = without_last(yylval->text);
                            note_word(yyextra, yylval->text);
                            if (yyextra->bareness == BARE_AFTER_KEYS ||
                                text_among(yylval->text, yyextra->formula_keys ? yyextra->formula_keys : ""))
                                BEGIN BARE_VALUE;
                            return KEY;
                        }
{word}                  { note_word(yyextra, yylval->text); return WORD; }
\"[^"\n]*\"             { yylval->text = (Text){yylloc->start + 1, yyleng - 2}; return STRING; }
\{{blank}*{name}{blank}*=[^=] {
                            KEEP(1);
                            if (!yyextra->takes_lists || yyextra->after_key)
                                OPEN_FORMULA(ENCLOSED_BY_BRACES);
                            yyextra->lists++;
                        }
\}                      if (yyextra->lists-- <= 0) return STRAY;
\{                      OPEN_FORMULA(ENCLOSED_BY_BRACES);
'                       OPEN_FORMULA(ENCLOSED_BY_QUOTES);
\(                      { yyextra->groups++; return '('; }
\)                      if (yyextra->groups-- > 0 || !yyextra->forgives_parentheses) return ')';
.                       return STRAY;
}

<BARE_FIELDS>{
{name}{blank}*[=:]      {
                            const bool is_key = yytext[yyleng - 1] == (yyextra->labelled ? ':' : '=');
                            if (!is_key) {
                                KEEP(0);
                                OPEN_FORMULA(ENCLOSED_BY_NOTHING);
                            }
                            yylval->text = without_last(yylval->text);
                            BEGIN BARE_VALUE;
                            return KEY;
                        }
\)                      return STRAY;
}

<BARE_FIELDS,BARE_VALUE>. { KEEP(0); OPEN_FORMULA(ENCLOSED_BY_NOTHING); }

<FORMULA>{
[vi]{blank}*\(          {
                            BEGIN_OPERAND;
                            yylval->text.length = 1;
                            BEGIN NAMES;
                            return SIGNAL;
                        }
(v(m|db|p|r|i)|i(db|p|r|i)|onoise)\( |
im\([^()*/+^ -]*\)      {
                            const int length = (int)strcspn(yytext, "(");
                            if (!yyextra->reads_phasors) {
                                BEGIN_OPERAND;
                                KEEP(length);
                                yylval->text.length = length;
                                TOKEN(NAME, true);
                            }
                            KEEP(length + 1);
                            yylval->text.length = length;
                            BEGIN NAMES;
                            return SIGNAL;
                        }
{number}                { BEGIN_OPERAND; TOKEN(NUMBER, true); }
{name}|{quantity}       { BEGIN_OPERAND; TOKEN(NAME, true); }
\(                      {
                            if (yyextra->after_operand && yyextra->formula_end[-1] == ')')
                                BEGIN_OPERAND;
                            yyextra->depth++;
                            TOKEN('(', false);
                        }
\{                      { BEGIN_OPERAND; yyextra->depth++; TOKEN('{', false); }
\)                      { if (AT_TOP_OF_BARE) CLOSE_BARE; yyextra->depth--; TOKEN(')', true); }
\}                      {
                            if (yyextra->depth == 0 && yyextra->enclosure == ENCLOSED_BY_BRACES) {
                                BEGIN FIELDS;
                                return CLOSE;
                            }
                            yyextra->depth--;
                            TOKEN('}', true);
                        }
['"]                    {
                            if (yyextra->enclosure == ENCLOSED_BY_QUOTES) {
                                BEGIN FIELDS;
                                return CLOSE;
                            }
                            BEGIN_OPERAND;
                            yyextra->inner_quote = !yyextra->inner_quote;
                            yyextra->depth += yyextra->inner_quote ? 1 : -1;
                            TOKEN(yyextra->inner_quote ? '{' : '}', !yyextra->inner_quote);
                        }
,                       { if (AT_TOP_OF_BARE) CLOSE_BARE; TOKEN(',', false); }
=                       { if (AT_TOP_OF_BARE) CLOSE_BARE; TOKEN(EQUALITY, false); }
==|!=|<>                TOKEN(EQUALITY, false);
[<>]=?                  TOKEN(RELATION, false);
\*\*|\^                 {
                            if (yyextra->dialect == DIALECT_NGSPICE)
                                TOKEN(LEFT_POWER, false);
                            TOKEN(yyextra->dialect && yytext[0] == '^' ? XOR : POWER, false);
                        }
&&?                     TOKEN(AND, false);
\|\|?                   TOKEN(OR, false);
[!~]                    TOKEN('!', false);
\\                      TOKEN('/', false);
[-+*/%?:]               TOKEN(yytext[0], false);
.                       return STRAY;
}

<NAMES>{
[^ \t\f\n(),;]+(\([^ \t\f\n(),;]*\)[^ \t\f\n(),;]*)*  return NAME;
,                       return ',';
\)                      { BEGIN FORMULA; TOKEN(')', true); }
.                       return STRAY;
}

<FIELDS,BARE_FIELDS,BARE_VALUE,FORMULA,NAMES>\n {
                            if (YY_START == FORMULA && AT_TOP_OF_BARE)
                                CLOSE_BARE;
                            if (yyextra->forgives_parentheses && yyextra->groups > 0) {
                                yyextra->groups--;
                                KEEP(0);
                                return ')';
                            }
                            yyextra->in_card = false;
                            BEGIN INITIAL;
                            return END_OF_CARD;
                        }

<*><<EOF>>              {
                            *yylloc = (Text){yyextra->text.start + yyextra->offset, 0};
                            if (YY_START == FORMULA && AT_TOP_OF_BARE) {
                                yylloc->start = yyextra->formula_end;
                                BEGIN FIELDS;
                                return CLOSE;
                            }
                            if (yyextra->forgives_parentheses && yyextra->in_card && yyextra->groups-- > 0)
                                return ')';
                            const bool open = yyextra->in_card;
                            yyextra->in_card = false;
                            return open ? END_OF_CARD : 0;
                        }

%%

/* Scans the present card once more, to its end, and keeps nothing. */
static const char *check_size(const Scanning *scanning) {
    const Text whole = scanning->text;
    Scanning counting = {.text = scanning->head.start ? text_between(scanning->head.start, whole.start + whole.length) : whole,
                         .goal = scanning->goal,
                         .file_dialect = scanning->file_dialect};
    yyscan_t scanner = NULL;
    yylex_init_extra(&counting, &scanner);
    YYSTYPE value;
    YYLTYPE location;
    int values = 0, operands = 0, most = MAX_CARD_VALUES;
    for (int token = HEAD; token && token != END_OF_CARD && values <= most && operands <= MAX_FORMULA_STEPS;) {
        token = next_token(&value, &location, scanner);
        operands = token == OPEN ? 0 : operands + (token == NUMBER || token == NAME);
        values += token == WORD || token == STRING || token == NUMBER || token == NAME || token == '(' || token == '=';
        if (token == WORD && text_is(value.text, "pwl"))
            most = MAX_CARD_VALUES + 2 * MAX_VERTICES;
    }
    yylex_destroy(scanner);
    if (operands > MAX_FORMULA_STEPS)
        return text_format(scanning->arena, "this formula is past the limit of %d operations", MAX_FORMULA_STEPS);
    return values > most ? text_format(scanning->arena, "this card is past the limit of %d values", most) : NULL;
}

/* A token that no rule takes makes the parser pass over the rest of the card. */
int netlist_lex(YYSTYPE *value, YYLTYPE *location, void *scanner) {
    enum { TOKENS_BEFORE_CHECK = 100000 };
    Scanning *scanning = yyget_extra(scanner);
    const int token = next_token(value, location, scanner);
    scanning->after_key = token == KEY;
    const char *fault = ++scanning->tokens == TOKENS_BEFORE_CHECK ? check_size(scanning) : NULL;
    if (!fault)
        return token;
    scanning->last->fault = fault;
    scanning->last->fault_place = scanning->last->head.start;
    return STRAY;
}

static Card *parse(Scanning scanning) {
    yyscan_t scanner = NULL;
    scanning.dialect = scanning.file_dialect;
    yylex_init_extra(&scanning, &scanner);
    netlist_parse(scanner, &scanning);
    yylex_destroy(scanner);
    return scanning.first;
}

Card *syntax_parse_cards(Arena *arena, Text text, Dialect dialect) {
    return parse((Scanning){arena, text, .goal = GOAL_CARDS, .file_dialect = dialect});
}

Card *syntax_parse_formula(Arena *arena, Text text, Dialect dialect) {
    return parse((Scanning){arena, text, .goal = GOAL_FORMULA, .file_dialect = dialect});
}

Card *syntax_parse_phasor(Arena *arena, Text text) {
    return parse((Scanning){arena, text, .goal = GOAL_FORMULA, .reads_phasors = true});
}
