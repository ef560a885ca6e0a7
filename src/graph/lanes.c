#include "graph/lanes.h"

#define EVERY_LANE(formula)                                                                                  \
    for (int lane = 0; lane < lanes; lane++)                                                                 \
        y[lane] = (formula);                                                                                 \
    break

void lanes_interpret(const Tape *tape, int lanes, const double *inputs, const double *constants,
                     double *outputs, double *temporaries, ptrdiff_t stride) {
    const ptrdiff_t strides[BANKS] = {lanes, lanes, stride, lanes};
    const double *const banks[BANKS] = {inputs, constants, outputs, temporaries};
    for (const Instruction *at = tape->code; at < tape->code + tape->length; at++) {
        const double *operands[3];
        for (int i = 0; i < 3; i++) {
            const BankedRegister source = lanes_bank_of(tape, at->operands[i]);
            operands[i] = banks[source.bank] + source.index * strides[source.bank];
        }
        const double *a = operands[0], *b = operands[1], *c = operands[2];
        if (op_is_skip(at->op)) {
            int holding = 0;
            for (int lane = 0; lane < lanes; lane++)
                holding += a[lane] != 0;
            at += holding == (at->op == OP_SKIP_IF_ALL ? lanes : 0) ? at->target : 0;
            continue;
        }
        const BankedRegister target = lanes_bank_of(tape, at->target);
        double *y =
            (target.bank == BANK_OUTPUTS ? outputs : temporaries) + target.index * strides[target.bank];
        switch (at->op) {
        case OP_ADD:
            EVERY_LANE(a[lane] + b[lane]);
        case OP_SUB:
            EVERY_LANE(a[lane] - b[lane]);
        case OP_MUL:
            EVERY_LANE(a[lane] * b[lane]);
        case OP_MUL_ADD:
            EVERY_LANE(a[lane] * b[lane] + c[lane]);
        case OP_SELECT:
            EVERY_LANE(a[lane] != 0 ? b[lane] : c[lane]);
        default:
            EVERY_LANE(op_value(at->op, a[lane], b[lane], c[lane]));
        }
    }
}
