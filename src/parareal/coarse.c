#include "parareal/coarse.h"

#include "base/real.h"
#include "parareal/jump.h"

enum { USUAL_STEPS = 8 };

bool classic_update_is_sound(const System *whole, const Settings *settings) {
    if (whole->switches.count ||
        (settings->step > 0 && (settings->method.family != FAMILY_BDF || settings->method.order != 1)))
        return false;
    EACH (group, whole->groups)
        for (int at = 0; at < group_padded(group) * group->kernel->tape.inputs && !group->kernel->affine;
             at++)
            if (system_variable(whole, group->inputs[at].plus)->role == ROLE_DERIVED ||
                system_variable(whole, group->inputs[at].minus)->role == ROLE_DERIVED)
                return false;
    return true;
}

void coarse_init(Coarse *coarse, const Course *course, double window) {
    const Settings *fine = &course->settings;
    *coarse = (Coarse){.settings = *fine, .nowhere = sink_for_nothing()};
    coarse->classic = fine->pr_update == UPDATE_AUTO ? classic_update_is_sound(course->whole, fine)
                                                     : fine->pr_update == UPDATE_CLASSIC;
    coarse->leaves_inconsistent = coarse->classic && fine->step > 0;
    coarse->settings.method = (Method){FAMILY_BDF, 1, 0};
    coarse->settings.step = window / (fine->pr_coarse_steps ? fine->pr_coarse_steps : USUAL_STEPS);
    coarse->stepper = stepper_create(course->whole, &coarse->settings, NULL);
    workspace_init(&coarse->workspace, &coarse->arena, course->whole);
    coarse->charges = ARENA_NEW(&coarse->arena, double, course->whole->size);
}

void coarse_free(Coarse *coarse) {
    stepper_free(coarse->stepper);
    workspace_free(&coarse->workspace);
    arena_free(&coarse->arena);
}

bool coarse_begin(Coarse *coarse, Leg *leg) {
    Start start = leg_start(leg);
    const bool mends = start.as_given && !coarse->leaves_inconsistent;
    start.as_given = !mends;
    if (!stepper_begin(coarse->stepper, &start))
        return false;
    if (mends) {
        stepper_read_values(coarse->stepper, INT_MAX, leg->start.values);
        leg->charges.count = 0;
    }
    return true;
}

bool coarse_finish(Coarse *coarse, double end, State *state) {
    const bool done = stepper_advance(coarse->stepper, end, &coarse->nowhere);
    stepper_read(coarse->stepper, INT_MAX, state);
    return done;
}

static void add_charges(Coarse *coarse, const State *state, double sign, Leg *leg) {
    Workspace *workspace = &coarse->workspace;
    const System *whole = workspace->system;
    for (int slot = 0; slot < whole->kept; slot++)
        workspace->values[slot] = state->values[whole->variables.items[slot]];
    workspace_set_time(workspace, leg->from, leg->from - time_resolution(whole->model));
    workspace_rebase(workspace);
    workspace_evaluate(workspace);
    workspace_charges(workspace, NULL, coarse->charges);
    for (int i = 0; i < whole->size; i++)
        leg->charges.items[system_variable(whole, i)->row] += sign * coarse->charges[i];
}

static void clear_charges(Leg *leg) {
    VEC_RESIZE(leg->charges, leg->start.variable_count);
    clear_reals(leg->charges.items, leg->charges.count);
}

void coarse_take_charges(Coarse *coarse, Leg *leg) {
    clear_charges(leg);
    add_charges(coarse, &leg->start, 1, leg);
}

/* The pasts are those of the fine solve. Under the consistent update, what holds no charge is only a guess,
   and the fine value is the safer one. */
void coarse_correct(Coarse *coarse, const State *fine, const State *newer, const State *older, Leg *leg) {
    const System *whole = coarse->workspace.system;
    state_copy(&leg->start, fine);
    for (int slot = 0; slot < whole->kept; slot++) {
        const int v = whole->variables.items[slot];
        if (slot >= whole->size)
            leg->start.values[v] = newer->values[v] == older->values[v] ? fine->values[v] : newer->values[v];
        else if (coarse->classic || is_differential(whole->model, v))
            leg->start.values[v] += newer->values[v] - older->values[v];
    }
    clear_charges(leg);
    add_charges(coarse, newer, 1, leg);
    add_charges(coarse, older, -1, leg);
    add_charges(coarse, fine, 1, leg);
}
