#include "analysis/transient.h"

#include "analysis/influence.h"
#include "analysis/initial_state.h"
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

/* The search for the start, and the compiling of the system for the steps, which needs nothing of it. */
typedef struct Preparation {
    Study study;
    InitialState initial;
    Statistics spent;
    Failure failure;
    System *system;
} Preparation;

typedef struct Preparing {
    Task task;
    Preparation *preparation;
} Preparing;

static double prepare_in(const Task *task, Slice slice) {
    Preparation *made = ((const Preparing *)task)->preparation;
    const Study study = made->study;
    Compiler compiler;
    compiler_init(&compiler, study.model);
    if (slice.first == 0)
        made->initial = initial_state_find(study.model, &compiler, study.settings, study.analysis->uic,
                                           &made->spent, &made->failure);
    if (slice.end == 2) {
        made->system = compile_for_run(&compiler, study.settings);
        if (made->system->size >= LARGE_SIZE && !study.settings->wr)
            system_compile_programs(made->system);
    }
    compiler_free(&compiler);
    return 0;
}

static Preparation prepare(Study study, bool has_time) {
    Preparation preparation = {study};
    ThreadPool *pool =
        has_time && study.model->unknown_count >= LARGE_SIZE && settings_threads(study.settings) > 1
            ? thread_pool_create(2)
            : NULL;
    parallel_for(pool, &(Preparing){{prepare_in}, &preparation}.task, 1 + has_time, 1);
    thread_pool_free(pool);
    return preparation;
}

static Controlled propagate(Study study, Host *host, const System *system, InitialState *initial) {
    const Start start = initial_state_start(initial);
    Settings settings = *study.settings;
    if (start.at_dc)
        initial_state_disturb_if_unstable(system, initial->values, &settings, study.diagnostics);
    warn_of_overridden_start(system, &start, &settings, study.diagnostics);
    if (system->size >= LARGE_SIZE && !setting_is_given(&settings, "reltol"))
        influence_find(study.model, system, initial->values);
    const Problem problem = {study.model,   system,        &start,   initial->values,
                             study.watched, host->cluster, settings, host->monitor};
    return error_control_run(&problem, &settings, host->open(host, 0));
}

/* Blocks that the user describes are those of the whole circuit. */
static bool may_prune(const Model *model, const Settings *settings) {
    const bool has_given_blocks =
        settings->wr &&
        (settings->wr == WR_PICARD || settings->wr_blocks != BLOCKS_AUTO || model->partitions.count);
    return model->unknown_count >= LARGE_SIZE && settings_may_economize(settings) && !has_given_blocks;
}

void transient_run(Study study, Host *host, Outcome *outcome) {
    Model *model = study.model;
    const bool has_time = study.analysis->kind == ANALYSIS_TRAN;
    Failure *failure = &outcome->run.failure;
    if (has_time && may_prune(model, study.settings))
        outcome->pruned = model_prune(model);
    Preparation made = prepare(study, has_time);
    outcome->strategy = made.initial.strategy;
    *failure = made.failure;
    if (failure->cause == CAUSE_CHATTER && has_time) {
        WARN_AT(study.diagnostics, model_variable(model, failure->variable)->place,
                "this switching has no steady state, as in a regulator, so there is no operating point; the "
                "run starts as with uic");
        *failure = (Failure){0};
    }
    if (failure->cause == CAUSE_NONE && has_time)
        outcome->run = propagate(study, host, made.system, &made.initial);
    else if (failure->cause == CAUSE_NONE &&
             !send_operating_point(made.initial.values, &host->open(host, 0)->sink))
        failure->cause = CAUSE_SINK;
    statistics_add(&outcome->run.statistics, &made.spent);
    initial_state_free(&made.initial);
    system_free(made.system);
}

/* Without an operating point, the couplings are taken at the start values. */
void transient_preview(Preview *preview, Model *model, const Analysis *analysis, const Settings *settings) {
    if (may_prune(model, settings))
        model_prune(model);
    Compiler compiler;
    compiler_init(&compiler, model);
    InitialState initial =
        initial_state_find(model, &compiler, settings, analysis->uic, &(Statistics){0}, &(Failure){0});
    *preview = (Preview){compile_whole(&compiler, FOR_TRANSIENT, NULL)};
    preview->convergence =
        convergence_plan(&preview->plan, preview->system, settings, initial.values, &preview->failure);
    initial_state_free(&initial);
    compiler_free(&compiler);
}

void preview_free(Preview *preview) {
    plan_free(&preview->plan);
    system_free(preview->system);
}
