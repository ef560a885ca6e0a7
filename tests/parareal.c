/* Parareal, on threads. */
#include "specimen.h"

#include "step/stepper.h"

static const char *const AS_IN_THE_PAPER = "--parareal 21 --method be --step 1e-4 --pr-coarse-steps 1 "
                                           "--pr-rtol 5e-4 --pr-atol 1e-10 --pr-start initial";

START_TEST(the_classic_update_takes_three_sweeps_where_the_consistent_takes_one) {
    simulate_example("index2_equations", format("%s --pr-update classic", AS_IN_THE_PAPER));
    ck_assert_double_eq(report_number("parareal.iterations"), 3);
    const Waves waves = simulate_example("index2_equations", AS_IN_THE_PAPER);
    ck_assert_str_eq(report_text("parareal.update"), "consistent");
    ck_assert_double_eq(report_number("parareal.iterations"), 1);
    ck_assert_double_lt(largest_size(waves, 1), 1e-12);
    for (int row = 0; row < waves.rows; row++)
        expect_near(cell(waves, row, 3), 0.3 * M_PI * cos(20 * M_PI * cell(waves, row, 0)), 5e-3);
}
END_TEST

/* Two implicit Euler steps from values that are taken as they are. The result is by variable. */
static const double *two_euler_steps(const Specimen *specimen, const double *values, double step) {
    Settings settings = specimen->circuit.settings;
    settings.method = (Method){FAMILY_BDF, 1, 0};
    settings.step = step;
    settings.reltol = 1e-10;
    Stepper *stepper = stepper_create(specimen->system, &settings, NULL);
    Sink nowhere = sink_for_nothing();
    double *end = reals(specimen->circuit.model.variables.count);
    ck_assert(stepper_begin(stepper, &(Start){0, values, .as_given = true}) &&
              stepper_advance(stepper, 2 * step, NO_PAUSE, &nowhere));
    stepper_read_values(stepper, INT_MAX, end);
    stepper_free(stepper);
    return end;
}

/* The source fixes the sum of the two currents, and the voltages follow from its derivative. What is free is
   the difference of the fluxes, and both starts have the same. */
START_TEST(two_euler_steps_forget_an_inconsistent_start_of_a_circuit) {
    Specimen *specimen = specimen_build(
        "I1 0 t sin(0 1 1)\nR1 t a 1\nL1 a 0 1\nR2 t b 2\nL2 b 0 flux={2*tanh(i(L2))}\n.tran 0.1 1");
    const int count = specimen->circuit.model.variables.count;
    double *wrong = reals(count);
    wrong[specimen_variable(specimen, "i(L2)")] = 0.4;
    wrong[specimen_variable(specimen, "i(L1)")] = 2 * tanh(0.4);
    wrong[specimen_variable(specimen, "v(b)")] = -7;
    double *right = reals(count);
    static const char *const nodes[] = {"v(t)", "v(a)", "v(b)"};
    for (int n = 0; n < COUNT_OF(nodes); n++)
        right[specimen_variable(specimen, nodes[n])] = 2 * M_PI * 2 / 3;
    const double *from_wrong = two_euler_steps(specimen, wrong, 0.05),
                 *from_right = two_euler_steps(specimen, right, 0.05);
    ck_assert_double_gt(from_right[specimen_variable(specimen, "i(L2)")], 0.1);
    for (int v = 0; v < count; v++)
        expect_near(from_wrong[v], from_right[v], 1e-7);
    specimen_free(specimen);
}
END_TEST

static double bump(double u) {
    return u > 0 ? exp(-1 / (u * u)) : 0;
}

/* The paper's counterexample, in which the index-2 unknown enters nonlinearly. */
START_TEST(two_euler_steps_remember_an_inconsistent_start_of_other_systems) {
    Specimen *specimen =
        specimen_build(strchr(read_file(format("%s/netlists/index2_equations.net", getenv("ROOT"))), '\n'));
    const int count = specimen->circuit.model.variables.count, x0 = specimen_variable(specimen, "x0");
    double *wrong = reals(count), *right = reals(count);
    wrong[specimen_variable(specimen, "x1")] = -1;
    right[specimen_variable(specimen, "x2")] = 0.3 * M_PI;
    const double x2 = 0.045 * sin(20 * M_PI / 3) + 3;
    expect_near(two_euler_steps(specimen, wrong, 1.0 / 3)[x0],
                -(bump(x2 - 1) - exp(0.75) / 8 * bump(x2 - 2)) / 3, 1e-7);
    expect_near(two_euler_steps(specimen, right, 1.0 / 3)[x0], 0, 1e-12);
    specimen_free(specimen);
}
END_TEST

START_TEST(as_many_sweeps_as_windows_give_the_serial_result) {
    const Waves serial = simulate_example("rlc", "--method be --step 1e-6");
    const Waves waves =
        simulate_example("rlc", "--method be --step 1e-6 --parareal 5 --pr-rtol 1e-15 --pr-atol 1e-20");
    ck_assert_double_eq(report_number("parareal.iterations"), 5);
    ck_assert_double_lt(largest_difference(waves, serial), 1e-9);
    ck_assert_double_eq(report_number("parareal.fine_seconds.4.3"), 0);
    ck_assert_double_gt(report_number("parareal.fine_seconds.4.4"), 0);
}
END_TEST

START_TEST(arcs_switches_transistors_and_memory_pass_from_window_to_window) {
    static const char *const names[] = {"disruptive2", "buck",  "inverters", "amplifier",
                                        "cable",       "delay", "jiang",     "index2_circuit"};
    for (int k = 0; k < COUNT_OF(names); k++) {
        const Waves serial = simulate_example(names[k], "--reltol 1e-6");
        const double difference =
            largest_difference(simulate_example(names[k], "--reltol 1e-6 --parareal 7"), serial);
        ck_assert_msg(difference < 3e-3, "%s differs by %g", names[k], difference);
    }
}
END_TEST

START_TEST(any_method_and_relaxation_can_be_the_fine_propagator) {
    static const char *const fine[] = {"--method trap --step 1e-3", "--method bdf", "--method mtr",
                                       "--wr gauss-seidel --wr-blocks unknown"};
    const Waves serial = simulate_example("jiang", "--reltol 1e-7");
    for (int k = 0; k < COUNT_OF(fine); k++)
        ck_assert_msg(
            largest_difference(simulate_example("jiang", format("--parareal 4 %s", fine[k])), serial) < 5e-3,
            "%s", fine[k]);
}
END_TEST

START_TEST(too_few_sweeps_are_an_error_and_too_many_a_warning) {
    expect_failure(shell("wrsim \"$ROOT/netlists/rlc.net\" --parareal 8 --pr-maxiter 2"), 1,
                   "not converged in 2 sweeps");
    expect_text(succeed("wrsim \"$ROOT/netlists/rlc.net\" --parareal 8 -j 1").messages, "serial");
}
END_TEST

/* Every coarse step of 25 ms holds whole periods, and would see the wave at one phase. Its mean is 0.3. */
START_TEST(a_pulse_train_is_averaged_for_the_coarse_steps) {
    const char *cards = "V1 a 0 pulse(0 1 0 1u 1u 29u 100u)\nR1 a b 1\nC1 b 0 1\n.tran 10m 0.8\n.save v(b)";
    simulate(cards, "--parareal 8 --pr-coarse euler --pr-maxiter 8");
    const double plain_sweeps = report_number("parareal.iterations");
    expect_near(cell(simulate(cards, "--parareal 8"), -1, 1), 0.3 * (1 - exp(-0.8)), 2e-4);
    ck_assert_double_le(report_number("parareal.iterations"), 2);
    ck_assert_double_gt(plain_sweeps, 2);
}
END_TEST

/* 200 pulses in the second quarter of the run each leave 30 us of charge on an integrator. */
START_TEST(windows_are_shorter_where_the_circuit_is_busy) {
    const char *cards = "V1 a 0 pulse(0 1 20m 1u 1u 29u 100u 200)\nR1 a b 1\nC1 b 0 1u\nG1 0 q b 0 1\n"
                        "C2 q 0 1m\n.tran 1m 80m uic\n.print tran v(q)";
    expect_near(cell(simulate(cards, "--parareal 16"), -1, 1), 6, 6e-3);
    int busy = 0;
    for (int n = 0; n < 16; n++) {
        const double end = report_number(format("parareal.window_ends.%d", n));
        busy += end > 20e-3 && end <= 40e-3;
    }
    ck_assert_int_ge(busy, 8);
    expect_near(report_number("parareal.window_ends.15"), 80e-3, 1e-12);
    simulate(cards, "--parareal 16 --pr-maxiter 16");
    ck_assert_ptr_null(strstr(read_file("report.yaml"), "window_ends"));
}
END_TEST

/* The gate's mean of 0.25 is below the threshold, so a coarse step sees no current at all. A quarter of the
   time the capacitor charges towards 10 V, with a time constant of 1 s. */
START_TEST(a_switch_under_a_fast_clock_gets_its_starts_from_skipped_cycles) {
    const char *cards = "V1 a 0 10\nVg g 0 pulse(0 1 0 1u 1u 24u 100u)\nS1 a b g 0 s\nR1 b c 999\nC1 c 0 1m\n"
                        ".model s sw vt=0.5 ron=1 roff=1e12\n.tran 10m 4 uic\n.print tran v(c)";
    const Waves waves = simulate(cards, "--parareal 16 --reltol 1e-5");
    expect_near(cell(waves, -1, 1), 10 * (1 - exp(-1)), 1e-3);
    ck_assert_str_eq(report_text("parareal.starts"), "forecast");
    ck_assert_double_le(report_number("parareal.iterations"), 2);
    ck_assert_ptr_null(strstr(read_file("report.yaml"), "skipped_cycles"));
}
END_TEST

START_TEST(the_bytes_are_the_same_for_any_number_of_threads) {
    const char *command = "wrsim --parareal 6 \"$ROOT/netlists/cable.net\"";
    ck_assert(!strcmp(succeed("%s -j 1", command).output, succeed("%s -j 3", command).output));
}
END_TEST

/* The coarse steps are a whole period of the mains, and predict diodes far into conduction. */
START_TEST(a_window_with_a_senseless_start_is_given_up) {
    const char *cards =
        "V1 l 0 sin(0 325 50)\nR1 l a 100\nC1 a z 470n\nR2 a z 1meg\nDz 0 z z\nD1 z out d\nC2 out 0 220u\n"
        "R3 out 0 2.2k\n.model z d is=1n rs=2 bv=12 ibv=5m\n.model d d is=10n n=1.8 rs=0.04 cjo=30p\n"
        ".tran 1m 0.6\n.print tran v(out)";
    ck_assert_double_lt(largest_difference(simulate(cards, "--parareal 8"), simulate(cards, "")), 2e-3);
}
END_TEST

/* The saturation law changes its branch near the ends of windows. A coarse solve that changed its formula
   there, or from sweep to sweep, would add its own error to each correction. */
START_TEST(the_coarse_solve_is_one_continuous_map) {
    simulate_example("index2_circuit", "--parareal 15");
    ck_assert_double_eq(report_number("parareal.iterations"), 2);
}
END_TEST

START_TEST(a_divider_keeps_its_count_from_window_to_window) {
    const char *cards =
        "Vc c 0 pulse(0 1 1u 10n 10n 5u 10u)\nAin [c] [clock] adc\n.model adc adc_bridge(in_low=0.5 "
        "in_high=0.5)\n"
        "Adiv clock slow div\n.model div d_fdiv(div_factor=7 high_cycles=1)\nAout [slow] [q] dac\n"
        ".model dac dac_bridge(out_low=0 out_high=1 t_rise=10n t_fall=10n)\nR1 q 0 1k\n.tran 10u "
        "400u\n.print tran v(q)";
    for (int windows = 4; windows <= 16; windows *= 2) {
        const Waves waves = simulate(cards, format("--parareal %d", windows));
        for (int row = 0; row < waves.rows; row++)
            expect_near(cell(waves, row, 1), row % 7 == 1, 1e-6);
    }
}
END_TEST

SUITE(parareal, the_coarse_solve_is_one_continuous_map, a_window_with_a_senseless_start_is_given_up,
      the_classic_update_takes_three_sweeps_where_the_consistent_takes_one,
      two_euler_steps_forget_an_inconsistent_start_of_a_circuit,
      two_euler_steps_remember_an_inconsistent_start_of_other_systems,
      as_many_sweeps_as_windows_give_the_serial_result,
      arcs_switches_transistors_and_memory_pass_from_window_to_window,
      any_method_and_relaxation_can_be_the_fine_propagator,
      too_few_sweeps_are_an_error_and_too_many_a_warning, a_pulse_train_is_averaged_for_the_coarse_steps,
      the_bytes_are_the_same_for_any_number_of_threads, a_divider_keeps_its_count_from_window_to_window,
      windows_are_shorter_where_the_circuit_is_busy,
      a_switch_under_a_fast_clock_gets_its_starts_from_skipped_cycles)
