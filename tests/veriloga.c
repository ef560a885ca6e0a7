/* Verilog-A: the language, the operators and the refusals. */
#include "harness.h"

/* The body begins on line 4 of the file. */
static const char *with_module(const char *ports, const char *body, const char *cards) {
    write_file("m.va", format("`include \"disciplines.vams\"\n`include \"constants.vams\"\nmodule m(a, b); "
                              "%s electrical a, b;\n%s\nendmodule\n",
                              ports, body));
    return format(".hdl \"m.va\"\n%s", cards);
}

static Waves block(const char *body, const char *input, const char *analysis) {
    return simulate(with_module("input a; output b;", body,
                                format("V1 a 0 %s\nX1 a b m\n%s\n.save v(b)", input, analysis)),
                    "");
}

START_TEST(expressions_follow_the_standard) {
    static const struct {
        const char *text;
        double value;
    } cases[] = {{"7/2 + -7/2*10", -27},
                 {"7/2.0", 3.5},
                 {"-7 % 3 + 49/49", 0},
                 {"2**3**2", 64},
                 {"1M/1K + 1_000m", 1001},
                 {"log(1000) + ln(`M_E)", 4},
                 {"(6 & 3) + (6 | 3) + (6 ^ 3) + (1 << 4)", 30},
                 {"1 < 2 == 1 ? 5 : 6", 5},
                 {"ceil(1.2) + hypot(3, 4)", 7},
                 {"$vt(600)/$vt*$temperature", 600},
                 {"$simparam(\"none\", 4)", 4}};
    for (int i = 0; i < COUNT_OF(cases); i++)
        expect_near(cell(block(format("analog V(b) <+ %s;", cases[i].text), "0", ".op"), 0, 1),
                    cases[i].value, 1e-9);
}
END_TEST

START_TEST(macros_functions_arrays_and_loops_work) {
    const Waves waves = block(
        "`define PAIR(name, v) real name``_x = v, name``_y = 2*v;\n`ifdef NONE\n junk\n`elsif M_PI\n`PAIR(p, "
        "3)\n`endif\n"
        "analog function real split; input x; output low; begin low = x % 4; split = x - low; end "
        "endfunction\n"
        "real t[1:3], r; integer k;\n"
        "analog begin for (k = 1; k <= 3; k = k + 1) t[k] = k*k;\n"
        "k = V(a); case (k) 1, 2: V(b) <+ t[k] + p_y; default: V(b) <+ 10*split(V(a), r) + r; endcase end",
        "0", ".dc V1 list 1 2 7");
    expect_near(cell(waves, 0, 1), 7, 1e-9);
    expect_near(cell(waves, 1, 1), 10, 1e-9);
    expect_near(cell(waves, 2, 1), 43, 1e-9);
}
END_TEST

/* Halving takes 70 rounds to bring 2^70 down to 1. */
START_TEST(a_loop_on_a_voltage_runs_as_long_as_it_needs) {
    const Waves waves = block("real x, n; analog begin x = pow(2, V(a)); n = 0;\n"
                              "while (x > 1.5) begin x = x/2; n = n + 1; end V(b) <+ n; end",
                              "0", ".dc V1 list 3 70");
    expect_near(cell(waves, 0, 1), 3, 1e-9);
    expect_near(cell(waves, 1, 1), 70, 1e-9);
}
END_TEST

START_TEST(a_side_that_is_not_taken_leaks_no_nan) {
    const Waves waves = simulate(
        with_module("inout a, b;",
                    "real g; analog begin if (V(a, b) > 1) g = sqrt(V(a, b) - 1)*ln(V(a, b)); else g = 0;\n"
                    "I(a, b) <+ g + V(a, b); end",
                    "I1 0 a 0\nX1 a 0 m\n.dc I1 -2 1 1"),
        "");
    for (int row = 0; row < waves.rows; row++)
        expect_near(cell(waves, row, 1), cell(waves, row, 0), 1e-6);
}
END_TEST

START_TEST(a_short_collapses_its_node_and_m_multiplies) {
    const char *body = "electrical c; parameter real r = 0 from [0:inf); aliasparam rs = r;\n"
                       "analog begin if (r > 0) I(a, c) <+ V(a, c)/r; else V(a, c) <+ 0; I(c, b) <+ V(c, "
                       "b)*V(c, b)/$mfactor; end";
    expect_near(cell(simulate(with_module("inout a, b;", body, "I1 0 a 4\nX1 a 0 m m=2\n.op"), ""), 0, 1), 2,
                1e-4);
    ck_assert_double_eq(report_number("unknowns"), 1);
    expect_near(
        cell(simulate(with_module("inout a, b;", body, "I1 0 a 4\n.model k m rs=3\nN1 a 0 k m=2\n.op"), ""),
             0, 1),
        8, 1e-4);
    expect_failure(attempt(with_module("inout a, b;", body, "X1 a 0 m r=-1\n.op"), ""), 2,
                   "r = -1 is outside its range");
}
END_TEST

START_TEST(a_switch_branch_opens_and_closes) {
    const Waves waves = simulate(
        with_module("inout a, b;", "analog if ($abstime > 1) V(a, b) <+ 0; else I(a, b) <+ 0;",
                    "V1 a 0 1\nX1 a b m\nR1 b c 1\nC1 c 0 1\nR2 c 0 1e9\n.tran 0.5 2\n.print tran v(c)"),
        "");
    expect_near(cell(waves, 2, 1), 0, 1e-9);
    expect_near(cell(waves, 4, 1), 1 - exp(-1), 1e-3);
}
END_TEST

START_TEST(a_variable_keeps_its_value_between_thresholds) {
    const char *body =
        "real state; analog begin if (V(a) > 2) state = 1; else if (V(a) < 1) state = 0; V(b) <+ state; end";
    for (int k = 0; k < 2; k++) {
        const Waves waves =
            simulate(with_module(k ? "inout a, b;" : "input a; output b;", body,
                                 "V1 a 0 pwl(0 0 3 3 6 0)\nX1 a b m\n.tran 0.1 6\n.save v(b)"),
                     "");
        ck_assert(value_at(waves, 1, 1.9) < 0.01 && value_at(waves, 1, 2.1) > 0.99 &&
                  value_at(waves, 1, 4.9) > 0.99 && value_at(waves, 1, 5.1) < 0.01);
    }
}
END_TEST

START_TEST(events_sample_and_transitions_ramp) {
    const Waves waves =
        block("real held; analog begin @(initial_step) held = 5; @(timer(1, 2)) held = V(a);\n"
              "V(b) <+ transition(held, 0.25, 0.5, 1); end",
              "pwl(0 0 8 8)", ".tran 0.25 5");
    static const double expected[][2] = {{0, 5}, {1.25, 5}, {1.75, 3}, {3, 1}, {3.5, 2}, {5, 3}};
    for (int k = 0; k < COUNT_OF(expected); k++)
        expect_near(value_at(waves, 1, expected[k][0]), expected[k][1], 1e-4);
    const Waves counted = block("integer n; analog begin @(cross(V(a), -1)) n = n + 1; V(b) <+ n; end",
                                "sin(0 1 1)", ".tran 0.2 7.2");
    expect_near(cell(counted, -1, 1), 7, 1e-9);
}
END_TEST

/* The supply rises by 1 in each unit of time, and the output is high from 1 to 3. */
START_TEST(a_transition_follows_a_supply_and_ramps_its_jumps) {
    static const char *const bodies[] = {
        "analog V(b) <+ transition(abs(V(a) - 3) < 1 ? V(a) : 0, 0, 0.5, 1);",
        "integer high; real level; analog begin @(timer(1, 2)) high = !high; if (high) level = V(a); else "
        "level = 0;\n"
        "V(b) <+ transition(level, 0, 0.5, 1); end"};
    static const double expected[][2] = {{0.75, 0},    {1.25, 1.25}, {1.5, 2.5},
                                         {2.75, 3.75}, {3.5, 2},     {4.25, 0}};
    for (int i = 0; i < COUNT_OF(bodies); i++) {
        const Waves waves = block(bodies[i], "pwl(0 1 8 9)", ".tran 0.25 4.5");
        for (int k = 0; k < COUNT_OF(expected); k++)
            expect_near(value_at(waves, 1, expected[k][0]), expected[k][1], 1e-4);
    }
}
END_TEST

START_TEST(a_directive_gives_transitions_their_default_time) {
    const Waves waves = block("`default_transition 4\n`default_transition 2*0.5\n"
                              "analog V(b) <+ transition(V(a) > 1) + transition(V(a) > 3, 0, 0.5);",
                              "pwl(0 0 4 4)", ".tran 0.25 4");
    expect_near(value_at(waves, 1, 1.25), 0.25, 1e-4);
    expect_near(value_at(waves, 1, 3.25), 1.5, 1e-4);
}
END_TEST

START_TEST(slew_limits_each_direction) {
    const Waves waves = block("analog V(b) <+ slew(V(a), 2, -4);", "pulse(1 4 1 1u 1u 2)", ".tran 0.25 5");
    static const double expected[][2] = {{0, 1}, {2, 3}, {2.75, 4}, {3.5, 2}, {5, 1}};
    for (int k = 0; k < COUNT_OF(expected); k++)
        expect_near(value_at(waves, 1, expected[k][0]), expected[k][1], 1e-3);
}
END_TEST

START_TEST(the_last_crossing_is_remembered) {
    const Waves waves = block("analog V(b) <+ last_crossing(V(a) - 0.5, -1);", "sin(0 1 1)", ".tran 0.1 2");
    expect_near(value_at(waves, 1, 0.3), -1, 1e-9);
    expect_near(value_at(waves, 1, 1.3), 5.0 / 12, 1e-4);
    expect_near(value_at(waves, 1, 2), 17.0 / 12, 1e-4);
}
END_TEST

START_TEST(bits_of_signals_are_those_of_twos_complement) {
    const Waves waves =
        block("integer k; analog begin k = V(a); V(b) <+ (k & 12) + 100*(k ^ (k >> 1)) + 10000*(k | -8); end",
              "0", ".dc V1 0 20 1");
    for (int k = 0; k <= 20; k++)
        expect_near(cell(waves, k, 1), (k & 12) + 100 * (k ^ (k >> 1)) + 10000 * (k | -8), 1e-6);
}
END_TEST

START_TEST(an_indirect_contribution_solves_its_equation) {
    expect_near(cell(block("analog V(b): 3*V(b) - 1 == V(a);", "5", ".op"), 0, 1), 2, 1e-9);
}
END_TEST

START_TEST(a_macro_picks_the_physical_constants) {
    write_file("m.va",
               "`define PHYSICAL_CONSTANTS_OLD\n`include \"constants.vams\"\n`include \"disciplines.vams\"\n"
               "module m(b); inout b; electrical b; analog V(b) <+ `P_Q/`P_Q_NIST2010; endmodule\n");
    expect_near(cell(simulate(".hdl m.va\nX1 b m\n.op\n.save v(b)", ""), 0, 1), 1.6021918 / 1.602176565,
                1e-10);
}
END_TEST

static const char *const BUSES =
    "`include \"disciplines.vams\"\n"
    "module adc(in, clock, out); parameter integer bits = 3; input in, clock; output [bits-1:0] out;\n"
    "electrical in, clock, out[bits-1:0]; integer code; genvar k;\n"
    "analog begin @(cross(V(clock) - 0.5, 1)) code = floor(V(in));\n"
    "for (k = 0; k < bits; k = k + 1) V(out[k]) <+ transition((code >> k) & 1, 0, 1m); end endmodule\n"
    "module dac(input electrical [0:2] in, output electrical out); genvar k;\n"
    "analog for (k = 0; k < 3; k = k + 1) V(out) <+ V(in[k])*(4 >> k); endmodule\n"
    "module ladder(a, b); inout a, b; electrical a, b; electrical [0:4] n; genvar k;\n"
    "analog begin V(a, n[0]) <+ 0; for (k = 0; k < 4; k = k + 1) I(n[k+1], n[k]) <+ -V(n[k], n[k+1])/2;\n"
    "V(b) <+ I(n[4]); end endmodule\n";

START_TEST(a_bus_takes_a_node_for_each_index) {
    write_file("buses.va", BUSES);
    const Waves waves = simulate(
        ".hdl buses.va\nV1 a 0 pwl(0 0 8 8)\nV2 c 0 pulse(0 1 0.5 1m 1m 0.2 1)\n"
        "X1 a c b2 b1 b0 adc\nX2 b2 b1 b0 y dac\nX3 a z ladder\n.tran 1 8\n.print tran v(b2) v(y) v(z)",
        "");
    for (int row = 1; row <= 8; row++) {
        expect_near(cell(waves, row, 1), row > 4, 1e-9);
        expect_near(cell(waves, row, 2), row - 1, 1e-9);
        expect_near(cell(waves, row, 3), row / 8.0, 1e-6);
    }
    expect_failure(attempt(".hdl buses.va\nX1 a c b2 b1 b0 adc bits=2\n.op", ""), 2, "the bus out is [2:0]");
}
END_TEST

START_TEST(integrals_and_filters_have_their_closed_forms) {
    expect_near(cell(block("analog V(b) <+ idtmod(V(a), 0.25, 1, -0.5);", "2", ".tran 0.1 3.2"), -1, 1),
                -0.35, 1e-4);
    expect_near(cell(block("analog V(b) <+ idt(1, 3, V(a) > 0.5);", "pwl(0 1 2 0)", ".tran 0.1 4"), -1, 1), 6,
                1e-3);
    expect_near(cell(block("analog V(b) <+ laplace_zp(V(a), {0, 0}, {-1, 1, -1, -1});", "pulse(0 1 0 1n)",
                           ".tran 0.1 1"),
                     -1, 1),
                2 * exp(-1) * sin(1), 1e-3);
    expect_near(
        cell(block("analog V(b) <+ V(a)*ddt(V(a)) + absdelay(V(a), 1);", "pwl(0 0 4 8)", ".tran 1 3"), -1, 1),
        16, 1e-3);
}
END_TEST

START_TEST(one_source_of_noise_is_correlated_with_itself) {
    const Waves waves = simulate(
        with_module("inout a, b;",
                    "real n; analog begin n = white_noise(4); I(a) <+ V(a) + n; I(b) <+ V(b) - 2*n; end",
                    "X1 a b m m=4\nI1 0 a ac 1\n.noise v(a,b) I1 list 1"),
        "");
    expect_near(cell(waves, 0, 1), 3, 1e-9);
}
END_TEST

START_TEST(a_model_card_that_cannot_be_read_is_an_error) {
    expect_failure(attempt(".model k m\"\nN1 a 0 k\n.op", ""), 2, "'k' has errors");
}
END_TEST

START_TEST(the_rest_is_refused_by_name_and_line) {
    static const char *const cases[][2] = {
        {"analog V(b) <+ zi_nd(V(a), {1}, {1}, 1);", "zi_nd"},
        {"analog V(b) <+ slew(V(a), 1, 1);", "negative"},
        {"analog V(b) <+ transition(V(a));", "in steps"},
        {"analog if (V(a) > 0) V(b): V(a) == 0;", "indirect"},
        {"`ifdef __OTHER__\n`define P 1\n`endif `P", "`define __OTHER__"},
        {"analog V(b) <+ $random;", "$random"},
        {"always begin end", "always"},
        {"electrical [0:3] bus; analog V(b) <+ V(bus);", "needs an index"},
        {"electrical [0:3] bus; analog V(b) <+ V(bus[4]);", "no element 4"},
        {"electrical [0:3] bus; analog V(b) <+ V(bus[V(a)]);", "only on parameters"},
        {"electrical bus[0:9999];", "up to 256"},
        {"other #(1) inner(a, b);", "instance"},
        {"analog V(b) <+ vx;", "vx"},
        {"analog V(b) <+ Temp(a);", "Temp"},
        {"real x; analog begin if (V(a) > 0) x = V(a); V(b) <+ x; end", "last value"},
        {"analog V(b) <+ absdelay(V(a), V(a));", "only on parameters"},
        {"analog function real f; input x; f = f(x); endfunction analog V(b) <+ f(1);", "recursion"},
        {"analog while (1) ;", "does not end"},
        {"integer k; analog while (k < 3) k = k | 1;", "does not end"},
        {"`define A `A\n`A", "itself"},
        {"`define A(x) x x x x x x x x x x\n`define B(x) `A(`A(`A(`A(x))))\n`B(`B(`B(;)))", "limit"}};
    for (int i = 0; i < COUNT_OF(cases); i++) {
        const Run run =
            attempt(with_module("input a; output b;", cases[i][0], "V1 a 0 1\nX1 a b m\n.tran 1 1"), "");
        expect_failure(run, 2, cases[i][1]);
        ck_assert_msg(strstr(run.messages, "m.va:4:") || strstr(run.messages, "m.va:5:") ||
                          strstr(run.messages, "m.va:6:"),
                      "%s", run.messages);
    }
    expect_failure(
        attempt(with_module("inout a, b;", "parameter p = 2; analog if (p > 1) $error(\"p is %g\", p);",
                            "X1 a b m\n.op"),
                ""),
        2, "p is 2");
}
END_TEST

SUITE(veriloga, expressions_follow_the_standard, macros_functions_arrays_and_loops_work,
      a_loop_on_a_voltage_runs_as_long_as_it_needs, a_side_that_is_not_taken_leaks_no_nan,
      a_short_collapses_its_node_and_m_multiplies, a_switch_branch_opens_and_closes,
      a_variable_keeps_its_value_between_thresholds, events_sample_and_transitions_ramp,
      integrals_and_filters_have_their_closed_forms, one_source_of_noise_is_correlated_with_itself,
      a_transition_follows_a_supply_and_ramps_its_jumps, a_directive_gives_transitions_their_default_time,
      slew_limits_each_direction, the_last_crossing_is_remembered,
      bits_of_signals_are_those_of_twos_complement, an_indirect_contribution_solves_its_equation,
      a_macro_picks_the_physical_constants, a_bus_takes_a_node_for_each_index,
      a_model_card_that_cannot_be_read_is_an_error, the_rest_is_refused_by_name_and_line)
