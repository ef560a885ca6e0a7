/* SIMD evaluation of a tape, with one instance in each lane. Each array holds one vector of lanes for each of
   its registers. The vectors of the outputs are `stride` apart, and the others are contiguous. */
#ifndef WRSIM_GRAPH_LANES_H
#define WRSIM_GRAPH_LANES_H

#include "graph/tape.h"
#include "jit/machine_code.h"

enum { MIN_LANES = 4, MAX_LANES = 8 };

/* The four kinds of register, in the order of their numbers. */
typedef enum Bank { BANK_INPUTS, BANK_CONSTANTS, BANK_OUTPUTS, BANK_TEMPORARIES, BANKS } Bank;

typedef struct BankedRegister {
    Bank bank;
    int index;
} BankedRegister;

static inline BankedRegister lanes_bank_of(const Tape *tape, int reg) {
    const int starts[BANKS] = {0, tape->inputs, tape_first_output(tape), tape_first_temporary(tape)};
    const int bank = (reg >= starts[1]) + (reg >= starts[2]) + (reg >= starts[3]);
    return (BankedRegister){(Bank)bank, reg - starts[bank]};
}

/* The portable interpreter. It needs room for a vector of each of the tape's registers. */
void lanes_interpret(const Tape *tape, int lanes, const double *inputs, const double *constants,
                     double *outputs, double *registers, ptrdiff_t stride);

/* Machine code for the same, from the result of tape_schedule, if this processor has the vector instructions
 * for it. */
typedef void (*LanesEntry)(const double *inputs, const double *constants, double *outputs,
                           double *temporaries, ptrdiff_t stride);
MachineCode lanes_compile(const Tape *tape, int lanes);

#endif
