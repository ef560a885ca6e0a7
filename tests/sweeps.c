/* Sweeps, from .step cards and from YAML, and the rest of the configuration. */
#include "harness.h"

static const char *const DIVIDER =
    ".param top=1 bottom=1\nV1 a 0 12\nR1 a b {top}\nR2 b 0 {bottom}\n.tran 1 1\n.print tran v(b)";

static Run stepped(const char *steps, const char *flags) {
    return attempt(format("%s\n%s", DIVIDER, steps), flags);
}

START_TEST(nested_steps_are_one_tidy_table) {
    const Run run = stepped(".step param top list 1 2\n.step param bottom 1 4 3", "");
    ck_assert_str_eq(
        run.output,
        "top,bottom,time,v(b)\n1,1,0,6\n1,1,1,6\n2,1,0,4\n2,1,1,4\n1,4,0,9.6\n1,4,1,9.6\n2,4,0,8\n2,4,1,8\n");
    ck_assert_double_eq(report_number("runs.3.parameters.bottom"), 4);
    ck_assert_str_eq(stepped(".step param top list 1 2\n.step param bottom 1 4 3", "-j 1").output,
                     run.output);
}
END_TEST

START_TEST(decades_and_temperatures_can_be_stepped) {
    const Waves decades = waves_parse(stepped(".step dec param top 1 100 2", "").output);
    ck_assert_int_eq(decades.rows, 10);
    expect_near(cell(decades, 2, 0), sqrt(10), 1e-9);
    expect_near(cell(decades, -1, 2), 12.0 / 101, 1e-9);
    const Waves warm = simulate("I1 0 a 1\nR1 a 0 1 tc1=0.01\n.step temp list 27 77\n.tran 1 1", "");
    expect_near(cell(warm, -1, 2), 1.5, 1e-9);
}
END_TEST

START_TEST(a_sweep_into_a_folder_has_a_file_for_each_run) {
    ck_assert_int_eq(stepped(".step param top list 1 2\n.measure tran level max v(b)", "-o out/").status, 0);
    ck_assert_str_eq(read_file("out/test-2.csv"), "time,v(b)\n0,4\n1,4\n");
    expect_text(read_file("out/summary.csv"), "level");
    expect_text(read_file("out/summary.csv"), "test-2");
}
END_TEST

START_TEST(one_bad_point_does_not_stop_the_sweep) {
    const Run run =
        attempt(".var x\n.eq x: exp(x) = a\n.param a=1\n.step param a list 1 -1 2\n.tran 1 1", "");
    ck_assert_int_eq(run.status, 1);
    expect_text(run.output, "\n2,1,0.693");
    ck_assert_str_eq(report_text("runs.1.status"), "failed");
}
END_TEST

START_TEST(bad_steps_are_refused) {
    expect_failure(stepped(".step param top 1 5 0", ""), 2, "test.net:8:");
    expect_failure(stepped(".step param tpo list 1 2", ""), 2, "tpo");
    expect_failure(stepped(".step param top list 1\n.step param top list 2", ""), 2, "already swept");
}
END_TEST

START_TEST(a_flag_beats_the_configuration_which_beats_the_netlist) {
    write_file("c.yaml", "step: 0.25\nparameters: {top: 2}\nprobes: ['v(a,b)']\nsweep:\n  bottom: {from: 1, "
                         "to: 4, step: 3}\n");
    const Run run = stepped(".options step=0.5", "--config c.yaml");
    ck_assert_str_eq(run.output, "bottom,time,\"v(a,b)\"\n1,0,8\n1,1,8\n4,0,4\n4,1,4\n");
    ck_assert_double_eq(report_number("runs.0.steps"), 4);
    const Run flagged = stepped("", "--config c.yaml --step 0.1 --param bottom=10 --probe 'v(b)'");
    ck_assert_str_eq(flagged.output, "time,v(b)\n0,10\n1,10\n");
    ck_assert_double_eq(report_number("steps"), 10);
}
END_TEST

START_TEST(an_unknown_key_gets_its_line_and_the_nearest_name) {
    write_file("c.yaml", "method: trap\nreltoll: 1e-3\nstep: soon\n");
    const Run run = stepped("", "--config c.yaml");
    expect_failure(run, 2, "c.yaml:2:1: error: unknown key 'reltoll'; did you mean 'reltol'?");
    expect_text(run.messages, "c.yaml:3:7: error:");
    write_file("c.yaml", "probes: [v(b)\n");
    expect_failure(stepped("", "--config c.yaml"), 2, "not YAML");
}
END_TEST

START_TEST(the_value_of_an_element_is_stepped_whatever_follows_it) {
    static const struct {
        const char *fields;
        double factor;
    } resistors[] = {{"1k tc=0.01,1e-4", 1.11},
                     {"tc=0.01,1e-4 1k", 1.11},
                     {"1k x2", 0.5},
                     {"1k noiseless", 1},
                     {"resistance=1k", 1}};
    for (int k = 0; k < COUNT_OF(resistors); k++) {
        const char *cards = format("I1 0 a 1m\nR1 a 0 %s\n.temp 37", resistors[k].fields);
        expect_near(cell(simulate(format("%s\n.step R1 list 2k 3k\n.op", cards), ""), 1, 2),
                    3 * resistors[k].factor, 1e-9);
        expect_near(
            cell(simulate(format("%s\n.control\nalter R1 2k\nop\nprint v(a)\n.endc", cards), ""), 0, 1),
            2 * resistors[k].factor, 1e-9);
    }
    const char *mosfet = "V1 d 0 3\nM1 d d 0 0 n\n.model n nmos(vto=1 kp=1m)";
    expect_near(
        cell(simulate(format("%s\n.control\nalter M1 m=3\nop\nprint i(V1)\n.endc", mosfet), ""), 0, 1), -6e-3,
        1e-9);
    expect_failure(attempt(format("%s\n.step M1 list 1 2\n.op", mosfet), ""), 2, "no main value");
}
END_TEST

SUITE(sweeps, nested_steps_are_one_tidy_table, decades_and_temperatures_can_be_stepped,
      a_sweep_into_a_folder_has_a_file_for_each_run, one_bad_point_does_not_stop_the_sweep,
      bad_steps_are_refused, a_flag_beats_the_configuration_which_beats_the_netlist,
      an_unknown_key_gets_its_line_and_the_nearest_name,
      the_value_of_an_element_is_stepped_whatever_follows_it)
