/* Translates a program into SSE2, which every x86-64 has. The accumulator is xmm0 and the term xmm1.

   A short program is spelt out. A long one would be held up by the fetching of its own code, so each run of
   alike statements becomes a loop, which reads from a table those places that it cannot tell from the others.
 */
#include "base/schedule.h"

typedef enum Opcode {
    MOVE_IN = 0x10,
    MOVE_OUT = 0x11,
    ADD = 0x58,
    MULTIPLY = 0x59,
    SUBTRACT = 0x5C,
    DIVIDE = 0x5E
} Opcode;

enum { ACCUMULATOR, TERM };
enum { LARGEST_INDEX = 1 << 27, LONGEST_SPELT_OUT = 2500, SHORTEST_LOOP = 6, TABLE_ALIGNMENT = 4096 };

/* The argument arrives in RDI, so that is loaded last. R10 goes through the table, and R11 counts. */
static const Register bases[PROGRAM_ARRAYS] = {RAX, RCX, RDX, RSI, R8, R9, RDI};
static const Register indices[] = {RBX, RBP, R12, R13, R14, R15};

typedef struct Translator {
    const Program *program;
    Code code, table;
} Translator;

/* Of an array: base + 8 (index + offset), where an index of RSP is none. */
typedef struct Address {
    Register base, index;
    int offset;
} Address;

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
    CODE(code, 0xF2);
    if (at.base >= R8 || at.index >= R8)
        CODE(code, (uint8_t)(0x40 | (at.index >= R8) << 1 | (at.base >= R8)));
    CODE(code, 0x0F, (uint8_t)first[action].opcode);
    code_indexed_operand(code, first[action].reg, at.base, at.index, at.offset * (int)sizeof(double));
    if (action == ACTION_ADD_TERM || action == ACTION_SUBTRACT_TERM)
        CODE(code, 0xF2, 0x0F, action == ACTION_ADD_TERM ? ADD : SUBTRACT, 0xC1); /* xmm0, xmm1 */
    else if (action == ACTION_DIVIDE_INTO)
        CODE(code, 0xF2, 0x0F, DIVIDE, 0xC8, 0x0F, 0x28, 0xC1); /* divsd xmm1, xmm0; movaps xmm0, xmm1 */
}

static Address plain_address(Ref ref) {
    return (Address){bases[ref_array(ref)], RSP, ref_index(ref)};
}

typedef struct Loop {
    const Statement *statements;
    int count;
    IntVec columns; /* the orders whose places are in the table; the last few are in the index registers */
} Loop;

static int index_at(const Loop *loop, int statement, int order) {
    return ref_index(loop->statements[statement].orders[order].ref);
}

static bool stays_put(const Translator *translator, const Loop *loop, int order) {
    const double *constants = translator->program->constants.items;
    const bool is_constant = !ref_array(loop->statements->orders[order].ref);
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
    Address address = plain_address(loop->statements->orders[order].ref);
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

static void write_loop(Translator *translator, Loop loop) {
    Code *code = &translator->code;
    CODE(code, 0x41, 0xBB); /* mov r11d, count */
    code_number(code, (uint64_t)loop.count, 4);
    const int top = code->count;
    for (int order = 0; order < loop.statements->length; order++)
        translate(code, loop.statements->orders[order].action, address_in_loop(translator, &loop, order));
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
    for (int first = 0, end = 0; first < all.count; first = end) {
        while (end < all.count && statements_are_alike(all.items[first], all.items[end]))
            end++;
        if (loops && end - first >= SHORTEST_LOOP)
            write_loop(translator, (Loop){all.items + first, end - first});
        else
            for (const Statement *each = all.items + first; each < all.items + end; each++)
                for (const Order *order = each->orders; order < each->orders + each->length; order++)
                    translate(&translator->code, order->action, plain_address(order->ref));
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
    bool fits = NATIVE_X86;
    EACH (order, program->orders)
        fits &= ref_index(order->ref) < LARGEST_INDEX;
    if (!fits || !program->orders.count)
        return (Native){0};
    Translator translator = {program};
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
