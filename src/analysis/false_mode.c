#include "analysis/false_mode.h"

#include "solve/stability.h"

/* A real mode this many times faster than the run is no part of what was asked for. Every formula damps it
   at so many time constants a step. A run is crawling on it at fewer than so many, and at less than this part
   of its span. */
static const double FAST_MODE = 1e5, DAMPING_STEP = 20, CRAWLING_STEP = 10, CRAWLING_MEAN_STEP = 1e-7;

static double mean_step_of_late(FalseMode *mode, const Propagator *run) {
    const bool goes_on = run->now >= mode->asked_at && run->statistics.steps >= mode->steps_then;
    const double mean_step = (run->now - goes_on * mode->asked_at) /
                             (double)(run->statistics.steps - goes_on * mode->steps_then + 1);
    mode->asked_at = run->now;
    mode->steps_then = run->statistics.steps;
    return mean_step;
}

double false_mode_damping_step(FalseMode *mode, const Problem *problem, const Propagator *run) {
    const double span = problem->model->span, mean_step = mean_step_of_late(mode, run);
    const bool has_failed = run->failure.cause != CAUSE_NONE;
    if (!has_failed && (run->now >= span - time_resolution(problem->model) ||
                        run->statistics.work < CHEAP_WORK || mean_step > CRAWLING_MEAN_STEP * span))
        return 0;
    if (!mode->has_searched) {
        const Eigenmode found =
            fastest_growing_mode(problem->system, problem->start->values, FAST_MODE / span);
        mode->growth = found.growth * span > FAST_MODE && found.turning < found.growth ? found.growth : 0;
        mode->has_searched = true;
    }
    return mode->growth > 0 && (has_failed || mean_step * mode->growth <= CRAWLING_STEP)
               ? DAMPING_STEP / mode->growth
               : 0;
}
