#include "step/integrator.h"

#include "solve/continuation.h"

/* Two steps take a stiff mode far below the tolerance. */
enum { DAMPED_STEPS = 2 };

/* A step that fails twice has met a kink, where a high order is of no use; one that fails four times has a
   past that is of no use either. */
enum { REJECTIONS_TO_LOWER_ORDER = 2, REJECTIONS_TO_RESTART = 4 };

/* The stages of Radau cost little up to the first size. From the second, a linear circuit gains more from
   steps that keep their factors than from a high order. */
enum { SMALL_LINEAR_SIZE = 40, LARGE_LINEAR_SIZE = 100 };

/* So many cost less than starting the program. */
enum { FEW_STEPS = 1000 };

/* In tolerances. Nothing checks a fixed step afterwards, and the errors add up. */
static const double FIXED_STEP_ACCURACY = 1e-3;

/* The trapezoid rule would follow any unstable mode, and keep an error in an index-2 unknown for ever. That
   matters only if something watches the unknown. */
static OrderControl orders_for(const System *system, const Settings *settings) {
    const Method method = settings->method;
    const bool must_damp = settings->shortest_step > 0;
    if (method.family == FAMILY_BDF)
        return (OrderControl){method.order ? method.order : 2, method.order ? method.order : HIGHEST_ORDER,
                              RULE_BDF};
    if (!family_chooses_rules(method.family))
        return (OrderControl){2, 2, must_damp ? RULE_BDF : RULE_TRAP};
    const RuleKind second = system->jumps_at_corners || must_damp ? RULE_BDF : RULE_TRAP;
    return (OrderControl){
        2, system->affine && system->size >= LARGE_LINEAR_SIZE && second == RULE_TRAP ? 2 : HIGHEST_ORDER,
        second};
}

/* In a small linear circuit Radau needs no iteration, and is both faster than BDF and more accurate. It gains
   nothing where TMAX or the inputs of a block set the step. */
static Family family_for(const Dae *dae) {
    const System *system = dae->system;
    const Settings *settings = dae->settings;
    const bool chooses_steps = settings->step == 0 && !dae->block_inputs &&
                               (settings->tmax == 0 || settings->tmax * FEW_STEPS > system->model->span);
    return settings->method.family == FAMILY_AUTO && chooses_steps && system->affine &&
                   system->size <= SMALL_LINEAR_SIZE && !system->memories.count
               ? FAMILY_RADAU
               : settings->method.family;
}

void integrator_init(Integrator *integrator, Dae *dae, Newton *at_charges) {
    *integrator = (Integrator){dae, family_for(dae), {orders_for(dae->system, dae->settings)}};
    multistep_init(&integrator->multistep, dae);
    dae->newton.may_be_stale = !dae->system->affine && integrator->family != FAMILY_MTR;
    if (integrator->family == FAMILY_RADAU)
        integrator->radau = radau_create(dae);
    if (integrator->family == FAMILY_MTR)
        mtr_init(&integrator->mtr, &integrator->multistep);
    if (integrator->family == FAMILY_PC)
        pc_init(&integrator->pc, dae, at_charges);
}

void integrator_free(Integrator *integrator) {
    radau_free(integrator->radau);
    mtr_free(&integrator->mtr);
}

Attempt integrator_attempt(Integrator *integrator, Step step, bool is_crude) {
    IntegratorState *state = &integrator->state;
    if (integrator->family == FAMILY_RADAU)
        return radau_attempt(integrator->radau, step);
    if (integrator->dae->history.count == 1)
        return multistep_attempt_first(&integrator->multistep, step);
    /* Ringing must have left the history before the modified rule's prediction can be trusted. */
    if (integrator->family == FAMILY_MTR && state->undamped >= HIGHEST_ORDER - 1 && !state->damped)
        return mtr_attempt(&integrator->mtr, step);
    const Rule rule = order_rule(&state->order, state->order.order);
    return multistep_attempt(&integrator->multistep,
                             state->damped ? (Rule){RULE_BDF, rule.order}
                             : is_crude    ? (Rule){RULE_BDF, 2}
                                           : rule,
                             step);
}

static void count_step(Integrator *integrator, bool watches_for_ringing) {
    IntegratorState *state = &integrator->state;
    state->undamped = state->damped ? 0 : smaller_int(state->undamped + 1, MAX_NODES);
    state->damped -= state->damped > 0;
    if (watches_for_ringing && integrator->family != FAMILY_TRAP &&
        integrator->multistep.weights.rule.kind == RULE_TRAP &&
        ringing_detect(&state->ringing, &integrator->multistep))
        state->damped = DAMPED_STEPS;
}

/* Delays multiply the corners, and each of theirs is a restart. Elsewhere the correction is not worth the
   steps that it gets rejected. An index-2 unknown would show it as a pulse, and the modified rule's error
   test reads the old rates. */
static bool extrapolates_first_step(const Integrator *integrator) {
    const Dae *dae = integrator->dae;
    return dae->memory.count && integrator->state.order.highest > 1 && !dae->system->has_index_2 &&
           integrator->family != FAMILY_MTR && !settings_are_of_looser_companion(dae->settings);
}

void integrator_accept(Integrator *integrator, const Attempt *attempt) {
    Dae *dae = integrator->dae;
    IntegratorState *state = &integrator->state;
    if (integrator->family == FAMILY_RADAU)
        return;
    if (attempt->stages > 1) {
        if (extrapolates_first_step(integrator))
            multistep_extrapolate_first(&integrator->multistep);
        /* Every new matrix of a mesh is dear, so it goes straight to its one rule. */
        const bool is_dear = lu_is_expensive(dae->newton.lu);
        if (is_dear && family_chooses_rules(integrator->family))
            state->order.highest = 2;
        order_reset(&state->order);
        state->damped = !is_dear;
        state->undamped = state->ringing.alternations = 0;
        return;
    }
    count_step(integrator, true);
    if (!state->damped)
        order_update(&state->order, &integrator->multistep);
}

void integrator_reject(Integrator *integrator, int rejections) {
    if (rejections >= REJECTIONS_TO_LOWER_ORDER)
        order_reset(&integrator->state.order);
    if (rejections >= REJECTIONS_TO_RESTART)
        history_restart(&integrator->dae->history);
}

static Attempt outcome(bool solved, int points) {
    return (Attempt){solved ? 0 : INFINITY, .stages = 1, .points = points};
}

static bool solve_stage(Dae *dae, const ImplicitEquation *equation, double time) {
    dae_set_step_inputs(dae, &dae->workspace, time);
    return continuation_solve(&dae->newton, equation) != STRATEGY_FAILED ||
           dae_fail_in_newton(dae, &dae->newton);
}

/* The two-stage L-stable SDIRK of order 2. It needs no old rate, so it forgets any ringing. */
static bool take_damping_step(Dae *dae, Step step) {
    const double gamma = 1 - sqrt(0.5);
    const Point *last = newest(dae);
    const int size = dae->system->size;
    double *bias = dae->scratch[0];
    const ImplicitEquation equation = {
        .alpha = 1 / (gamma * step.length), .reference = last->q, .bias = bias};
    copy_reals(dae->workspace.values, last->x, size);
    clear_reals(bias, size);
    if (!solve_stage(dae, &equation, last->time + gamma * step.length))
        return false;
    for (int i = 0; i < size; i++)
        bias[i] = -(1 - gamma) / gamma * equation.alpha * (dae->newton.charges[i] - last->q[i]);
    if (!solve_stage(dae, &equation, step.end))
        return false;
    dae_store_trial(dae, &dae->newton, &equation, step);
    return true;
}

static bool take_multistep(Integrator *integrator, Rule rule, Step step) {
    Multistep *multistep = &integrator->multistep;
    return (rule.kind == RULE_TRAP && integrator->family == FAMILY_MTR
                ? mtr_solve(&integrator->mtr, step, FIXED_STEP_ACCURACY)
                : multistep_solve(multistep, rule, step, FIXED_STEP_ACCURACY)) ||
           multistep_solve_by_continuation(multistep, step);
}

Attempt integrator_euler_step(Integrator *integrator, Step step) {
    return outcome(take_multistep(integrator, (Rule){RULE_BDF, 1}, step),
                   integrator->dae->settings->method.order == 1 ? 2 : 3);
}

Attempt integrator_step(Integrator *integrator, Step step) {
    Dae *dae = integrator->dae;
    const Family family = integrator->family;
    const int order = family == FAMILY_MTR          ? HIGHEST_ORDER
                      : dae->settings->method.order ? dae->settings->method.order
                                                    : 2;
    if (family == FAMILY_PC)
        return outcome(pc_solve(&integrator->pc, step), order + 1);
    if (family == FAMILY_RADAU) {
        const Attempt attempt = radau_solve(integrator->radau, step, FIXED_STEP_ACCURACY);
        return attempt.error == 0 ? attempt : outcome(take_damping_step(dae, step), 2);
    }
    const bool damps = integrator->state.damped && order > 1;
    const Rule rule = family == FAMILY_BDF ? (Rule){RULE_BDF, smaller_int(order, dae->history.count)}
                                           : (Rule){RULE_TRAP, 2};
    const bool solved = damps ? take_damping_step(dae, step) : take_multistep(integrator, rule, step);
    const bool watches =
        solved && !damps && dae->history.count > order && (family == FAMILY_AUTO || family == FAMILY_MTR);
    if (watches)
        multistep_predictor_difference(&integrator->multistep);
    count_step(integrator, watches);
    return outcome(solved, order + 1);
}

void integrator_damp(Integrator *integrator) {
    integrator->state.damped = DAMPED_STEPS;
    integrator->state.ringing.alternations = 0;
}
