/* The loop over windows: adapts their length, and merges automatic blocks that do not converge. Where these
 * cost more than they save, the direct solver takes over. */
#include "relax/relaxation.h"

#include "base/real.h"

#include <stdio.h>

/* As fractions of the run. The tolerance can be steered only between windows. */
static const double LONGEST_WINDOW = 1.0 / 32, SHORTEST_FIRST_WINDOW = 1e-3, SHORTEST_WINDOW = 1e-6;
/* Sweeps, beyond those that the instantaneous couplings need whatever the window. */
enum { FEW_SWEEPS = 4, MANY_SWEEPS = 9, TOO_MANY_SWEEPS = 20, FIXED_WINDOW_SWEEPS = 200 };
/* A window of fewer steps is not worth having, and one of more would take too much memory. */
enum { MIN_STEPS = 8, MAX_STEPS = 4000 };

typedef struct Relaxation {
    Propagator base;
    const System *whole;
    const Settings *settings;
    RelaxationStatistics *statistics;
    Sink *sink;
    Compiler compiler;
    Plan plan;
    Workers workers;
    State state;
    Statistics retired;   /* of the steppers freed by merges */
    Statistics inherited; /* from the propagator that it took over from */
    RealVec updates;
    double now, length;
    Cost cost;
    System *ordered_system; /* stands for the whole, if that came sorted for the direct solver; or NULL */
    System *direct_system;
    Stepper *direct; /* or NULL */
} Relaxation;

static bool update_statistics(Relaxation *self, bool done) {
    self->base.statistics = workers_statistics(&self->workers);
    statistics_add(&self->base.statistics, &self->retired);
    statistics_add(&self->base.statistics, &self->inherited);
    if (self->direct)
        statistics_add(&self->base.statistics, stepper_statistics(self->direct));
    self->base.now = self->now;
    self->statistics->relative_cost = self->cost.ratio;
    self->statistics->blocks = larger_int(self->plan.partition.count, 1);
    return done;
}

static bool can_merge(const Relaxation *self) {
    return self->plan.may_merge && self->plan.partition.count > 1;
}

static void retire_workers(Relaxation *self) {
    const Statistics spent = workers_statistics(&self->workers);
    statistics_add(&self->retired, &spent);
    self->cost.retired_work = self->retired.work;
    workers_free(&self->workers);
}

static void merge_blocks(Relaxation *self) {
    if (++self->statistics->merges > MAX_MERGES)
        memset(self->workers.at_fault, false, (size_t)self->workers.count);
    plan_merge(&self->plan, self->workers.at_fault);
    retire_workers(self);
}

/* From the state that has been read. */
static bool go_on_directly(Relaxation *self) {
    retire_workers(self);
    self->statistics->has_fallen_back = true;
    self->statistics->fallback_time = self->now;
    Settings unrelaxed = *self->settings;
    unrelaxed.wr = WR_OFF;
    self->direct_system = compile_for_run(&self->compiler, &unrelaxed);
    self->direct = stepper_create(self->direct_system, self->settings, NULL);
    stepper_use_threads(self->direct, unrelaxed.parareal ? 1 : settings_threads(&unrelaxed));
    const bool begun =
        stepper_begin(self->direct, &(Start){self->now, self->state.values, .earlier = &self->state});
    self->base.failure = *stepper_failure(self->direct);
    return begun;
}

/* Settings that describe the iteration show that it is wanted for its own sake. */
static bool may_fall_back(const Relaxation *self) {
    const Settings *settings = self->settings;
    return self->plan.may_merge && settings->wr_fallback == WR_FALLBACK_ON && settings->wr_window == 0 &&
           settings->wr_tol == 0 && settings->step == 0;
}

static bool create_workers(Relaxation *self) {
    for (;; merge_blocks(self)) {
        if (self->plan.partition.count == 1 && may_fall_back(self))
            return go_on_directly(self);
        workers_init(&self->workers, &self->compiler);
        if (workers_begin(&self->workers, self->now, &self->state))
            return true;
        if (!can_merge(self)) {
            self->base.failure = *workers_failure(&self->workers);
            return false;
        }
    }
}

/* From the state that has been read. */
static bool begin_blocks(Relaxation *self) {
    Propagator *base = &self->base;
    const double span = self->whole->model->span;
    if (self->settings->gives_up_blocks) {
        self->cost.ratio = INFINITY;
        return update_statistics(self, go_on_directly(self));
    }
    self->statistics->convergence =
        convergence_plan(&self->plan, self->whole, self->settings, self->state.values, &base->failure);
    Ranks *ranks = self->workers.ranks;
    const char *obstacle = ranks ? ranks->enlist(ranks, self->whole->model) : NULL;
    if (obstacle) {
        base->failure.cause = CAUSE_STATED;
        snprintf(base->failure.words, sizeof base->failure.words, "%s", obstacle);
    }
    base->failure.time = self->now;
    self->cost = (Cost){may_fall_back(self), stepper_work_of_a_solve(self->whole), self->retired.work};
    self->length =
        clamp(self->statistics->convergence.window, SHORTEST_FIRST_WINDOW * span, LONGEST_WINDOW * span);
    return update_statistics(self, base->failure.cause == CAUSE_NONE && create_workers(self));
}

/* The start is made consistent on the whole system. */
static bool begin(Propagator *base, const Start *start, Sink *sink) {
    Relaxation *self = (Relaxation *)base;
    self->sink = sink;
    self->now = start->time;
    const bool begun = serial_start(self->whole, self->settings, start, sink, &self->state, base);
    self->retired = base->statistics;
    return begun ? begin_blocks(self) : update_statistics(self, false);
}

/* No sliver is left at the end, and a fixed step fits the window. */
static Window next_window(const Relaxation *self, double end) {
    const double step = self->settings->step, given = self->settings->wr_window;
    double length = given > 0 ? given : self->length;
    length = step > 0 ? step * larger(round(length / step), 1) : length;
    const bool is_last = end - self->now < length * (given > 0 || step > 0 ? 1 + 1e-6 : 1.2);
    return (Window){self->now, is_last ? end : self->now + length, given > 0 ? INT_MAX : MAX_STEPS};
}

static int unavoidable_sweeps(const Relaxation *self) {
    const Settings *settings = self->settings;
    const double aim = settings->wr_tol > 0 ? smaller(settings->wr_tol, settings->reltol) : settings->reltol;
    return (int)smaller(log(aim) / log(clamp(self->statistics->convergence.rho, 1e-30, 0.999)),
                        FIXED_WINDOW_SWEEPS);
}

static Sweeps try_window(Relaxation *self, Window window) {
    const Settings *settings = self->settings;
    const int usual = settings->wr_window > 0 ? FIXED_WINDOW_SWEEPS + self->workers.count
                                              : TOO_MANY_SWEEPS + 2 * unavoidable_sweeps(self);
    guess_waveforms(&self->workers, window, &self->state);
    self->updates.count = 0;
    const Sweeps sweeps =
        sweeps_iterate(&self->workers, settings->wr_maxiter ? settings->wr_maxiter : usual, &self->cost,
                       self->statistics->windows ? &self->updates : &self->statistics->updates,
                       &self->statistics->projection);
    self->statistics->solves += sweeps.solves;
    self->statistics->iterations =
        larger_int(self->statistics->iterations, sweeps.status == SWEEP_CONVERGED ? sweeps.count : 0);
    return sweeps;
}

static bool report_failure(Relaxation *self, Sweeps sweeps, Window window) {
    Failure *failure = &self->base.failure;
    if (sweeps.status == SWEEP_FAILED) {
        *failure = *workers_failure(&self->workers);
        /* A lone block read no guesses, so its steps are results. */
        if (self->workers.count == 1 && self->settings->wr != WR_PICARD)
            merge_waveforms(&self->workers, self->sink);
        return false;
    }
    self->statistics->iterations = larger_int(self->statistics->iterations, sweeps.count);
    workers_read(&self->workers, true, &self->state);
    Arena arena = {0};
    bool *slowest = ARENA_NEW(&arena, bool, self->workers.count);
    const double rho = spectral_radius_estimate(
                           &self->plan, couplings_find(&arena, self->whole, self->state.values), slowest)
                           .rho;
    if (rho >= 1)
        convergence_report_radius(failure, &self->plan, slowest, self->now, rho);
    else
        convergence_report_failure(
            failure, &self->plan, self->workers.at_fault, self->now,
            text_format(
                &arena,
                "relaxation has not converged in %d sweeps over a window of %.3g, at a radius of %.3g",
                sweeps.count, window.to - window.from, rho),
            "shorten --wr-window, raise --wr-maxiter, or choose other blocks");
    arena_free(&arena);
    return false;
}

/* Shortens the window or merges blocks. False if neither is left to try. */
static bool recover(Relaxation *self, Sweeps sweeps, Window window) {
    const double length = window.to - window.from;
    if (sweeps.status == SWEEP_TOO_MANY_STEPS) {
        self->length = smaller(0.7 * (workers_failure(&self->workers)->time - window.from), length / 2);
        return true;
    }
    const bool alone = self->workers.count == 1 && self->settings->wr != WR_PICARD;
    const bool can_shorten =
        !alone && self->settings->wr_window == 0 &&
        length > larger(SHORTEST_WINDOW * self->whole->model->span, 1.5 * self->settings->step);
    if (can_shorten && (sweeps.most_steps > MIN_STEPS || !can_merge(self))) {
        self->length = length / 4;
        return true;
    }
    if (!can_merge(self))
        return report_failure(self, sweeps, window);
    workers_read(&self->workers, true, &self->state);
    merge_blocks(self);
    if (!create_workers(self))
        return false;
    if (!self->direct)
        workers_checkpoint(&self->workers);
    return true;
}

static void adapt(Relaxation *self, Sweeps sweeps) {
    const int extra = sweeps.count - unavoidable_sweeps(self);
    if ((extra <= FEW_SWEEPS && sweeps.most_steps < MAX_STEPS / 3) ||
        (sweeps.most_steps < MIN_STEPS && can_merge(self)))
        self->length = smaller(2 * self->length, LONGEST_WINDOW * self->whole->model->span);
    else if (extra >= MANY_SWEEPS && sweeps.most_steps >= 2 * MIN_STEPS)
        self->length *= 0.6;
}

static bool solve_window(Relaxation *self, double end) {
    /* The companion of a run that has fallen back is told to follow it. */
    if (self->settings->wr == WR_OFF) {
        workers_read(&self->workers, false, &self->state);
        return go_on_directly(self);
    }
    workers_checkpoint(&self->workers);
    if (self->settings->wr_guess == GUESS_REDUCED)
        workers_read(&self->workers, false, &self->state);
    bool is_too_costly = false;
    for (;;) {
        const Window window = next_window(self, end);
        self->statistics->updates.count = self->statistics->windows ? self->statistics->updates.count : 0;
        const Sweeps sweeps = try_window(self, window);
        is_too_costly = sweeps.status == SWEEP_TOO_COSTLY || cost_is_too_high(&self->cost, &self->workers);
        if (sweeps.status == SWEEP_CONVERGED) {
            self->cost.direct_steps += self->cost.window_steps;
            self->statistics->windows++;
            self->now = window.to;
            adapt(self, sweeps);
            break;
        }
        if (is_too_costly) {
            workers_read(&self->workers, true, &self->state);
            return go_on_directly(self);
        }
        if (!recover(self, sweeps, window))
            return false;
        if (self->direct)
            return true;
    }
    if (!merge_waveforms(&self->workers, self->sink)) {
        self->base.failure = (Failure){.cause = CAUSE_SINK, .time = self->now};
        return false;
    }
    if (self->now == end || !is_too_costly)
        return true;
    workers_read(&self->workers, false, &self->state);
    return go_on_directly(self);
}

static bool step_directly(Relaxation *self, double end, Pause pause) {
    const bool going = stepper_advance(self->direct, end, pause, self->sink);
    self->now = stepper_time(self->direct);
    self->base.failure = *stepper_failure(self->direct);
    return going;
}

static bool advance(Propagator *base, double end, Pause pause) {
    Relaxation *self = (Relaxation *)base;
    const double last_work = base->statistics.work + pause.work;
    bool going = true;
    while (going && self->now < smaller(end - time_resolution(self->whole->model), pause.time) &&
           base->statistics.work < last_work)
        going =
            update_statistics(self, self->direct ? step_directly(self, end, pause) : solve_window(self, end));
    return going;
}

static void read_state(Propagator *base, State *state) {
    Relaxation *self = (Relaxation *)base;
    if (self->direct)
        stepper_read(self->direct, INT_MAX, &self->state);
    else
        workers_read(&self->workers, false, &self->state);
    state_copy(state, &self->state);
}

static void destroy(Propagator *base) {
    Relaxation *self = (Relaxation *)base;
    workers_free(&self->workers);
    stepper_free(self->direct);
    system_free(self->direct_system);
    plan_free(&self->plan);
    system_free(self->ordered_system);
    compiler_free(&self->compiler);
    state_free(&self->state);
    VEC_FREE(self->updates);
    free(self);
}

Propagator *relaxation_create(const System *whole, const Settings *settings, Ranks *ranks,
                              RelaxationStatistics *statistics) {
    Relaxation *self = NEW(Relaxation, 1);
    *self = (Relaxation){{begin, advance, read_state, destroy},
                         whole,
                         settings,
                         statistics,
                         .state = state_create(whole->model)};
    self->workers = (Workers){&self->plan, settings, ranks, ranks ? ++ranks->relaxations : 0};
    compiler_init(&self->compiler, whole->model);
    return &self->base;
}

Propagator *relaxation_take_over(Propagator *earlier, const System *whole, const Settings *settings,
                                 Sink *sink, RelaxationStatistics *statistics) {
    Relaxation *self = (Relaxation *)relaxation_create(whole, settings, NULL, statistics);
    earlier->read(earlier, &self->state);
    self->sink = sink;
    self->now = statistics->began_at = earlier->now;
    self->inherited = earlier->statistics;
    earlier->destroy(earlier);
    self->whole = self->ordered_system = compile_whole(&self->compiler, FOR_TRANSIENT, NULL);
    begin_blocks(self);
    return &self->base;
}
