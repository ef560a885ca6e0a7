/* The rarer elements and parameters of LTspice, PSpice and ngspice. Expected values are closed forms. */
#include "harness.h"

#include <complex.h>

static const double THERMAL_VOLTAGE = 1.38064852e-23 * 300.15 / 1.6021766208e-19;

static double at_rest(const char *cards, const char *probe) {
    return cell(simulate(format("%s\n.op\n.print op %s", cards, probe), "--gmin 0"), 0, 1);
}

static double at_frequency(const char *cards, double frequency, const char *probe) {
    return cell(simulate(format("%s\n.ac list %.17g\n.print ac %s", cards, frequency, probe), ""), 0, 1);
}

START_TEST(a_mosfet_has_the_parasitics_of_pspice) {
    expect_near(at_rest("I1 0 d 1u\nM1 d 0 0 0 n\n.model n nmos vto=3 is=0 rds=2meg", "v(d)"), 2, 1e-9);
    expect_near(at_rest("I1 d 0 1m\nM1 d d 0 0 n\n.model n nmos vto=30 n=2 rb=100", "v(d)"),
                -0.1 - 2 * THERMAL_VOLTAGE * log(1e11), 1e-5);
    expect_near(at_rest("V1 d 0 1\nM1 d 0 0 0 n pd=2\n.model n nmos vto=3 is=0 jssw=1n", "i(V1)"), -2e-9,
                1e-14);
    const char *gate = "V1 g 0 ac 1\nM1 0 g 0 0 n w=1\n.model n nmos vto=3 rg=1k cgso=1u";
    expect_near(at_frequency(gate, 1e3 / (2 * PI), "im(V1)"), 1e-3 / sqrt(2), 1e-9);
    const char *wall = "V1 d 0 3 ac 1\nM1 d 0 0 0 n pd=1\n.model n nmos vto=3 cjsw=1u mjsw=0.5 pbsw=1";
    expect_near(at_frequency(wall, 1 / (2 * PI), "im(V1)"), 0.5e-6, 1e-11);
    const char *stored = "I1 d 0 1m ac 1m\nM1 d d 0 0 n\n.model n nmos vto=30 tt=1";
    expect_near(at_frequency(stored, 1 / (2 * PI), "vp(d)"), 135, 1e-3);
}
END_TEST

START_TEST(a_vbic_with_a_thermal_terminal_heats_itself_unless_told_not_to) {
    const char *stage = "V1 c 0 5\nI1 0 b 10u\nQ1 c b 0 0 t q\n.model q npn level=9 rth=100 %s";
    const double power = 10e-6 * at_rest(format(stage, ""), "v(b)") - 5 * at_rest(format(stage, ""), "i(V1)");
    expect_near(at_rest(format(stage, ""), "v(t)"), 100 * power, 1e-4);
    expect_near(at_rest(format(stage, "selft=0"), "v(t)"), 0, 1e-9);
}
END_TEST

START_TEST(a_diode_has_a_sidewall) {
    expect_near(at_rest("V1 k 0 2\nD1 0 k d pj=3\n.model d d is=1n jsw=1n", "i(V1)"), -4e-9, 1e-14);
    const char *wall = "V1 k 0 3 ac 1\nD1 0 k d w=1 l=2\n.model d d level=3 cjsw=1u mjsw=0.5";
    expect_near(at_frequency(wall, 1 / (2 * PI), "im(V1)"), 3e-6, 1e-11);
}
END_TEST

START_TEST(power_law_and_metal_gates_follow_their_formulas) {
    const char *bias = "Vg g 0 %g\nVd d 0 1\n%s";
    expect_near(
        at_rest(
            format(bias, 5.0, "M1 d g 0 0 n w=2u l=1u\n.model n nmos level=6 vto=1 kc=1m nc=1.5 kv=1 nv=0.5"),
            "i(Vd)"),
        -2e-3 * 8 * 0.5 * 1.5, 1e-9);
    expect_near(
        at_rest(format(bias, 0.0, "Z1 d g 0 n 2\n.model n nmf vto=-2 beta=1m b=0.5 alpha=1.5"), "i(Vd)"),
        -2e-3 * 4 / 2 * (1 - 0.125), 1e-9);
}
END_TEST

START_TEST(ltspice_sources_may_be_resistors_and_loads) {
    expect_near(at_rest("I1 0 a 2\nB1 a 0 r=1 + v(c)\nV1 c 0 2", "v(a)"), 6, 1e-6);
    expect_near(at_rest("V1 a 0 4\nB1 a 0 p=2", "i(V1)"), -0.5, 1e-9);
    expect_near(at_rest("V1 a 0 0.25\nB1 a 0 p=2", "i(V1)"), -0.5, 1e-9);
    expect_near(at_rest("B1 a 0 v=3 rser=2\nR1 a 0 1", "v(a)"), 1, 1e-9);
    expect_near(at_frequency("V1 c 0 ac 1\nB1 0 a i=v(c) rpar=1 cpar=1", 1 / (2 * PI), "vp(a)"), -45, 1e-6);
    expect_near(at_frequency("I1 0 a ac 1\nC1 a 0 1 lser=1 rlshunt=1", 1 / (2 * PI), "vp(a)"), -45, 1e-6);
}
END_TEST

START_TEST(ltspice_clamps_and_switches) {
    expect_near(at_rest("V1 c 0 3\nI1 a 0 1\nA1 c 0 0 0 0 0 a 0 varistor rclamp=2", "v(a)"), -5, 1e-6);
    const char *closed = "V1 a 0 0.5 ac 1\nS1 a 0 a 0 s\n.model s sw ron=1 roff=1t";
    expect_near(at_rest(format("%s oneway epsilon=1", closed), "i(V1)"), -0.125, 1e-9);
    expect_near(at_frequency(format("%s lser=1", closed), 1 / (2 * PI), "ip(V1)"), 135, 1e-6);
}
END_TEST

/* The gain is 1/sqrt(1 + e^2 T(x)^2), where T is Chebyshev's polynomial and x the prototype's frequency. */
START_TEST(chebyshev_sources_meet_their_masks) {
    static const struct {
        const char *bands;
        double edge, stop, x, order;
    } cases[] = {{"lp 1k 2k", 1e3, 2e3, 2, 4},
                 {"hp (3k 1k)", 3e3, 1e3, 3, 3},
                 {"bp 0.5k 1k 1.5k 2k", 1e3, 2e3, 2.5, 4},
                 {"br 750 1k 1.5k 2k", 2e3, 1e3, 2.5, 4}};
    for (int i = 0; i < COUNT_OF(cases); i++) {
        const char *cards = format("V1 a 0 ac 1\nE1 b 0 chebyshev {v(a)} = %s 1dB 30dB", cases[i].bands);
        expect_near(at_frequency(cards, cases[i].edge, "vdb(b)"), -1, 1e-6);
        expect_near(at_frequency(cards, cases[i].stop, "vdb(b)"),
                    -10 * log10(1 + (pow(10, 0.1) - 1) * pow(cosh(cases[i].order * acosh(cases[i].x)), 2)),
                    1e-6);
    }
    expect_failure(attempt("V1 a 0 1\nE1 b 0 chebyshev {v(a)} = lp 1k 1k 1 30\n.op", ""), 2, "mask");
}
END_TEST

START_TEST(single_and_rc_lines_are_distributed) {
    const char *matched = "V1 a 0 ac 1\nY1 a 0 b 0 y\nR1 b 0 1\n.model y txl r=0 l=1 g=0 c=1 length=0.5";
    expect_near(at_frequency(matched, 0.25, "vp(b)"), -45, 1e-6);
    const char *open = "V1 a 0 ac 1\nU1 a b 0 u l=2 n=5\n.model u urc rperl=1 cperl=0.5";
    expect_near(at_frequency(open, 1 / (2 * PI), "vm(b)"), 1 / cabs(ccosh(CMPLX(1, 1))), 1e-6);
    expect_failure(attempt("U1 nand(2) $g_dpwr $g_dgnd a b c d0_gate io_std\n.op", ""), 2, "digital");
}
END_TEST

START_TEST(the_strongest_driver_of_a_digital_net_wins) {
    write_file("states.txt",
               "* time, data, enable, a second driver\n0 0s 0s 0z\n1 0s 1s 0z\n2 0s 1s 1s\n3 0s 0s 0s\n"
               "4 0s 0s 0z\n");
    const Waves waves =
        simulate("A1 [data enable bus] states\nA2 data enable bus buffer\nA3 bus up\n"
                 ".model states d_source(input_file=\"states.txt\")\n.model buffer d_tristate\n"
                 ".model up d_pullup\n.tran 0.5 5\n.print tran v(bus)",
                 "");
    const double expected[] = {1, 0, 0.5, 0, 1};
    for (int k = 0; k < COUNT_OF(expected); k++)
        expect_near(value_at(waves, 1, k + 0.5), expected[k], 1e-9);
}
END_TEST

START_TEST(open_outputs_drive_one_way) {
    const char *cards = "V1 in 0 %d\nA1 in bus open\nA2 bus pull\n.model open %s\n.model pull %s";
    expect_near(at_rest(format(cards, 0, "d_open_c", "d_pullup"), "v(bus)"), 0, 1e-9);
    expect_near(at_rest(format(cards, 3, "d_open_c", "d_pulldown"), "v(bus)"), 0, 1e-9);
    expect_near(at_rest(format(cards, 3, "d_open_e", "d_pulldown"), "v(bus)"), 1, 1e-9);
    expect_near(at_rest(format(cards, 0, "d_open_e", "d_pullup"), "v(bus)"), 1, 1e-9);
}
END_TEST

START_TEST(a_driver_lets_go_of_an_analog_node) {
    const char *cards = "V1 on 0 %d\nV2 far 0 3\nR1 far bus 1k\nA1 0 on bus buffer\nA2 bus seen reader\n"
                        ".model buffer d_tristate\n.model reader d_buffer";
    expect_near(at_rest(format(cards, 3), "v(bus)"), 3.0 * 20 / 1020, 1e-9);
    expect_near(at_rest(format(cards, 3), "v(seen)"), 0, 1e-9);
    expect_near(at_rest(format(cards, 0), "v(bus)"), 3, 1e-9);
    expect_near(at_rest(format(cards, 0), "v(seen)"), 1, 1e-9);
    expect_near(at_rest("A1 a up\n.model up d_pullup\nR1 a 0 10k", "v(a)"), 1.65, 1e-9);
}
END_TEST

START_TEST(a_latch_waits_for_its_input_to_be_known) {
    const Waves waves =
        simulate("V1 in 0 pwl(0 0 3 3)\nA1 [in] [s] adc\nA2 s 0 on null null q null latch\nA3 on up\n"
                 ".model adc adc_bridge(in_low=0.8 in_high=2.2)\n.model latch d_srlatch\n"
                 ".model up d_pullup\n.tran 0.5 3\n.print tran v(q)",
                 "");
    expect_near(value_at(waves, 1, 1.5), 0, 1e-9);
    expect_near(value_at(waves, 1, 2.5), 1, 1e-9);
}
END_TEST

START_TEST(a_file_source_drives_a_port_from_each_column) {
    write_file("wave.txt", "# time a b\n0 0 1\n1 2 3\n");
    const char *cards =
        "A1 [a b] f\n.tran 1 2\n.model f filesource(file=\"wave.txt\" timescale=2 amploffset=[0 1] "
        "amplscale=[1 2]";
    const Waves waves = simulate(cards, "");
    expect_near(cell(waves, 1, 1), 1, 1e-9);
    expect_near(cell(waves, 1, 2), 5, 1e-9);
    expect_near(cell(simulate(format("%s amplstep=true", cards), ""), 1, 2), 3, 1e-9);
    write_file("wave.txt", "0 0 1\n1 2\n");
    expect_failure(attempt(cards, ""), 2, "wave.txt:2:");
}
END_TEST

SUITE(foreign_parts, a_vbic_with_a_thermal_terminal_heats_itself_unless_told_not_to,
      a_mosfet_has_the_parasitics_of_pspice, a_diode_has_a_sidewall,
      power_law_and_metal_gates_follow_their_formulas, ltspice_sources_may_be_resistors_and_loads,
      ltspice_clamps_and_switches, chebyshev_sources_meet_their_masks, single_and_rc_lines_are_distributed,
      the_strongest_driver_of_a_digital_net_wins, open_outputs_drive_one_way,
      a_driver_lets_go_of_an_analog_node, a_latch_waits_for_its_input_to_be_known,
      a_file_source_drives_a_port_from_each_column)
