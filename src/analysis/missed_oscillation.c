#include "analysis/missed_oscillation.h"

/* In time constants over the run: noise has then grown to a signal. */
static const double LEAST_GROWTH = 10;

/* The search costs the cube of the unknowns, in Statistics.work. It may have so much, and this part of the
 * run's. */
static const double FREE_WORK = 3e5, PART_OF_WORK = 0.03;

/* Diodes and switches only take energy. A linear circuit has nothing that would bound an oscillation. The
 * modes know nothing of a memory term. */
static bool may_oscillate(const System *system) {
    bool has_gain = system->has_formulas;
    EACH (group, system->groups)
        has_gain |= !group->device_code->affine && group->device_code->tape.inputs > 1;
    EACH (link, system->model->links)
        has_gain |= link->kind == LINK_CONTROLLED;
    return has_gain && !system->affine && !system->memories.count;
}

Eigenmode missed_oscillation(const Problem *problem, Propagator *run) {
    const System *system = problem->system;
    if (!may_oscillate(system) || pow(system->size, 3) > FREE_WORK + PART_OF_WORK * run->statistics.work)
        return (Eigenmode){0, 0};
    const double mean_step = (run->now - run->skipped_time) / (double)(run->statistics.steps + 1);
    State state = state_create(problem->model);
    run->read(run, &state);
    const Eigenmode mode = growing_mode_near(system, state.values, run->now, 1 / mean_step);
    state_free(&state);
    return mode.growth * problem->model->span > LEAST_GROWTH && mode.turning > mode.growth &&
                   mode.turning * mean_step > 1
               ? mode
               : (Eigenmode){0, 0};
}
