/* Monotonic and CPU-time clocks, in seconds since an arbitrary origin. */
#ifndef WRSIM_BASE_CLOCK_H
#define WRSIM_BASE_CLOCK_H

#include <time.h>

static inline double clock_read(clockid_t which) {
    struct timespec now = {0};
    clock_gettime(which, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static inline double clock_seconds(void) {
    return clock_read(CLOCK_MONOTONIC);
}
/* Accurate to a few milliseconds, and cheap enough to read for every row of output. */
static inline double clock_rough_seconds(void) {
    return clock_read(CLOCK_MONOTONIC_COARSE);
}
/* The processor time of the calling thread. */
static inline double clock_thread_seconds(void) {
    return clock_read(CLOCK_THREAD_CPUTIME_ID);
}
static inline double clock_process_seconds(void) {
    return clock_read(CLOCK_PROCESS_CPUTIME_ID);
}

#endif
