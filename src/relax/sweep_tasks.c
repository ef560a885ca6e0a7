#include "relax/sweep_tasks.h"

#include "base/clock.h"
#include "base/real.h"
#include "relax/exchange.h"
#include "threads/processors.h"

/* Unknowns times steps, below which waking the threads costs more than it saves. */
enum { SMALLEST_SHARED_WORK = 1500, SMALLEST_MEAN_WORK = 100 };

static bool must_solve(const Subsystem *subsystem, Criterion criterion) {
    return criterion.exhaustive || sweep_tasks_is_due(inputs_unseen(subsystem), criterion);
}

static double end_value_change(Subsystem *subsystem) {
    const double *values = stepper_values(subsystem->stepper);
    double change = 0;
    for (int i = 0; i < subsystem->system->size; i++)
        change =
            larger(change, fabs(values[i] - subsystem->end_values[i]) / subsystem_tolerance(subsystem, i));
    copy_reals(subsystem->end_values, values, subsystem->system->size);
    return change;
}

/* A block downstream of a failed one is not solved. */
static void solve(Subsystem *subsystem, Criterion criterion, SweepStatistics *statistics) {
    processors_unbind();
    bool halted = subsystem->halts;
    EACH (input, subsystem->inputs)
        halted |= input->source->halts;
    subsystem->is_halted = halted;
    if (halted || !must_solve(subsystem, criterion))
        return;
    const double began = clock_thread_seconds();
    subsystem_solve(subsystem, criterion.begins_roughly && subsystem->reads_guesses && !subsystem->solves);
    *statistics = (SweepStatistics){1, subsystem->steps, .seconds = clock_thread_seconds() - began};
    EACH (input, subsystem->inputs) {
        input->last_change = input_unseen_move(input);
        input->seen += input->last_change;
    }
}

/* A rough solve in which nothing moved is as good as any. A capacitive input that moved far, to little
 * effect, will have less effect still when it moves less. */
static void publish(Subsystem *subsystem, double omega, SweepStatistics *statistics) {
    subsystem->halts = subsystem->is_halted || subsystem->failed;
    if (subsystem->halts || !statistics->solves)
        return;
    if (omega != 1)
        anderson_over_relax(subsystem, omega);
    else
        boundary_publish(subsystem, &subsystem->solved);
    const double effect = larger(subsystem->change, end_value_change(subsystem));
    subsystem->is_rough &= effect * MOST_REFINEMENT > 1;
    EACH (input, subsystem->inputs)
        if (subsystem->solves > 1 && !input->drives && input->last_change > CONVERGED_CHANGE)
            input->gain = smaller((effect + 1) / input->last_change, 1);
    statistics->change = subsystem->change;
    statistics->squares = subsystem->squares;
}

static void make_tasks(Workers *workers, int level, Criterion criterion, int sweep) {
    const int *first = workers->levels.members + workers->levels.start[level],
              *end = workers->levels.members + workers->levels.start[level + 1];
    const double omega = workers->settings->wr_omega;
    for (const int *index = first; index < end; index++) {
        Subsystem *subsystem = &workers->subsystems[*index];
#pragma omp task depend(inout                                                                                \
                        : subsystem->solved) depend(iterator(k = 0                                           \
                                                             : subsystem->inputs.count),                     \
                                                    in                                                       \
                                                    : subsystem->inputs.items[k].source->published)
        solve(subsystem, criterion, &subsystem->report.sweeps[sweep]);
    }
    for (const int *index = first; index < end; index++) {
        Subsystem *subsystem = &workers->subsystems[*index];
#pragma omp task depend(inout : subsystem->solved, subsystem->published)
        publish(subsystem, omega, &subsystem->report.sweeps[sweep]);
    }
}

static bool is_worth_threads(const Workers *workers, Criterion criterion) {
    long work = 0, largest = 0;
    for (const Subsystem *subsystem = workers->subsystems; subsystem < workers->subsystems + workers->count;
         subsystem++)
        if (must_solve(subsystem, criterion)) {
            const long own = (long)subsystem->system->size * larger_int(subsystem->steps, 10);
            work += own;
            largest = own > largest ? own : largest;
        }
    return workers->threads > 1 && work - largest > SMALLEST_SHARED_WORK &&
           work > (long)SMALLEST_MEAN_WORK * workers->count;
}

static void sweep_on_threads(Workers *workers, Criterion criterion, int sweeps) {
#pragma omp parallel num_threads(workers->threads) if (is_worth_threads(workers, criterion))
#pragma omp single
/* GCC's runtime frees the table of dependences only for an explicit task. */
#pragma omp task
    {
        for (int sweep = 0; sweep < sweeps; sweep++)
            for (int level = 0; level < workers->levels.size; level++)
                make_tasks(workers, level, criterion, sweep);
#pragma omp taskwait
    }
}

/* Only the main thread sends and receives. */
static void sweep_level_among_ranks(Workers *workers, int level, Criterion criterion, int sweep) {
    const int *members = workers->levels.members, first = workers->levels.start[level],
              end = workers->levels.start[level + 1];
    int own = 0;
    for (int k = first; k < end; k++) {
        const Subsystem *subsystem = &workers->subsystems[members[k]];
        for (int i = 0; subsystem->system && i < subsystem->inputs.count; i++)
            exchange_await(workers, subsystem->inputs.items[i].source);
        own += subsystem->system != NULL;
    }
#pragma omp parallel for num_threads(workers->threads) schedule(dynamic) if (own > 1)
    for (int k = first; k < end; k++)
        if (workers->subsystems[members[k]].system)
            solve(&workers->subsystems[members[k]], criterion,
                  &workers->subsystems[members[k]].report.sweeps[sweep]);
    for (int k = first; k < end; k++) {
        Subsystem *subsystem = &workers->subsystems[members[k]];
        if (subsystem->system)
            publish(subsystem, workers->settings->wr_omega, &subsystem->report.sweeps[sweep]);
        exchange_boundary(workers, subsystem, subsystem->report.sweeps[sweep].solves);
    }
}

void sweep_tasks_run(Workers *workers, Criterion criterion, int sweeps) {
    struct {
        Criterion criterion;
        int sweeps;
    } call = {criterion, sweeps};
    exchange_call(workers, CALL_SWEEP, &call, sizeof call);
    if (call.criterion.mixing)
        anderson_record_inputs(&workers->anderson);
    for (Subsystem *subsystem = workers->subsystems; subsystem < workers->subsystems + workers->count;
         subsystem++) {
        subsystem->halts = false;
        memset(subsystem->report.sweeps, 0, sizeof subsystem->report.sweeps);
    }
    if (!workers->ranks)
        sweep_on_threads(workers, criterion, sweeps);
    for (int k = 0; workers->ranks && k < call.sweeps * workers->levels.size; k++)
        sweep_level_among_ranks(workers, k % workers->levels.size, call.criterion, k / workers->levels.size);
    exchange_await(workers, NULL);
    exchange_reports(workers);
}
