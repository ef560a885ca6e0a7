/* .var and .eq, and the operators with memory. */
#include "harness.h"

static const char *const METHODS[] = {"auto",           "trap",           "bdf",           "mtr",
                                      "trap --step 1m", "bdf3 --step 1m", "mtr --step 1m", "be --step 2e-5"};

static void expect_under_every_method(const char *cards, Exact exact, double tolerance) {
    for (int i = 0; i < COUNT_OF(METHODS); i++) {
        const double error =
            largest_error(simulate(cards, format("--reltol 1e-6 --method %s", METHODS[i])), 1, exact);
        ck_assert_msg(error < tolerance, "%s\nis off by %g under %s", cards, error, METHODS[i]);
    }
}

/* By the method of steps, x' = -x(t - 1) from x = 1 is a sum of powers. */
static double delayed_decay(double t) {
    double sum = 1, factorial = 1;
    for (int k = 1; k - 1 < t; k++) {
        factorial *= -k;
        sum += pow(t - k + 1, k) / factorial;
    }
    return sum;
}

START_TEST(a_delay_equation) {
    expect_under_every_method(".var x=1\n.eq ddt(x) = -delay(x, 1)\n.tran 0.05 4", delayed_decay, 3e-4);
}
END_TEST

START_TEST(running_integrals) {
    expect_under_every_method(".var x=1\n.eq ddt(x) = -integral(x)\n.tran 0.05 4", cos, 3e-4);
    expect_under_every_method(".var x=0\n.eq ddt(x) = idt(-x, 1)\n.tran 0.05 4", sin, 3e-4);
}
END_TEST

START_TEST(a_volterra_equation) {
    const char *cards = ".var x\n.eq x = time - integral((time - s)*x)\n.tran 0.05 4";
    ck_assert_double_lt(largest_error(simulate(cards, "--reltol 1e-6"), 1, sin), 1e-4);
    ck_assert_double_lt(largest_error(simulate(cards, "--step 0.01"), 1, sin), 1e-4);
}
END_TEST

static double rational_memory(double t) {
    return log(1 + t);
}
static double late_pulse(double t) {
    return t * (1 + exp(-pow((t - 3.3) / 0.01, 2)));
}
static double sharp_echo(double t) {
    return 0.05 * (atan((t - 2) / 0.05) + atan(40));
}

/* The last two are not smooth away from the diagonal. */
START_TEST(the_far_past_is_compressed_without_loss) {
    static const struct {
        const char *integrand;
        Exact exact;
    } cases[] = {{"1/(1 + time - s)", rational_memory},
                 {"1 + exp(-pow((time - 3.3)/0.01, 2))", late_pulse},
                 {"1/(1 + pow((time - s - 2)/0.05, 2))", sharp_echo}};
    for (int k = 0; k < COUNT_OF(cases); k++) {
        const char *cards = format(".var x\n.eq x = integral(%s)\n.tran 0.004 5", cases[k].integrand);
        ck_assert_double_lt(largest_error(simulate(cards, "--step 0.002"), 1, cases[k].exact), 1e-5);
    }
}
END_TEST

static double abel(double t) {
    return exp(PI * t) * erfc(sqrt(PI * t));
}
static double ringing(double t) {
    return (1 - exp(-t) * (cos(20 * t) - 20 * sin(20 * t))) / 401;
}

START_TEST(convolutions_with_singular_and_ringing_kernels) {
    ck_assert_double_lt(
        largest_error(simulate(".var x\n.eq x = 1 - conv(1/sqrt(lag), x)\n.tran 0.05 4", ""), 1, abel), 2e-3);
    expect_under_every_method(".var x\n.eq x = conv(exp(-lag)*cos(20*lag), 1)\n.tran 0.05 4", ringing, 2e-4);
}
END_TEST

static double half(double t) {
    return t / 2;
}

START_TEST(a_derivative_may_appear_nonlinearly) {
    expect_under_every_method(".var x=0\n.eq ddt(x)^3 + ddt(x) = 0.625\n.tran 0.05 1", half, 1e-5);
}
END_TEST

START_TEST(hidden_constraints_give_the_start) {
    const Waves waves =
        simulate(".var y x\n.eq x: ddt(x) = y\n.eq y: x = sin(time)\n.tran 0.05 4", "--reltol 1e-6");
    ck_assert_double_lt(largest_error(waves, 1, cos), 1e-3);
    ck_assert_double_eq(report_number("index"), 2);
}
END_TEST

START_TEST(equations_work_in_subcircuits_and_sources) {
    const Waves waves = simulate(
        ".subckt lag in out tau=1\n.var x=0\n.eq tau*ddt(x) = v(in) - x\nB1 out 0 v=delay(x, 0.5)\n.ends\n"
        "V1 a 0 1\nX1 a b lag tau=2\n.tran 0.1 3\n.print tran v(b) X1.x",
        "");
    expect_near(value_at(waves, 1, 2.5), 1 - exp(-1), 1e-3);
    expect_near(value_at(waves, 2, 2), 1 - exp(-1), 1e-3);
}
END_TEST

START_TEST(faulty_systems_are_named) {
    expect_failure(attempt(".var x=1 spare\n.eq ddt(x) = -x\n.tran 1 2", ""), 2, "spare");
    expect_failure(attempt(".var x y z\n.eq ddt(x) = y\n.eq ddt(y) = z\n.eq x = sin(time)\n.tran 1 2", ""), 2,
                   "index 3");
    expect_failure(attempt(".var x\n.eq x = conv(sqrt(1 - lag), 1)\n.tran 1 2", ""), 2,
                   "cannot be evaluated");
    expect_failure(attempt(".var x\n.eq x = conv(1/lag, 1)\n.tran 1 2", ""), 2, "does not exist");
}
END_TEST

START_TEST(a_loop_cancels_the_unstable_pole_of_its_plant) {
    const Waves waves = simulate("V1 a 0 pulse(0 1 1m 1n)\nE1 o 0 laplace {v(a)} = "
                                 "{(3000/(s-1000))/(1+3000/(s-1000))}\n.tran 1m 0.1\n.print tran v(o)",
                                 "");
    expect_near(value_at(waves, 1, 2e-3), 1.5 * (1 - exp(-2)), 1e-3);
    expect_near(cell(waves, -1, 1), 1.5, 1e-4);
}
END_TEST

START_TEST(a_narrow_kernel_is_found_away_from_the_diagonal) {
    static const char *const formulas[] = {
        "integral(u(time-s-10m)*u(10.1m-time+s)/0.1m*v(a))",
        "integral(exp(-((time-s-20m)/5u)^2)/(5u*sqrt(pi))*v(a))",
        "conv(exp(-lag/1m)/2m+exp(-((lag-20m)/1u)^2)/(2u*sqrt(pi)), v(a))"};
    for (int k = 0; k < COUNT_OF(formulas); k++) {
        const Waves waves =
            simulate(format("V1 a 0 1\nB1 o 0 v=%s\n.tran 1m 0.1\n.print tran v(o)", formulas[k]), "");
        for (int row = 21; row < waves.rows; row++)
            expect_near(cell(waves, row, 1), 1, 2e-3);
    }
}
END_TEST

SUITE(equations, a_delay_equation, running_integrals, a_volterra_equation,
      the_far_past_is_compressed_without_loss, convolutions_with_singular_and_ringing_kernels,
      a_derivative_may_appear_nonlinearly, hidden_constraints_give_the_start,
      equations_work_in_subcircuits_and_sources, faulty_systems_are_named,
      a_loop_cancels_the_unstable_pole_of_its_plant, a_narrow_kernel_is_found_away_from_the_diagonal)
