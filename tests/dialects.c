/* What LTspice, PSpice, ngspice and Xyce write, read unchanged. Expected values are closed forms, or ngspice
   46's where that is said. */
#include "harness.h"

static double value_in(const char *dialect, const char *formula) {
    return cell(simulate(format("V1 x 0 -2\nB1 a 0 v=%s\n.op\n.print op v(a)", formula),
                         format("--dialect %s", dialect)),
                0, 1);
}

START_TEST(each_dialect_reads_formulas_in_its_own_way) {
    static const struct {
        const char *dialect, *formula;
        double value;
    } cases[] = {{"auto", "2^3^2", 512},
                 {"ngspice", "2^3^2", 64},
                 {"ltspice", "2^3", 0},
                 {"ltspice", "if(0.4,1,2)", 2},
                 {"auto", "if(0.4,1,2)", 1},
                 {"ltspice", "sqrt(v(x))+sqrt(9)", 3},
                 {"ltspice", "ln(v(x))", 0.69314718056},
                 {"pspice", "v(x)**3", 8},
                 {"ltspice", "v(x)**3", -8},
                 {"xyce", "log(100)", 2},
                 {"ngspice", "u(0)", 0.5},
                 {"ngspice", "pwr(v(x),2)", -4}};
    for (int i = 0; i < COUNT_OF(cases); i++)
        ck_assert_msg(fabs(value_in(cases[i].dialect, cases[i].formula) - cases[i].value) < 1e-9, "%s in %s",
                      cases[i].formula, cases[i].dialect);
}
END_TEST

START_TEST(an_included_file_has_its_own_dialect) {
    write_file("part.lib", ".subckt part o\nB1 o 0 v=1^1\n.ends\n.backanno\n");
    const Waves waves = simulate(".include part.lib\nX1 a part\nB1 b 0 v=1^1\n.op\n.print op v(a) v(b)", "");
    expect_near(cell(waves, 0, 1), 0, 1e-12);
    expect_near(cell(waves, 0, 2), 1, 1e-12);
    expect_failure(attempt(".lib standard.dio\nD1 a 0 1N4148\n.op", ""), 2, "WRSIM_LIBRARY_PATH");
    succeed("mkdir lib && echo '.model 1N4148 d' >lib/standard.dio && WRSIM_LIBRARY_PATH=lib wrsim test.net");
    write_file("converted.inc", "R1 a 0 4\n");
    expect_near(cell(simulate("I1 0 a 1\ninclude \"converted.inc\"\n.op\n.save v(a)", ""), 0, 1), 4, 1e-9);
}
END_TEST

START_TEST(loose_spellings_are_read) {
    write_file("open.lib", ".subckt first a\nR1 a 0 1\n.subckt second a\nR1 a 0 {n*2}\n.ends\n");
    const Waves waves =
        simulate(".include open.lib\nI1 0 a 1\nX1 a second n=3\nI2 0 b 1\n.if(1>2)\nR2 b 0 1\n.else\n"
                 "R2 b 0 r=(2>1 ? 5 : 7)\n.endif\n.op\n.print op v(a) v(b) v(a)",
                 "");
    ck_assert_str_eq(waves.header, "time,v(a),v(b),v(a)");
    expect_near(cell(waves, 0, 1), 6, 1e-9);
    expect_near(cell(waves, 0, 2), 5, 1e-9);
    expect_failure(attempt(".include open.lib\nX1 a second n=3 typo=1\n.op", ""), 2, "typo");
}
END_TEST

START_TEST(a_control_block_runs_its_analyses_and_no_command) {
    write_file("deck.cir",
               "title\nV1 a 0 1\nR1 a b 1k\nR2 b 0 1k\n.control\nlet stop = 2m\nif $?batchmode\nquit\nelse\n"
               "tran 1m $&stop\nlet twice = 2*v(b)\nwrdata stray.txt twice\nend\nalter R2 = 3k\n"
               "tran 1m 1m\nplot b\nshell touch ran\n.endc\n");
    succeed("wrsim deck.cir -o out/");
    ck_assert_str_eq(read_file("out/deck.csv"), "time,twice\n0,1\n0.001,1\n0.002,1\n");
    ck_assert_str_eq(read_file("out/deck.tran2.csv"), "time,b\n0,0.75\n0.001,0.75\n");
    ck_assert(!read_file("ran") && !read_file("stray.txt"));
}
END_TEST

START_TEST(random_parameters_repeat_with_their_seed) {
    const char *cards = ".step param run 1 400 1\nV1 a 0 {agauss(5, 3, 3)}\n.op";
    const Run first = attempt(cards, "-q");
    const Waves waves = waves_parse(first.output);
    double sum = 0, squares = 0;
    for (int row = 0; row < waves.rows; row++) {
        sum += cell(waves, row, 2) - 5;
        squares += pow(cell(waves, row, 2) - 5, 2);
    }
    expect_near(sum / waves.rows, 0, 0.2);
    expect_near(squares / waves.rows, 1, 0.25);
    ck_assert(!strcmp(first.output, attempt(cards, "-q").output));
    ck_assert(strcmp(first.output, attempt(cards, "-q --seed 2").output) != 0);
}
END_TEST

START_TEST(laplace_sources_follow_their_transforms) {
    const Waves waves = simulate("V1 in 0 pwl(0 0 1 0 1 1)\nE1 a 0 laplace {v(in)} = {exp(-2*s)/(1+s)}\n"
                                 "E2 b 0 in 0 laplace=exp(-sqrt(s))\n.tran 1 5\n.print tran v(a) v(b)",
                                 "");
    expect_near(value_at(waves, 1, 4), 1 - exp(-1), 1e-3);
    expect_near(value_at(waves, 2, 5), erfc(0.25), 1e-3);
    const char *table = "V1 in 0 ac 1\nE1 a 0 freq {v(in)} = (10,0,0) (1k,-20,80)\n";
    expect_near(cell(simulate(format("%s.ac list 100\n.print ac vdb(a)", table), ""), 0, 1), -10, 1e-9);
    expect_failure(attempt(format("%s.tran 1m 1", table), ""), 2, "causal");
}
END_TEST

START_TEST(ltspice_devices_switch_where_they_should) {
    const Waves waves =
        simulate("V1 a 0 pwl(0 0 5 5 10 0)\nA1 a 0 0 0 0 0 s 0 schmitt vt=2.5 vh=1 vhigh=5\n"
                 "A2 n 0 s 0 0 n q 0 dflop td=0.25\nD1 a d ideal\nR1 d 0 9\n"
                 ".model ideal d(ron=1 roff=1g vfwd=1)\n.tran 0.1 10\n.print tran v(s) v(q) v(d)\n"
                 ".measure tran up when v(s)=2.5 rise=1\n.measure tran down when v(s)=2.5 fall=1\n"
                 ".measure tran toggled when v(q)=0.5",
                 "");
    expect_near(report_number("measures.up"), 3.5, 1e-6);
    expect_near(report_number("measures.down"), 8.5, 1e-6);
    expect_near(report_number("measures.toggled"), 3.75, 1e-6);
    expect_near(value_at(waves, 3, 5), 3.6, 1e-6);
}
END_TEST

START_TEST(xspice_logic_divides_a_clock) {
    simulate(
        "V1 c 0 1\nA1 c clock osc\nA2 clock third divider\nA3 n third null null q n flop\nA4 [q] [out] dac\n"
        ".model osc d_osc(cntl_array=[0 2] freq_array=[0.5meg 1.5meg])\n.model divider d_fdiv(div_factor=3)\n"
        ".model flop d_dff\n.model dac dac_bridge(out_high=5)\n.tran 0.1u 20u\n"
        ".measure tran period trig v(out) val=2.5 rise=1 targ v(out) val=2.5 rise=2",
        "");
    expect_near(report_number("measures.period"), 6e-6, 1e-11);
    expect_failure(attempt("A1 a b m\n.model m table2d\n.op", ""), 2, "table2d is not supported");
}
END_TEST

START_TEST(a_modulated_source_may_have_a_delay) {
    const Waves waves = simulate("V1 a 0 sffm(0.3 1 10k 3 1k 0.13m 20 50)\n.tran 20u 0.2m", "");
    expect_near(value_at(waves, 1, 1.4e-4), 0.3 + sin(0.2 * PI + 5 * PI / 18 + 3 * sin(0.02 * PI + PI / 9)),
                1e-3);
}
END_TEST

/* ngspice gives 8.90168 mA. */
START_TEST(a_transistor_goes_into_quasi_saturation) {
    const Waves waves =
        simulate("Vb b 0 0.8\nVc c 0 1\nQ1 c b 0 n\n.model base npn rc=1 rb=100\n"
                 ".model n ako:base npn rco=50 gamma=1e-9 vo=5 quasimod=1\n.temp 60\n.op\n.print op @q1[ic]",
                 "");
    expect_near(cell(waves, 0, 1), 8.90168e-3, 1e-5);
}
END_TEST

START_TEST(a_node_called_noise_is_no_mark_of_pspice) {
    const char *cards = "V1 noise 0 3\nB1 alias 0 v=v(noise)^2\n.op";
    expect_near(cell(simulate(format("%s\n.probe v(noise) v(alias)", cards), ""), 0, 2), 9, 1e-9);
    simulate(format("%s\n.probe v(alias(*)) noise(alias(*))", cards), "");
    ck_assert_str_eq(report_text("dialect"), "pspice");
}
END_TEST

SUITE(dialects, each_dialect_reads_formulas_in_its_own_way, an_included_file_has_its_own_dialect,
      loose_spellings_are_read, a_control_block_runs_its_analyses_and_no_command,
      random_parameters_repeat_with_their_seed, laplace_sources_follow_their_transforms,
      ltspice_devices_switch_where_they_should, xspice_logic_divides_a_clock,
      a_modulated_source_may_have_a_delay, a_transistor_goes_into_quasi_saturation,
      a_node_called_noise_is_no_mark_of_pspice)
