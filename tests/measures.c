/* .measure. */
#include "harness.h"

START_TEST(measures_agree_with_ngspice) {
    static const struct {
        const char *name;
        double value;
    } printed[] = {{"highest", 1.604654}, {"lowest", 0.6343785},     {"ripple", 1.589516},
                   {"mean", 3.796435},    {"effective", 7.07036e-4}, {"charge", -1.00007e-7},
                   {"early", 1.305081},   {"third", 3.57114e-4},     {"final", 1.77366e-3},
                   {"edge", 3.66805e-5},  {"overshoot", 60.4654}};
    const Run run = succeed("wrsim \"$ROOT/tests/measures.net\" --report report.yaml");
    for (int k = 0; k < COUNT_OF(printed); k++) {
        expect_near(report_number(format("measures.%s", printed[k].name)), printed[k].value,
                    1e-3 * fabs(printed[k].value));
        expect_text(run.messages, format("%s = ", printed[k].name));
    }
    /* ngspice does not take this one. The ringing passes its final value for the fourth time. */
    const double decay = 5000, pitch = sqrt(1e9 - decay * decay),
                 time = 100.5e-6 + (4 * M_PI - atan(pitch / decay)) / pitch;
    expect_near(report_number("measures.meeting"), 5 * sin(4000 * M_PI * time), 5e-3);
}
END_TEST

START_TEST(measures_see_what_falls_between_the_rows) {
    const Waves waves = simulate("V1 a 0 pulse(0 4 0.3 1m 1m 1m 9)\n.tran 1 1\n.measure tran top max "
                                 "v(a)\n.measure tran area integ v(a)\n"
                                 ".measure tran slope deriv v(a) when v(a)=1 fall=1",
                                 "");
    ck_assert_double_eq(largest_size(waves, 1), 0);
    expect_near(report_number("measures.top"), 4, 1e-9);
    expect_near(report_number("measures.area"), 8e-3, 1e-9);
    expect_near(report_number("measures.slope"), -4000, 0.1);
}
END_TEST

START_TEST(a_measure_that_never_happens_has_no_value) {
    const Run run = attempt(
        "V1 a 0 1\n.tran 1 1\n.measure tran never when v(a)=2\n.measure tran beyond find v(a) at=5", "");
    expect_failure(run, 0, "never has no value");
    expect_text(run.messages, "beyond has no value");
    ck_assert(isnan(report_number("measures.never")));
    expect_failure(attempt("V1 a 0 1\n.tran 1 1\n.measure tran top max v(b)", ""), 2, "test.net:4:");
}
END_TEST

START_TEST(a_moment_keeps_its_own_window) {
    simulate("V1 a 0 sin(0 1 1k)\nV2 b 0 pwl(0 0 10m 10)\n.tran 10m 10m\n"
             ".meas tran late when v(a)=0.5 rise=1 from=5m\n.meas tran early when v(a)=0.5 rise=last to=3m\n"
             ".meas tran y find v(b) at=late\n.meas tran z find v(b) at=early\n.meas tran rest trig at=late "
             "targ at=10m\n"
             ".meas tran apart trig v(a) val=0.5 rise=1 from=1m targ v(a) val=0.5 fall=1 from=3m\n"
             ".meas tran since trig at=1m targ at=early",
             "");
    expect_near(report_number("measures.y"), 5 + 1.0 / 12, 1e-3);
    expect_near(report_number("measures.z"), 2 + 1.0 / 12, 1e-3);
    expect_near(report_number("measures.rest"), 5e-3 - 1e-3 / 12, 1e-6);
    expect_near(report_number("measures.apart"), 2e-3 + 1e-3 / 3, 1e-6);
    expect_near(report_number("measures.since"), 1e-3 + 1e-3 / 12, 1e-6);
    expect_failure(attempt("V1 a 0 sin(0 1 1k)\n.tran 9m 9m\n.meas tran d trig v(a)=0.5 rise=last to=3m targ "
                           "v(a)=0.5 rise=last to=5m",
                           ""),
                   2, "share one to=");
}
END_TEST

/* A ramp takes a few long steps, so each formula does all that it does within one. */
START_TEST(the_features_of_a_formula_are_resolved_within_a_step) {
    const struct {
        const char *measure;
        double value;
    } cases[] = {{"avg {v(a)>0.8}", 0.2},
                 {"integ {max(v(a)-0.9,0)}", 0.005},
                 {"avg {abs(v(a)-0.7)<1m}", 2e-3},
                 {"avg {v(a)*v(a)*v(a)>0.125}", 0.5},
                 {"rms {floor(4*v(a))}", sqrt(3.5)},
                 {"avg {v(a)*sin(2*pi*50*time)}", -1 / (100 * M_PI)},
                 {"integ {exp(-((time-0.7)/1u)^2)}", 1e-6 * sqrt(M_PI)},
                 {"integ {1/(1+((time-0.7)/1u)^2)}", 1e-6 * (atan(0.7e6) + atan(0.3e6))},
                 {"integ {sqrt(v(a))}", 2.0 / 3},
                 {"max {v(a)*(v(a)<0.7)}", 0.7},
                 {"max {sin(2*pi*50*time)*(time>0.9)}", 1},
                 {"when {abs(v(a)-0.7)}=1m rise=1", 0.701},
                 {"when {(v(a)-0.7)^2}=1u fall=1", 0.699},
                 {"when {v(a)>0.7}=1", 0.7},
                 {"when {sin(2*pi*50*time)}=0.5 rise=last", (49 + 1.0 / 12) / 50}};
    const char *cards = "V1 a 0 pwl(0 0 1 1)\n.tran 1 1\n.four 1 {v(a)>0.8}";
    for (int k = 0; k < COUNT_OF(cases); k++)
        cards = format("%s\n.measure tran m%d %s", cards, k, cases[k].measure);
    ck_assert_ptr_null(strstr(attempt(cards, "").messages, "warning"));
    for (int k = 0; k < COUNT_OF(cases); k++)
        expect_near(report_number(format("measures.m%d", k)), cases[k].value, 1e-6 * fabs(cases[k].value));
    for (int k = 1; k <= 9; k++)
        expect_near(report_number(format("fourier.0.magnitudes.%d", k - 1)),
                    2 * fabs(sin(0.2 * M_PI * k)) / (M_PI * k), 1e-7);
    expect_failure(attempt("V1 a 0 pwl(0 0 1 1)\n.tran 1 1\n.measure tran pole integ {1/abs(v(a)-0.7)}", ""),
                   0, "does not converge");
}
END_TEST

START_TEST(what_has_no_value_is_passed_over) {
    const Run run = attempt(
        "V1 a 0 pwl(0 0 1 4 3 -4 4 1 5 -1)\n.tran 1 5\n.measure tran top max {sqrt(v(a))}\n"
        ".measure tran third when {sqrt(v(a))}=0.5 cross=3\n.measure tran area integ {sqrt(v(a))} to=3\n"
        ".measure tran none avg {sqrt(v(a)-9)}",
        "");
    expect_near(report_number("measures.top"), 2, 1e-9);
    expect_near(report_number("measures.third"), 3.85, 1e-6);
    expect_near(report_number("measures.area"), 8.0 / 3, 1e-6);
    ck_assert(isnan(report_number("measures.none")));
    expect_failure(run, 0, "top passes over what has no value in its formula, first at t = 2");
    ck_assert_ptr_null(strstr(strstr(run.messages, "top passes") + 1, "top passes"));
}
END_TEST

START_TEST(a_jump_across_a_capacitor_moves_its_charge) {
    const char *gate = "V1 g 0 pulse(0 10 1u 0 0 5u 10u)\nC1 g 0 1n\nR1 g 0 100k";
    const char *cards =
        format("%s\n.tran 20u\n.measure tran q integ i(V1) to=3u\n.measure tran c integ i(C1) to=3u", gate);
    ck_assert_ptr_null(strstr(attempt(cards, "").messages, "warning"));
    expect_near(report_number("measures.q"), -1.02e-8, 1e-13);
    expect_near(report_number("measures.c"), 1e-8, 1e-13);
    expect_failure(attempt(cards, "--parareal 2"), 0, "q may leave out an impulse");

    const Run run = attempt(
        format(
            "%s\n.pss freq=100k\n.four 100k i(C1)\n.measure pss heat rms i(V1)\n.measure pss level rms v(g)",
            gate),
        "");
    expect_near(report_number("fourier.0.magnitudes.0"), 4 * 1e-8 * 1e5, 1e-8);
    expect_failure(run, 0, "heat may leave out an impulse");
    ck_assert_ptr_null(strstr(run.messages, "level may"));

    /* The corner of a ramp has none. */
    const Run ramp = attempt(
        "V1 g 0 pulse(0 10 1u 1n 1n 5u 10u)\nC1 g 0 1n\n.tran 100u\n.measure tran heat rms i(V1)", "");
    ck_assert_ptr_null(strstr(ramp.messages, "warning"));
    expect_near(report_number("measures.heat"), sqrt(0.02), 1e-6);
}
END_TEST

SUITE(measures, measures_agree_with_ngspice, measures_see_what_falls_between_the_rows,
      a_measure_that_never_happens_has_no_value, a_moment_keeps_its_own_window,
      the_features_of_a_formula_are_resolved_within_a_step, what_has_no_value_is_passed_over,
      a_jump_across_a_capacitor_moves_its_charge)
