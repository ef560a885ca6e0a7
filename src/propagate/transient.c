#include "propagate/transient.h"

#include "propagate/start.h"
#include "solve/operating_point.h"

static bool announce_rest(const double *values, Sink *sink) {
    const Segment segment = {
        .curve = {.count = 1, .values = {values}}, .slots = sink->variables, .after_corner = true};
    return sink->take(sink, &segment);
}

static Propagator *choose_propagator(const System *system, const Settings *settings, Crew *crew,
                                     Outcome *outcome) {
    if (settings->parareal)
        return parareal_create(system, settings, crew, &outcome->parareal);
    return settings->wr ? relaxation_create(system, settings, &outcome->relaxation)
                        : serial_create(system, settings, settings_threads(settings));
}

static void propagate(Compiler *compiler, const Start *start, double *values, Settings settings, Host host,
                      Outcome *outcome) {
    const Model *model = compiler->model;
    System *system = compile_for_run(compiler, &settings);
    if (start->at_rest)
        start_disturb_if_unstable(system, values, &settings, host.diagnostics);
    Propagator *propagator = choose_propagator(system, &settings, host.crew, outcome);
    if (propagator->begin(propagator, start, host.sink)) {
        State state = state_create(model);
        propagator->read(propagator, &state);
        start_warn_of_broken_holds(model, state.values, &settings, host.diagnostics);
        state_free(&state);
        propagator->advance(propagator, model->span);
    }
    effort_add(&outcome->effort, &propagator->effort);
    outcome->failure = propagator->failure;
    propagator->destroy(propagator);
    system_free(system);
}

Outcome transient_run(Model *model, const Analysis *analysis, const Settings *settings, Host host) {
    Outcome outcome = {0};
    Compiler compiler;
    compiler_init(&compiler, model);
    double *values = NEW(double, model->variables.count), *charges = NEW(double, model->variables.count);
    Start start = {.values = values, .charges = charges, .at_rest = !analysis->skips_rest};
    for (int v = 0; v < model->variables.count; v++)
        values[v] = model_variable(model, v)->start;
    if (start.at_rest)
        outcome.strategy = operating_point(&compiler, settings, values, &outcome.effort, &outcome.failure);
    if (outcome.failure.cause == CAUSE_CHATTER && analysis->stop > 0) {
        WARN_AT(host.diagnostics, model_variable(model, outcome.failure.variable)->place,
                "this switching has no steady state, as in a regulator, so there is no operating point; the "
                "run starts as with uic");
        outcome.failure = (Failure){0};
        start.at_rest = false;
    }
    if (!start.at_rest)
        start_add_held_charges(model, values, charges);
    if (outcome.failure.cause == CAUSE_NONE && analysis->stop > 0)
        propagate(&compiler, &start, values, *settings, host, &outcome);
    else if (outcome.failure.cause == CAUSE_NONE && !announce_rest(values, host.sink))
        outcome.failure.cause = CAUSE_SINK;
    free(values);
    free(charges);
    compiler_free(&compiler);
    return outcome;
}

void outcome_free(Outcome *outcome) {
    VEC_FREE(outcome->relaxation.updates);
    parareal_account_free(&outcome->parareal);
}

/* Without an operating point, the couplings are taken at the start values. */
void transient_preview(Preview *preview, Model *model, const Analysis *analysis, const Settings *settings) {
    Compiler compiler;
    compiler_init(&compiler, model);
    State state = state_create(model);
    if (!analysis->skips_rest)
        operating_point(&compiler, settings, state.values, &(Effort){0}, &(Failure){0});
    *preview = (Preview){compile_whole(&compiler, FOR_TRANSIENT, NULL)};
    preview->outlook =
        relaxation_plan(&preview->plan, preview->system, settings, state.values, &preview->failure);
    state_free(&state);
    compiler_free(&compiler);
}

void preview_free(Preview *preview) {
    plan_free(&preview->plan);
    system_free(preview->system);
}
