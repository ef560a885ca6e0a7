/* Large logic: its operating point, and the work that it spares where the probes do not look. */
#include "harness.h"

static const char *const INVERTERS =
    ".include chain.lib\n.model n nmos vto=0.7 kp=100u cgdo=0.3n\n.model p pmos vto=-0.7 kp=100u cgdo=0.3n\n"
    ".subckt inv a y\nM1 y a 0 0 n w=2u l=1u\nM2 y a vdd vdd p w=2u l=1u\nC1 y 0 20f\n.ends\n.global vdd\n"
    "Vdd vdd 0 3.3\nV1 n0 0 pwl(0 0 0.2n 3.3)\n.tran 20p 12n\n";

static void write_chain(int count) {
    succeed(
        "awk 'BEGIN { for (k = 1; k <= %d; k++) print \"X\" k, \"n\" (k - 1), \"n\" k, \"inv\" }' >chain.lib",
        count);
}

/* What follows the probes by ten stages has no part in them, so a short chain gives the answer. */
START_TEST(mostly_idle_logic_turns_to_relaxation_unless_that_is_off) {
    const char *cards =
        format("%s.measure tran delay when v(n90)=1.65\n.print tran v(n20) v(n90) i(Vdd)", INVERTERS);
    write_chain(100);
    simulate(cards, "--reltol 1e-6");
    const double delay = report_number("measures.delay");
    write_chain(2000);
    simulate(cards, "");
    expect_near(report_number("measures.delay"), delay, 5e-4 * delay);
    ck_assert_double_gt(report_number("wr.blocks"), 10);
    ck_assert_str_eq(succeed("wrsim -j 1 test.net").output, succeed("wrsim -j 2 test.net").output);
    simulate(cards, "--wr off");
    expect_near(report_number("measures.delay"), delay, 5e-4 * delay);
    ck_assert_ptr_null(strstr(read_file("report.yaml"), "\nwr:"));
    simulate(format("%s\n.options wr=off", cards), "--wr auto");
    ck_assert_double_gt(report_number("wr.blocks"), 10);
    expect_text(succeed("wrsim --help | grep -e '--wr '").output, "[auto]");
}
END_TEST

START_TEST(what_only_loads_the_probes_takes_fewer_steps) {
    write_chain(300);
    const Waves expected = simulate(INVERTERS, "--probe 'v(n4)' --reltol 1e-4");
    const double steps = report_number("steps");
    ck_assert_double_lt(largest_difference(simulate(INVERTERS, "--probe 'v(n4)'"), expected), 2e-3);
    ck_assert_double_lt(report_number("steps"), steps / 2);
}
END_TEST

/* The edges are far briefer than the run, yet the charge on the peak detector follows the width of a pulse.
 */
START_TEST(narrow_pulses_keep_their_width_along_a_chain) {
    Random generator = {3};
    for (int trial = 0; trial < 12; trial++) {
        const int stages = 2 * (10 + random_below(&generator, 30));
        write_chain(stages + 1);
        const char *cards = format(
            ".include chain.lib\n.model n nmos tox=15n vto=0.7 uo=500 cgdo=0.1n cbd=1f lambda=0.04\n"
            ".model p pmos tox=15n vto=-0.7 uo=200 cgdo=0.1n cbd=1f lambda=0.04\n.global vdd\nVdd vdd 0 3.3\n"
            ".subckt inv a y\nM1 y a 0 0 n w=2u l=1u\nM2 y a vdd vdd p w=4u l=1u\nC1 y 0 2f\n.ends\n"
            "V1 n0 0 pulse(3.3 0 %.3g 0.1n 0.1n 0.5n %.3g)\nM1 pk n%d vdd vdd p w=1u l=4u\nC1 pk 0 300f\n"
            "R1 pk 0 18meg\n.tran 4n 16u\n.print tran v(pk)",
            random_between(&generator, 1e-6, 4e-6), random_between(&generator, 2e-6, 7e-6), stages);
        ck_assert_double_lt(largest_difference(simulate(cards, ""), simulate(cards, "--reltol 1e-6")), 0.02);
    }
}
END_TEST

START_TEST(logic_far_downstream_is_left_out_but_its_load_is_not) {
    write_chain(300);
    const char *cards = format("%s.meas tran rise when v(n10)=1.65 rise=1\n.print tran v(n10)", INVERTERS);
    simulate(cards, "--reltol 1e-6");
    const double whole = report_number("measures.rise");
    ck_assert_ptr_null(strstr(read_file("report.yaml"), "unknowns_left_out"));
    simulate(cards, "");
    ck_assert_double_gt(report_number("unknowns_left_out"), 280);
    expect_near(report_number("measures.rise"), whole, 1e-12);
    simulate(cards, "--wr gauss-seidel");
    ck_assert_double_gt(report_number("unknowns_left_out"), 280);
    expect_near(report_number("measures.rise"), whole, 1e-12);
    simulate(cards, "--wr gauss-seidel --wr-blocks 4");
    ck_assert_ptr_null(strstr(read_file("report.yaml"), "unknowns_left_out"));
}
END_TEST

/* Each of these lets the far end of the chain reach a probe. */
START_TEST(nothing_is_left_out_that_a_probe_can_see) {
    static const char *const paths[] = {
        ".print tran v(n10) i(Vdd)",
        ".print tran v(n10)\n.meas tran peak max v(n300)",
        ".print tran v(quiet)\nCc n300 quiet 1f\nRq quiet 0 1k",
        ".print tran v(far)\nT1 n300 0 far 0 z0=1meg td=1n\nRt far 0 1meg",
        ".print tran v(flag)\nB1 flag 0 v=v(n300) > 1.65 ? 1 : 0",
    };
    write_chain(300);
    for (int k = 0; k < COUNT_OF(paths); k++) {
        simulate(format("%s%s", INVERTERS, paths[k]), "");
        ck_assert_msg(!strstr(read_file("report.yaml"), "unknowns_left_out"), "%s", paths[k]);
    }
}
END_TEST

/* Equal capacitors in series, each loaded by one to ground, divide by the golden ratio squared in each
 * section. */
START_TEST(a_faint_signal_through_plain_capacitors_is_kept) {
    succeed("awk 'BEGIN { for (k = 1; k <= 300; k++) print \"Cs\" k, \"n\" (k - 1), \"n\" k, \"1p\\nCg\" k, "
            "\"n\" k, 0, \"1p\" }' >ladder.lib");
    const Waves waves =
        simulate(".include ladder.lib\nV1 n0 0 pwl(0 0 1 1)\n.tran 0.1 1 uic\n.print tran v(n10)", "");
    expect_near(cell(waves, -1, 1) / pow((1 + sqrt(5)) / 2, -20), 1, 1e-3);
}
END_TEST

/* Pairs of cross-coupled NAND gates of uneven sizes, each set and reset by two earlier ones. */
START_TEST(the_operating_point_of_many_latches_needs_no_continuation) {
    Random dice = {5};
    const char *gates = "Vq q0 0 3.3\nVp p0 0 3.3";
    for (int k = 1; k <= 200; k++)
        for (const char *side = "qpq"; side[1]; side++)
            gates =
                format("%s\nX%c%d %c%d %c%d %c%d nand w=%g", gates, *side, k, "pq"[random_below(&dice, 2)],
                       random_below(&dice, k), side[1], k, *side, k, random_between(&dice, 1e-6, 8e-6));
    const Run run = attempt(
        format(
            "%s\n.model n nmos level=2 vto=0.7 nsub=2e16 tox=20n rsh=50\n"
            ".model p pmos level=2 vto=-0.7 nsub=2e16 tox=20n uo=200 rsh=90\n.global vdd\nVdd vdd 0 3.3\n"
            ".subckt nand a b y w=1\nM1 y a m 0 n w={w} l=1u\nM2 m b 0 0 n w={w} l=1u\n"
            "M3 y a vdd vdd p w=5u l=1u\nM4 y b vdd vdd p w=5u l=1u\n.ends\n.op\n.print op v(q200) v(p200)",
            gates),
        "");
    ck_assert_int_eq(run.status, 0);
    ck_assert_str_eq(report_text("operating_point"), "newton");
    ck_assert_double_lt(report_number("newton_iterations"), 100);
}
END_TEST

/* Nodes behind pass transistors creep up to a threshold, where only leakage holds them. */
START_TEST(the_operating_point_of_pass_transistor_logic_needs_no_continuation) {
    for (uint64_t seed = 0; seed < 4; seed++) {
        Random dice = {seed};
        const char *cards =
            "Vdd n1 0 3.3\nV0 n0 0 0\n.model n nmos level=2 vto=0.7 kp=100u gamma=0.5 tox=20n\n"
            ".model p pmos level=2 vto=-0.7 kp=40u gamma=0.5 tox=20n\n.op\n.print op v(n299)";
        for (int k = 2; k < 300; k++) {
            const int input = random_below(&dice, k), gate = random_below(&dice, k);
            cards = format(random_below(&dice, 2) ? "%1$s\nM%2$d n%3$d n%4$d n%2$d 0 n w=5u l=1u"
                                                  : "%1$s\nM%2$d n%2$d n%3$d 0 0 n w=2u l=1u\n"
                                                    "Mp%2$d n%2$d n%4$d n1 n1 p w=4u l=1u",
                           cards, k, input, gate);
        }
        ck_assert_int_eq(attempt(cards, "").status, 0);
        ck_assert_str_eq(report_text("operating_point"), "newton");
    }
}
END_TEST

/* With the transistors off, eleven equal capacitors in series share a step. */
START_TEST(large_capacitors_from_gate_to_drain_are_a_path) {
    const char *cards = "Vs s 0 pwl(0 0 1n 0.5)\nCs s n9 1n\nCg n0 0 1n\n.model n nmos vto=1\n.tran 1n 2n "
                        "uic\n.print tran v(n0)";
    for (int k = 0; k < 9; k++)
        cards = format("%1$s\nM%2$d n%3$d n%2$d 0 0 n\nC%2$d n%3$d n%2$d 1n", cards, k, k + 1);
    for (int k = 0; k < 300; k++)
        cards = format("%1$s\nRp%2$d s p%2$d 1k\nCp%2$d p%2$d 0 1p", cards, k);
    expect_near(cell(simulate(cards, ""), -1, 1), 0.5 / 11, 1e-5);
    ck_assert_double_ge(report_number("unknowns_left_out"), 300);
}
END_TEST

SUITE(logic, the_operating_point_of_many_latches_needs_no_continuation,
      the_operating_point_of_pass_transistor_logic_needs_no_continuation,
      narrow_pulses_keep_their_width_along_a_chain, mostly_idle_logic_turns_to_relaxation_unless_that_is_off,
      what_only_loads_the_probes_takes_fewer_steps, logic_far_downstream_is_left_out_but_its_load_is_not,
      nothing_is_left_out_that_a_probe_can_see, a_faint_signal_through_plain_capacitors_is_kept,
      large_capacitors_from_gate_to_drain_are_a_path)
