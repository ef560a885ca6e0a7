#include "step/internal.h"

#include "base/denormals.h"

static const double FEWEST_STEPS = 50;
/* In unknowns and devices. With less, a thread would mostly wait for data from the others. */
enum { WORK_FOR_A_THREAD = 12000 };

/* The ranges of the unknowns are followed every few steps, and fade by exp(-FADING) over the run. */
enum { FOLLOWING_INTERVAL = 8, SLOW_FOLLOWING_INTERVAL = 32 };
static const double FADING = 3;

Stepper *stepper_create(const System *system, const Settings *settings, Surroundings *surroundings) {
    Stepper *stepper = NEW(Stepper, 1);
    Arena *arena = &stepper->arena;
    const double span = system->model->span;
    *stepper = (Stepper){.system = system,
                         .settings = settings,
                         .surroundings = surroundings,
                         .resolution = time_resolution(system->model),
                         .longest = settings->tmax > 0 ? smaller(settings->tmax, span / FEWEST_STEPS)
                                                       : span / FEWEST_STEPS,
                         .corner_from = INFINITY};
    history_init(&stepper->history, arena, system->size, system->kept);
    tolerances_init(&stepper->tolerances, arena, system, settings);
    memory_init(&stepper->memory, arena, system->memories.items, system->memories.count);
    stepper->memory.resolution = stepper->resolution;
    stepper->memory.accuracy = settings->step > 0 ? 0 : settings->reltol;
    workspace_init(&stepper->workspace, arena, system);

    newton_init(&stepper->newton, arena, &stepper->workspace, &stepper->tolerances, &stepper->effort);
    newton_init(&stepper->settler, arena, &stepper->workspace, &stepper->tolerances, &stepper->effort);
    if (system->affine)
        lu_expect_recurrence(stepper->newton.lu);
    if (could_coast(stepper))
        stepper->recurrence = recurrence_create(arena, &stepper->newton);
    stepper->slacks = ARENA_NEW(arena, double, system->switches.count);
    stepper->excursions = ARENA_NEW(arena, double, system->switches.count);
    double **vectors[] = {&stepper->prediction, &stepper->bias,       &stepper->miss,
                          &stepper->scratch[0], &stepper->scratch[1], &stepper->scratch[2]};
    for (int i = 0; i < COUNT_OF(vectors); i++)
        *vectors[i] = ARENA_NEW(arena, double, system->size);
    stepper->saved = ARENA_NEW(arena, double, 2 * system->size);
    stepper->source_values = ARENA_NEW(arena, double, system->varying_sources);
    stepper->metric = settings->method.family == FAMILY_MTR ? lu_create(&system->pattern) : NULL;
    return stepper;
}

void stepper_hire(Stepper *stepper, int threads) {
    int work = stepper->system->size;
    EACH (group, stepper->system->groups)
        work += group->count;
    if (work >= 8 * VECTOR_GRAIN)
        stepper->workspace.gang = gang_create(smaller_int(threads, larger_int(work / WORK_FOR_A_THREAD, 1)));
    lu_employ(stepper->newton.lu, stepper->workspace.gang, threads);
}

void stepper_share_code(Stepper *stepper, Repertoire *repertoire) {
    workspace_share_code(&stepper->workspace, repertoire);
    lu_share_code(stepper->newton.lu, repertoire);
    lu_share_code(stepper->settler.lu, repertoire);
}

void stepper_free(Stepper *stepper) {
    if (!stepper)
        return;
    newton_free(&stepper->newton);
    newton_free(&stepper->settler);
    lu_free(stepper->metric);
    gang_free(stepper->workspace.gang);
    workspace_free(&stepper->workspace);
    memory_free(&stepper->memory);
    free(stepper->sink_slots);
    arena_free(&stepper->arena);
    free(stepper);
}

void set_givens(Stepper *stepper, double time, double within) {
    workspace_set_time(&stepper->workspace, time, within);
    if (stepper->surroundings)
        stepper->surroundings->read(stepper->surroundings, time, within, stepper->workspace.values);
    if (stepper->memory.count)
        memory_prepare(&stepper->memory, time, within, stepper->workspace.values);
}

void set_givens_for_step(Stepper *stepper, double end) {
    set_givens(stepper, end, larger(end - stepper->resolution, newest(stepper)->time + stepper->resolution));
}

double next_corner(Stepper *stepper) {
    const System *system = stepper->system;
    const double after = newest(stepper)->time + stepper->resolution;
    if (!(stepper->corner_from <= after && after < stepper->corner)) {
        workspace_set_time(&stepper->workspace, newest(stepper)->time, after);
        stepper->corner_from = after;
        stepper->corner = stepper->workspace.pieces_to;
        stepper->source_longest = INFINITY;
        for (int s = 0; s < system->varying_sources; s++)
            if (stepper->workspace.pieces[s].curved)
                stepper->source_longest =
                    smaller(stepper->source_longest, source_longest_step(system->sources.items[s].source));
    }
    const double own = smaller(stepper->corner, stepper->memory.next_arrival);
    return stepper->surroundings
               ? smaller(own, stepper->surroundings->next_jump(stepper->surroundings, after))
               : own;
}

bool fail_at(Stepper *stepper, Cause cause, int slot) {
    stepper->failure = (Failure){.cause = cause,
                                 .variable = stepper->system->variables.items[slot],
                                 .time = newest(stepper)->time,
                                 .value = newest(stepper)->x[slot]};
    return false;
}

bool fail_in_newton(Stepper *stepper, const Newton *newton, Stage stage) {
    fail_at(stepper, newton->cause, newton->culprit);
    stepper->failure.stage = stage;
    return false;
}

static void follow_ranges(Stepper *stepper) {
    const bool unhurried = stepper->pace.step >= stepper->longest;
    const int interval = unhurried ? SLOW_FOLLOWING_INTERVAL : FOLLOWING_INTERVAL;
    stepper->pace.counter = (stepper->pace.counter + 1) & (INT_MAX / 2);
    if (stepper->pace.counter & (interval - 1))
        return;
    const double now = newest(stepper)->time, elapsed = now - stepper->pace.followed_at;
    stepper->pace.followed_at = now;
    tolerances_follow(&stepper->tolerances, stepper->workspace.gang, newest(stepper)->x,
                      1 / (1 + FADING * elapsed / stepper->system->model->span),
                      elapsed / (now + stepper->resolution));
    memory_forget(&stepper->memory, history_point(&stepper->history, stepper->history.count - 1)->time);
}

bool stepper_advance(Stepper *stepper, double end, Sink *sink) {
    attach_sink(stepper, sink);
    const bool fixed = stepper->settings->step > 0;
    const unsigned mode = denormals_disable();
    bool going = !surroundings_jump(stepper) || turn_corner(stepper);
    while (going && newest(stepper)->time < end - stepper->resolution) {
        going = fixed ? step_fixed(stepper, end) : step_controlled(stepper, end);
        follow_ranges(stepper);
    }
    denormals_restore(mode);
    if (!fixed || stepper->failure.cause == CAUSE_SINK)
        return going;
    return flush_fixed(stepper) && going;
}

const Effort *stepper_effort(const Stepper *stepper) {
    return &stepper->effort;
}

const Failure *stepper_failure(const Stepper *stepper) {
    return &stepper->failure;
}
