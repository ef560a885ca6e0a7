/* The netlist language and its dialects. */
#include "harness.h"

static double first_probe(const char *cards) {
    return cell(simulate(cards, ""), -1, 1);
}

START_TEST(formulas_follow_the_usual_rules) {
    static const struct {
        const char *formula;
        double value;
    } cases[] = {{"-2^2", -4},          {"(-2)**3", -8},
                 {"2^3^2", 512},        {"log(e)", 1},
                 {"1 < 2 ? 3 : 4", 3},  {"7 % 4", 3},
                 {"1k/4m", 25e4},       {"i*u", 6},
                 {"limit(9, 0, 2)", 2}, {"table(1.5, 1, 10, 2, 30)", 20},
                 {"twice(u) + !0", 7},  {"1 && 0 || 1", 1}};
    for (int i = 0; i < COUNT_OF(cases); i++)
        expect_near(first_probe(format(".param i=2 u={i+1}\n.func twice(x) {2*x}\nV1 a 0 {%s}\n.op",
                                       cases[i].formula)),
                    cases[i].value, 1e-9);
}
END_TEST

START_TEST(subcircuits_nest_and_take_parameters) {
    const char *cards = ".param top=1k\n.global vcc\nV1 vcc 0 6\nX1 out pair params: ratio=2\n"
                        ".subckt pair o params: ratio=1\nXa vcc o leg r={top}\nXb o 0 leg r={top*ratio} m=2\n"
                        ".subckt leg p n r=1\nR1 p mid {r/2}\nR2 mid n {r/2}\n.ends\n.ends\n.op\n.print "
                        "v(out) v(X1.Xb.mid) i(V1)";
    const Waves waves = simulate(cards, "");
    expect_near(cell(waves, 0, 1), 3, 1e-9);
    expect_near(cell(waves, 0, 2), 1.5, 1e-9);
    expect_near(cell(simulate(cards, "--param top=3k"), 0, 3), -1e-3, 1e-12);
}
END_TEST

START_TEST(libraries_give_the_section_that_is_asked_for) {
    succeed("mkdir 'My Parts'");
    write_file("My Parts/Corners.lib", ".lib fast\n.param r=1\n.endl\n.lib slow\n.param r=3\n.endl\n");
    expect_near(first_probe(".lib \"my parts\\corners.LIB\" slow\nI1 0 a 1\nR1 a 0 {r}\n.op"), 3, 1e-9);
}
END_TEST

START_TEST(each_dialect_gives_the_same_circuit) {
    const Waves plain =
        simulate("V1 in 0 sin(0 1 1k)\nR1 in out 4700\nC1 out 0 100n\n.tran 10u 2m\n.print tran v(out)", "");
    static const char *const dialects[] = {
        "V1 N001 0 SINE(0 1 1K) Rser=4k7 ; LTspice\nC1 N001 0 100nF\n.tran 10u 2m\n.save V(N001)\n.lib "
        "standard.dio\n.backanno\n.end",
        "V1 +5V GND sin 0 1 1k\nR1 +5V Net-_R1-Pad2_ 4.7k\nC1 Net-_R1-Pad2_ GND 0.1u\n.save all\n.tran 10u "
        "2m\n.print tran v(Net-_R1-Pad2_)",
        "V_V1 $N_0001 0\n* between\n+SIN 0 1 1k\nR_R1 $N_0001 /out 4.7kOhm\nC_C1 /out 0 100n\n.ALIASES\nR_R1 "
        "R1(1=$N_0001)\n.ENDALIASES\n.TRAN 10us 2ms\n.PROBE V(/out)",
        "V1 in 0 sin(0 1 1k)\nR1 in out '47*100' $ ngspice\nC1 out 0 100n\n.control\ntran 10u 2m\nplot "
        "v(out)\n.endc",
        "V1 in 0 sin(0 1 1k)\nR1 in out 4700\nC1 out 0 100n\n.options timeint reltol=1e-3\n.tran 10u "
        "2m\n.print tran precision=12 v(out)"};
    for (int i = 0; i < COUNT_OF(dialects); i++)
        ck_assert_double_lt(largest_difference(simulate(dialects[i], ""), plain), 1e-3);
}
END_TEST

START_TEST(poly_value_and_table_sources) {
    const Waves waves =
        simulate("V1 a 0 2\nV2 b 0 3\nE1 p 0 poly(2) a 0 b 0 1 2 3 4 5 6\nE2 q 0 value={v(a)*v(b)}\n"
                 "E3 r 0 table {v(a)} = (0,0) (4,10)\n.op\n.print v(p) v(q) v(r)",
                 "");
    expect_near(cell(waves, 0, 1), 1 + 2 * 2 + 3 * 3 + 4 * 4 + 5 * 6 + 6 * 9, 1e-9);
    expect_near(cell(waves, 0, 2), 6, 1e-9);
    expect_near(cell(waves, 0, 3), 5, 1e-9);
}
END_TEST

START_TEST(resistors_follow_temperature) {
    expect_near(first_probe("I1 0 a 1\nR1 a 0 100 tc1=1m tc2=1u\n.temp 127\n.op"), 111, 1e-9);
}
END_TEST

START_TEST(errors_have_a_place_and_come_together) {
    const Run run = attempt("V1 a 0 1\nR1 a b oops\nD1 b 0 nomodel\n.tran 1 2\n.print tran v(c)", "");
    expect_failure(run, 2, "test.net:3:8: error:");
    expect_text(run.messages, "R1 a b oops\n");
    expect_text(run.messages, "test.net:4:8: error:");
    expect_text(run.messages, "test.net:6:");
    ck_assert_str_eq(run.output, "");
}
END_TEST

START_TEST(what_would_change_the_answer_is_refused) {
    static const char *const cases[][2] = {
        {"M1 a a 0 0 m\n.model m nmos level=70\n.op", "level 70"},
        {"%1 a a 0 m\n.op", "not a supported element"},
        {"D1 a 0 m\n.model m d bogus=2\n.op", "bogus"},
        {"R1 a 0 1 bogus=2\n.op", "bogus"},
        {".disto dec 10 1 1k", ".disto is not run"},
        {".options scalm=1u\n.op", "scalm"},
        {".control\nop\nwhile v(a) < 2\nalter V1 2\nop\nend\n.endc", "while"},
        {"X1 a s\n.subckt s p\nX1 p s\n.ends\n.op", "contains itself"},
        {".param p={q} q={p}\nR1 a 0 {p}\n.op", "in terms of itself"},
        {".include test.net\n.op", "includes itself"}};
    for (int i = 0; i < COUNT_OF(cases); i++)
        expect_failure(attempt(format("V1 a 0 1\n%s", cases[i][0]), ""), 2, cases[i][1]);
}
END_TEST

START_TEST(what_would_not_is_a_warning) {
    static const char *const cases[][2] = {{"R1 a 0 1M", "Meg"},
                                           {".disto dec 10 1 1k", ".disto is not run"},
                                           {".options itl4=100", "itl4"},
                                           {".control\nshell touch ran\n.endc", "skipped: shell"},
                                           {"C1 a b 1\nC2 b 0 1", "DC path"}};
    for (int i = 0; i < COUNT_OF(cases); i++)
        expect_failure(attempt(format("V1 a 0 1\n%s\n.op", cases[i][0]), ""), 0, cases[i][1]);
    ck_assert_ptr_null(read_file("ran"));
    expect_failure(shell("printf 'R1 a 0 1k\\nV1 a 0 1\\n.op' | wrsim -"), 0, "title");
}
END_TEST

START_TEST(a_node_with_no_dc_path_has_no_charge) {
    expect_near(first_probe("V1 a 0 8\nC1 a b 1n\nC2 b 0 3n\n.tran 1u 1m\n.print tran v(b)"), 2, 1e-6);
}
END_TEST

START_TEST(what_the_fuzzer_found_is_refused) {
    expect_failure(attempt(".var x whed* 1000\n.eq x: x = 1\n.tran 1 1", ""), 2, "cannot name an unknown");
}
END_TEST

START_TEST(likely_slips_get_a_warning) {
    expect_failure(attempt("V1 a 0 1\n.tran 2m 1u", ""), 0, "TSTEP is longer");
    expect_failure(attempt("V1 a 0 sin(0 1 1MHz)\n.tran 1u 2u", ""), 0, "millihertz");
    expect_failure(attempt("V1 a 0 pulse(0 1 0 1n 1n 2u 1u)\n.tran 1u 9u", ""), 0, "longer than the period");
    expect_failure(attempt("V1 a 0 1\n.tran 1 2\n.measure tran mean avg v(a) to=5", ""), 0, "is cut");
}
END_TEST

START_TEST(a_parameter_does_not_hide_the_keyword_of_a_source) {
    static const char *const sources[] = {"sine({dc} {ac} 1k) ac 1", "sine(dc ac 1k) ac 1",
                                          "ac 1 dc 7 sin(1 0.5 1k)", "pwl(0 1 0.25m 1.5) ac 1",
                                          "dc dc ac 1 sin 1 0.5 1k"};
    for (int k = 0; k < COUNT_OF(sources); k++) {
        const char *cards = format(
            ".param dc=1 ac=0.5\nV1 a 0 %s\n.tran 0.25m 0.25m\n.ac list 1\n.print ac vr(a)", sources[k]);
        expect_near(cell(simulate(cards, ""), -1, 1), 1.5, 1e-6);
        expect_near(cell(simulate(cards, "--analysis ac"), 0, 1), 1, 1e-12);
    }
    expect_near(cell(simulate(".param ac=3\nV1 a 0 ac ac\n.ac list 1\n.print ac vr(a)", ""), 0, 1), 3, 1e-12);
    expect_near(cell(simulate(".param dc=3\nV1 a 0 dc dc\n.op", ""), 0, 1), 3, 1e-12);
}
END_TEST

START_TEST(a_parameter_x_does_not_empty_a_charge_or_a_flux) {
    const Waves waves = simulate(".param x=1k\nI1 0 a 1m\nC1 a 0 q=1u*x\nV1 b 0 1\nL1 b 0 flux={2m*x}\n.tran "
                                 "1m 1m uic\n.print tran v(a) i(L1)",
                                 "");
    expect_near(cell(waves, -1, 1), 1, 1e-6);
    expect_near(cell(waves, -1, 2), 0.5, 1e-6);
    const Run run = attempt(".param x=2u\nI1 0 a 1m\nC1 a 0 q={x*v(a)}\n.tran 1m 1m uic", "");
    expect_failure(run, 0, "x is here the netlist's own");
    expect_near(cell(waves_parse(run.output), -1, 1), 0.5, 1e-6);
}
END_TEST

START_TEST(the_last_value_wins_under_any_name_of_a_parameter) {
    const char *bias = "V1 d 0 10\nV2 g 0 3\nM1 d g 0 0 n\n.print op id(M1)\n.op";
    expect_near(cell(simulate(format("%s\n.model n nmos(vto=1 vt0=2 kp=1m)", bias), ""), 0, 1), 0.5e-3, 1e-9);
    expect_near(cell(simulate(format("%s\n.model n nmos(vt0=2 vto=1 kp=1m)", bias), ""), 0, 1), 2e-3, 1e-9);
    expect_near(
        cell(simulate(format("%s\n.model old nmos(vto=1 kp=1m)\n.model n ako:old nmos(vt0=2)", bias), ""), 0,
             1),
        0.5e-3, 1e-9);
    expect_near(
        cell(simulate(format("%s\n.model n nmos(vto=1 kp=1m)\n.step nmos n(vt0) list 1 2", bias), ""), 1, 2),
        0.5e-3, 1e-9);
    const Waves altered = simulate(".model dm d(cjo=10p m=0)\nV1 a 0 0 ac 1\nD1 0 a dm\n.control\naltermod "
                                   "dm cj0=20p\nac lin 1 1meg 1meg\nprint mag(i(V1))\n.endc",
                                   "");
    expect_near(cell(altered, 0, 1), 2 * PI * 1e6 * 20e-12, 1e-9);
}
END_TEST

START_TEST(a_dielectric_is_no_count_of_copies) {
    expect_failure(attempt("V1 a 0 1\nC1 a 0 100n X7R\n.op", ""), 2, "3:13: error: unexpected 'X7R'");
    expect_near(cell(simulate("I1 0 a 1\nR1 a 0 14 x7\n.op", ""), 0, 1), 2, 1e-12);
}
END_TEST

START_TEST(scale_applies_to_the_sizes_on_cards_as_in_ngspice) {
    const Waves waves =
        simulate(".option scale=1u defl=1u defw=10u\n.model rm r(rsh=100 narrow=0.25u)\n.model d3 d(level=3 "
                 "is=1e-3)\n.model d1 d(is=1e-3)\n.model n nmos(vto=1 kp=1m)\n"
                 "I1 0 a 1m\nR1 a 0 rm l=10 w=1\nI2 0 b 1m\nR2 b 0 rm l=10\nI3 0 c 1m\nD3 c 0 d3 w=10 "
                 "l=10\nI4 0 d 1m\nD4 d 0 d3 area=100\nI5 0 e 1m\nD5 e 0 d1 area=2\n"
                 "V1 g 0 3\nM1 g g 0 0 n w=10\n.op\n.print op v(a) v(b) v(c) v(d) v(e) i(V1)",
                 "");
    static const double printed[] = {2, 0.1052632, 0.5955619, 0.5955619, 0.01048732, -0.02};
    for (int k = 0; k < COUNT_OF(printed); k++)
        expect_near(cell(waves, 0, k + 1), printed[k], 1e-5 * fabs(printed[k]));
}
END_TEST

START_TEST(a_node_may_be_called_off) {
    const Waves waves =
        simulate("V1 off 0 3\nV2 d 0 10\nM1 d off 0 0 n\nM2 d OFF 0 0 n off\nI1 off a 1m\nD1 a off "
                 "dm\n.model n nmos(vto=1 kp=1m)\n.model dm d\n.op\n.print op i(V2) v(a,off)",
                 "");
    expect_near(cell(waves, 0, 1), -4e-3, 1e-9);
    expect_near(cell(waves, 0, 2), 0.655118, 1e-5);
}
END_TEST

START_TEST(a_condition_is_read_whole_in_every_spelling) {
    static const struct {
        const char *first, *second;
        double volts;
    } choices[] = {{".if (a==1)", ".elif (a==2)", 2},
                   {".if (a==1)", ".else if (a==2) ; two", 2},
                   {".if (a==1)", ".else if(a==5)", 3},
                   {".if (a==2)\n* and\n+ && (b==1)", ".elseif (b==0 &&\n+ a>2)", 3},
                   {".if (a==1) $ one\n+ || (b==0)", ".elseif (a==2)", 1}};
    for (int k = 0; k < COUNT_OF(choices); k++)
        expect_near(
            cell(simulate(
                     format(
                         ".param a=2 b=0\nI1 0 o 1\n%s\nR1 o 0 1\n%s\nR1 o 0 2\n.else\nR1 o 0 3\n.endif\n.op",
                         choices[k].first, choices[k].second),
                     ""),
                 0, 1),
            choices[k].volts, 1e-12);
    expect_failure(attempt("V1 a 0 1\n.if (0)\n.else (0)\n.endif\n.op", ""), 0,
                   "4:7: warning: what follows .else");
}
END_TEST

START_TEST(a_model_exists_only_in_a_branch_that_is_taken) {
    const Waves waves =
        simulate(".model rm r(r=1)\n.subckt s a k=0\n.if (k==1)\n.model rm r(r=2)\n.elseif (k==2)\n.model rm "
                 "r(r=3)\n.endif\nR1 a 0 rm\n.ends\n"
                 ".if (0)\n.model top r(r=9)\n.else\n.model top r(r=4)\n.endif\n"
                 "I1 0 a 1\nX1 a s\nI2 0 b 1\nX2 b s k=1\nI3 0 c 1\nX3 c s k=2\nI4 0 d 1\nR4 d 0 top\n.op",
                 "");
    for (int column = 1; column <= 4; column++)
        expect_near(cell(waves, 0, column), column, 1e-12);
}
END_TEST

START_TEST(a_callers_model_is_only_the_last_resort) {
    const char *cards = ".subckt inner a\nD1 a 0 dm\n.ends\n.subckt outer a\n.model dm d(is=1e-9)\nX1 a "
                        "inner\n.ends\nI1 0 a 1m\nX1 a outer\n.op";
    expect_near(cell(simulate(format(".model dm d(is=1e-14)\n%s", cards), ""), 0, 1), 0.655118, 1e-5);
    expect_near(cell(simulate(cards, ""), 0, 1), 0.025864917 * log(1 + 1e6), 1e-5);
}
END_TEST

START_TEST(each_instance_draws_its_own_random_model) {
    const char *body = "D1 a 0 dm\nD2 b 0 dm\nI1 0 a 1m\nI2 0 b 1m\n.model dm "
                       "d(is={aunif(1e-14,5e-15)})\n.ends\nX1 a b s\nX2 c d s\n.op";
    const Waves waves = simulate(format(".subckt s a b\n%s", body), "");
    ck_assert_double_eq(cell(waves, 0, 1), cell(waves, 0, 2));
    ck_assert_double_eq(cell(waves, 0, 3), cell(waves, 0, 4));
    ck_assert_double_ne(cell(waves, 0, 1), cell(waves, 0, 3));
    for (int column = 1; column <= 4; column++)
        expect_near(1e-3 * exp(-cell(waves, 0, column) / 0.025864917), 1e-14, 5.01e-15);
}
END_TEST

START_TEST(a_function_reads_the_nodes_of_its_caller) {
    const Waves waves = simulate(
        ".func sq() {v(in)*v(in)}\n.func all() {sq() + v(late) + v(supply) + i(Vs)}\n"
        ".subckt s in out\nB1 out 0 v=all()\nVs late 0 3\nR1 late 0 1.5\n.ends\n"
        "V1 in 0 2\nVs late 0 50\nX1 in mid s\nX2 mid out s\nV2 supply 0 1\n.op\n.print op v(mid) v(out)",
        "");
    expect_near(cell(waves, 0, 1), 4 + 3 + 1 - 2, 1e-9);
    expect_near(cell(waves, 0, 2), 36 + 3 + 1 - 2, 1e-9);
}
END_TEST

START_TEST(a_reading_does_not_depend_on_the_order_of_the_cards) {
    const Waves linked =
        simulate("B0 f0 0 v=flux(L2)\nI1 0 a pwl(0 0 1m 1)\nL1 a 0 1m\nL2 b 0 1m\nR2 b 0 1g\nK1 L1 L2 "
                 "0.9\nB1 f1 0 v=flux(L2)\n.tran 1m 1m\n.print tran v(f0) v(f1) flux(L2)",
                 "");
    const Waves drained = simulate(".model p pmos(vto=-1 kp=1m)\nB0 x0 0 v=@m1[id]\nV1 d 0 -10\nV2 g 0 "
                                   "-3\nM1 d g 0 0 p\nB1 x1 0 v=@m1[id]\n.op\n.print op v(x0) v(x1) @m1[id]",
                                   "");
    for (int column = 1; column <= 3; column++) {
        expect_near(cell(linked, -1, column), 0.9e-3, 1e-8);
        expect_near(cell(drained, 0, column), 2e-3, 1e-9);
    }
}
END_TEST

START_TEST(the_current_of_an_inductor_includes_its_shunts) {
    const Waves ramp = simulate("V1 a 0 pwl(0 0 1 1)\nL1 a 0 2 rpar=4 cpar=3\nL2 b 0 2\nK1 L1 L2 0.5\nR2 b 0 "
                                "1g\n.tran 0.5 0.5 uic\n.print tran i(L1) p(L1) v(b)",
                                "");
    const double current = 0.5 * 0.5 / 4 + 0.5 / 4 + 3;
    expect_near(cell(ramp, -1, 1), current, 1e-4);
    expect_near(cell(ramp, -1, 2), 0.5 * current, 1e-4);
    expect_near(cell(ramp, -1, 3), 0.25, 1e-4);
    const Waves phasor =
        simulate("V1 a 0 ac 1 rser=1p\nL1 a 0 1 rpar=4 cpar=3\n.ac list 1\n.print ac ir(L1) ii(L1)", "");
    expect_near(cell(phasor, 0, 1), 0.25, 1e-6);
    expect_near(cell(phasor, 0, 2), 6 * PI - 1 / (2 * PI), 1e-6);
    const Waves decay = simulate("L1 a 0 1 rpar=2\nR1 a 0 2\n.ic i(L1)=1\n.tran 1 1\n.print tran i(L1)", "");
    expect_near(cell(decay, -1, 1), exp(-1) / 2, 1e-3);
}
END_TEST

START_TEST(an_initial_condition_holds_in_no_steady_analysis) {
    const char *cards = "V1 in 0 4 ac 1\nR1 in out 1k\nR2 out 0 1k\nC1 out 0 1p ic=1\n.op\n.dc V1 4 4 "
                        "1\n.print op v(out)\n.print dc v(out)";
    expect_near(cell(simulate(cards, ""), 0, 1), 1, 1e-6);
    expect_near(cell(simulate(cards, "--analysis dc"), 0, 1), 2, 1e-9);
}
END_TEST

SUITE(netlist, formulas_follow_the_usual_rules, subcircuits_nest_and_take_parameters,
      libraries_give_the_section_that_is_asked_for, each_dialect_gives_the_same_circuit,
      poly_value_and_table_sources, resistors_follow_temperature, errors_have_a_place_and_come_together,
      what_would_change_the_answer_is_refused, what_would_not_is_a_warning,
      a_node_with_no_dc_path_has_no_charge, what_the_fuzzer_found_is_refused, likely_slips_get_a_warning,
      a_parameter_does_not_hide_the_keyword_of_a_source, a_parameter_x_does_not_empty_a_charge_or_a_flux,
      the_last_value_wins_under_any_name_of_a_parameter, a_dielectric_is_no_count_of_copies,
      scale_applies_to_the_sizes_on_cards_as_in_ngspice, a_node_may_be_called_off,
      a_condition_is_read_whole_in_every_spelling, a_model_exists_only_in_a_branch_that_is_taken,
      a_callers_model_is_only_the_last_resort, each_instance_draws_its_own_random_model,
      a_function_reads_the_nodes_of_its_caller, a_reading_does_not_depend_on_the_order_of_the_cards,
      the_current_of_an_inductor_includes_its_shunts, an_initial_condition_holds_in_no_steady_analysis)
