/* A minimal x86-64 assembler: the VEX, EVEX and integer encodings that the code generators need. */
#ifndef WRSIM_JIT_X86_H
#define WRSIM_JIT_X86_H

#include "jit/machine_code.h"

typedef enum Register {
    RAX,
    RCX,
    RDX,
    RBX,
    RSP,
    RBP,
    RSI,
    RDI,
    R8,
    R9,
    R10,
    R11,
    R12,
    R13,
    R14,
    R15
} Register;

/* At WIDTH_EIGHT there are twice as many. */
enum { VECTOR_REGISTERS = 16 };

/* The opcode in the first byte, its map in the second, and the W bit in the third. */
typedef enum Opcode {
    LOAD = 0x110,
    STORE = 0x111,
    LOAD_HIGH = 0x116,
    STORE_HIGH = 0x117,
    SQUARE_ROOT = 0x151,
    AND = 0x154,
    XOR = 0x157,
    ADD = 0x158,
    MULTIPLY = 0x159,
    SUBTRACT = 0x15C,
    MINIMUM = 0x15D,
    DIVIDE = 0x15E,
    MAXIMUM = 0x15F,
    COMPARE = 0x1C2,
    FROM_INTEGER_REGISTER = 0x1016E,
    SHIFT_INTEGERS = 0x173,
    ADD_INTEGERS = 0x1D4,
    BROADCAST = 0x219,
    /* target = first * last + target, and its like */
    MULTIPLY_ADD = 0x102B8,
    MULTIPLY_SUBTRACT = 0x102BA,
    NEGATED_MULTIPLY_ADD = 0x102BC,
    INSERT_HALF = 0x318,
    EXTRACT_HALF = 0x319,
    BLEND = 0x34B,
    /* AVX-512 only */
    MASK_TO_VECTOR = 0x238,
    TERNARY_LOGIC = 0x325
} Opcode;

/* The number of doubles that an instruction works on. */
typedef enum Width { WIDTH_ONE = 1, WIDTH_TWO = 2, WIDTH_FOUR = 4, WIDTH_EIGHT = 8 } Width;

/* A vector register, or the memory at base + 8 index + offset. An index of RSP is none. */
typedef struct Location {
    bool in_memory;
    int reg;
    Register base, index;
    int offset;
} Location;

static inline Location in_register(int reg) {
    return (Location){.reg = reg};
}
static inline Location in_memory(Register base, int offset) {
    return (Location){.in_memory = true, .base = base, .index = RSP, .offset = offset};
}

/* Four with AVX2 and FMA, and eight with AVX-512. One means that this build or processor cannot run generated
   code. */
Width x86_widest(void);

/* target = first op last. An instruction of two operands has 0 as `first`; a store has its source as
 * `target`. */
void x86_vector(Code *code, Opcode opcode, Width width, int target, int first, Location last);

void x86_load_pointer(Code *code, Register target, Location from);
void x86_load_index(Code *code, Register target, Location from);
void x86_set(Code *code, Register target, uint64_t number);
void x86_copy(Code *code, Register target, Register source);
void x86_add(Code *code, Register target, int number);
void x86_multiply(Code *code, Register target, Register source, int number);
/* Decrements the counter and, unless it is then zero, jumps back to offset `top`. */
void x86_loop_back(Code *code, Register counter, int top);
/* Loads the address of a position in the code that is not yet known. Returns the fixup for
   x86_patch_address. */
int x86_forward_address(Code *code, Register target);
void x86_patch_address(Code *code, int fixup, int position);

/* Function entry and exit, which push and pop these callee-saved registers. */
void x86_prologue(Code *code, const Register *saved, int count);
void x86_epilogue(Code *code, const Register *saved, int count);

#endif
