/* The derivative of each operation. */
#ifndef WRSIM_GRAPH_CHAIN_RULE_H
#define WRSIM_GRAPH_CHAIN_RULE_H

#include "graph/graph.h"

/* The derivative of node y, given those of its operands. */
Expr chain_rule(Graph *g, Expr y, const Expr d[3]);

#endif
