/* The iteration over one window. A block is solved again only if what it reads has moved enough to matter. */
#include "relax/team.h"

#include "base/real.h"

/* In tolerances. Two solves on different steps differ by about as much. */
static const double SETTLED = 5;
/* Changes that shrink by a ratio r have r/(1 - r) of the last one still to come. */
static const double MOST_CAUTION = 1e-3, SLOW_RATIO = 0.4, RUNAWAY = 1e12;
/* Unknowns times steps, below which waking the threads costs more than it saves. */
enum { SMALLEST_SHARED_WORK = 1500 };

typedef struct Iteration {
    Team *team;
    const Settings *settings;
    bool exhaustive; /* every block is solved in every sweep */
    bool mixing;
    double caution;
    double changes[3]; /* the largest of the last sweeps, newest first */
    double squares;
    Sweeps sweeps;
} Iteration;

static double unseen_move(const Input *input) {
    return input->source->offers.items[input->offer].moved - input->seen;
}

static bool is_due(const Iteration *iteration, const Part *part) {
    if (!part->solves)
        return true;
    EACH (input, part->inputs)
        if (unseen_move(input) * input->gain > SETTLED * (input->tight ? iteration->caution : 1))
            return true;
    return false;
}

static double closing_change(Part *part) {
    const double *values = stepper_values(part->stepper), *tolerances = stepper_tolerances(part->stepper);
    double change = 0;
    for (int i = 0; i < part->system->size; i++)
        change = larger(change, fabs(values[i] - part->closing[i]) / tolerances[i]);
    copy_reals(part->closing, values, part->system->size);
    return change;
}

static void solve(Part *part) {
    part_solve(part);
    EACH (input, part->inputs) {
        input->heeded = unseen_move(input);
        input->seen += input->heeded;
    }
}

/* A capacitive input that moved far, to little effect, will have less effect still when it moves less. */
static void offer(const Iteration *iteration, Part *part) {
    if (iteration->settings->wr_omega != 1)
        offer_over_relaxed(part, iteration->settings->wr_omega);
    else
        part_offer(part, &part->solved);
    const double effect = larger(part->change, closing_change(part));
    EACH (input, part->inputs)
        if (part->solves > 1 && !input->drives && input->heeded > SETTLED)
            input->gain = smaller((effect + 1) / input->heeded, 1);
}

static bool find_due(const Iteration *iteration, int level) {
    Team *team = iteration->team;
    long work = 0, largest = 0;
    team->due.count = 0;
    for (int k = team->levels.start[level]; k < team->levels.start[level + 1]; k++) {
        const Part *part = &team->parts[team->levels.members[k]];
        if (!iteration->exhaustive && !is_due(iteration, part))
            continue;
        VEC_PUSH(team->due, team->levels.members[k]);
        const long own = (long)part->system->size * larger_int(part->steps, 10);
        work += own;
        largest = own > largest ? own : largest;
    }
    return work - largest > SMALLEST_SHARED_WORK;
}

/* Nothing that is read in a level changes during it, so the threads cannot affect the result. */
static bool sweep_level(Iteration *iteration, int level) {
    Team *team = iteration->team;
    const bool shared = find_due(iteration, level);
    int failures = 0;
#pragma omp parallel num_threads(team->threads) if (shared)
    {
#pragma omp for schedule(dynamic) reduction(+ : failures)
        for (int k = 0; k < team->due.count; k++) {
            solve(&team->parts[team->due.items[k]]);
            failures += team->parts[team->due.items[k]].failed;
        }
#pragma omp for schedule(dynamic) nowait
        for (int k = 0; k < team->due.count; k++)
            if (!failures)
                offer(iteration, &team->parts[team->due.items[k]]);
    }
    EACH (index, team->due) {
        const Part *part = &team->parts[*index];
        iteration->changes[0] = larger(iteration->changes[0], part->change);
        iteration->squares += part->squares;
        iteration->sweeps.most_steps = larger_int(iteration->sweeps.most_steps, part->steps);
    }
    iteration->sweeps.solves += team->due.count;
    return !failures;
}

static bool sweep(Iteration *iteration) {
    Team *team = iteration->team;
    memmove(iteration->changes + 1, iteration->changes, 2 * sizeof(double));
    iteration->changes[0] = iteration->squares = 0;
    iteration->sweeps.count++;
    if (iteration->mixing)
        mixer_note_before(&team->mixer, team->parts);
    for (int level = 0; level < team->levels.size; level++)
        if (!sweep_level(iteration, level))
            return false;
    return true;
}

static double observed_ratio(const Iteration *iteration) {
    const double *changes = iteration->changes;
    const int count = iteration->sweeps.count;
    return count < 2   ? 1
           : count < 4 ? changes[0] / (changes[1] + DBL_MIN)
                       : sqrt(changes[0] / (changes[2] + DBL_MIN));
}

/* Marks the blocks that are not yet content, and tells whether any of them is tightly coupled. */
static int mark_unsettled(const Iteration *iteration, bool *tight) {
    const Team *team = iteration->team;
    int count = 0;
    for (int p = 0; p < team->count; p++) {
        const Part *part = &team->parts[p];
        count += team->at_fault[p] =
            iteration->exhaustive ? part->change > SETTLED * iteration->caution : is_due(iteration, part);
        EACH (input, part->inputs)
            *tight |= team->at_fault[p] && input->tight;
    }
    return count;
}

static Verdict judge_failure(Team *team) {
    for (int p = 0; p < team->count; p++)
        team->at_fault[p] = team->parts[p].failed;
    return stepper_failure(team_failure(team)->stepper)->cause == CAUSE_SINK ? VERDICT_TOO_LONG
                                                                             : VERDICT_FAILED;
}

Sweeps team_sweep(Team *team, int most_sweeps, RealVec *updates) {
    const Settings *settings = team->plan->settings;
    const Window window = team->parts[0].window;
    Iteration iteration = {team, settings, .mixing = settings->wr_accel == WR_ACCEL_ANDERSON,
                           .caution = MOST_CAUTION, .sweeps.verdict = VERDICT_UNSETTLED};
    team->mixer.sweeps = 0;
    for (double first = 0; iteration.sweeps.count < most_sweeps;) {
        iteration.exhaustive = iteration.mixing || settings->wr_tol > 0 || settings->wr_omega != 1;
        if (!sweep(&iteration)) {
            iteration.sweeps.verdict = judge_failure(team);
            break;
        }
        const double norm = sqrt(iteration.squares / (window.to - window.from)),
                     ratio = observed_ratio(&iteration);
        VEC_PUSH(*updates, norm);
        first = first > 0 ? first : norm;
        iteration.caution = clamp((1 - ratio) / (ratio + DBL_MIN), MOST_CAUTION, 1);
        bool tight = false;
        const int unsettled = mark_unsettled(&iteration, &tight);
        if (settings->wr_tol > 0 ? norm <= settings->wr_tol : !unsettled)
            iteration.sweeps.verdict = VERDICT_CONVERGED;
        if (iteration.sweeps.verdict == VERDICT_CONVERGED || !(norm <= RUNAWAY * first))
            break;
        if (iteration.mixing)
            mixer_mix(&team->mixer, team->parts);
        iteration.mixing |=
            settings->wr_accel == WR_ACCEL_AUTO && tight && iteration.sweeps.count >= 3 && ratio > SLOW_RATIO;
    }
    return iteration.sweeps;
}
