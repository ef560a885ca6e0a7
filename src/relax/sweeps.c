/* The fixed-point iteration over one window: the convergence test, and when to start Anderson mixing. */
#include "relax/sweep_tasks.h"

#include "base/real.h"

/* Changes that shrink by a ratio r have r/(1 - r) of the last one still to come. */
static const double MIN_TIGHT_FACTOR = 1e-3, SLOW_RATIO = 0.4, DIVERGENCE_FACTOR = 1e12;

enum { FEWEST_SWEEPS_TO_JUDGE = 2 };

typedef struct Iteration {
    Workers *workers;
    const Settings *settings;
    Criterion criterion;
    ClusterProjection *projection;
    double changes[3]; /* the largest of the last sweeps, newest first */
    RealVec *updates;
    Sweeps sweeps;
} Iteration;

/* Sweeps are pipelined unless one needs the statistics of the last, as it does with a tight input. */
static int sweeps_at_once(const Iteration *iteration) {
    const Workers *workers = iteration->workers;
    bool alone = iteration->criterion.exhaustive || workers->count == 1;
    for (const Subsystem *subsystem = workers->subsystems; subsystem < workers->subsystems + workers->count;
         subsystem++)
        EACH (input, subsystem->inputs)
            alone |= input->tight;
    return alone ? 1 : MAX_SWEEPS_AT_ONCE;
}

static SweepStatistics sum_over_blocks(const Workers *workers, int sweep) {
    SweepStatistics sum = {0};
    for (int p = 0; p < workers->count; p++) {
        const SweepStatistics *own = &workers->subsystems[p].report.sweeps[sweep];
        sum = (SweepStatistics){sum.solves + own->solves, larger_int(sum.most_steps, own->most_steps),
                                larger(sum.change, own->change), sum.squares + own->squares};
    }
    return sum;
}

static bool sweep(Iteration *iteration, int count) {
    Workers *workers = iteration->workers;
    sweep_tasks_run(workers, iteration->criterion, count);
    projection_add_sweeps(iteration->projection, workers, count);
    const bool succeeded = !workers_failure(workers);
    for (int k = 0; k < count; k++) {
        const SweepStatistics statistics = sum_over_blocks(workers, k);
        if (k && !statistics.solves)
            break;
        memmove(iteration->changes + 1, iteration->changes, 2 * sizeof(double));
        iteration->changes[0] = statistics.change;
        iteration->sweeps.count++;
        iteration->sweeps.solves += statistics.solves;
        iteration->sweeps.most_steps = larger_int(iteration->sweeps.most_steps, statistics.most_steps);
        if (succeeded)
            VEC_PUSH(*iteration->updates,
                     sqrt(statistics.squares / (workers->window.to - workers->window.from)));
    }
    return succeeded;
}

static double observed_ratio(const Iteration *iteration) {
    const double *changes = iteration->changes;
    const int count = iteration->sweeps.count;
    return count < 2   ? 1
           : count < 4 ? changes[0] / (changes[1] + DBL_MIN)
                       : sqrt(changes[0] / (changes[2] + DBL_MIN));
}

/* Marks the blocks that have not converged, and tells whether any of them is tightly coupled. */
static int mark_unconverged(const Iteration *iteration, bool *tight) {
    const Workers *workers = iteration->workers;
    const Criterion criterion = iteration->criterion;
    int count = 0;
    for (int p = 0; p < workers->count; p++) {
        const Subsystem *subsystem = &workers->subsystems[p];
        count += workers->at_fault[p] =
            criterion.exhaustive
                ? subsystem->report.sweeps[0].change > CONVERGED_CHANGE * criterion.tight_factor
                : sweep_tasks_is_due(subsystem->report.unseen, criterion);
        EACH (input, subsystem->inputs)
            *tight |= workers->at_fault[p] && input->tight;
    }
    return count;
}

static SweepStatus classify_failure(Workers *workers) {
    for (int p = 0; p < workers->count; p++)
        workers->at_fault[p] = workers->subsystems[p].failed;
    return workers_failure(workers)->cause == CAUSE_SINK ? SWEEP_TOO_MANY_STEPS : SWEEP_FAILED;
}

/* Not if the plain iteration is wanted, or its sweeps are counted. */
static bool may_begin_roughly(const Settings *settings) {
    return settings->wr_accel == WR_ACCEL_AUTO && settings->wr != WR_PICARD && !settings->wr_maxiter &&
           settings->step == 0;
}

Sweeps sweeps_iterate(Workers *workers, int most_sweeps, Cost *cost, RealVec *updates,
                      ClusterProjection *projection) {
    const Settings *settings = workers->settings;
    Iteration iteration = {
        workers,
        settings,
        {.mixing = settings->wr_accel == WR_ACCEL_ANDERSON, .tight_factor = MIN_TIGHT_FACTOR},
        projection,
        .updates = updates,
        .sweeps.status = SWEEP_NOT_CONVERGED};
    for (double first = 0; iteration.sweeps.count < most_sweeps;) {
        iteration.criterion.exhaustive =
            iteration.criterion.mixing || settings->wr_tol > 0 || settings->wr_omega != 1;
        iteration.criterion.begins_roughly = !iteration.criterion.exhaustive && may_begin_roughly(settings);
        if (!sweep(&iteration,
                   smaller_int(sweeps_at_once(&iteration), most_sweeps - iteration.sweeps.count))) {
            iteration.sweeps.status = classify_failure(workers);
            break;
        }
        const double norm = VEC_LAST(*updates), ratio = observed_ratio(&iteration);
        first = first > 0 ? first : norm;
        iteration.criterion.tight_factor = clamp((1 - ratio) / (ratio + DBL_MIN), MIN_TIGHT_FACTOR, 1);
        bool tight = false;
        const int unconverged = mark_unconverged(&iteration, &tight);
        if (settings->wr_tol > 0 ? norm <= settings->wr_tol : !unconverged)
            iteration.sweeps.status = SWEEP_CONVERGED;
        else if (iteration.sweeps.count >= FEWEST_SWEEPS_TO_JUDGE && cost_is_too_high(cost, workers))
            iteration.sweeps.status = SWEEP_TOO_COSTLY;
        if (iteration.sweeps.status != SWEEP_NOT_CONVERGED || !(norm <= DIVERGENCE_FACTOR * first))
            break;
        if (iteration.criterion.mixing)
            workers_mix(workers);
        iteration.criterion.mixing |=
            settings->wr_accel == WR_ACCEL_AUTO && tight && iteration.sweeps.count >= 3 && ratio > SLOW_RATIO;
    }
    return iteration.sweeps;
}
