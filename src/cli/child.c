#include "cli/child.h"

#include "cli/interrupt.h"
#include "cli/scratch.h"
#include "threads/processors.h"

#include <errno.h>
#include <unistd.h>

static bool is_child;

bool child_is_this_process(void) {
    return is_child;
}

int child_open_spools(Child *child, bool has_rows) {
    int error = 0;
    for (int s = 0; s < SPOOLS; s++) {
        child->spools[s] = s == SPOOL_ROWS && has_rows ? scratch_file() : scratch_small_file();
        error = child->spools[s] < 0 ? errno : error;
    }
    return error;
}

void child_close_spools(const Child *child) {
    for (int s = 0; s < SPOOLS; s++)
        if (child->spools[s] >= 0)
            close(child->spools[s]);
}

pid_t child_start(const Child *child, const RunOrder *order, CarryOut carry_out) {
    const pid_t forked = interrupt_fork();
    if (forked)
        return forked;
    is_child = true;
    interrupt_hold_child_signal(false);
    progress_redirect(child->shared);
    dup2(child->spools[SPOOL_ROWS], STDOUT_FILENO);
    dup2(child->spools[SPOOL_MESSAGES], STDERR_FILENO);
    processors_limit(child->threads);
    Result result = {0};
    carry_out(order, child, &result);
    Bytes bytes = {0};
    Archive archive = archive_packing(&bytes);
    result_archive(&result, &archive);
    _exit(write(child->spools[SPOOL_RESULT], bytes.items, (size_t)bytes.count) == bytes.count ? EXIT_DONE
                                                                                              : EXIT_FAILED);
}
