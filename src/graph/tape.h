/* A tape: expressions compiled to straight-line code for a register machine, and its scalar interpreter. */
#ifndef WRSIM_GRAPH_TAPE_H
#define WRSIM_GRAPH_TAPE_H

#include "graph/graph.h"

typedef struct Instruction {
    Op op;
    int target;
    int operands[3];
} Instruction;

/* Registers are laid out as inputs, constants, outputs, temporaries. The constants are not part of the
   code, so expressions that differ only in their numbers can share it and run side by side. */
typedef struct Tape {
    const Instruction *code;
    int length;
    int inputs, constants, outputs, registers;
    const double *constant_values;
} Tape;

static inline int tape_first_output(const Tape *tape) {
    return tape->inputs + tape->constants;
}

static inline int tape_first_temporary(const Tape *tape) {
    return tape_first_output(tape) + tape->outputs;
}

/* Input i is the graph's variable i. */
Tape tape_compile(Arena *arena, Graph *graph, int inputs, const Expr *outputs, int count);

/* One evaluation at a time: fill the inputs of the registers, run, and read the returned outputs. */
double *tape_registers(Arena *arena, const Tape *tape);
const double *tape_run(const Tape *tape, double *registers);

#endif
