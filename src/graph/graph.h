/* A hash-consed expression DAG: equal subexpressions are one node, and constants are folded and identities
   simplified as nodes are made. */
#ifndef WRSIM_GRAPH_GRAPH_H
#define WRSIM_GRAPH_GRAPH_H

#include "base/vec.h"
#include "graph/op.h"

#include <stdbool.h>

/* The index of a node. Operands always have smaller indices than their users. */
typedef int Expr;

enum { EXPR_ZERO, EXPR_ONE, NO_EXPR = -1 };

typedef struct Node {
    Op op;
    Expr operands[3];
    double value; /* of a constant; the number of a variable */
} Node;

typedef struct Graph {
    VEC(Node) nodes;
    IntVec buckets;
    IntVec visits; /* for each node, the last walk that reached it */
    IntVec images; /* for each node, its result in the current walk */
    int walk;
} Graph;

void graph_init(Graph *graph);
void graph_free(Graph *graph);

Expr graph_constant(Graph *graph, double value);
Expr graph_variable(Graph *graph, int variable);
/* Unused operands are EXPR_ZERO. */
Expr graph_apply(Graph *graph, Op op, Expr a, Expr b, Expr c);

/* Whether its form shows that it is 0 or 1: a comparison, or a choice among such. False if it is too large to
 * tell. */
bool graph_is_truth(const Graph *graph, Expr e);

static inline Node graph_node(const Graph *graph, Expr e) {
    return graph->nodes.items[e];
}
static inline bool graph_is_constant(const Graph *graph, Expr e) {
    return graph->nodes.items[e].op == OP_CONSTANT;
}
static inline double graph_value(const Graph *graph, Expr e) {
    return graph->nodes.items[e].value;
}
static inline Expr graph_unary(Graph *graph, Op op, Expr a) {
    return graph_apply(graph, op, a, EXPR_ZERO, EXPR_ZERO);
}
static inline Expr graph_binary(Graph *graph, Op op, Expr a, Expr b) {
    return graph_apply(graph, op, a, b, EXPR_ZERO);
}
static inline Expr graph_add(Graph *graph, Expr a, Expr b) {
    return graph_binary(graph, OP_ADD, a, b);
}
static inline Expr graph_sub(Graph *graph, Expr a, Expr b) {
    return graph_binary(graph, OP_SUB, a, b);
}
static inline Expr graph_mul(Graph *graph, Expr a, Expr b) {
    return graph_binary(graph, OP_MUL, a, b);
}
static inline Expr graph_div(Graph *graph, Expr a, Expr b) {
    return graph_binary(graph, OP_DIV, a, b);
}
static inline Expr graph_scale(Graph *graph, double factor, Expr a) {
    return graph_mul(graph, graph_constant(graph, factor), a);
}
static inline Expr graph_select(Graph *graph, Expr condition, Expr then, Expr otherwise) {
    return graph_apply(graph, OP_SELECT, condition, then, otherwise);
}

/* Lists every node that the roots depend on, operands before users. */
void graph_reach(Graph *graph, const Expr *roots, int count, IntVec *order);
/* Appends the variables that an expression reads, each once. */
void graph_variables(Graph *graph, Expr root, IntVec *variables);
bool graph_reads(Graph *graph, Expr root, int variable);
bool graph_contains(Graph *graph, Expr root, Op op);

typedef struct Replacement {
    Expr from; /* in the source graph */
    Expr to;   /* in the target graph */
} Replacement;

/* Copies an expression with some nodes replaced. The two graphs may be the same. */
Expr graph_substitute(Graph *target, Graph *source, Expr root, const Replacement *replacements, int count);
void graph_substitute_all(Graph *target, Graph *source, const Expr *roots, Expr *copies, int root_count,
                          const Replacement *replacements, int count);
/* `variables` is indexed by variable number. For occasional use; a Tape is the fast way. */
double graph_evaluate(Graph *graph, Expr root, const double *variables);

#endif
