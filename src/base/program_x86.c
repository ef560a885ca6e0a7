/* Translates a program into SSE2, which every x86-64 has. The accumulator is xmm0 and the term xmm1.

   A short program is spelt out. A long one would be held up by the fetching of its own code, so each run of
   alike statements becomes a loop, which reads from a table those places that it cannot tell from the others.
 */
#include "base/schedule.h"

typedef enum Opcode {
    MOVE_IN = 0x10,
    MOVE_OUT = 0x11,
    COPY = 0x28,
    ADD = 0x58,
    MULTIPLY = 0x59,
    SUBTRACT = 0x5C,
    DIVIDE = 0x5E
} Opcode;

enum { ACCUMULATOR, TERM, FIRST_SPARE, VECTOR_REGISTERS = 16 };
enum { LARGEST_INDEX = 1 << 27, LONGEST_SPELT_OUT = 2500, SHORTEST_LOOP = 6, TABLE_ALIGNMENT = 4096 };
enum { KEPT_FOR_REPEATS = 5, LOOKAHEAD = 40 };
/* Short statements go several to a round, and then often share one index. */
enum { UNROLLING = 4, SHORTEST_UNROLLED = 48, LONGEST_UNROLLED = 12 };

/* The argument arrives in RDI, so that is loaded last. R10 goes through the table, and R11 counts. */
static const Register bases[PROGRAM_ARRAYS] = {RAX, RCX, RDX, RSI, R8, R9, RDI};
static const Register indices[] = {RBX, RBP, R12, R13, R14, R15};

typedef struct Translator {
    const Program *program;
    Code code, table;
    bool is_written[PROGRAM_ARRAYS], is_read[PROGRAM_ARRAYS];
    Ref stored[VECTOR_REGISTERS]; /* outside a loop, the place whose value each spare register has, or NO_REF
                                   */
    int stores;
} Translator;

/* Of an array: base + 8 (index + offset), where an index of RSP is none. Or the value is held in a register.
 */
typedef struct Address {
    Register base, index;
    int offset;
    int held_in; /* 0 if it is not */
} Address;

static void encode(Code *code, Opcode opcode, int reg, Address at) {
    const bool is_copy = at.held_in && opcode == MOVE_IN;
    const int extension =
        (reg >= 8) << 2 | (at.held_in ? at.held_in >= 8 : (at.index >= R8) << 1 | (at.base >= R8));
    if (!is_copy)
        CODE(code, 0xF2);
    if (extension)
        CODE(code, (uint8_t)(0x40 | extension));
    CODE(code, 0x0F, (uint8_t)(is_copy ? COPY : opcode));
    if (at.held_in)
        CODE(code, (uint8_t)(0xC0 | (reg & 7) << 3 | (at.held_in & 7)));
    else
        code_indexed_operand(code, reg, at.base, at.index, at.offset * (int)sizeof(double));
}

static void translate(Code *code, Action action, Address at) {
    static const struct {
        Opcode opcode;
        int reg;
    } first[] = {
        [ACTION_LOAD] = {MOVE_IN, ACCUMULATOR},      [ACTION_ADD] = {ADD, ACCUMULATOR},
        [ACTION_SUBTRACT] = {SUBTRACT, ACCUMULATOR}, [ACTION_MULTIPLY] = {MULTIPLY, ACCUMULATOR},
        [ACTION_STORE] = {MOVE_OUT, ACCUMULATOR},    [ACTION_TERM] = {MOVE_IN, TERM},
        [ACTION_TERM_SUBTRACT] = {SUBTRACT, TERM},   [ACTION_TERM_MULTIPLY] = {MULTIPLY, TERM},
        [ACTION_ADD_TERM] = {MULTIPLY, TERM},        [ACTION_SUBTRACT_TERM] = {MULTIPLY, TERM},
        [ACTION_DIVIDE_INTO] = {MOVE_IN, TERM},
    };
    const Address term = {.held_in = TERM};
    encode(code, first[action].opcode, first[action].reg, at);
    if (action == ACTION_ADD_TERM || action == ACTION_SUBTRACT_TERM)
        encode(code, action == ACTION_ADD_TERM ? ADD : SUBTRACT, ACCUMULATOR, term);
    if (action != ACTION_DIVIDE_INTO)
        return;
    CODE(code, 0xF2, 0x0F, DIVIDE, 0xC8); /* divsd xmm1, xmm0 */
    encode(code, MOVE_IN, ACCUMULATOR, term);
}

static Address plain_address(Ref ref) {
    return (Address){bases[ref_array(ref)], RSP, ref_index(ref)};
}

static void forget_stores(Translator *translator) {
    for (int reg = FIRST_SPARE; reg < VECTOR_REGISTERS; reg++)
        translator->stored[reg] = NO_REF;
}

/* The latest results also stay in registers, since a pivot would otherwise wait for the last to pass through
 * memory. */
static void spell_out(Translator *translator, Order order) {
    const bool stores = order.action == ACTION_STORE;
    Address at = plain_address(order.ref);
    for (int reg = FIRST_SPARE; reg < VECTOR_REGISTERS; reg++)
        if (translator->stored[reg] == order.ref && stores)
            translator->stored[reg] = NO_REF;
        else if (translator->stored[reg] == order.ref)
            at.held_in = reg;
    translate(&translator->code, order.action, at);
    if (!stores || !translator->is_read[ref_array(order.ref)])
        return;
    const int reg = FIRST_SPARE + translator->stores++ % (VECTOR_REGISTERS - FIRST_SPARE);
    translator->stored[reg] = order.ref;
    CODE(&translator->code, (uint8_t)(0x40 | (reg >= 8) << 2), 0x0F, COPY, (uint8_t)(0xC0 | (reg & 7) << 3));
}

typedef struct Loop {
    const Statement *statements;
    int count, length; /* its rounds, and the orders in each */
    int abreast;       /* statements in a round */
    IntVec columns;    /* the orders whose places are in the table; the last few are in the index registers */
    int holds[VECTOR_REGISTERS], held; /* the order whose value each spare register has */
} Loop;

static Order order_at(const Loop *loop, int round, int order) {
    const int each = loop->statements->length;
    return loop->statements[round * loop->abreast + order / each].orders[order % each];
}

static int index_at(const Loop *loop, int round, int order) {
    return ref_index(order_at(loop, round, order).ref);
}

static bool stays_put(const Translator *translator, const Loop *loop, int order) {
    const double *constants = translator->program->constants.items;
    const bool is_constant = !ref_array(order_at(loop, 0, order).ref);
    for (int s = 1; s < loop->count; s++)
        if (is_constant ? constants[index_at(loop, s, order)] != constants[index_at(loop, 0, order)]
                        : index_at(loop, s, order) != index_at(loop, 0, order))
            return false;
    return true;
}

static bool keeps_pace(const Loop *loop, int order, int other) {
    for (int s = 1; s < loop->count; s++)
        if (index_at(loop, s, order) - index_at(loop, s, other) !=
            index_at(loop, 0, order) - index_at(loop, 0, other))
            return false;
    return true;
}

static Address address_in_loop(Translator *translator, Loop *loop, int order) {
    Address address = plain_address(order_at(loop, 0, order).ref);
    if (stays_put(translator, loop, order))
        return address;
    int column = loop->columns.count - 1;
    const int oldest = loop->columns.count - COUNT_OF(indices);
    while (column >= 0 && column >= oldest && !keeps_pace(loop, order, loop->columns.items[column]))
        column--;
    const bool is_new = column < 0 || column < oldest;
    column = is_new ? VEC_PUSH(loop->columns, order) : column;
    address.index = indices[column % COUNT_OF(indices)];
    address.offset -= index_at(loop, 0, loop->columns.items[column]);
    if (is_new) {
        CODE(&translator->code, address.index >= R8 ? 0x45 : 0x41, 0x8B); /* mov index, [r10 + ...] */
        code_operand(&translator->code, (int)address.index, R10, column * (int)sizeof(int32_t));
    }
    return address;
}

/* Loads are what limits a loop, so a value that it needs again is kept in a register. */
static bool reads_the_same(const Translator *translator, const Loop *loop, int order, int other) {
    const Order a = order_at(loop, 0, order), b = order_at(loop, 0, other);
    if (a.action == ACTION_STORE || b.action == ACTION_STORE || ref_array(a.ref) != ref_array(b.ref) ||
        translator->is_written[ref_array(a.ref)])
        return false;
    const double *constants = translator->program->constants.items;
    for (int s = 0; s < loop->count; s++)
        if (ref_array(a.ref) ? index_at(loop, s, order) != index_at(loop, s, other)
                             : constants[index_at(loop, s, order)] != constants[index_at(loop, s, other)])
            return false;
    return true;
}

static int holder_of(const Translator *translator, const Loop *loop, int order) {
    for (int reg = FIRST_SPARE; reg < loop->held; reg++)
        if (reads_the_same(translator, loop, order, loop->holds[reg]))
            return reg;
    return 0;
}

static Address hold(Translator *translator, Loop *loop, int order, Address at) {
    encode(&translator->code, MOVE_IN, loop->held, at);
    loop->holds[loop->held] = order;
    return (Address){.held_in = loop->held++};
}

static void hold_invariants(Translator *translator, Loop *loop) {
    for (int order = 0; order < loop->length && loop->held < VECTOR_REGISTERS - KEPT_FOR_REPEATS; order++) {
        const Ref ref = order_at(loop, 0, order).ref;
        if (!translator->is_written[ref_array(ref)] && stays_put(translator, loop, order) &&
            !holder_of(translator, loop, order))
            hold(translator, loop, order, plain_address(ref));
    }
}

static Address operand_in_loop(Translator *translator, Loop *loop, int order) {
    const int holder = holder_of(translator, loop, order);
    if (holder)
        return (Address){.held_in = holder};
    const Address at = address_in_loop(translator, loop, order);
    for (int later = order + 1;
         later < loop->length && later < order + LOOKAHEAD && loop->held < VECTOR_REGISTERS; later++)
        if (reads_the_same(translator, loop, order, later))
            return hold(translator, loop, order, at);
    return at;
}

static void write_loop(Translator *translator, Loop loop) {
    Code *code = &translator->code;
    forget_stores(translator);
    hold_invariants(translator, &loop);
    CODE(code, 0x41, 0xBB); /* mov r11d, count */
    code_number(code, (uint64_t)loop.count, 4);
    const int top = code->count;
    for (int order = 0; order < loop.length; order++)
        translate(code, order_at(&loop, 0, order).action, operand_in_loop(translator, &loop, order));
    CODE(code, 0x49, 0x81, 0xC2); /* add r10, a row */
    code_number(code, (uint64_t)loop.columns.count * sizeof(int32_t), 4);
    CODE(code, 0x41, 0xFF, 0xCB, 0x0F, 0x85); /* dec r11d; jnz top */
    code_number(code, (uint64_t)(top - code->count - 4), 4);
    for (int s = 0; s < loop.count; s++)
        EACH (order, loop.columns)
            code_number(&translator->table, (uint64_t)index_at(&loop, s, *order), 4);
    VEC_FREE(loop.columns);
}

static void write_statements(Translator *translator, bool loops) {
    StatementVec all = program_schedule(translator->program);
    forget_stores(translator);
    for (int first = 0, end = 0; first < all.count; first = end) {
        while (end < all.count && statements_are_alike(all.items[first], all.items[end]))
            end++;
        const int length = all.items[first].length,
                  abreast = end - first >= SHORTEST_UNROLLED && length <= LONGEST_UNROLLED ? UNROLLING : 1;
        const int rounds = loops && end - first >= SHORTEST_LOOP ? (end - first) / abreast : 0;
        if (rounds)
            write_loop(translator,
                       (Loop){all.items + first, rounds, abreast * length, abreast, .held = FIRST_SPARE});
        for (const Statement *each = all.items + first + rounds * abreast; each < all.items + end; each++)
            for (const Order *order = each->orders; order < each->orders + length; order++)
                spell_out(translator, *order);
    }
    VEC_FREE(all);
}

static void write_with_loops(Translator *translator) {
    Code *code = &translator->code;
    CODE(code, 0x53, 0x55, 0x41, 0x54, 0x41, 0x55, 0x41, 0x56, 0x41, 0x57); /* push the indices */
    CODE(code, 0x4C, 0x8D, 0x15, 0, 0, 0, 0);                               /* lea r10, the table */
    const int after_lea = code->count;
    write_statements(translator, true);
    CODE(code, 0x41, 0x5F, 0x41, 0x5E, 0x41, 0x5D, 0x41, 0x5C, 0x5D, 0x5B, 0xC3); /* pop them; ret */
    while (code->count % TABLE_ALIGNMENT)
        CODE(code, 0xCC);
    const int32_t distance = code->count - after_lea;
    memcpy(code->items + after_lea - sizeof distance, &distance, sizeof distance);
    code_bytes(code, translator->table.items, translator->table.count);
    VEC_FREE(translator->table);
}

Native program_translate(const Program *program) {
    Translator translator = {program};
    bool fits = NATIVE_X86;
    EACH (order, program->orders) {
        fits &= ref_index(order->ref) < LARGEST_INDEX;
        (order->action == ACTION_STORE ? translator.is_written : translator.is_read)[ref_array(order->ref)] =
            true;
    }
    if (!fits || !program->orders.count)
        return (Native){0};
    CODE(&translator.code, 0xF3, 0x0F, 0x1E, 0xFA); /* endbr64 */
    for (int array = 0; array < PROGRAM_ARRAYS; array++) {
        CODE(&translator.code, bases[array] >= R8 ? 0x4C : 0x48, 0x8B);
        code_operand(&translator.code, (int)bases[array], RDI, array * (int)sizeof(ProgramArray));
    }
    if (program->orders.count > LONGEST_SPELT_OUT) {
        write_with_loops(&translator);
    } else {
        write_statements(&translator, false);
        CODE(&translator.code, 0xC3); /* ret */
    }
    return native_install(&translator.code);
}
