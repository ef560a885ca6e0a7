/* Runs a tape over lanes on any processor. */
#include "graph/tape.h"

#define EVERY_LANE(formula) \
    for (int lane = 0; lane < width; lane++) \
        y[lane] = (formula); \
    break

void lanes_portable(const Tape *tape, double *registers, int vectors) {
    const ptrdiff_t width = (ptrdiff_t)vectors * LANES;
    for (const Instruction *at = tape->code; at < tape->code + tape->length; at++) {
        double *y = registers + at->target * width;
        const double *a = registers + at->operands[0] * width, *b = registers + at->operands[1] * width,
                     *c = registers + at->operands[2] * width;
        switch (at->op) {
        case OP_ADD: EVERY_LANE(a[lane] + b[lane]);
        case OP_SUB: EVERY_LANE(a[lane] - b[lane]);
        case OP_MUL: EVERY_LANE(a[lane] * b[lane]);
        case OP_MUL_ADD: EVERY_LANE(a[lane] * b[lane] + c[lane]);
        case OP_SELECT: EVERY_LANE(a[lane] != 0 ? b[lane] : c[lane]);
        default: EVERY_LANE(op_value(at->op, a[lane], b[lane], c[lane]));
        }
    }
}
