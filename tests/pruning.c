/* What a large circuit leaves out, since no probe depends on it. */
#include "harness.h"

static const char INVERTERS[] =
    ".model n nmos vto=0.7 kp=110u cgso=0.3n cgdo=0.3n cbd=2f\n"
    ".model p pmos vto=-0.7 kp=50u cgso=0.3n cgdo=0.3n cbd=3f\n"
    ".subckt inverter a y vdd\nM1 y a 0 0 n w=2u l=1u\nM2 y a vdd vdd p w=4u l=1u\n"
    "C1 y 0 10f\n.ends\nVdd vdd 0 3.3\nVin n0 0 pwl(0 0 1n 0 1.1n 3.3)\n"
    ".include chain.lib\n.tran 5p 25n\n";

static void write_chain(void) {
    succeed("awk 'BEGIN { for (k = 1; k <= 300; k++) print \"X\" k, \"n\" (k - 1), \"n\" k, \"vdd inverter\" "
            "}' >chain.lib");
}

START_TEST(logic_far_downstream_is_left_out_but_its_load_is_not) {
    write_chain();
    const char *cards = format("%s.meas tran rise when v(n10)=1.65 rise=1\n.print tran v(n10)", INVERTERS);
    simulate(cards, "--reltol 1e-6");
    const double whole = report_number("measures.rise");
    ck_assert_ptr_null(strstr(read_file("report.yaml"), "unknowns_left_out"));
    simulate(cards, "");
    ck_assert_double_gt(report_number("unknowns_left_out"), 280);
    expect_near(report_number("measures.rise"), whole, 1e-12);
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
    write_chain();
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

SUITE(pruning, logic_far_downstream_is_left_out_but_its_load_is_not, nothing_is_left_out_that_a_probe_can_see,
      a_faint_signal_through_plain_capacitors_is_kept)
