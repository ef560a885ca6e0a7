#include "parareal/coarse.h"

#include "base/real.h"
#include "parareal/jump.h"
#include "parareal/smoothing.h"

enum { EULER_STEPS = 8, SMOOTH_STEPS = 4 };

/* Equal windows differ by rounding, and must all have the very same step. */
static const double ROUNDING = 1e-9;

/* Whether Proposition 3 of Cortes Garcia, Kulchytska-Ruchka and Schöps holds, so that the classic update
   needs no consistent starts. */
static bool coarse_classic_is_valid(const System *whole, const Settings *settings) {
    if (whole->switches.count ||
        (settings->step > 0 && (settings->method.family != FAMILY_BDF || settings->method.order != 1)))
        return false;
    EACH (group, whole->groups)
        for (int at = 0;
             at < group_padded(group) * group->device_code->tape.inputs && !group->device_code->affine; at++)
            if (system_variable(whole, group->inputs[at].plus)->role == ROLE_INDEX_2 ||
                system_variable(whole, group->inputs[at].minus)->role == ROLE_INDEX_2)
                return false;
    return true;
}

void coarse_init(Coarse *coarse, const FineProblem *problem, double window) {
    const Settings *fine = &problem->settings;
    *coarse = (Coarse){.settings = *fine, .null_sink = sink_for_nothing()};
    coarse->classic = fine->pr_update == UPDATE_AUTO ? coarse_classic_is_valid(problem->whole, fine)
                                                     : fine->pr_update == UPDATE_CLASSIC;
    coarse->leaves_inconsistent = coarse->classic && fine->step > 0;
    coarse->leaves_to_fine = fine->step == 0;
    const bool is_smooth = fine->pr_coarse == COARSE_AUTO ? !fine->pr_coarse_steps && fine->step == 0
                                                          : fine->pr_coarse == COARSE_SMOOTH;
    const int steps = fine->pr_coarse_steps ? fine->pr_coarse_steps : is_smooth ? SMOOTH_STEPS : EULER_STEPS;
    coarse->settings.method = (Method){FAMILY_BDF, is_smooth ? 2 : 1, 0};
    coarse->settings.steps_through_events = is_smooth;
    coarse->settings.step = coarse->usual_step = window / steps;
    coarse->stepper = stepper_create(problem->whole, &coarse->settings, NULL);
    const System *smoothed =
        is_smooth ? smoothed_system(&coarse->arena, problem->whole, coarse->settings.step) : problem->whole;
    coarse->smoothed = smoothed == problem->whole ? NULL : stepper_create(smoothed, &coarse->settings, NULL);
    workspace_init(&coarse->workspace, &coarse->arena, problem->whole);
    coarse->charges = ARENA_NEW(&coarse->arena, double, problem->whole->size);
}

void coarse_free(Coarse *coarse) {
    stepper_free(coarse->stepper);
    stepper_free(coarse->smoothed);
    workspace_free(&coarse->workspace);
    arena_free(&coarse->arena);
}

bool coarse_begin(Coarse *coarse, FineSolve *fine_solve) {
    Start start = fine_solve_start(fine_solve);
    const bool makes_consistent = start.as_given && !coarse->leaves_inconsistent;
    start.as_given = coarse->leaves_inconsistent;
    if (coarse->smoothed && coarse->leaves_to_fine)
        return stepper_begin(coarse->smoothed, &start);
    if (!stepper_begin(coarse->stepper, &start))
        return false;
    if (makes_consistent) {
        stepper_read_values(coarse->stepper, INT_MAX, fine_solve->start.values);
        fine_solve->charges.count = 0;
    }
    start = fine_solve_start(fine_solve);
    return !coarse->smoothed || stepper_begin(coarse->smoothed, &start);
}

bool coarse_finish(Coarse *coarse, const FineSolve *fine_solve, State *state) {
    Stepper *stepper = coarse->smoothed ? coarse->smoothed : coarse->stepper;
    const double length = fine_solve->to - fine_solve->from,
                 step = length / larger(round(length / coarse->usual_step), 1);
    coarse->settings.step = fabs(step / coarse->usual_step - 1) < ROUNDING ? coarse->usual_step : step;
    const bool done = stepper_advance(stepper, fine_solve->to, NO_PAUSE, &coarse->null_sink);
    stepper_read(stepper, INT_MAX, state);
    return done;
}

static void add_charges(Coarse *coarse, const State *state, double sign, FineSolve *fine_solve) {
    Workspace *workspace = &coarse->workspace;
    const System *whole = workspace->system;
    workspace_set_time(workspace, fine_solve->from, fine_solve->from - time_resolution(whole->model));
    workspace_load_state(workspace, state->values);
    workspace_charges(workspace, NULL, coarse->charges);
    for (int i = 0; i < whole->size; i++)
        fine_solve->charges.items[system_variable(whole, i)->row] += sign * coarse->charges[i];
}

static void clear_charges(FineSolve *fine_solve) {
    VEC_RESIZE(fine_solve->charges, fine_solve->start.variable_count);
    clear_reals(fine_solve->charges.items, fine_solve->charges.count);
}

void coarse_take_charges(Coarse *coarse, FineSolve *fine_solve) {
    clear_charges(fine_solve);
    add_charges(coarse, &fine_solve->start, 1, fine_solve);
}

/* The memory terms keep the history of the fine solve. Under the consistent update, an unknown with no charge
   is only a guess, and the fine value is the safer one. */
void coarse_correct(Coarse *coarse, const State *fine, const State *newer, const State *older,
                    FineSolve *fine_solve) {
    const System *whole = coarse->workspace.system;
    state_copy(&fine_solve->start, fine);
    for (int slot = 0; slot < whole->kept; slot++) {
        const int v = whole->variables.items[slot];
        if (slot >= whole->size)
            fine_solve->start.values[v] =
                newer->values[v] == older->values[v] ? fine->values[v] : newer->values[v];
        else if (coarse->classic || jump_is_differential(whole->model, v))
            fine_solve->start.values[v] += newer->values[v] - older->values[v];
    }
    clear_charges(fine_solve);
    add_charges(coarse, newer, 1, fine_solve);
    add_charges(coarse, older, -1, fine_solve);
    add_charges(coarse, fine, 1, fine_solve);
}
