/* Switches and conditions: the failures that SPICE is known for. */
#include "harness.h"

START_TEST(switches_have_hysteresis) {
    static const char *const switches[] = {"S1 a b c 0 m\n.model m sw vt=0.5 vh=0.2 ron=1m roff=1g",
                                           "W1 a b Vm m\n.model m csw it=0.5 ih=0.2 ron=1m roff=1g"};
    for (int i = 0; i < COUNT_OF(switches); i++) {
        const Waves waves = simulate(format("Vc c 0 pwl(0 0 1 1 2 0)\nVm c d 0\nRd d 0 1\nV1 a 0 1\n%s\nR1 b "
                                            "0 1k\n.tran 0.01 2\n.print tran v(b)",
                                            switches[i]),
                                     "");
        for (int row = 0; row < waves.rows; row++)
            if (row != 70 && row != 170)
                expect_near(cell(waves, row, 1), row > 70 && row < 170, 1e-5);
    }
}
END_TEST

START_TEST(a_pspice_switch_is_smooth_between_its_ends) {
    const Waves waves = simulate("Vc c 0 pwl(0 0 1 1)\nI1 0 a 1\nS1 a 0 c 0 m\n.model m vswitch ron=1 "
                                 "roff=10k von=0.8 voff=0.2\n.tran 0.1 1\n.print tran v(a)",
                                 "--reltol 1e-7");
    expect_near(value_at(waves, 1, 0.1), 1e4, 1e-2);
    expect_near(value_at(waves, 1, 0.5), 100, 1e-2);
    expect_near(value_at(waves, 1, 0.9), 1, 1e-4);
}
END_TEST

START_TEST(a_cut_current_does_not_ring) {
    const Waves waves = simulate("V1 in 0 1\nL1 in a 1m\nS1 a 0 c 0 m\nVc c 0 pulse(1 0 1m 1n)\n.model m sw "
                                 "vt=0.5 ron=1 roff=1g\n.tran 0 2m\n.print tran v(a)",
                                 "");
    for (int row = 0; row < waves.rows; row++)
        if (cell(waves, row, 0) > 1.001e-3)
            expect_near(cell(waves, row, 1), 1, 1e-3);
}
END_TEST

START_TEST(a_narrow_window_is_not_stepped_over) {
    static const char *const windows[] = {"u(time - 0.4) - u(time - 0.400001)",
                                          "time > 0.4 && time < 0.400001 ? 1 : 0",
                                          "abs(v(r) - 0.4000005) < 0.5u"};
    for (int i = 0; i < COUNT_OF(windows); i++)
        expect_near(
            cell(
                simulate(
                    format("Vr r 0 pwl(0 0 1 1)\nB1 0 a i={%s}\nC1 a 0 1u\n.tran 0.1 1 uic\n.print tran v(a)",
                           windows[i]),
                    ""),
                -1, 1),
            1, 1e-3);
}
END_TEST

START_TEST(switching_times_do_not_drift) {
    /* A relaxation oscillator between 1 V and 3 V, up at 1 V/s and down at 1 V/s, for 500 periods. */
    const Waves waves = simulate("B1 0 a i=1 - 2*v(on)\nC1 a 0 1 ic=1\nV1 one 0 1\nS1 one on a 0 m\nR1 on 0 "
                                 "1\n.model m sw vt=2 vh=1 ron=1p roff=1t\n"
                                 ".tran 1 2001 uic\n.print tran v(a)",
                                 "");
    expect_near(cell(waves, -1, 1), 2, 1e-4);
}
END_TEST

START_TEST(an_oscillator_starts_from_a_small_disturbance) {
    /* The amplitude grows as exp(G t/2C), however long the rows are. */
    const Waves waves = simulate("C1 a 0 1n ic=1u\nL1 a 0 10u ic=0\nG1 0 a a 0 100u\n.tran 5u 200u "
                                 "uic\n.print tran {sqrt(v(a)^2 + 1e4*i(L1)^2)}",
                                 "");
    expect_near(cell(waves, -1, 1) / (1e-6 * exp(10)), 1, 0.03);
}
END_TEST

START_TEST(an_oscillator_starts_from_its_unstable_operating_point) {
    /* Van der Pol's limit cycle has amplitude 2. */
    const char *cards = "L1 a 0 100u\nC1 a 0 10n\nB1 0 a i=%g*(v(a) - v(a)^3/3)\n.tran 0.2u 2m";
    const Run run = attempt(format(cards, 3e-4), "");
    expect_failure(run, 0, "unstable");
    expect_near(largest_size(waves_parse(run.output), 1), 2, 0.01);
    const Run stable = attempt(format(cards, -3e-4), "");
    ck_assert_str_eq(stable.messages, "");
    ck_assert_double_eq(largest_size(waves_parse(stable.output), 1), 0);
}
END_TEST

/* The expected values are ngspice's. */
START_TEST(a_diode_without_capacitance_cuts_off_a_coil) {
    const char *load = "C1 p n 100u\n.model d d\n.tran 30u 60m\n.print tran v(p,n)";
    expect_near(
        cell(
            simulate(format("V1 s n sin(0 325 50)\nVn n 0 0\nL1 s a 1m\nD1 a p d\nR1 p n 500\n%s", load), ""),
            -1, 1),
        245.98, 0.25);
    const char *cards = format("R1 p n 100\nRn n 0 1meg\n%s", load);
    for (int k = 0; k < 3; k++)
        cards = format("%1$s\nV%2$d s%2$d 0 sin(0 325 50 0 0 %3$d)\nL%2$d s%2$d a%2$d 1m\nDp%2$d a%2$d p "
                       "d\nDn%2$d n a%2$d d",
                       cards, k, 120 * k);
    expect_near(cell(simulate(cards, ""), -1, 1), 551.68, 0.55);
}
END_TEST

START_TEST(positive_feedback_without_capacitance_snaps_over) {
    const Waves waves = simulate("Vi i 0 sin(0 5 1k)\nB1 o 0 v=10*tanh(1000*v(p,i))\nR1 o p 30k\nR2 p 0 "
                                 "10k\n.ic v(p)=2.5\n.tran 1u 10m\n.print tran v(o)",
                                 "");
    for (int row = 0; row < waves.rows; row++) {
        const double phase = fmod(cell(waves, row, 0) * 1e3 + 11.0 / 12, 1);
        if (fabs(phase - 0.5) > 2e-3 && phase > 2e-3 && phase < 0.998)
            expect_near(cell(waves, row, 1), phase < 0.5 ? -10 : 10, 0.01);
    }
}
END_TEST

/* The loop gain 500 sech^2(u) passes 1 where the capacitor is at 5 tanh(u) - u/100, and it then turns back.
 */
START_TEST(a_steep_formula_is_not_trusted_for_having_been_flat) {
    simulate("B1 y 0 v=10*tanh(100*v(p,o))\nR1 y p 10k\nR2 p 0 10k\nR3 y o 10k\nC1 o 0 10n\n.ic "
             "v(o)=6\n.tran 1u 2m\n"
             ".measure tran periods trig v(o) val=0 rise=1 targ v(o) val=0 rise=9",
             "");
    const double u = acosh(sqrt(500)), turn = 5 * tanh(u) - u / 100;
    expect_near(report_number("measures.periods") / (16e-4 * log((10 + turn) / (10 - turn))), 1, 1e-3);
}
END_TEST

START_TEST(a_smooth_pulse_of_time_is_not_stepped_over) {
    const char *cards = "B1 0 o i=1m*exp(-((time - 3.3m)/2u)^2)\nC1 o 0 10n\n.tran 1m 10m uic";
    static const char *const flags[] = {"", "--wr gauss-seidel", "--parareal 4"};
    for (int k = 0; k < COUNT_OF(flags); k++)
        expect_near(cell(simulate(cards, flags[k]), -1, 1), 0.2 * sqrt(M_PI), 1e-3);
}
END_TEST

START_TEST(a_regulator_with_no_operating_point_starts_from_rest) {
    const Run run = attempt("B1 g 0 v=10*(v(o) < 5 + v(r))\nVr r 0 sin(0 0.1 10k)\nL1 g o 1m\nR1 o 0 1\nC1 o "
                            "0 1m\n.tran 0.1m 30m\n.print tran v(o)",
                            "");
    expect_failure(run, 0, "no operating point");
    expect_near(cell(waves_parse(run.output), -1, 1), 5, 0.01);
}
END_TEST

SUITE(switching, switches_have_hysteresis, a_pspice_switch_is_smooth_between_its_ends,
      a_cut_current_does_not_ring, a_narrow_window_is_not_stepped_over, switching_times_do_not_drift,
      an_oscillator_starts_from_a_small_disturbance, an_oscillator_starts_from_its_unstable_operating_point,
      a_diode_without_capacitance_cuts_off_a_coil, positive_feedback_without_capacitance_snaps_over,
      a_steep_formula_is_not_trusted_for_having_been_flat, a_smooth_pulse_of_time_is_not_stepped_over,
      a_regulator_with_no_operating_point_starts_from_rest)
