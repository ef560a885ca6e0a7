#include "system/conditions.h"

#include "system/expression.h"

#include <math.h>

/* A sum that is less than this part of its terms is their rounding. */
static const double CANCELLED = 1e-14;
enum { MAX_TERMS = 64 };

/* A condition under a copy is evaluated as it stands, and gets no switch. */
static Expr unswitched(Graph *graph, Expr condition) {
    return graph_unary(graph, OP_COPY, condition);
}

static Expr is_number(Graph *graph, Expr e) {
    return graph_binary(graph, OP_LESS, graph_unary(graph, OP_ABS, e), graph_constant(graph, INFINITY));
}

Expr graph_zero_if_undefined(Graph *graph, Expr e) {
    return graph_select(graph, unswitched(graph, is_number(graph, e)), e, EXPR_ZERO);
}

static bool can_be_undefined(Graph *graph, Expr e) {
    IntVec order = {0};
    bool found = false;
    graph_reach(graph, &e, 1, &order);
    EACH (each, order)
        found |= op_can_be_undefined(graph_node(graph, *each).op);
    VEC_FREE(order);
    return found;
}

/* The sum of the sizes of the terms of a sum. Counts those that are made of pieces. */
static Expr size_of_terms(Graph *graph, Expr e, int *piecewise, int *budget) {
    const Node node = graph_node(graph, e);
    const Expr a = node.operands[0], b = node.operands[1];
    if (--*budget > 0 && (node.op == OP_ADD || node.op == OP_SUB)) {
        const Expr first = size_of_terms(graph, a, piecewise, budget);
        return graph_add(graph, first, size_of_terms(graph, b, piecewise, budget));
    }
    if (*budget > 0 && node.op == OP_MUL && graph_is_constant(graph, a))
        return graph_scale(graph, fabs(graph_value(graph, a)), size_of_terms(graph, b, piecewise, budget));
    *piecewise += node.op == OP_SELECT;
    return graph_unary(graph, OP_ABS, e);
}

/* Pieces may cancel over a whole range, as those of a dead zone do. What rounding leaves of them is made 0.
 */
static Expr without_rounding(Graph *graph, Expr e) {
    int piecewise = 0;
    const Expr size = size_of_terms(graph, e, &piecewise, &(int){MAX_TERMS});
    if (!piecewise || graph_node(graph, e).op == OP_SELECT)
        return e;
    const Expr is_real = graph_binary(graph, OP_LESS_EQUAL, graph_scale(graph, CANCELLED, size),
                                      graph_unary(graph, OP_ABS, e));
    return graph_select(
        graph, unswitched(graph, graph_select(graph, is_number(graph, e), is_real, EXPR_ZERO)), e, EXPR_ZERO);
}

/* The guard is an unknown, so error control keeps it smooth over a step, and no step can skip a pair of
   crossings. */
static Expr add_switch(Model *model, SwitchKind kind, Expr watched, double level) {
    Graph *graph = &model->graph;
    if (level == 0)
        watched = without_rounding(graph, watched);
    if (can_be_undefined(graph, watched))
        watched = graph_zero_if_undefined(graph, watched);
    const Switch added = {.kind = kind,
                          .guard = model_add_helper(model, VARIABLE_HELPER, watched),
                          .rise = level,
                          .fall = level,
                          .is_timed = !model_reads_unknown(model, watched)};
    return graph_variable(graph, model_add_switch(model, added));
}

/* 1 while low < high, or while low <= high. */
static Expr ordered(Model *model, Expr low, Expr high, bool strictly) {
    Graph *graph = &model->graph;
    if (graph_is_constant(graph, high))
        return graph_sub(graph, EXPR_ONE, ordered(model, high, low, !strictly));
    const bool fixed = graph_is_constant(graph, low);
    return add_switch(model, strictly ? SWITCH_ABOVE : SWITCH_AT_LEAST,
                      fixed ? high : graph_sub(graph, high, low), fixed ? graph_value(graph, low) : 0);
}

/* A step may carry a branch past its switch and out of its domain; the other branch then stands in. That is
   only while the condition as written disagrees with the mode, unless the solver has had to turn lenient. So
   a branch that is truly taken and has no value is noticed. */
static Expr choice(Model *model, Expr mode, Expr written, Expr then, Expr otherwise) {
    Graph *graph = &model->graph;
    if (!can_be_undefined(graph, then) && !can_be_undefined(graph, otherwise))
        return graph_select(graph, mode, then, otherwise);
    if (written != mode && model->is_lenient == GROUND)
        model->is_lenient = model_add_variable(model, VARIABLE_BUILTIN);
    const Expr is_lenient = written == mode ? EXPR_ONE : graph_variable(graph, model->is_lenient);
    const Expr keeps = can_be_undefined(graph, then)
                           ? graph_select(graph, is_number(graph, then), EXPR_ONE,
                                          graph_select(graph, is_lenient, EXPR_ZERO, written))
                           : EXPR_ONE;
    const Expr takes = can_be_undefined(graph, otherwise)
                           ? graph_select(graph, is_number(graph, otherwise), EXPR_ZERO,
                                          graph_select(graph, is_lenient, EXPR_ONE, written))
                           : EXPR_ZERO;
    return graph_select(graph, unswitched(graph, graph_select(graph, mode, keeps, takes)), then, otherwise);
}

/* What reads a node, however indirectly, but not through a copy: the formula itself, a condition, and a root,
   power or logarithm. */
typedef struct Readers {
    bool formula, condition, root;
} Readers;

/* The breakpoints of abs, min and max are located when they come from time alone, or when they are in a
   guard, where they could hide a pair of crossings. Elsewhere error control finds them, and Newton converges
   better without a switch. */
static Expr switched_breakpoint(Model *model, Node node, Readers readers) {
    Graph *graph = &model->graph;
    const Expr a = node.operands[0], b = node.op == OP_ABS ? graph_unary(graph, OP_NEG, a) : node.operands[1];
    if (!readers.condition && (model_reads_unknown(model, a) || model_reads_unknown(model, b)))
        return NO_EXPR;
    const Expr a_is_less = ordered(model, a, node.op == OP_ABS ? EXPR_ZERO : b, true);
    /* A branch that is carried past its switch changes sign, which a root cannot take. */
    if (readers.root)
        return NO_EXPR;
    return node.op == OP_MIN ? graph_select(graph, a_is_less, a, b) : graph_select(graph, a_is_less, b, a);
}

/* The replacement of a node whose operands are already free of conditions, or NO_EXPR to keep it. */
static Expr switched(Model *model, Node node, Node written, Readers readers) {
    Graph *graph = &model->graph;
    const Expr a = node.operands[0], b = node.operands[1];
    /* One that changes only at the events of other switches needs none of its own. */
    if ((node.op == OP_FLOOR || (node.op >= OP_MIN && node.op <= OP_EQUAL)) &&
        model_reads_only_modes(model, a) && model_reads_only_modes(model, b))
        return NO_EXPR;
    switch (node.op) {
    case OP_LESS:
    case OP_LESS_EQUAL:
        return ordered(model, a, b, node.op == OP_LESS);
    case OP_EQUAL: {
        const Expr at_most = ordered(model, a, b, false);
        return graph_mul(graph, at_most, ordered(model, b, a, false));
    }
    case OP_FLOOR:
        return add_switch(model, SWITCH_FLOOR, a, 0);
    case OP_SELECT:
        return graph_node(graph, a).op == OP_COPY
                   ? NO_EXPR
                   : choice(model, a, written.operands[0], b, node.operands[2]);
    case OP_ABS:
    case OP_MIN:
    case OP_MAX:
        return switched_breakpoint(model, node, readers);
    default:
        return NO_EXPR;
    }
}

/* Operands are given by position. */
static Readers *find_readers(const Node *nodes, int count) {
    Readers *readers = NEW(Readers, count);
    readers[count - 1].formula = true;
    for (int k = count - 1; k >= 0; k--) {
        const Op op = nodes[k].op;
        for (int i = 0; i < op_arity(op) && readers[k].formula && op != OP_COPY; i++) {
            Readers *operand = &readers[nodes[k].operands[i]];
            operand->formula = true;
            operand->condition |= readers[k].condition || op == OP_FLOOR || (op >= OP_LESS && op <= OP_EQUAL);
            operand->root |= readers[k].root || op == OP_SQRT || op == OP_LOG || op == OP_POW;
        }
    }
    return readers;
}

Expr model_with_switches(Model *model, Expr e) {
    Graph *graph = &model->graph;
    IntVec order = {0};
    graph_reach(graph, &e, 1, &order);
    for (int k = 0; k < order.count; k++)
        graph->images.items[order.items[k]] = k;
    /* Operands are noted by position first, because making a switch walks the graph again. */
    Node *nodes = NEW(Node, order.count);
    for (int k = 0; k < order.count; k++) {
        nodes[k] = graph_node(graph, order.items[k]);
        for (int i = 0; i < op_arity(nodes[k].op); i++)
            nodes[k].operands[i] = graph->images.items[nodes[k].operands[i]];
    }
    Readers *readers = find_readers(nodes, order.count);
    for (int k = 0; k < order.count; k++) {
        Node node = nodes[k];
        if (!op_arity(node.op) || node.op == OP_COPY || !readers[k].formula)
            continue;
        for (int i = 0; i < op_arity(node.op); i++)
            node.operands[i] = order.items[node.operands[i]];
        const Expr replaced = switched(model, node, graph_node(graph, order.items[k]), readers[k]);
        order.items[k] = replaced != NO_EXPR ? replaced
                                             : graph_apply(graph, node.op, node.operands[0], node.operands[1],
                                                           node.operands[2]);
    }
    e = VEC_LAST(order);
    free(nodes);
    free(readers);
    VEC_FREE(order);
    return e;
}
