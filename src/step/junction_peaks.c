/* A junction's voltage may rise into conduction and fall again between two points, as at the crest of a
   lightly loaded rectifier. The step must then end at that peak. */
#include "step/steep_functions.h"

#include "numeric/simd.h"

/* In thermal voltages: how much of a peak may be missed. */
static const double UNSEEN_PEAK = 0.25;

/* With a junction for so few unknowns, it is quicker to sift the unknowns, so many at a time. */
enum { UNKNOWNS_FOR_A_JUNCTION = 16, FEW_JUNCTIONS = 12, SIFTED = 64 };

/* Between the two newer of three points, a value follows x1 + slope s + bend s^2 for s from 0 to 1. */
typedef struct Parabola {
    Task task;
    const Dae *dae;
    const double *x[3]; /* newest first */
    double ratio, share;
} Parabola;

static inline double bend_of(const Parabola *parabola, int i) {
    const double *const *x = parabola->x;
    return (x[0][i] - x[1][i] - (x[1][i] - x[2][i]) * parabola->ratio) * parabola->share;
}

static double peak_of(const Parabola *parabola, const Junction *junction) {
    const Dae *dae = parabola->dae;
    const int size = dae->system->size, plus = junction->slots.plus, minus = junction->slots.minus;
    const double bend =
        (plus < size ? bend_of(parabola, plus) : 0) - (minus < size ? bend_of(parabola, minus) : 0);
    if (-bend < 4 * UNSEEN_PEAK * (double)junction->scale)
        return 1;
    double v[2];
    for (int j = 0; j < 2; j++)
        v[j] = (plus < size ? parabola->x[j] : dae->workspace.values)[plus] -
               (minus < size ? parabola->x[j] : dae->workspace.values)[minus];
    const double slope = v[0] - v[1] - bend, at = slope / (-2 * bend), peak = v[1] + slope * at / 2;
    return at > 0 && at < 1 && junction_conducts(junction, peak) &&
                   !junction_is_on(junction, larger(v[0], v[1])) &&
                   peak - larger(v[0], v[1]) > UNSEEN_PEAK * (double)junction->scale
               ? at
               : 1;
}

__attribute__((noinline)) static double earliest_peak_at(const Parabola *parabola, int first, int end,
                                                         double least) {
    const System *system = parabola->dae->system;
    const Pattern *at = &system->junctions_at;
    double earliest = 1;
    for (int i = first; i < end; i++)
        for (int k = at->start[i]; fabs(bend_of(parabola, i)) >= least && k < at->start[i + 1]; k++)
            earliest = smaller(earliest, peak_of(parabola, &system->junctions.items[at->members[k]]));
    return earliest;
}

double junctions_least_bend(const System *system) {
    return system->junctions.count ? 2 * UNSEEN_PEAK * system->min_junction_scale : (double)INFINITY;
}

/* The part of the interval that is left after the earliest peak. */
WIDE static double rest_after_peak_in(const Task *task, Slice slice) {
    const Parabola *parabola = (const Parabola *)task;
    const double least = junctions_least_bend(parabola->dae->system);
    double earliest = 1;
    for (int first = slice.first; first < slice.end; first += SIFTED) {
        const int end = smaller_int(first + SIFTED, slice.end);
        const int *starts = parabola->dae->system->junctions_at.start;
        if (starts[first] == starts[end])
            continue;
        int64_t bent = 0;
#pragma omp simd reduction(| : bent)
        for (int i = first; i < end; i++)
            bent |= fabs(bend_of(parabola, i)) >= least;
        if (bent)
            earliest = smaller(earliest, earliest_peak_at(parabola, first, end, least));
    }
    return 1 - earliest;
}

/* In the interval that ends at the point of this age. */
static double earliest_peak(Dae *dae, int age) {
    const System *system = dae->system;
    const Point *end = history_point(&dae->history, age), *start = history_point(&dae->history, age + 1);
    const Parabola parabola = {{rest_after_peak_in},
                               dae,
                               {end->x, start->x, history_point(&dae->history, age + 2)->x},
                               end->step / start->step,
                               end->step / (end->step + start->step)};
    if (system->junctions.count > FEW_JUNCTIONS &&
        UNKNOWNS_FOR_A_JUNCTION * system->junctions.count > system->size)
        return system->junctions_at.size ? 1 - dae_for_solved(dae, &parabola.task) : 1;
    double earliest = 1;
    EACH (junction, system->junctions)
        earliest = smaller(earliest, peak_of(&parabola, junction));
    return earliest;
}

double junctions_safe_fraction(Dae *dae, const Attempt *attempt, double length) {
    double fraction = 1, left = length;
    for (int age = TRIAL; age < TRIAL + attempt->stages && age + 2 < dae->history.count; age++) {
        const double interval = history_point(&dae->history, age)->step, at = earliest_peak(dae, age);
        left -= interval;
        fraction = at < 1 ? (left + at * interval) / length : fraction;
    }
    return fraction;
}
