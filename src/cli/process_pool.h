/* A process pool: runs each task in a forked child, here or on a free rank, so that no failure of one affects
   another. Their output and results arrive in the order of the tasks. */
#ifndef WRSIM_CLI_PROCESS_POOL_H
#define WRSIM_CLI_PROCESS_POOL_H

#include "cli/child.h"
#include "output/yaml_writer.h"

typedef struct ProcessPool ProcessPool;
struct ProcessPool {
    RunOrder (*order)(ProcessPool *self, int task);
    CarryOut carry_out; /* in the children of this process; a rank has its own */
    int tasks;
    const Options *options;
    Diagnostics *diagnostics;
    Stream *table; /* takes the children's standard output, under the first header; or NULL */
    Job *sweep;    /* whose points the tasks are; NULL for a batch */
};

/* Adds up the results, and makes one report that lists theirs. */
void process_pool_run(ProcessPool *pool, Result *total);

#endif
