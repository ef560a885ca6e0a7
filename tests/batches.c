/* Batches of netlists. */
#include "harness.h"

static void write_source(const char *path, int volts) {
    write_file(path, format("source\nV1 a 0 %d\n.tran 1 1\n.measure tran level max v(a)\n", volts));
}

START_TEST(a_batch_mirrors_the_tree_and_goes_on_past_a_bad_netlist) {
    succeed("mkdir -p in/deep");
    write_source("in/one.net", 1);
    write_source("in/deep/two.cir", 2);
    write_file("in/bad.net", "bad\nR1 a\n.tran 1 1\n");
    write_file("in/notes.txt", "not a netlist\n");
    const Run run = shell("wrsim in -o out --report report.yaml");
    expect_failure(run, 2, "in/bad.net:2:");
    ck_assert_str_eq(succeed("find out -type f | sort").output,
                     "out/deep/two.csv\nout/one.csv\nout/summary.csv\n");
    ck_assert_str_eq(read_file("out/deep/two.csv"), "time,v(a)\n0,2\n1,2\n");
    expect_text(run.output, "level=2");
    ck_assert_str_eq(succeed("cut -d, -f1,2,5 out/summary.csv").output,
                     "netlist,status,level\nin/bad.net,bad input,\nin/deep/two.cir,ok,2\nin/one.net,ok,1\n");
    ck_assert_double_eq(report_number("runs.2.measures.level"), 1);
}
END_TEST

START_TEST(two_inputs_never_share_an_output) {
    succeed("mkdir x y");
    write_source("x/a.net", 1);
    write_source("x/a.cir", 2);
    write_source("y/a.net", 3);
    write_source("y/summary.net", 4);
    succeed("wrsim x/a.net x/a.cir y/a.net y/summary.net -o out");
    ck_assert_str_eq(succeed("grep -h '^1,' out/*.csv | sort").output, "1,1\n1,2\n1,3\n1,4\n");
    expect_text(read_file("out/summary.csv"), "netlist,status");
}
END_TEST

START_TEST(an_output_never_replaces_an_input) {
    write_source("a.net", 1);
    write_file("b.net", "reads a table\nV1 a 0 pwl file=a.csv\n.tran 1 1\n");
    write_file("a.csv", "0,0\n1,5\n");
    succeed("ln -s a.net link");
    static const char *const commands[] = {"a.net b.net -o .", "b.net -o a.csv", "a.net -o link",
                                           "a.net --report ./a.net", "a.net --times a.csv -o a.csv"};
    for (int k = 0; k < COUNT_OF(commands); k++)
        expect_failure(shell("wrsim %s", commands[k]), 2, "is an input");
    expect_failure(shell("wrsim a.net -o x --report x"), 2, "two outputs");
    ck_assert_str_eq(read_file("a.csv"), "0,0\n1,5\n");
    expect_text(read_file("a.net"), "V1 a 0 1");
}
END_TEST

START_TEST(the_files_of_models_and_stimuli_are_inputs_too) {
    static const char *const cards[] = {"A1 [a] m\n.model m filesource(file=\"a.csv\")",
                                        "A1 [a] m\n.model m d_source input_file=a.csv",
                                        "V1 a 0 stimulus=s\n.stimulus s pwl file=a.csv"};
    for (int k = 0; k < COUNT_OF(cards); k++) {
        write_file("a.csv", "0 0s\n1 1s\n");
        write_file("a.net", format("reads a table\n%s\n.tran 1 1\n", cards[k]));
        write_source("b.net", 1);
        expect_failure(shell("wrsim a.net -o a.csv"), 2, "is an input");
        expect_failure(shell("wrsim a.net b.net -o ."), 2, "is an input");
        ck_assert_str_eq(read_file("a.csv"), "0 0s\n1 1s\n");
    }
}
END_TEST

START_TEST(names_stay_text) {
    succeed("mkdir in");
    write_file("in/=cmd|'x', \"y\": z.net", "odd\nV1 a 0 1\n.tran 1 1\n.print tran {-v(a)}\n");
    succeed("cd in && wrsim ./*.net =* -o ../out --report ../report.yaml --probe '-v(a)'");
    expect_text(read_file("out/summary.csv"), "\n\"'=cmd|'x', \"\"y\"\": z.net\",ok");
    ck_assert_str_eq(succeed("head -qn1 out/=* | uniq").output, "time,'-v(a)\n");
    ck_assert_str_eq(report_text("runs.1.netlist"), "=cmd|'x', \"y\": z.net");
}
END_TEST

START_TEST(the_batch_script_leaves_pictures_and_a_log) {
    succeed("mkdir in");
    write_source("in/one.net", 1);
    write_file("in/bad.net", "bad\nR1 a\n.tran 1 1\n");
    expect_failure(shell("\"$ROOT/scripts/batch\" in out --reltol 1e-5"), 2, "bad.net");
    ck_assert_str_eq(succeed("ls out").output, "messages.log\none.csv\none.svg\nreport.yaml\nsummary.csv\n");
}
END_TEST

SUITE(batches, a_batch_mirrors_the_tree_and_goes_on_past_a_bad_netlist, two_inputs_never_share_an_output,
      an_output_never_replaces_an_input, the_files_of_models_and_stimuli_are_inputs_too, names_stay_text,
      the_batch_script_leaves_pictures_and_a_log)
