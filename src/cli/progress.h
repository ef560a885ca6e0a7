/* How far the work has got. A terminal shows a bar with the time left, once the work has taken a second. Work
   that will take hours says so once, wherever its messages go. */
#ifndef WRSIM_CLI_PROGRESS_H
#define WRSIM_CLI_PROGRESS_H

#include "output/recorder.h"
#include "step/monitor.h"

enum { CAUSE_BYTES = 400 };

/* In a process pool this is shared with the parent. */
typedef struct SharedProgress {
    _Atomic double fraction;
    _Atomic bool has_cause;
    char cause[CAUSE_BYTES]; /* of the short steps */
} SharedProgress;

typedef struct Progress {
    Monitor monitor;   /* of a transient */
    Observer observer; /* of a sweep's points */
    const Circuit *circuit;
    double began, drawn_at, fraction;
    double points, points_done;
    bool has_bar, is_drawn, may_warn;
} Progress;

/* There is no bar where rows are going to the same terminal. */
Progress progress_create(bool quiet, bool rows_to_standard_output);
/* The cause may be NULL. */
void progress_show(Progress *progress, double fraction, const char *cause);
void progress_attach(Progress *progress, Recorder *recorder);
void progress_clear(Progress *progress);

/* From now on this process shows nothing itself, and leaves its progress there. */
void progress_redirect(SharedProgress *shared);

#endif
