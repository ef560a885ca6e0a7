/* Projected parallel and serial run times, from the measured times of a Parareal run. */
#include "parareal/parareal.h"

#include "base/real.h"

/* The coarse sweep passes a window once the sweep before has solved the next, and has shown that it is
 * needed. */
double parareal_critical_path_seconds(const PararealStatistics *statistics) {
    const int windows = statistics->windows;
    double *finished = NEW(double, 2 * (size_t)windows), *before = finished + windows, coarse = 0;
    for (int sweep = 0; sweep < statistics->jumps.count; sweep++) {
        copy_reals(before, finished, windows);
        for (int n = 0; n < windows; n++) {
            const int awaited =
                smaller_int(larger_int(n + 1, statistics->begun_after.items[sweep]), windows - 1);
            coarse = larger(coarse, before[awaited]) + statistics->coarse_seconds.items[sweep] / windows;
            finished[n] =
                larger(coarse + statistics->fine_seconds.items[sweep * windows + n], n ? finished[n - 1] : 0);
        }
    }
    const double last = finished[windows - 1];
    free(finished);
    return last + statistics->fallback_seconds;
}

double parareal_projected_seconds(const PararealStatistics *statistics, int workers) {
    double seconds = statistics->fallback_seconds;
    for (int sweep = 0; sweep < statistics->jumps.count; sweep++) {
        double total = 0, longest = 0;
        for (int n = 0; n < statistics->windows; n++) {
            total += statistics->fine_seconds.items[sweep * statistics->windows + n];
            longest = larger(longest, statistics->fine_seconds.items[sweep * statistics->windows + n]);
        }
        seconds += statistics->coarse_seconds.items[sweep] + larger(longest, total / workers);
    }
    return seconds;
}

double parareal_serial_seconds(const PararealStatistics *statistics) {
    double seconds = 0;
    for (int n = 0; n < statistics->windows && statistics->fine_seconds.count; n++) {
        int at = statistics->fine_seconds.count - statistics->windows + n;
        while (at >= statistics->windows && statistics->fine_seconds.items[at] == 0)
            at -= statistics->windows;
        seconds += statistics->fine_seconds.items[at];
    }
    return seconds;
}

void parareal_statistics_free(PararealStatistics *statistics) {
    VEC_FREE(statistics->jumps);
    VEC_FREE(statistics->begun_after);
    VEC_FREE(statistics->coarse_seconds);
    VEC_FREE(statistics->fine_seconds);
    VEC_FREE(statistics->profile);
    VEC_FREE(statistics->ends);
    VEC_FREE(statistics->relaxation.updates);
}
