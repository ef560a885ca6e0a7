/* The command line, the CSV and the report. */
#include "harness.h"

static const char *const DIVIDER = "V1 In 0 pwl(0 0 1 3)\nR1 In Out 2\nR2 Out 0 1\n.tran 0.5 1";

START_TEST(the_default_columns_are_the_nodes_as_spelt) {
    const Run run = attempt(DIVIDER, "");
    ck_assert_str_eq(run.output, "time,v(In),v(Out)\n0,0,0\n0.5,1.5,0.5\n1,3,1\n");
    ck_assert_str_eq(run.messages, "");
}
END_TEST

START_TEST(probes_on_the_command_line_replace_those_of_the_netlist) {
    const Run run =
        attempt(format("%s\n.print tran v(in)", DIVIDER), "--probe 'v(in,out)' --probe '{i(R1)*2}'");
    ck_assert_str_eq(run.output, "time,\"v(in,out)\",{i(R1)*2}\n0,0,0\n0.5,1,1\n1,2,2\n");
}
END_TEST

START_TEST(a_flag_beats_the_netlist) {
    const char *cards = format("%s\n.options step=0.01", DIVIDER);
    simulate(cards, "");
    ck_assert_double_eq(report_number("steps"), 100);
    simulate(cards, "--step 0.1");
    ck_assert_double_eq(report_number("steps"), 10);
}
END_TEST

START_TEST(a_reader_that_leaves_ends_the_run_quietly) {
    write_file("long.net", "long\nV1 a 0 sin(0 1 1)\n.tran 1n 1000\n");
    const Run run = succeed("wrsim long.net | head -2");
    ck_assert_str_eq(run.output, "time,v(a)\n0,0\n");
    ck_assert_str_eq(run.messages, "");
}
END_TEST

START_TEST(check_analyses_without_simulating) {
    const Run run = attempt(DIVIDER, "--check");
    ck_assert_int_eq(run.status, 0);
    expect_text(run.output, "unknowns: 3\nindex: 1\n");
    ck_assert_ptr_null(strstr(run.output, "steps"));
}
END_TEST

START_TEST(bad_usage_is_named) {
    expect_failure(attempt(DIVIDER, "--reltoll 1"), 2, "did you mean --reltol?");
    expect_failure(attempt(DIVIDER, "--method rk4"), 2, "one of");
    expect_failure(attempt(DIVIDER, "--param nothing=1"), 2, "nothing");
    expect_failure(shell("wrsim"), 2, "--help");
}
END_TEST

START_TEST(every_flag_in_the_help_is_in_the_manual) {
    const Run run = succeed(
        "for flag in $(wrsim --help | grep -oE '^  (-., )?--[a-z-]+' | grep -oE -- '--.*'); do echo $flag;"
        "sed 's/\\\\-/-/g' \"$ROOT/man/wrsim.1\" | grep -cE -- \"$flag( |$)\" >/dev/null || echo $flag >&2; "
        "done");
    expect_text(run.output, "--reltol\n");
    ck_assert_str_eq(run.messages, "");
}
END_TEST

START_TEST(a_multiplier_that_needs_lapack_is_called_unknown) {
    write_file("liblapack.so.3", "not a library");
    expect_text(succeed("LD_LIBRARY_PATH=. wrsim \"$ROOT/netlists/buck_steady.net\"").messages,
                "multiplier unknown");
}
END_TEST

SUITE(output, a_multiplier_that_needs_lapack_is_called_unknown, the_default_columns_are_the_nodes_as_spelt,
      probes_on_the_command_line_replace_those_of_the_netlist, a_flag_beats_the_netlist,
      a_reader_that_leaves_ends_the_run_quietly, check_analyses_without_simulating, bad_usage_is_named,
      every_flag_in_the_help_is_in_the_manual)
