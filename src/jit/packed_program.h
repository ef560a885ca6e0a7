/* The portable form of a hot program. Isomorphic, independent statements run four at a time, which shares the
   cost of decoding among them and lets their sums overlap. The results have the interpreter's bits. */
#ifndef WRSIM_JIT_PACKED_PROGRAM_H
#define WRSIM_JIT_PACKED_PROGRAM_H

#include "jit/program.h"
#include "numeric/simd.h"

typedef struct PackedOperation {
    Action action;
    int array;
    int indices[QUAD];
} PackedOperation;

typedef VEC(PackedOperation) PackedProgram;

PackedProgram program_pack(const Program *program);
void packed_program_run(const PackedProgram *packed, const ProgramArray *arrays);

#endif
