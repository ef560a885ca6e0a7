/* Circuits large enough for supernodal factors and for threads. */
#include "harness.h"

/* Every node is fed alike, so no current crosses the mesh, and each is one RC on a train of trapezoids. */
static double fed_alike(double time) {
    static const double corners[] = {0.3, 0.41, 1.11, 1.28},
                        slopes[] = {1 / 0.11, -1 / 0.11, -1 / 0.17, 1 / 0.17};
    double sum = 0;
    for (int k = 0; k < 4 * 10; k++) {
        const int period = k / 4;
        const double since = larger(time - corners[k % 4] - 1.9 * period, 0);
        sum += slopes[k % 4] * (since + expm1(-since));
    }
    return sum;
}

START_TEST(a_linear_mesh_needs_few_factorizations) {
    succeed("awk 'BEGIN { for (k = 0; k < 3600; k++) { print \"Rs\" k, \"in n\" k, 1; print \"C\" k, \"n\" "
            "k, 0, 1;"
            "if (k %% 60) print \"Rx\" k, \"n\" k, \"n\" (k - 1), 1; if (k >= 60) print \"Ry\" k, \"n\" k, "
            "\"n\" (k - 60), 1 } }' >mesh.lib");
    const Waves waves = simulate(
        ".include mesh.lib\nV1 in 0 pulse(0 1 0.3 0.11 0.17 0.7 1.9)\n.tran 0.05 19\n.print tran v(n77)",
        "--reltol 1e-4");
    ck_assert_double_lt(largest_error(waves, 1, fed_alike), 5e-4);
    ck_assert_double_lt(report_number("factorizations"), report_number("steps") / 10);
    ck_assert_str_eq(succeed("wrsim -j 1 --digits 17 test.net").output,
                     succeed("wrsim -j 2 --digits 17 test.net").output);
}
END_TEST

static double charged_alike(double time) {
    return tanh(time);
}

/* Every node has dv/dt = 1 - v^2. */
START_TEST(a_nonlinear_mesh_keeps_its_factors_as_a_preconditioner) {
    succeed("awk 'BEGIN { for (k = 0; k < 3600; k++) { print \"B\" k, 0, \"n\" k, \"i=1-v(n\" k \")^2\"; "
            "print \"C\" k, \"n\" k, 0, 1;"
            "if (k %% 60) print \"Rx\" k, \"n\" k, \"n\" (k - 1), 1; if (k >= 60) print \"Ry\" k, \"n\" k, "
            "\"n\" (k - 60), 1 } }' >mesh.lib");
    const Waves waves = simulate(".include mesh.lib\n.tran 0.05 3 uic\n.print tran v(n77)", "--reltol 1e-6");
    ck_assert_double_lt(largest_error(waves, 1, charged_alike), 2e-5);
    ck_assert_double_lt(report_number("factorizations"), report_number("steps") / 2);
    ck_assert_str_eq(succeed("wrsim -j 1 --digits 17 test.net").output,
                     succeed("wrsim -j 2 --digits 17 test.net").output);
}
END_TEST

/* A step of one volt into a long RC line. */
static double diffused(double time) {
    return time > 0 ? erfc(40 / (2 * sqrt(time))) : 0;
}

START_TEST(threads_do_not_change_the_bytes_of_a_large_circuit) {
    succeed("awk 'BEGIN { for (k = 1; k <= 13000; k++) { print \"R\" k, \"n\" (k - 1), \"n\" k, 1;"
            "print \"C\" k, \"n\" k, 0, 1; print \"D\" k, 0, \"n\" k, \"d\" } }' >line.lib");
    const Waves waves = simulate(
        ".include line.lib\n.model d d\nV1 n0 0 pwl(0 0 1m 1)\n.tran 100 4000\n.print tran v(n40)", "-j 2");
    ck_assert_double_lt(largest_error(waves, 1, diffused), 5e-4);
    ck_assert_str_eq(succeed("wrsim -j 1 test.net").output, succeed("wrsim -j 2 test.net").output);
}
END_TEST

static double diode_voltage(double current) {
    return 1.380649e-23 * 300.15 / 1.602176634e-19 * log1p(current / 1e-14);
}

static double rippled_diode_voltage(double time) {
    return diode_voltage(1e-3 + 5e-5 * sin(2 * PI * time));
}

/* The ripple is 1.3 mV, and its distortion 32 uV. */
START_TEST(bypass_keeps_the_distortion_of_a_small_signal) {
    succeed("awk 'BEGIN { for (k = 0; k < 80; k++) print \"I\" k, 0, \"n\" k, \"sin(1m 50u 1)\\nD\" k, \"n\" "
            "k, 0, \"d\" }' >all.lib");
    const Waves waves = simulate(".include all.lib\n.model d d\n.tran 10m 2 0 2m\n.print tran v(n7)", "");
    ck_assert_double_lt(largest_error(waves, 1, rippled_diode_voltage), 1e-6);
}
END_TEST

START_TEST(newton_finds_voltages_far_beyond_the_supplies) {
    succeed(
        "awk 'BEGIN { for (k = 0; k < 80; k++) print \"D\" k, \"n\" (k + 1), \"n\" k, \"d\" }' >stack.lib");
    const Waves waves =
        simulate(".include stack.lib\n.model d d\nV1 n0 0 1\nI1 0 n80 1m\n.tran 1 1\n.print tran v(n80)", "");
    expect_near(cell(waves, 0, 1), 1 + 80 * diode_voltage(1e-3), 1e-4);
    ck_assert_str_eq(report_text("operating_point"), "newton");
}
END_TEST

SUITE(large_circuits, bypass_keeps_the_distortion_of_a_small_signal,
      newton_finds_voltages_far_beyond_the_supplies, a_linear_mesh_needs_few_factorizations,
      a_nonlinear_mesh_keeps_its_factors_as_a_preconditioner,
      threads_do_not_change_the_bytes_of_a_large_circuit)
