/* .ac, .noise and .tf. */
#include "harness.h"

#include <complex.h>

static const double KT = 1.380649e-23 * 300.15;

static double complex phasor(Waves waves, int row) {
    return cell(waves, row, 1) * cexp(I * cell(waves, row, 2) * M_PI / 180);
}

START_TEST(random_ladders_agree_with_their_chain_matrices) {
    Random dice = {16};
    for (int trial = 0; trial < 10; trial++) {
        enum { SECTIONS = 6 };
        double r[SECTIONS], l[SECTIONS], c[SECTIONS];
        const char *cards = "V1 n0 0 ac 2 30\n.ac dec 7 10 100meg\n.print ac v(n6)";
        for (int k = 0; k < SECTIONS; k++) {
            r[k] = random_logarithmic(&dice, 1e-2, 1e4);
            l[k] = random_logarithmic(&dice, 1e-9, 1e-3);
            c[k] = random_logarithmic(&dice, 1e-12, 1e-6);
            cards = format("%s\nR%d n%d m%d %.17g\nL%d m%d n%d %.17g\nC%d n%d 0 %.17g", cards, k, k, k, r[k],
                           k, k, k + 1, l[k], k, k + 1, c[k]);
        }
        const Waves waves = simulate(cards, "");
        ck_assert_str_eq(waves.header, "frequency,mag(v(n6)),ph(v(n6))");
        for (int row = 0; row < waves.rows; row++) {
            const double complex s = 2 * M_PI * I * cell(waves, row, 0);
            double complex voltage = 1, current = 0;
            for (int k = SECTIONS - 1; k >= 0; k--) {
                current += s * c[k] * voltage;
                voltage += (r[k] + s * l[k]) * current;
            }
            ck_assert_double_lt(cabs(phasor(waves, row) * voltage / (2 * cexp(I * M_PI / 6)) - 1), 1e-6);
        }
    }
}
END_TEST

START_TEST(lines_delays_and_kernels_take_part) {
    const Waves waves = simulate("V1 a 0 ac 1\nT1 a 0 b 0 z0=50 td=1u\nR1 b 0 50\n"
                                 "B1 c 0 v=delay(v(b), 2u)\nB2 d 0 v=conv(1meg*exp(-lag*1meg), v(c))\n"
                                 ".ac lin 9 10k 1meg\n.print ac v(d)",
                                 "");
    for (int row = 0; row < waves.rows; row++) {
        const double complex s = 2 * M_PI * I * cell(waves, row, 0);
        ck_assert_double_lt(cabs(phasor(waves, row) - cexp(-3e-6 * s) / (1 + 1e-6 * s)), 1e-4);
    }
}
END_TEST

START_TEST(a_switch_keeps_its_mode_and_a_phase_can_be_measured) {
    simulate("V1 a 0 1 ac 1\nS1 a b a 0 s\nC1 b 0 1u\n.model s sw vt=0.5 ron=1k\n.ac dec 200 1 10k\n"
             ".measure ac corner when vp(b)=-45\n.measure ac level find vdb(b) at=159.154943",
             "");
    expect_near(report_number("measures.corner"), 159.155, 0.01);
    expect_near(report_number("measures.level"), -3.0103, 1e-3);
}
END_TEST

START_TEST(a_capacitor_holds_half_kt) {
    const Waves waves = simulate("V1 a 0 ac 1\nR1 a b 1k\nC1 b 0 1n\n.noise v(b) V1 dec 30 1 100g", "");
    ck_assert_str_eq(waves.header, "frequency,onoise,inoise");
    expect_near(report_number("noise.total") / sqrt(KT / 1e-9), 1, 1e-3);
    expect_near(cell(waves, -1, 2) / sqrt(4 * KT * 1e3), 1, 1e-5);
}
END_TEST

START_TEST(a_junction_has_shot_and_flicker_noise) {
    const Waves waves = simulate("I1 0 a 1m\nD1 a 0 d\n.model d d kf=1e-16\n.noise v(a) I1 dec 1 1 1meg", "");
    for (int row = 0; row < waves.rows; row++)
        expect_near(cell(waves, row, 2) / sqrt(2 * 1.602177e-19 * 1e-3 + 1e-19 / cell(waves, row, 0)), 1,
                    1e-4);
}
END_TEST

START_TEST(a_transfer_function_has_its_port_resistances) {
    const Waves waves = simulate("V1 a 0 1\nR1 a b 3k\nR2 b 0 1k\n.tf v(b) V1", "");
    ck_assert_str_eq(waves.header, "gain,input_resistance,output_resistance");
    expect_near(cell(waves, 0, 0), 0.25, 1e-10);
    expect_near(cell(waves, 0, 1), 4000, 1e-6);
    expect_near(cell(waves, 0, 2), 750, 1e-6);
}
END_TEST

/* Nyquist: 4 k T Re Z, where the line with its far end shorted has Z = sqrt(z/y) tanh sqrt(z y). */
START_TEST(a_lossy_line_has_the_noise_of_its_impedance) {
    const Waves waves = simulate("V1 in 0 ac 1\nO1 in 0 a 0 c\n.model c ltra r=10 l=250n g=1m c=100p "
                                 "len=10\n.noise v(a) V1 dec 2 1 100meg",
                                 "");
    for (int row = 0; row < waves.rows; row++) {
        const double complex s = 2 * M_PI * I * cell(waves, row, 0), z = 100 + 2.5e-6 * s,
                             y = 1e-2 + 1e-9 * s;
        expect_near(cell(waves, row, 1) / sqrt(4 * KT * creal(csqrt(z / y) * ctanh(csqrt(z) * csqrt(y)))), 1,
                    1e-5);
    }
    expect_failure(attempt("V1 a 0 ac 1\nP1 a 0 b 0 p\n.model p cpl length=1 r=5 l=400n g=0 c=100p\nR1 b 0 "
                           "50\n.noise v(b) V1 list 1",
                           ""),
                   0, "P1 is left out");
}
END_TEST

START_TEST(a_kernel_that_no_fit_matches_has_no_small_signal) {
    expect_failure(attempt("V1 a 0 dc 1 ac 1\nB1 o 0 v=conv((lag < 1m)/1m, v(a))\n.ac lin 3 100 500", ""), 2,
                   "no steady state");
}
END_TEST

SUITE(small_signal, random_ladders_agree_with_their_chain_matrices, lines_delays_and_kernels_take_part,
      a_switch_keeps_its_mode_and_a_phase_can_be_measured, a_capacitor_holds_half_kt,
      a_junction_has_shot_and_flicker_noise, a_transfer_function_has_its_port_resistances,
      a_lossy_line_has_the_noise_of_its_impedance, a_kernel_that_no_fit_matches_has_no_small_signal)
