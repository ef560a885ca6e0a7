#include "graph/elementary.h"

#include "base/real.h"

enum { EXP_TERMS = 13, LOG_TERMS = 9 };

typedef enum Literal {
    ZERO,
    LOWEST_EXPONENT,
    HIGHEST_EXPONENT,
    LOG2_E,
    ROUNDER, /* adding it leaves a whole number, plus the exponent's bias, in the low bits */
    MINUS_LN2_HIGH,
    MINUS_LN2_LOW,
    LN2,
    ROOT_HALF,
    BITS_TO_ONE, /* from those of ROOT_HALF */
    FRACTION_BITS,
    TWO_TO_52,
    BIASED_TWO_TO_52,
    SMALLEST,
    LARGEST,
    MINUS_INFINITY,
    NOT_A_NUMBER,
    TWO,
    EXP_SERIES,
    ONE = EXP_SERIES,
    LOG_SERIES = EXP_SERIES + EXP_TERMS,
} Literal;

_Static_assert(LOG_SERIES + LOG_TERMS == LITERALS, "the table is full");

typedef union LiteralLanes {
    double reals[MAX_LANES];
    uint64_t bits[MAX_LANES];
} LiteralLanes;

#define EIGHT(x) x, x, x, x, x, x, x, x
#define REAL(x)                                                                                              \
    {                                                                                                        \
        .reals = { EIGHT(x) }                                                                                \
    }
#define BITS(x)                                                                                              \
    {                                                                                                        \
        .bits = { EIGHT(x) }                                                                                 \
    }

/* The series are those of exp r, and of (2 atanh(s)/s - 2)/s^2 in s^2. */
static _Alignas(sizeof(LiteralLanes)) const LiteralLanes literals[LITERALS] = {
    REAL(0),
    REAL(-709.2),
    REAL(710),
    REAL(1.4426950408889634),
    REAL(0x1.8p52 + 1023),
    REAL(-0.6931471805599453),
    REAL(-2.3190468138462996e-17),
    REAL(0.6931471805599453),
    BITS(0x3FE6A09E667F3BCD),
    BITS(0x3FF0000000000000 - 0x3FE6A09E667F3BCD),
    BITS(0x000FFFFFFFFFFFFF),
    REAL(0x1p52),
    REAL(0x1p52 + 1023),
    REAL(DBL_MIN),
    REAL(DBL_MAX),
    BITS(0xFFF0000000000000),
    BITS(0x7FF8000000000000),
    REAL(2),
    REAL(1),
    REAL(1),
    REAL(1.0 / 2),
    REAL(1.0 / 6),
    REAL(1.0 / 24),
    REAL(1.0 / 120),
    REAL(1.0 / 720),
    REAL(1.0 / 5040),
    REAL(1.0 / 40320),
    REAL(1.0 / 362880),
    REAL(1.0 / 3628800),
    REAL(1.0 / 39916800),
    REAL(1.0 / 479001600),
    REAL(2.0 / 3),
    REAL(2.0 / 5),
    REAL(2.0 / 7),
    REAL(2.0 / 9),
    REAL(2.0 / 11),
    REAL(2.0 / 13),
    REAL(2.0 / 15),
    REAL(2.0 / 17),
    REAL(2.0 / 19)};

const double *elementary_literals(void) {
    return literals->reals;
}

static int literal(int which) {
    return -1 - which;
}

typedef struct Expansion {
    VEC(Instruction) code;
    int registers;
} Expansion;

static int ternary(Expansion *e, Op op, int a, int b, int c) {
    VEC_PUSH(e->code, (Instruction){op, e->registers, {a, b, c}});
    return e->registers++;
}

static int binary(Expansion *e, Op op, int a, int b) {
    return ternary(e, op, a, b, 0);
}

/* Estrin's scheme, whose chain of dependent operations is short. */
static int series(Expansion *e, int first, int count, int x) {
    int terms[EXP_TERMS] = {0};
    for (int k = 0; k < count; k++)
        terms[k] = literal(first + k);
    for (; count > 1; count = (count + 1) / 2) {
        for (int k = 0; k < count; k += 2)
            terms[k / 2] = k + 1 < count ? ternary(e, OP_MUL_ADD, x, terms[k + 1], terms[k]) : terms[k];
        x = count > 2 ? binary(e, OP_MUL, x, x) : x;
    }
    return terms[0];
}

/* 2^k exp r, with x = k ln 2 + r. At the bounds of x the bits of 2^k are those of zero and of infinity. */
static int exponential(Expansion *e, int x) {
    x = binary(e, OP_MIN, literal(HIGHEST_EXPONENT), binary(e, OP_MAX, x, literal(LOWEST_EXPONENT)));
    const int biased = ternary(e, OP_MUL_ADD, x, literal(LOG2_E), literal(ROUNDER));
    const int k = binary(e, OP_SUB, biased, literal(ROUNDER)), scale = binary(e, OP_TO_EXPONENT, biased, 0);
    const int r = ternary(e, OP_MUL_ADD, k, literal(MINUS_LN2_LOW),
                          ternary(e, OP_MUL_ADD, k, literal(MINUS_LN2_HIGH), x));
    const int growth = ternary(e, OP_MUL_ADD, r, series(e, EXP_SERIES + 1, EXP_TERMS - 1, r), literal(ONE));
    return binary(e, OP_MUL, growth, scale);
}

/* k ln 2 + 2 atanh s, with x = 2^k m, m within a factor of sqrt 2 of 1, and s = (m - 1)/(m + 1). */
static int logarithm(Expansion *e, int x) {
    const int shifted = binary(e, OP_ADD_BITS, x, literal(BITS_TO_ONE));
    const int m =
        binary(e, OP_ADD_BITS, binary(e, OP_AND_BITS, shifted, literal(FRACTION_BITS)), literal(ROOT_HALF));
    const int biased = binary(e, OP_ADD_BITS, binary(e, OP_FROM_EXPONENT, shifted, 0), literal(TWO_TO_52));
    const int whole = binary(e, OP_MUL, binary(e, OP_SUB, biased, literal(BIASED_TWO_TO_52)), literal(LN2));
    const int less_one = binary(e, OP_SUB, m, literal(ONE));
    const int s = binary(e, OP_DIV, less_one, binary(e, OP_ADD, m, literal(ONE))),
              square = binary(e, OP_MUL, s, s);
    const int ratio = ternary(e, OP_MUL_ADD, square, series(e, LOG_SERIES, LOG_TERMS, square), literal(TWO));
    const int finite = ternary(e, OP_MUL_ADD, s, ratio, whole);
    const int usual = binary(e, OP_MAX, finite, binary(e, OP_SUB, x, literal(LARGEST)));
    const int unusual = ternary(e, OP_SELECT, binary(e, OP_LESS_EQUAL, literal(ZERO), x),
                                literal(MINUS_INFINITY), literal(NOT_A_NUMBER));
    return ternary(e, OP_SELECT, binary(e, OP_LESS_EQUAL, literal(SMALLEST), x), usual, unusual);
}

static int expand(Expansion *e, Op op, const int operands[3]) {
    switch (op) {
    case OP_EXP:
        return exponential(e, operands[0]);
    case OP_LOG:
        return logarithm(e, operands[0]);
    case OP_FRACTIONAL_POWER:
        return exponential(e, binary(e, OP_MUL, logarithm(e, operands[0]), operands[1]));
    default:
        return ternary(e, op, operands[0], operands[1], operands[2]);
    }
}

Tape elementary_expand(Arena *arena, const Tape *tape, bool expands_functions) {
    Expansion e = {.registers = tape_first_temporary(tape)};
    int *renamed = NEW(int, tape->registers), *moved_to = NEW(int, tape->length + 1);
    for (int reg = 0; reg < e.registers; reg++)
        renamed[reg] = reg;
    for (int k = 0; k < tape->length; moved_to[++k] = e.code.count) {
        const Instruction *at = &tape->code[k];
        const int operands[] = {renamed[at->operands[0]], renamed[at->operands[1]], renamed[at->operands[2]]},
                  result = expands_functions ? expand(&e, at->op, operands)
                                             : ternary(&e, at->op, operands[0], operands[1], operands[2]);
        if (!op_is_skip(at->op) && at->target >= tape_first_temporary(tape))
            renamed[at->target] = result;
        else
            VEC_LAST(e.code).target = at->target;
    }
    for (int k = 0; k < tape->length; k++)
        if (op_is_skip(tape->code[k].op))
            e.code.items[moved_to[k]].target = moved_to[k + 1 + tape->code[k].target] - moved_to[k + 1];
    Tape expanded = *tape;
    expanded.code = ARENA_COPY(arena, Instruction, e.code.items, e.code.count);
    expanded.length = e.code.count;
    expanded.registers = e.registers;
    VEC_FREE(e.code);
    free(renamed);
    free(moved_to);
    return expanded;
}
