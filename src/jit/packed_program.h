/* The portable form of a hot program. Isomorphic, independent statements run side by side, which shares the
   cost of decoding among them and lets their sums overlap. The results have the interpreter's bits. */
#ifndef WRSIM_JIT_PACKED_PROGRAM_H
#define WRSIM_JIT_PACKED_PROGRAM_H

#include "jit/program.h"

/* One action for each of so many statements. A product is its ACTION_TERM and its ACTION_ADD_TERM or
   ACTION_SUBTRACT_TERM in one, and stands for a whole run of like products. */
typedef struct PackedOperation {
    uint8_t action, lanes;
    uint8_t array, term_array;
    int products; /* or 0 */
} PackedOperation;

typedef struct PackedProgram {
    VEC(PackedOperation) operations;
    IntVec indices; /* of the operands, in the order in which they are used */
} PackedProgram;

PackedProgram program_pack(const Program *program);
void packed_program_free(PackedProgram *packed);
void packed_program_run(const PackedProgram *packed, const ProgramArray *arrays);

#endif
