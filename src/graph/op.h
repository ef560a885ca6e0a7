/* The operations of an expression, and their values. */
#ifndef WRSIM_GRAPH_OP_H
#define WRSIM_GRAPH_OP_H

#include <stdbool.h>

typedef enum Op {
    OP_CONSTANT,
    OP_VARIABLE,
    /* one operand */
    OP_COPY, /* its slope is zero; in a formula of the netlist it marks a condition as unswitched */
    OP_NEG,
    OP_ABS,
    OP_SQRT,
    OP_EXP,
    OP_LOG,
    OP_SIN,
    OP_COS,
    OP_TAN,
    OP_ASIN,
    OP_ACOS,
    OP_ATAN,
    OP_SINH,
    OP_COSH,
    OP_TANH,
    OP_ASINH,
    OP_ACOSH,
    OP_ATANH,
    OP_ERF,
    OP_FLOOR,
    OP_DDT, /* has no value: it is rewritten before anything is evaluated */
    /* Only in tapes: if the operand holds in no lane, or in all, `target` instructions are passed over. */
    OP_SKIP_IF_NONE,
    OP_SKIP_IF_ALL,
    /* Only in expanded tapes: shifts of the bits by 52, to the left and to the right. */
    OP_TO_EXPONENT,
    OP_FROM_EXPONENT,
    /* two operands */
    OP_ADD,
    OP_SUB,
    OP_MUL,
    OP_DIV,
    OP_POW,
    OP_ATAN2,
    OP_MIN,
    OP_MAX,
    OP_LESS,
    OP_LESS_EQUAL,
    OP_EQUAL,
    OP_FRACTIONAL_POWER, /* only in tapes: the exponent is not whole */
    OP_ADD_BITS,         /* only in expanded tapes: as integers */
    OP_AND_BITS,
    /* three operands */
    OP_SELECT,
    /* only in tapes */
    OP_MUL_ADD,         /* a b + c */
    OP_MUL_SUB,         /* a b - c */
    OP_NEGATED_MUL_ADD, /* c - a b */
} Op;

static inline int op_arity(Op op) {
    return op >= OP_SELECT ? 3 : op >= OP_ADD ? 2 : op >= OP_COPY ? 1 : 0;
}

static inline bool op_is_fused(Op op) {
    return op >= OP_MUL_ADD;
}

static inline bool op_is_skip(Op op) {
    return op == OP_SKIP_IF_NONE || op == OP_SKIP_IF_ALL;
}

/* For some finite operands. */
static inline bool op_can_be_undefined(Op op) {
    return op == OP_SQRT || op == OP_LOG || op == OP_POW || op == OP_DIV || op == OP_ASIN || op == OP_ACOS ||
           op == OP_ACOSH || op == OP_ATANH;
}

double op_value(Op op, double a, double b, double c);

#endif
