/* The set of subsystems that carry out a plan, and the operations on all of them over one window. Each
   process holds a range of them whole. Of the others it has only reports, and the waveforms that it reads. */
#ifndef WRSIM_RELAX_WORKERS_H
#define WRSIM_RELAX_WORKERS_H

#include "relax/anderson.h"
#include "relax/ranks.h"

typedef struct Workers {
    const Plan *plan; /* only on rank 0 */
    const Settings *settings;
    Ranks *ranks; /* NULL for one process */
    int number;   /* among the relaxations on those ranks */

    Arena arena;
    Subsystem *subsystems;
    int count, first, end; /* of all, and the range of this process's own */
    Pattern levels;
    Anderson anderson;
    CodeCache *code_cache;
    int threads;
    Window window;
    bool *at_fault;

    const Bytes *request; /* the call that a rank other than 0 is answering */
    bool *is_probed;      /* by variable, once the probes have been collected */
    Bytes message;
    VEC(Subsystem *) awaited; /* in the order in which they were sent */
} Workers;

#define EACH_OWN(subsystem, workers)                                                                         \
    for (Subsystem *subsystem = (workers)->subsystems + (workers)->first;                                    \
         subsystem < (workers)->subsystems + (workers)->end; subsystem++)

/* workers.c. The first four fields must have been set. */
void workers_init(Workers *workers, Compiler *compiler);
void workers_free(Workers *workers);
bool workers_begin(Workers *workers, double time, State *state);
/* Makes the end of the last solves the start of a window. */
void workers_checkpoint(Workers *workers);
/* Publishes Anderson's combination of the last sweeps. */
void workers_mix(Workers *workers);
/* The state at the end of the last solves, or else at the checkpoint. */
void workers_read(Workers *workers, bool at_checkpoint, State *state);
Statistics workers_statistics(const Workers *workers);
/* That of the first subsystem whose stepper failed, or NULL. */
const Failure *workers_failure(const Workers *workers);

/* wiring.c */
void wiring_connect(Workers *workers, const Model *model);

typedef enum SweepStatus {
    SWEEP_CONVERGED,
    SWEEP_NOT_CONVERGED,
    SWEEP_FAILED,
    SWEEP_TOO_MANY_STEPS,
    SWEEP_TOO_COSTLY
} SweepStatus;

typedef struct Sweeps {
    SweepStatus status;
    int count;
    long solves;
    int most_steps; /* of any block */
} Sweeps;

/* cluster_projection.c: what the sweeps would take on a cluster, from the times of the solves and the sizes
   of their boundary waveforms. */
enum { PROJECTED_RANKS = 64 };
typedef struct ClusterProjection {
    double solve_seconds, critical_path_seconds, boundary_bytes;
} ClusterProjection;
void projection_add_sweeps(ClusterProjection *projection, const Workers *workers, int sweeps);

/* cost.c: the work of the relaxation beside what the direct solver would have needed. */
typedef struct Cost {
    bool is_limited;
    double work_of_a_solve; /* of the whole circuit */
    double retired_work;    /* of workers that have been freed */
    double direct_steps;    /* that would have reached the present window */
    double window_steps;    /* and crossed it */
    double ratio;           /* of the two, when last compared */
} Cost;
/* Those over the window, by the last solves: each as short as that of any block. */
double cost_count_direct_steps(Workers *workers);
bool cost_is_too_high(Cost *cost, Workers *workers);

/* sweeps.c: iterates from the published guesses. The update norms are appended to `updates`. */
Sweeps sweeps_iterate(Workers *workers, int most_sweeps, Cost *cost, RealVec *updates,
                      ClusterProjection *projection);

/* guess.c: begins a window, and appends a guess to each published waveform. The state is that at the start,
   and only `reduced` needs it. */
void guess_waveforms(Workers *workers, Window window, const State *state);

/* merge.c: sends the solved waveforms of the window to a sink, on the union of their time grids. */
bool merge_waveforms(Workers *workers, Sink *sink);
void merge_collect_probes(Workers *workers, const Sink *sink);

#endif
