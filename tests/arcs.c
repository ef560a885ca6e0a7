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

SUITE(arcs, an_exact_arc_clamps_at_located_events, the_penalized_solution_tends_to_the_exact_one,
      the_energy_balance_closes, every_corrector_gives_the_closed_form,
      the_contraction_bounds_are_those_of_the_thesis, method_pc_says_what_to_use_when_it_cannot_work)
