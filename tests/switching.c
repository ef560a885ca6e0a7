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

START_TEST(a_condition_that_rests_on_its_threshold_is_as_the_comparison_says) {
    const Waves waves = simulate("Vr r 0 pwl(0 0 1 0 2 1 3 1 4 0 5 0)\nB1 a 0 v=v(r)==0\nB2 b 0 v=v(r)>0\nB3 "
                                 "c 0 v=v(r)>=1\nB4 d 0 v=floor(v(r))\n"
                                 ".tran 0.5 5\n.print tran v(a) v(b) v(c) v(d)",
                                 "");
    for (int row = 1; row < waves.rows; row += 2) {
        const bool is_low = row == 1 || row == 9, is_high = row == 5;
        const double expected[] = {is_low, !is_low, is_high, is_high};
        for (int k = 0; k < COUNT_OF(expected); k++)
            expect_near(cell(waves, row, k + 1), expected[k], 1e-9);
    }
}
END_TEST

START_TEST(two_ideal_switches_hand_a_current_over_without_leaving_the_rails) {
    simulate("V1 in 0 10\nVc c 0 sin(0 1 10k)\nS1 in sw c 0 m\nS2 sw 0 0 c m\nL1 sw out 1m\nR1 out 0 "
             "1\n.model m sw vt=0 ron=1u roff=1t\n"
             ".tran 1u 1m\n.measure tran top max v(sw)\n.measure tran bottom min v(sw)",
             "");
    expect_near(report_number("measures.top"), 10, 1e-3);
    expect_near(report_number("measures.bottom"), 0, 1e-3);
}
END_TEST

START_TEST(the_operating_point_is_a_stable_one_or_the_hinted_one) {
    const Waves loads = simulate("V1 in 0 12\nR1 in a 0.1\nB1 a 0 i=10/v(a)\nR2 in b 1\nB2 b 0 i=20/(v(b) + "
                                 "1u)\n.op\n.print v(a) v(b)",
                                 "");
    expect_near(cell(loads, 0, 1), 6 + sqrt(35), 1e-5);
    expect_near(cell(loads, 0, 2), 10, 1e-5);
    for (int q = 0; q < 2; q++)
        expect_near(cell(simulate(format("B1 q 0 v=v(n) < 0.5\nB2 n 0 v=v(q) < 0.5\n.nodeset v(q)=%d "
                                         "v(n)=%d\n.op\n.print v(q)",
                                         q, !q),
                                  ""),
                         0, 1),
                    q, 1e-9);
}
END_TEST

START_TEST(a_circuit_with_no_solution_is_stopped_and_its_element_named) {
    expect_failure(attempt("V1 in 0 pwl(0 0 1 2)\nSbuzzer in a 0 a m\nR1 a 0 1\n.model m sw vt=-1 vh=0.1 "
                           "ron=1m roff=1g\n.tran 0.1 1",
                           ""),
                   1, "Sbuzzer switches without end");
    expect_failure(attempt("C1 a 0 1 ic=1\nBdrain a 0 i=1/v(a)\n.tran 0.1 1 uic", ""), 1, "Bdrain");
    expect_near(report_number("stopped_at"), 0.5, 1e-3);
}
END_TEST

/* The switch and the diode each carry the load current for half of the period. */
START_TEST(a_converter_does_not_repeat_its_rejected_steps) {
    const Waves waves = simulate(
        "V1 in 0 20\nVg g 0 pulse(0 1 0 10n 10n 4.99u 10u)\nS1 in sw g 0 s\nD1 0 sw d\n"
        "L1 sw out 1m\nC1 out 0 10u\nI1 out 0 1\nR1 out x 10\nC2 x 0 50u\n.model s sw vt=0.5 ron=0.1\n"
        ".model d d cjo=100p\n.tran 0.1m 10m\n.print tran v(x)",
        "");
    expect_near(cell(waves, -1, 1), (20 - 0.1 - 0.025865 * log(1e14)) / 2, 3e-3);
    ck_assert_double_lt(report_number("rejected_steps"), report_number("steps") / 30);
}
END_TEST

static const char *const HALF_BRIDGE = "V1 in 0 20\nVt t 0 pulse(0 1 0 4.99u 4.99u 20n 10u)\nVr r 0 0.3\nS1 "
                                       "in sw r t s\nS2 sw 0 t r s\nCs sw 0 100p\n"
                                       "D1 0 sw d\nL1 sw out 1m\nC1 out 0 10u\nR1 out 0 5\n.model s sw vt=0 "
                                       "ron=0.05\n.model d d\n.tran 0.1m 30m\n";

START_TEST(a_parasitic_transient_that_no_probe_sees_is_stepped_over) {
    simulate(HALF_BRIDGE, "--probe 'v(out)' --reltol 8e-4");
    const double resolved = report_number("steps");
    expect_near(cell(simulate(HALF_BRIDGE, "--probe 'v(out)'"), -1, 1), 20 * 0.3 * 0.998 * 5 / 5.05, 5e-3);
    ck_assert_double_lt(report_number("steps"), 0.75 * resolved);
}
END_TEST

/* The upper switch charges the 100 pF with a spike of 400 A that decays in 5 ps. */
START_TEST(a_measure_still_sees_every_spike) {
    simulate(format("%s.measure tran spikes avg {uramp(i(S1) - 2)} from=20m\n", HALF_BRIDGE),
             "--probe 'v(out)'");
    const double load = 1.17, peak = 20 / 0.05 + load, above = 2 - load;
    const double charge = 5e-12 * (peak - load - above - above * log((peak - load) / above));
    expect_near(report_number("measures.spikes"), charge / 10e-6, 0.02 * charge / 10e-6);
}
END_TEST

/* Each closing sends a pulse of 60 ps through the 10 pF, and its part above 4 V is integrated. */
START_TEST(a_brief_pulse_with_a_lasting_effect_is_not_stepped_over) {
    const Waves waves = simulate(
        "V1 in 0 10\nVg g 0 pulse(0 1 1u 10n 10n 5u 10u)\nS1 in a g 0 s\nRa a 0 1k\nC1 a p 10p\nRp p 0 5\n"
        "Bq 0 q i=uramp(v(p) - 4)\nCq q 0 1u ic=0\nR2 a b 1meg\nC2 b 0 1n\n.model s sw vt=0.5 ron=1\n.tran "
        "1m 40m\n"
        ".print tran v(q) v(b)",
        "");
    const double source = 1000.0 / 1001, height = 10 * source * 5 / (5 + source),
                 lasts = (5 + source) * 10e-12;
    const double expected = 4000 * lasts * (height - 4 - 4 * log(height / 4)) / 1e-6;
    expect_near(cell(waves, -1, 1), expected, 5e-3 * expected);
}
END_TEST

/* A diode clamps a leg within the step that ends its dead time, and the step's polynomial overshoots it. */
START_TEST(a_junction_interpolated_at_an_event_does_not_throw_the_run_off) {
    simulate("V1 s 0 800\nR1 s p 0.1\nC1 p 0 470u\nVt t 0 pulse(-1 1 0 49.99u 49.99u 20n 100u)\nRn n 0 10k\n"
             "Xa p t n oa leg phase=0\nXb p t n ob leg phase=-120\nXc p t n oc leg phase=-240\n"
             ".subckt leg p t n o phase=0\nVm m 0 sin(0 0.85 50 0 0 {phase})\nS1 p a m t s\nS2 a 0 t m s\n"
             "D1 a p d\nD2 0 a d\nRs a s 47\nCs s 0 1n\nLf a o 2m\nCf o c 10u\nRc c n 1\nRl o l 12\n"
             "Ll l n 15m\n.ends\n.model s sw vt=0.006 vh=0.002 ron=0.05 roff=1meg\n"
             ".model d d is=5n n=1.6 rs=0.03 cjo=60p\n.tran 100u 30m\n.print tran v(oa,n) v(p)\n"
             ".measure tran phase rms v(oa,n) from=10m",
             "");
    const double omega = 100 * PI,
                 expected = 0.85 * 400 / sqrt(2) * hypot(12, omega * 15e-3) / hypot(12.05, omega * 17e-3);
    expect_near(report_number("measures.phase"), expected, 0.015 * expected);
    ck_assert_double_eq(report_number("error.runs"), 1);
}
END_TEST

/* Its guards are times, which in a burst stay far nearer to their thresholds than they were before it. */
START_TEST(a_timer_in_a_burst_is_not_taken_for_a_sliding_switch) {
    const Waves waves = simulate("V1 c 0 pulse(0 1 1u 1n 1n 0.2u 1u 50)\nA1 c 0 0 g shot\nG1 0 q g 0 1m\n"
                                 "C1 q 0 1n ic=0\n.model shot oneshot(cntl_array=[-1 1] pw_array=[400n 400n] "
                                 "rise_time=5n fall_time=5n rise_delay=10n fall_delay=10n)\n"
                                 ".tran 1m 0.1 uic\n.print tran v(q)",
                                 "");
    expect_near(cell(waves, -1, 1), 50 * (400e-9 + 10e-9 + 5e-9) * 1e-3 / 1e-9, 1e-3);
}
END_TEST

/* The ramp has reached 50 kV when the resets begin. It is below the level during each, and for 0.3 us after.
 */
START_TEST(a_small_ramp_after_a_large_one_is_not_taken_for_sliding) {
    const Waves waves = simulate("V1 c 0 pulse(0 1 0.05 1n 1n 0.2u 1u 50)\nB1 r 0 v=idt(1e6, 0, v(c) > 0.5)\n"
                                 "B2 g 0 v=v(r) < 0.3\nG1 0 q g 0 1m\nC1 q 0 1n ic=0\n.tran 1m 0.1 uic\n"
                                 ".print tran v(q)",
                                 "");
    expect_near(cell(waves, -1, 1), 0.3 + 50 * (0.201 + 0.3), 0.01);
}
END_TEST

/* The period is that of ngspice 46 at a step of 20 ps. */
START_TEST(a_transistor_without_depletion_capacitance_snaps_off) {
    simulate(
        "V1 s 0 5\nR1 s c1 1k\nR2 s c2 1k\nR3 s b1 30k\nR4 s b2 30k\nC1 c1 b2 150p ic=2\nC2 c2 b1 150p ic=1\n"
        "Q1 c1 b1 0 q\nQ2 c2 b2 0 q\n.model q npn is=2e-16 bf=50 rb=5 rc=1 tf=0.2n tr=5n\n.tran 10n 20u uic\n"
        ".measure tran first when v(c1)=2.5 td=1u rise=1\n.measure tran third when v(c1)=2.5 td=1u rise=3",
        "");
    expect_near(report_number("measures.third") - report_number("measures.first"), 13.207e-6, 1e-8);
}
END_TEST

START_TEST(a_branch_that_is_taken_and_has_no_value_is_warned_of) {
    const char *cards =
        "V1 a 0 pwl(0 0 1 4)\nB1 o 0 v=if(v(a) > %d, sqrt(v(a) - 3), 7)\n.tran 0.25 1\n.print tran v(o)";
    const Waves waves = simulate(format(cards, 3), "");
    expect_near(value_at(waves, 1, 0.5), 7, 1e-9);
    expect_near(value_at(waves, 1, 1), 1, 1e-4);
    ck_assert_str_eq(attempt(format(cards, 3), "").messages, "");
    expect_failure(attempt(format(cards, 1), ""), 0, "takes a branch that has no value");
}
END_TEST

START_TEST(a_test_for_infinity_leaves_other_conditions_located) {
    const Waves waves =
        simulate("V1 a 0 1\nB1 0 o i=(time > 0.4001 && time < 0.4002) * if(abs(v(a)) < 1/0, v(a), 0)\n"
                 "C1 o 0 100u\n.tran 0.5 1 uic\n.print tran v(o)",
                 "");
    expect_near(cell(waves, -1, 1), 1, 1e-4);
}
END_TEST

START_TEST(a_steep_function_of_a_quotient_is_not_stepped_over) {
    static const char *const arguments[] = {"v(a)/v(r)", "sqrt(v(a)*v(a)*v(r))", "ln(exp(v(a)))"};
    for (int k = 0; k < COUNT_OF(arguments); k++) {
        const Waves waves =
            simulate(format("Va a 0 pwl(0 0 1 2)\nVr r 0 1\nB1 0 o i=exp(-((%s - 0.777)*2000)**2)\n"
                            "C1 o 0 1m\n.tran 0.25 1 uic\n.print tran v(o)",
                            arguments[k]),
                     "");
        expect_near(cell(waves, -1, 1), sqrt(PI) / 4, 2e-3);
    }
}
END_TEST

START_TEST(a_whole_quotient_has_itself_for_a_floor) {
    for (int divisor = 49; divisor <= 98; divisor += 49) {
        const Waves waves = simulate(format("V1 a 0 %1$d\nB1 o 0 v=floor(floor(time)/%1$d)\n.tran 0.5 100\n"
                                            ".print tran v(o) {floor(v(a)/%1$d)}",
                                            divisor),
                                     "");
        ck_assert_double_eq(value_at(waves, 1, divisor - 0.5), 0);
        ck_assert_double_eq(value_at(waves, 1, divisor + 0.5), 1);
        ck_assert_double_eq(cell(waves, 0, 2), 1);
    }
}
END_TEST

START_TEST(every_one_of_many_constant_power_loads_rests_at_its_high_root) {
    const char *cards = "V1 in 0 48\n.op\n.print op v(n1) v(n300)";
    for (int k = 1; k <= 300; k++)
        cards = format("%1$s\nR%2$d in n%2$d 1\nB%2$d n%2$d 0 i=100/v(n%2$d)", cards, k);
    const Waves waves = simulate(cards, "");
    for (int column = waves.columns - 2; column < waves.columns; column++)
        expect_near(cell(waves, 0, column), 24 + sqrt(24 * 24 - 100), 1e-4);
}
END_TEST

/* 12 V less 0.1 ohm times sqrt(v - 1). */
START_TEST(a_branch_needs_no_value_at_the_first_guess) {
    const double root = (-0.1 + sqrt(0.01 + 44)) / 2;
    for (int uic = 0; uic < 2; uic++)
        expect_near(cell(simulate(format("V1 a 0 12\nR1 a o 0.1\nB1 o 0 i=v(o) < 20 ? sqrt(v(o) - 1) : "
                                         "0.5\n.tran 1 1 %s\n.print tran v(o)",
                                         uic ? "uic" : ""),
                                  ""),
                         0, 1),
                    root * root + 1, 1e-4);
}
END_TEST

START_TEST(a_sine_that_runs_wild_in_a_branch_not_taken_costs_nothing) {
    simulate("V1 a 0 pwl(0 0 1 1)\nB1 o 0 v=v(a) < 0.5 ? sin(exp(60*v(a) - 30)) : 0\n.tran 0.1 1\n"
             ".meas tran mean avg {v(a) < 0.5 ? sin(exp(60*v(a) - 30)) : 0}",
             "");
    ck_assert_double_lt(report_number("steps"), 1000);
    /* The sine integral at 1. */
    expect_near(report_number("measures.mean"), 0.946083070367 / 60, 1e-7);
}
END_TEST

SUITE(switching, a_small_ramp_after_a_large_one_is_not_taken_for_sliding,
      a_timer_in_a_burst_is_not_taken_for_a_sliding_switch,
      a_junction_interpolated_at_an_event_does_not_throw_the_run_off,
      a_transistor_without_depletion_capacitance_snaps_off,
      a_parasitic_transient_that_no_probe_sees_is_stepped_over, a_measure_still_sees_every_spike,
      a_brief_pulse_with_a_lasting_effect_is_not_stepped_over, a_converter_does_not_repeat_its_rejected_steps,
      a_condition_that_rests_on_its_threshold_is_as_the_comparison_says,
      two_ideal_switches_hand_a_current_over_without_leaving_the_rails,
      the_operating_point_is_a_stable_one_or_the_hinted_one,
      a_circuit_with_no_solution_is_stopped_and_its_element_named, switches_have_hysteresis,
      a_pspice_switch_is_smooth_between_its_ends, a_cut_current_does_not_ring,
      a_narrow_window_is_not_stepped_over, switching_times_do_not_drift,
      an_oscillator_starts_from_a_small_disturbance, an_oscillator_starts_from_its_unstable_operating_point,
      a_diode_without_capacitance_cuts_off_a_coil, positive_feedback_without_capacitance_snaps_over,
      a_steep_formula_is_not_trusted_for_having_been_flat, a_smooth_pulse_of_time_is_not_stepped_over,
      a_regulator_with_no_operating_point_starts_from_rest,
      a_branch_that_is_taken_and_has_no_value_is_warned_of,
      a_test_for_infinity_leaves_other_conditions_located, a_steep_function_of_a_quotient_is_not_stepped_over,
      a_whole_quotient_has_itself_for_a_floor, every_one_of_many_constant_power_loads_rests_at_its_high_root,
      a_branch_needs_no_value_at_the_first_guess, a_sine_that_runs_wild_in_a_branch_not_taken_costs_nothing)
