/* Likely mistakes get a word, and healthy netlists none. */
#include "harness.h"

static void expect_warning(const char *cards, const char *words) {
    expect_failure(attempt(cards, ""), 0, words);
}

static void expect_silence(const char *cards, const char *flags) {
    const Run run = attempt(cards, flags);
    ck_assert_msg(!run.status && !run.messages[0], "%s: %s", cards, run.messages);
}

START_TEST(a_node_with_one_connection_is_named) {
    expect_warning("V1 in 0 1\nR1 in out 1k\nC1 out 0 1n\nR2 otu 0 1k\n.op",
                   "node 'otu' has only one connection, to R2");
    expect_warning("V1 in 0 1\nX1 in s\n.subckt s a\nR1 a mid 1\nC1 mid 0 1\nR2 mdi 0 1\n.ends\n.op",
                   "'X1.mdi'");
    expect_silence("V1 in 0 1\nR1 in out 1k\n.tran 1 1\n.print tran v(out)", "--probe 'v(in)'");
    expect_silence(
        "V1 in 0 1\nR1 in out 1k\nB1 copy 0 v=v(out)\nR2 in NC_01 1\nT1 in 0 far 0 z0=50 td=1\n.op", "");
}
END_TEST

START_TEST(a_transient_with_only_an_ac_source_is_told_so) {
    expect_warning("Vcc p 0 5\nR2 p b 1\nVin a 0 ac 1\nR1 a b 1\n.tran 1 1", "the AC value of Vin");
    expect_silence("Vin a 0 ac 1 sin(0 1 1)\nR1 a 0 1\n.tran 1 1", "");
    expect_silence("Vin a 0 ac 1\nR1 a b 1\nC1 b 0 1\n.ic v(b)=1\n.tran 1 1", "");
    expect_silence("Vin a 0 ac 1\nB1 b 0 v=time\nR1 a b 1\n.tran 1 1", "");
    expect_silence("Vin a 0 ac 1\nR1 a 0 1\n.ac lin 1 1 1", "");
}
END_TEST

START_TEST(a_decimal_comma_is_pointed_out) {
    expect_warning("V1 a 0 sin(0 3,3 1k)\n.tran 1m 2m",
                   "2:15: warning: this comma parts two values, 3 and 3");
    expect_warning("V1 a 0 1\n.tran 1u 2,5u", "2 and 5u");
    expect_warning("V1 a 0 ac 0,5\n.ac lin 1 1 1", "0 and 5");
    expect_warning("V1 a 0 {x}\n.step param x list 1,5 2,5\n.op", "1 and 5");
    expect_failure(attempt("V1 a 0 1\nC1 a 0 4,7u\n.op", ""), 2, "decimal point");
    static const char *const healthy[] = {
        "a 0 sin(0,3,1k)",      "a 0 sin(0, 3, 1k)",   "a,0 sin(0 3 1k)",        "a 0 pwl(0,0 1m,5 2,0)",
        "a 0 pwl(0 0,1 1,2 0)", "a 0 pwl (0,0) (1,1)", "a 0 pulse(0,5 1m,1u,1u)"};
    for (int k = 0; k < COUNT_OF(healthy); k++)
        expect_silence(format("V1 %s\n.tran 1m 2m", healthy[k]), "");
}
END_TEST

START_TEST(a_schematic_is_told_from_a_netlist) {
    write_file("a.asc", "Version 4\r\nSHEET 1 880 680\r\nWIRE 0 0 16 0\r\n");
    write_file("a.kicad_sch", "(kicad_sch (version 20230121)\n)\n");
    const Run run = shell("wrsim a.asc");
    expect_failure(run, 2, "an LTspice schematic");
    ck_assert_ptr_null(strstr(run.messages, "WIRE"));
    expect_failure(shell("wrsim a.kicad_sch"), 2, "Export > Netlist");
    expect_failure(attempt(".include a.asc\n.op", ""), 2, "View > SPICE Netlist");
    write_file("b.net", "Version 4 of the divider\nV1 a 0 1\n.op\n");
    succeed("wrsim b.net");
}
END_TEST

START_TEST(a_missing_lapack_is_mentioned_where_it_is_needed) {
    write_file("liblapack.so.3", "not a library");
    write_file("tank.net", "tank\nL1 a 0 1\nC1 a 0 1\nB1 a 0 i=v(a)**3-v(a)\n.tran 1 100\n");
    expect_failure(shell("LD_LIBRARY_PATH=. wrsim tank.net"), 0, "LAPACK");
}
END_TEST

START_TEST(the_examples_are_healthy) {
    ck_assert_str_eq(succeed("wrsim \"$ROOT/netlists\" --check").messages, "");
}
END_TEST

START_TEST(stepping_a_source_that_has_a_waveform_is_pointed_out) {
    expect_warning("V1 a 0 sin(1 1 1k)\n.step V1 list 2 3\n.tran 1m 1m",
                   "3:7: warning: this sets the DC value of V1");
    ck_assert_ptr_null(strstr(attempt("V1 a 0 sin(1 1 1k)\n.step V1 list 2 3\n.op", "").messages, "warning"));
}
END_TEST

START_TEST(an_instances_parameter_that_names_only_a_node_is_pointed_out) {
    const char *cards = ".subckt s a\nR1 a 0 {r}\nB1 a 0 i=v(a)\n.ends\nI1 0 n 1\n.op";
    expect_warning(format("%s\nX1 n s r=1 a=5", cards), "does not read the parameter 'a'");
    expect_silence(format("%s\nX1 n s r=1", cards), "");
}
END_TEST

START_TEST(a_title_that_joins_two_nodes_is_pointed_out) {
    write_file("a.net", "Cload out gnd 1n\nV1 out 0 1\n.op\n");
    expect_failure(shell("wrsim a.net"), 0, "looks like an element");
    write_file("b.net", "Lowpass filter at 1kHz\nV1 filter 0 1\n.op\n");
    ck_assert_str_eq(succeed("wrsim b.net").messages, "");
}
END_TEST

START_TEST(impossible_couplings_are_pointed_out) {
    const char *cards = "I1 0 p ac 1\nL1 p 0 1m\nL2 s 0 1m\nL3 t 0 4m\nR2 s 0 10\nR3 t 0 10\n.ac list 1k";
    /* With L2 and L3 uncoupled, the least eigenvalue is 1 - k sqrt(2). */
    expect_warning(format("%s\nK1 L1 L2 0.71\nK2 L1 L3 0.71", cards),
                   "10:1: warning: no real windings have the couplings of L3");
    expect_silence(format("%s\nK1 L1 L2 0.70\nK2 L1 L3 0.70", cards), "");
    expect_silence(format("%s\nK1 L1 L2 L3 1", cards), "");
    expect_silence(format("%s\nK1 L1 L2 -1\nK2 L3 L1 -1\nK3 L2 L3 1", cards), "");
    expect_warning(format("%s\nK1 L1 L2 L3 0.2\nK2 L2 L1 0.3", cards),
                   "L1 and L2 are already coupled; the coefficients add up to 0.5");
}
END_TEST

START_TEST(a_decimal_comma_in_a_gain_or_a_coefficient_is_pointed_out) {
    expect_warning("V1 a 0 1\nE1 b 0 a 0 2,5\n.op", "2 and 5");
    expect_warning("V1 a 0 1\nF1 a 0 V1 1,5m\n.op", "1 and 5m");
    expect_warning("V1 a 0 1\nR1 a 0 1k tc=0,004\n.op", "0 and 004");
    expect_warning("V1 a 0 1\nR1 a 0 1k tc=3,9m\n.op", "3 and 9m");
    expect_silence("V1 a 0 1\nR1 a 0 1k tc=0,0\nR2 a 0 1k tc=0,1e-6\nE1 b 0 a,0 2\nE2 c 0 poly(1) a 0 "
                   "0,2\nE3 d 0 a,0,2\n.op",
                   "");
}
END_TEST

START_TEST(a_product_without_its_star_is_pointed_out) {
    expect_warning(".param R=1k\nV1 a 0 {2R}\n.op", "write 2*R");
    expect_warning("V1 a 0 {2pi*1k}\n.op", "write 2*pi");
    expect_silence(".param k=2 R=1\nV1 a 0 {1k*k + 5V + 2R2}\n.op", "");
}
END_TEST

START_TEST(a_parameter_called_temp_is_no_temperature) {
    const char *cards = ".param temp=127\nI1 0 a 1m\nR1 a 0 1k tc1=0.01\n.op";
    expect_warning(cards, "2:8: warning: this parameter does not set the temperature");
    expect_silence(format("%s\n.temp {temp}", cards), "");
    expect_near(cell(simulate(format("%s\n.temp {temp}", cards), ""), 0, 1), 2, 1e-9);
}
END_TEST

SUITE(slips, a_node_with_one_connection_is_named, a_transient_with_only_an_ac_source_is_told_so,
      a_decimal_comma_is_pointed_out, a_schematic_is_told_from_a_netlist,
      a_missing_lapack_is_mentioned_where_it_is_needed, the_examples_are_healthy,
      stepping_a_source_that_has_a_waveform_is_pointed_out,
      an_instances_parameter_that_names_only_a_node_is_pointed_out,
      a_title_that_joins_two_nodes_is_pointed_out, impossible_couplings_are_pointed_out,
      a_decimal_comma_in_a_gain_or_a_coefficient_is_pointed_out, a_product_without_its_star_is_pointed_out,
      a_parameter_called_temp_is_no_temperature)
