/* Compiles a tape to AVX2 with FMA or to AVX-512. Register allocation is
   local: when registers run out, the value with the furthest next use is spilled (Belady 1966). */
#include "graph/lanes.h"

#include "base/real.h"
#include "graph/elementary.h"
#include "jit/x86.h"

enum { EQUAL = 0x00, UNEQUAL = 0x04, LESS = 0x11, LESS_EQUAL = 0x12 };
/* The truth table of a ? b : c. */
enum { SELECT_TABLE = 0xCA };
enum { SHIFT_RIGHT = 2, SHIFT_LEFT = 6, FRACTION_BITS = 52 };
enum {
    SCRATCH = 0,
    FIRST_ALLOCATABLE = 1,
    MOST_REGISTERS = 2 * VECTOR_REGISTERS,
    MASK_REGISTER = 1,
    NOWHERE = INT_MIN,
    NEVER = INT_MAX
};

/* Callee-saved registers. The stack is aligned for calls only by emit_call. */
enum { STRIDE = BANKS, LITERAL_BASE };
static const Register bases[] = {RBX, RBP, R14, R15, [STRIDE] = R12, [LITERAL_BASE] = R13};

/* The later uses of a value that an instruction reads or defines. */
typedef struct Liveness {
    int next_use;
    bool only_condition; /* every later use is as the condition of a select */
} Liveness;

typedef struct Value {
    int held_in; /* a vector register, or NOWHERE */
    int next_use;
    bool dirty, is_mask;
} Value;

typedef struct Emitter {
    const Tape *tape;
    Code code;
    Width width;
    Value *values; /* by tape register */
    int registers; /* of the processor */
    int holds[MOST_REGISTERS];
    unsigned pinned; /* vector registers that the current instruction needs */
} Emitter;

static void encode(Emitter *e, Opcode opcode, int target, int first, Location last) {
    x86_vector(&e->code, opcode, e->width, target, first, last);
}

static Location memory_slot(Emitter *e, int source) {
    if (source < 0)
        return in_memory(bases[LITERAL_BASE], (-1 - source) * MAX_LANES * (int)sizeof(double));
    const BankedRegister slot = lanes_bank_of(e->tape, source);
    if (slot.bank != BANK_OUTPUTS || !slot.index)
        return in_memory(bases[slot.bank], slot.index * (int)e->width * (int)sizeof(double));
    x86_multiply(&e->code, RAX, bases[STRIDE], slot.index);
    return (Location){.in_memory = true, .base = bases[BANK_OUTPUTS], .index = RAX};
}

static void apply(Emitter *e, Opcode opcode, int target, int first, int source) {
    const int held_in = e->values[source].held_in;
    encode(e, opcode, target, first, held_in == NOWHERE ? memory_slot(e, source) : in_register(held_in));
}

static void spill(Emitter *e, int reg) {
    if (e->holds[reg] == NOWHERE)
        return;
    Value *value = &e->values[e->holds[reg]];
    if (value->dirty && value->next_use != NEVER)
        encode(e, STORE, reg, 0, memory_slot(e, e->holds[reg]));
    value->dirty = false;
    value->held_in = e->holds[reg] = NOWHERE;
}

static int allocate_register(Emitter *e) {
    int best = 0, furthest = -1;
    for (int reg = FIRST_ALLOCATABLE; reg < e->registers; reg++) {
        const int next_use = e->holds[reg] == NOWHERE ? NEVER : e->values[e->holds[reg]].next_use;
        if (!(e->pinned >> reg & 1) && next_use > furthest) {
            best = reg;
            furthest = next_use;
        }
    }
    spill(e, best);
    e->pinned |= 1U << best;
    return best;
}

static int ensure_in_register(Emitter *e, int source) {
    if (e->values[source].held_in == NOWHERE) {
        const int reg = allocate_register(e);
        apply(e, LOAD, reg, 0, source);
        e->holds[e->values[source].held_in = reg] = source;
    }
    return e->values[source].held_in;
}

static void clear_scratch(Emitter *e) {
    encode(e, XOR, SCRATCH, SCRATCH, in_register(SCRATCH));
}

static void spill_all(Emitter *e) {
    for (int reg = FIRST_ALLOCATABLE; reg < e->registers; reg++)
        spill(e, reg);
}

/* Both ways meet with every value in memory. Returns the fixup of the jump. */
static int emit_skip(Emitter *e, const Instruction *at, Liveness after) {
    spill_all(e);
    clear_scratch(e);
    apply(e, COMPARE, e->width == WIDTH_EIGHT ? MASK_REGISTER : 0, SCRATCH, at->operands[0]);
    CODE(&e->code, UNEQUAL);
    if (e->width == WIDTH_EIGHT)
        CODE(&e->code, 0xC5, 0xF8, 0x93, 0xC1); /* kmovw eax, k1 */
    else
        CODE(&e->code, 0xC5, 0xFD, 0x50, 0xC0); /* vmovmskpd eax, ymm0 */
    e->values[at->operands[0]].next_use = after.next_use;
    const uint8_t all = (uint8_t)((1U << e->width) - 1);
    CODE(&e->code, 0x3C, at->op == OP_SKIP_IF_ALL ? all : 0); /* cmp al */
    CODE(&e->code, 0x0F, 0x84, 0, 0, 0, 0);                   /* je */
    return e->code.count;
}

/* The result replaces the first operand. Padding lanes repeat their neighbour, so a slow function is not
 * called again for them. */
static void apply_lane_by_lane(double *operands, Op op, int lanes) {
    const double *a = operands, *b = operands + lanes;
    double y[MAX_LANES];
    for (int lane = 0; lane < lanes; lane++)
        y[lane] = lane && a[lane] == a[lane - 1] && b[lane] == b[lane - 1]
                      ? y[lane - 1]
                      : op_value(op, a[lane], b[lane], 0);
    copy_reals(operands, y, lanes);
}

static int emit_call(Emitter *e, const Instruction *at) {
    const int vector = (int)e->width * (int)sizeof(double), frame = 2 * vector + (int)sizeof(double);
    spill_all(e);
    x86_add(&e->code, RSP, -frame);
    for (int i = 0; i < 2; i++) {
        apply(e, LOAD, SCRATCH, 0, at->operands[op_arity(at->op) > i ? i : 0]);
        encode(e, STORE, SCRATCH, 0, in_memory(RSP, i * vector));
    }
    x86_copy(&e->code, RDI, RSP);
    x86_set(&e->code, RSI, at->op);
    x86_set(&e->code, RDX, e->width);
    x86_set(&e->code, RAX, (uintptr_t)apply_lane_by_lane);
    CODE(&e->code, 0xC5, 0xF8, 0x77, 0xFF, 0xD0); /* vzeroupper; call rax */
    encode(e, LOAD, FIRST_ALLOCATABLE, 0, in_memory(RSP, 0));
    x86_add(&e->code, RSP, frame);
    return FIRST_ALLOCATABLE;
}

/* Sets the lanes in which the relation holds to all ones. */
static void emit_mask(Emitter *e, uint8_t relation, int target, int first, int source) {
    apply(e, COMPARE, e->width == WIDTH_EIGHT ? MASK_REGISTER : target, first, source);
    CODE(&e->code, relation);
    if (e->width == WIDTH_EIGHT)
        encode(e, MASK_TO_VECTOR, target, 0, in_register(MASK_REGISTER));
}

static int emit_compare(Emitter *e, const Instruction *at, bool as_mask) {
    const int first = ensure_in_register(e, at->operands[0]), result = allocate_register(e);
    emit_mask(e,
              at->op == OP_LESS    ? LESS
              : at->op == OP_EQUAL ? EQUAL
                                   : LESS_EQUAL,
              result, first, at->operands[1]);
    if (as_mask)
        return result;
    x86_set(&e->code, RAX, bits_of(1));
    x86_vector(&e->code, FROM_INTEGER_REGISTER, WIDTH_TWO, SCRATCH, 0, in_register(RAX));
    encode(e, BROADCAST, SCRATCH, 0, in_register(SCRATCH));
    encode(e, AND, result, result, in_register(SCRATCH));
    return result;
}

static int emit_select(Emitter *e, const int operands[3]) {
    const int mask = e->values[operands[0]].is_mask ? ensure_in_register(e, operands[0]) : SCRATCH;
    if (mask == SCRATCH) {
        clear_scratch(e);
        emit_mask(e, UNEQUAL, SCRATCH, SCRATCH, operands[0]);
    }
    const bool is_bitwise = e->width == WIDTH_EIGHT;
    const int first = ensure_in_register(e, operands[is_bitwise ? 1 : 2]), result = allocate_register(e);
    if (is_bitwise)
        encode(e, LOAD, result, 0, in_register(mask));
    apply(e, is_bitwise ? TERNARY_LOGIC : BLEND, result, first, operands[is_bitwise ? 2 : 1]);
    CODE(&e->code, (uint8_t)(is_bitwise ? SELECT_TABLE : mask << 4));
    return result;
}

/* The sum is formed in place if that is the last use of its term. */
static int emit_fused(Emitter *e, const Instruction *at, bool term_dies) {
    const bool swapped = e->values[at->operands[0]].held_in == NOWHERE;
    const int first = ensure_in_register(e, at->operands[swapped]);
    int result = e->values[at->operands[2]].held_in;
    if (!term_dies || result == NOWHERE) {
        result = allocate_register(e);
        apply(e, LOAD, result, 0, at->operands[2]);
    }
    apply(e,
          at->op == OP_MUL_ADD   ? MULTIPLY_ADD
          : at->op == OP_MUL_SUB ? MULTIPLY_SUBTRACT
                                 : NEGATED_MULTIPLY_ADD,
          result, first, at->operands[!swapped]);
    if (e->holds[result] != NOWHERE)
        e->values[e->holds[result]].held_in = NOWHERE;
    return result;
}

static int emit_operation(Emitter *e, const Instruction *at, bool as_mask) {
    static const Opcode binary[OP_SELECT] = {
        [OP_ADD] = ADD,     [OP_SUB] = SUBTRACT, [OP_MUL] = MULTIPLY,          [OP_DIV] = DIVIDE,
        [OP_MIN] = MINIMUM, [OP_MAX] = MAXIMUM,  [OP_ADD_BITS] = ADD_INTEGERS, [OP_AND_BITS] = AND};
    const Op op = at->op;
    const bool swapped =
        op == OP_MAX || ((op == OP_ADD || op == OP_MUL) && e->values[at->operands[0]].held_in == NOWHERE);
    const int a = at->operands[swapped], b = at->operands[!swapped];
    if (op == OP_LESS || op == OP_LESS_EQUAL || op == OP_EQUAL)
        return emit_compare(e, at, as_mask);
    if (op == OP_SELECT)
        return emit_select(e, at->operands);
    if (op == OP_TO_EXPONENT || op == OP_FROM_EXPONENT) {
        const int source = ensure_in_register(e, a), result = allocate_register(e);
        encode(e, SHIFT_INTEGERS, op == OP_TO_EXPONENT ? SHIFT_LEFT : SHIFT_RIGHT, result,
               in_register(source));
        CODE(&e->code, FRACTION_BITS);
        return result;
    }
    if (!binary[op] && op > OP_SQRT)
        return emit_call(e, at);
    const int first = op_arity(op) > 1 ? ensure_in_register(e, a) : 0, result = allocate_register(e);
    if (binary[op]) {
        apply(e, binary[op], result, first, b);
    } else if (op == OP_NEG || op == OP_ABS) {
        clear_scratch(e);
        apply(e, SUBTRACT, result, SCRATCH, a);
        if (op == OP_ABS)
            apply(e, MAXIMUM, result, result, a);
    } else {
        apply(e, op == OP_SQRT ? SQUARE_ROOT : LOAD, result, 0, a);
    }
    return result;
}

/* `liveness` is that of the three operands, and then of the result. */
static void emit_instruction(Emitter *e, const Instruction *at, const Liveness liveness[4]) {
    e->pinned = 0;
    for (int i = 0; i < op_arity(at->op); i++)
        if (e->values[at->operands[i]].held_in != NOWHERE)
            e->pinned |= 1U << e->values[at->operands[i]].held_in;
    const bool is_output = lanes_bank_of(e->tape, at->target).bank == BANK_OUTPUTS;
    const bool as_mask = liveness[3].only_condition && !is_output && at->op >= OP_LESS && at->op <= OP_EQUAL;
    const int result = op_is_fused(at->op) ? emit_fused(e, at, liveness[2].next_use == NEVER)
                                           : emit_operation(e, at, as_mask);
    for (int i = 0; i < op_arity(at->op); i++)
        e->values[at->operands[i]].next_use = liveness[i].next_use;
    if (e->values[at->target].held_in != NOWHERE)
        e->holds[e->values[at->target].held_in] = NOWHERE;
    e->values[at->target] = (Value){result, liveness[3].next_use, !is_output, as_mask};
    e->holds[result] = at->target;
    if (is_output)
        encode(e, STORE, result, 0, memory_slot(e, at->target));
}

static Liveness *analyse_liveness(const Tape *tape) {
    Liveness *liveness = NEW(Liveness, 4 * (size_t)tape->length),
             *all = NEW(Liveness, LITERALS + tape->registers), *live = all + LITERALS;
    for (int reg = -LITERALS; reg < tape->registers; reg++)
        live[reg] = (Liveness){NEVER, true};
    for (int k = tape->length - 1; k >= 0; k--) {
        const Instruction *at = &tape->code[k];
        Liveness *own = liveness + (ptrdiff_t)4 * k;
        if (!op_is_skip(at->op)) {
            own[3] = live[at->target];
            live[at->target] = (Liveness){NEVER, true};
        }
        for (int i = 0; i < op_arity(at->op); i++)
            own[i] = live[at->operands[i]];
        for (int i = 0; i < op_arity(at->op); i++)
            live[at->operands[i]] = (Liveness){k, live[at->operands[i]].only_condition &&
                                                      (at->op == OP_SELECT || op_is_skip(at->op)) && i == 0};
    }
    free(all);
    return liveness;
}

static void emit_stretch(Emitter *e, const Liveness *liveness, int first, int end) {
    for (int k = first; k < end; k++) {
        const Instruction *at = &e->tape->code[k];
        if (!op_is_skip(at->op)) {
            emit_instruction(e, at, liveness + (ptrdiff_t)4 * k);
            continue;
        }
        const int fixup = emit_skip(e, at, liveness[(ptrdiff_t)4 * k]);
        emit_stretch(e, liveness, k + 1, k + 1 + at->target);
        spill_all(e);
        x86_patch_address(&e->code, fixup, e->code.count);
        k += at->target;
    }
}

MachineCode lanes_compile(const Tape *tape, int lanes) {
    if (lanes > (int)x86_widest())
        return (MachineCode){0};
    Value *values = NEW(Value, LITERALS + tape->registers);
    Emitter e = {.tape = tape,
                 .width = (Width)lanes,
                 .values = values + LITERALS,
                 .registers = lanes == WIDTH_EIGHT ? MOST_REGISTERS : VECTOR_REGISTERS};
    fill_ints(e.holds, MOST_REGISTERS, NOWHERE);
    for (int reg = -LITERALS; reg < tape->registers; reg++)
        e.values[reg].held_in = NOWHERE;
    Liveness *liveness = analyse_liveness(tape);
    static const Register arguments[] = {RDI, RSI, RDX, RCX, R8};
    x86_prologue(&e.code, bases, COUNT_OF(bases));
    for (int k = 0; k < COUNT_OF(arguments); k++)
        x86_copy(&e.code, bases[k], arguments[k]);
    x86_set(&e.code, bases[LITERAL_BASE], (uintptr_t)elementary_literals());
    emit_stretch(&e, liveness, 0, tape->length);
    x86_epilogue(&e.code, bases, COUNT_OF(bases));
    free(liveness);
    free(values);
    return machine_code_install(&e.code);
}
