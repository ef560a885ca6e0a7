/* Chooses the sweeps of a run: by the coarse propagator, then by a forecast, and at last in turn. */
#include "parareal/parareal.h"

#include "base/real.h"
#include "parareal/balance.h"
#include "parareal/forecast.h"
#include "parareal/sweep.h"

#include <stdio.h>

/* Of the time of both runs. */
static const double COMPANION_PART = 0.4;

/* The first few sweeps say little of the rate. */
enum { SWEEPS_TO_JUDGE = 3 };

/* Whether, at the rate of the last two, the sweeps would be more than so many, and more than one is missing.
 */
static bool is_futile(const Parareal *self, double worthwhile) {
    const RealVec *jumps = &self->statistics->jumps;
    if (!chooses_its_sweeps(self) || jumps->count < SWEEPS_TO_JUDGE)
        return false;
    const double last = VEC_LAST(*jumps), rate = sqrt(last / jumps->items[jumps->count - SWEEPS_TO_JUDGE]);
    return !(last * pow(rate, larger(worthwhile - jumps->count, 1)) < 1);
}

static bool is_open(const Parareal *self) {
    return self->base.failure.cause == CAUSE_NONE && self->front < self->count;
}

/* Sweeps are worth making until they number half the windows, unless a forecast can take over. What that
 * leaves is mostly fast detail, which a few sweeps without a correction forget. */
static void sweep_until_converged(Parareal *self, int most_sweeps) {
    PararealStatistics *statistics = self->statistics;
    const RealVec *jumps = &statistics->jumps;
    const bool may_forecast = chooses_its_sweeps(self) && forecast_is_possible(&self->problem);
    if (!may_forecast || !self->coarse_is_poor) {
        sweep_by_coarse(self);
        while (sweep_collect(self, jumps->count + 1 < most_sweeps &&
                                       !is_futile(self, may_forecast ? 0 : self->count / 2.0)))
            continue;
    }
    if (!is_open(self) || !may_forecast || jumps->count >= most_sweeps)
        return;
    sweep_by_forecast(self);
    const int last =
        statistics->uses_forecast ? smaller_int(jumps->count + SWEEPS_TO_JUDGE, most_sweeps) : most_sweeps;
    while (sweep_collect(self, jumps->count + 1 < last &&
                                   (statistics->uses_forecast || !is_futile(self, self->count / 2.0))))
        continue;
}

static bool fail_with(Parareal *self, const char *words) {
    self->base.failure = (Failure){.cause = CAUSE_STATED, .time = self->slices[self->front].fine_solve.from};
    snprintf(self->base.failure.words, sizeof self->base.failure.words, "%s", words);
    return false;
}

static bool advance(Propagator *base, double end, Pause pause) {
    (void)pause;
    Parareal *self = (Parareal *)base;
    const RealVec *jumps = &self->statistics->jumps;
    const int most_sweeps =
        self->problem.settings.pr_maxiter ? self->problem.settings.pr_maxiter : self->count;
    self->slices[self->count - 1].fine_solve.to = end;
    const char *obstacle = self->workers ? self->workers->send_problem(self->workers, &self->problem) : NULL;
    if (obstacle)
        return fail_with(self, obstacle);
#pragma omp parallel num_threads(settings_threads(&self->problem.settings))
#pragma omp master
    sweep_until_converged(self, most_sweeps);
    if (is_open(self) && jumps->count < most_sweeps)
        sweep_serially(self);
    if (base->failure.cause != CAUSE_NONE || self->front == self->count)
        return base->failure.cause == CAUSE_NONE;
    return fail_with(
        self,
        text_format(
            &self->coarse.arena,
            "Parareal has not converged in %d sweep%s: the jumps are still %.3g times the tolerance; raise "
            "--pr-maxiter or --pr-coarse-steps",
            most_sweeps, most_sweeps == 1 ? "" : "s", VEC_LAST(*jumps)));
}

static bool begin(Propagator *base, const Start *start, Sink *sink) {
    Parareal *self = (Parareal *)base;
    const double span = self->problem.whole->model->span;
    self->sink = sink;
    self->problem.outputs = sink->variables;
    self->problem.output_count = sink->count;
    self->next = fine_solve_create(&self->problem);
    for (int n = 0; n < self->count; n++) {
        self->slices[n] =
            (TimeSlice){fine_solve_create(&self->problem), state_create(self->problem.whole->model)};
        self->slices[n].fine_solve.failure.cause = CAUSE_STATED; /* it has no result yet */
        self->slices[n].fine_solve.from = span * n / self->count;
        self->slices[n].fine_solve.to = span * (n + 1) / self->count;
    }
    return serial_start(self->problem.whole, &self->problem.settings, start, sink, &self->next.start, base);
}

/* A circuit that needed many sweeps would need more if some windows were shorter. */
void parareal_learn(Propagator *propagator, const PararealStatistics *earlier) {
    Parareal *self = (Parareal *)propagator;
    RealVec *ends = &self->statistics->ends;
    self->progress.first = COMPANION_PART;
    self->coarse_sweeps = earlier->has_fallen_back || earlier->uses_forecast ? 0 : earlier->jumps.count;
    self->coarse_is_poor = earlier->jumps.count > SWEEPS_TO_JUDGE;
    VEC_RESIZE(*ends, self->count);
    if (!chooses_its_sweeps(self) || earlier->has_fallen_back || self->coarse_is_poor ||
        !balance_windows(&earlier->profile, self->count, ends->items))
        ends->count = 0;
    for (int n = 0; n < ends->count; n++) {
        self->slices[n].fine_solve.from = n ? ends->items[n - 1] : 0;
        self->slices[n].fine_solve.to = ends->items[n] *= self->problem.whole->model->span;
    }
}

static void read_state(Propagator *base, State *state) {
    const Parareal *self = (Parareal *)base;
    state_copy(state, self->front ? &self->slices[self->front - 1].fine_solve.end : &self->next.start);
}

static void destroy(Propagator *base) {
    Parareal *self = (Parareal *)base;
    for (int n = 0; n < self->count; n++) {
        fine_solve_free(&self->slices[n].fine_solve);
        state_free(&self->slices[n].coarse_end);
    }
    fine_solve_free(&self->next);
    state_free(&self->fine);
    state_free(&self->coarse_end);
    coarse_free(&self->coarse);
    code_cache_free(self->problem.code_cache);
    free(self->slices);
    free(self);
}

Propagator *parareal_create(const System *whole, const Settings *settings, RemoteWorkers *workers,
                            Monitor *monitor, PararealStatistics *statistics) {
    const double window = whole->model->span / settings->parareal;
    Parareal *self = NEW(Parareal, 1);
    *self =
        (Parareal){{begin, advance, read_state, destroy},
                   {whole, *settings, .code_cache = code_cache_create()},
                   workers,
                   statistics,
                   .slices = NEW(TimeSlice, settings->parareal),
                   .count = settings->parareal,
                   .fine = state_create(whole->model),
                   .coarse_end = state_create(whole->model),
                   .progress = {monitor, 0, settings_are_of_looser_companion(settings) ? COMPANION_PART : 1}};
    self->problem.progress = monitor ? &self->progress : NULL;
    if (settings->step > 0)
        self->problem.settings.step = window / ceil(window / settings->step * (1 - 1e-9));
    coarse_init(&self->coarse, &self->problem, window);
    *statistics = (PararealStatistics){
        self->count, settings_threads(settings) * (workers ? workers->processes : 1), self->coarse.classic};
    return &self->base;
}
