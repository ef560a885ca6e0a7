/* Expressions compiled to a straight list of instructions, and the machines that run them. */
#ifndef WRSIM_GRAPH_TAPE_H
#define WRSIM_GRAPH_TAPE_H

#include "base/native.h"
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

static inline int tape_first_output(const Tape *tape) { return tape->inputs + tape->constants; }

/* Input i is the graph's variable i. */
Tape tape_compile(Arena *arena, Graph *graph, int inputs, const Expr *outputs, int count);

/* One evaluation at a time: fill the inputs of the registers, run, and read the returned outputs. */
double *tape_registers(Arena *arena, const Tape *tape);
const double *tape_run(const Tape *tape, double *registers);

/* Many at a time: register r holds `vectors` * LANES values, and the array is aligned for them. */
enum { LANES = 4 };
typedef void (*LaneMachine)(const Tape *tape, double *registers, int vectors);

void lanes_portable(const Tape *tape, double *registers, int vectors);
/* The fastest machine that this processor can run. */
LaneMachine lanes_best(void);

/* Machine code that does what lanes_best does for one vector; there may be none. */
typedef void (*TapeEntry)(double *registers);
Native tape_translate(const Tape *tape);

#endif
