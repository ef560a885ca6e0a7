/* Code buffers and executable memory. Pages are never writable and executable at once (W^X). If the system
   refuses executable memory, the result has no entry point. */
#ifndef WRSIM_JIT_MACHINE_CODE_H
#define WRSIM_JIT_MACHINE_CODE_H

#include "base/vec.h"

#include <stdbool.h>
#include <stdint.h>

typedef void (*EntryPoint)(void);

typedef struct MachineCode {
    EntryPoint entry; /* NULL if there is none */
    size_t size;      /* 0 if it is borrowed */
} MachineCode;

typedef VEC(uint8_t) Code;

static inline void code_bytes(Code *code, const uint8_t *bytes, int count) {
    VEC_RESERVE(*code, code->count + count);
    if (count)
        memcpy(code->items + code->count, bytes, (size_t)count);
    code->count += count;
}

/* The low bytes, since machine code is made only on a little-endian processor. */
static inline void code_integer(Code *code, uint64_t number, int bytes) {
    VEC_RESERVE(*code, code->count + (int)sizeof number);
    memcpy(code->items + code->count, &number, sizeof number);
    code->count += bytes;
}

#define CODE(code, ...)                                                                                      \
    code_bytes(code, (const uint8_t[]){__VA_ARGS__}, (int)sizeof((const uint8_t[]){__VA_ARGS__}))

/* Frees the buffer, and returns an executable copy. */
MachineCode machine_code_install(Code *code);
void machine_code_free(MachineCode *native);

#endif
