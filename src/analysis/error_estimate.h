/* Estimates the error of a run from its difference to a companion run at another tolerance. Both are sampled
   at the same times, which are jittered so that no period can hide between them. An error is the RMS
   difference over the waveform's swing. */
#ifndef WRSIM_ANALYSIS_ERROR_ESTIMATE_H
#define WRSIM_ANALYSIS_ERROR_ESTIMATE_H

#include "analysis/sampler.h"
#include "settings/settings.h"

/* A probe, or what a measure reads, over the time that it counts for. */
typedef struct Watched {
    const char *name;
    Expr value;
    double from, to;
    int periods, harmonics; /* of a probe of .four; else 0 */
} Watched;

typedef VEC(Watched) WatchedVec;

typedef struct TraceWindow TraceWindow;

/* A sink that keeps the samples of one run, and passes its steps on to another sink. */
typedef struct Trace {
    Sink sink;
    Sink *next; /* or NULL */
    Arena arena;
    SinkVariables variables;
    TraceWindow *windows;
    int window_count;
} Trace;

/* The next sink's variables come first among the trace's own. */
void trace_init(Trace *trace, Model *model, const WatchedVec *watched, const Settings *settings, Sink *next);
void trace_free(Trace *trace);

/* The probes of .four whose harmonics are not well above their error. */
typedef struct DoubtfulDistortion {
    int count;
    const char *name; /* of the one with the most distortion */
    double error;     /* of that, as a part of the fundamental */
} DoubtfulDistortion;

typedef struct ErrorEstimate {
    const char *name; /* of the worst waveform; NULL if there is no estimate */
    double error;     /* over the samples that both runs have */
    double projected; /* over the whole run, if it goes on growing as it has */
    bool has_moved;   /* some waveform has had a swing to judge by */
    bool is_drifting; /* the probe with that projected error has a settled swing, and its error grows */
    DoubtfulDistortion distortion;
} ErrorEstimate;

/* `factor` takes a difference between the runs to the error of the first. */
ErrorEstimate error_estimate(const Trace *run, const Trace *companion, double factor);

/* The latest time up to which the estimate stays within a bound. */
double error_holds_until(const Trace *run, const Trace *companion, double factor, double bound);

#endif
