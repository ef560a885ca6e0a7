/* Plots, the progress bar and completion. */
#include "harness.h"

START_TEST(a_plot_has_a_panel_for_each_unit_and_a_legend) {
    succeed("wrsim \"$ROOT/netlists/rlc.net\" -o rlc.csv --plot rlc.svg");
    static const char *const words[] = {">time (ms)<", ">V<",     ">mA<",
                                        ">v(out)<",    ">i(L1)<", "Series RLC circuit"};
    for (int k = 0; k < COUNT_OF(words); k++)
        expect_text(read_file("rlc.svg"), words[k]);
    succeed("wrsim \"$ROOT/netlists/rlc.net\" --plot rlc.png");
    ck_assert(!memcmp(read_file("rlc.png"), "\x89PNG", 4));
    expect_failure(shell("wrsim \"$ROOT/netlists/rlc.net\" --plot rlc.gif"), 2, ".svg");
}
END_TEST

START_TEST(thinning_keeps_a_narrow_peak) {
    const Run run = attempt(
        "V1 a b pulse(0 70 0.5 1n 1n 1n 9)\nV2 b 0 sin(0 1 5k)\n.tran 0.1 1\n.print tran v(a)", "--plot -");
    expect_text(run.output, " 70 ");
    ck_assert_ptr_null(strstr(run.output, "time,"));
}
END_TEST

START_TEST(a_sweep_is_plotted_with_its_parameters) {
    attempt("V1 a 0 {level}\n.step param level list 1 2\n.tran 1 1", "--plot sweep.svg");
    expect_text(read_file("sweep.svg"), "v(a) level=2");
}
END_TEST

START_TEST(names_stay_text_in_a_plot) {
    write_file("odd.net", "`touch ran` \"; system('touch ran') <b>@x\nV1 a 0 1\n.tran 1 1\n");
    succeed("wrsim odd.net --plot '|touch ran.svg'");
    ck_assert_str_eq(succeed("ls").output, "odd.net\n|touch ran.svg\n");
    expect_text(read_file("|touch ran.svg"), "`touch ran` \"; system('touch ran') &lt;b>@x");
}
END_TEST

START_TEST(without_gnuplot_the_csv_is_still_written) {
    expect_failure(shell("PATH=/nowhere \"$WRSIM\" \"$ROOT/netlists/rlc.net\" -o rlc.csv --plot rlc.svg"), 1,
                   "gnuplot-nox");
    expect_text(read_file("rlc.csv"), "\n0.004,");
}
END_TEST

START_TEST(a_long_run_shows_its_progress_on_a_terminal) {
    write_file("long.net", "long\nV1 a 0 sin(0 1 1)\nR1 a b 1\nC1 b 0 1\n.tran 10 100 0 1n\n");
    const Run run =
        succeed("script -qfc 'echo $$ >pid; exec wrsim long.net -o long.csv' screen >/dev/null &\n"
                "until grep -qs left screen; do sleep 0.1; done; kill $(cat pid); wait; cat screen");
    expect_text(run.output, "---]   0%  ");
}
END_TEST

static const char *completions(const char *before, const char *word) {
    return succeed(
               "source \"$ROOT/scripts/completion.bash\"; _wrsim wrsim '%s' '%s'; echo \"${COMPREPLY[@]}\"",
               word, before)
        .output;
}

START_TEST(bash_completes_flags_and_their_words) {
    ck_assert_str_eq(completions("wrsim", "--par"), "--param --parareal\n");
    ck_assert_str_eq(completions("--wr", "ga"), "gauss-seidel\n");
    ck_assert_str_eq(completions("--method", "bdf"), "bdf bdf1 bdf2 bdf3 bdf4 bdf5\n");
    ck_assert_str_eq(completions("--report", ""), "\n");
}
END_TEST

SUITE(seeing, a_plot_has_a_panel_for_each_unit_and_a_legend, thinning_keeps_a_narrow_peak,
      a_sweep_is_plotted_with_its_parameters, names_stay_text_in_a_plot,
      without_gnuplot_the_csv_is_still_written, a_long_run_shows_its_progress_on_a_terminal,
      bash_completes_flags_and_their_words)
