#include "analysis/transient.h"

#include "analysis/influence.h"
#include "analysis/initial_state.h"
#include "solve/operating_point.h"
#include "system/pruning.h"

/* In a smaller circuit nearly everything drives the probes. */
enum { LARGE_SIZE = 256 };

static bool send_operating_point(const double *values, Sink *sink) {
    const Segment segment = {
        .polynomial = {.count = 1, .values = {values}}, .slots = sink->variables, .after_breakpoint = true};
    return sink->take(sink, &segment);
}

static void warn_of_overridden_start(const System *system, const Start *start, const Settings *settings,
                                     Diagnostics *diagnostics) {
    if (!initial_state_is_given(system->model))
        return;
    State state = state_create(system->model);
    Sink sink = sink_for_nothing();
    if (serial_start(system, settings, start, &sink, &state, &(Propagator){0}))
        initial_state_warn_if_overridden(system->model, state.values, settings, diagnostics);
    state_free(&state);
}

static Controlled propagate(Study study, Host *host, Compiler *compiler, const Start *start, double *values) {
    Settings settings = *study.settings;
    System *system = compile_for_run(compiler, &settings);
    if (start->at_dc)
        initial_state_disturb_if_unstable(system, values, &settings, study.diagnostics);
    warn_of_overridden_start(system, start, &settings, study.diagnostics);
    if (system->size >= LARGE_SIZE && !setting_is_given(&settings, "reltol"))
        influence_find(study.model, system, values);
    const Problem problem = {study.model,   system,   start,        study.watched,
                             host->cluster, settings, host->monitor};
    const Controlled run = error_control_run(&problem, &settings, host->open(host, 0));
    system_free(system);
    return run;
}

void transient_run(Study study, Host *host, Outcome *outcome) {
    Model *model = study.model;
    const bool has_time = study.analysis->kind == ANALYSIS_TRAN;
    Statistics spent = {0};
    Failure *failure = &outcome->run.failure;
    if (has_time && model->unknown_count >= LARGE_SIZE && settings_may_economize(study.settings))
        outcome->pruned = model_prune(model);
    Compiler compiler;
    compiler_init(&compiler, model);
    double *values = NEW(double, model->variables.count), *charges = NEW(double, model->variables.count);
    Start start = {.values = values, .charges = charges, .at_dc = !study.analysis->uic};
    for (int v = 0; v < model->variables.count; v++)
        values[v] = model_variable(model, v)->start;
    if (start.at_dc)
        outcome->strategy = operating_point(&compiler, study.settings, values, &spent, failure);
    if (failure->cause == CAUSE_CHATTER && has_time) {
        WARN_AT(study.diagnostics, model_variable(model, failure->variable)->place,
                "this switching has no steady state, as in a regulator, so there is no operating point; the "
                "run starts as with uic");
        *failure = (Failure){0};
        start.at_dc = false;
    }
    if (!start.at_dc)
        initial_state_add_charges(model, values, charges);
    if (failure->cause == CAUSE_NONE && has_time)
        outcome->run = propagate(study, host, &compiler, &start, values);
    else if (failure->cause == CAUSE_NONE && !send_operating_point(values, &host->open(host, 0)->sink))
        failure->cause = CAUSE_SINK;
    statistics_add(&outcome->run.statistics, &spent);
    free(values);
    free(charges);
    compiler_free(&compiler);
}

/* Without an operating point, the couplings are taken at the start values. */
void transient_preview(Preview *preview, Model *model, const Analysis *analysis, const Settings *settings) {
    Compiler compiler;
    compiler_init(&compiler, model);
    State state = state_create(model);
    if (!analysis->uic)
        operating_point(&compiler, settings, state.values, &(Statistics){0}, &(Failure){0});
    *preview = (Preview){compile_whole(&compiler, FOR_TRANSIENT, NULL)};
    preview->convergence =
        convergence_plan(&preview->plan, preview->system, settings, state.values, &preview->failure);
    state_free(&state);
    compiler_free(&compiler);
}

void preview_free(Preview *preview) {
    plan_free(&preview->plan);
    system_free(preview->system);
}
