/* Slips and loose spellings that other programs pass over, and so stand in the netlists written for them. */
#include "harness.h"

static const char DIVIDER[] = "V1 a 0 pwl(0 0 4 8)\nR1 a b 1k\nR2 b 0 1k\n";

/* An error in a plain netlist, and a warning in LTspice's, whose rows are still written. */
static void expect_forgiven(const char *cards, const char *words) {
    const char *plain = format("%s.tran 1 4\n.save v(b)\n%s", DIVIDER, cards);
    expect_failure(attempt(plain, ""), 2, words);
    const Run run = attempt(format("%s\n.backanno", plain), "");
    expect_failure(run, 0, words);
    expect_near(cell(waves_parse(run.output), -1, 1), 4, 1e-6);
}

START_TEST(what_changes_no_row_is_a_warning_in_another_programs_netlist) {
    expect_forgiven(".save v(gone)", "gone");
    expect_forgiven(".ic v(gone)=1", "gone");
    expect_forgiven(".param unused=pulse(0 1 2)", "unexpected");
    expect_forgiven(".meas tran top max v(gone)", "gone");
    expect_forgiven(".meas tran ratio param gone/2", "gone");
    expect_forgiven(".meas tran mean avg v(a) trig v(a)=1 targ v(a)=2", "a window that a crossing bounds");
    expect_forgiven("X1 a s typo=1\n.subckt s p\nR1 p 0 1\n.ends", "typo");
    expect_forgiven("D1 0 a d\n.model d d(bogus=1)", "bogus");
    expect_forgiven("D1 0 a d\n.model d d(is=1f LED)", "LED");
}
END_TEST

START_TEST(a_parameter_that_another_program_honours_is_still_refused) {
    expect_failure(attempt("Q1 a a 0 n\n.model n npn bvcbo=30\n.op\n.backanno", ""), 2, "bvcbo");
    expect_failure(attempt("M1 a a 0 n\n.model n vdmos oneway\n.op\n.backanno", ""), 2, "oneway");
    write_file("vendor.lib", ".model n npn okr=1 tbf1=0\n");
    expect_failure(attempt(".include vendor.lib\nV1 a 0 0.6\nQ1 a a 0 n\n.op", ""), 0, "okr");
    expect_failure(attempt("V1 a 0 1\nM1 a a 0 0 n\n.model n nmos level=7 n=1 php=0.8\n.op", ""), 0, "php");
}
END_TEST

START_TEST(a_control_block_may_lack_its_end) {
    const Run run = attempt(format("%s.control\ntran 1 4\nplot v(b)\n.end", DIVIDER), "");
    expect_failure(run, 0, "no .endc");
    expect_near(cell(waves_parse(run.output), -1, 1), 4, 1e-9);
}
END_TEST

START_TEST(ngspice_reads_initial_values_only_with_uic) {
    const char *cards = "V1 a 0 5\nR1 a b 1\nC1 b 0 1 ic=2\n.save v(b)\n.tran 1 1";
    expect_near(cell(simulate(cards, ""), 0, 1), 2, 1e-9);
    expect_near(cell(simulate(format("%s uic", cards), "--dialect ngspice"), 0, 1), 2, 1e-9);
    const Run run = attempt(cards, "--dialect ngspice");
    expect_failure(run, 0, "no effect without uic");
    expect_near(cell(waves_parse(run.output), 0, 1), 5, 1e-9);
}
END_TEST

START_TEST(a_charge_behind_a_resistance_starts_from_its_pins) {
    const Waves waves =
        simulate("D1 0 a d\n.model d d rs=1 cjo=1n is=0\nC1 a 0 1n\nC2 b 0 1n rser=1\nC3 b 0 1n\n"
                 ".ic v(a)=4 v(b)=4\n.tran 1u 1u uic",
                 "");
    expect_near(cell(waves, -1, 1), 4, 1e-6);
    expect_near(cell(waves, -1, 2), 4, 1e-6);
}
END_TEST

START_TEST(analysis_cards_are_read_as_their_programs_read_them) {
    const char *twice = format("%s.tran 1 4\n.tran 1 2", DIVIDER);
    expect_failure(attempt(twice, ""), 2, "only one transient");
    expect_near(cell(simulate(twice, "--dialect ngspice --analysis tran2"), -1, 0), 2, 1e-12);
    ck_assert_int_eq(simulate("V1 a 0 ac 1\n.ac lin 0 0Hz 0Hz", "--dialect ngspice").rows, 1);
    ck_assert_int_eq(simulate("V1 a 0 1\n.dc V1 0 5\n.backanno", "").rows, 101);
    simulate(format("%s.tran 1 4\n.meas mean avg v([b]) trig time=1 targ at=2", DIVIDER), "");
    expect_near(report_number("measures.mean"), 1.5, 1e-9);
    expect_failure(attempt("V1 a 0 1\n.op\n.loadbias none.txt\n.savebias bias.txt", ""), 0, "writes no file");
    ck_assert(!read_file("bias.txt"));
}
END_TEST

START_TEST(a_library_gives_only_its_definitions) {
    write_file("parts.lib", "Parts of 1997\nR9 a 0 1\n.subckt one p\n.title one\nR1 p 0 3\n.ends\n.ends\n"
                            ".subckt two p\nR1 p 0 6\n.subckt three p\nR1 p 0 1\n");
    const Run run = attempt("I1 0 a 1\nX1 a one\nX2 a two\n.lib parts.lib\n.op\n.backanno", "");
    expect_failure(run, 0, "only the definitions");
    expect_near(cell(waves_parse(run.output), 0, 1), 2, 1e-9);
}
END_TEST

START_TEST(loose_brackets_and_pins_are_read) {
    const Waves waves =
        simulate(".subckt load p p {r=1 k=1}\nR1 = p 0 {r*k}\n.ends\nI1 0 a 1\nX1 a 0 load {r=2 k=3}\n"
                 "E1 b 0 table {v(a)} ((0,0)(4,1))(8,3))\nV1 c 0 {7 \\ 2 + gmin*1e12}\nVgnd gnd 0 0\n"
                 "C1 a 0 1p noiseless=True\n.op\n.print op v(a) v(b) v(c) i(Vgnd)",
                 "--dialect pspice");
    const double expected[] = {6, 2, 4, 0};
    for (int k = 0; k < COUNT_OF(expected); k++)
        expect_near(cell(waves, 0, k + 1), expected[k], 1e-9);
    expect_failure(attempt("V1 gnd 0 1\nR1 a 0 1\n.op", ""), 2, "loop");
}
END_TEST

START_TEST(a_continued_formula_keeps_its_sign) {
    const Waves waves =
        simulate(".subckt s p\nV1 p 0 {2\n++(3)}\x1d\n.ends*next\nX1 a s\nR1 a\n++ 0 1\n.op", "");
    expect_near(cell(waves, 0, 1), 5, 1e-12);
}
END_TEST

START_TEST(options_put_shunts_on_every_node) {
    expect_near(cell(simulate("I1 0 a 1\nR1 a b 2\n.options rshunt=2\n.op", ""), 0, 1), 4.0 / 3, 1e-9);
    const Waves waves = simulate("I1 0 a 1\n.options gshunt=1 cshunt=1\n.tran 1 1 uic", "");
    expect_near(cell(waves, -1, 1), 1 - exp(-1), 1e-3);
}
END_TEST

START_TEST(an_open_secondary_is_no_slip) {
    const Run run = attempt("V1 a 0 sin(0 1 1)\nL1 a 0 1 rser=1\nL2 b 0 4\nK1 L1 L2 0.9\n.tran 0.1 1", "");
    ck_assert_str_eq(run.messages, "");
}
END_TEST

START_TEST(a_sweep_steps_an_element_or_a_models_parameter) {
    const char *cases[] = {"V1 a 0 1\nR1 a 0 1\n.step V1 list 2 4", "V1 a 0 8\nR1 a 0 1\n.step R1 4 2 -2",
                           "V1 a 0 8\nR1 a 0 m 1\n.model m res r=1\n.step res m(r) list 4 2",
                           "V1 a 0 8\nR1 a 0 {2*R1}\n.step R1 list 2 1",
                           "V1 a 0 {v}\nR1 a 0 1\n.step param v= 2 4 2"};
    for (int i = 0; i < COUNT_OF(cases); i++) {
        const Waves waves = simulate(format("%s\n.op\n.print op i(R1)", cases[i]), "");
        expect_near(cell(waves, 0, 2), 2, 1e-9);
        expect_near(cell(waves, 1, 2), 4, 1e-9);
    }
    expect_failure(attempt("V1 a 0 1\n.step npn gone(bf) list 1 2\n.op", ""), 2, "gone");
}
END_TEST

START_TEST(what_ltspice_schematics_say_is_read) {
    simulate(
        ".params: k=2\n.function twice(x) (k*x)\nV1 a 0 pwl(0 0 + 4 {twice(4)})\nC1 a 0 1 x3 MTBF=0 ppPkg=1\n"
        "B1 b 0 v=v(a) ic=0\n.options method=trapmod\n.tran 4 steady\n.meas mean avg(v(b)) from 1 to 3\n"
        ".meas half time when v(a)/2=1\n.meas slope find d(v(a)) at 2\n.meas drawn find i(C1) at "
        "2\n.backanno",
        "");
    expect_near(report_number("measures.mean"), 4, 1e-6);
    expect_near(report_number("measures.half"), 1, 1e-6);
    expect_near(report_number("measures.slope"), 2, 1e-6);
    expect_near(report_number("measures.drawn"), 6, 1e-6);
    expect_failure(attempt("L1 a 0 hc=16 bs=0.44 br=0.1\n.op", ""), 2, "hysteretic core");
}
END_TEST

START_TEST(pspice_probes_name_elements) {
    const Waves waves =
        simulate("V1 a 0 5\nV2 b 0 2\nV3 e 0 3\nR1 a b 3\nQ1 a b e n\n.model n npn\n.op\n"
                 ".print op v(R1) v2(R1) v(R1:1) vd(R1) w(R1) vc(Q1) vbe(Q1) v(Q1:e) twice=par('2*v(b)')",
                 "");
    const double expected[] = {3, 2, 5, 3, 3, 5, -1, 3, 4};
    for (int k = 0; k < COUNT_OF(expected); k++)
        expect_near(cell(waves, 0, k + 1), expected[k], 1e-9);
    expect_text(waves.header, ",twice");
    expect_near(cell(simulate("V1 a 0 ac 4\nR1 a b 3\nR2 b 0 1\n.ac list 1\n.print ac vm(R1)", ""), 0, 1), 3,
                1e-9);
    expect_failure(attempt("V1 a 0 1\n.op\n.print op vbe(V1)", ""), 2, "vbe");
}
END_TEST

/* With C = 1 + v and a unit current, v + v^2/2 = t. */
START_TEST(what_pspice_schematics_say_is_read) {
    write_file("drive.stl",
               ".STIMULUS step PWL TIME_SCALE_FACTOR = 1 VALUE_SCALE_FACTOR = 1\n+ ( 0, 1 ) ( 9, 1 )\n");
    const Waves waves =
        simulate(".stmlib \"drive.stl\"\nI1 0 a STIMULUS=step\nC1 a 0 c 1\n"
                 ".model c CAP C=1 DEV=5% TC1=0 VC1=1 VC2=0\n.AUTOCONVERGE ITL1=1000\n.tran/op 1 4 uic",
                 "");
    expect_near(cell(waves, -1, 1), 2, 1e-3);
    expect_failure(attempt("I1 0 a STIMULUS=gone\n.op", ""), 2, "gone");
    expect_failure(attempt("L1 a 0 10\nK1 L1 0.99 ferrite\n.op", ""), 2, "core model");
}
END_TEST

/* With no lambda, only gmin decides where the output lies. */
START_TEST(a_symmetric_inverter_passes_its_threshold) {
    const Waves waves =
        simulate("Vdd d 0 5\nVin in 0 0\nM1 out in d d p w=100u l=1u\nM2 out in 0 0 n w=40u l=1u\n"
                 ".model p pmos vto=-1 kp=80u\n.model n nmos vto=1 kp=200u\n.dc Vin 0 5 0.1\n"
                 ".print dc v(out)",
                 "");
    expect_near(value_at(waves, 1, 2.5), 2.5, 1e-3);
}
END_TEST

START_TEST(an_amplifier_of_conditions_finds_its_linear_region) {
    const Waves waves =
        simulate("V1 in 0 1\nB1 0 x i=v(in,f) > 0.1 ? 100u : v(in,f) < -0.1 ? -100u : v(in,f)*1m\n"
                 "R1 x 0 100meg\nB2 out 0 v=max(min(v(x), 13), -13)\nR2 out f 10k\nR3 f 0 1k\n"
                 ".op\n.print op v(out)",
                 "");
    expect_near(cell(waves, 0, 1), 1e5 / (1 + 1e5 / 11), 1e-6);
}
END_TEST

SUITE(foreign_decks, what_changes_no_row_is_a_warning_in_another_programs_netlist,
      a_parameter_that_another_program_honours_is_still_refused, a_control_block_may_lack_its_end,
      ngspice_reads_initial_values_only_with_uic, a_charge_behind_a_resistance_starts_from_its_pins,
      analysis_cards_are_read_as_their_programs_read_them, a_library_gives_only_its_definitions,
      loose_brackets_and_pins_are_read, a_continued_formula_keeps_its_sign, options_put_shunts_on_every_node,
      an_open_secondary_is_no_slip, a_sweep_steps_an_element_or_a_models_parameter,
      what_ltspice_schematics_say_is_read, pspice_probes_name_elements, what_pspice_schematics_say_is_read,
      a_symmetric_inverter_passes_its_threshold, an_amplifier_of_conditions_finds_its_linear_region)
