/* The drivers of the analyses. Each takes a study, and sends its results to a sink that the host gives it. */
#ifndef WRSIM_ANALYSIS_DRIVER_H
#define WRSIM_ANALYSIS_DRIVER_H

#include "analysis/analysis.h"
#include "analysis/error_control.h"
#include "solve/continuation.h"

typedef struct Study {
    Model *model;
    Analysis *analysis;
    const Settings *settings;
    const WatchedVec *watched;
    Diagnostics *diagnostics;
} Study;

/* What a driver needs from the program around it. */
typedef struct Host Host;
struct Host {
    /* Begins a curve, and so ends the one before. There is one for each value of an outer sweep. */
    HeldSink *(*open)(Host *self, long curve);
    /* Elaborates the netlist again, for the swept values. The study holds until the next call. */
    bool (*rebuild)(Host *self, const double swept[2], Study *study);
    Cluster cluster;
    Monitor *monitor; /* or NULL */
};

typedef struct SteadyState {
    double frequency, periods, multiplier;
} SteadyState;

typedef struct Outcome {
    Controlled run;    /* its statistics and failure cover the operating point too */
    Strategy strategy; /* that found the operating point, if one was needed */
    double outer;      /* the second swept value at a failure */
    int pruned;        /* unknowns that were left out, since no probe depends on them */
    SteadyState steady_state;
    double *noise_powers; /* at the output over the band, by element; or NULL */
} Outcome;

Outcome driver_run(Study study, Host *host);
void outcome_free(Outcome *outcome);

/* The RMS value of all the elements' noise together. */
double noise_total(const Model *model, const double *powers);

/* With no time to run, the transient is the operating point. */
void transient_run(Study study, Host *host, Outcome *outcome);
void periodic_run(Study study, Host *host, Outcome *outcome);
void dc_sweep_run(Study study, Host *host, Outcome *outcome);
void ac_run(Study study, Host *host, Outcome *outcome);
void noise_run(Study study, Host *host, Outcome *outcome);
void transfer_function_run(Study study, Host *host, Outcome *outcome);

#endif
