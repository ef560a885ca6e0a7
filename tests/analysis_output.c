/* Which analysis goes where, and in which format. */
#include "harness.h"

#include "analysis/analysis.h"

static const char *const FILTER =
    ".param r=1k\nV1 a 0 1 ac 1\nR1 a b {r}\nC1 b 0 1u\n.tran 1m 2m\n.ac lin 3 100 300\n.dc V1 0 1 1";

START_TEST(the_first_analysis_is_the_default) {
    const Run run = attempt(FILTER, "");
    expect_failure(run, 0, "also has .dc, .ac");
    ck_assert_str_eq(waves_parse(run.output).header, "time,v(a),v(b)");
    ck_assert_str_eq(simulate(FILTER, "--analysis ac --probe 'vdb(b)'").header, "frequency,vdb(b)");
    expect_failure(attempt(FILTER, "--analysis noise"), 2, "no .noise");
}
END_TEST

START_TEST(the_print_card_of_an_analysis_that_is_not_run_is_passed_over) {
    const Run run = attempt("V1 a 0 2\nR1 a 0 1\n.op\n.pz a 0 a 0 vol pz\n.print PZ all\n.print op v(a)", "");
    expect_failure(run, 0, ".pz is not run");
    expect_text(run.output, "v(a)\n0,2\n");
}
END_TEST

START_TEST(messages_list_every_analysis) {
    expect_failure(attempt(FILTER, "--analysis pz"), 2, "one of: tran op pss dc ac noise tf");
    expect_failure(attempt("V1 a 0 1\n.pz", ""), 2, "has .tran, .op, .pss, .dc, .ac, .noise and .tf, and");
    expect_text(succeed("wrsim --help").output, " tran op pss dc ac noise tf\n");
}
END_TEST

START_TEST(each_analysis_has_one_turn) {
    unsigned taken = 0;
    for (int turn = 0; turn < ANALYSIS_KINDS; turn++)
        taken |= 1U << analysis_in_turn(turn);
    ck_assert_uint_eq(taken, (1U << ANALYSIS_KINDS) - 1);
}
END_TEST

START_TEST(a_folder_gets_them_all) {
    ck_assert_int_eq(attempt(FILTER, "-o all/ --plot svg").status, 0);
    ck_assert_str_eq(succeed("LC_ALL=C ls all | xargs").output,
                     "test.ac.csv test.ac.svg test.csv test.dc.csv test.dc.svg test.svg\n");
    expect_text(read_file("all/test.ac.svg"), "frequency (Hz)");
    expect_text(read_file("all/test.ac.svg"), "degrees");
    ck_assert_int_eq(attempt(format("%s\n.step param r list 1k 2k", FILTER), "-o steps/").status, 0);
    expect_near(cell(waves_parse(read_file("steps/test-2.ac.csv")), 0, 3), 1 / hypot(1, 0.4 * M_PI), 1e-9);
}
END_TEST

START_TEST(a_further_analysis_replaces_no_other_file) {
    attempt(FILTER, "");
    write_file("test.ac.net", "other\nV1 z 0 1\n.op\n");
    succeed("wrsim test.ac.net test.net -o all -j 1");
    expect_text(read_file("all/test.ac.csv"), "v(z)");
    expect_text(read_file("all/test.ac-2.csv"), "frequency");
}
END_TEST

START_TEST(a_rawfile_holds_complex_doubles) {
    attempt(FILTER, "--analysis ac --probe 'v(b)' --format raw -o file.raw");
    succeed("wrsim test.net --analysis ac --probe 'v(b)' --format raw | cat > pipe.raw");
    for (int k = 0; k < 2; k++) {
        const char *text = read_file(k ? "pipe.raw" : "file.raw");
        expect_text(text, "Flags: complex\nNo. Variables: 2\nNo. Points: 3 ");
        expect_text(text, "\t1\tv(b)\tvoltage\n");
        double rows[3][4];
        memcpy(rows, strstr(text, "Binary:\n") + strlen("Binary:\n"), sizeof rows);
        expect_near(rows[2][0], 300, 1e-9);
        expect_near(rows[2][3], -0.6 * M_PI / (1 + 0.36 * M_PI * M_PI), 1e-12);
    }
}
END_TEST

START_TEST(ngspice_loads_a_rawfile) {
    attempt(format("%s\n.step param r list 1k 2k", FILTER), "--analysis ac --format raw -o file.raw");
    write_file("load.cir", "load\n.control\nload file.raw\nprint mag(v(b))[0]\n.endc\n");
    const char *printed = strstr(shell("ngspice -b load.cir").output, "[0] = ");
    ck_assert_ptr_nonnull(printed);
    expect_near(strtod(printed + strlen("[0] = "), NULL), 1 / hypot(1, 0.4 * M_PI), 1e-6);
}
END_TEST

SUITE(analysis_output, the_first_analysis_is_the_default,
      the_print_card_of_an_analysis_that_is_not_run_is_passed_over, messages_list_every_analysis,
      each_analysis_has_one_turn, a_folder_gets_them_all, a_further_analysis_replaces_no_other_file,
      a_rawfile_holds_complex_doubles, ngspice_loads_a_rawfile)
