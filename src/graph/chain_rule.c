#include "graph/chain_rule.h"

#include "base/real.h"

/* a / b, but 0 where b is not positive. A root has no finite slope at 0, and a huge one would make
   Newton's update vanish and pass for convergence. */
static Expr guarded_ratio(Graph *g, Expr a, Expr b) {
    return graph_select(g, graph_binary(g, OP_LESS, EXPR_ZERO, b), graph_div(g, a, b), EXPR_ZERO);
}

static Expr inverse_root(Graph *g, Expr a) {
    return graph_div(g, EXPR_ONE, graph_unary(g, OP_SQRT, a));
}

/* dy/da for y = op(a). */
static Expr unary_slope(Graph *g, Op op, Expr a, Expr y) {
    const Expr minus_one = graph_constant(g, -1);
    switch (op) {
    case OP_NEG:
        return minus_one;
    case OP_ABS:
        return graph_select(g, graph_binary(g, OP_LESS, a, EXPR_ZERO), minus_one, EXPR_ONE);
    case OP_SQRT:
        return guarded_ratio(g, graph_constant(g, 0.5), y);
    case OP_EXP:
        return y;
    case OP_LOG:
        return graph_div(g, EXPR_ONE, a);
    case OP_SIN:
        return graph_unary(g, OP_COS, a);
    case OP_COS:
        return graph_scale(g, -1, graph_unary(g, OP_SIN, a));
    case OP_TAN:
        return graph_add(g, EXPR_ONE, graph_mul(g, y, y));
    case OP_ASIN:
        return inverse_root(g, graph_sub(g, EXPR_ONE, graph_mul(g, a, a)));
    case OP_ACOS:
        return graph_scale(g, -1, inverse_root(g, graph_sub(g, EXPR_ONE, graph_mul(g, a, a))));
    case OP_ATAN:
        return graph_div(g, EXPR_ONE, graph_add(g, EXPR_ONE, graph_mul(g, a, a)));
    case OP_SINH:
        return graph_unary(g, OP_COSH, a);
    case OP_COSH:
        return graph_unary(g, OP_SINH, a);
    case OP_TANH:
        return graph_sub(g, EXPR_ONE, graph_mul(g, y, y));
    case OP_ASINH:
        return inverse_root(g, graph_add(g, graph_mul(g, a, a), EXPR_ONE));
    case OP_ACOSH:
        return inverse_root(g, graph_sub(g, graph_mul(g, a, a), EXPR_ONE));
    case OP_ATANH:
        return graph_div(g, EXPR_ONE, graph_sub(g, EXPR_ONE, graph_mul(g, a, a)));
    case OP_ERF:
        return graph_scale(g, 2 / sqrt(PI), graph_unary(g, OP_EXP, graph_scale(g, -1, graph_mul(g, a, a))));
    default:
        return EXPR_ZERO;
    }
}

static Expr power_derivative(Graph *g, Expr y, Expr a, Expr b, Expr da, Expr db) {
    /* b y / a, with its limit at a = 0 where that is finite and 0 where it is not */
    const Expr by_base =
        graph_select(g, graph_binary(g, OP_EQUAL, a, EXPR_ZERO), graph_binary(g, OP_EQUAL, b, EXPR_ONE),
                     graph_div(g, graph_mul(g, b, y), a));
    const Expr by_exponent = graph_select(g, graph_binary(g, OP_LESS, EXPR_ZERO, a),
                                          graph_mul(g, y, graph_unary(g, OP_LOG, a)), EXPR_ZERO);
    return graph_add(g, graph_mul(g, by_base, da), graph_mul(g, by_exponent, db));
}

Expr chain_rule(Graph *g, Expr y, const Expr d[3]) {
    const Node node = graph_node(g, y);
    const Expr a = node.operands[0], b = node.operands[1];
    switch (node.op) {
    case OP_ADD:
    case OP_SUB:
        return graph_binary(g, node.op, d[0], d[1]);
    case OP_MUL:
        if (a == b)
            return graph_mul(g, graph_scale(g, 2, a), d[0]);
        return graph_add(g, graph_mul(g, d[0], b), graph_mul(g, a, d[1]));
    case OP_DIV:
        /* -y/b is -y^2/a, which for a constant a needs no division. */
        if (graph_is_constant(g, a) && isnormal(1 / graph_value(g, a)))
            return graph_mul(g, graph_mul(g, graph_scale(g, -1 / graph_value(g, a), y), y), d[1]);
        return graph_mul(g, graph_sub(g, d[0], graph_mul(g, y, d[1])), graph_div(g, EXPR_ONE, b));
    case OP_POW:
        return power_derivative(g, y, a, b, d[0], d[1]);
    case OP_ATAN2:
        return guarded_ratio(g, graph_sub(g, graph_mul(g, b, d[0]), graph_mul(g, a, d[1])),
                             graph_add(g, graph_mul(g, a, a), graph_mul(g, b, b)));
    case OP_MIN:
        return graph_select(g, graph_binary(g, OP_LESS, a, b), d[0], d[1]);
    case OP_MAX:
        return graph_select(g, graph_binary(g, OP_LESS, a, b), d[1], d[0]);
    case OP_SELECT:
        return graph_select(g, a, d[1], d[2]);
    default:
        return graph_mul(g, unary_slope(g, node.op, a, y), d[0]);
    }
}
