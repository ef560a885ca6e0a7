/* Breakdown arcs, exact and penalized, and method pc. */
#include "harness.h"

/* 1 A charges 1 F to the limit of 2 V, and is reversed at t = 3. The lower limit of -1 V is met at t = 6. */
static const char *const RAMP = "I1 0 a pwl(0 1 3 1 3 -1)\nC1 a 0 1\nA1 a 0 gap\n.model gap arc(vd=2 "
                                "vdn=1)\n.tran 0.05 8 uic\n.print tran v(a) i(A1) p(A1)";
static double ramp(double t) {
    return t < 3 ? smaller(t, 2) : larger(5 - t, -1);
}

START_TEST(an_exact_arc_clamps_at_located_events) {
    const Waves waves = simulate(RAMP, "");
    ck_assert_double_lt(largest_error(waves, 1, ramp), 1e-8);
    expect_near(value_at(waves, 2, 2.5), 1, 1e-6);
    expect_near(value_at(waves, 3, 7), 1, 1e-6);
    expect_near(report_number("arcs.A1.first_ignition"), 2, 1e-8);
    ck_assert_double_eq(report_number("arcs.A1.ignitions"), 2);
    expect_near(report_number("arcs.A1.energy"), 4, 1e-5);
    ck_assert_double_lt(report_number("steps"), 200);
}
END_TEST

START_TEST(the_penalized_solution_tends_to_the_exact_one) {
    const char *flags = "--reltol 1e-8 --vntol 1e-10 --probe 'v(c)' --probe 'i(L1)'";
    const Waves exact = simulate_example("disruptive2", format("%s --param mu=0", flags));
    ck_assert_double_le(largest_size(exact, 1), 1.5 + 1e-9);
    double distance =
        largest_difference(simulate_example("disruptive2", format("%s --param mu=1e-2", flags)), exact);
    for (int power = 3; power <= 5; power++) {
        const double nearer = largest_difference(
            simulate_example("disruptive2", format("%s --param mu=1e-%d", flags, power)), exact);
        ck_assert_double_lt(nearer, distance / 7);
        distance = nearer;
    }
    ck_assert_double_lt(distance, 3e-4);
}
END_TEST

START_TEST(the_energy_balance_closes) {
    for (int penalized = 0; penalized < 2; penalized++) {
        const Waves waves = simulate_example(
            "disruptive3",
            format("--reltol 1e-7 --param mu=%dm --probe '{idt(-p(V1))}' --probe '{idt(p(R1))}' "
                   "--probe '{i(L1)^2/2 + v(c)^2/16}'",
                   penalized));
        const double arc = report_number("arcs.A1.energy");
        ck_assert_double_gt(arc, 100);
        expect_near(cell(waves, -1, 1) - cell(waves, -1, 2) - cell(waves, -1, 3), arc, 1e-4 * arc);
    }
}
END_TEST

static const char *const PENALIZED =
    "I1 0 a 1\nC1 a 0 1\nA1 a 0 arc vd=1 mu=0.1\nL1 b 0 1\nR1 b 0 1\n.tran 0.05 2 uic\n.print tran v(a)";
static double penalized(double t) {
    return t < 1 ? t : 1.1 - 0.1 * exp(10 * (1 - t));
}

START_TEST(every_corrector_gives_the_closed_form) {
    static const char *const variants[] = {"",
                                           "--step 1m",
                                           "--pc-corrector alternative",
                                           "--pc-accel current --pc-alpha 0.5",
                                           "--pc-accel voltage",
                                           "--pc-accel auto",
                                           "--pc-omega 0.9"};
    for (int i = 0; i < COUNT_OF(variants); i++) {
        ck_assert_double_lt(
            largest_error(simulate(PENALIZED, format("--method pc %s", variants[i])), 1, penalized), 5e-4);
        ck_assert_double_ge(report_number("pc.iterations"), report_number("steps"));
    }
}
END_TEST

START_TEST(method_pc_runs_in_blocks_and_in_windows) {
    static const char *const ways[] = {"--parareal 4", "--wr gauss-seidel --wr-blocks 2",
                                       "--wr jacobi --wr-blocks 2"};
    const char *cards =
        format("%s\nG1 0 b a 0 1\nR2 b 0 1\nC2 b 0 1\nA2 b 0 arc vd=0.5 mu=0.1\n.print tran v(b)", PENALIZED);
    const Waves direct = simulate(cards, "--reltol 1e-7");
    for (int i = 0; i < COUNT_OF(ways); i++) {
        const Waves waves = simulate(cards, format("--method pc %s", ways[i]));
        ck_assert_double_lt(largest_error(waves, 1, penalized), 5e-4);
        ck_assert_double_lt(largest_difference(waves, direct), 1e-3);
        ck_assert_double_gt(report_number("pc.iterations"), 0);
    }
}
END_TEST

START_TEST(the_contraction_bounds_are_those_of_the_thesis) {
    const double bounds[] = {0.025, 0.05, 0.2};
    for (int i = 0; i < COUNT_OF(bounds); i++) {
        succeed(
            "wrsim \"$ROOT/netlists/disruptive%d.net\" --check --report report.yaml --method pc --step 5e-5",
            i + 1);
        expect_near(report_number("pc.contraction"), bounds[i], 1e-3 * bounds[i] + 1e-6);
    }
}
END_TEST

START_TEST(method_pc_says_what_to_use_when_it_cannot_work) {
    expect_failure(attempt(PENALIZED, "--method pc --step 0.5"), 1, "--step");
    expect_failure(attempt(RAMP, "--method pc"), 2, "mu");
}
END_TEST

/* L i' = 10 - 4, from the moment that the ramp has passed 4 V. */
START_TEST(arcs_in_series_and_in_parallel_strike_behind_a_coil) {
    static const char *const arcs[] = {"A1 g 0 arc vd=4", "A1 g m arc vd=1\nA2 m 0 arc vd=3",
                                       "A1 g 0 arc vd=4\nA2 g 0 arc vd=4\nA3 g 0 arc vd=5"};
    for (int i = 0; i < COUNT_OF(arcs); i++) {
        const Waves waves = simulate(
            format("V1 in 0 pwl(0 0 1 10 2 10 2 0)\nL1 in g 1\n%s\n.tran 0.1 5\n.print tran i(L1) v(g)",
                   arcs[i]),
            "");
        expect_near(value_at(waves, 1, 2), 1.8 + 6, 1e-4);
        expect_near(value_at(waves, 2, 3.9), 4, 1e-4);
        expect_near(cell(waves, -1, 1), 0, 1e-8);
    }
}
END_TEST

START_TEST(a_charged_tank_behind_an_arc_starts_with_no_current) {
    const Waves waves =
        simulate("C1 c 0 1 ic=10\nA1 c p arc vd=2\nL1 p 0 1\n.tran 0.1 3\n.print tran v(c)", "");
    expect_near(cell(waves, -1, 1), 2 + 8 * cos(3), 1e-3);
}
END_TEST

/* The lamp charges from 61 V to 90 V toward 150 V, and discharges toward 60.09 V until it carries ihold. */
START_TEST(a_neon_lamp_oscillates_with_or_without_an_operating_point) {
    const double rest = (150 + 60e3) / 1001,
                 period = 0.1 * log(89.0 / 60) + 0.1 / 1001 * log((90 - rest) / (61 - rest));
    static const char *const ways[][2] = {{"", ""}, {"uic", ""}, {"uic", "--method pc --step 5u"}};
    for (int k = 0; k < COUNT_OF(ways); k++) {
        simulate(format("V1 in 0 150\nR1 in c 1meg\nC1 c 0 100n\nA1 c 0 arc vd=90 varc=60 ihold=1m "
                        "mu=1k\n.tran 1m 0.3 %s\n"
                        ".measure tran period trig v(c) val=80 rise=2 targ v(c) val=80 rise=3",
                        ways[k][0]),
                 ways[k][1]);
        expect_near(report_number("measures.period") / period, 1, 1e-3);
    }
}
END_TEST

/* Each half wave of the tank loses twice varc. */
START_TEST(a_gap_stays_lit_through_a_current_zero_only_if_it_needs_time_to_recover) {
    const char *cards =
        "C1 c 0 1 ic=11\nL1 c g 1\nA1 g 0 arc vd=10 varc=1 trec=%g\n.tran 0.1 7 uic\n.print tran v(c)";
    expect_near(cell(simulate(format(cards, 0.0), ""), -1, 1), -9, 1e-3);
    expect_near(cell(simulate(format(cards, 0.5), ""), -1, 1), 1 + 6 * cos(7), 1e-3);
    ck_assert_double_eq(report_number("arcs.A1.ignitions"), 1);
    expect_failure(attempt("A1 a 0 arc vd=10 trec=1\nR1 a 0 1\n.tran 1 2", ""), 2, "varc");
}
END_TEST

SUITE(arcs, arcs_in_series_and_in_parallel_strike_behind_a_coil,
      a_charged_tank_behind_an_arc_starts_with_no_current,
      a_neon_lamp_oscillates_with_or_without_an_operating_point,
      a_gap_stays_lit_through_a_current_zero_only_if_it_needs_time_to_recover,
      an_exact_arc_clamps_at_located_events, the_penalized_solution_tends_to_the_exact_one,
      the_energy_balance_closes, every_corrector_gives_the_closed_form,
      method_pc_runs_in_blocks_and_in_windows, the_contraction_bounds_are_those_of_the_thesis,
      method_pc_says_what_to_use_when_it_cannot_work)
