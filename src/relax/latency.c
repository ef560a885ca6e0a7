#include "relax/latency.h"

/* Blocks are larger than what moves in them, overlap, and are swept several times. On irregular logic that
   costs about so many times the work that is really needed. */
static const double RELAXATION_OVERHEAD = 250;

/* The first steps see only the inputs move. */
enum { FEWEST_STEPS = 300 };

/* A smaller circuit has too few blocks. */
enum { SMALLEST_SIZE = 1000 };

/* A wave in a linear circuit crosses only strong couplings, and a bound on the step holds for every block. */
static bool may_choose(const System *whole, const Settings *settings) {
    if (settings_any_given(settings, "wr") || settings->gives_up_blocks)
        return false;
    return !whole->model->partitions.count && !whole->affine && settings->method.family == FAMILY_AUTO &&
           settings->step == 0 && settings->tmax == 0 && whole->size >= SMALLEST_SIZE;
}

bool latency_favours_relaxation(Latency *latency, const Propagator *run, const System *whole,
                                const Settings *settings) {
    if (!run->activity || !may_choose(whole, settings))
        return false;
    latency->active_steps += (double)(run->statistics.steps - latency->steps) * run->activity(run);
    latency->steps = run->statistics.steps;
    return latency->steps >= FEWEST_STEPS &&
           RELAXATION_OVERHEAD * latency->active_steps < (double)latency->steps;
}
