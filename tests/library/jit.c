/* Tests of the JIT on seeded random programs: interpreted, compiled, and run in parallel. */
#include "harness.h"

#include "jit/partial_sums.h"
#include "jit/runner.h"
#include "jit/x86.h"

START_TEST(a_hot_program_gives_the_bits_of_its_formula) {
    enum { SIZE = 40, RUNS = 20000 };
    Random generator = {4};
    Program program = {0};
    double x[SIZE], expected[SIZE], result[SIZE];
    for (int i = 0; i < SIZE; i++)
        x[i] = random_between(&generator, -1, 1);
    for (int i = 0; i < SIZE; i++) {
        const int a = random_below(&generator, SIZE), b = (a + 7) % SIZE;
        const double factor = random_between(&generator, -3, 3);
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

/* A few shapes of statement, on elements that earlier statements write, in runs long enough to become
   loops. */
static void write_random_statement(Program *program, Random *generator, int size, int k) {
    const Ref own = ref_to(2, k % size), near = ref_to(2, (k + 5) % size),
              far = ref_to(2, random_below(generator, size));
    if (k % 4 == 0)
        program_begin_late(program, near);
    program_add_scaled(program, k % 3 ? 0.25 : random_between(generator, -0.3, 0.3), ref_to(1, k % size),
                       far);
    for (int term = random_below(generator, 3); term > 0; term--)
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
    Random generator = {5};
    Program program = {0};
    double *x = reals(SIZE), *interpreted = reals(SIZE), *compiled = reals(SIZE);
    for (int i = 0; i < SIZE; i++)
        x[i] = random_between(&generator, -1, 1);
    for (int k = 0; k < STATEMENTS; k++)
        write_random_statement(&program, &generator, SIZE, k);
    Runner runner = {.program = &program};
    for (int run = 0; run < RUNS; run++) {
        program_interpret(&program,
                          (ProgramArray[PROGRAM_ARRAYS]){{program.constants.items}, {x}, {interpreted}});
        runner_run(&runner, NULL, (ProgramArray[PROGRAM_ARRAYS]){[1] = {x}, [2] = {compiled}});
    }
    ck_assert_int_eq(runner.native.entry != NULL, x86_widest() != WIDTH_ONE);
    for (int i = 0; i < SIZE; i++)
        ck_assert_double_eq(compiled[i], interpreted[i]);
    runner_free(&runner);
    program_free(&program);
}
END_TEST

/* The access pattern of one operand over a run of statements: uniform, unit stride, strided or random. */
typedef struct Access {
    int start, stride;
} Access;

enum { ANYWHERE = 4, LONGEST_RUN = 70, MAX_TERMS = 40, ELEMENTS = 4 * LONGEST_RUN + 8 };

static Ref element_of(Access access, Random *generator, int k) {
    const bool is_random = access.stride == ANYWHERE || !random_below(generator, 400);
    return ref_to(1, is_random ? random_below(generator, ELEMENTS) : access.start + k * access.stride);
}

/* Returns the number of results. */
static int write_run(Program *program, Random *generator, int first_result) {
    const int count = 1 + random_below(generator, LONGEST_RUN),
              terms = 1 + random_below(generator, random_below(generator, 3) ? 4 : MAX_TERMS),
              spacing = 1 + random_below(generator, 2);
    Access accesses[MAX_TERMS + 1];
    for (int t = 0; t <= terms; t++)
        accesses[t] = (Access){random_below(generator, 3), random_below(generator, ANYWHERE + 1)};
    for (int k = 0; k < count; k++) {
        for (int t = 0; t < terms; t++)
            if (t % 3 == 1)
                program_subtract_product(program, element_of(accesses[t], generator, k),
                                         element_of(accesses[0], generator, k));
            else
                program_add_scaled(program, t % 2 ? 0.5 + t : random_between(generator, 2, 3),
                                   element_of(accesses[t], generator, k),
                                   element_of(accesses[t + 1], generator, k));
        program_store(program, ref_to(2, first_result + k * spacing));
    }
    return count * spacing;
}

static void compare_with_interpreter(const Program *program, int results, ThreadPool *pool,
                                     Random *generator) {
    double *x = reals(ELEMENTS), *interpreted = reals(results), *compiled = reals(results);
    Runner runner = {.program = program};
    for (int run = 0; run < 12 + 12000 / program->operations.count; run++)
        runner_run(&runner, pool, (ProgramArray[PROGRAM_ARRAYS]){[1] = {x}, [2] = {compiled}});
    for (int i = 0; i < ELEMENTS; i++)
        x[i] = random_between(generator, -1, 1);
    runner_run(&runner, pool, (ProgramArray[PROGRAM_ARRAYS]){[1] = {x}, [2] = {compiled}});
    program_interpret(program,
                      (ProgramArray[PROGRAM_ARRAYS]){{program->constants.items}, {x}, {interpreted}});
    ck_assert_mem_eq(compiled, interpreted, (size_t)results * sizeof(double));
    runner_free(&runner);
    PackedProgram packed = program_pack(program);
    double *portable = reals(results);
    packed_program_run(&packed, (ProgramArray[PROGRAM_ARRAYS]){{program->constants.items}, {x}, {portable}});
    ck_assert_mem_eq(portable, interpreted, (size_t)results * sizeof(double));
    packed_program_free(&packed);
}

START_TEST(vectorized_statements_give_the_bits_of_scalar_ones) {
    Random generator = {6};
    for (int k = 0; k < 200; k++) {
        Program program = {0};
        int results = 0;
        for (int runs = 1 + k % 8; runs > 0; runs--)
            results += write_run(&program, &generator, results);
        compare_with_interpreter(&program, results, NULL, &generator);
        program_free(&program);
    }
}
END_TEST

START_TEST(only_equal_programs_share_their_code) {
    static const double factors[] = {3, 3, 5};
    CodeCache *code_cache = code_cache_create();
    EntryPoint entries[COUNT_OF(factors)];
    for (int k = 0; k < COUNT_OF(factors); k++) {
        Program program = {0};
        for (int i = 0; i < 8; i++) {
            program_add_scaled(&program, factors[k], ref_to(1, i), NO_REF);
            program_store(&program, ref_to(2, i));
        }
        Runner runner = {&program, .code_cache = code_cache};
        double x[8] = {[7] = 2}, y[8];
        for (int run = 0; run < (k == 1 ? 1 : 2000); run++)
            runner_run(&runner, NULL, (ProgramArray[PROGRAM_ARRAYS]){[1] = {x}, [2] = {y}});
        ck_assert_double_eq(y[7], 2 * factors[k]);
        entries[k] = runner.native.entry;
        runner_free(&runner);
        program_free(&program);
    }
    ck_assert(entries[1] == entries[0] && (!entries[0] || entries[2] != entries[0]));
    code_cache_free(code_cache);
}
END_TEST

START_TEST(threads_share_the_parts_of_a_program) {
    Random generator = {7};
    ThreadPool *pool = thread_pool_create(3);
    Program program = {0};
    int results = 0;
    for (int part = 0; part < 20; part++) {
        if (part)
            program_cut(&program, part % 7 == 0);
        for (int runs = 0; runs < 10; runs++)
            results += write_run(&program, &generator, results);
    }
    program_cut(&program, true);
    for (int k = 0; k < results; k++)
        program_add(&program, ref_to(2, k));
    program_store(&program, ref_to(2, results));
    compare_with_interpreter(&program, results + 1, pool, &generator);
    program_free(&program);
    thread_pool_free(pool);
}
END_TEST

static void add_random_terms(Program *program, Random *generator, int inputs) {
    for (int left = (int)random_between(generator, 0, 60); left > 0; left--) {
        const Ref a = ref_to(1, (int)random_between(generator, 0, inputs)),
                  b = ref_to(1, (int)random_between(generator, 0, inputs));
        const double factor = round(random_between(generator, -2, 2));
        if (left % 3)
            program_add_scaled(program, factor, a, left % 2 ? b : NO_REF);
        else
            program_subtract_scaled_product(program, factor, a, b, NO_REF);
    }
}

/* Small whole numbers add up exactly in any order. */
START_TEST(partial_sums_leave_every_total_as_it_was) {
    enum { INPUTS = 50, ROWS = 200, ROOM = 4000 };
    Random generator = {11};
    Program program = {0};
    static double x[INPUTS], whole[ROWS], split[ROOM];
    for (int k = 0; k < INPUTS; k++)
        x[k] = round(random_between(&generator, -9, 9));
    for (int row = 0; row < ROWS; row++) {
        program_cut_evenly(&program, row, ROWS, 7);
        add_random_terms(&program, &generator, INPUTS);
        program_multiply(&program, ref_to(1, row % INPUTS));
        add_random_terms(&program, &generator, INPUTS);
        program_store(&program, ref_to(2, row));
    }
    program_interpret(&program, (ProgramArray[PROGRAM_ARRAYS]){{program.constants.items}, {x}, {whole}});
    const int sums = program_split_sums(&program, ref_to(2, ROWS));
    ck_assert(ROWS < sums && ROWS + sums <= ROOM);
    Runner runner = {&program};
    ThreadPool *pool = thread_pool_create(2);
    for (int run = 0; run < 40; run++) {
        clear_reals(split, ROOM);
        runner_run(&runner, pool, (ProgramArray[PROGRAM_ARRAYS]){[1] = {x}, {split}});
        for (int row = 0; row < ROWS; row++)
            ck_assert_double_eq(split[row], whole[row]);
    }
    thread_pool_free(pool);
    runner_free(&runner);
    program_free(&program);
}
END_TEST

SUITE(jit, partial_sums_leave_every_total_as_it_was, a_hot_program_gives_the_bits_of_its_formula,
      a_long_program_keeps_its_bits_when_sorted_into_loops,
      vectorized_statements_give_the_bits_of_scalar_ones, only_equal_programs_share_their_code,
      threads_share_the_parts_of_a_program)
