#include "graph/graph.h"

#include "base/real.h"

enum { LARGEST_EXPANDED_POWER = 16, FEW_BUCKETS = 4096 };
/* Choices can share their sides, so the paths through them can far outnumber the nodes. */
enum { MAX_TRUTH_DEPTH = 100, MAX_TRUTH_CHOICES = 4096 };

static int *bucket_of(const Graph *graph, Node node) {
    const uint64_t operands =
        (uint64_t)node.operands[0] << 40 ^ (uint64_t)node.operands[1] << 20 ^ (uint64_t)node.operands[2];
    const uint64_t mask = (uint64_t)graph->buckets.count - 1;
    for (uint64_t at = hash_bits((operands * 64 + node.op) ^ bits_of(node.value));; at++) {
        int *bucket = &graph->buckets.items[at & mask];
        if (*bucket == NO_EXPR)
            return bucket;
        const Node other = graph_node(graph, *bucket);
        if (other.op == node.op && bits_of(other.value) == bits_of(node.value) &&
            !memcmp(other.operands, node.operands, sizeof node.operands))
            return bucket;
    }
}

static Expr intern(Graph *graph, Node node) {
    if (2 * graph->nodes.count >= graph->buckets.count) {
        const int size = larger_int(64, (graph->buckets.count < FEW_BUCKETS ? 8 : 2) * graph->buckets.count);
        VEC_RESIZE(graph->buckets, size);
        fill_ints(graph->buckets.items, size, NO_EXPR);
        for (Expr e = 0; e < graph->nodes.count; e++)
            *bucket_of(graph, graph_node(graph, e)) = e;
    }
    int *bucket = bucket_of(graph, node);
    if (*bucket == NO_EXPR) {
        *bucket = VEC_PUSH(graph->nodes, node);
        VEC_PUSH(graph->visits, 0);
        VEC_PUSH(graph->images, NO_EXPR);
    }
    return *bucket;
}

void graph_init(Graph *graph) {
    *graph = (Graph){0};
    graph_constant(graph, 0);
    graph_constant(graph, 1);
}

void graph_free(Graph *graph) {
    VEC_FREE(graph->nodes);
    VEC_FREE(graph->buckets);
    VEC_FREE(graph->visits);
    VEC_FREE(graph->images);
}

Expr graph_constant(Graph *graph, double value) {
    return intern(graph, (Node){.op = OP_CONSTANT, .value = value == 0 ? 0 : value});
}

Expr graph_variable(Graph *graph, int variable) {
    return intern(graph, (Node){.op = OP_VARIABLE, .value = variable});
}

/* By squaring, so that a negative base is exact. */
static Expr integer_power(Graph *graph, Expr base, int exponent) {
    if (exponent < 0)
        return graph_div(graph, EXPR_ONE, integer_power(graph, base, -exponent));
    if (exponent == 0)
        return EXPR_ONE;
    const Expr half = integer_power(graph, base, exponent / 2);
    return graph_mul(graph, graph_mul(graph, half, half), exponent % 2 ? base : EXPR_ONE);
}

static Expr simplify_power(Graph *graph, Expr base, Expr exponent) {
    if (!graph_is_constant(graph, exponent))
        return NO_EXPR;
    const double p = graph_value(graph, exponent);
    if (p == floor(p) && fabs(p) <= LARGEST_EXPANDED_POWER)
        return integer_power(graph, base, (int)p);
    return p == 0.5 ? graph_unary(graph, OP_SQRT, base) : NO_EXPR;
}

/* A constant factor is always the first operand, and gathers the constant factors below it. */
static Expr simplify_product(Graph *graph, Expr a, Expr b) {
    const Node x = graph_node(graph, a), y = graph_node(graph, b);
    if (a == EXPR_ZERO || a == EXPR_ONE)
        return a == EXPR_ZERO ? a : b;
    if (x.op == OP_CONSTANT && x.value == -1)
        return graph_unary(graph, OP_NEG, b);
    if (x.op == OP_CONSTANT && y.op == OP_MUL && graph_is_constant(graph, y.operands[0]))
        return graph_scale(graph, x.value * graph_value(graph, y.operands[0]), y.operands[1]);
    if (x.op == OP_CONSTANT && y.op == OP_NEG)
        return graph_scale(graph, -x.value, y.operands[0]);
    /* The slopes of min, max and abs are selects between constants; the product is distributed over those. */
    for (int side = 0; side < 2 && x.op != OP_CONSTANT; side++) {
        const Node choice = side ? y : x;
        if (choice.op == OP_SELECT && choice.operands[1] <= EXPR_ONE && choice.operands[2] <= EXPR_ONE)
            return graph_select(graph, choice.operands[0], graph_mul(graph, choice.operands[1], side ? a : b),
                                graph_mul(graph, choice.operands[2], side ? a : b));
    }
    if (x.op == OP_NEG || y.op == OP_NEG)
        return graph_unary(graph, OP_NEG,
                           x.op == OP_NEG ? graph_mul(graph, x.operands[0], b)
                                          : graph_mul(graph, a, y.operands[0]));
    return NO_EXPR;
}

static Expr simplify_sum(Graph *graph, Op op, Expr a, Expr b) {
    const Node x = graph_node(graph, a), y = graph_node(graph, b);
    if (b == EXPR_ZERO)
        return a;
    if (a == EXPR_ZERO)
        return op == OP_ADD ? b : graph_unary(graph, OP_NEG, b);
    if (op == OP_SUB && a == b)
        return EXPR_ZERO;
    if (y.op == OP_NEG)
        return graph_binary(graph, op == OP_ADD ? OP_SUB : OP_ADD, a, y.operands[0]);
    return op == OP_ADD && x.op == OP_NEG ? graph_sub(graph, b, x.operands[0]) : NO_EXPR;
}

/* A simpler node with the same value, or NO_EXPR. */
static Expr simplify(Graph *graph, Op op, Expr a, Expr b, Expr c) {
    const Node x = graph_node(graph, a);
    switch (op) {
    case OP_NEG:
        if (x.op == OP_MUL && graph_is_constant(graph, x.operands[0]))
            return graph_scale(graph, -graph_value(graph, x.operands[0]), x.operands[1]);
        return x.op == OP_NEG ? x.operands[0] : NO_EXPR;
    case OP_ADD:
    case OP_SUB:
        return simplify_sum(graph, op, a, b);
    case OP_MUL:
        return simplify_product(graph, a, b);
    case OP_DIV:
        if (graph_is_constant(graph, b) && b != EXPR_ZERO)
            return graph_scale(graph, 1 / graph_value(graph, b), a);
        return a == EXPR_ZERO ? a : NO_EXPR;
    case OP_POW:
        return simplify_power(graph, a, b);
    case OP_SELECT:
        if (x.op == OP_CONSTANT || b == c)
            return a == EXPR_ZERO ? c : b;
        return NO_EXPR;
    default:
        return NO_EXPR;
    }
}

Expr graph_apply(Graph *graph, Op op, Expr a, Expr b, Expr c) {
    const bool constant_a = graph_is_constant(graph, a), constant_b = graph_is_constant(graph, b);
    /* A quotient of constants is exact. */
    if (constant_a && op == OP_FLOOR)
        return graph_constant(graph, floor(graph_value(graph, a)));
    if (constant_a && constant_b && graph_is_constant(graph, c))
        return graph_constant(
            graph, op_value(op, graph_value(graph, a), graph_value(graph, b), graph_value(graph, c)));
    if ((op == OP_ADD || op == OP_MUL) && !constant_a && (constant_b || b < a))
        return graph_binary(graph, op, b, a);
    const Expr simpler = simplify(graph, op, a, b, c);
    return simpler != NO_EXPR ? simpler : intern(graph, (Node){op, {a, b, c}, 0});
}

static bool is_truth(const Graph *graph, Expr e, int depth, int *budget) {
    const Node node = graph_node(graph, e);
    if (node.op != OP_SELECT)
        return e == EXPR_ZERO || e == EXPR_ONE || (node.op >= OP_LESS && node.op <= OP_EQUAL);
    return depth < MAX_TRUTH_DEPTH && --*budget >= 0 &&
           is_truth(graph, node.operands[1], depth + 1, budget) &&
           is_truth(graph, node.operands[2], depth + 1, budget);
}

bool graph_is_truth(const Graph *graph, Expr e) {
    return is_truth(graph, e, 0, &(int){MAX_TRUTH_CHOICES});
}
