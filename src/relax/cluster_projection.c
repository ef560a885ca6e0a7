/* Replays the sweeps on an imagined cluster, with a thread on each rank. A solve waits for its rank, and for
   the waveforms that it reads. */
#include "relax/workers.h"

#include "base/real.h"

/* Of a message: seconds, and bytes a second. */
static const double LATENCY = 5e-6, BANDWIDTH = 1e9;

typedef struct Replay {
    const Workers *workers;
    int *ranks;
    double *finished, *published, *transit; /* by block */
    double free_at[PROJECTED_RANKS];
} Replay;

static void replay_solve(Replay *replay, int p, const SweepStatistics *solve) {
    const Subsystem *all = replay->workers->subsystems;
    double *now = &replay->free_at[replay->ranks[p]];
    EACH (input, all[p].inputs) {
        const ptrdiff_t source = input->source - all;
        *now = larger(*now, replay->published[source] +
                                (replay->ranks[source] != replay->ranks[p] ? replay->transit[source] : 0));
    }
    replay->finished[p] = *now += solve->seconds;
}

void projection_add_sweeps(ClusterProjection *projection, const Workers *workers, int sweeps) {
    Arena arena = {0};
    const int count = workers->count, *members = workers->levels.members;
    Replay replay = {workers, ARENA_NEW(&arena, int, count), ARENA_NEW(&arena, double, count),
                     ARENA_NEW(&arena, double, count), ARENA_NEW(&arena, double, count)};
    for (int p = 0; p < count; p++)
        replay.ranks[p] = plan_rank(workers->plan, p, PROJECTED_RANKS);
    for (int sweep = 0; sweep < sweeps; sweep++)
        for (const int *start = workers->levels.start; start < workers->levels.start + workers->levels.size;
             start++) {
            for (const int *p = members + start[0]; p < members + start[1]; p++)
                replay_solve(&replay, *p, &workers->subsystems[*p].report.sweeps[sweep]);
            for (const int *p = members + start[0]; p < members + start[1]; p++) {
                const Subsystem *subsystem = &workers->subsystems[*p];
                const SweepStatistics *solve = &subsystem->report.sweeps[sweep];
                const double bytes =
                    (double)solve->most_steps * (subsystem->boundaries.count + 2) * sizeof(double);
                replay.published[*p] = replay.finished[*p];
                replay.transit[*p] = LATENCY + bytes / BANDWIDTH;
                projection->solve_seconds += solve->seconds;
                projection->boundary_bytes += subsystem->boundaries.count ? bytes : 0;
            }
        }
    double last = 0;
    for (int rank = 0; rank < PROJECTED_RANKS; rank++)
        last = larger(last, replay.free_at[rank]);
    /* Rank 0 calls each of the others, and hears its report. */
    projection->critical_path_seconds += last + 2 * PROJECTED_RANKS * LATENCY;
    arena_free(&arena);
}
