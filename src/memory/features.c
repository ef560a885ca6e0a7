#include "memory/features.h"

#include "base/real.h"

/* Beyond the outermost levels an exponential or a sigmoid is flat to 1e-13. */
static const CutLevels ZERO = {1, {0}}, EXPONENTIAL = {3, {-30, -10, -3}}, SIGMOID = {4, {-15, -3, 3, 15}},
                       WHOLE_NUMBERS = {.period = 1}, QUARTER_TURNS = {.period = PI / 2};

void features_add(Features *features, Expr argument, CutLevels levels) {
    VEC_PUSH(features->arguments, argument);
    VEC_PUSH(features->levels, levels);
}

/* A resonance curve, 1/(c + x^2), has fallen to a half, a hundredth and a ten-thousandth. */
static void add_divisor(Features *features, const Graph *graph, Expr divisor) {
    const Node sum = graph_node(graph, divisor);
    if (sum.op != OP_ADD || !graph_is_constant(graph, sum.operands[0]))
        return;
    const double c = graph_value(graph, sum.operands[0]);
    if (c > 0)
        features_add(features, sum.operands[1], (CutLevels){3, {c, 1e2 * c, 1e4 * c}});
}

/* `used` is a condition, outside which the node is in a branch that is not taken. An argument may run wild
 * there, and cross levels without end. */
static void add_node(Features *features, Graph *graph, Node node, Expr used, bool with_swings) {
    const Expr a = node.operands[0], b = node.operands[1];
    switch (node.op) {
    case OP_LESS:
    case OP_LESS_EQUAL:
    case OP_MIN:
    case OP_MAX:
        features_add(features, graph_sub(graph, a, b), ZERO);
        break;
    case OP_ABS:
    case OP_SQRT:
    case OP_LOG:
    case OP_POW:
    case OP_ATAN2:
        features_add(features, a, ZERO);
        break;
    case OP_FLOOR:
        features_add(features, graph_select(graph, used, a, EXPR_ZERO), WHOLE_NUMBERS);
        break;
    case OP_EXP:
        features_add(features, a, EXPONENTIAL);
        break;
    case OP_TANH:
    case OP_ERF:
    case OP_ATAN:
    case OP_COSH:
        features_add(features, a, SIGMOID);
        break;
    case OP_SIN:
    case OP_COS:
        if (with_swings)
            features_add(features, graph_select(graph, used, a, EXPR_ZERO), QUARTER_TURNS);
        break;
    case OP_DIV:
        add_divisor(features, graph, b);
        break;
    default:
        break;
    }
}

/* By position in the order, the condition under which each node is used. */
static Expr *find_uses(Graph *graph, const IntVec *order) {
    Expr *uses = NEW(Expr, order->count);
    for (int k = 0; k < order->count; k++)
        graph->images.items[order->items[k]] = k;
    uses[order->count - 1] = EXPR_ONE;
    for (int k = order->count - 1; k >= 0; k--) {
        const Node node = graph_node(graph, order->items[k]);
        for (int i = 0; i < op_arity(node.op); i++) {
            const Expr use = node.op != OP_SELECT || !i
                                 ? uses[k]
                                 : graph_select(graph, node.operands[0], i == 1 ? uses[k] : EXPR_ZERO,
                                                i == 1 ? EXPR_ZERO : uses[k]);
            Expr *own = &uses[graph->images.items[node.operands[i]]];
            *own = *own == use ? use : graph_select(graph, *own, EXPR_ONE, use);
        }
    }
    return uses;
}

void features_find(Features *features, Graph *graph, Expr formula, bool with_swings) {
    IntVec order = {0};
    graph_reach(graph, &formula, 1, &order);
    Expr *uses = find_uses(graph, &order);
    for (int k = 0; k < order.count; k++)
        add_node(features, graph, graph_node(graph, order.items[k]), uses[k], with_swings);
    free(uses);
    VEC_FREE(order);
}

Tape features_compile(Arena *arena, Graph *graph, Expr formula, int inputs, const CutLevels **levels) {
    Features features = {0};
    features_find(&features, graph, formula, false);
    Tape tape = {0};
    if (features.levels.count) {
        tape = tape_compile(arena, graph, inputs, features.arguments.items, features.arguments.count);
        *levels = ARENA_COPY(arena, CutLevels, features.levels.items, features.levels.count);
    }
    features_free(&features);
    return tape;
}

void features_free(Features *features) {
    VEC_FREE(features->arguments);
    VEC_FREE(features->levels);
}
