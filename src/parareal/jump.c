#include "parareal/jump.h"

#include "base/real.h"
#include "system/discrete_terms.h"

/* By default a jump may be about as large as the error of the fine solve itself. */
static const double DEFAULT_TOLERANCES = 5, CHANGED_MODE = 1e3;

bool jump_is_differential(const Model *model, int variable) {
    const Variable *own = model_variable(model, variable);
    return own->role == ROLE_STATE ||
           (own->given_by != ABSENT && model->memories.items[own->given_by].kind == MEMORY_SUM);
}

/* The inner node of a device has no signal of its own, and is measured by its peers, as it is in a step. */
static double least_range_of_inner_nodes(const System *whole, const State *state) {
    double largest = 0;
    for (int i = 0; i < whole->size; i++) {
        const int v = whole->variables.items[i];
        if (model_variable(whole->model, v)->kind == VARIABLE_NODE)
            largest = larger(largest, state->highs[v] - state->lows[v]);
    }
    return PEER_SHARE * largest;
}

static double allowed(const FineProblem *problem, const State *state, int v, double value,
                      double least_range) {
    const Settings *settings = &problem->settings;
    const Variable *variable = model_variable(problem->whole->model, v);
    const double relative = settings->pr_rtol > 0 ? settings->pr_rtol : DEFAULT_TOLERANCES * settings->reltol;
    if (settings->pr_atol > 0)
        return settings->pr_atol + relative * fabs(value);
    const double floor =
        DEFAULT_TOLERANCES * variable->unit * (variable->in_amperes ? settings->abstol : settings->vntol);
    return floor +
           relative * larger(larger(state->highs[v] - state->lows[v], least_range), fabs(value) / 100);
}

/* Compares each column, at those samples of `own` that are not at a breakpoint and that a later step can
   need. */
static double jump_in_past(const FineProblem *problem, const State *reached, const MemoryTerm *term,
                           Samples other, const Samples *own) {
    double jump = 0, *values = NEW(double, own->width);
    const double oldest = term->kind == MEMORY_DELAY ? samples_time(own, own->end - 1) - term->delay : 0;
    for (int sample = own->first + 1; sample + 1 < own->end; sample++) {
        const double time = samples_time(own, sample);
        if (time < oldest || time == samples_time(own, sample - 1) || time == samples_time(own, sample + 1))
            continue;
        const int before = samples_find(&other, time);
        const bool inside = before + 1 < other.end && samples_time(&other, before) <= time;
        const Stencil stencil = inside ? samples_stencil(&other, before) : (Stencil){before, 1, {time}};
        samples_interpolate(&other, &stencil, time, values);
        for (int k = 0; k < term->input_count; k++)
            jump = larger(jump, fabs(values[k] - samples_values(own, sample)[k]) /
                                    allowed(problem, reached, term->inputs[k], values[k], 0));
    }
    free(values);
    return jump;
}

/* A switch without hysteresis follows from the unknowns. What a mode remembers must agree, and a timer must
 * show nearly the same time since its event. */
static double jump_in_mode(const FineProblem *problem, const Switch *condition, double start, double reached,
                           double time) {
    if (start == reached || condition->is_constraint ||
        (condition->kind != SWITCH_HOLD && condition->rise == condition->fall))
        return 0;
    const double allowed_difference =
        model_variable(problem->whole->model, condition->mode)->holds_time
            ? problem->settings.reltol * fabs(time - reached) + time_resolution(problem->whole->model)
            : HELD_ROUNDING * fabs(reached);
    return fabs(start - reached) <= allowed_difference ? 0 : CHANGED_MODE;
}

double jump_between(const FineProblem *problem, double time, const State *start, const State *reached) {
    const System *whole = problem->whole;
    const Model *model = whole->model;
    /* A current that depends on a small difference of voltages magnifies a jump. */
    const bool includes_algebraic =
        problem->settings.step == 0 && problem->settings.pr_rtol == 0 && problem->settings.pr_atol == 0;
    const double inner_range = least_range_of_inner_nodes(whole, reached);
    double jump = 0;
    for (int i = 0; i < whole->size; i++) {
        const int v = whole->variables.items[i];
        const bool is_inner = model_variable(model, v)->is_inner && !model_variable(model, v)->observed;
        const double size = fabs(start->values[v] - reached->values[v]) /
                            allowed(problem, reached, v, reached->values[v], is_inner ? inner_range : 0);
        if (jump_is_differential(model, v) || (includes_algebraic && model_is_named(model, v) &&
                                               model_variable(model, v)->role == ROLE_ALGEBRAIC))
            jump = larger(jump, isnan(size) ? (double)INFINITY : size);
    }
    EACH (condition, model->switches)
        jump = larger(jump, jump_in_mode(problem, condition, start->values[condition->mode],
                                         reached->values[condition->mode], time));
    for (int k = 0; k < model->memories.count; k++)
        if (model->memories.items[k].kind != MEMORY_SUM)
            jump = larger(jump, jump_in_past(problem, reached, &model->memories.items[k],
                                             start->histories[k].samples, &reached->histories[k].samples));
    return jump;
}
