#include "veriloga/mathematics.h"

#include "base/real.h"
#include "base/table.h"

typedef enum Form {
    FORM_PLAIN,   /* the operation */
    FORM_SWAPPED, /* with its operands the other way round */
    FORM_NEGATED,
    FORM_LOGICAL,
    FORM_QUOTIENT,
    FORM_REMAINDER,
    FORM_BITWISE,
    FORM_LOG10,
    FORM_CEILING,
    FORM_HYPOTENUSE,
    FORM_LOG1P,
    FORM_EXPM1,
    FORM_TRUNCATION,
} Form;

typedef enum Result { RESULT_REAL, RESULT_INTEGER, RESULT_LIKE_OPERANDS } Result;

typedef struct MathFunction {
    const char *name;
    int operands;
    Op op;
    Result result;
    Form form;
} MathFunction;

static const MathFunction FUNCTIONS[] = {
    [MATH_AND] = {"&&", 2, OP_MIN, RESULT_INTEGER, FORM_LOGICAL},
    [MATH_OR] = {"||", 2, OP_MAX, RESULT_INTEGER, FORM_LOGICAL},
    {"*", 2, OP_MUL, RESULT_LIKE_OPERANDS},
    {"+", 2, OP_ADD, RESULT_LIKE_OPERANDS},
    {"-", 2, OP_SUB, RESULT_LIKE_OPERANDS},
    {"/", 2, OP_DIV, RESULT_LIKE_OPERANDS, FORM_QUOTIENT},
    {"%", 2, OP_DIV, RESULT_LIKE_OPERANDS, FORM_REMAINDER},
    {"-", 1, OP_NEG, RESULT_LIKE_OPERANDS},
    {"**", 2, OP_POW},
    {"!", 1, OP_COPY, RESULT_INTEGER, FORM_LOGICAL},
    {"<", 2, OP_LESS, RESULT_INTEGER},
    {"<=", 2, OP_LESS_EQUAL, RESULT_INTEGER},
    {">", 2, OP_LESS, RESULT_INTEGER, FORM_SWAPPED},
    {">=", 2, OP_LESS_EQUAL, RESULT_INTEGER, FORM_SWAPPED},
    {"==", 2, OP_EQUAL, RESULT_INTEGER},
    {"!=", 2, OP_EQUAL, RESULT_INTEGER, FORM_NEGATED},
    {"&", 2, OP_COPY, RESULT_INTEGER, FORM_BITWISE},
    {"|", 2, OP_COPY, RESULT_INTEGER, FORM_BITWISE},
    {"^", 2, OP_COPY, RESULT_INTEGER, FORM_BITWISE},
    {"~", 1, OP_COPY, RESULT_INTEGER, FORM_BITWISE},
    {"<<", 2, OP_COPY, RESULT_INTEGER, FORM_BITWISE},
    {">>", 2, OP_COPY, RESULT_INTEGER, FORM_BITWISE},
    {"abs", 1, OP_ABS, RESULT_LIKE_OPERANDS},
    {"min", 2, OP_MIN, RESULT_LIKE_OPERANDS},
    {"max", 2, OP_MAX, RESULT_LIKE_OPERANDS},
    {"sqrt", 1, OP_SQRT},
    {"exp", 1, OP_EXP},
    {"ln", 1, OP_LOG},
    {"pow", 2, OP_POW},
    {"log", 1, OP_LOG, RESULT_REAL, FORM_LOG10},
    {"log10", 1, OP_LOG, RESULT_REAL, FORM_LOG10},
    {"ln1p", 1, OP_LOG, RESULT_REAL, FORM_LOG1P},
    {"expm1", 1, OP_EXP, RESULT_REAL, FORM_EXPM1},
    {"floor", 1, OP_FLOOR},
    {"ceil", 1, OP_FLOOR, RESULT_REAL, FORM_CEILING},
    {"hypot", 2, OP_SQRT, RESULT_REAL, FORM_HYPOTENUSE},
    {"rtoi", 1, OP_FLOOR, RESULT_INTEGER, FORM_TRUNCATION},
    {"itor", 1, OP_COPY},
    {"sin", 1, OP_SIN},
    {"cos", 1, OP_COS},
    {"tan", 1, OP_TAN},
    {"asin", 1, OP_ASIN},
    {"acos", 1, OP_ACOS},
    {"atan", 1, OP_ATAN},
    {"atan2", 2, OP_ATAN2},
    {"sinh", 1, OP_SINH},
    {"cosh", 1, OP_COSH},
    {"tanh", 1, OP_TANH},
    {"asinh", 1, OP_ASINH},
    {"acosh", 1, OP_ACOSH},
    {"atanh", 1, OP_ATANH},
};

int math_find(Text name, int operands) {
    for (int f = 0; f < COUNT_OF(FUNCTIONS); f++)
        if (FUNCTIONS[f].operands == operands && FUNCTIONS[f].name[0] == name.start[0] &&
            text_is(name, FUNCTIONS[f].name))
            return f;
    return ABSENT;
}

bool math_gives_integer(int function, bool of_integers) {
    return FUNCTIONS[function].result == RESULT_INTEGER ||
           (FUNCTIONS[function].result == RESULT_LIKE_OPERANDS && of_integers);
}

static bool is_flag(const Graph *graph, Expr e) {
    const Node node = graph_node(graph, e);
    return node.op == OP_SELECT && graph_is_constant(graph, node.operands[1]) &&
           graph_is_constant(graph, node.operands[2]);
}

/* A test of a flag is a test of the condition that set it. */
static Expr compare(Graph *graph, Op op, Expr a, Expr b) {
    for (int side = 0; side < 2; side++) {
        const Node flag = graph_node(graph, side ? b : a);
        if (!is_flag(graph, side ? b : a) || !graph_is_constant(graph, side ? a : b))
            continue;
        const Expr then = graph_binary(graph, op, side ? a : flag.operands[1], side ? flag.operands[1] : b);
        const Expr otherwise =
            graph_binary(graph, op, side ? a : flag.operands[2], side ? flag.operands[2] : b);
        return then == EXPR_ONE && otherwise == EXPR_ZERO
                   ? flag.operands[0]
                   : graph_select(graph, flag.operands[0], then, otherwise);
    }
    return graph_binary(graph, op, a, b);
}

Expr math_truth(Graph *graph, Expr e) {
    return graph_is_truth(graph, e) ? e : math_not(graph, compare(graph, OP_EQUAL, e, EXPR_ZERO));
}

/* sgn(x) floor(|x| + offset) */
static Expr toward_zero(Graph *graph, Expr e, double offset) {
    const Expr size = graph_unary(
        graph, OP_FLOOR, graph_add(graph, graph_unary(graph, OP_ABS, e), graph_constant(graph, offset)));
    return graph_select(graph, graph_binary(graph, OP_LESS, e, EXPR_ZERO), graph_unary(graph, OP_NEG, size),
                        size);
}

Expr math_round(Graph *graph, Expr e) {
    return toward_zero(graph, e, 0.5);
}

static Expr whole_quotient(Graph *graph, Expr a, Expr b) {
    return toward_zero(graph, graph_div(graph, a, b), 0);
}

static Expr shifted_right(Graph *graph, Expr a, int places) {
    return places ? graph_unary(graph, OP_FLOOR, graph_scale(graph, ldexp(1, -places), a)) : a;
}

static Expr bit_of(Graph *graph, Expr a, int place) {
    const Expr above = shifted_right(graph, a, place + 1);
    return graph_sub(graph, shifted_right(graph, a, place), graph_scale(graph, 2, above));
}

/* Of 32 bits in two's complement, in which the last counts negatively. */
static Expr common_bits(Graph *graph, Expr a, Expr b) {
    enum { BITS = 32 };
    if (graph_is_truth(graph, a) && graph_is_truth(graph, b))
        return graph_select(graph, a, b, EXPR_ZERO);
    if (graph_is_constant(graph, a) && graph_is_constant(graph, b) &&
        fabs(graph_value(graph, a)) <= INT_MAX && fabs(graph_value(graph, b)) <= INT_MAX)
        return graph_constant(graph, (int)graph_value(graph, a) & (int)graph_value(graph, b));
    const int width = graph_is_truth(graph, a) || graph_is_truth(graph, b) ? 1 : BITS;
    Expr sum = EXPR_ZERO;
    for (int k = 0; k < width; k++) {
        const Expr product = graph_mul(graph, bit_of(graph, a, k), bit_of(graph, b, k));
        sum = graph_add(graph, sum, graph_scale(graph, ldexp(k == BITS - 1 ? -1 : 1, k), product));
    }
    return sum;
}

/* a | b and a ^ b follow from a & b and the sum. */
static Expr bitwise(Graph *graph, const char *name, Expr a, Expr b) {
    if (name[0] == '~')
        return graph_sub(graph, graph_constant(graph, -1), a);
    if (name[1]) {
        const Expr factor = graph_binary(graph, OP_POW, graph_constant(graph, 2), b);
        return name[0] == '<' ? graph_mul(graph, a, factor)
                              : graph_unary(graph, OP_FLOOR, graph_div(graph, a, factor));
    }
    const Expr both = common_bits(graph, a, b);
    return name[0] == '&'
               ? both
               : graph_sub(graph, graph_add(graph, a, b), graph_scale(graph, name[0] == '|' ? 1 : 2, both));
}

static Expr logical(Graph *graph, Op op, Expr a, Expr b) {
    a = math_truth(graph, a);
    if (op == OP_COPY)
        return math_not(graph, a);
    b = math_truth(graph, b);
    const Expr then = op == OP_MIN ? b : EXPR_ONE, otherwise = op == OP_MIN ? EXPR_ZERO : b;
    return then == EXPR_ONE && otherwise == EXPR_ZERO ? a : graph_select(graph, a, then, otherwise);
}

Expr math_apply(Graph *graph, int function, Expr a, Expr b, bool is_integer) {
    const Op op = FUNCTIONS[function].op;
    switch (FUNCTIONS[function].form) {
    case FORM_SWAPPED:
        return compare(graph, op, b, a);
    case FORM_NEGATED:
        return math_not(graph, compare(graph, op, a, b));
    case FORM_LOGICAL:
        return logical(graph, op, a, b);
    case FORM_QUOTIENT:
        return is_integer ? whole_quotient(graph, a, b) : graph_div(graph, a, b);
    case FORM_REMAINDER:
        return graph_sub(graph, a, graph_mul(graph, b, whole_quotient(graph, a, b)));
    case FORM_BITWISE:
        return bitwise(graph, FUNCTIONS[function].name, a, b);
    case FORM_LOG10:
        return graph_is_constant(graph, a) ? graph_constant(graph, log10(graph_value(graph, a)))
                                           : graph_scale(graph, M_LOG10E, graph_unary(graph, op, a));
    case FORM_CEILING:
        return graph_unary(graph, OP_NEG, graph_unary(graph, op, graph_unary(graph, OP_NEG, a)));
    case FORM_HYPOTENUSE:
        return graph_unary(graph, op, graph_add(graph, graph_mul(graph, a, a), graph_mul(graph, b, b)));
    case FORM_LOG1P:
        return graph_unary(graph, op, graph_add(graph, a, EXPR_ONE));
    case FORM_EXPM1:
        return graph_sub(graph, graph_unary(graph, op, a), EXPR_ONE);
    case FORM_TRUNCATION:
        return toward_zero(graph, a, 0);
    default:
        return op == OP_COPY ? a : op >= OP_LESS ? compare(graph, op, a, b) : graph_binary(graph, op, a, b);
    }
}

double math_string(Text text) {
    uint64_t hash = 0;
    for (int i = 0; i < text.length; i++)
        hash = hash_bits(hash ^ (unsigned char)text.start[i]);
    return (double)(hash >> 12);
}
