/* Seeded random expressions and programs, evaluated in every way that wrsim has. */
#include "harness.h"

#include "base/program.h"
#include "graph/derivative.h"
#include "graph/lanes.h"

enum { VARIABLES = 3, EXPRESSIONS = 400, DEPTH = 4 };

/* Keeps an argument within the domain of the operation. */
static Expr tamed(Graph *graph, Op op, Expr e) {
    const Expr bounded = graph_scale(graph, 0.9, graph_unary(graph, OP_TANH, e));
    if (op == OP_SQRT || op == OP_LOG || op == OP_ACOSH || op == OP_POW || op == OP_DIV || op == OP_ATAN2)
        return graph_add(graph, bounded, graph_constant(graph, 2));
    return op >= OP_EXP && op <= OP_ATANH ? bounded : e;
}

static Expr random_expression(Graph *graph, Dice *dice, int depth) {
    if (!depth)
        return dice_below(dice, 4) ? graph_variable(graph, dice_below(dice, VARIABLES))
                                   : graph_constant(graph, dice_between(dice, -2, 2));
    const Op op = dice_below(dice, 3) ? (Op)(OP_ADD + dice_below(dice, OP_LESS - OP_ADD + 1))
                                      : (Op)(OP_NEG + dice_below(dice, OP_FLOOR - OP_NEG));
    const Expr a = random_expression(graph, dice, depth - 1);
    if (op_arity(op) == 1)
        return graph_unary(graph, op, tamed(graph, op, a));
    const Expr b = random_expression(graph, dice, depth - 1);
    if (op == OP_LESS)
        return graph_select(graph, graph_binary(graph, op, a, graph_constant(graph, 0.123)), b, a);
    return graph_binary(graph, op, op == OP_POW ? tamed(graph, op, a) : a, tamed(graph, op, b));
}

START_TEST(derivatives_match_differences) {
    Dice dice = {2};
    for (int k = 0; k < EXPRESSIONS; k++) {
        Graph graph;
        graph_init(&graph);
        const Expr e = random_expression(&graph, &dice, DEPTH);
        double x[VARIABLES];
        for (int v = 0; v < VARIABLES; v++)
            x[v] = dice_between(&dice, -1, 1);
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

static void compare_lanes(Graph *graph, const Expr outputs[2], Dice *dice) {
    Arena arena = {0};
    const Tape tape = tape_compile(&arena, graph, VARIABLES, outputs, 2);
    double *inputs = ARENA_NEW(&arena, double, LANES *VARIABLES),
           *constants = ARENA_NEW(&arena, double, LANES *(tape.constants + 1));
    double *temporaries = ARENA_NEW(&arena, double, LANES *tape.registers),
           *results = ARENA_NEW(&arena, double, 2 * LANES);
    for (int i = 0; i < LANES * VARIABLES; i++)
        inputs[i] = dice_between(dice, -1, 1);
    for (int i = 0; i < LANES * tape.constants; i++)
        constants[i] = tape.constant_values[i / LANES];
    Native native = lanes_translate(&tape);
    for (int translated = 0; translated <= (native.entry != NULL); translated++) {
        clear_reals(results, 2 * LANES);
        if (translated)
            ((LanesEntry)native.entry)(inputs, constants, results, temporaries);
        else
            lanes_interpret(&tape, inputs, constants, results, temporaries);
        for (int i = 0; i < 2 * LANES; i++) {
            const double x[VARIABLES] = {inputs[i % LANES], inputs[LANES + i % LANES],
                                         inputs[2 * LANES + i % LANES]};
            const double scalar = graph_evaluate(graph, outputs[i / LANES], x);
            expect_near(results[i], scalar, 1e-12 * (1 + fabs(scalar)));
        }
    }
    native_free(&native);
    arena_free(&arena);
}

START_TEST(vector_lanes_agree_with_scalar_evaluation) {
    Dice dice = {3};
    for (int k = 0; k < EXPRESSIONS; k++) {
        Graph graph;
        graph_init(&graph);
        const Expr e = random_expression(&graph, &dice, DEPTH + k % 3);
        compare_lanes(&graph, (const Expr[]){e, graph_derivative(&graph, e, 0)}, &dice);
        graph_free(&graph);
    }
}
END_TEST

START_TEST(a_hot_program_gives_the_bits_of_its_formula) {
    enum { SIZE = 40, RUNS = 20000 };
    Dice dice = {4};
    Program program = {0};
    double x[SIZE], expected[SIZE], result[SIZE];
    for (int i = 0; i < SIZE; i++)
        x[i] = dice_between(&dice, -1, 1);
    for (int i = 0; i < SIZE; i++) {
        const int a = dice_below(&dice, SIZE), b = (a + 7) % SIZE;
        const double factor = dice_between(&dice, -3, 3);
        program_add_scaled(&program, factor, ref_to(1, a), ref_to(1, b));
        program_subtract_product(&program, ref_to(1, i), ref_to(1, a));
        program_store(&program, ref_to(2, i));
        expected[i] = factor * (x[a] - x[b]) - x[i] * x[a];
    }
    Runner runner = {.program = &program};
    for (int run = 0; run < RUNS; run++) {
        clear_reals(result, SIZE);
        runner_run(&runner, (ProgramArray[PROGRAM_ARRAYS]){[1] = {x}, [2] = {result}});
        for (int i = 0; i < SIZE && (run == 0 || run == RUNS - 1); i++)
            ck_assert_double_eq(result[i], expected[i]);
    }
    ck_assert_int_eq(runner.native.entry != NULL, NATIVE_X86);
    runner_free(&runner);
    program_free(&program);
}
END_TEST

/* A few shapes of statement, on places that earlier statements write, in runs long enough to become loops. */
static void write_random_statement(Program *program, Dice *dice, int size, int k) {
    const Ref own = ref_to(2, k % size), near = ref_to(2, (k + 5) % size),
              far = ref_to(2, dice_below(dice, size));
    program_add_scaled(program, k % 3 ? 0.25 : dice_between(dice, -0.3, 0.3), ref_to(1, k % size), far);
    for (int term = dice_below(dice, 3); term > 0; term--)
        program_subtract_scaled_product(program, 0.1, ref_to(1, 0), near, far);
    program_add(program, program_constant(program, 2));
    program_store(program, own);
    if (k % 7 == 0)
        program_store_inverse(program, far);
}

START_TEST(a_long_program_keeps_its_bits_when_sorted_into_loops) {
    enum { SIZE = 900, STATEMENTS = 5000, RUNS = 12 };
    Dice dice = {5};
    Program program = {0};
    double *x = reals(SIZE), *interpreted = reals(SIZE), *translated = reals(SIZE);
    for (int i = 0; i < SIZE; i++)
        x[i] = dice_between(&dice, -1, 1);
    for (int k = 0; k < STATEMENTS; k++)
        write_random_statement(&program, &dice, SIZE, k);
    Runner runner = {.program = &program};
    for (int run = 0; run < RUNS; run++) {
        program_interpret(&program,
                          (ProgramArray[PROGRAM_ARRAYS]){{program.constants.items}, {x}, {interpreted}});
        runner_run(&runner, (ProgramArray[PROGRAM_ARRAYS]){[1] = {x}, [2] = {translated}});
    }
    ck_assert_int_eq(runner.native.entry != NULL, NATIVE_X86);
    for (int i = 0; i < SIZE; i++)
        ck_assert_double_eq(translated[i], interpreted[i]);
    runner_free(&runner);
    program_free(&program);
}
END_TEST

SUITE(graph, derivatives_match_differences, equal_subterms_are_one_node,
      vector_lanes_agree_with_scalar_evaluation, a_hot_program_gives_the_bits_of_its_formula,
      a_long_program_keeps_its_bits_when_sorted_into_loops)
