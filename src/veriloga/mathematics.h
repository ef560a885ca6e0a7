/* The operators and mathematical functions of Verilog-A, as nodes of a graph. */
#ifndef WRSIM_VERILOGA_MATHEMATICS_H
#define WRSIM_VERILOGA_MATHEMATICS_H

#include "base/text.h"
#include "graph/graph.h"

/* The first of the functions. These two do not always evaluate their right side. */
enum { MATH_AND, MATH_OR };

/* ABSENT if there is none of that name with so many operands. */
int math_find(Text name, int operands);
bool math_gives_integer(int function, bool of_integers);

Expr math_apply(Graph *graph, int function, Expr a, Expr b, bool is_integer);

/* 1 or 0. */
Expr math_truth(Graph *graph, Expr e);

static inline Expr math_not(Graph *graph, Expr truth) {
    return graph_select(graph, truth, EXPR_ZERO, EXPR_ONE);
}

/* To the nearest, with halves away from zero. */
Expr math_round(Graph *graph, Expr e);

/* A string is a number that stands for it. */
double math_string(Text text);

#endif
