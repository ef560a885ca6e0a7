#include "memory/transfer_formula.h"

#include <math.h>

#include "base/real.h"
#include "graph/derivative.h"

enum { MAX_DEGREE = 40, MAX_FACTOR_DEPTH = 50, MAX_NODES = 2000 };

/* The operands of each node are given by position. */
static Node *list_nodes(Arena *arena, Graph *graph, Expr formula, int *count) {
    IntVec order = {0};
    graph_reach(graph, &formula, 1, &order);
    Node *nodes = ARENA_NEW(arena, Node, order.count);
    for (int k = 0; k < order.count; k++) {
        nodes[k] = graph_node(graph, order.items[k]);
        graph->images.items[order.items[k]] = k;
        for (int i = 0; i < COUNT_OF(nodes[k].operands); i++)
            nodes[k].operands[i] = i < op_arity(nodes[k].op) ? graph->images.items[nodes[k].operands[i]] : 0;
    }
    *count = order.count;
    VEC_FREE(order);
    return nodes;
}

typedef struct Polynomial {
    int count;
    double at[2 * MAX_DEGREE + 1];
} Polynomial;

/* A gain times whole powers of the formula's factors, which are s and its sums. A factor that is above and
   below, as the poles of G are in G/(1 + G), so cancels exactly. */
typedef struct Ratio {
    double gain;
    int *powers;
} Ratio;

typedef struct Factors {
    Polynomial *all; /* the first is s */
    int count;
} Factors;

static Polynomial product(const Polynomial *a, const Polynomial *b) {
    Polynomial result = {a->count + b->count - 1};
    for (int i = 0; i < a->count; i++)
        for (int j = 0; j < b->count; j++)
            result.at[i + j] += a->at[i] * b->at[j];
    return result;
}

/* The side is 1 for the numerator, and -1 for the denominator. */
static int degree_of(const Factors *factors, const int *powers, int side) {
    int degree = 0;
    for (int f = 0; f < factors->count; f++)
        degree += larger_int(side * powers[f], 0) * (factors->all[f].count - 1);
    return degree;
}

/* Multiplies out one side, without the common powers if there are any. */
static Polynomial expand(const Factors *factors, Ratio ratio, int side, const int *common) {
    Polynomial result = {1, {ratio.gain}};
    for (int f = 0; f < factors->count; f++)
        for (int n = common ? common[f] : 0; n < side * ratio.powers[f]; n++)
            result = product(&result, &factors->all[f]);
    return result;
}

static bool are_proportional(const Polynomial *a, const Polynomial *b) {
    bool same = a->count == b->count;
    for (int k = 0; k < a->count && same; k++)
        same = fabs(a->at[k] / a->at[a->count - 1] * b->at[b->count - 1] - b->at[k]) <=
               8 * DBL_EPSILON * fabs(b->at[k]);
    return same;
}

static void add_ratios(Factors *factors, Ratio a, Ratio b, Ratio *result) {
    for (int f = 0; f < factors->count; f++)
        result->powers[f] = smaller_int(a.powers[f], b.powers[f]);
    Polynomial sum = expand(factors, a, 1, result->powers);
    const Polynomial other = expand(factors, b, 1, result->powers);
    sum.count = larger_int(sum.count, other.count);
    for (int k = 0; k < other.count; k++)
        sum.at[k] += other.at[k];
    while (sum.count > 1 && sum.at[sum.count - 1] == 0)
        sum.count--;
    result->gain = sum.at[sum.count - 1];
    if (sum.count == 1)
        return;
    int f = 0;
    while (f < factors->count && !are_proportional(&sum, &factors->all[f]))
        f++;
    if (f == factors->count)
        factors->all[factors->count++] = sum;
    result->gain /= factors->all[f].at[sum.count - 1];
    result->powers[f]++;
}

static void multiply(const Factors *factors, Ratio *result, Ratio by, int power) {
    result->gain *= pow(by.gain, power);
    for (int f = 0; f < factors->count; f++)
        result->powers[f] += power * by.powers[f];
}

/* The node's ratio comes as 1. */
static bool apply(Factors *factors, const Node *nodes, int k, Ratio *ratios) {
    const Node node = nodes[k], second = nodes[node.operands[1]];
    const Ratio a = ratios[node.operands[0]], b = ratios[node.operands[1]];
    Ratio *result = &ratios[k];
    if (node.op == OP_CONSTANT) {
        result->gain = node.value;
    } else if (node.op == OP_VARIABLE) {
        result->powers[0] = 1;
    } else if (node.op == OP_NEG) {
        multiply(factors, result, (Ratio){-a.gain, a.powers}, 1);
    } else if (node.op == OP_ADD || node.op == OP_SUB) {
        add_ratios(factors, a, (Ratio){node.op == OP_ADD ? b.gain : -b.gain, b.powers}, result);
    } else if (node.op == OP_MUL || node.op == OP_DIV) {
        multiply(factors, result, a, 1);
        multiply(factors, result, b, node.op == OP_MUL ? 1 : -1);
    } else if (node.op == OP_POW && second.op == OP_CONSTANT && second.value == floor(second.value) &&
               fabs(second.value) <= MAX_DEGREE) {
        multiply(factors, result, a, (int)second.value);
    } else {
        return false;
    }
    return isfinite(result->gain) && degree_of(factors, result->powers, 1) <= MAX_DEGREE &&
           degree_of(factors, result->powers, -1) <= MAX_DEGREE;
}

static void copy_polynomial(const Polynomial *polynomial, int lowest, RealVec *coefficients) {
    for (int k = lowest; k < polynomial->count; k++)
        VEC_PUSH(*coefficients, polynomial->at[k]);
    while (coefficients->count && VEC_LAST(*coefficients) == 0)
        coefficients->count--;
}

bool transfer_as_rational(Graph *graph, Expr formula, TransferFunction *rational) {
    Arena scratch = {0};
    int count = 0;
    const Node *nodes = list_nodes(&scratch, graph, formula, &count);
    bool is_rational = count <= MAX_NODES;
    Ratio *ratios = ARENA_NEW(&scratch, Ratio, is_rational ? count : 1);
    Factors factors = {ARENA_NEW(&scratch, Polynomial, is_rational ? count + 1 : 1), 1};
    factors.all[0] = (Polynomial){2, {0, 1}};
    for (int k = 0; k < count && is_rational; k++) {
        ratios[k] = (Ratio){1, ARENA_NEW(&scratch, int, count + 1)};
        is_rational = apply(&factors, nodes, k, ratios);
    }
    if (is_rational) {
        const Polynomial above = expand(&factors, ratios[count - 1], 1, NULL),
                         below = expand(&factors, (Ratio){1, ratios[count - 1].powers}, -1, NULL);
        int shared = 0; /* factors of s */
        while (shared < below.count - 1 && above.at[shared] == 0 && below.at[shared] == 0)
            shared++;
        copy_polynomial(&above, shared, &rational->numerator);
        copy_polynomial(&below, shared, &rational->denominator);
    }
    arena_free(&scratch);
    return rational->denominator.count > 0;
}

static Expr without_delays(Graph *graph, Expr e, int s, double sign, double *delay, int *budget) {
    const Node node = graph_node(graph, e);
    if (--*budget < 0)
        return e;
    if (node.op == OP_NEG)
        return graph_unary(graph, OP_NEG, without_delays(graph, node.operands[0], s, sign, delay, budget));
    if (node.op == OP_MUL || node.op == OP_DIV) {
        const Expr left = without_delays(graph, node.operands[0], s, sign, delay, budget);
        return graph_binary(
            graph, node.op, left,
            without_delays(graph, node.operands[1], s, node.op == OP_DIV ? -sign : sign, delay, budget));
    }
    const Expr slope = node.op == OP_EXP ? graph_derivative(graph, node.operands[0], s) : NO_EXPR;
    if (slope == NO_EXPR || !graph_is_constant(graph, slope))
        return e;
    *delay -= sign * graph_value(graph, slope);
    return graph_substitute(graph, graph, e, &(Replacement){graph_variable(graph, s), EXPR_ZERO}, 1);
}

double transfer_split_delay(Graph *graph, Expr *formula, int s) {
    double delay = 0;
    *formula = without_delays(graph, *formula, s, 1, &delay, &(int){MAX_FACTOR_DEPTH});
    return delay;
}

typedef struct FormulaResponse {
    Response response;
    const Node *nodes;
    int count;
} FormulaResponse;

/* NaN for an operation that is not among these. */
static double complex apply_complex(Node node, double complex a, double complex b) {
    switch (node.op) {
    case OP_CONSTANT:
        return node.value;
    case OP_NEG:
        return -a;
    case OP_ADD:
        return a + b;
    case OP_SUB:
        return a - b;
    case OP_MUL:
        return a * b;
    case OP_DIV:
        return a / b;
    case OP_POW:
        return a == 0 ? pow(0, creal(b)) : cpow(a, b);
    case OP_ABS:
        return cabs(a);
    case OP_SQRT:
        return csqrt(a);
    case OP_EXP:
        return cexp(a);
    case OP_LOG:
        return clog(a);
    case OP_SIN:
        return csin(a);
    case OP_COS:
        return ccos(a);
    case OP_TAN:
        return ctan(a);
    case OP_ATAN:
        return catan(a);
    case OP_SINH:
        return csinh(a);
    case OP_COSH:
        return ccosh(a);
    case OP_TANH:
        return ctanh(a);
    default:
        return NAN;
    }
}

static double complex formula_at(const Response *self, double complex s) {
    const FormulaResponse *formula = (const FormulaResponse *)self;
    double complex *values = NEW(double complex, formula->count), last = 0;
    for (int k = 0; k < formula->count; k++) {
        const Node node = formula->nodes[k];
        last = values[k] = node.op == OP_VARIABLE
                               ? s
                               : apply_complex(node, values[node.operands[0]], values[node.operands[1]]);
    }
    free(values);
    /* A quotient such as sin(s)/s has a limit at 0. */
    return s == 0 && isnan(creal(last)) && !isinf(cimag(last)) ? creal(formula_at(self, CMPLX(0, 1e-6)))
                                                               : last;
}

const Response *transfer_response(Arena *arena, Graph *graph, Expr formula, int s) {
    FormulaResponse *response = ARENA_NEW(arena, FormulaResponse, 1);
    response->response.at = formula_at;
    response->nodes = list_nodes(arena, graph, formula, &response->count);
    for (const Node *node = response->nodes; node < response->nodes + response->count; node++)
        if (node->op == OP_VARIABLE ? node->value != s : isnan(creal(apply_complex(*node, 1, 1))))
            return NULL;
    return &response->response;
}
