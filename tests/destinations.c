/* Where outputs go, and what they may replace. */
#include "harness.h"

static const char *const DIVIDER = "divider\nV1 a 0 1\nR1 a 0 1\n.tran 1 2\n",
                         *const ROWS = "time,v(a)\n0,1\n1,1\n2,1\n";

START_TEST(no_output_replaces_a_netlist) {
    write_file("a.net", DIVIDER);
    write_file("b.net", DIVIDER);
    write_file("plain", DIVIDER);
    write_file("parts.cir", "* no dot cards\nR1 a b 1\n");
    succeed("iconv -t UTF-16 a.net >wide.txt; cp a.net odd.svg; md5sum * >.sums");
    static const char *const flags[] = {"-o *.net",
                                        "-o *.net plain",
                                        "b.net -o plain",
                                        "b.net --report parts.cir",
                                        "b.net -o wide.txt",
                                        "b.net --plot odd.svg",
                                        "b.net plain -o results/ --report a.net"};
    for (int k = 0; k < COUNT_OF(flags); k++)
        expect_failure(shell("wrsim %s", flags[k]), 2, "is a netlist");
    succeed("md5sum -c .sums");
    succeed("for k in 1 2; do wrsim a.net -o rows.net --report report.net || exit; done");
}
END_TEST

START_TEST(a_path_is_treated_as_what_it_is) {
    write_file("a.net", DIVIDER);
    ck_assert_str_eq(succeed("file=$(mktemp /dev/shm/wrsim-XXXXXX); echo old >$file; wrsim a.net -o $file; "
                             "cat $file; rm $file")
                         .output,
                     ROWS);
    succeed("echo old >log; wrsim a.net -o /dev/stdout >>log; wrsim a.net -o /dev/fd/3 3>>log");
    ck_assert_str_eq(read_file("log"), format("old\n%s%s", ROWS, ROWS));
    succeed("mkdir folder; ln -s target folder/link; wrsim a.net -o folder/link && test -L folder/link");
    ck_assert_str_eq(read_file("folder/target"), ROWS);
    ck_assert_str_eq(succeed("mkfifo pipe; cat pipe & wrsim a.net -o pipe; wait").output, ROWS);
}
END_TEST

START_TEST(a_name_may_be_as_long_as_the_file_system_allows) {
    write_file("a.net", DIVIDER);
    const char *name = format("%0250d.csv", 0);
    succeed("wrsim a.net -o %s && wrsim a.net -o %s", name, name);
    ck_assert_str_eq(read_file(name), ROWS);
    expect_failure(shell("wrsim a.net -o 00%s", name), 1, "too long");
}
END_TEST

START_TEST(every_output_is_tried_before_the_run) {
    write_file("endless.net", "endless\nV1 a 0 sin(0 1 1)\nR1 a b 1\nC1 b 0 1\n.tran 1k 1meg 0 1u\n");
    static const char *const flags[] = {"--plot nowhere/a.svg", "--report nowhere/a.yaml", "--report .",
                                        "endless.net -o results/ --report nowhere/a.yaml"};
    for (int k = 0; k < COUNT_OF(flags); k++) {
        const Run run = shell("wrsim endless.net %s", flags[k]);
        expect_failure(run, 1, "cannot write");
        ck_assert_str_eq(run.output, "");
    }
    expect_failure(shell("wrsim endless.net --plot nowhere/a.svg --report report.yaml"), 1, "nowhere/a.svg");
    ck_assert_str_eq(report_text("status"), "failed");
}
END_TEST

START_TEST(a_pipe_may_be_non_blocking) {
    write_file("a.net", "many rows\nV1 a 0 sin(0 1 1)\n.tran 1m 30\n");
    write_file("unblock.py", "import os, sys\nos.set_blocking(0, False)\nos.set_blocking(1, "
                             "False)\nos.execvp('wrsim', sys.argv)\n");
    succeed("(sleep 0.3; cat a.net) | python3 unblock.py - | (sleep 0.6; cat) >piped.csv; wrsim a.net | cmp "
            "- piped.csv");
}
END_TEST

START_TEST(a_sweep_that_runs_out_of_room_keeps_its_rows) {
    write_file("out.csv", "old\n");
    write_file("a.net", "sweep\nV1 a 0 sin(0 {level} 1)\n.step param level 1 4 1\n.tran 1m 100\n");
    expect_failure(shell("ulimit -f 400; wrsim a.net -o out.csv"), 1, "out.csv.partial");
    ck_assert_str_eq(read_file("out.csv"), "old\n");
    const Waves kept = waves_parse(read_file("out.csv.partial"));
    ck_assert_int_gt(kept.rows, 1000);
    ck_assert_double_eq(cell(kept, -1, 0), 1);
}
END_TEST

START_TEST(an_unusable_scratch_folder_is_named) {
    write_file("a.net", format("%s.step temp list 1 2\n", DIVIDER));
    write_file("b.net", DIVIDER);
    expect_failure(shell("TMPDIR=/nowhere wrsim a.net"), 1,
                   "in /nowhere: No such file or directory; set TMPDIR");
    expect_failure(shell("TMPDIR=/nowhere wrsim b.net --format raw"), 1, "in /nowhere");
    succeed("TMPDIR=/nowhere wrsim b.net --plot b.svg");
}
END_TEST

SUITE(destinations, no_output_replaces_a_netlist, a_path_is_treated_as_what_it_is,
      a_name_may_be_as_long_as_the_file_system_allows, every_output_is_tried_before_the_run,
      a_pipe_may_be_non_blocking, a_sweep_that_runs_out_of_room_keeps_its_rows,
      an_unusable_scratch_folder_is_named)
