/* A run, and beside it the companion that measures its error. The companion is the same run at a looser
   tolerance or a longer step, so it costs less, and it has a thread of its own where one is free. */
#ifndef WRSIM_ANALYSIS_RUN_PAIR_H
#define WRSIM_ANALYSIS_RUN_PAIR_H

#include "analysis/error_estimate.h"
#include "parareal/parareal.h"
#include "relax/latency.h"

/* Other processes, for Parareal's windows or for the blocks of a relaxation. Each may be NULL. */
typedef struct Cluster {
    RemoteWorkers *workers;
    Ranks *ranks;
} Cluster;

/* What all runs of one transient share. */
typedef struct Problem {
    Model *model;
    const System *system;
    const Start *start;
    double *start_values; /* its own, which may be disturbed between runs */
    const WatchedVec *watched;
    Cluster cluster;
    Settings given;   /* by the user */
    Monitor *monitor; /* or NULL */
} Problem;

typedef struct PropagatorStatistics {
    RelaxationStatistics relaxation;
    PararealStatistics parareal;
} PropagatorStatistics;

void propagator_statistics_free(PropagatorStatistics *statistics);

typedef struct TracedRun {
    Settings settings;
    Trace trace;
    Propagator *propagator; /* NULL if there is no such run */
    PropagatorStatistics statistics;
} TracedRun;

typedef struct RunPair {
    const Problem *problem;
    TracedRun main, companion;
    double factor; /* from their difference to the error of the main run */
    bool companion_is_finer, has_spare_thread;
    ThreadPool *pool;
    Latency latency;
} RunPair;

/* No run is made tighter. */
static const double FINEST_RELTOL = 1e-12;

/* Multiplies the tolerances of a step and of the iterations. */
void settings_scale_tolerances(Settings *settings, double factor);

/* The sink may be NULL. The pair must stay where it is until it is freed. */
void run_pair_begin(RunPair *pair, const Problem *problem, const Settings *settings, Sink *sink,
                    bool with_companion);
void run_pair_free(RunPair *pair);

/* Whether both have reached the end, or the main run has failed. */
bool run_pair_is_over(const RunPair *pair);
/* Whether the main run has failed, and not by its sink's wish. */
bool run_pair_has_failed(const RunPair *pair);
/* Takes both a little further. */
void run_pair_advance(RunPair *pair);
ErrorEstimate run_pair_estimate(const RunPair *pair);

#endif
