/* Clocked circuits and oscillators whose cycles are skipped. */
#include "specimen.h"

#include "envelope/cycle_recorder.h"
#include "envelope/variation.h"

#include <complex.h>

/* A square wave of 1 V and duty 0.4, with a period of 1, into L = C = 16 and R = 8. From LOAD_ON to LOAD_OFF
   a current of 50 mA is drawn. The diode never conducts, and only makes the circuit nonlinear. */
static const double DUTY = 0.4, LOAD_ON = 4000.25, LOAD_OFF = 4002;
static const char FILTER[] = "L1 sw out 16\nC1 out 0 16\nR1 out 0 8\nD1 0 far d\nR2 far out 1g\n.model d d\n"
                             "I1 out 0 pwl(0 0 4000.25 0 4000.2500001 50m 4002 50m 4002.0000001 0)\n"
                             ".tran 0.37 8000\n.print tran v(out)\n";
static const char SQUARE_WAVE[] = "V1 sw 0 pulse(0 1 0 1e-7 1e-7 0.3999999 1)\n";

static double complex pole(void) {
    const double damping = 1 / (2.0 * 8 * 16);
    return -damping + sqrt(1 / 256.0 - damping * damping) * (double complex)I;
}

/* The response to a step of 1 V is 1 + Im(conj(pole) exp(pole t)) / Im(pole). This is the sum of one in each
 * period. */
static double steps_from(double first, double time) {
    const double count = larger(floor(time - first) + 1, 0);
    const double complex sum =
        cexp(pole() * (time - first)) * (1 - cexp(-pole() * count)) / (1 - cexp(-pole()));
    return count + cimag(conj(pole()) * sum) / cimag(pole());
}

static double drawn_since(double time) {
    return time > 0 ? 0.05 / 16 * cimag(cexp(pole() * time)) / cimag(pole()) : 0;
}

static double filtered(double time) {
    return steps_from(0, time) - steps_from(DUTY, time) - drawn_since(time - LOAD_ON) +
           drawn_since(time - LOAD_OFF);
}

/* The ripple is 1.2e-4, and the load's brief pulse leaves a dip of 5e-3. */
START_TEST(skipped_cycles_keep_their_ringing_and_no_pulse_is_lost) {
    const Waves waves = simulate(format("%s%s", SQUARE_WAVE, FILTER), "");
    ck_assert_double_gt(report_number("skipped_cycles"), 6000);
    ck_assert_double_lt(largest_error(waves, 1, filtered), 1e-3);
    expect_near(value_at(waves, 1, 4025.6), filtered(4025.6), 5e-5);
    ck_assert_str_eq(succeed("wrsim -j 1 --digits 17 test.net").output,
                     succeed("wrsim -j 2 --digits 17 test.net").output);
    simulate(format("%s%s.meas tran ripple pp v(out) from=7000 to=7001", SQUARE_WAVE, FILTER), "");
    ck_assert_double_gt(report_number("skipped_cycles"), 2000);
    expect_near(report_number("measures.ripple"), DUTY * (1 - DUTY) / (8 * 256), 5e-6);
}
END_TEST

START_TEST(a_given_tolerance_or_bound_on_the_step_has_every_cycle_integrated) {
    static const char *const flags[] = {"--reltol 1e-4", "--tmax 0.5", "--method trap"};
    for (int k = 0; k < COUNT_OF(flags); k++) {
        simulate(format("%s%s", SQUARE_WAVE, FILTER), flags[k]);
        ck_assert_double_gt(report_number("steps"), 2 * 8000);
        ck_assert_ptr_null(strstr(read_file("report.yaml"), "skipped_cycles"));
    }
}
END_TEST

/* The control voltage goes from 0.2 to 0.8 over the run. The switch is closed while a ramp from 0 to 1 is
 * below it. */
static double chopped(double time) {
    const double phase = fmod(time, 1), edge = 0.2 + 0.6 * time / 6000;
    return phase < 0.99 * edge ? 1 : 0;
}

START_TEST(an_edge_that_moves_stays_sharp_and_its_events_are_counted) {
    const Waves waves = simulate(
        "Vr ramp 0 pulse(0 1 0 0.99 1e-7 0.0099 1)\nVc ctl 0 pwl(0 0.2 6000 0.8)\nV1 in 0 1\n"
        "S1 in sw ctl ramp s\n.model s sw vt=0 ron=1u roff=1g\nR1 sw 0 1\nR2 sw out 1meg\nC1 out 0 1m\n"
        "D1 0 out d\n.model d d\n.tran 0.6180339 6000\n.print tran v(sw) v(out)",
        "");
    ck_assert_double_gt(report_number("skipped_cycles"), 5000);
    expect_near(report_number("events"), 2 * 6000, 1.5);
    ck_assert_double_lt(largest_error(waves, 1, chopped), 1e-5);
}
END_TEST

/* Under peak current control, a disturbance is multiplied in each cycle by -D/(1 - D). The output rises so
   slowly that D passes 1/2 at 6,000, with no breakpoint to tell of it. */
START_TEST(subharmonic_oscillation_sets_in_where_the_cycles_become_unstable) {
    static const char converter[] =
        "V1 in 0 10\nVc clock 0 pulse(0 1 0 1m 1m 2m 1)\nVo out 0 pwl(0 2 10000 7)\n"
        "B1 q 0 v=3*v(clock) - limit(100*(i(Vs) - 1), 0, 1.5)\nS1 in sw q 0 s\nS2 sw 0 0 q s\n"
        ".model s sw vt=0 vh=0.5 ron=1m roff=1g\nL1 sw x 20\nVs x out 0\n.print tran v(out)\n";
    simulate(format("%s.tran 1 4004 uic\n.meas tran ripple pp i(L1) from=4000 to=4004", converter), "");
    ck_assert_double_gt(report_number("skipped_cycles"), 3000);
    expect_near(report_number("measures.ripple"), 4 * (1 - 0.4) / 20, 1e-3);
    simulate(format("%s.tran 1 6600 uic\n.meas tran ripple pp i(L1) from=6590 to=6600", converter), "");
    ck_assert_double_gt(report_number("measures.ripple"), 1.5 * 5.3 * (1 - 0.53) / 20);
}
END_TEST

/* Each stage is a master and a slave that swing by 0.2 around 5. The last one turns at every 64th fall of the
   clock, and looks the same from cycle to cycle between. */
START_TEST(a_counter_loses_no_count_while_its_probe_is_quiet) {
    simulate(".subckt stage clock s\n.func high(x)={(1 + tanh(50*(x - 5)))/2}\n"
             ".func follow(x, y, part)={5 + 0.2*tanh(20*(part*x + (1 - part)*(y - 5))) - y}\n"
             "Bm 0 m i=follow(5 - v(s), v(m), high(v(clock)))\nCm m 0 0.02 ic=4.8\n"
             "Bs 0 s i=follow(v(m) - 5, v(s), 1 - high(v(clock)))\nCs s 0 0.02 ic=4.8\n.ends\n"
             "V1 q0 0 pulse(4.8 5.2 0 0.01 0.01 0.49 1)\nX1 q0 q1 stage\nX2 q1 q2 stage\nX3 q2 q3 stage\n"
             "X4 q3 q4 stage\nX5 q4 q5 stage\nX6 q5 q6 stage\nX7 q6 q7 stage\n.tran 1 330 uic\n"
             ".print tran v(q7)\n.meas tran turn when v(q7)=5 cross=5",
             "");
    expect_near(report_number("measures.turn"), 5 * 64 - 0.5, 0.2);
}
END_TEST

/* Stuart and Landau's oscillator, with r' = GROWTH r (1 - r^2) and an angle whose rate is 1 + SHEAR r^2. */
static const double GROWTH = 1e-3, SHEAR = 0.2, FIRST_RADIUS = 0.05;

static double stuart_landau(double time) {
    const double grown = exp(2 * GROWTH * time), divisor = 1 + FIRST_RADIUS * FIRST_RADIUS * (grown - 1);
    return FIRST_RADIUS * sqrt(grown / divisor) * cos(time + SHEAR * log(divisor) / (2 * GROWTH));
}

START_TEST(an_oscillator_keeps_its_phase_while_its_period_changes) {
    const Waves waves =
        simulate(".func square()={v(x)*v(x) + v(y)*v(y)}\n"
                 "Bx 0 x i=1m*(1 - square())*v(x) - (1 + 0.2*square())*v(y)\nCx x 0 1 ic=0.05\n"
                 "By 0 y i=1m*(1 - square())*v(y) + (1 + 0.2*square())*v(x)\nCy y 0 1\n"
                 ".tran 1.7 12000 uic\n.print tran v(x)",
                 "");
    ck_assert_double_gt(report_number("skipped_cycles"), 500);
    ck_assert_double_lt(largest_error(waves, 1, stuart_landau), 1e-2);
    ck_assert_str_eq(succeed("wrsim -j 1 --digits 17 test.net").output,
                     succeed("wrsim -j 2 --digits 17 test.net").output);
}
END_TEST

/* A triangle between -1 and 1, whose path is the integral of its slope, less the sine that it rides on. */
static double modulated_triangle(double time) {
    const double omega = 2e3 * PI, path = 4e5 * (time + 0.1 * (1 - cos(omega * time)) / omega);
    return 1 - fabs(fmod(path + 1, 4) - 2) - 40 * sin(omega * time);
}

START_TEST(an_oscillator_that_a_slow_source_modulates_keeps_its_phase) {
    const Waves waves = simulate(
        "V1 m 0 sin(1 0.1 1k)\nV2 one 0 1\nS1 one q c 0 s\nRq q 0 1meg\nB1 0 c i=1m*v(m)*(1 - 2*v(q))\n"
        "C1 c 0 2.5n\nV3 b 0 sin(0 40 1k)\n.model s sw vt=0 vh=1 ron=1u roff=1e15\n.tran 1u 60m uic\n"
        ".print tran v(c,b)",
        "--rows grid");
    ck_assert_double_gt(report_number("skipped_cycles"), 3000);
    ck_assert_double_lt(largest_error(waves, 1, modulated_triangle), 0.01 * 82);
}
END_TEST

/* Cycles are numbered from the clock's first pulse, so those before it are negative. */
START_TEST(a_clock_may_begin_late) {
    const Waves waves = simulate("V1 c 0 pulse(0 1 0.05 1n 1n 0.2u 1u 50)\nV2 h 0 pwl(0 1e4 0.5u 0)\n"
                                 "B1 g 0 v=v(h) + v(c) > 0.5\nG1 0 q g 0 1m\nC1 q 0 1n ic=0\n"
                                 ".tran 1m 0.1 uic\n.print tran v(q)",
                                 "");
    expect_near(cell(waves, -1, 1), 0.5 + 50 * 0.201, 1e-3);
}
END_TEST

/* The capacitor charges toward the supply from 1 to 2, and falls back a thousand times as fast. The supply
   steps from 3 to 5 on the way, and the periods go from log(2) to log(4/3). */
START_TEST(a_relaxation_oscillator_changes_its_period_where_its_supply_steps) {
    simulate(
        "V1 in 0 pwl(0 3 2000 3 2000.001 5)\nR1 in c 1\nC1 c 0 1 ic=1\nS1 c 0 c 0 s\nD1 0 c d\n.model d d\n"
        ".model s sw vt=1.5 vh=0.5 ron=1m roff=1e12\n.tran 1 4000 uic\n.print tran v(c)\n"
        ".meas tran slow trig v(c) val=1.5 rise=100 targ v(c) val=1.5 rise=2600\n"
        ".meas tran fast trig v(c) val=1.5 rise=3000 targ v(c) val=1.5 rise=9000",
        "");
    ck_assert_double_gt(report_number("skipped_cycles"), 8000);
    const double fall[] = {log((2 - 3 / 1001.0) / (1 - 3 / 1001.0)) / 1001,
                           log((2 - 5 / 1001.0) / (1 - 5 / 1001.0)) / 1001};
    expect_near(report_number("measures.slow"), 2500 * (log(2) + fall[0]), 0.01);
    expect_near(report_number("measures.fast"), 6000 * (log(4 / 3.0) + fall[1]), 0.01);
}
END_TEST

static const char *const BUCK_BESIDE_MAINS =
    "Vin in 0 12\nVg g 0 pulse(0 1 0 10n 10n 4u 10u)\nS1 in sw g 0 s\nD1 0 sw d\nL1 sw out 100u\nC1 out 0 "
    "47u\n"
    "R1 out 0 3\n.model s sw(vt=0.5 ron=10m roff=1meg)\n.model d d(is=1e-9)\nVm m 0 sin(0 325 50 0 0 20)\n"
    ".tran 10u 60m\n.print tran v(out)\n";

START_TEST(what_acts_only_at_the_crest_of_a_slow_sine_is_not_skipped) {
    static const char *const comparators[] = {"v(m) > 324", "(1 + tanh(100*(v(m) - 324)))/2"};
    for (int k = 0; k < COUNT_OF(comparators); k++) {
        simulate(format("%sB1 w 0 v=%s\n.meas tran duty avg v(w)", BUCK_BESIDE_MAINS, comparators[k]), "");
        expect_near(report_number("measures.duty"), acos(324.0 / 325) / PI, 1e-4);
        ck_assert_double_gt(report_number("skipped_cycles"), 3000);
    }
    /* A peak detector droops for a period, less the little time in which its diode conducts. */
    simulate(
        format("%sDm m p d\nCp p 0 1u\nRp p 0 100meg\n.meas tran ripple pp v(p) from=30m", BUCK_BESIDE_MAINS),
        "");
    expect_near(report_number("measures.ripple"), 325 * 20e-3 / 100, 4e-3);
}
END_TEST

static int slot_named(Specimen *specimen, const char *name) {
    const int variable = specimen_variable(specimen, name);
    int slot = 0;
    while (specimen->system->variables.items[slot] != variable)
        slot++;
    return slot;
}

/* v(a) falls at 1 V/s until it meets the ramp, at half its first value, and then rises at 0.5 V/s. So only
   the moving event carries a change over, and leaves a quarter of it. The tank turns by one radian. */
START_TEST(the_variational_equations_have_their_saltation_and_do_not_damp) {
    Specimen *specimen =
        specimen_build("Vr r 0 pulse(0 1 0 0.999999 1u 0 1)\nB1 0 a i=v(a) > v(r) ? -1 : 0.5\nC1 a 0 1\n"
                       "L1 b 0 1\nC2 b 0 1\nD1 0 a d\n.model d d\n.tran 1 200 uic");
    const System *system = specimen->system;
    const int a = slot_named(specimen, "v(a)"), b = slot_named(specimen, "v(b)");
    double *values = reals(system->model->variables.count), *change = reals(system->size);
    values[system->variables.items[a]] = 0.6;
    values[system->variables.items[b]] = 1;
    const Settings settings = settings_default();
    Stepper *stepper = stepper_create(system, &settings, NULL);
    ck_assert(stepper_begin(stepper, &(Start){.values = values}));
    const Clock clock = clock_find(system, 2);
    Arena arena = {0};
    CycleRecorder recorder;
    Cycle cycle;
    cycle_recorder_init(&recorder, &arena, &clock, stepper, &(Sink){0});
    cycle_init(&cycle, &arena, system, 0);
    ck_assert(cycle_record(&recorder, &cycle, NO_PAUSE, NULL));
    Variation *variation = variation_create(&clock);
    change[a] = change[b] = 1;
    ck_assert(variation_carry(variation, &cycle, change, 1));
    expect_near(change[a], 0.25, 1e-4);
    expect_near(hypot(change[b], change[slot_named(specimen, "i(L1)")]), 1, 1e-4);
    expect_near(change[b], cos(1), 2e-3);
    variation_free(variation);
    cycle_free(&cycle);
    arena_free(&arena);
    stepper_free(stepper);
    specimen_free(specimen);
}
END_TEST

/* Unloaded, each stage of Cockcroft and Walton's ladder ends at twice the amplitude, less its diodes' drops.
 */
START_TEST(the_cycles_of_a_voltage_multiplier_are_skipped) {
    const char *cards = "V1 in 0 sin(0 200 50k)\nR1 in a0 1\nR2 b0 0 1\n.model d d is=5n n=1.8 "
                        "cjo=20p\n.tran 10u 40m\n.print tran v(b4)";
    for (int k = 1; k <= 4; k++)
        cards = format("%1$s\nCa%2$d a%3$d a%2$d 100n\nCb%2$d b%3$d b%2$d 100n\nDa%2$d b%3$d a%2$d d\nDb%2$d "
                       "a%2$d b%2$d d",
                       cards, k, k - 1);
    const Waves waves = simulate(cards, "");
    ck_assert_double_gt(report_number("skipped_cycles"), 1500);
    expect_near(cell(waves, -1, 1), 1595, 5);
    /* With its tolerance given, the same run skips nothing. */
    const Waves stepped = simulate(cards, format("--reltol %g", report_number("error.reltol")));
    ck_assert_double_lt(largest_difference(waves, stepped), 1e-3);
}
END_TEST

SUITE(envelope, a_clock_may_begin_late, an_oscillator_that_a_slow_source_modulates_keeps_its_phase,
      a_counter_loses_no_count_while_its_probe_is_quiet,
      an_oscillator_keeps_its_phase_while_its_period_changes,
      a_relaxation_oscillator_changes_its_period_where_its_supply_steps,
      skipped_cycles_keep_their_ringing_and_no_pulse_is_lost,
      a_given_tolerance_or_bound_on_the_step_has_every_cycle_integrated,
      an_edge_that_moves_stays_sharp_and_its_events_are_counted,
      subharmonic_oscillation_sets_in_where_the_cycles_become_unstable,
      what_acts_only_at_the_crest_of_a_slow_sine_is_not_skipped,
      the_variational_equations_have_their_saltation_and_do_not_damp,
      the_cycles_of_a_voltage_multiplier_are_skipped)
