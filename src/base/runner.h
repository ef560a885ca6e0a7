/* One worker's means of running a program. It is interpreted at first, and becomes machine code when it has
   run often enough to pay for that. The two give the same bits. */
#ifndef WRSIM_BASE_RUNNER_H
#define WRSIM_BASE_RUNNER_H

#include "base/gang.h"
#include "base/repertoire.h"

typedef struct RunnerPart RunnerPart;

typedef struct Runner {
    const Program *program;
    long credit; /* orders interpreted so far */
    Native native;
    Repertoire *repertoire; /* or NULL */
    Listing *listing;
    RunnerPart *parts; /* of a program that has cuts, once it has run */
} Runner;

void runner_run_slowly(Runner *runner, Gang *gang, const ProgramArray *arrays);
void runner_free(Runner *runner);

/* The gang may be NULL. */
static inline void runner_run(Runner *runner, Gang *gang, ProgramArray arrays[PROGRAM_ARRAYS]) {
    arrays[0].read = runner->program->constants.items;
    if (runner->native.entry)
        ((ProgramEntry)runner->native.entry)(arrays);
    else
        runner_run_slowly(runner, gang, arrays);
}

#endif
