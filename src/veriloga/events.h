/* What events and transitions are made of: held values, and conditions. */
#ifndef WRSIM_VERILOGA_EVENTS_H
#define WRSIM_VERILOGA_EVENTS_H

#include "veriloga/execution.h"
#include "veriloga/mathematics.h"

static inline Expr add_held(Execution *execution) {
    return equations_add_local(execution->equations, (Local){LOCAL_HELD});
}

static inline void hold(Execution *execution, Expr held, Expr next) {
    local_of(execution, held)->operand = next;
}

static inline Expr less(Graph *graph, Expr a, Expr b) {
    return graph_binary(graph, OP_LESS, a, b);
}

static inline Expr both(Graph *graph, Expr a, Expr b) {
    return math_apply(graph, MATH_AND, a, b, true);
}

static inline Expr either(Graph *graph, Expr a, Expr b) {
    return math_apply(graph, MATH_OR, a, b, true);
}

/* True until the first solution has been found. */
Expr is_first(Execution *execution);

#endif
