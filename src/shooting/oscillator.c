#include "shooting/oscillator.h"

#include "base/real.h"
#include "solve/small_signal.h"
#include "solve/stability.h"

/* In volts: below a thermal voltage, so that the start is nearly linear. */
static const double FIRST_AMPLITUDE = 0.01;

/* Inverse iteration, first at the guess and then at the Rayleigh quotient, which it keeps a little away from.
 */
enum { PLAIN_ITERATIONS = 8, SHIFTED_ITERATIONS = 4 };
static const double OFF_THE_MODE = 1e-7;

/* A run has settled when periods agree to this part, and the swing grows or falls by less than this factor.
 */
static const double SAME_PERIOD = 0.02, SLOW_GROWTH = 1.2;

/* Runs are so many periods long, or longer while they show no period. */
static const double RUN_PERIODS = 3.5, LONGEST_RUN = 1000;
enum { MAX_RUNS = 40 };

/* Of the swing; and the least swing, in absolute tolerances. */
static const double HYSTERESIS = 0.1, LEAST_SWING = 10;

/* A mode with (G + lambda C) x = 0 is an eigenvector of (G + s C)^-1 C, with eigenvalue 1/(s - lambda). */
static double complex nearest_mode(SmallSignal *signal, double complex s, double complex *mode) {
    const Pattern *pattern = &signal->pattern;
    double complex *next = ARENA_NEW(&signal->arena, double complex, pattern->size), lambda = s;
    for (int i = 0; i < pattern->size; i++)
        mode[i] = hash_uniform((uint64_t)i) - 0.5;
    for (int iteration = 0; iteration < PLAIN_ITERATIONS + SHIFTED_ITERATIONS; iteration++) {
        memset(signal->right_side, 0, (size_t)pattern->size * sizeof(double complex));
        for (int column = 0; column < pattern->size; column++)
            for (int k = pattern->start[column]; k < pattern->start[column + 1]; k++)
                signal->right_side[pattern->members[k]] += signal->capacitances[k] * mode[column];
        s = iteration < PLAIN_ITERATIONS ? s : lambda * (1 + OFF_THE_MODE);
        if (small_signal_solve(signal, s, next) != ABSENT)
            return NAN;
        double complex along = 0;
        double square = 0;
        for (int i = 0; i < pattern->size; i++) {
            along += conj(next[i]) * mode[i];
            square += creal(conj(next[i]) * next[i]);
        }
        if (!(square > 0))
            return NAN;
        lambda = s - along / square;
        for (int i = 0; i < pattern->size; i++)
            mode[i] = next[i] / sqrt(square);
    }
    return lambda;
}

double oscillator_excite(Compiler *compiler, const System *system, int node, double frequency,
                         double *values) {
    SmallSignal signal;
    Statistics unused = {0};
    small_signal_init(&signal, compiler, values, false, &unused);
    double complex *mode = ARENA_NEW(&signal.arena, double complex, signal.system->size);
    double complex lambda = nearest_mode(&signal, CMPLX(0, 2 * PI * frequency), mode);
    const Eigenmode fastest = creal(lambda) > 0 ? (Eigenmode){0, 0} : fastest_growing_mode(system, values, 0);
    if (fastest.growth > 0)
        lambda = nearest_mode(&signal, CMPLX(fastest.growth, fastest.turning) * (1 + OFF_THE_MODE), mode);
    const double complex at_node = mode[signal.slot_of[node]];
    const bool is_found = !isnan(creal(lambda)) && cabs(at_node) > 1e-9;
    for (int i = 0; i < signal.system->size; i++)
        values[signal.system->variables.items[i]] +=
            FIRST_AMPLITUDE * (is_found                                        ? creal(mode[i] / at_node)
                               : system_variable(signal.system, i)->in_amperes ? 0
                                                                               : hash_uniform((uint64_t)i));
    small_signal_free(&signal);
    return is_found && creal(lambda) > 0 && fabs(cimag(lambda)) > creal(lambda)
               ? fabs(cimag(lambda)) / (2 * PI)
               : frequency;
}

static double swing_between(const Orbit *orbit, int slot, double from, double to) {
    const Range range = orbit_range(orbit, slot, from, to);
    return range.high - range.low;
}

/* A period may hold several rises. Returns the fewest after which the last interval recurs, or 0. */
static int rises_in_a_period(const RealVec *rises) {
    const double *last = rises->items + rises->count - 1;
    for (int k = 1; 2 * k < rises->count; k++)
        if (fabs((last[-k] - last[-k - 1]) / (last[0] - last[-1]) - 1) < SAME_PERIOD)
            return k;
    return 0;
}

bool oscillator_settle(PeriodMap *map, Shot *shot, int slot) {
    RealVec rises = {0};
    double period = shot->period, periods = RUN_PERIODS;
    bool has_settled = false;
    for (int run = 0; run < MAX_RUNS && periods < LONGEST_RUN && !has_settled; run++) {
        const double length = shot->period = periods * period;
        if (!period_map_repeat(map, shot))
            break;
        const Range range = orbit_range(&shot->orbit, slot, length / 2, length);
        const double swing = range.high - range.low;
        rises.count = 0;
        if (swing > LEAST_SWING * map->settings.vntol)
            orbit_find_rises(&shot->orbit, slot, range.low + swing / 2, HYSTERESIS * swing, &rises);
        const int k = rises.count ? rises_in_a_period(&rises) : 0;
        if (!k) {
            const bool grows = swing > 2 * SLOW_GROWTH * swing_between(&shot->orbit, slot, 0, length / 2);
            periods *= grows ? 1 : 1.5;
            continue;
        }
        const double *last = &VEC_LAST(rises), middle = last[-k];
        const double growth = swing_between(&shot->orbit, slot, middle, last[0]) /
                              swing_between(&shot->orbit, slot, last[-k - k], middle);
        period = last[0] - middle;
        periods = RUN_PERIODS;
        has_settled = growth < SLOW_GROWTH && growth > 1 / SLOW_GROWTH;
    }
    VEC_FREE(rises);
    shot->period = period;
    return has_settled && period_map_repeat(map, shot);
}

double oscillator_origin(const Orbit *orbit, int slot) {
    RealVec rises = {0};
    orbit_find_rises(orbit, slot, orbit_range(orbit, slot, 0, orbit_end(orbit)).mean, 0, &rises);
    double lowest = INFINITY, lowest_at = 0;
    for (int step = 0; step < orbit->steps.count; step++) {
        const Segment segment = orbit_segment(orbit, step);
        const double value = polynomial_value(&segment.polynomial, slot, segment.to);
        lowest_at = value < lowest ? segment.to : lowest_at;
        lowest = smaller(value, lowest);
    }
    const int next = first_above(&rises, lowest_at);
    const double origin = rises.count ? rises.items[next % rises.count] : 0;
    VEC_FREE(rises);
    return origin;
}
