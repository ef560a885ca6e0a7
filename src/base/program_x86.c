/* Translates a program into SSE2, which every x86-64 has. The accumulator is xmm0 and the term xmm1. */
#include "base/program.h"

typedef enum Opcode {
    MOVE_IN = 0x10,
    MOVE_OUT = 0x11,
    ADD = 0x58,
    MULTIPLY = 0x59,
    SUBTRACT = 0x5C,
    DIVIDE = 0x5E
} Opcode;

enum { ACCUMULATOR, TERM };
/* Each array's register follows the places in use, so that most offsets take one byte. */
enum { REACH = 128, LOOKAHEAD = 24, WORTH_MOVING = 4, LARGEST_INDEX = 1 << 27 };

/* The argument arrives in RDI, so that is loaded last. */
static const Register bases[PROGRAM_ARRAYS] = {RAX, RCX, RDX, RSI, R8, R9, RDI};

typedef struct Translator {
    Code code;
    int shifts[PROGRAM_ARRAYS]; /* bytes by which each register is ahead of its array */
    const Order *end;
} Translator;

static int offset_of(Ref ref) {
    return ref_index(ref) * (int)sizeof(double);
}

static void move_base_if_worthwhile(Translator *translator, const Order *order) {
    const int array = ref_array(order->ref), offset = offset_of(order->ref), shift = offset + REACH - 32;
    if (abs(offset - translator->shifts[array] + 4) < REACH)
        return;
    int gained = 0;
    for (const Order *later = order; later < order + LOOKAHEAD && later < translator->end; later++)
        if (ref_array(later->ref) == array)
            gained += (abs(offset_of(later->ref) - shift + 4) < REACH) -
                      (abs(offset_of(later->ref) - translator->shifts[array] + 4) < REACH);
    if (gained < WORTH_MOVING)
        return;
    CODE(&translator->code, bases[array] >= R8 ? 0x4D : 0x48, 0x8D);
    code_operand(&translator->code, (int)bases[array], bases[array], shift - translator->shifts[array]);
    translator->shifts[array] = shift;
}

static void with_memory(Translator *translator, Opcode opcode, int reg, Ref ref) {
    const Register base = bases[ref_array(ref)];
    CODE(&translator->code, 0xF2);
    if (base >= R8)
        CODE(&translator->code, 0x41);
    CODE(&translator->code, 0x0F, (uint8_t)opcode);
    code_operand(&translator->code, reg, base, offset_of(ref) - translator->shifts[ref_array(ref)]);
}

static void translate(Translator *translator, const Order *order) {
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
    move_base_if_worthwhile(translator, order);
    with_memory(translator, first[order->action].opcode, first[order->action].reg, order->ref);
    if (order->action == ACTION_ADD_TERM || order->action == ACTION_SUBTRACT_TERM)
        CODE(&translator->code, 0xF2, 0x0F, order->action == ACTION_ADD_TERM ? ADD : SUBTRACT,
             0xC1); /* xmm0, xmm1 */
    else if (order->action == ACTION_DIVIDE_INTO)
        CODE(&translator->code, 0xF2, 0x0F, DIVIDE, 0xC8, 0x0F, 0x28,
             0xC1); /* divsd xmm1, xmm0; movaps xmm0, xmm1 */
}

Native program_translate(const Program *program) {
    bool fits = NATIVE_X86;
    EACH (order, program->orders)
        fits &= ref_index(order->ref) < LARGEST_INDEX;
    if (!fits || !program->orders.count)
        return (Native){0};
    Translator translator = {.end = program->orders.items + program->orders.count};
    CODE(&translator.code, 0xF3, 0x0F, 0x1E, 0xFA); /* endbr64 */
    for (int array = 0; array < PROGRAM_ARRAYS; array++) {
        CODE(&translator.code, bases[array] >= R8 ? 0x4C : 0x48, 0x8B);
        code_operand(&translator.code, (int)bases[array], RDI, array * (int)sizeof(ProgramArray));
    }
    EACH (order, program->orders)
        translate(&translator, order);
    CODE(&translator.code, 0xC3); /* ret */
    return native_install(&translator.code);
}
