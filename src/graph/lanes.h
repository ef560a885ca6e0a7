/* Runs a tape on several instances at once. Each array holds, for each of its registers, LANES values. */
#ifndef WRSIM_GRAPH_LANES_H
#define WRSIM_GRAPH_LANES_H

#include "base/native.h"
#include "graph/tape.h"

enum { LANES = 4 };

/* The four kinds of register, in the order of their numbers. */
typedef enum Bank { BANK_INPUTS, BANK_CONSTANTS, BANK_OUTPUTS, BANK_TEMPORARIES, BANKS } Bank;

typedef struct Banked {
    Bank bank;
    int index;
} Banked;

static inline Banked tape_banked(const Tape *tape, int reg) {
    const int starts[BANKS] = {0, tape->inputs, tape_first_output(tape),
                               tape_first_output(tape) + tape->outputs};
    const int bank = (reg >= starts[1]) + (reg >= starts[2]) + (reg >= starts[3]);
    return (Banked){(Bank)bank, reg - starts[bank]};
}

/* On any processor. */
void lanes_interpret(const Tape *tape, const double *inputs, const double *constants, double *outputs,
                     double *temporaries);

/* Machine code for the same, if this processor has the vector instructions for it. */
typedef void (*LanesEntry)(const double *inputs, const double *constants, double *outputs,
                           double *temporaries);
Native lanes_translate(const Tape *tape);
/* The address of a function of two AVX2 vectors and the operation, for that code to call. */
uintptr_t lanes_routine(Op op);

#endif
