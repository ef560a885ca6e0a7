#include "netlist/lower.h"

#include "base/number.h"
#include "netlist/limits.h"
#include "netlist/random_functions.h"

#include <ctype.h>
#include <math.h>

typedef struct Primitive {
    const char *names;
    Op op;
    bool swapped;
} Primitive;

static const Primitive primitives[] = {
    {"*", OP_MUL, false},
    {"+", OP_ADD, false},
    {"-", OP_SUB, false},
    {"/", OP_DIV, false},
    {"^ ** pow", OP_POW, false},
    {"<", OP_LESS, false},
    {">", OP_LESS, true},
    {"<=", OP_LESS_EQUAL, false},
    {">=", OP_LESS_EQUAL, true},
    {"== =", OP_EQUAL, false},
    {"min", OP_MIN, false},
    {"max", OP_MAX, false},
    {"atan2", OP_ATAN2, false},
    {"abs", OP_ABS, false},
    {"sqrt", OP_SQRT, false},
    {"exp", OP_EXP, false},
    {"ln log", OP_LOG, false},
    {"sin", OP_SIN, false},
    {"cos", OP_COS, false},
    {"tan", OP_TAN, false},
    {"asin arcsin", OP_ASIN, false},
    {"acos arccos", OP_ACOS, false},
    {"atan arctan", OP_ATAN, false},
    {"sinh", OP_SINH, false},
    {"cosh", OP_COSH, false},
    {"tanh", OP_TANH, false},
    {"asinh", OP_ASINH, false},
    {"acosh", OP_ACOSH, false},
    {"atanh", OP_ATANH, false},
    {"erf", OP_ERF, false},
    {"floor", OP_FLOOR, false},
};

int count_arguments(const Formula *call) {
    int count = 0;
    for (const Formula *argument = call->arguments; argument; argument = argument->next)
        count++;
    return count;
}

bool lower_check_arity(Lowering *lowering, const Formula *call, int least, int most) {
    const int count = count_arguments(call);
    if (count < least || count > most)
        ERROR_AT(lowering->diagnostics, call->text.start, "%.*s takes %s%d argument%s, not %d",
                 TEXT_ARG(call->text),
                 least == most   ? ""
                 : count < least ? "at least "
                                 : "at most ",
                 count < least ? least : most, (count < least ? least : most) == 1 ? "" : "s", count);
    return count >= least && count <= most;
}

static Expr negation(Graph *graph, Expr truth) {
    return graph_select(graph, truth, EXPR_ZERO, EXPR_ONE);
}

static const Binding *dialect_function(const Lowering *lowering, Dialect dialect, Text name) {
    return dialect && lowering->dialects ? scope_find_here(&lowering->dialects[dialect], name, true) : NULL;
}

Expr lower_truth(Lowering *lowering, Scope *scope, const Formula *formula, Dialect dialect) {
    Graph *graph = lowering->graph;
    const Expr e = lower_formula(lowering, scope, formula);
    if (graph_is_truth(graph, e))
        return e;
    return dialect == DIALECT_LTSPICE ? graph_binary(graph, OP_LESS, graph_constant(graph, 0.5), e)
                                      : negation(graph, graph_binary(graph, OP_EQUAL, e, EXPR_ZERO));
}

/* A branch that a constant condition rules out is not read at all. */
static Expr lower_choice(Lowering *lowering, Scope *scope, const Formula *call) {
    if (!lower_check_arity(lowering, call, 3, 3))
        return EXPR_ONE;
    const Formula *then = call->arguments->next;
    const Expr condition = lower_truth(lowering, scope, call->arguments, call->dialect);
    const Expr chosen = condition != EXPR_ZERO ? lower_formula(lowering, scope, then) : EXPR_ZERO;
    return graph_select(lowering->graph, condition, chosen,
                        condition != EXPR_ONE ? lower_formula(lowering, scope, then->next) : EXPR_ZERO);
}

static Expr lower_logic(Lowering *lowering, Scope *scope, const Formula *call) {
    Graph *graph = lowering->graph;
    const Expr a = lower_truth(lowering, scope, call->arguments, call->dialect);
    if (!call->arguments->next)
        return negation(graph, a);
    const Expr b = lower_truth(lowering, scope, call->arguments->next, call->dialect);
    if (call->text.start[0] == '^')
        return graph_select(graph, a, negation(graph, b), b);
    return call->text.start[0] == '&' ? graph_select(graph, a, b, EXPR_ZERO)
                                      : graph_select(graph, a, EXPR_ONE, b);
}

Expr lower_table(Graph *graph, Expr x, const Expr *points, int count) {
    Expr sum = points[1];
    for (const Expr *a = points, *b = points + 2; b < points + (ptrdiff_t)2 * count; a = b, b += 2) {
        const Expr width = graph_sub(graph, b[0], a[0]), rise = graph_sub(graph, b[1], a[1]);
        const Expr inside = graph_binary(graph, OP_MIN, graph_binary(graph, OP_MAX, x, a[0]), b[0]);
        const Expr share = width == EXPR_ZERO ? graph_binary(graph, OP_LESS, a[0], x)
                                              : graph_div(graph, graph_sub(graph, inside, a[0]), width);
        sum = graph_add(graph, sum, graph_mul(graph, rise, share));
    }
    return sum;
}

/* ngspice's pwl() extrapolates its end segments; table() is constant beyond its points. */
static Expr continue_ends(Graph *graph, Expr x, const Expr *points, int count) {
    const Expr *last = points + (ptrdiff_t)2 * (count - 1);
    const Expr first_slope =
        graph_div(graph, graph_sub(graph, points[3], points[1]), graph_sub(graph, points[2], points[0]));
    const Expr last_slope =
        graph_div(graph, graph_sub(graph, last[1], last[-1]), graph_sub(graph, last[0], last[-2]));
    const Expr below = graph_sub(graph, graph_binary(graph, OP_MIN, x, points[0]), points[0]);
    const Expr above = graph_sub(graph, graph_binary(graph, OP_MAX, x, last[0]), last[0]);
    return graph_add(graph, graph_mul(graph, first_slope, below), graph_mul(graph, last_slope, above));
}

static Expr lower_table_call(Lowering *lowering, Scope *scope, const Formula *call) {
    Graph *graph = lowering->graph;
    const int count = count_arguments(call);
    if (count < 5 || count % 2 == 0) {
        ERROR_AT(lowering->diagnostics, call->text.start,
                 "%.*s takes a value and then two or more pairs x, y", TEXT_ARG(call->text));
        return EXPR_ONE;
    }
    Expr *values = NEW(Expr, count);
    int k = 0;
    for (const Formula *argument = call->arguments; argument; argument = argument->next, k++) {
        values[k] = lower_formula(lowering, scope, argument);
        if (k > 2 && k % 2 && graph_binary(graph, OP_LESS, values[k], values[k - 2]) == EXPR_ONE)
            ERROR_AT(lowering->diagnostics, argument->text.start,
                     "the points of a table must be in rising order of x");
    }
    Expr result = lower_table(graph, values[0], values + 1, count / 2);
    if (text_is(call->text, "pwl"))
        result = graph_add(graph, result, continue_ends(graph, values[0], values + 1, count / 2));
    free(values);
    return result;
}

static Expr lower_primitive(Lowering *lowering, Scope *scope, const Formula *call, Primitive primitive) {
    const bool folds = primitive.op == OP_MIN || primitive.op == OP_MAX;
    const int arity = primitive.op == OP_SUB && !call->arguments->next ? 1 : op_arity(primitive.op);
    if (!lower_check_arity(lowering, call, arity, folds ? INT_MAX : arity))
        return EXPR_ONE;
    Expr result = lower_formula(lowering, scope, call->arguments);
    if (arity == 1)
        return graph_unary(lowering->graph, primitive.op == OP_SUB ? OP_NEG : primitive.op, result);
    for (const Formula *argument = call->arguments->next; argument; argument = argument->next) {
        const Expr next = lower_formula(lowering, scope, argument);
        result = graph_binary(lowering->graph, primitive.op, primitive.swapped ? next : result,
                              primitive.swapped ? result : next);
    }
    return result;
}

static Expr lower_function(Lowering *lowering, Scope *scope, const Formula *call, const Binding *function) {
    const int arity = count_arguments(function->signature);
    if (!lower_check_arity(lowering, call, arity, arity))
        return EXPR_ONE;
    /* A dialect's function is written with the usual ones, which it may hide. */
    const bool is_dialects = lowering->dialects && function->home == &lowering->dialects[call->dialect];
    Scope inner = scope_inside(is_dialects ? function->home->parent : function->home);
    inner.caller = scope->caller ? scope->caller : scope;
    while (!inner.caller->body && inner.caller->parent)
        inner.caller = inner.caller->parent;
    const Formula *parameter = function->signature->arguments;
    for (const Formula *argument = call->arguments; argument && parameter;
         argument = argument->next, parameter = parameter->next)
        scope_bind_value(&inner, parameter->text, lowering->graph, lower_formula(lowering, scope, argument));
    if (is_dialects)
        scope_bind_number(&inner, "in_source", lowering->in_source);
    const Use use = {call->text.start, scope, lowering->use};
    lowering->use = &use;
    const Expr result = lower_field(lowering, &inner, function->definition);
    lowering->use = use.outer;
    scope_free(&inner);
    return result;
}

static Expr lower_unknown(Lowering *lowering, Scope *scope, const Formula *formula) {
    const Expr meant = lowering->interpret ? lowering->interpret(lowering, scope, formula) : NO_EXPR;
    if (meant != NO_EXPR)
        return meant;
    const bool function = formula->kind != FORMULA_NAME;
    Suggestion suggestion = {.wanted = formula->text};
    scope_suggest(scope, function, &suggestion);
    for (int p = 0; function && p < COUNT_OF(primitives); p++)
        for (Text names = text_of(primitives[p].names); names.length;)
            suggestion_consider(&suggestion, text_split(&names, ' '));
    ERROR_AT(lowering->diagnostics, formula->text.start, "'%.*s' is not %s%s", TEXT_ARG(formula->text),
             function ? "a function" : "a number, a parameter or an unknown",
             suggestion_text(&suggestion, &lowering->diagnostics->arena));
    return EXPR_ONE;
}

/* A netlist's own function comes first, and then its dialect's. */
static const Binding *find_function(const Lowering *lowering, const Scope *scope, const Formula *call,
                                    bool is_symbol) {
    const Text name = call->text;
    if (name.start[0] == '\\')
        return scope_find(scope, text_of("whole_quotient"), true);
    if (is_symbol && name.start[0] != '%')
        return text_among(name, "^ **") ? dialect_function(lowering, call->dialect, text_of("pow")) : NULL;
    const Binding *function = scope_find(scope, is_symbol ? text_of("mod") : name, true);
    if (function && function->home->parent)
        return function;
    const Binding *own = dialect_function(lowering, call->dialect, name);
    return own ? own : text_is(name, "limit") && count_arguments(call) == 2 ? NULL : function;
}

static Expr lower_is_whole(Lowering *lowering, Scope *scope, const Formula *call) {
    const Node node = graph_node(lowering->graph, lower_formula(lowering, scope, call->arguments));
    return node.op == OP_CONSTANT && node.value == floor(node.value) ? EXPR_ONE : EXPR_ZERO;
}

static Expr lower_call(Lowering *lowering, Scope *scope, const Formula *call) {
    const Text name = call->text;
    const bool symbol = strchr("+-*/^<>=!~&|?%\\", name.start[0]);
    if (name.start[0] == '^' && call->dialect > DIALECT_NGSPICE)
        return lower_logic(lowering, scope, call);
    const Binding *function = find_function(lowering, scope, call, symbol);
    if (function)
        return lower_function(lowering, scope, call, function);
    for (int p = 0; p < COUNT_OF(primitives); p++)
        if (text_among(name, primitives[p].names))
            return lower_primitive(lowering, scope, call, primitives[p]);
    if (text_among(name, "? if ternary_fcn"))
        return lower_choice(lowering, scope, call);
    if (text_among(name, "!= <>"))
        return negation(lowering->graph, lower_primitive(lowering, scope, call, (Primitive){.op = OP_EQUAL}));
    if (symbol)
        return lower_logic(lowering, scope, call);
    if (text_among(name, "table tbl pwl"))
        return lower_table_call(lowering, scope, call);
    if (text_is(name, "is_whole") && call->arguments)
        return lower_is_whole(lowering, scope, call);
    const Expr drawn = lower_random(lowering, scope, call);
    return drawn != NO_EXPR ? drawn : lower_unknown(lowering, scope, call);
}

/* A random parameter is drawn once, except in ngspice, which draws it at each use. */
static void evaluate_binding(Lowering *lowering, Binding *binding) {
    const Field *definition = binding->definition;
    const bool is_drawn_anew =
        definition->kind == FIELD_FORMULA && definition->formula->dialect == DIALECT_NGSPICE;
    const Lowering before = *lowering;
    binding->state = BINDING_READING;
    lowering->in_source = false;
    lowering->use = is_drawn_anew ? before.use : NULL;
    binding->value = lower_field(lowering, binding->home, definition);
    lowering->in_source = before.in_source;
    lowering->use = before.use;
    binding->number = graph_value(lowering->graph, binding->value);
    binding->state = is_drawn_anew && lowering->draws != before.draws     ? BINDING_UNREAD
                     : graph_is_constant(lowering->graph, binding->value) ? BINDING_NUMBER
                                                                          : BINDING_EXPRESSION;
}

Expr lower_binding(Lowering *lowering, Binding *binding) {
    binding->was_read = true;
    if (binding->state == BINDING_READING) {
        ERROR_AT(lowering->diagnostics, binding->name.start, "'%.*s' is defined in terms of itself",
                 TEXT_ARG(binding->name));
        return EXPR_ONE;
    }
    if (binding->state == BINDING_UNREAD)
        evaluate_binding(lowering, binding);
    return binding->state == BINDING_NUMBER ? graph_constant(lowering->graph, binding->number)
                                            : binding->value;
}

bool lower_literal(const Lowering *lowering, Text text, double *value) {
    if (!number_parse(text, value))
        return false;
    if (text.start[text.length - 1] > '9' && number_has_unit(text, "x") &&
        dialect_at(lowering->diagnostics, text.start) == DIALECT_XYCE)
        *value *= 1e6;
    return true;
}

/* In 2R or 2pi the letters are a unit. A bare scale, as in 1k beside a parameter k, is surely meant as one.
 */
static void warn_of_implied_product(Lowering *lowering, const Scope *scope, const Formula *number) {
    int digits = number->text.length;
    while (digits && isalpha((unsigned char)number->text.start[digits - 1]))
        digits--;
    const Text unit = text_after(number->text, digits);
    if (unit.length && !text_among(unit, "t g meg k m u n p f") &&
        !(number->dialect == DIALECT_XYCE && text_is(unit, "x")) &&
        (text_is(unit, "time") || scope_find(scope, unit, false)))
        WARN_AT(lowering->diagnostics, number->text.start,
                "'%.*s' is a number with a unit, not a product; write %.*s*%.*s if that is meant",
                TEXT_ARG(number->text), digits, number->text.start, TEXT_ARG(unit));
}

static Expr lower_leaf(Lowering *lowering, Scope *scope, const Formula *formula) {
    double number = 1;
    if (formula->kind == FORMULA_NUMBER) {
        if (!lower_literal(lowering, formula->text, &number))
            ERROR_AT(lowering->diagnostics, formula->text.start, "'%.*s' is not a number",
                     TEXT_ARG(formula->text));
        else
            warn_of_implied_product(lowering, scope, formula);
        return graph_constant(lowering->graph, isfinite(number) ? number : 1);
    }
    Binding *binding = formula->kind == FORMULA_NAME ? scope_find(scope, formula->text, false) : NULL;
    /* In "r={r}" on a subcircuit, the second r is the caller's. */
    if (binding && binding->state == BINDING_READING && binding->home->parent &&
        binding->home->parent->body) {
        Binding *outer = scope_find(binding->home->parent, formula->text, false);
        binding = outer && outer->name.start != binding->name.start ? outer : binding;
    }
    if (!binding)
        return lower_unknown(lowering, scope, formula);
    const Use use = {formula->text.start, scope, lowering->use};
    lowering->use = &use;
    const Expr value = lower_binding(lowering, binding);
    lowering->use = use.outer;
    return value;
}

Expr lower_formula(Lowering *lowering, Scope *scope, const Formula *formula) {
    lowering->steps = lowering->depth ? lowering->steps + 1 : 0;
    if (lowering->steps > MAX_FORMULA_STEPS + 1)
        return EXPR_ONE;
    if (lowering->depth > MAX_FORMULA_DEPTH || lowering->steps > MAX_FORMULA_STEPS) {
        ERROR_AT(lowering->diagnostics, formula->text.start,
                 "this formula expands past the limit of %d operations, %d deep; does a function call "
                 "itself? If it is a long sum, put its parts in brackets",
                 MAX_FORMULA_STEPS, MAX_FORMULA_DEPTH);
        lowering->steps = MAX_FORMULA_STEPS + 1;
        return EXPR_ONE;
    }
    lowering->depth++;
    const Expr result = formula->kind == FORMULA_CALL ? lower_call(lowering, scope, formula)
                                                      : lower_leaf(lowering, scope, formula);
    lowering->depth--;
    return result;
}

Expr lower_field(Lowering *lowering, Scope *scope, const Field *field) {
    if (field->kind == FIELD_FORMULA)
        return lower_formula(lowering, scope, field->formula);
    double number = 0;
    if (lower_literal(lowering, field->text, &number))
        return graph_constant(lowering->graph, number);
    const Dialect dialect = dialect_at(lowering->diagnostics, field->text.start);
    return lower_parsed(lowering, scope, syntax_parse_formula(lowering->arena, field->text, dialect),
                        field->text);
}

Expr lower_parsed(Lowering *lowering, Scope *scope, const Card *parsed, Text text) {
    if (is_one_formula(parsed))
        return lower_formula(lowering, scope, parsed->fields->formula);
    ERROR_AT(lowering->diagnostics, parsed->fault ? parsed->fault_place : text.start,
             "'%.*s' is not a number or a formula%s%s", TEXT_ARG(text), parsed->fault ? ": " : "",
             parsed->fault ? parsed->fault : "");
    return EXPR_ONE;
}

double lower_number(Lowering *lowering, Scope *scope, const Field *field) {
    double number = 0;
    if (field->kind == FIELD_WORD && lower_literal(lowering, field->text, &number))
        return number;
    const Expr e = lower_field(lowering, scope, field);
    const bool constant = graph_is_constant(lowering->graph, e);
    if (constant && isfinite(graph_value(lowering->graph, e)))
        return graph_value(lowering->graph, e);
    ERROR_AT(lowering->diagnostics, field->text.start,
             constant ? "this has no finite value"
                      : "this must be a constant, but it varies with time or with the circuit");
    return 1;
}
