/* Runs of a batch or a sweep on other ranks. Each rank writes its runs' files itself, and sends back what a
   child of the root would have left in its spools. */
#include "mpi/message.h"
#include "mpi/requests.h"

#include "base/descriptor.h"
#include "cli/interrupt.h"
#include "cli/job.h"
#include "cli/scratch.h"

#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

enum { CHUNK = 1 << 22, POLLING_NANOSECONDS = 2000000 };

void cluster_start_run(int rank, RunOrder order, const Options *options, Diagnostics *diagnostics) {
    Bytes bytes = {0};
    Archive archive = archive_packing(&bytes);
    Overrides overrides = options->overrides;
    if (order.netlist)
        request_archive_order(&order, &overrides, diagnostics, &archive);
    message_send(rank, TAG_RUN, &bytes);
    VEC_FREE(bytes);
}

int cluster_finished_rank(void) {
    return cluster_size() > 1 ? message_sender() : ABSENT;
}

/* Each spool ends with an empty message, and the status follows. */
int cluster_collect_run(int rank, const int spools[SPOOLS]) {
    Bytes bytes = {0};
    bool is_whole = true;
    for (int s = 0; s < SPOOLS; s += !bytes.count) {
        message_receive(rank, &bytes);
        is_whole &= descriptor_write(spools[s], bytes.items, (size_t)bytes.count) == (size_t)bytes.count;
    }
    int status = 0;
    message_receive(rank, &bytes);
    memcpy(&status, bytes.items, sizeof status);
    VEC_FREE(bytes);
    return is_whole ? status : W_EXITCODE(EXIT_FAILED, 0);
}

static void send_spools(const Child *child, int status) {
    Bytes bytes = {0};
    VEC_RESERVE(bytes, CHUNK);
    for (int s = 0; s < SPOOLS; s++)
        for (off_t at = 0, count = 1; count > 0; at += count) {
            count = pread(child->spools[s], bytes.items, CHUNK, at);
            bytes.count = count > 0 ? (int)count : 0;
            message_send(ROOT, TAG_REPLY, &bytes);
            if (bytes.count == CHUNK)
                message_finish_sending();
        }
    message_send(ROOT, TAG_REPLY, &(Bytes){(char *)&status, sizeof status});
    VEC_FREE(bytes);
}

/* Any message from the root meanwhile means that the run is no longer wanted. */
static int wait_for_child(pid_t child) {
    interrupt_hold_child_signal(true);
    int status = 0;
    while (!waitpid(child, &status, WNOHANG)) {
        if (message_waits(ROOT))
            kill(child, SIGTERM);
        interrupt_await_child(POLLING_NANOSECONDS);
    }
    return status;
}

void remote_runs_serve(const Bytes *request, int count, char *const *arguments) {
    if (!request->count)
        return;
    Diagnostics diagnostics = {0};
    Options options;
    options_parse(&options, count, arguments, &diagnostics);
    diagnostics.printed = diagnostics.messages.count;
    RunOrder order = {0};
    Archive archive = archive_unpacking(request);
    request_archive_order(&order, &options.overrides, &diagnostics, &archive);
    SharedProgress shared = {0};
    Child child = {&options, &diagnostics, NULL, options_threads(&options), &shared};
    const int error = child_open_spools(&child, order.row_output == ROWS_AS_A_PART);
    const pid_t started = error ? -1 : child_start(&child, &order, job_carry_out);
    if (started < 0)
        dprintf(child.spools[SPOOL_MESSAGES], "wrsim: error: rank %d cannot start a run: %s\n",
                message_ranks().own, strerror(error ? error : errno));
    send_spools(&child, started < 0 ? W_EXITCODE(EXIT_FAILED, 0) : wait_for_child(started));
    child_close_spools(&child);
    table_free(&order.reserved);
    options_free(&options);
    diagnostics_free(&diagnostics);
}
