/* Seeded random programs: interpreted, as machine code, and shared among threads. */
#include "harness.h"

#include "base/runner.h"
#include "base/x86.h"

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
        runner_run(&runner, NULL, (ProgramArray[PROGRAM_ARRAYS]){[1] = {x}, [2] = {result}});
        for (int i = 0; i < SIZE && (run == 0 || run == RUNS - 1); i++)
            ck_assert_double_eq(result[i], expected[i]);
    }
    ck_assert_int_eq(runner.native.entry != NULL, x86_widest() != WIDTH_ONE);
    runner_free(&runner);
    program_free(&program);
}
END_TEST

/* A few shapes of statement, on places that earlier statements write, in runs long enough to become loops. */
static void write_random_statement(Program *program, Dice *dice, int size, int k) {
    const Ref own = ref_to(2, k % size), near = ref_to(2, (k + 5) % size),
              far = ref_to(2, dice_below(dice, size));
    if (k % 4 == 0)
        program_begin_late(program, near);
    program_add_scaled(program, k % 3 ? 0.25 : dice_between(dice, -0.3, 0.3), ref_to(1, k % size), far);
    for (int term = dice_below(dice, 3); term > 0; term--)
        program_subtract_scaled_product(program, 0.1, ref_to(1, 0), near, far);
    program_add(program, program_constant(program, 2));
    if (k % 5 == 0)
        program_invert(program);
    program_store(program, own);
    if (k % 7 == 0)
        program_store_again(program, far);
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
        runner_run(&runner, NULL, (ProgramArray[PROGRAM_ARRAYS]){[1] = {x}, [2] = {translated}});
    }
    ck_assert_int_eq(runner.native.entry != NULL, x86_widest() != WIDTH_ONE);
    for (int i = 0; i < SIZE; i++)
        ck_assert_double_eq(translated[i], interpreted[i]);
    runner_free(&runner);
    program_free(&program);
}
END_TEST

/* The places of one operand through a run of statements: the same, neighbours, a stride apart, or anywhere.
 */
typedef struct Walk {
    int start, stride;
} Walk;

enum { ANYWHERE = 4, LONGEST_RUN = 70, MOST_TERMS = 40, PLACES = 4 * LONGEST_RUN + 8 };

static Ref place_on(Walk walk, Dice *dice, int k) {
    const bool strays = walk.stride == ANYWHERE || !dice_below(dice, 400);
    return ref_to(1, strays ? dice_below(dice, PLACES) : walk.start + k * walk.stride);
}

/* Returns the number of results. */
static int write_run(Program *program, Dice *dice, int first_result) {
    const int count = 1 + dice_below(dice, LONGEST_RUN),
              terms = 1 + dice_below(dice, dice_below(dice, 3) ? 4 : MOST_TERMS),
              spacing = 1 + dice_below(dice, 2);
    Walk walks[MOST_TERMS + 1];
    for (int t = 0; t <= terms; t++)
        walks[t] = (Walk){dice_below(dice, 3), dice_below(dice, ANYWHERE + 1)};
    for (int k = 0; k < count; k++) {
        for (int t = 0; t < terms; t++)
            if (t % 3 == 1)
                program_subtract_product(program, place_on(walks[t], dice, k), place_on(walks[0], dice, k));
            else
                program_add_scaled(program, t % 2 ? 0.5 + t : dice_between(dice, 2, 3),
                                   place_on(walks[t], dice, k), place_on(walks[t + 1], dice, k));
        program_store(program, ref_to(2, first_result + k * spacing));
    }
    return count * spacing;
}

static void compare_with_interpreter(const Program *program, int results, Gang *gang, Dice *dice) {
    double *x = reals(PLACES), *interpreted = reals(results), *translated = reals(results);
    Runner runner = {.program = program};
    for (int run = 0; run < 12 + 12000 / program->orders.count; run++)
        runner_run(&runner, gang, (ProgramArray[PROGRAM_ARRAYS]){[1] = {x}, [2] = {translated}});
    for (int i = 0; i < PLACES; i++)
        x[i] = dice_between(dice, -1, 1);
    runner_run(&runner, gang, (ProgramArray[PROGRAM_ARRAYS]){[1] = {x}, [2] = {translated}});
    program_interpret(program,
                      (ProgramArray[PROGRAM_ARRAYS]){{program->constants.items}, {x}, {interpreted}});
    ck_assert_mem_eq(translated, interpreted, (size_t)results * sizeof(double));
    runner_free(&runner);
}

START_TEST(statements_abreast_give_the_bits_of_lone_ones) {
    Dice dice = {6};
    for (int k = 0; k < 200; k++) {
        Program program = {0};
        int results = 0;
        for (int runs = 1 + k % 8; runs > 0; runs--)
            results += write_run(&program, &dice, results);
        compare_with_interpreter(&program, results, NULL, &dice);
        program_free(&program);
    }
}
END_TEST

START_TEST(only_equal_programs_share_their_code) {
    static const double factors[] = {3, 3, 5};
    Repertoire *repertoire = repertoire_create();
    NativeEntry entries[COUNT_OF(factors)];
    for (int k = 0; k < COUNT_OF(factors); k++) {
        Program program = {0};
        for (int i = 0; i < 8; i++) {
            program_add_scaled(&program, factors[k], ref_to(1, i), NO_REF);
            program_store(&program, ref_to(2, i));
        }
        Runner runner = {&program, .repertoire = repertoire};
        double x[8] = {[7] = 2}, y[8];
        for (int run = 0; run < (k == 1 ? 1 : 2000); run++)
            runner_run(&runner, NULL, (ProgramArray[PROGRAM_ARRAYS]){[1] = {x}, [2] = {y}});
        ck_assert_double_eq(y[7], 2 * factors[k]);
        entries[k] = runner.native.entry;
        runner_free(&runner);
        program_free(&program);
    }
    ck_assert(entries[1] == entries[0] && (!entries[0] || entries[2] != entries[0]));
    repertoire_free(repertoire);
}
END_TEST

START_TEST(threads_share_the_parts_of_a_program) {
    Dice dice = {7};
    Gang *gang = gang_create(3);
    Program program = {0};
    int results = 0;
    for (int part = 0; part < 20; part++) {
        if (part)
            program_cut(&program, part % 7 == 0);
        for (int runs = 0; runs < 10; runs++)
            results += write_run(&program, &dice, results);
    }
    program_cut(&program, true);
    for (int k = 0; k < results; k++)
        program_add(&program, ref_to(2, k));
    program_store(&program, ref_to(2, results));
    compare_with_interpreter(&program, results + 1, gang, &dice);
    program_free(&program);
    gang_free(gang);
}
END_TEST

SUITE(programs, a_hot_program_gives_the_bits_of_its_formula,
      a_long_program_keeps_its_bits_when_sorted_into_loops, statements_abreast_give_the_bits_of_lone_ones,
      only_equal_programs_share_their_code, threads_share_the_parts_of_a_program)
