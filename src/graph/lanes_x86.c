/* Translates a tape into AVX2 with FMA, calling glibc's vector exp and log. Values stay in vector
   registers, and when those run out, the one that is next needed latest goes to memory. */
#include "graph/lanes.h"

#if defined(__x86_64__) && defined(__GLIBC__)

/* The opcode map in the second byte, and the W bit in the third. */
typedef enum Opcode {
    LOAD = 0x110,
    STORE = 0x111,
    ROOT = 0x151,
    AND = 0x154,
    XOR = 0x157,
    ADD = 0x158,
    MULTIPLY = 0x159,
    SUBTRACT = 0x15C,
    MINIMUM = 0x15D,
    DIVIDE = 0x15E,
    MAXIMUM = 0x15F,
    COMPARE = 0x1C2,
    BROADCAST = 0x219,
    MULTIPLY_ADD = 0x102B8,
    BLEND = 0x34B
} Opcode;

enum { EQUAL = 0x00, UNEQUAL = 0x04, LESS = 0x11, LESS_EQUAL = 0x12 };
enum { ALLOTTED = 15, SPARE = 15, NOWHERE = -1, NEVER = INT_MAX };

/* These survive calls. */
static const Register bases[BANKS] = {RBX, RBP, R14, R15};

/* The future of the value that an instruction reads or makes. */
typedef struct Fate {
    int next_use;
    bool only_tested; /* every later use is as the condition of a choice */
} Fate;

typedef struct Value {
    int held_in; /* a vector register, or NOWHERE */
    int next_use;
    bool unsaved, is_mask;
} Value;

typedef struct Translator {
    const Tape *tape;
    Code code;
    Value *values; /* by tape register */
    int holds[ALLOTTED];
    unsigned locked; /* vector registers that the present instruction needs */
} Translator;

/* The last operand is a vector register if `memory` is NOWHERE, and else the home of that tape register. */
static void encode(Translator *t, Opcode opcode, int target, int first, int last, int memory) {
    const Banked home = memory == NOWHERE ? (Banked){0} : tape_banked(t->tape, memory);
    const int extended = memory == NOWHERE ? last : (int)bases[home.bank];
    CODE(&t->code, 0xC4, (uint8_t)((target < 8) << 7 | 0x40 | (extended < 8) << 5 | ((int)opcode >> 8 & 3)),
         (uint8_t)((int)opcode >> 16 << 7 | (~first & 15) << 3 | 5), (uint8_t)opcode);
    if (memory == NOWHERE)
        CODE(&t->code, (uint8_t)(0xC0 | (target & 7) << 3 | (last & 7)));
    else
        code_operand(&t->code, target, bases[home.bank], home.index * LANES * (int)sizeof(double));
}

static void apply(Translator *t, Opcode opcode, int target, int first, int source) {
    const int held_in = t->values[source].held_in;
    encode(t, opcode, target, first, held_in, held_in == NOWHERE ? source : NOWHERE);
}

static void vacate(Translator *t, int reg) {
    if (t->holds[reg] == NOWHERE)
        return;
    Value *value = &t->values[t->holds[reg]];
    if (value->unsaved && value->next_use != NEVER)
        encode(t, STORE, reg, 0, 0, t->holds[reg]);
    value->unsaved = false;
    value->held_in = t->holds[reg] = NOWHERE;
}

static int allot(Translator *t) {
    int best = 0, latest = -1;
    for (int reg = 0; reg < ALLOTTED; reg++) {
        const int next_use = t->holds[reg] == NOWHERE ? NEVER : t->values[t->holds[reg]].next_use;
        if (!(t->locked >> reg & 1) && next_use > latest) {
            best = reg;
            latest = next_use;
        }
    }
    vacate(t, best);
    t->locked |= 1U << best;
    return best;
}

static int fetch(Translator *t, int source) {
    if (t->values[source].held_in == NOWHERE) {
        const int reg = allot(t);
        apply(t, LOAD, reg, 0, source);
        t->holds[t->values[source].held_in = reg] = source;
    }
    return t->values[source].held_in;
}

static void clear_spare(Translator *t) {
    encode(t, XOR, SPARE, SPARE, SPARE, NOWHERE);
}

static int call(Translator *t, const Instruction *at) {
    for (int reg = 0; reg < ALLOTTED; reg++)
        vacate(t, reg);
    for (int i = 0; i < 2; i++)
        apply(t, LOAD, i, 0, at->operands[op_arity(at->op) > i ? i : 0]);
    CODE(&t->code, 0xBF); /* mov edi */
    code_number(&t->code, at->op, 4);
    CODE(&t->code, 0x48, 0xB8); /* mov rax */
    code_number(&t->code, lanes_routine(at->op), 8);
    CODE(&t->code, 0xFF, 0xD0); /* call rax */
    return 0;
}

static int compare(Translator *t, const Instruction *at, bool as_mask) {
    const int first = fetch(t, at->operands[0]), result = allot(t);
    apply(t, COMPARE, result, first, at->operands[1]);
    CODE(&t->code, at->op == OP_LESS ? LESS : at->op == OP_EQUAL ? EQUAL : LESS_EQUAL);
    if (as_mask)
        return result;
    CODE(&t->code, 0x48, 0xB8, 0, 0, 0, 0, 0, 0, 0xF0, 0x3F, 0xC4, 0x61, 0xF9, 0x6E,
         0xF8); /* mov rax, 1.0; vmovq xmm15, rax */
    encode(t, BROADCAST, SPARE, 0, SPARE, NOWHERE);
    encode(t, AND, result, result, SPARE, NOWHERE);
    return result;
}

static int choose(Translator *t, const int operands[3]) {
    const int mask = t->values[operands[0]].is_mask ? fetch(t, operands[0]) : SPARE;
    if (mask == SPARE) {
        clear_spare(t);
        apply(t, COMPARE, SPARE, SPARE, operands[0]);
        CODE(&t->code, UNEQUAL);
    }
    const int otherwise = fetch(t, operands[2]), result = allot(t);
    apply(t, BLEND, result, otherwise, operands[1]);
    CODE(&t->code, (uint8_t)(mask << 4));
    return result;
}

static int compute(Translator *t, const Instruction *at, bool as_mask) {
    static const Opcode binary[OP_MUL_ADD + 1] = {[OP_ADD] = ADD,    [OP_SUB] = SUBTRACT, [OP_MUL] = MULTIPLY,
                                                  [OP_DIV] = DIVIDE, [OP_MIN] = MINIMUM,  [OP_MAX] = MAXIMUM};
    const Op op = at->op;
    const bool swapped = op == OP_MAX || ((op == OP_ADD || op == OP_MUL || op == OP_MUL_ADD) &&
                                          t->values[at->operands[0]].held_in == NOWHERE);
    const int a = at->operands[swapped], b = at->operands[!swapped];
    if (op == OP_LESS || op == OP_LESS_EQUAL || op == OP_EQUAL)
        return compare(t, at, as_mask);
    if (op == OP_SELECT)
        return choose(t, at->operands);
    if (!binary[op] && op != OP_MUL_ADD && op > OP_SQRT)
        return call(t, at);
    const int first = op_arity(op) > 1 ? fetch(t, a) : 0, result = allot(t);
    if (binary[op]) {
        apply(t, binary[op], result, first, b);
    } else if (op == OP_MUL_ADD) {
        apply(t, LOAD, result, 0, at->operands[2]);
        apply(t, MULTIPLY_ADD, result, first, b);
    } else if (op == OP_NEG || op == OP_ABS) {
        clear_spare(t);
        apply(t, SUBTRACT, result, SPARE, a);
        if (op == OP_ABS)
            apply(t, MAXIMUM, result, result, a);
    } else {
        apply(t, op == OP_SQRT ? ROOT : LOAD, result, 0, a);
    }
    return result;
}

/* `fates` are those of the three operands, and of the result. */
static void translate(Translator *t, const Instruction *at, const Fate fates[4]) {
    t->locked = 0;
    for (int i = 0; i < op_arity(at->op); i++)
        if (t->values[at->operands[i]].held_in != NOWHERE)
            t->locked |= 1U << t->values[at->operands[i]].held_in;
    const bool is_output = tape_banked(t->tape, at->target).bank == BANK_OUTPUTS;
    const bool as_mask = fates[3].only_tested && !is_output && at->op >= OP_LESS && at->op <= OP_EQUAL;
    const int result = compute(t, at, as_mask);
    for (int i = 0; i < op_arity(at->op); i++)
        t->values[at->operands[i]].next_use = fates[i].next_use;
    if (t->values[at->target].held_in != NOWHERE)
        t->holds[t->values[at->target].held_in] = NOWHERE;
    t->values[at->target] = (Value){result, fates[3].next_use, !is_output, as_mask};
    t->holds[result] = at->target;
    if (is_output)
        encode(t, STORE, result, 0, 0, at->target);
}

static Fate *foresee(const Tape *tape) {
    Fate *fates = NEW(Fate, 4 * (size_t)tape->length), *ahead = NEW(Fate, tape->registers);
    for (int reg = 0; reg < tape->registers; reg++)
        ahead[reg] = (Fate){NEVER, true};
    for (int k = tape->length - 1; k >= 0; k--) {
        const Instruction *at = &tape->code[k];
        Fate *own = fates + (ptrdiff_t)4 * k;
        own[3] = ahead[at->target];
        ahead[at->target] = (Fate){NEVER, true};
        for (int i = 0; i < op_arity(at->op); i++)
            own[i] = ahead[at->operands[i]];
        for (int i = 0; i < op_arity(at->op); i++)
            ahead[at->operands[i]] =
                (Fate){k, ahead[at->operands[i]].only_tested && at->op == OP_SELECT && i == 0};
    }
    free(ahead);
    return fates;
}

Native lanes_translate(const Tape *tape) {
    if (!NATIVE_X86 || !__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma"))
        return (Native){0};
    Translator t = {.tape = tape, .values = NEW(Value, tape->registers)};
    fill_ints(t.holds, ALLOTTED, NOWHERE);
    for (int reg = 0; reg < tape->registers; reg++)
        t.values[reg].held_in = NOWHERE;
    Fate *fates = foresee(tape);
    CODE(&t.code, 0xF3, 0x0F, 0x1E, 0xFA, 0x53, 0x55, 0x41, 0x56, 0x41, 0x57,
         0x50); /* endbr64; push the bases, and rax to align */
    CODE(&t.code, 0x48, 0x89, 0xFB, 0x48, 0x89, 0xF5, 0x49, 0x89, 0xD6, 0x49, 0x89,
         0xCF); /* the arguments to the bases */
    for (int k = 0; k < tape->length; k++)
        translate(&t, &tape->code[k], fates + (ptrdiff_t)4 * k);
    CODE(&t.code, 0x58, 0x41, 0x5F, 0x41, 0x5E, 0x5D, 0x5B, 0xC5, 0xF8, 0x77,
         0xC3); /* pop; vzeroupper; ret */
    free(fates);
    free(t.values);
    return native_install(&t.code);
}

#else

Native lanes_translate(const Tape *tape) {
    (void)tape;
    return (Native){0};
}

#endif
