/* Seeded random expressions, evaluated in every way that wrsim has. */
#include "harness.h"

#include "base/real.h"
#include "graph/derivative.h"
#include "graph/lanes.h"
#include "graph/tape_schedule.h"

enum { VARIABLES = 3, EXPRESSIONS = 400, DEPTH = 4 };

/* Keeps an argument within the domain of the operation. */
static Expr tamed(Graph *graph, Op op, Expr e) {
    const Expr bounded = graph_scale(graph, 0.9, graph_unary(graph, OP_TANH, e));
    if (op == OP_SQRT || op == OP_LOG || op == OP_ACOSH || op == OP_POW || op == OP_DIV || op == OP_ATAN2)
        return graph_add(graph, bounded, graph_constant(graph, 2));
    return op >= OP_EXP && op <= OP_ATANH ? bounded : e;
}

static Expr random_expression(Graph *graph, Random *generator, int depth) {
    if (!depth)
        return random_below(generator, 4) ? graph_variable(graph, random_below(generator, VARIABLES))
                                          : graph_constant(graph, random_between(generator, -2, 2));
    const Op op = random_below(generator, 3) ? (Op)(OP_ADD + random_below(generator, OP_LESS - OP_ADD + 1))
                                             : (Op)(OP_NEG + random_below(generator, OP_FLOOR - OP_NEG));
    const Expr a = random_expression(graph, generator, depth - 1);
    if (op_arity(op) == 1)
        return graph_unary(graph, op, tamed(graph, op, a));
    const Expr b = random_expression(graph, generator, depth - 1);
    if (op == OP_LESS)
        return graph_select(graph, graph_binary(graph, op, a, graph_constant(graph, 0.123)), b, a);
    return graph_binary(graph, op, op == OP_POW ? tamed(graph, op, a) : a, tamed(graph, op, b));
}

START_TEST(derivatives_match_differences) {
    Random generator = {2};
    for (int k = 0; k < EXPRESSIONS; k++) {
        Graph graph;
        graph_init(&graph);
        const Expr e = random_expression(&graph, &generator, DEPTH);
        double x[VARIABLES];
        for (int v = 0; v < VARIABLES; v++)
            x[v] = random_between(&generator, -1, 1);
        for (int v = 0; v < VARIABLES; v++) {
            const double exact = graph_evaluate(&graph, graph_derivative(&graph, e, v), x), h = 1e-6;
            x[v] += h;
            const double above = graph_evaluate(&graph, e, x);
            x[v] -= 2 * h;
            expect_near(exact, (above - graph_evaluate(&graph, e, x)) / (2 * h), 1e-6 * (1 + fabs(exact)));
            x[v] += h;
        }
        graph_free(&graph);
    }
}
END_TEST

START_TEST(equal_subterms_are_one_node) {
    Graph graph;
    graph_init(&graph);
    const Expr x = graph_variable(&graph, 0), y = graph_variable(&graph, 1);
    const Expr first = graph_unary(&graph, OP_SIN, graph_mul(&graph, x, y));
    const int count = graph.nodes.count;
    ck_assert_int_eq(graph_unary(&graph, OP_SIN, graph_mul(&graph, y, x)), first);
    ck_assert_int_eq(graph.nodes.count, count);
    ck_assert_double_eq(graph_value(&graph, graph_add(&graph, EXPR_ONE, EXPR_ONE)), 2);
    graph_free(&graph);
}
END_TEST

static void compare_lanes(Graph *graph, const Expr outputs[2], int lanes, Random *generator) {
    Arena arena = {0};
    const Tape tape = tape_compile(&arena, graph, VARIABLES, outputs, 2);
    double *inputs = ARENA_NEW(&arena, double, lanes *VARIABLES),
           *constants = ARENA_NEW(&arena, double, lanes *(tape.constants + 1));
    const Tape scheduled = tape_schedule(&arena, &tape, BY_PROCESSOR),
               interpreted = tape_schedule(&arena, &tape, BY_INTERPRETER);
    double *temporaries = ARENA_NEW(&arena, double, lanes *(interpreted.registers + scheduled.registers)),
           *results = ARENA_NEW(&arena, double, 2 * lanes);
    for (int i = 0; i < lanes * VARIABLES; i++)
        inputs[i] = random_between(generator, -1, 1);
    for (int i = 0; i < lanes * tape.constants; i++)
        constants[i] = tape.constant_values[i / lanes];
    MachineCode native = lanes_compile(&scheduled, lanes);
    for (int translated = 0; translated <= (native.entry != NULL); translated++) {
        clear_reals(results, 2 * lanes);
        if (translated)
            ((LanesEntry)native.entry)(inputs, constants, results, temporaries, lanes);
        else
            lanes_interpret(&interpreted, lanes, inputs, constants, results, temporaries, lanes);
        for (int i = 0; i < 2 * lanes; i++) {
            const double x[VARIABLES] = {inputs[i % lanes], inputs[lanes + i % lanes],
                                         inputs[2 * lanes + i % lanes]};
            const double scalar = graph_evaluate(graph, outputs[i / lanes], x);
            expect_near(results[i], scalar, 1e-12 * (1 + fabs(scalar)));
        }
    }
    machine_code_free(&native);
    arena_free(&arena);
}

START_TEST(vector_lanes_agree_with_scalar_evaluation) {
    Random generator = {3};
    for (int k = 0; k < EXPRESSIONS; k++) {
        Graph graph;
        graph_init(&graph);
        const Expr e = random_expression(&graph, &generator, DEPTH + k % 3);
        compare_lanes(&graph, (const Expr[]){e, graph_derivative(&graph, e, 0)},
                      k % 2 ? MIN_LANES : MAX_LANES, &generator);
        graph_free(&graph);
    }
}
END_TEST

static double natively(Op op, int lanes, double x) {
    Graph graph;
    graph_init(&graph);
    Arena arena = {0};
    const Expr e = graph_unary(&graph, op, graph_variable(&graph, 0));
    const Tape tape = tape_compile(&arena, &graph, 1, &e, 1),
               scheduled = tape_schedule(&arena, &tape, BY_PROCESSOR);
    MachineCode native = lanes_compile(&scheduled, lanes);
    double inputs[MAX_LANES] = {x}, results[MAX_LANES] = {op_value(op, x, 0, 0)};
    if (native.entry)
        ((LanesEntry)native.entry)(inputs, NULL, results,
                                   ARENA_NEW(&arena, double, lanes *scheduled.registers), lanes);
    machine_code_free(&native);
    arena_free(&arena);
    graph_free(&graph);
    return results[0];
}

START_TEST(expanded_exp_and_log_agree_with_the_c_library) {
    Random generator = {4};
    for (int k = 0; k < EXPRESSIONS; k++) {
        const int lanes = k % 2 ? MIN_LANES : MAX_LANES;
        const double x = random_between(&generator, -700, 700) * pow(0.1, k % 7), y = exp(x);
        expect_near(natively(OP_EXP, lanes, x), y, 4 * DBL_EPSILON * y);
        expect_near(natively(OP_LOG, lanes, y), log(y), 4 * DBL_EPSILON * fabs(log(y)));
    }
    for (int lanes = MIN_LANES; lanes <= MAX_LANES; lanes *= 2) {
        ck_assert(natively(OP_EXP, lanes, 0) == 1 && natively(OP_LOG, lanes, 1) == 0);
        ck_assert(natively(OP_EXP, lanes, -1e9) == 0 && natively(OP_EXP, lanes, -INFINITY) == 0);
        ck_assert(natively(OP_EXP, lanes, 800) == INFINITY && natively(OP_LOG, lanes, INFINITY) == INFINITY);
        ck_assert(natively(OP_LOG, lanes, 0) == -INFINITY && isnan(natively(OP_LOG, lanes, -1)));
        ck_assert(isnan(natively(OP_EXP, lanes, NAN)) && isnan(natively(OP_LOG, lanes, NAN)));
    }
}
END_TEST

START_TEST(long_sides_of_a_select_are_skipped_only_if_no_lane_takes_them) {
    Random generator = {5};
    for (int k = 0; k < EXPRESSIONS / 4; k++) {
        Graph graph;
        graph_init(&graph);
        Expr e = random_expression(&graph, &generator, DEPTH + 2);
        for (int depth = 0; depth < 3; depth++) {
            const Expr level = graph_constant(&graph, random_between(&generator, -2, 2));
            const Expr condition = graph_binary(&graph, OP_LESS, graph_variable(&graph, depth), level);
            e = graph_select(&graph, condition, e, random_expression(&graph, &generator, DEPTH + 2));
        }
        compare_lanes(&graph, (const Expr[]){e, graph_derivative(&graph, e, 0)},
                      k % 2 ? MIN_LANES : MAX_LANES, &generator);
        graph_free(&graph);
    }
}
END_TEST

START_TEST(a_choice_among_comparisons_is_a_truth) {
    Graph graph;
    graph_init(&graph);
    const Expr x = graph_variable(&graph, 0), negative = graph_binary(&graph, OP_LESS, x, EXPR_ZERO);
    ck_assert(!graph_is_truth(&graph, graph_select(&graph, negative, x, EXPR_ONE)));
    Expr chain = negative, shared = negative;
    for (int depth = 1; depth <= 60; depth++) {
        const Expr below = graph_binary(&graph, OP_LESS, x, graph_constant(&graph, depth));
        chain = graph_select(&graph, below, chain, EXPR_ZERO);
        shared = graph_select(&graph, below, shared, graph_select(&graph, negative, shared, below));
        ck_assert(graph_is_truth(&graph, chain));
        ck_assert(depth > 10 || graph_is_truth(&graph, shared));
    }
    /* It has 2^60 paths. */
    ck_assert(!graph_is_truth(&graph, shared));
    graph_free(&graph);
}
END_TEST

SUITE(graph, a_choice_among_comparisons_is_a_truth, expanded_exp_and_log_agree_with_the_c_library,
      long_sides_of_a_select_are_skipped_only_if_no_lane_takes_them, derivatives_match_differences,
      equal_subterms_are_one_node, vector_lanes_agree_with_scalar_evaluation)
