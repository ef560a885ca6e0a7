/* Clocked circuits whose cycles are skipped. */
#include "harness.h"

#include <complex.h>

/* A square wave of 1 V and duty 0.4, with a period of 1, into L = C = 16 and R = 8. From LOAD_ON to LOAD_OFF
   a current of 50 mA is drawn. The diode never conducts, and only makes the circuit nonlinear. */
static const double DUTY = 0.4, LOAD_ON = 4000.25, LOAD_OFF = 4002;
static const char FILTER[] = "L1 sw out 16\nC1 out 0 16\nR1 out 0 8\nD1 0 far d\nR2 far out 1g\n.model d d\n"
                             "I1 out 0 pwl(0 0 4000.25 0 4000.2500001 50m 4002 50m 4002.0000001 0)\n"
                             ".tran 0.37 8000\n.print tran v(out)\n";
static const char SQUARE_WAVE[] = "V1 sw 0 pulse(0 1 0 1e-7 1e-7 0.3999999 1)\n";

static double complex pole(void) {
    const double damping = 1 / (2.0 * 8 * 16);
    return -damping + sqrt(1 / 256.0 - damping * damping) * (double complex)I;
}

/* The response to a step of 1 V is 1 + Im(conj(pole) exp(pole t)) / Im(pole). This is the sum of one in each
 * period. */
static double steps_from(double first, double time) {
    const double count = larger(floor(time - first) + 1, 0);
    const double complex sum =
        cexp(pole() * (time - first)) * (1 - cexp(-pole() * count)) / (1 - cexp(-pole()));
    return count + cimag(conj(pole()) * sum) / cimag(pole());
}

static double drawn_since(double time) {
    return time > 0 ? 0.05 / 16 * cimag(cexp(pole() * time)) / cimag(pole()) : 0;
}

static double filtered(double time) {
    return steps_from(0, time) - steps_from(DUTY, time) - drawn_since(time - LOAD_ON) +
           drawn_since(time - LOAD_OFF);
}

/* The ripple is 1.2e-4, and the load's brief pulse leaves a dip of 5e-3. */
START_TEST(skipped_cycles_keep_their_ringing_and_no_pulse_is_lost) {
    const Waves waves = simulate(format("%s%s", SQUARE_WAVE, FILTER), "");
    ck_assert_double_gt(report_number("skipped_cycles"), 6000);
    ck_assert_double_lt(largest_error(waves, 1, filtered), 1e-3);
    expect_near(value_at(waves, 1, 4025.6), filtered(4025.6), 5e-5);
    ck_assert_str_eq(succeed("wrsim -j 1 --digits 17 test.net").output,
                     succeed("wrsim -j 2 --digits 17 test.net").output);
    simulate(format("%s%s.meas tran ripple pp v(out) from=7000 to=7001", SQUARE_WAVE, FILTER), "");
    ck_assert_double_gt(report_number("skipped_cycles"), 2000);
    expect_near(report_number("measures.ripple"), DUTY * (1 - DUTY) / (8 * 256), 5e-6);
}
END_TEST

START_TEST(a_given_tolerance_or_bound_on_the_step_has_every_cycle_integrated) {
    static const char *const flags[] = {"--reltol 1e-4", "--tmax 0.5", "--method trap"};
    for (int k = 0; k < COUNT_OF(flags); k++) {
        simulate(format("%s%s", SQUARE_WAVE, FILTER), flags[k]);
        ck_assert_double_gt(report_number("steps"), 2 * 8000);
        ck_assert_ptr_null(strstr(read_file("report.yaml"), "skipped_cycles"));
    }
}
END_TEST

/* The control voltage goes from 0.2 to 0.8 over the run. The switch is closed while a ramp from 0 to 1 is
 * below it. */
static double chopped(double time) {
    const double phase = fmod(time, 1), edge = 0.2 + 0.6 * time / 6000;
    return phase < 0.99 * edge ? 1 : 0;
}

START_TEST(an_edge_that_moves_stays_sharp_and_its_events_are_counted) {
    const Waves waves = simulate(
        "Vr ramp 0 pulse(0 1 0 0.99 1e-7 0.0099 1)\nVc ctl 0 pwl(0 0.2 6000 0.8)\nV1 in 0 1\n"
        "S1 in sw ctl ramp s\n.model s sw vt=0 ron=1u roff=1g\nR1 sw 0 1\nR2 sw out 1meg\nC1 out 0 1m\n"
        "D1 0 out d\n.model d d\n.tran 0.6180339 6000\n.print tran v(sw) v(out)",
        "");
    ck_assert_double_gt(report_number("skipped_cycles"), 5000);
    expect_near(report_number("events"), 2 * 6000, 1.5);
    ck_assert_double_lt(largest_error(waves, 1, chopped), 1e-5);
}
END_TEST

/* Under peak current control, a disturbance is multiplied in each cycle by -D/(1 - D). The output rises so
   slowly that D passes 1/2 at 6,000, with no breakpoint to tell of it. */
START_TEST(subharmonic_oscillation_sets_in_where_the_cycles_become_unstable) {
    static const char converter[] =
        "V1 in 0 10\nVc clock 0 pulse(0 1 0 1m 1m 2m 1)\nVo out 0 pwl(0 2 10000 7)\n"
        "B1 q 0 v=3*v(clock) - limit(100*(i(Vs) - 1), 0, 1.5)\nS1 in sw q 0 s\nS2 sw 0 0 q s\n"
        ".model s sw vt=0 vh=0.5 ron=1m roff=1g\nL1 sw x 20\nVs x out 0\n.print tran v(out)\n";
    simulate(format("%s.tran 1 4004 uic\n.meas tran ripple pp i(L1) from=4000 to=4004", converter), "");
    ck_assert_double_gt(report_number("skipped_cycles"), 3000);
    expect_near(report_number("measures.ripple"), 4 * (1 - 0.4) / 20, 1e-3);
    simulate(format("%s.tran 1 6600 uic\n.meas tran ripple pp i(L1) from=6590 to=6600", converter), "");
    ck_assert_double_gt(report_number("measures.ripple"), 1.5 * 5.3 * (1 - 0.53) / 20);
}
END_TEST

SUITE(envelope, skipped_cycles_keep_their_ringing_and_no_pulse_is_lost,
      a_given_tolerance_or_bound_on_the_step_has_every_cycle_integrated,
      an_edge_that_moves_stays_sharp_and_its_events_are_counted,
      subharmonic_oscillation_sets_in_where_the_cycles_become_unstable)
