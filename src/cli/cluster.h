/* The interface to the other processes of a job. wrsim has none (cluster_single.c); wrsim-mpi has its ranks
   (src/mpi). */
#ifndef WRSIM_CLI_CLUSTER_H
#define WRSIM_CLI_CLUSTER_H

#include "cli/child.h"

/* With the file cache, all that another process needs to build the same circuit. */
typedef struct CircuitInput {
    const char *netlist;
    Overrides overrides;
} CircuitInput;

/* True in the root process. The others serve it, and return when it stops them. */
bool cluster_start(int count, char *const *arguments);
void cluster_stop(void);
/* 1 in a child of a process pool. */
int cluster_size(void);

/* The processes that share one transient. */
Cluster cluster_open(const CircuitInput *input, const Settings *settings, Diagnostics *diagnostics);
void cluster_close(Cluster cluster);

/* For a batch or a sweep: gives a run to a free rank. An order with no netlist stops the run that it has. */
void cluster_start_run(int rank, RunOrder order, const Options *options, Diagnostics *diagnostics);
/* A rank whose run has ended, or ABSENT. */
int cluster_finished_rank(void);
/* Waits for a rank's run, and fills the spools. Returns the status that wait gave there. */
int cluster_collect_run(int rank, const int spools[SPOOLS]);

#endif
