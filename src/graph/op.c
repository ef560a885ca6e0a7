#include "graph/op.h"

#include <float.h>
#include <math.h>

typedef double (*RealFunction)(double);

/* The graph divides by a constant through its reciprocal, so a whole quotient may come out just short. */
static double floor_within_rounding(double x) {
    const double above = ceil(x);
    return above - x <= 2 * DBL_EPSILON * fabs(x) ? above : floor(x);
}

static const RealFunction functions[OP_DDT] = {
    [OP_ABS] = fabs,    [OP_SQRT] = sqrt,   [OP_EXP] = exp,
    [OP_LOG] = log,     [OP_SIN] = sin,     [OP_COS] = cos,
    [OP_TAN] = tan,     [OP_ASIN] = asin,   [OP_ACOS] = acos,
    [OP_ATAN] = atan,   [OP_SINH] = sinh,   [OP_COSH] = cosh,
    [OP_TANH] = tanh,   [OP_ASINH] = asinh, [OP_ACOSH] = acosh,
    [OP_ATANH] = atanh, [OP_ERF] = erf,     [OP_FLOOR] = floor_within_rounding,
};

double op_value(Op op, double a, double b, double c) {
    switch (op) {
    case OP_COPY:
        return a;
    case OP_NEG:
        return -a;
    case OP_DDT:
        return 0;
    case OP_ADD:
        return a + b;
    case OP_SUB:
        return a - b;
    case OP_MUL:
        return a * b;
    case OP_DIV:
        return a / b;
    case OP_POW:
    case OP_FRACTIONAL_POWER:
        return pow(a, b);
    case OP_ATAN2:
        return atan2(a, b);
    case OP_MIN:
        return a < b ? a : b;
    case OP_MAX:
        return a < b ? b : a;
    case OP_LESS:
        return a < b;
    case OP_LESS_EQUAL:
        return a <= b;
    case OP_EQUAL:
        return a == b;
    case OP_SELECT:
        return a != 0 ? b : c;
    case OP_MUL_SUB:
        return a * b - c;
    case OP_NEGATED_MUL_ADD:
        return c - a * b;
    case OP_MUL_ADD:
        return a * b + c;
    default:
        return functions[op] ? functions[op](a) : (double)NAN;
    }
}
