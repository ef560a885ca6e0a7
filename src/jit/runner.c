#include "jit/runner.h"

#include "jit/x86.h"

enum { RUNS_BEFORE_PACKING = 16 };

struct RunnerPart {
    Program program; /* a view into the whole program's arrays */
    Runner runner;
};

static MachineCode compile_when_hot(Runner *runner) {
    if (runner->code_cache && !runner->cache_entry)
        runner->cache_entry = code_cache_entry(runner->code_cache, runner->program);
    if (runner->cache_entry)
        return code_cache_compile_when_hot(runner->code_cache, runner->cache_entry, runner->program);
    runner->code_cache = NULL;
    return program_compile_when_hot(runner->program, &runner->hotness);
}

static void run_portably(Runner *runner, const ProgramArray *arrays) {
    if (runner->cold_runs < RUNS_BEFORE_PACKING && ++runner->cold_runs == RUNS_BEFORE_PACKING &&
        x86_widest() == WIDTH_ONE)
        runner->packed = program_pack(runner->program);
    if (runner->packed.operations.count)
        packed_program_run(&runner->packed, arrays);
    else
        program_interpret(runner->program, arrays);
}

static void run_whole(Runner *runner, const ProgramArray *arrays) {
    if (!runner->native.entry && !runner->packed.operations.count)
        runner->native = compile_when_hot(runner);
    if (runner->native.entry)
        ((ProgramEntry)runner->native.entry)(arrays);
    else
        run_portably(runner, arrays);
}

static RunnerPart *make_parts(const Program *program) {
    const int count = program->cuts.count + 1;
    RunnerPart *parts = NEW(RunnerPart, count);
    for (int k = 0, first = 0; k < count; k++) {
        const int end = k + 1 < count ? program->cuts.items[k].operation : program->operations.count;
        parts[k].program =
            (Program){{program->operations.items + first, end - first}, program->constants, .is_part = true};
        parts[k].runner.program = &parts[k].program;
        first = end;
    }
    return parts;
}

typedef struct Stage {
    Task task;
    RunnerPart *parts;
    const ProgramArray *arrays;
} Stage;

static double run_parts(const Task *task, Slice slice) {
    const Stage *stage = (const Stage *)task;
    for (int k = slice.first; k < slice.end; k++)
        run_whole(&stage->parts[k].runner, stage->arrays);
    return 0;
}

void runner_run_slow_path(Runner *runner, ThreadPool *pool, const ProgramArray *arrays) {
    const Program *program = runner->program;
    if (!program->cuts.count) {
        run_whole(runner, arrays);
        return;
    }
    if (!runner->parts)
        runner->parts = make_parts(program);
    for (int first = 0, end = 1; first <= program->cuts.count; first = end++) {
        while (end <= program->cuts.count && !program->cuts.items[end - 1].is_barrier)
            end++;
        const Stage stage = {{run_parts}, runner->parts + first, arrays};
        parallel_for(pool, &stage.task, end - first, 1);
    }
}

void runner_compile_now(Runner *runner) {
    const Program *program = runner->program;
    if (!program->cuts.count) {
        runner->native = program_compile(program);
        return;
    }
    runner->parts = make_parts(program);
    for (int k = 0; runner->parts && k <= program->cuts.count; k++) {
        runner_compile_now(&runner->parts[k].runner);
        if (!runner->parts[k].runner.native.entry)
            runner_free(runner);
    }
}

Runner runner_borrow(const Runner *lender) {
    return (Runner){lender->program, .native = lender->native, .parts = lender->parts,
                    .is_borrowed = lender->native.entry || lender->parts};
}

void runner_free(Runner *runner) {
    if (runner->is_borrowed)
        return;
    for (int k = 0; runner->parts && k <= runner->program->cuts.count; k++)
        runner_free(&runner->parts[k].runner);
    packed_program_free(&runner->packed);
    machine_code_free(&runner->native);
    free(runner->parts);
    runner->parts = NULL;
}
