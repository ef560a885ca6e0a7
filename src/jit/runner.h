/* Tiered execution of a program, for one calling thread: it is interpreted at first, and compiled or packed
   once it is hot. All tiers give bit-identical results. */
#ifndef WRSIM_JIT_RUNNER_H
#define WRSIM_JIT_RUNNER_H

#include "jit/code_cache.h"
#include "jit/packed_program.h"
#include "threads/thread_pool.h"

typedef struct RunnerPart RunnerPart;

typedef struct Runner {
    const Program *program;
    long hotness; /* operations interpreted so far */
    MachineCode native;
    PackedProgram packed; /* if there can be no machine code */
    int cold_runs;
    CodeCache *code_cache; /* or NULL */
    CodeCacheEntry *cache_entry;
    RunnerPart *parts; /* of a program that has cuts, once it has run */
    bool is_borrowed;
} Runner;

void runner_run_slow_path(Runner *runner, ThreadPool *pool, const ProgramArray *arrays);
/* For a program that is sure to become hot. Leaves the runner as it was if there can be no machine code. */
void runner_compile_now(Runner *runner);
/* A runner of the same program, for any thread, with the code from runner_compile_now if there is any. */
Runner runner_borrow(const Runner *lender);
void runner_free(Runner *runner);

/* The pool may be NULL. */
static inline void runner_run(Runner *runner, ThreadPool *pool, ProgramArray arrays[PROGRAM_ARRAYS]) {
    arrays[0].read = runner->program->constants.items;
    if (runner->native.entry)
        ((ProgramEntry)runner->native.entry)(arrays);
    else
        runner_run_slow_path(runner, pool, arrays);
}

#endif
