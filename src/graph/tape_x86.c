/* Translates a tape into AVX2 for one vector of lanes, the width at which interpreting it costs the most.
   It computes exactly what lanes_avx2.c does. RBX holds the registers, and ymm0 the last result. */
#include "graph/lanes_avx2.h"

#if HAS_LANES_AVX2

typedef enum Opcode {
    LOAD = 0x28, STORE = 0x29, ROOT = 0x51, AND = 0x54, XOR = 0x57, ADD = 0x58, MULTIPLY = 0x59,
    SUBTRACT = 0x5C, MINIMUM = 0x5D, DIVIDE = 0x5E, MAXIMUM = 0x5F, COMPARE = 0xC2
} Opcode;

typedef enum Relation { EQUAL = 0x00, LESS = 0x11, LESS_EQUAL = 0x12 } Relation;

typedef struct Translator {
    Code code;
    int latest; /* the tape register whose value is still in ymm0, or -1 */
} Translator;

static void operand(Translator *translator, int reg, int source) {
    if (source == translator->latest)
        CODE(&translator->code, (uint8_t)(0xC0 | reg << 3));
    else
        code_operand(&translator->code, reg, RBX, source * (int)sizeof(__m256d));
}

/* The byte of a VEX prefix that names the first source, for 256 bits of doubles. */
static uint8_t first_source(int reg) { return (uint8_t)((~reg & 15) << 3 | 5); }

/* ymm[reg] = ymm[first] opcode (tape register) */
static void apply(Translator *translator, Opcode opcode, int reg, int first, int source) {
    CODE(&translator->code, 0xC5, 0x80 | first_source(first), (uint8_t)opcode);
    operand(translator, reg, source);
}

/* Returns the register that holds the value: ymm0 if it is there already, and otherwise the one offered. */
static int fetch(Translator *translator, int reg, int source) {
    if (source != translator->latest)
        apply(translator, LOAD, reg, 0, source);
    return source == translator->latest ? 0 : reg;
}

/* ymm2 = the bits in every lane */
static void broadcast(Translator *translator, uint64_t bits) {
    CODE(&translator->code, 0x48, 0xB8);
    code_number(&translator->code, bits, 8);
    CODE(&translator->code, 0xC4, 0xE1, 0xF9, 0x6E, 0xD0, 0xC4, 0xE2, 0x7D, 0x19, 0xD2); /* vmovq xmm2, rax; vbroadcastsd */
}

/* ymm0 = lanes_avx2_call(a, b, op) */
static void call(Translator *translator, const Instruction *at) {
    apply(translator, LOAD, 1, 0, at->operands[1]);
    apply(translator, LOAD, 0, 0, at->operands[0]);
    CODE(&translator->code, 0xBF); /* mov edi */
    code_number(&translator->code, at->op, 4);
    CODE(&translator->code, 0x48, 0xB8); /* mov rax */
    code_number(&translator->code, (uintptr_t)lanes_avx2_call, 8);
    CODE(&translator->code, 0xFF, 0xD0); /* call rax */
}

static void compare(Translator *translator, const Instruction *at, Relation relation) {
    apply(translator, COMPARE, 1, fetch(translator, 1, at->operands[0]), at->operands[1]);
    CODE(&translator->code, (uint8_t)relation);
    broadcast(translator, 0x3FF0000000000000U);
    CODE(&translator->code, 0xC5, 0x80 | first_source(1), AND, 0xC2); /* ymm0 = ymm1 & ymm2 */
}

static void choose(Translator *translator, const int operands[3]) {
    CODE(&translator->code, 0xC5, 0x80 | first_source(2), XOR, 0xD2); /* ymm2 = 0 */
    apply(translator, COMPARE, 2, 2, operands[0]);
    CODE(&translator->code, EQUAL);
    const int then = fetch(translator, 1, operands[1]);
    CODE(&translator->code, 0xC4, 0xE3, first_source(then), 0x4B); /* vblendvpd, by ymm2 */
    operand(translator, 0, operands[2]);
    CODE(&translator->code, 2 << 4);
}

static void multiply_add(Translator *translator, const int operands[3]) {
    apply(translator, LOAD, 2, 0, operands[2]);
    const int factor = fetch(translator, 1, operands[0]);
    CODE(&translator->code, 0xC4, 0xE2, 0x80 | first_source(factor), 0xB8); /* vfmadd231pd ymm2 */
    operand(translator, 2, operands[1]);
    CODE(&translator->code, 0xC5, 0x80 | first_source(0), LOAD, 0xC2); /* ymm0 = ymm2 */
}

static void translate(Translator *translator, const Instruction *at) {
    static const Opcode plain[OP_MUL_ADD + 1] = {[OP_ADD] = ADD, [OP_SUB] = SUBTRACT, [OP_MUL] = MULTIPLY, [OP_DIV] = DIVIDE, [OP_MIN] = MINIMUM};
    const int a = at->operands[0], b = at->operands[1];
    if (plain[at->op]) {
        apply(translator, plain[at->op], 0, fetch(translator, 1, a), b);
    } else if (at->op == OP_MAX) {
        apply(translator, MAXIMUM, 0, fetch(translator, 1, b), a);
    } else if (at->op == OP_COPY || at->op == OP_SQRT) {
        apply(translator, at->op == OP_COPY ? LOAD : ROOT, 0, 0, a);
    } else if (at->op == OP_NEG || at->op == OP_ABS) {
        broadcast(translator, at->op == OP_NEG ? UINT64_C(1) << 63 : ~(UINT64_C(1) << 63));
        apply(translator, at->op == OP_NEG ? XOR : AND, 0, 2, a);
    } else if (at->op == OP_LESS || at->op == OP_LESS_EQUAL || at->op == OP_EQUAL) {
        compare(translator, at, at->op == OP_LESS ? LESS : at->op == OP_EQUAL ? EQUAL : LESS_EQUAL);
    } else if (at->op == OP_SELECT || at->op == OP_MUL_ADD) {
        (at->op == OP_SELECT ? choose : multiply_add)(translator, at->operands);
    } else {
        call(translator, at);
    }
    translator->latest = -1;
    apply(translator, STORE, 0, 0, at->target);
    translator->latest = at->target;
}

Native tape_translate(const Tape *tape) {
    if (!NATIVE_X86 || lanes_best() == lanes_portable)
        return (Native){0};
    Translator translator = {.latest = -1};
    CODE(&translator.code, 0xF3, 0x0F, 0x1E, 0xFA, 0x53, 0x48, 0x89, 0xFB); /* endbr64; push rbx; mov rbx, rdi */
    for (const Instruction *at = tape->code; at < tape->code + tape->length; at++)
        translate(&translator, at);
    CODE(&translator.code, 0x5B, 0xC5, 0xF8, 0x77, 0xC3); /* pop rbx; vzeroupper; ret */
    return native_install(&translator.code);
}

#else

Native tape_translate(const Tape *tape) {
    (void)tape;
    return (Native){0};
}

#endif
