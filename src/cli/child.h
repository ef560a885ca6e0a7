/* Forks a child for one run of a batch or a sweep, and catches its output and its result in spools. */
#ifndef WRSIM_CLI_CHILD_H
#define WRSIM_CLI_CHILD_H

#include "cli/progress.h"
#include "cli/run.h"

#include <sys/types.h>

/* The files in which a child leaves what it has to say. */
typedef enum Spool { SPOOL_ROWS, SPOOL_MESSAGES, SPOOL_RESULT, SPOOLS } Spool;

typedef struct RunOrder {
    const char *netlist, *output, *plot;
    int point; /* of a sweep; ABSENT for a whole netlist of a batch */
    RowOutput row_output;
    bool in_folder;
    Table reserved; /* as a job has it */
} RunOrder;

typedef struct Child Child;
/* What the child does between its fork and its exit. */
typedef void (*CarryOut)(const RunOrder *order, const Child *child, Result *result);

struct Child {
    const Options *options;
    Diagnostics *diagnostics;
    Job *sweep; /* if its netlist has been read; or NULL */
    int threads;
    SharedProgress *shared;
    int spools[SPOOLS];
};

/* Returns an errno, or 0. */
int child_open_spools(Child *child, bool has_rows);
void child_close_spools(const Child *child);
/* As fork, but the child does not return. */
pid_t child_start(const Child *child, const RunOrder *order, CarryOut carry_out);
bool child_is_this_process(void);

#endif
