/* The interface through which Parareal hands fine solves to other processes, such as MPI ranks. */
#ifndef WRSIM_PARAREAL_REMOTE_WORKERS_H
#define WRSIM_PARAREAL_REMOTE_WORKERS_H

#include "parareal/fine_solve.h"

typedef struct RemoteWorkers RemoteWorkers;
struct RemoteWorkers {
    /* Returns NULL, or why a process cannot take part. */
    const char *(*send_problem)(RemoteWorkers *self, const FineProblem *problem);
    /* The sweep will submit at most this many fine solves. */
    void (*begin_sweep)(RemoteWorkers *self, int fine_solves);
    /* False if the fine solve is left to this process. Otherwise it must not be touched until it is awaited.
     */
    bool (*submit)(RemoteWorkers *self, FineSolve *fine_solve);
    /* Sends the fine solves that are still queued. */
    void (*flush)(RemoteWorkers *self);
    /* Returns at once if no other process has it. */
    void (*await)(RemoteWorkers *self, const FineSolve *fine_solve);
    int processes; /* this one included */
};

#endif
