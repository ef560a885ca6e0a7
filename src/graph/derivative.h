/* Symbolic differentiation. Derivatives are new nodes of the same graph. */
#ifndef WRSIM_GRAPH_DERIVATIVE_H
#define WRSIM_GRAPH_DERIVATIVE_H

#include "graph/graph.h"

Expr graph_derivative(Graph *graph, Expr root, int variable);

/* Of many roots by many variables. The derivatives are by variable, and then by root. */
void graph_jacobian(Graph *graph, const Expr *roots, int count, const IntVec *variables, Expr *derivatives);

#endif
