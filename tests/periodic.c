/* .pss and .four. */
#include "harness.h"

static double slow_filter(double time) {
    const double omega = 2000 * M_PI;
    return 1 + sin(omega * time - atan(omega)) / hypot(1, omega);
}

START_TEST(a_slow_filter_settles_in_a_few_periods_by_any_method) {
    static const char *const methods[] = {"auto", "trap", "bdf", "mtr"};
    for (int m = 0; m < COUNT_OF(methods); m++) {
        const Waves waves =
            simulate("V1 a 0 sin(1 1 1k)\nR1 a b 1k\nC1 b 0 1m\n.pss freq=1k points=50\n.print pss v(b)",
                     format("--method %s", methods[m]));
        ck_assert_int_eq(waves.rows, 51);
        ck_assert_double_lt(largest_error(waves, 1, slow_filter), 5e-3 / (1000 * M_PI));
        ck_assert_double_lt(report_number("pss.periods"), 20);
        expect_near(report_number("pss.multiplier"), exp(-1e-3), 1e-6);
    }
}
END_TEST

/* Lindstedt's series for the frequency, and Liouville's formula for the multiplier. */
START_TEST(van_der_pol_has_its_frequency_and_multiplier) {
    const Waves waves = simulate("C1 a 0 1\nL1 a 0 1\nB1 a 0 i=0.1*(v(a)^3/3-v(a))\n.pss freq=0.2 osc=a", "");
    expect_near(2 * M_PI * report_number("pss.frequency"), 1 - 0.01 / 16 + 17e-4 / 3072, 1e-5);
    expect_near(report_number("pss.multiplier"), exp(-0.2 * M_PI), 2e-3);
    expect_near(cell(waves, 0, 1), 0, 1e-3);
    ck_assert_double_gt(cell(waves, 1, 1), 0);
    expect_near(largest_size(waves, 1), 2, 2e-3);
}
END_TEST

/* In discontinuous conduction the ratio is 2 / (1 + sqrt(1 + 8 L / (R T D^2))). */
START_TEST(a_buck_converter_has_the_textbook_ratio) {
    simulate_example("buck_steady", "");
    expect_near(report_number("measures.output") / 12, 2 / (1 + sqrt(1 + 8 * 47e-6 / (50 * 1e-5 * 0.16))),
                5e-3);
    ck_assert_double_lt(report_number("pss.periods"), 60);
}
END_TEST

START_TEST(a_crystal_oscillates_at_its_load_resonance) {
    simulate_example("crystal_steady", "");
    expect_near(report_number("pss.frequency"), 1e7 * sqrt(1 + 10e-15 / 13e-12), 100);
}
END_TEST

START_TEST(a_flux_that_nothing_drains_keeps_its_start) {
    const Waves waves =
        simulate("V1 a 0 sin(0 10 1k)\nL1 a 0 10m ic=0\n.pss freq=1k\n.print pss i(L1)", "--method trap");
    expect_near(cell(waves, 0, 1), 0, 1e-4);
    expect_near(largest_size(waves, 1), 1 / M_PI, 1e-4);
    expect_failure(attempt("V1 a 0 sin(0.1 10 1k)\nL1 a 0 10m ic=0\n.pss freq=1k\n.print pss v(a)", ""), 1,
                   "without end");
}
END_TEST

/* A wave comes back once a period, scaled by both reflections. */
START_TEST(a_line_has_the_multiplier_of_its_echoes) {
    simulate("V1 s 0 sin(0 1 100meg)\nR1 s a 1\nT1 a 0 b 0 z0=50 td=5n\nR2 b 0 10k\n.pss freq=100meg", "");
    expect_near(report_number("pss.multiplier"), 49.0 / 51 * 9950 / 10050, 1e-3);
}
END_TEST

START_TEST(what_has_no_orbit_is_said) {
    expect_failure(attempt("V1 c 0 1\nB1 o 0 v=sin(6k*idt(v(c)))\n.pss freq=900 osc=o", ""), 1, "phase");
    expect_failure(attempt("I1 0 a 1m\nR1 a 0 1k\nC1 a 0 1u\n.pss freq=1k osc=a", ""), 1, "oscillation");
    expect_failure(attempt("V1 a 0 sin(0 1 1.3k)\nR1 a 0 1\n.pss freq=1k", ""), 2, "V1");
}
END_TEST

START_TEST(a_square_wave_has_its_fourier_series) {
    const Run run = attempt("V1 a 0 pulse(0 2 0 1n 1n 0.499999m 1m)\n.tran 0.1m 3m\n.four 1k v(a)", "");
    expect_failure(run, 0, "thd = 42.879");
    expect_near(report_number("fourier.0.dc"), 1, 1e-6);
    for (int k = 0; k < 9; k++)
        expect_near(report_number(format("fourier.0.magnitudes.%d", k)), k % 2 ? 0 : 4 / M_PI / (k + 1),
                    1e-6);
    expect_near(report_number("fourier.0.phases.0"), 0, 1e-3);
}
END_TEST

/* A cubic term g x^3 adds g A^3 / 4 at the third harmonic, and three times that at the first. */
START_TEST(a_distortion_that_is_lost_in_the_error_is_said) {
    const char *cards =
        "V1 in 0 sin(0 1 1k)\nR1 in a 1k\nC1 a 0 10n\n.tran 1u 20m\n.four 1k v(o)\nB1 o 0 v=v(a)+v(a)^3*";
    const double square = 1 / (1 + pow(0.02 * M_PI, 2));
    expect_failure(attempt(format("%s1e-5", cards), ""), 0, "the thd of v(o) may be off");
    static const struct {
        double cubic;
        const char *flags;
    } cases[] = {{1e-5, "--reltol 1e-8"}, {1e-2, ""}};
    for (int k = 0; k < COUNT_OF(cases); k++) {
        const double third = cases[k].cubic * square / 4, thd = 100 * third / (1 + 3 * third);
        ck_assert_ptr_null(
            strstr(attempt(format("%s%g", cards, cases[k].cubic), cases[k].flags).messages, "warning"));
        expect_near(report_number("fourier.0.thd"), thd, 0.01 * thd);
    }
}
END_TEST

/* The output stands still for two periods of the clock, but the count does not. */
START_TEST(a_divider_has_no_orbit_at_its_clock) {
    const char *cards =
        "V1 c 0 pulse(0 1 0.1u 1n 1n 0.5u 1u)\nA1 n1 0 c 0 0 n1 q1 0 dflop\nA2 n2 0 n1 0 0 n2 q2 0 dflop\n"
        "A3 n3 0 n2 0 0 n3 q3 0 dflop\nA4 n4 0 n3 0 0 n4 q4 0 dflop\nR1 q4 o 1k\nC1 o 0 100n\n.print pss "
        "v(o)\n.measure pss mean avg v(o)";
    expect_failure(attempt(format("%s\n.pss freq=1meg", cards), ""), 1, "divides the frequency");
    simulate(format("%s\n.pss freq=62.5k", cards), "");
    expect_near(report_number("measures.mean"), 0.5, 1e-3);

    simulate("V1 c 0 pulse(0 1 0.25u 1n 1n 0.5u 1u)\nV2 s 0 sin(0 1 1meg)\nR1 s a 1\nC1 a 0 1p\nA1 a 0 c 0 0 "
             "0 o 0 samplehold\nR2 o 0 1meg\n"
             ".pss freq=1meg\n.measure pss mean avg v(o)",
             "");
    expect_near(report_number("measures.mean"), 1, 2e-3);
}
END_TEST

START_TEST(a_source_just_off_the_period_is_named) {
    expect_failure(
        attempt("V1 a 0 sin(0 1 1meg)\nV2 b 0 sin(0 1 1.0005meg)\nR1 a o 1k\nC1 o b 1n\n.pss freq=1meg", ""),
        0, "V2, 1000500, is not quite a multiple");
}
END_TEST

START_TEST(a_steady_convolution_has_the_whole_area_of_its_kernel) {
    static const char *const kernels[] = {"exp(-lag/10m)/sqrt(pi*lag*10m)", "exp(-lag/1m)/2m+exp(-lag)/2",
                                          "1/(1+lag/100u)^2/100u"};
    for (int k = 0; k < COUNT_OF(kernels); k++) {
        const char *cards = format("V1 a 0 sin(1 1 100k)\nB1 o 0 v=conv(%s, v(a))", kernels[k]);
        simulate(format("%s\n.pss freq=100k\n.measure pss mean avg v(o)", cards), "");
        expect_near(report_number("measures.mean"), 1, 1e-3);
        expect_near(cell(simulate(format("%s\n.dc V1 0 1 1\n.print dc v(o)", cards), ""), -1, 1), 1, 1e-5);
    }
    expect_failure(attempt("V1 a 0 1\nB1 o 0 v=conv(1/sqrt(lag), v(a))\n.dc V1 0 1 1", ""), 2,
                   "does not converge");
}
END_TEST

SUITE(periodic, a_flux_that_nothing_drains_keeps_its_start, a_line_has_the_multiplier_of_its_echoes,
      a_slow_filter_settles_in_a_few_periods_by_any_method, van_der_pol_has_its_frequency_and_multiplier,
      a_buck_converter_has_the_textbook_ratio, a_crystal_oscillates_at_its_load_resonance,
      what_has_no_orbit_is_said, a_square_wave_has_its_fourier_series,
      a_distortion_that_is_lost_in_the_error_is_said, a_divider_has_no_orbit_at_its_clock,
      a_source_just_off_the_period_is_named, a_steady_convolution_has_the_whole_area_of_its_kernel)
