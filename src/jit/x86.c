#include "jit/x86.h"

enum { REX = 0x40, REX_WIDE = 0x48, TWO_BYTE_VEX = 0xC5, THREE_BYTE_VEX = 0xC4, EVEX = 0x62 };

Width x86_widest(void) {
#if defined(__x86_64__) && !defined(WRSIM_NO_NATIVE)
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        return __builtin_cpu_supports("avx512dq") ? WIDTH_EIGHT : WIDTH_FOUR;
#endif
    return WIDTH_ONE;
}

/* The high bits of the three register numbers of an instruction: R, X and B. */
static int extensions(int reg, Location at) {
    return (reg >> 3 & 1) << 2 | (at.in_memory ? (at.index >= R8) << 1 | (at.base >= R8) : at.reg >> 3);
}

/* ModRM, SIB and displacement. An 8-bit displacement is scaled by `unit` (EVEX's disp8*N). */
static void emit_operands(Code *code, int reg, Location at, int unit) {
    if (!at.in_memory) {
        CODE(code, (uint8_t)(0xC0 | (reg & 7) << 3 | (at.reg & 7)));
        return;
    }
    const bool is_disp8 =
        at.offset % unit == 0 && at.offset >= INT8_MIN * unit && at.offset <= INT8_MAX * unit;
    const int base = (int)at.base & 7, last = at.index == RSP ? base : RSP;
    CODE(code, (uint8_t)((is_disp8 ? 0x40 : 0x80) | (reg & 7) << 3 | last));
    if (last == RSP)
        CODE(code, (uint8_t)(0xC0 | ((int)at.index & 7) << 3 | base));
    code_integer(code, (uint64_t)(is_disp8 ? at.offset / unit : at.offset), is_disp8 ? 1 : 4);
}

void x86_vector(Code *code, Opcode opcode, Width width, int target, int first, Location last) {
    const int map = (int)opcode >> 8 & 3, wide = (int)opcode >> 16, inverted = ~extensions(target, last) & 7;
    const int prefix = width == WIDTH_ONE ? 3 : opcode == MASK_TO_VECTOR ? 2 : 1;
    const int tail = (~first & 15) << 3 | (width == WIDTH_FOUR) << 2 | prefix;
    if (width == WIDTH_EIGHT) {
        CODE(code, EVEX, (uint8_t)(inverted << 5 | (~target & 0x10) | map), (uint8_t)(0x84 | tail),
             (uint8_t)(0x40 | (~first & 0x10) >> 1), (uint8_t)opcode);
        emit_operands(code, target, last, (opcode == BROADCAST ? 1 : WIDTH_EIGHT) * (int)sizeof(double));
        return;
    }
    if (map == 1 && !wide && (inverted & 3) == 3)
        CODE(code, TWO_BYTE_VEX, (uint8_t)(inverted >> 2 << 7 | tail), (uint8_t)opcode);
    else
        CODE(code, THREE_BYTE_VEX, (uint8_t)(inverted << 5 | map), (uint8_t)(wide << 7 | tail),
             (uint8_t)opcode);
    emit_operands(code, target, last, 1);
}

static void emit_integer_op(Code *code, int rex, uint8_t opcode, int reg, Location at) {
    CODE(code, (uint8_t)(rex | extensions(reg, at)), opcode);
    emit_operands(code, reg, at, 1);
}

void x86_load_pointer(Code *code, Register target, Location from) {
    emit_integer_op(code, REX_WIDE, 0x8B, (int)target, from);
}

void x86_load_index(Code *code, Register target, Location from) {
    emit_integer_op(code, REX, 0x8B, (int)target, from);
}

void x86_set(Code *code, Register target, uint64_t number) {
    const bool wide = number > UINT32_MAX;
    CODE(code, (uint8_t)((wide ? REX_WIDE : REX) | (target >= R8)), (uint8_t)(0xB8 | ((int)target & 7)));
    code_integer(code, number, wide ? 8 : 4);
}

void x86_copy(Code *code, Register target, Register source) {
    x86_load_pointer(code, target, in_register((int)source));
}

void x86_add(Code *code, Register target, int number) {
    if (!number)
        return;
    emit_integer_op(code, REX_WIDE, 0x81, 0, in_register((int)target));
    code_integer(code, (uint64_t)number, 4);
}

void x86_multiply(Code *code, Register target, Register source, int number) {
    emit_integer_op(code, REX_WIDE, 0x69, (int)target, in_register((int)source));
    code_integer(code, (uint64_t)number, 4);
}

void x86_loop_back(Code *code, Register counter, int top) {
    emit_integer_op(code, REX, 0xFF, 1, in_register((int)counter)); /* dec */
    CODE(code, 0x0F, 0x85);                                         /* jnz */
    code_integer(code, (uint64_t)(top - code->count - 4), 4);
}

int x86_forward_address(Code *code, Register target) {
    CODE(code, (uint8_t)(REX_WIDE | (target >= R8) << 2), 0x8D, (uint8_t)(((int)target & 7) << 3 | 5), 0, 0,
         0, 0);
    return code->count;
}

void x86_patch_address(Code *code, int fixup, int position) {
    const int32_t distance = position - fixup;
    memcpy(code->items + fixup - sizeof distance, &distance, sizeof distance);
}

static void push_or_pop(Code *code, int opcode, Register reg) {
    CODE(code, (uint8_t)(REX | (reg >= R8)), (uint8_t)(opcode | ((int)reg & 7)));
}

void x86_prologue(Code *code, const Register *saved, int count) {
    CODE(code, 0xF3, 0x0F, 0x1E, 0xFA); /* endbr64 */
    for (int k = 0; k < count; k++)
        push_or_pop(code, 0x50, saved[k]);
}

void x86_epilogue(Code *code, const Register *saved, int count) {
    for (int k = count - 1; k >= 0; k--)
        push_or_pop(code, 0x58, saved[k]);
    CODE(code, 0xC5, 0xF8, 0x77, 0xC3); /* vzeroupper; ret */
}
