/* Machine code made at run time, and the few pieces of x86-64 encoding that its makers share. Memory is
   never writable and executable at once. Where it cannot be had, there is simply no code. */
#ifndef WRSIM_BASE_NATIVE_H
#define WRSIM_BASE_NATIVE_H

#include "base/vec.h"

#include <stdbool.h>
#include <stdint.h>

#if defined(__x86_64__) && !defined(WRSIM_NO_NATIVE)
enum { NATIVE_X86 = true };
#else
enum { NATIVE_X86 = false };
#endif

typedef void (*NativeEntry)(void);

typedef struct Native {
    NativeEntry entry; /* NULL if there is none */
    size_t size;
} Native;

typedef VEC(uint8_t) Code;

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

void code_bytes(Code *code, const uint8_t *bytes, int count);
void code_number(Code *code, uint64_t number, int bytes);
/* The operand bytes for a register and the memory at base + offset. The base is not RSP. */
void code_operand(Code *code, int reg, Register base, int offset);
/* The same for base + 8 index + offset. An index of RSP is none. */
void code_indexed_operand(Code *code, int reg, Register base, Register index, int offset);

#define CODE(code, ...)                                                                                      \
    code_bytes(code, (const uint8_t[]){__VA_ARGS__}, (int)sizeof((const uint8_t[]){__VA_ARGS__}))

/* Frees the code, and returns a copy that can be run. */
Native native_install(Code *code);
void native_free(Native *native);

#endif
