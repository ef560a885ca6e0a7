#include "cli/process_pool.h"

#include "base/clock.h"
#include "base/real.h"
#include "cli/cluster.h"
#include "cli/interrupt.h"
#include "cli/messages.h"
#include "cli/progress.h"
#include "cli/scratch.h"

#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

/* How far the tasks may run ahead of a slow one, beyond one for each rank. Each holds its spools open. */
enum { MAX_AHEAD = 64, CHUNK = 1 << 16 };
/* In nanoseconds. No signal tells of a message from a rank. */
enum { LONGEST_WAIT = 100000000, LONGEST_WAIT_FOR_RANKS = 500000 };

typedef struct ChildTask {
    Child child;
    int rank;   /* that it is running on, if not this process; or 0 */
    int status; /* as wait gives it */
    const char *name;
    double began;
} ChildTask;

typedef struct Scheduler {
    ProcessPool *pool;
    Result *total;
    int places;
    ChildTask *tasks;
    pid_t *children;                                  /* 0 once it has ended */
    int started, finished, running, workers, threads; /* `running` counts only this process's children */
    IntVec free_ranks;
    Bytes header, last_messages, runs;
    YamlWriter writer;
    Progress progress;
    SharedProgress *shared; /* one for each place */
} Scheduler;

static bool is_running(const Scheduler *scheduler, int index) {
    return scheduler->children[index % scheduler->places] || scheduler->tasks[index % scheduler->places].rank;
}

static bool start(Scheduler *scheduler) {
    ProcessPool *pool = scheduler->pool;
    const int place = scheduler->started % scheduler->places;
    const RunOrder order = pool->order(pool, scheduler->started);
    ChildTask *task = &scheduler->tasks[place];
    *task = (ChildTask){
        {pool->options, pool->diagnostics, pool->sweep, scheduler->threads, &scheduler->shared[place]},
        .name = pool->sweep && order.output ? order.output : order.netlist,
        .began = clock_rough_seconds()};
    const int error = child_open_spools(&task->child, pool->table);
    scheduler->shared[place].fraction = 0;
    scheduler->shared[place].has_cause = false;
    const bool is_remote = scheduler->running == scheduler->workers;
    const pid_t child = error ? -1 : is_remote ? 0 : child_start(&task->child, &order, pool->carry_out);
    if (error && scheduler->started == scheduler->finished)
        scratch_report(error, pool->diagnostics);
    else if (child < 0 && scheduler->started == scheduler->finished)
        ERROR_AT(pool->diagnostics, NULL, "cannot start a run: %s", strerror(errno));
    if (child < 0) {
        child_close_spools(&task->child);
        return false;
    }
    if (is_remote) {
        task->rank = scheduler->free_ranks.items[--scheduler->free_ranks.count];
        cluster_start_run(task->rank, order, pool->options, pool->diagnostics);
    }
    scheduler->children[place] = child;
    scheduler->started++;
    scheduler->running += !is_remote;
    return true;
}

static void collect_from_rank(Scheduler *scheduler, ChildTask *task) {
    task->status = cluster_collect_run(task->rank, task->child.spools);
    VEC_PUSH(scheduler->free_ranks, task->rank);
    task->rank = 0;
}

static void wait_for_one(Scheduler *scheduler) {
    int status = 0;
    const pid_t ended = waitpid(-1, &status, WNOHANG);
    const int rank = cluster_finished_rank();
    if (ended <= 0 && rank == ABSENT)
        interrupt_await_child(cluster_size() > 1 ? LONGEST_WAIT_FOR_RANKS : LONGEST_WAIT);
    for (int place = 0; place < scheduler->places; place++)
        if (ended > 0 && scheduler->children[place] == ended) {
            scheduler->children[place] = 0;
            scheduler->tasks[place].status = status;
            scheduler->running--;
        } else if (scheduler->tasks[place].rank == rank) {
            collect_from_rank(scheduler, &scheduler->tasks[place]);
        }
}

/* The work takes at least as long as the slowest run that is under way. */
static void show_progress(Scheduler *scheduler) {
    double done = scheduler->started;
    int slowest = ABSENT;
    for (int index = scheduler->finished; index < scheduler->started; index++) {
        const SharedProgress *shared = &scheduler->shared[index % scheduler->places];
        if (!is_running(scheduler, index))
            continue;
        done += shared->fraction - 1;
        if (shared->has_cause &&
            (slowest == ABSENT || shared->fraction < scheduler->shared[slowest % scheduler->places].fraction))
            slowest = index;
    }
    done /= scheduler->pool->tasks;
    if (slowest == ABSENT) {
        progress_show(&scheduler->progress, done, NULL);
        return;
    }
    const SharedProgress *shared = &scheduler->shared[slowest % scheduler->places];
    const ChildTask *task = &scheduler->tasks[slowest % scheduler->places];
    const double now = clock_rough_seconds(), spent = now - scheduler->progress.began,
                 left = (now - task->began) * (1 / shared->fraction - 1);
    char cause[2 * CAUSE_BYTES];
    snprintf(cause, sizeof cause, "in run %d, %s, %s", slowest + 1, task->name, shared->cause);
    progress_show(&scheduler->progress, smaller(done, spent / (spent + left)), cause);
}

static bool same_bytes(const Bytes *a, const Bytes *b) {
    return a->count == b->count && (!a->count || !memcmp(a->items, b->items, (size_t)a->count));
}

/* A sweep would otherwise repeat each warning for every run. */
static void pass_messages(Scheduler *scheduler, int spool) {
    Bytes messages = {0};
    scratch_read(spool, &messages);
    if (messages.count && !same_bytes(&messages, &scheduler->last_messages)) {
        progress_clear(&scheduler->progress);
        print_text((Text){messages.items, messages.count});
    }
    VEC_FREE(scheduler->last_messages);
    scheduler->last_messages = messages;
}

static void pass_rows(Scheduler *scheduler, int spool) {
    Stream *table = scheduler->pool->table;
    Bytes *header = &scheduler->total->header;
    if (scheduler->pool->options->format == FORMAT_RAW) {
        stream_copy_from(table, spool);
        stream_flush(table);
        return;
    }
    if (!scheduler->header.count) {
        stream_write(table, (Text){header->items, header->count});
        VEC_FREE(scheduler->header);
        scheduler->header = *header;
        *header = (Bytes){0};
    } else if (header->count && !same_bytes(header, &scheduler->header)) {
        ERROR_AT(scheduler->pool->diagnostics, NULL,
                 "the columns change from run to run, so the sweep is not one table; name the probes, or "
                 "give -o a folder");
        return;
    }
    Bytes rows = {0};
    for (ssize_t count = lseek(spool, 0, SEEK_SET) + 1; count > 0 && !table->error;) {
        VEC_RESERVE(rows, rows.count + CHUNK);
        count = read(spool, rows.items + rows.count, CHUNK);
        scratch_discard(spool, lseek(spool, 0, SEEK_CUR));
        int whole = rows.count += count > 0 ? (int)count : 0;
        while (whole && rows.items[whole - 1] != '\n')
            whole--;
        stream_write(table, (Text){rows.items, whole});
        memmove(rows.items, rows.items + whole, (size_t)(rows.count -= whole));
    }
    stream_flush(table);
    VEC_FREE(rows);
}

static void abandon(Scheduler *scheduler) {
    for (; scheduler->finished < scheduler->started; scheduler->finished++) {
        const pid_t child = scheduler->children[scheduler->finished % scheduler->places];
        if (child && !kill(child, SIGTERM))
            waitpid(child, NULL, 0);
        scheduler->children[scheduler->finished % scheduler->places] = 0;
        ChildTask *task = &scheduler->tasks[scheduler->finished % scheduler->places];
        if (task->rank) {
            cluster_start_run(task->rank, (RunOrder){0}, scheduler->pool->options,
                              scheduler->pool->diagnostics);
            collect_from_rank(scheduler, task);
        }
        child_close_spools(&task->child);
    }
}

/* Once a run's rows have not fitted, the later runs give up their room, so that its own can be kept. */
static void finish(Scheduler *scheduler) {
    const ChildTask *task = &scheduler->tasks[scheduler->finished % scheduler->places];
    const char *name = task->name;
    scheduler->finished++;
    Bytes bytes = {0};
    pass_messages(scheduler, task->child.spools[SPOOL_MESSAGES]);
    yaml_writer_open_map(&scheduler->writer, NULL);
    yaml_writer_text(&scheduler->writer, "netlist", name);
    if (!task->status && scratch_read(task->child.spools[SPOOL_RESULT], &bytes)) {
        Archive archive = archive_unpacking(&bytes);
        result_archive(scheduler->total, &archive);
        yaml_writer_embed(&scheduler->writer, &scheduler->total->report);
        if (scheduler->total->is_out_of_scratch)
            abandon(scheduler);
        if (scheduler->pool->table)
            pass_rows(scheduler, task->child.spools[SPOOL_ROWS]);
    } else {
        fprintf(stderr, "wrsim: error: the run of %s ended early%s%s\n",
                text_printable(&scheduler->pool->diagnostics->arena, text_of(name)),
                WIFSIGNALED(task->status) ? ": " : "",
                WIFSIGNALED(task->status) ? strsignal(WTERMSIG(task->status)) : "");
        yaml_writer_text(&scheduler->writer, "status",
                         result_add_entry(scheduler->total, name, EXIT_FAILED)->status.start);
    }
    yaml_writer_close_map(&scheduler->writer);
    child_close_spools(&task->child);
    VEC_FREE(bytes);
}

static void write_report(Scheduler *scheduler) {
    YamlWriter writer;
    yaml_writer_close_list(&scheduler->writer);
    yaml_writer_end(&scheduler->writer);
    yaml_writer_begin(&writer, &scheduler->total->report);
    yaml_writer_text(&writer, "status", status_name(scheduler->total->status));
    yaml_writer_embed(&writer, &scheduler->runs);
    yaml_writer_end(&writer);
}

void process_pool_run(ProcessPool *pool, Result *total) {
    const int cores = options_threads(pool->options);
    const int ranks = cluster_size(), places = MAX_AHEAD + 2 * (ranks - 1);
    Scheduler scheduler = {pool,
                           total,
                           places,
                           NEW(ChildTask, places),
                           NEW(pid_t, places),
                           .workers = smaller_int(ranks > 1 ? 1 : cores, pool->tasks),
                           .progress =
                               progress_create(pool->options->quiet, pool->table && !pool->table->path)};
    for (int rank = ranks - 1; rank > 0; rank--)
        VEC_PUSH(scheduler.free_ranks, rank);
    scheduler.shared = mmap(NULL, (size_t)places * sizeof(SharedProgress), PROT_READ | PROT_WRITE,
                            MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (scheduler.shared == MAP_FAILED)
        out_of_memory();
    interrupt_hold_child_signal(true);
    scheduler.threads = cores / larger_int(scheduler.workers, 1);
    yaml_writer_begin(&scheduler.writer, &scheduler.runs);
    yaml_writer_open_list(&scheduler.writer, "runs", false);
    interrupt_guard_children(scheduler.children, places);
    while (scheduler.finished < pool->tasks && !pool->diagnostics->errors && !total->is_out_of_scratch &&
           !(pool->table && pool->table->error)) {
        if (scheduler.started < pool->tasks &&
            (scheduler.running < scheduler.workers || scheduler.free_ranks.count) &&
            scheduler.started < scheduler.finished + places && start(&scheduler))
            continue;
        if (is_running(&scheduler, scheduler.finished))
            wait_for_one(&scheduler);
        else if (scheduler.finished < scheduler.started)
            finish(&scheduler);
        show_progress(&scheduler);
    }
    abandon(&scheduler);
    interrupt_guard_children(NULL, 0);
    interrupt_hold_child_signal(false);
    munmap(scheduler.shared, (size_t)places * sizeof(SharedProgress));
    progress_clear(&scheduler.progress);
    total->status = worse_status(total->status, pool->diagnostics->errors ? EXIT_FAILED : EXIT_DONE);
    write_report(&scheduler);
    free(scheduler.tasks);
    free(scheduler.children);
    VEC_FREE(scheduler.free_ranks);
    VEC_FREE(scheduler.header);
    VEC_FREE(scheduler.last_messages);
    VEC_FREE(scheduler.runs);
}
