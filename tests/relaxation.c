/* Waveform relaxation. */
#include "harness.h"

static const char *const AS_IN_THE_PAPER =
    "--wr-guess zero --method bdf3 --step 0.01 --wr-blocks unknown "
    "--wr-window 1 --wr-tol 1e-8 --wr-maxiter 200 --reltol 1e-8 --vntol 1e-10";
static const char *const FEEDBACK =
    ".param gain=0.5\n.var x=0 y\n.eq x: ddt(x) = 1 - x\n.eq y: y = gain*y + x\n.tran 0.1 2";

static void expect_updates(const char *iteration, const double *printed, int count) {
    simulate_example("jiang", format("--wr %s --wr-accel none %s", iteration, AS_IN_THE_PAPER));
    for (int k = 0; k < count; k++)
        expect_near(report_number(format("wr.updates.%d", k)), printed[k], 2e-4 * printed[k]);
}

START_TEST(the_updates_are_those_of_jiangs_tables) {
    static const double table2[] = {1.7494,   1.1830,   0.49620,  0.76956,  0.30282,
                                    0.58928,  0.17311,  0.12075,  0.12815,  0.096286,
                                    0.033875, 0.033772, 0.032218, 0.017085, 0.0062325};
    static const double table3[] = {1.9599,   1.0743,    0.19491,   0.17853,  0.051695,
                                    0.025007, 0.0088815, 0.0061133, 0.0014943};
    expect_updates("jacobi", table2, COUNT_OF(table2));
    expect_updates("gauss-seidel", table3, COUNT_OF(table3));
}
END_TEST

START_TEST(anderson_mixing_saves_sweeps) {
    const Waves plain = simulate_example("jiang", format("--wr picard --wr-accel none %s", AS_IN_THE_PAPER));
    const double sweeps = report_number("wr.iterations");
    const Waves mixed =
        simulate_example("jiang", format("--wr picard --wr-accel anderson %s", AS_IN_THE_PAPER));
    ck_assert_double_lt(report_number("wr.iterations"), 0.75 * sweeps);
    ck_assert_double_lt(largest_difference(mixed, plain), 1e-6);
}
END_TEST

START_TEST(every_first_guess_leads_to_the_direct_answer) {
    const Waves direct = simulate_example("jiang", "--reltol 1e-7");
    static const char *const guesses[] = {"zero", "constant", "reduced"}, *const kinds[] = {"picard",
                                                                                            "jacobi",
                                                                                            "gauss-seidel"};
    for (int g = 0; g < COUNT_OF(guesses); g++)
        for (int k = 0; k < COUNT_OF(kinds); k++) {
            const char *flags = format("--wr %s --wr-blocks unknown --wr-guess %s", kinds[k], guesses[g]);
            ck_assert_msg(largest_difference(simulate_example("jiang", flags), direct) < 5e-3, "%s", flags);
        }
}
END_TEST

START_TEST(every_example_gives_the_direct_answer) {
    Text names = text_of(
        succeed("cd \"$ROOT/netlists\" && grep -l '^.tran' *.net | xargs grep -L '^.step' | sed 's/.net$//'")
            .output);
    int count = 0;
    for (; names.length; count++) {
        const Text line = text_split(&names, '\n');
        const char *name = format("%.*s", TEXT_ARG(line));
        const Waves direct = simulate_example(name, "--reltol 1e-6");
        const double difference =
            largest_difference(simulate_example(name, "--reltol 1e-6 --wr gauss-seidel"), direct);
        ck_assert_msg(difference < 2e-3, "%s differs by %g", name, difference);
    }
    ck_assert_int_ge(count, 16);
}
END_TEST

static const char *inverter_chains(int chains, int length) {
    const char *cards =
        ".model n nmos vto=0.7 kp=110u cgdo=0.3n\n.model p pmos vto=-0.7 kp=50u cgdo=0.3n\n"
        ".subckt inv a y vdd\nM1 y a 0 0 n w=2u l=1u\nM2 y a vdd vdd p w=4u l=1u\nC1 y 0 20f\n.ends\n"
        "Vdd vdd 0 3.3\n.tran 20p 8n\n";
    for (int c = 0; c < chains; c++) {
        cards = format("%sV%d n%d_0 0 pulse(0 3.3 %dp 0.2n 0.2n 1n 3n)\n.print tran v(n%d_%d)\n", cards, c, c,
                       100 * c, c, length);
        for (int k = 1; k <= length; k++)
            cards = format("%sX%d_%d n%d_%d n%d_%d vdd inv\n", cards, c, k, c, k - 1, c, k);
    }
    return cards;
}

START_TEST(threads_do_not_change_the_bytes) {
    const char *cards = inverter_chains(4, 30);
    const Waves direct = simulate(cards, "--reltol 1e-6");
    for (int jacobi = 0; jacobi < 2; jacobi++) {
        const char *flags = format("--wr %s --wr-blocks 12", jacobi ? "jacobi" : "gauss-seidel");
        const Run one = attempt(cards, format("%s -j 1", flags));
        ck_assert_double_eq(report_number("wr.blocks"), 12);
        ck_assert_double_lt(largest_difference(waves_parse(one.output), direct), 0.05);
        ck_assert(!strcmp(one.output, attempt(cards, format("%s -j 3", flags)).output));
    }
}
END_TEST

START_TEST(idle_blocks_take_few_steps) {
    const char *busy = format("%s\nRi vdd idle0 1k\n", inverter_chains(1, 8)), *with_idle = busy;
    for (int k = 1; k <= 80; k++)
        with_idle = format("%sXi%d idle%d idle%d vdd inv\n", with_idle, k, k - 1, k);
    simulate(busy, "--wr gauss-seidel --wr-blocks subckt");
    const double steps = report_number("steps");
    simulate(with_idle, "--wr gauss-seidel --wr-blocks subckt");
    ck_assert_double_lt((report_number("steps") - steps) / 80, 0.1 * steps / 8);
}
END_TEST

START_TEST(blocks_that_would_each_overlap_a_whole_bus_become_one) {
    const char *cards = ".model n nmos vto=0.7 kp=100u tox=20n\nVdd vdd 0 3\nVb b 0 pulse(1 2 1n 1n)\n"
                        "Rb b bus 10\n.tran 0.1n 5n\n.print tran v(d7) v(x7)";
    for (int k = 0; k < 100; k++)
        cards = format("%1$s\nM%2$d d%2$d bus 0 0 n w=2u l=1u\nR%2$d vdd d%2$d 10k\nC%2$d bus x%2$d 1p\n"
                       "Rx%2$d x%2$d 0 1k",
                       cards, k);
    const Waves relaxed = simulate(cards, "--wr gauss-seidel");
    ck_assert_double_eq(report_number("wr.blocks"), 1);
    ck_assert_double_lt(largest_difference(relaxed, simulate(cards, "--reltol 1e-7")), 1e-3);
}
END_TEST

/* Eight stages of static latches with pass gates. With tox, the gates have Meyer's capacitances. */
static const char *shift_register(void) {
    const char *cards =
        ".model n nmos vto=0.6 kp=100u tox=20n cgdo=0.3n cgso=0.3n\n"
        ".model p pmos vto=-0.6 kp=40u tox=20n cgdo=0.3n cgso=0.3n\n.global vdd\nVdd vdd 0 3\n"
        ".subckt inv a y\nM1 y a 0 0 n w=2u l=1u\nM2 y a vdd vdd p w=4u l=1u\nC1 y 0 10f\n.ends\n"
        ".subckt pass a b on off\nM1 a on b 0 n w=2u l=1u\nM2 a off b vdd p w=2u l=1u\n.ends\n"
        ".subckt latch d q on off\nX1 d m on off pass\nX2 m k inv\nX3 k f inv\nX4 f m off on pass\n"
        "X5 k q inv\nC1 m 0 5f\n.ic v(m)=0\n.ends\n"
        "Vc c 0 pulse(0 3 2n 0.2n 0.2n 2.8n 6n)\nVb cb 0 pulse(3 0 2n 0.2n 0.2n 2.8n 6n)\n"
        "Vd q0 0 pulse(0 3 3n 0.2n 0.2n 12n 30n)\n.tran 0.05n 80n\n.print tran v(q2) v(q8)";
    for (int k = 1; k <= 8; k++)
        cards = format("%1$s\nXm%2$d q%3$d h%2$d cb c latch\nXs%2$d h%2$d q%2$d c cb latch", cards, k, k - 1);
    return cards;
}

START_TEST(latches_relax_to_the_direct_answer_without_falling_back) {
    const Waves direct = simulate(shift_register(), "--reltol 1e-6");
    ck_assert_double_gt(largest_size(direct, 2), 2.9);
    static const char *const splittings[] = {"gauss-seidel", "jacobi"};
    for (int k = 0; k < COUNT_OF(splittings); k++) {
        const Waves relaxed = simulate(shift_register(), format("--wr %s --wr-fallback off", splittings[k]));
        ck_assert_double_lt(largest_difference(relaxed, direct), 0.02);
        ck_assert_double_ge(report_number("wr.blocks"), 4);
        ck_assert_ptr_null(strstr(read_file("report.yaml"), "direct_from"));
    }
}
END_TEST

/* A bound on the sweeps asks for them all at the full tolerance. */
START_TEST(a_rough_first_sweep_saves_steps) {
    simulate(shift_register(), "--wr gauss-seidel --wr-fallback off --reltol 1e-4 --wr-maxiter 20");
    const double steps = report_number("steps");
    simulate(shift_register(), "--wr gauss-seidel --wr-fallback off --reltol 1e-4");
    ck_assert_double_lt(report_number("steps"), 0.9 * steps);
}
END_TEST

/* Six buffered lags of 1 us pass on a step of 60 uV on 12 V. At the end the loop has multiplied it by 1/0.3.
 */
START_TEST(a_small_signal_on_a_bias_crosses_the_blocks) {
    const char *cards = "V1 y0 0 pwl(0 12 0.2m 12 0.21m 12.000018)\nB1 z1 0 v=v(y0)+0.7*(v(y6)-12)\n"
                        "D1 0 y6 d\n.model d d\n.tran 1u 1m\n.print tran v(y6)";
    for (int k = 1; k <= 6; k++)
        cards =
            format("%1$s\nR%2$d z%2$d y%2$d 1k\nC%2$d y%2$d 0 1n\nE%2$d z%3$d 0 y%2$d 0 1", cards, k, k + 1);
    const Waves direct = simulate(cards, "--reltol 1e-8");
    expect_near(cell(direct, -1, 1) - cell(direct, 0, 1), 60e-6, 1e-7);
    static const char *const splittings[] = {"gauss-seidel", "jacobi"};
    for (int k = 0; k < COUNT_OF(splittings); k++) {
        const Waves relaxed = simulate(cards, format("--wr %s --wr-blocks 6", splittings[k]));
        ck_assert_double_lt(12 * largest_difference(relaxed, direct), 0.05 * 60e-6);
    }
}
END_TEST

START_TEST(strongly_coupled_cuts_converge) {
    for (int has_coils = 0; has_coils < 2; has_coils++) {
        const char *cards =
            "V1 n0 0 pulse(0 1 0 1n 1n 10n 1)\nRL n60 0 50\n.tran 0.2n 40n\n.print tran v(n30) v(n60)\n";
        for (int k = 1; k <= 60; k++)
            cards = format(has_coils ? "%1$sR%2$d n%3$d m%2$d 1\nL%2$d m%2$d n%2$d 5n\nC%2$d n%2$d 0 2p\n"
                                     : "%1$sR%2$d n%3$d n%2$d 2\nC%2$d n%2$d 0 2p\n",
                           cards, k, k - 1);
        const Waves direct = simulate(cards, "--reltol 1e-7");
        ck_assert_double_lt(largest_difference(simulate(cards, "--wr gauss-seidel --wr-blocks 4"), direct),
                            0.01);
        ck_assert_double_eq(report_number("wr.blocks"), 4);
    }
}
END_TEST

START_TEST(the_radius_is_the_gain_of_the_algebraic_loop) {
    const Waves waves = simulate(FEEDBACK, "--wr picard --wr-blocks unknown");
    expect_near(report_number("wr.rho"), 0.5, 0.01);
    expect_near(cell(waves, -1, 2), 2 * (1 - exp(-2)), 2e-3);
}
END_TEST

START_TEST(an_iteration_that_cannot_converge_stops_and_writes_no_result) {
    const Run run = attempt(FEEDBACK, "--wr picard --wr-blocks unknown --wr-accel none --param gain=1.5");
    expect_failure(run, 1, "1.5");
    ck_assert_ptr_null(strstr(run.output, "\n0.1,"));
    const Run short_of_sweeps =
        attempt(FEEDBACK, "--wr picard --wr-blocks unknown --wr-accel none --wr-window 2 --wr-maxiter 2");
    expect_failure(short_of_sweeps, 1, "2 sweeps");
    ck_assert_ptr_null(strstr(short_of_sweeps.output, "\n0.1,"));
}
END_TEST

START_TEST(picard_needs_a_charge_at_each_node) {
    expect_failure(attempt("I1 0 a 1m\nR1 a b 1k\nC1 a 0 1u\nR2 b 0 1k\n.tran 1m 2m uic", "--wr picard"), 2,
                   "v(b)");
}
END_TEST

START_TEST(check_shows_blocks_given_by_hand) {
    const Run run = attempt("I1 0 a 1m\nR1 a b 1k\nC1 a 0 1u\nC2 b 0 1u\nR2 b 0 1k\n.partition left "
                            "a\n.partition right b\n.tran 1m 2m",
                            "--wr jacobi --check");
    expect_text(run.output, "suggested_window");
    ck_assert_str_eq(report_text("wr.partition.1.name"), "right");
    ck_assert_str_eq(report_text("wr.partition.1.unknowns.0"), "v(b)");
}
END_TEST

SUITE(relaxation, the_updates_are_those_of_jiangs_tables, anderson_mixing_saves_sweeps,
      every_first_guess_leads_to_the_direct_answer, every_example_gives_the_direct_answer,
      threads_do_not_change_the_bytes, idle_blocks_take_few_steps, strongly_coupled_cuts_converge,
      the_radius_is_the_gain_of_the_algebraic_loop,
      an_iteration_that_cannot_converge_stops_and_writes_no_result, picard_needs_a_charge_at_each_node,
      check_shows_blocks_given_by_hand, blocks_that_would_each_overlap_a_whole_bus_become_one,
      latches_relax_to_the_direct_answer_without_falling_back, a_rough_first_sweep_saves_steps,
      a_small_signal_on_a_bias_crosses_the_blocks)
