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

START_TEST(a_missing_gnuplot_is_found_before_the_run) {
    expect_failure(shell("PATH=/nowhere \"$WRSIM\" \"$ROOT/netlists/rlc.net\" -o rlc.csv --plot rlc.svg"), 1,
                   "gnuplot-nox");
    expect_failure(shell("PATH=/nowhere \"$WRSIM\" \"$ROOT/netlists\" -o results/ --plot svg"), 1,
                   "gnuplot-nox");
    ck_assert_str_eq(succeed("find . -name '*.csv*'").output, "");
}
END_TEST

START_TEST(a_long_run_shows_its_progress_on_a_terminal) {
    write_file("long.net", "long\nV1 a 0 sin(0 1 1)\nR1 a b 1\nC1 b 0 1\n.tran 10 100 0 1n\n");
    write_file("sweep.yaml", "sweep: {temp: [1, 2]}");
    static const char *const flags[] = {"-o long.csv", "--parareal 4 -o long.csv",
                                        "--accuracy 1e-3 -o long.csv", "--config sweep.yaml -o long.csv",
                                        "long.net -o results/"};
    for (int k = 0; k < COUNT_OF(flags); k++)
        expect_text(
            succeed("rm -f screen; script -qfc 'echo $$ >pid; exec wrsim long.net %s' screen >/dev/null &\n"
                    "until grep -qs left screen; do sleep 0.1; done; kill $(cat pid); wait; cat screen",
                    flags[k])
                .output,
            "---]   0%  ");
}
END_TEST

START_TEST(a_hopeless_run_names_what_holds_its_step_down) {
    static const char *const cases[][2] = {
        {"V1 a 0 sin(0 1 1)\nR1 a b 1\nC1 b 0 1\n.tran 10 100 0 0.1n", "because TMAX"},
        {"Vclock a 0 pulse(0 1 0 1n 1n 4n 10n)\nR1 a b 1\nC1 b 0 1n\n.options reltol=1e-4\n.tran 100 "
         "1k\n.step temp list 1 2",
         "Vclock repeats every 1e-08 s"},
        {"L1 tank 0 1n\nC1 tank 0 1n ic=1\nB1 tank 0 i=v(tank)**3-v(tank)\n.tran 100 1k uic",
         "moves that fast"}};
    for (int k = 0; k < COUNT_OF(cases); k++)
        write_file(format("%d.net", k), format("hopeless\n%s\n", cases[k][0]));
    succeed("for k in 0 1 2; do wrsim $k.net -j 1 >/dev/null 2>$k.messages & pids=\"$pids $!\"; done\n"
            "for k in 0 1 2; do until grep -qs . $k.messages; do sleep 0.1; done; done; sleep 0.5; kill "
            "$pids; wait");
    for (int k = 0; k < COUNT_OF(cases); k++) {
        expect_text(read_file(format("%d.messages", k)), cases[k][1]);
        ck_assert_str_eq(succeed("grep -c 'at this rate' %d.messages", k).output, "1\n");
    }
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
      a_missing_gnuplot_is_found_before_the_run, a_hopeless_run_names_what_holds_its_step_down,
      a_long_run_shows_its_progress_on_a_terminal, bash_completes_flags_and_their_words)
