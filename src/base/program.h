/* Straight-line arithmetic on fixed places in a few arrays: the form that all sparse work takes once its
   pattern is known. A program is interpreted at first, and becomes machine code when it has run often
   enough to pay for that. The two give the same bits. */
#ifndef WRSIM_BASE_PROGRAM_H
#define WRSIM_BASE_PROGRAM_H

#include "base/native.h"

/* An element of one of the arrays. Array 0 holds the program's constants, and the caller gives the rest. */
typedef uint32_t Ref;

enum { PROGRAM_ARRAYS = 7, REF_SHIFT = 29 };

static inline Ref ref_to(int array, int index) {
    return (Ref)array << REF_SHIFT | (Ref)index;
}
static inline int ref_array(Ref ref) {
    return (int)(ref >> REF_SHIFT);
}
static inline int ref_index(Ref ref) {
    return (int)(ref & ((1U << REF_SHIFT) - 1));
}

/* There is an accumulator, and a register in which a term is formed. */
typedef enum Action {
    ACTION_LOAD, /* accumulator = x */
    ACTION_ADD,  /* accumulator += x */
    ACTION_SUBTRACT,
    ACTION_MULTIPLY,
    ACTION_STORE,
    ACTION_TERM, /* term = x */
    ACTION_TERM_SUBTRACT,
    ACTION_TERM_MULTIPLY,
    ACTION_ADD_TERM, /* accumulator += term * x */
    ACTION_SUBTRACT_TERM,
    ACTION_DIVIDE_INTO, /* accumulator = x / accumulator */
} Action;

typedef struct Order {
    Action action;
    Ref ref;
} Order;

/* A zeroed Program is empty and ready. */
typedef struct Program {
    VEC(Order) orders;
    RealVec constants;
    bool summing; /* the accumulator holds part of a sum */
} Program;

void program_free(Program *program);
Ref program_constant(Program *program, double value);

/* A sum begins by itself with its first term, and ends when it is stored. NO_REF stands for zero. */
#define NO_REF UINT32_MAX
void program_add(Program *program, Ref x);
void program_subtract(Program *program, Ref x);
void program_add_scaled(Program *program, double factor, Ref plus, Ref minus);
void program_subtract_product(Program *program, Ref a, Ref b);
/* Subtracts factor * by * (plus - minus). */
void program_subtract_scaled_product(Program *program, double factor, Ref by, Ref plus, Ref minus);
void program_multiply(Program *program, Ref x);
void program_store(Program *program, Ref x);
/* Stores one over the sum that was stored last. */
void program_store_inverse(Program *program, Ref x);

/* One worker's means of running a program. */
typedef struct Runner {
    const Program *program;
    long credit; /* orders interpreted so far */
    Native native;
} Runner;

/* Arrays that the program only reads are constant in fact, though the one type here cannot say so. */
typedef union ProgramArray {
    const double *read;
    double *written;
} ProgramArray;

typedef void (*ProgramEntry)(const ProgramArray *arrays);

void runner_interpret(Runner *runner, const ProgramArray *arrays);
void program_interpret(const Program *program, const ProgramArray *arrays);
/* Machine code for the program, or none if this processor or system will not have it. */
Native program_translate(const Program *program);

static inline void runner_run(Runner *runner, ProgramArray arrays[PROGRAM_ARRAYS]) {
    arrays[0].read = runner->program->constants.items;
    if (runner->native.entry)
        ((ProgramEntry)runner->native.entry)(arrays);
    else
        runner_interpret(runner, arrays);
}

static inline void runner_free(Runner *runner) {
    native_free(&runner->native);
}

#endif
