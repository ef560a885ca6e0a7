/* The modified trapezoid rule and its family. */
#include "harness.h"

static const char *const TANK = "L1 a 0 1\nC1 a 0 1 ic=1\n.tran 0.1 50 uic\n.print tran v(a) i(L1)";

START_TEST(the_period_is_too_long_by_the_predicted_amount) {
    static const struct {
        const char *method;
        double w;
    } family[] = {{"trap", 0},    {"harmonic", 1},    {"c1k", 0.5},    {"c2k", 0.25},
                  {"c3k", 0.375}, {"c5k", 11.0 / 32}, {"mtr", 1.0 / 3}};
    const double h = 0.05;
    for (int i = 0; i < COUNT_OF(family); i++) {
        const Waves waves = simulate(TANK, format("--method %s --step %g", family[i].method, h));
        const double v = cell(waves, -1, 1), current = cell(waves, -1, 2);
        expect_near(remainder(50 - atan2(current, v), 2 * PI) / 50, h * h * (1 - 3 * family[i].w) / 12,
                    h * h / 2000);
        expect_near(hypot(v, current), 1, 1e-6);
    }
}
END_TEST

START_TEST(mtr_has_order_four_between_the_points_too) {
    static const char *const systems[] = {"L1 a 0 1\nC1 a 0 1 ic=1\n.print tran v(a)",
                                          ".var x=1 y=0 weight=4\n.eq ddt(x) = -2*y\n.eq ddt(y) = x/2"};
    for (int i = 0; i < COUNT_OF(systems); i++) {
        const char *cards = format("%s\n.tran 0.07 50 uic", systems[i]);
        const double coarse = largest_error(simulate(cards, "--method mtr --step 0.2"), 1, cos);
        expect_near(log2(coarse / largest_error(simulate(cards, "--method mtr --step 0.1"), 1, cos)), 4, 0.3);
    }
}
END_TEST

START_TEST(the_printed_mean_is_worse_than_the_trapezoid_rule) {
    const double plain = largest_error(simulate(TANK, "--method trap --step 0.157"), 1, cos);
    ck_assert_double_gt(
        largest_error(simulate(TANK, "--method mtr --mtr-mean component --step 0.157"), 1, cos), plain);
}
END_TEST

START_TEST(under_error_control_mtr_beats_trap_on_a_resonator) {
    const double error = largest_error(simulate(TANK, "--method mtr"), 1, cos),
                 steps = report_number("steps");
    ck_assert_double_lt(error, largest_error(simulate(TANK, "--method trap --reltol 1e-5"), 1, cos));
    ck_assert_double_lt(steps, report_number("steps") / 2);
}
END_TEST

static double late_charging(double t) {
    return t > 1 ? 1 - exp(1 - t) : 0;
}

START_TEST(rest_and_stiff_modes_are_survived) {
    const char *cards =
        "V1 in 0 pulse(0 1 1 1n)\nR1 in a 1u\nC1 a 0 1u\nR2 a b 1\nC2 b 0 1\n.tran 0.1 30\n.print tran v(b)";
    ck_assert_double_lt(largest_error(simulate(cards, "--method mtr"), 1, late_charging), 1e-3);
    ck_assert_double_lt(largest_error(simulate(cards, "--method mtr --step 0.02"), 1, late_charging), 1e-2);
}
END_TEST

static double divided(double t) {
    return cos(t) * 2 / 3;
}

START_TEST(index_2_unknowns_do_not_ring) {
    const char *cards = "I1 0 a sin(0 1 {0.5/pi})\nL1 a 0 1\nL2 a 0 2\nL3 b 0 1\nC3 b 0 1 ic=1\n.tran 0.1 50 "
                        "uic\n.print tran v(a)";
    ck_assert_double_lt(largest_error(simulate(cards, "--method mtr"), 1, divided), 2e-3);
    ck_assert_double_lt(largest_error(simulate(cards, "--method mtr --step 0.05"), 1, divided), 2e-3);
}
END_TEST

/* A diode's resistance and capacitance are a mode of a picosecond. The doubler gives twice the peak. */
START_TEST(mtr_does_not_crawl_on_a_ringing_stiff_mode) {
    const Waves waves =
        simulate("V1 l 0 sin(0 325 50)\nR1 l a 47\nC1 a m 22u\nD1 0 m d\nD2 m out d\nC2 out 0 22u\n"
                 ".model d d is=10n n=1.8 rs=0.04 cjo=30p\n.tran 1m 1.5 1.4\n.print tran v(out)",
                 "--method mtr");
    expect_near(cell(waves, -1, 1), 650, 2);
    ck_assert_double_lt(report_number("steps"), 2e5);
}
END_TEST

SUITE(oscillators, mtr_does_not_crawl_on_a_ringing_stiff_mode, the_period_is_too_long_by_the_predicted_amount,
      mtr_has_order_four_between_the_points_too, the_printed_mean_is_worse_than_the_trapezoid_rule,
      under_error_control_mtr_beats_trap_on_a_resonator, rest_and_stiff_modes_are_survived,
      index_2_unknowns_do_not_ring)
