#include "analysis/run_pair.h"

#include "base/real.h"
#include "envelope/envelope.h"

/* At this ratio of tolerances the companion errs 4 to 30 times as much as the main run, by the order of the
   method, so a third of their difference is rather too high an estimate than too low. */
static const double TOLERANCE_RATIO = 16, LOOSER_FACTOR = 1.0 / 3;

/* Where a bound holds the steps, and not the tolerance, the runs must differ all the same. */
static const double BOUND_RATIO = 3;

/* A companion looser than this, or with fewer fixed steps, would say nothing. It is then finer instead, and
   the difference is nearly all the main run's. */
static const double LOOSEST_RELTOL = 0.05, FEWEST_STEPS = 8, FINER_FACTOR = 1.3;

/* Below these lies the rounding of the devices' formulas. */
static const double FINEST_VNTOL = 1e-12, FINEST_ABSTOL = 1e-15;

/* The companion skips cycles only once the main run has skipped this part. Until then it has time enough, and
   would only add an error that the main run does not have. */
static const double SKIPPED_PART = 0.2;

/* The runs are compared so often, and whenever a report is due. */
static const double COMPARISONS = 32;

/* Of one run over the other, as a part of the span. */
static const double MOST_LEAD = 0.4;

/* With less work than this, a thread takes longer to start than it saves. */
static const double WORK_FOR_A_THREAD = 1e4;
enum { SIZE_FOR_A_THREAD = 200 };

/* With so many, the blocks of one run gain more from them than a companion would. */
enum { THREADS_FOR_BLOCKS = 4 };

void propagator_statistics_free(PropagatorStatistics *statistics) {
    VEC_FREE(statistics->relaxation.updates);
    parareal_statistics_free(&statistics->parareal);
}

void settings_scale_tolerances(Settings *settings, double factor) {
    double *const tolerances[] = {&settings->reltol, &settings->wr_tol, &settings->pr_rtol,
                                  &settings->pr_atol, &settings->pc_tol};
    for (int k = 0; k < COUNT_OF(tolerances); k++)
        *tolerances[k] *= factor;
    settings->vntol = larger(factor * settings->vntol, smaller(settings->vntol, FINEST_VNTOL));
    settings->abstol = larger(factor * settings->abstol, smaller(settings->abstol, FINEST_ABSTOL));
}

static void run_create(TracedRun *run, const Problem *problem, Sink *sink, bool is_main) {
    const Settings *settings = &run->settings;
    trace_init(&run->trace, problem->model, problem->watched, &problem->given, sink);
    run->trace.sink.wants_checked_steps = is_main;
    if (settings->parareal)
        run->propagator = parareal_create(problem->system, settings, problem->cluster.workers,
                                          problem->monitor, &run->statistics.parareal);
    else if (settings->wr)
        run->propagator =
            relaxation_create(problem->system, settings, problem->cluster.ranks, &run->statistics.relaxation);
    else if (envelope_may_help(problem->system, settings))
        run->propagator = envelope_create(problem->system, settings);
    else
        run->propagator = serial_create(problem->system, settings, settings_threads(settings));
}

static void run_begin(TracedRun *run, const Problem *problem) {
    if (run->propagator)
        run->propagator->begin(run->propagator, problem->start, &run->trace.sink);
}

static void run_free(TracedRun *run) {
    if (!run->propagator)
        return;
    run->propagator->destroy(run->propagator);
    trace_free(&run->trace);
    propagator_statistics_free(&run->statistics);
    *run = (TracedRun){0};
}

/* Whether one run alone would leave a thread idle. */
static bool has_spare_thread(const RunPair *pair) {
    const Settings *settings = &pair->main.settings;
    const int threads = settings_threads(settings);
    return threads > 1 && !settings->parareal &&
           (!settings->wr || (threads < THREADS_FOR_BLOCKS && !pair->problem->cluster.ranks));
}

/* BDF 2, which starts each higher order, damps, while BDF 3 and 4 amplify. The error of their mixture does
   not grow steadily with the tolerance, and two runs may agree by chance. So the companion of such a run has
   the trapezoid rule in it. Radau would err too little. */
static Method companion_method(const Settings *settings) {
    const Method method = settings->method;
    if (method.family == FAMILY_PC)
        return (Method){FAMILY_TRAP};
    const bool mixes_orders =
        method.family == FAMILY_BDF && settings->step == 0 && (!method.order || method.order > 2);
    return mixes_orders ? (Method){FAMILY_MULTISTEP} : method;
}

/* A finer companion may be standing in for one that failed, so it is plain and serial. */
static void create_companion(RunPair *pair, bool is_finer) {
    Settings *settings = &pair->companion.settings;
    *settings = pair->main.settings;
    settings->method = companion_method(settings);
    if (is_finer) {
        settings->wr = settings->wr == WR_PICARD ? WR_PICARD : WR_OFF;
        settings->parareal = 0;
    }
    if (pair->has_spare_thread)
        settings->threads = settings_threads(&pair->problem->given) / 2;
    settings_scale_tolerances(settings, is_finer ? 1 / TOLERANCE_RATIO : TOLERANCE_RATIO);
    settings->step *= is_finer ? 0.5 : 2;
    settings->step_scale *= is_finer ? 1 / BOUND_RATIO : BOUND_RATIO;
    pair->companion_is_finer = is_finer;
    /* Richardson: at twice the step, order one errs twice as much, and order two four times. */
    const bool is_euler = settings->step > 0 && settings->method.order == 1;
    /* A companion that chooses its order may err less than a run that cannot. */
    const bool may_be_better =
        pair->main.settings.method.order && settings->method.family == FAMILY_MULTISTEP;
    pair->factor = is_euler ? 1 + is_finer : is_finer || may_be_better ? FINER_FACTOR : LOOSER_FACTOR;
    run_create(&pair->companion, pair->problem, NULL, false);
}

static bool has_failed(const TracedRun *run) {
    return run->propagator->failure.cause != CAUSE_NONE;
}

static bool is_going(const RunPair *pair, const TracedRun *run) {
    const Model *model = pair->problem->model;
    return run->propagator && !has_failed(run) && run->propagator->now < model->span - time_resolution(model);
}

static void replace_failed_companion(RunPair *pair) {
    while (pair->companion.propagator && has_failed(&pair->companion) && !has_failed(&pair->main)) {
        run_free(&pair->companion);
        if (!pair->companion_is_finer)
            create_companion(pair, true);
        run_begin(&pair->companion, pair->problem);
    }
}

typedef struct Beginning {
    Task task;
    RunPair *pair;
} Beginning;

static double begin_runs(const Task *task, Slice slice) {
    RunPair *pair = ((const Beginning *)task)->pair;
    for (int k = slice.first; k < slice.end; k++)
        run_begin(k ? &pair->companion : &pair->main, pair->problem);
    return 0;
}

void run_pair_begin(RunPair *pair, const Problem *problem, const Settings *settings, Sink *sink,
                    bool with_companion) {
    const double window = problem->model->span / larger(settings->parareal, 1);
    *pair = (RunPair){problem, {*settings}};
    pair->has_spare_thread = with_companion && has_spare_thread(pair);
    if (pair->has_spare_thread)
        pair->main.settings.threads = (settings_threads(settings) + 1) / 2;
    run_create(&pair->main, problem, sink, true);

    if (with_companion)
        create_companion(pair, settings->step > 0 ? 2 * settings->step * FEWEST_STEPS > window
                                                  : settings->reltol * TOLERANCE_RATIO > LOOSEST_RELTOL);
    if (pair->has_spare_thread && problem->system->size > SIZE_FOR_A_THREAD)
        pair->pool = thread_pool_create(2);
    parallel_for(pair->pool, &(Beginning){{begin_runs}, pair}.task, 2, 1);
    replace_failed_companion(pair);
}

void run_pair_free(RunPair *pair) {
    thread_pool_free(pair->pool);
    run_free(&pair->main);
    run_free(&pair->companion);
}

bool run_pair_is_over(const RunPair *pair) {
    return has_failed(&pair->main) || (!is_going(pair, &pair->main) && !is_going(pair, &pair->companion));
}

bool run_pair_has_failed(const RunPair *pair) {
    return has_failed(&pair->main) && pair->main.propagator->failure.cause != CAUSE_SINK;
}

typedef struct Advance {
    Task task;
    const RunPair *pair;
    Pause pause;
} Advance;

static double advance_runs(const Task *task, Slice slice) {
    const Advance *advance = (const Advance *)task;
    for (int k = slice.first; k < slice.end; k++) {
        const TracedRun *run = k ? &advance->pair->companion : &advance->pair->main;
        if (is_going(advance->pair, run) &&
            !has_failed(k && !advance->pair->pool ? &advance->pair->main : run))
            run->propagator->advance(run->propagator, advance->pair->problem->model->span, advance->pause);
    }
    return 0;
}

static void change_to_relaxation(RunPair *pair, TracedRun *run) {
    if (!is_going(pair, run))
        return;
    run->settings.wr = WR_GAUSS_SEIDEL;
    run->propagator = relaxation_take_over(run->propagator, pair->problem->system, &run->settings,
                                           &run->trace.sink, &run->statistics.relaxation);
}

/* A run that has overshot, by skipping cycles, takes one more stride, or else the two would take turns. */
static double next_comparison(double own, double other, double span) {
    const double behind = smaller(own, other), ahead = nextafter(larger(own, other), INFINITY);
    return clamp(ahead, behind + span / COMPARISONS, behind + MOST_LEAD * span);
}

/* A Parareal companion goes first, and all the way, so that the main run can learn from it. */
static void learn_from_companion(RunPair *pair) {
    Propagator *companion = pair->companion.propagator;
    if (!pair->companion.settings.parareal || !is_going(pair, &pair->companion) || has_failed(&pair->main))
        return;
    if (companion->advance(companion, pair->problem->model->span, NO_PAUSE))
        parareal_learn(pair->main.propagator, &pair->companion.statistics.parareal);
}

void run_pair_advance(RunPair *pair) {
    learn_from_companion(pair);
    const Propagator *own = pair->main.propagator;
    Propagator *other = pair->companion.propagator;
    if (!pair->pool && other && pair->has_spare_thread && own->statistics.work > WORK_FOR_A_THREAD)
        pair->pool = thread_pool_create(2);
    const double span = pair->problem->model->span;
    /* The first comparison comes early, to learn whether the run is worth a thread. */
    const Pause pause = {next_comparison(own->now, other ? other->now : own->now, span),
                         clamp(own->statistics.work, WORK_FOR_A_THREAD, WORK_BETWEEN_REPORTS)};
    if (other)
        other->may_not_skip = own->skipped_time <= SKIPPED_PART * own->now;
    parallel_for(pair->pool, &(Advance){{advance_runs}, pair, pause}.task, 2, 1);
    replace_failed_companion(pair);
    if (latency_favours_relaxation(&pair->latency, own, pair->problem->system, &pair->main.settings)) {
        change_to_relaxation(pair, &pair->main);
        change_to_relaxation(pair, &pair->companion);
    }
    if (pair->main.statistics.relaxation.has_fallen_back)
        pair->companion.settings.wr = WR_OFF;
    Monitor *monitor = pair->problem->monitor;
    if (monitor && !run_pair_is_over(pair) && !pair->main.settings.parareal)
        monitor->report(monitor, pair->main.propagator->now / span, pair->main.propagator, 0);
}

ErrorEstimate run_pair_estimate(const RunPair *pair) {
    return pair->companion.propagator
               ? error_estimate(&pair->main.trace, &pair->companion.trace, pair->factor)
               : (ErrorEstimate){0};
}
