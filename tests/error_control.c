/* The estimate of a run's error, and what is done with it. */
#include "harness.h"

#include <stdio.h>

/* A lossless tank over 300 periods, whose phase error adds up. */
static const char *const TANK = "L1 a 0 1\nC1 a 0 1 ic=1\n.tran 0.37 1885 uic\n.print tran v(a)";

static double rms_error(Waves waves, Exact exact) {
    double sum = 0;
    for (int row = 0; row < waves.rows; row++)
        sum += pow(cell(waves, row, 1) - exact(cell(waves, row, 0)), 2);
    return sqrt(sum / waves.rows);
}

START_TEST(the_estimate_is_near_the_true_error_under_every_method) {
    static const char *const flags[] = {"",
                                        "--method bdf",
                                        "--method mtr",
                                        "--method trap",
                                        "--method trap --step 0.01",
                                        "--method bdf2 --step 0.01",
                                        "--method bdf --wr gauss-seidel",
                                        "--parareal 3"};
    for (int k = 0; k < COUNT_OF(flags); k++) {
        const double error = rms_error(simulate(TANK, flags[k]), cos) / 2,
                     estimate = report_number("error.estimate");
        ck_assert_msg(estimate > error / 3 && estimate < 20 * error, "%s: %g for %g", flags[k], estimate,
                      error);
        ck_assert_str_eq(report_text("error.probe"), "v(a)");
    }
}
END_TEST

START_TEST(a_run_that_is_too_far_off_starts_again_and_writes_its_rows_once) {
    const Waves waves = simulate(TANK, "--method bdf");
    ck_assert_double_gt(report_number("error.runs"), 1);
    ck_assert_int_eq(waves.rows, 5096);
    ck_assert_double_lt(rms_error(waves, cos), 2e-3);
}
END_TEST

static const double COIL = 60.6183e-6, CAPACITOR = 1.37552e-6, LOSS = 6.14347e-3, EDGE = 19.157e-9,
                    TOP = 86.2389e-6, PERIOD = 172.516e-6;

/* Each edge is short enough to count as a step at its middle. */
static double drop_of_pulsed_resonator(double time) {
    const double decay = LOSS / (2 * COIL), omega = sqrt(1 / (COIL * CAPACITOR) - decay * decay);
    double sum = 0;
    for (int edge = 0; edge < 2 * (int)ceil(time / PERIOD); edge++) {
        const int cycle = edge / 2;
        const double age = time - cycle * PERIOD - EDGE / 2 - edge % 2 * (EDGE + TOP);
        sum += age > 0 ? (edge % 2 ? -1 : 1) * exp(-decay * age) * sin(omega * age) : 0;
    }
    return 1.2913 * LOSS * sum / (omega * COIL);
}

START_TEST(the_orders_of_bdf_do_not_hide_each_others_errors) {
    const char *cards =
        format("V1 in 0 pulse(0 1.2913 0 %.9g %.9g %.9g %.9g)\nL1 in a %.9g\nC1 a out %.9g\nR1 out 0 %.9g\n"
               ".tran 1.14748u 6.3323m\n.print tran v(out)",
               EDGE, EDGE, TOP, PERIOD, COIL, CAPACITOR, LOSS);
    double peak = 0;
    for (int k = 0; k < 1000; k++)
        peak = fmax(peak, drop_of_pulsed_resonator(6.3323e-3 - k * PERIOD / 1000));
    static const char *const methods[] = {"bdf", "bdf3", "bdf4", "bdf5"};
    for (int k = 0; k < COUNT_OF(methods); k++)
        ck_assert_double_lt(
            rms_error(simulate(cards, format("--method %s", methods[k])), drop_of_pulsed_resonator) /
                (2 * peak),
            3e-3);
}
END_TEST

/* The line's echoes restart the integration fifty thousand times. */
START_TEST(restarts_do_not_damp_a_tank_beside_a_line) {
    const char *cards =
        "L1 a 0 1\nC1 a 0 1 ic=1\nV1 s 0 pulse(0 1 0 0.007927 0.007927 0.158542 0.364642)\n"
        "T1 s 0 e 0 z0=50 td=0.110978\nRe e 0 200\nRc e a 1g\n.tran 0.37 370 uic\n.print tran v(a)";
    ck_assert_double_lt(rms_error(simulate(cards, ""), cos) / 2, 2e-3);
}
END_TEST

START_TEST(a_fixed_step_that_is_too_long_is_warned_of) {
    const Run run = attempt(TANK, "--method trap --step 0.05");
    expect_failure(run, 0, "v(a) may be off");
    expect_text(run.messages, "--accuracy");
    ck_assert_str_eq(attempt(TANK, "--method trap --step 0.005").messages, "");
}
END_TEST

START_TEST(the_accuracy_that_is_asked_for_is_met) {
    static const char *const flags[] = {"", "--method bdf", "--method trap --step 0.05"};
    for (int k = 0; k < COUNT_OF(flags); k++) {
        ck_assert_double_lt(rms_error(simulate(TANK, format("--accuracy 1e-5 %s", flags[k])), cos) / 2,
                            1.5e-5);
        ck_assert_double_le(report_number("error.estimate"), 1e-5);
    }
}
END_TEST

/* Lorenz's errors grow as exp(0.9 t), so twelve digits last until about t = 25. */
static const char *const LORENZ =
    ".var x=1 y=1 z=20\n.eq ddt(x) = 10*(y - x)\n.eq ddt(y) = x*(28 - z) - y\n.eq ddt(z) = x*y - 8*z/3";

START_TEST(a_long_chaotic_run_is_tried_only_once_more) {
    expect_failure(attempt(format("%s\n.tran 1 12000", LORENZ), ""), 0, "may be off");
    ck_assert_double_eq(report_number("error.runs"), 2);
}
END_TEST

START_TEST(a_chaotic_run_says_how_long_it_holds) {
    const char *cards = format("%s\n.tran 0.1 80", LORENZ);
    expect_failure(attempt(cards, ""), 0, "may be off");
    expect_failure(attempt(cards, "--accuracy 1e-3"), 1, "holds only up to");
    expect_near(report_number("error.holds_until"), 25, 12);
}
END_TEST

START_TEST(what_a_measure_reads_counts_over_its_own_window) {
    const char *cards = "V1 b 0 1\nL1 a 0 1\nC1 a 0 1 ic=1\nR1 a 0 10\n.tran 1 300 uic\n.print tran v(b)\n"
                        ".measure tran tail pp v(a) from=281 to=286.3";
    simulate(cards, "--method bdf");
    ck_assert_str_eq(report_text("error.probe"), "tail");
    /* exp(-t/20) (cos wt - sin(wt)/20w), at its extremes of t = 282.997 and 286.142. */
    expect_near(report_number("measures.tail") / (exp(-282.997 / 20) + exp(-286.142 / 20)), 1, 0.03);
}
END_TEST

START_TEST(a_window_on_a_ramp_is_not_stepped_over) {
    static const struct {
        const char *formula;
        double area;
    } windows[] = {{"(tanh(1e5*(v(r) - 0.4)) - tanh(1e5*(v(r) - 0.401)))/2", 1e-3},
                   {"table(v(r), 0.4,0, 0.4005,2, 0.401,0)", 1e-3},
                   {"exp(-((v(r) - 0.4)/1e-4)^2)", 1.7724538509e-4},
                   {"1/(1 + (1e6*(v(r) - 0.4))^2)", 1e-6 * PI},
                   {"limit(1e4*(1e-3 - abs(v(r) - 0.4)), 0, 1)", 1.9e-3}};
    static const char *const flags[] = {"", "--method radau", "--wr gauss-seidel"};
    for (int i = 0; i < COUNT_OF(windows); i++)
        for (int k = 0; k < COUNT_OF(flags); k++) {
            const char *cards =
                format("Vr r 0 pwl(0 0 1 1)\nB1 0 a i={%s}\nC1 a 0 %.17g\n.tran 0.1 1 uic\n.print tran v(a)",
                       windows[i].formula, windows[i].area);
            const double charge = cell(simulate(cards, flags[k]), -1, 1);
            ck_assert_msg(fabs(charge - 1) < 3e-3, "%s %s gives %g", windows[i].formula, flags[k], charge);
        }
}
END_TEST

/* x' = (t - 10) x falls to 2e-22, and is back at 1 when t = 20. */
START_TEST(a_state_grows_back_from_far_below_the_absolute_tolerance) {
    expect_near(cell(simulate(".var x=1\n.eq ddt(x) = (time - 10)*x\n.tran 1 20", ""), -1, 1), 1, 0.02);
}
END_TEST

static double slow_part(double t) {
    return 1 - exp(-t / 1e-3);
}

/* The first stage has a pole at +1e12, and otherwise follows its input. */
START_TEST(an_unstable_mode_far_faster_than_the_run_is_stepped_over) {
    const Run run = attempt("V1 in 0 pwl(0 0 1n 1)\nG1 0 a a in 1\nC1 a 0 1p\nE1 b 0 a 0 1\nR1 b c 1k\nC2 c "
                            "0 1u\n.tran 50u 5m\n.print tran v(c)",
                            "");
    expect_failure(run, 0, "stepped over");
    ck_assert_double_lt(largest_error(waves_parse(run.output), 1, slow_part), 1e-3);
}
END_TEST

START_TEST(random_circuits_are_right_within_one_percent) {
    expect_text(succeed("\"$ROOT/scripts/bench/survey.py\" --wrsim \"$WRSIM\" --count 16").output,
                "| all | 16 | 100.0 |");
}
END_TEST

/* Van der Pol's amplitude is 2 sqrt(a/3b) for a current of -a v + b v^3. */
START_TEST(an_oscillator_starts_though_something_else_moves) {
    static const char *const others[] = {"V2 x 0 pwl(0 0 100u 1)", "C2 x 0 1u\n.ic v(x)=1"};
    const char *cards =
        "L1 a 0 10u\nC1 a 0 1n\nB1 a 0 i=-1m*v(a) + 0.3m*v(a)^3\n%s\nR2 x 0 1k\n.tran 10n %s\n"
        ".meas tran peak max v(a)";
    for (int k = 0; k < COUNT_OF(others); k++) {
        expect_text(attempt(format(cards, others[k], "200u"), "-o out.csv").messages, "grows out of noise");
        expect_near(report_number("measures.peak"), 2 * sqrt(1 / 0.9), 5e-3);
    }
    const Run too_long = attempt(format(cards, others[0], "1"), "--rows steps -o out.csv");
    expect_text(too_long.messages, "an oscillation at 1.59e+06 Hz would grow");
}
END_TEST

static double ringing_up(double t) {
    const double q = 100, w = sqrt(1 - 1 / (4 * q * q));
    return -q * cos(t) + exp(-t / (2 * q)) * (q * cos(w * t) + sin(w * t) / (2 * w));
}

/* The samples are closer than the steps would be. A zigzag on them makes each corner sharp, and is far too
   fast for the tank to follow. */
START_TEST(a_resonator_is_not_damped_by_the_corners_of_sampled_data) {
    static const double zigzags[] = {0, 0.2};
    for (int k = 0; k < COUNT_OF(zigzags); k++) {
        FILE *samples = fopen("tone.txt", "w");
        for (int i = 0; i <= 20000; i++)
            fprintf(samples, "%.9g %.9g\n", 0.005 * i,
                    sin(0.005 * i) + (i % 2 ? 1 : -1) * zigzags[k] * (i > 0));
        fclose(samples);
        const Waves waves = simulate("V1 in 0 pwl file=tone.txt\nR1 in a 0.01\nL1 a o 1\nC1 o 0 1\nD1 0 o d\n"
                                     ".model d d rs=1e9\n.tran 0.37 100\n.print tran v(o)",
                                     "");
        const double error = rms_error(waves, ringing_up) / (2 * largest_size(waves, 1));
        ck_assert_double_lt(error, k ? 2 * report_number("error.estimate") : 1e-4);
    }
}
END_TEST

SUITE(error_control, restarts_do_not_damp_a_tank_beside_a_line,
      a_resonator_is_not_damped_by_the_corners_of_sampled_data,
      the_estimate_is_near_the_true_error_under_every_method,
      a_run_that_is_too_far_off_starts_again_and_writes_its_rows_once,
      a_fixed_step_that_is_too_long_is_warned_of, the_accuracy_that_is_asked_for_is_met,
      a_chaotic_run_says_how_long_it_holds, a_long_chaotic_run_is_tried_only_once_more,
      what_a_measure_reads_counts_over_its_own_window, a_window_on_a_ramp_is_not_stepped_over,
      a_state_grows_back_from_far_below_the_absolute_tolerance,
      an_unstable_mode_far_faster_than_the_run_is_stepped_over, random_circuits_are_right_within_one_percent,
      an_oscillator_starts_though_something_else_moves, the_orders_of_bdf_do_not_hide_each_others_errors)
