#include "graph/lanes.h"

#include "numeric/simd.h"

#include <math.h>
#include <string.h>

static inline Half choose(HalfMask mask, Half then, Half otherwise) {
    return (Half)((mask & (HalfMask)then) | (~mask & (HalfMask)otherwise));
}

#define HALVES_OF(reg) (registers + (ptrdiff_t)(reg)*halves)

/* For this instruction and those after it that have the same operation. */
#define EVERY_HALF(formula)                                                                                  \
    do {                                                                                                     \
        a = HALVES_OF(at->operands[0]), b = HALVES_OF(at->operands[1]), c = HALVES_OF(at->operands[2]);      \
        Half *y = HALVES_OF(at->target), results[MAX_LANES / 2];                                             \
        _Pragma("GCC unroll 4") for (int h = 0; h < halves; h++) results[h] = (formula);                     \
        _Pragma("GCC unroll 4") for (int h = 0; h < halves; h++) y[h] = results[h];                          \
    } while (++at < end && at->op == op);                                                                    \
    return at

/* Returns the next instruction. */
IN_CALLER const Instruction *execute(const Instruction *at, const Instruction *end, Half *registers,
                                     int halves) {
    const Op op = at->op;
    const Half *a = NULL, *b = NULL, *c = NULL, zero = {0, 0}, one = {1, 1};
    switch (op) {
    case OP_ADD:
        EVERY_HALF(a[h] + b[h]);
    case OP_SUB:
        EVERY_HALF(a[h] - b[h]);
    case OP_MUL:
        EVERY_HALF(a[h] * b[h]);
    case OP_MUL_ADD:
        EVERY_HALF(a[h] * b[h] + c[h]);
    case OP_MUL_SUB:
        EVERY_HALF(a[h] * b[h] - c[h]);
    case OP_NEGATED_MUL_ADD:
        EVERY_HALF(c[h] - a[h] * b[h]);
    case OP_SELECT:
        EVERY_HALF(choose(a[h] != zero, b[h], c[h]));
    case OP_DIV:
        EVERY_HALF(a[h] / b[h]);
    case OP_COPY:
        EVERY_HALF(a[h]);
    case OP_NEG:
        EVERY_HALF(-a[h]);
    case OP_MIN:
        EVERY_HALF(choose(a[h] < b[h], a[h], b[h]));
    case OP_MAX:
        EVERY_HALF(choose(a[h] < b[h], b[h], a[h]));
    case OP_LESS:
        EVERY_HALF(choose(a[h] < b[h], one, zero));
    case OP_LESS_EQUAL:
        EVERY_HALF(choose(a[h] <= b[h], one, zero));
    case OP_EQUAL:
        EVERY_HALF(choose(a[h] == b[h], one, zero));
    case OP_ABS:
        EVERY_HALF((Half)((HalfMask)a[h] & INT64_MAX));
    case OP_SQRT:
        EVERY_HALF(((Half){sqrt(a[h][0]), sqrt(a[h][1])}));
    case OP_EXP:
        EVERY_HALF(((Half){exp(a[h][0]), exp(a[h][1])}));
    case OP_LOG:
        EVERY_HALF(((Half){log(a[h][0]), log(a[h][1])}));
    default:
        EVERY_HALF(((Half){op_value(at->op, a[h][0], b[h][0], 0), op_value(at->op, a[h][1], b[h][1], 0)}));
    }
}

IN_CALLER void run(const Tape *tape, double *registers, int lanes) {
    for (const Instruction *at = tape->code, *end = at + tape->length; at < end;) {
        if (!op_is_skip(at->op)) {
            at = execute(at, end, (Half *)registers, lanes / 2);
            continue;
        }
        int holding = 0;
        for (int lane = 0; lane < lanes; lane++)
            holding += registers[at->operands[0] * lanes + lane] != 0;
        at += holding == (at->op == OP_SKIP_IF_ALL ? lanes : 0) ? at->target + 1 : 1;
    }
}

IN_CALLER void interpret(const Tape *tape, int lanes, const double *inputs, const double *constants,
                         double *outputs, double *registers, ptrdiff_t stride) {
    const size_t bytes = (size_t)lanes * sizeof(double);
    memcpy(registers, inputs, (size_t)tape->inputs * bytes);
    memcpy(registers + (ptrdiff_t)tape->inputs * lanes, constants, (size_t)tape->constants * bytes);
    run(tape, registers, lanes);
    for (ptrdiff_t k = 0; k < tape->outputs; k++)
        memcpy(outputs + k * stride, registers + (tape_first_output(tape) + k) * lanes, bytes);
}

void lanes_interpret(const Tape *tape, int lanes, const double *inputs, const double *constants,
                     double *outputs, double *registers, ptrdiff_t stride) {
    if (lanes == MIN_LANES)
        interpret(tape, MIN_LANES, inputs, constants, outputs, registers, stride);
    else
        interpret(tape, MAX_LANES, inputs, constants, outputs, registers, stride);
}
