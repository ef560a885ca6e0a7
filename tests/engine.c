/* Sources, operating points, consistent starts and failures. */
#include "harness.h"

START_TEST(sources_have_their_shapes) {
    const Waves waves =
        simulate("V1 a 0 pulse(1 3 1 1 2 1 6)\nV2 b 0 sin(1 2 0.25 1 0.5 30)\nV3 c 0 exp(0 2 1 2 4 1)\n"
                 "V4 d 0 pwl(0 0 2 4 3 1) r=0\nV5 e 0 sffm(0 1 0.5 2 0.1)\n.tran 0.5 10",
                 "--reltol 1e-7");
    expect_near(value_at(waves, 1, 7.5), 2, 1e-9);
    expect_near(value_at(waves, 1, 4.5), 1.5, 1e-9);
    expect_near(value_at(waves, 2, 2.5), 1 + 2 * exp(-0.75) * sin(0.75 * PI + PI / 6), 1e-5);
    expect_near(value_at(waves, 3, 5), 2 * (1 - exp(-2)) - 2 * (1 - exp(-1)), 1e-5);
    expect_near(value_at(waves, 4, 4), 2, 1e-9);
    expect_near(value_at(waves, 5, 3.5), sin(3.5 * PI + 2 * sin(0.7 * PI)), 1e-5);
}
END_TEST

START_TEST(controlled_sources_have_their_gains) {
    const Waves waves = simulate(
        "V1 a 0 2\nR1 a 0 4\nE1 e 0 a 0 3\nG1 0 g a 0 2\nRg g 0 5\nF1 0 f V1 2\nRf f 0 7\nH1 h 0 V1 6\n"
        "B1 b 0 v=v(a)^3 - i(V1)\n.op\n.print v(e) v(g) v(f) v(h) v(b) p(R1)",
        "");
    const double expected[] = {6, 20, -7, -3, 8.5, 1};
    for (int i = 0; i < COUNT_OF(expected); i++)
        expect_near(cell(waves, 0, i + 1), expected[i], 1e-9);
}
END_TEST

static double open_secondary(double t) {
    return 0.5 * sqrt(4 * 9) * 2 * PI * cos(2 * PI * t);
}

START_TEST(coupled_coils_follow_their_mutual_inductance) {
    const Waves waves =
        simulate("I1 0 a sin(0 1 1)\nL1 a 0 4\nL2 b 0 9\nK1 L1 L2 0.5\n.tran 0.01 2\n.print tran v(b)",
                 "--reltol 1e-6");
    ck_assert_double_lt(largest_error(waves, 1, open_secondary), 2e-3);
    ck_assert_double_eq(report_number("index"), 2);
}
END_TEST

START_TEST(an_index_2_current_is_right_from_the_first_row_and_after_each_corner) {
    const Waves waves =
        simulate("V1 a 0 pwl(0 0 1.05 2.1 2.05 1.1)\nC1 a 0 3\n.tran 0.1 3\n.print tran i(V1)", "");
    for (int row = 0; row < waves.rows; row++)
        expect_near(cell(waves, row, 1), row <= 10 ? -6 : row <= 20 ? 3 : 0, 1e-5);
}
END_TEST

START_TEST(the_index_is_reported) {
    static const char *const circuits[] = {"R1 a 0 1\nC1 a 0 1 ic=1", "V1 a 0 1\nR1 a b 1\nC1 b 0 1",
                                           "V1 a 0 1\nC1 a 0 1"};
    for (int index = 0; index < 3; index++) {
        simulate(format("%s\n.tran 1 2", circuits[index]), "");
        ck_assert_double_eq(report_number("index"), index);
    }
}
END_TEST

START_TEST(initial_conditions_hold_and_charge_is_shared) {
    expect_near(cell(simulate("R1 a 0 1\nC1 a 0 1 ic=2\n.tran 0.1 1", ""), -1, 1), 2 * exp(-1), 1e-3);
    expect_near(cell(simulate("R1 a 0 1\nC1 a 0 1\n.ic v(a)=3\n.tran 0.1 1", ""), -1, 1), 3 * exp(-1), 1e-3);
    expect_near(cell(simulate("R1 a 0 1t\nC1 a 0 1 ic=4\nC2 a 0 3 ic=0\n.tran 0.1 1 uic", ""), 0, 1), 1,
                1e-6);
}
END_TEST

START_TEST(a_nodeset_picks_among_operating_points) {
    for (int sign = -1; sign <= 1; sign += 2)
        expect_near(
            cell(simulate(format("B1 a 0 i=v(a)^3 - 4*v(a)\n.nodeset v(a)=%d\n.op", 3 * sign), ""), 0, 1),
            2 * sign, 1e-5);
}
END_TEST

START_TEST(the_operating_point_falls_back_when_newton_cycles) {
    /* From 0, Newton's method on x^3 - 2x + 2 goes to 1 and back for ever. */
    expect_near(cell(simulate("B1 a 0 i=v(a)^3 - 2*v(a) + 2\n.op", ""), 0, 1), -1.7692923542, 1e-5);
    ck_assert_str_ne(report_text("operating_point"), "newton");
}
END_TEST

START_TEST(a_diode_that_turns_on_within_a_step_is_solved_for) {
    /* Where the load is light, the step is long when the sine reaches the diode's knee. */
    const Run run = attempt(
        "V1 a b sin(0 16 50)\nRleak b 0 1meg\nD1 0 a m\nD2 0 b m\n.model m d is=14n n=2 cjo=50p tt=5u\n"
        ".tran 0 0.2\n.print tran v(b)",
        "");
    ck_assert_str_eq(run.messages, "");
    const Waves waves = waves_parse(run.output);
    /* No more than 17 uA can flow, which the diode passes at 0.37 V. */
    for (int row = 0; row < waves.rows; row++)
        ck_assert_double_gt(cell(waves, row, 1), -0.37);
}
END_TEST

START_TEST(singular_circuits_are_explained_by_name) {
    const Run loop = attempt("V1 a 0 1\nVother a 0 2\n.op", "");
    expect_failure(loop, 2, "V1");
    expect_text(loop.messages, "Vother");
    expect_failure(attempt("I1 0 lonely 1\n.op", ""), 2, "lonely");
}
END_TEST

START_TEST(a_failed_run_keeps_its_rows_and_says_when_and_where) {
    const Run run = attempt("C1 out 0 1 ic=1\nB1 0 out i=v(out)^2\n.tran 0.1 2 uic", "");
    expect_failure(run, 1, "v(out)");
    expect_near(value_at(waves_parse(run.output), 1, 0.5), 2, 0.01);
    ck_assert_str_eq(report_text("status"), "failed");
    expect_near(report_number("stopped_at"), 1, 0.01);
}
END_TEST

static double small_rise(double time) {
    return 1e-7 * -expm1(-time / 1e-6);
}

START_TEST(a_small_current_is_resolved_beside_a_large_one) {
    const Waves waves = simulate("V1 a 0 pulse(0 1 0 1f)\nR1 a b 10meg\nL1 b 0 10\nV2 c 0 1\nL2 c 0 "
                                 "1u\n.tran 0.2u 100u uic\n.print tran i(L1)",
                                 "");
    ck_assert_double_lt(largest_error(waves, 1, small_rise), 1e-10);
}
END_TEST

START_TEST(the_gain_of_a_long_chain_does_not_overflow_its_operating_point) {
    succeed("awk 'BEGIN { for (k = 1; k <= 5001; k++) print \"X\" k, \"n\" (k - 1), \"n\" k, \"inv\" }' "
            ">chain.lib");
    const Waves waves = simulate(
        ".model n nmos vto=0.7 kp=110u lambda=0.04\n.model p pmos vto=-0.7 kp=50u lambda=0.05\n.global vdd\n"
        ".subckt inv a y\nM1 y a 0 0 n w=2u l=1u\nM2 y a vdd vdd p w=4u l=1u\n.ends\n.include chain.lib\nVdd "
        "vdd 0 3.3\nV1 n0 0 0\n.op",
        "--probe n5000 --probe n5001");
    expect_near(cell(waves, 0, waves.columns - 2), 0, 1e-6);
    expect_near(cell(waves, 0, waves.columns - 1), 3.3, 1e-6);
}
END_TEST

SUITE(engine, sources_have_their_shapes, controlled_sources_have_their_gains,
      coupled_coils_follow_their_mutual_inductance,
      an_index_2_current_is_right_from_the_first_row_and_after_each_corner, the_index_is_reported,
      initial_conditions_hold_and_charge_is_shared, a_nodeset_picks_among_operating_points,
      the_operating_point_falls_back_when_newton_cycles, a_diode_that_turns_on_within_a_step_is_solved_for,
      singular_circuits_are_explained_by_name, a_failed_run_keeps_its_rows_and_says_when_and_where,
      a_small_current_is_resolved_beside_a_large_one,
      the_gain_of_a_long_chain_does_not_overflow_its_operating_point)
