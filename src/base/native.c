#include "base/native.h"

#include <sys/mman.h>

typedef union Address {
    void *data;
    NativeEntry entry;
} Address;

void code_bytes(Code *code, const uint8_t *bytes, int count) {
    VEC_RESERVE(*code, code->count + count);
    for (int i = 0; i < count; i++)
        code->items[code->count++] = bytes[i];
}

void code_number(Code *code, uint64_t number, int bytes) {
    VEC_RESERVE(*code, code->count + bytes);
    for (int i = 0; i < bytes; i++)
        code->items[code->count++] = (uint8_t)(number >> 8 * i);
}

void code_indexed_operand(Code *code, int reg, Register base, Register index, int offset) {
    const bool near = offset >= INT8_MIN && offset <= INT8_MAX;
    CODE(code, (uint8_t)((near ? 0x40 : 0x80) | (reg & 7) << 3 | (int)(index == RSP ? base : RSP) % 8));
    if (index != RSP)
        CODE(code, (uint8_t)(0xC0 | ((int)index & 7) << 3 | ((int)base & 7)));
    code_number(code, (uint64_t)offset, near ? 1 : 4);
}

void code_operand(Code *code, int reg, Register base, int offset) {
    code_indexed_operand(code, reg, base, RSP, offset);
}

Native native_install(Code *code) {
    const size_t size = (size_t)code->count;
    const Address address = {mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0)};
    Native native = {0};
    if (address.data != MAP_FAILED) {
        memcpy(address.data, code->items, size);
        native = (Native){address.entry, size};
        if (mprotect(address.data, size, PROT_READ | PROT_EXEC))
            native_free(&native);
    }
    VEC_FREE(*code);
    return native;
}

void native_free(Native *native) {
    if (native->entry)
        munmap((Address){.entry = native->entry}.data, native->size);
    *native = (Native){0};
}
