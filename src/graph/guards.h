/* Finds the stretches of an ordered graph that only one side of a select needs. Code may jump over such a
   stretch when no lane takes that side. */
#ifndef WRSIM_GRAPH_GUARDS_H
#define WRSIM_GRAPH_GUARDS_H

#include "graph/graph.h"

typedef struct Guarded {
    int first, end; /* positions in the order */
    Expr condition; /* it comes before `first` */
    bool side;      /* the value of the condition at which the stretch is needed */
} Guarded;

typedef VEC(Guarded) GuardedVec;

/* The order is that of graph_reach, and the graph's images hold the positions in it. Stretches nest, and are
   listed by their starts, outer ones first. Short ones are left out. */
GuardedVec guards_find(const Graph *graph, const IntVec *order, const Expr *outputs, int count);

#endif
