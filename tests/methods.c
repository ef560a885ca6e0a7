/* The integration formulas, against closed forms. */
#include "harness.h"

/* x = t^6 e^-t begins so flatly that no starting procedure limits the order. */
static const char *const FLAT_START = ".var x=0\n.eq ddt(x) = -x + 6*time^5*exp(-time)\n.tran 0.25 8";
static double flat_start(double t) {
    return pow(t, 6) * exp(-t);
}

START_TEST(each_method_converges_at_its_order) {
    static const struct {
        const char *method;
        int order;
    } cases[] = {{"be", 1},   {"trap", 2}, {"auto", 2}, {"bdf", 2}, {"bdf1", 1},
                 {"bdf2", 2}, {"bdf3", 3}, {"bdf4", 4}, {"bdf5", 5}};
    for (int i = 0; i < COUNT_OF(cases); i++) {
        double errors[2];
        for (int k = 0; k < 2; k++)
            errors[k] = largest_error(
                simulate(FLAT_START, format("--digits 17 --method %s --step %g", cases[i].method,
                                            0.025 / (k + 1) / (cases[i].order == 5 ? 4 : 1))),
                1, flat_start);
        const double order = log2(errors[0] / errors[1]);
        ck_assert_msg(fabs(order - cases[i].order) < 0.2, "%s has order %g", cases[i].method, order);
    }
}
END_TEST

static const char *const RLC =
    "V1 in 0 1\nR1 in a 1\nL1 a b 1\nC1 b 0 1\n.tran 0.05 12 uic\n.print tran v(b)";
static double rlc(double t) {
    const double w = sqrt(0.75);
    return 1 - exp(-t / 2) * (cos(w * t) + sin(w * t) / (2 * w));
}

START_TEST(radau_has_order_five) {
    const double coarse = fabs(cell(simulate(RLC, "--digits 17 --method radau --step 0.4"), -1, 1) - rlc(12));
    const double fine = fabs(cell(simulate(RLC, "--digits 17 --method radau --step 0.2"), -1, 1) - rlc(12));
    expect_near(log2(coarse / fine), 5, 0.3);
}
END_TEST

START_TEST(radau_works_in_blocks_and_windows) {
    static const char *const flags[] = {"--wr gauss-seidel --wr-blocks unknown", "--parareal 4"};
    for (int k = 0; k < COUNT_OF(flags); k++)
        ck_assert_double_lt(largest_error(simulate(RLC, format("--method radau %s", flags[k])), 1, rlc),
                            2.5e-3);
}
END_TEST

START_TEST(the_error_follows_the_tolerance) {
    static const char *const methods[] = {"auto", "radau", "trap", "bdf", "bdf2",
                                          "bdf3", "bdf4",  "bdf5", "mtr"};
    for (int i = 0; i < COUNT_OF(methods); i++) {
        ck_assert_double_lt(largest_error(simulate(RLC, format("--method %s", methods[i])), 1, rlc), 2.5e-3);
        ck_assert_double_lt(
            largest_error(simulate(RLC, format("--method %s --reltol 1e-8 --vntol 1e-10", methods[i])), 1,
                          rlc),
            1e-5);
    }
}
END_TEST

START_TEST(the_default_method_keeps_a_resonator_ringing) {
    const Waves waves =
        simulate("L1 a 0 1m\nC1 a 0 1n ic=1\n.tran 1u 3m uic\n.print tran {sqrt(v(a)^2 + 1e6*i(L1)^2)}", "");
    expect_near(cell(waves, -1, 1), 1, 2e-3);
}
END_TEST

START_TEST(the_default_method_does_not_ring_on_a_stiff_circuit) {
    const Waves waves = simulate(
        "V1 a 0 pulse(0 1 1m 1n)\nR1 a b 1m\nC1 b 0 1n\nR2 b c 1k\nC2 c 0 1u\n.tran 0 10m\n.print tran i(C1)",
        "");
    for (int row = 0; row < waves.rows; row++)
        if (cell(waves, row, 0) > 1.001e-3)
            ck_assert_double_lt(fabs(cell(waves, row, 1)), 1e-6);
}
END_TEST

START_TEST(charge_is_conserved_between_nonlinear_capacitors) {
    static const char *const methods[] = {"auto", "be", "trap", "bdf", "bdf3 --step 1u", "trap --step 5u"};
    for (int i = 0; i < COUNT_OF(methods); i++) {
        const Waves waves = simulate(
            "C1 a 0 q={2n*v(a) + 40n*tanh(v(a)/2)} ic=5\nC2 b 0 q={1n*x + 1n*x^3}\nL1 a m 10m\nR1 m b 20\n"
            ".tran 0 1m uic\n.print tran {q(C1) + q(C2)} v(b)",
            format("--method %s", methods[i]));
        const double total = 10e-9 + 40e-9 * tanh(2.5);
        ck_assert_double_gt(largest_size(waves, 2), 1);
        expect_near(cell(waves, -1, 1), total, 2e-5 * total);
    }
}
END_TEST

START_TEST(a_linear_circuit_at_a_steady_step_costs_one_solve_a_step) {
    simulate(RLC, "--tmax 1m");
    ck_assert_double_ge(report_number("steps"), 12000);
    ck_assert_double_lt(report_number("solves"), report_number("steps") + 30);
    ck_assert_double_lt(report_number("factorizations"), 30);
}
END_TEST

START_TEST(the_choice_of_rows_does_not_change_the_steps) {
    expect_failure(attempt("V1 a 0 1\nR1 a 0 1\n.tran 1m", "--rows grid"), 0, "there is no grid");
    const Waves at_steps = simulate(RLC, "--rows steps");
    const double steps = report_number("steps");
    ck_assert_double_eq(at_steps.rows, steps + 1);
    write_file("times.csv", "t\n0.123\n7.7\n");
    ck_assert_double_lt(largest_error(simulate(RLC, "--times times.csv"), 1, rlc), 1e-3);
    ck_assert_double_eq(report_number("steps"), steps);
}
END_TEST

/* Two sections with a buffer between them, driven by a ramp, a sine and the time itself. */
static const char *const HELD_FILTER =
    "V1 a 0 pwl(0 0 100 100)\nV2 b a sin(0 1 {1/(2*pi)})\nB1 c b v=2*time\n"
    "R1 c d 1\nC1 d 0 1\nE1 e 0 d 0 1\nR2 e f 1\nC2 f 0 1\n"
    ".tran 0.1 12 0 0.2m\n.print tran v(f)";
static double held_filter(double t) {
    return 3 * (t - 2 + (t + 2) * exp(-t)) + ((1 + t) * exp(-t) - cos(t)) / 2;
}

START_TEST(a_small_linear_circuit_held_to_tmax_is_right_at_any_rows) {
    const Waves waves = simulate(HELD_FILTER, "--digits 17");
    ck_assert_double_lt(largest_error(waves, 1, held_filter), 1e-7);
    const Waves at_steps = simulate(HELD_FILTER, "--digits 17 --rows steps");
    ck_assert_int_gt(at_steps.rows, 60000);
    ck_assert_double_lt(largest_error(at_steps, 1, held_filter), 1e-7);
    ck_assert_double_eq(cell(at_steps, -1, 1), cell(waves, -1, 1));
}
END_TEST

/* It rests for most of the run, and then rises within a few of the longest steps. */
static double late_rise(double t) {
    return t < 5 ? 0 : tanh(pow(t - 5, 4) * 1e6);
}

START_TEST(a_small_nonlinear_circuit_held_to_tmax_still_shortens_its_step) {
    const Waves waves =
        simulate(".var x=0\n.eq ddt(x) = 4e6*max(time - 5, 0)^3*(1 - x^2)\n.tran 2m 6 0 20m", "");
    ck_assert_double_lt(largest_error(waves, 1, late_rise), 1e-3);
    ck_assert_double_lt(report_number("steps"), 450);
}
END_TEST

/* C v' = -is (exp(v/vt) - 1), from 0.6 V. */
static double drained(double t) {
    const double vt = 0.025864925786;
    return -vt * log1p(expm1(-0.6 / vt) * exp(-1e-14 * t / (1e-6 * vt)));
}

START_TEST(a_diode_held_to_tmax_takes_one_iteration_a_step) {
    const Waves waves =
        simulate(".model d d\nD1 a 0 d\nC1 a 0 1u ic=0.6\n.tran 0.1m 10m 0 0.2u uic", "--digits 12");
    ck_assert_double_lt(largest_error(waves, 1, drained), 1e-6);
    ck_assert_double_ge(report_number("steps"), 50000);
    ck_assert_double_lt(report_number("newton_iterations"), 1.01 * report_number("steps"));
}
END_TEST

/* Such a ladder has modes all along the imaginary axis, where these formulas are unstable. */
START_TEST(bdf_of_high_order_does_not_make_a_lossless_ladder_grow) {
    const char *cards =
        "V1 in 0 pulse(0 1 0 20)\nR1 in n0 1\nR2 n100 0 1\n.tran 10 3000\n.print tran v(n50)\n";
    for (int k = 1; k <= 100; k++)
        cards = format("%sL%d n%d n%d 1\nC%d n%d 0 1\n", cards, k, k - 1, k, k, k);
    for (int order = 3; order <= 5; order++) {
        expect_near(cell(simulate(cards, format("--method bdf%d", order)), -1, 1), 0.5, 2e-3);
        /* So loose a run aims at 0.5 %, and is accepted up to 1 %. */
        expect_near(cell(simulate(cards, format("--method bdf%d --reltol 1e-3", order)), -1, 1), 0.5, 5e-3);
    }
}
END_TEST

SUITE(methods, each_method_converges_at_its_order, radau_has_order_five, radau_works_in_blocks_and_windows,
      the_error_follows_the_tolerance, the_default_method_keeps_a_resonator_ringing,
      the_default_method_does_not_ring_on_a_stiff_circuit, charge_is_conserved_between_nonlinear_capacitors,
      a_linear_circuit_at_a_steady_step_costs_one_solve_a_step, the_choice_of_rows_does_not_change_the_steps,
      a_small_linear_circuit_held_to_tmax_is_right_at_any_rows,
      a_small_nonlinear_circuit_held_to_tmax_still_shortens_its_step,
      a_diode_held_to_tmax_takes_one_iteration_a_step, bdf_of_high_order_does_not_make_a_lossless_ladder_grow)
