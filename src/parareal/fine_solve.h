/* Parareal's fine propagator over one window. It depends only on its input, so it gives the same bytes
   wherever it runs. */
#ifndef WRSIM_PARAREAL_FINE_SOLVE_H
#define WRSIM_PARAREAL_FINE_SOLVE_H

#include "relax/relaxation.h"
#include "step/monitor.h"
#include "step/stored_waveform.h"

/* In simulated time: what this process's fine solves have covered, and what they are expected to in all. */
typedef struct FineProgress {
    Monitor *monitor;
    double first, last; /* the monitor's fractions for this run */
    double done, expected;
} FineProgress;

/* What all fine solves share. */
typedef struct FineProblem {
    const System *whole;
    Settings settings;
    const int *outputs; /* the variables whose waveforms are wanted */
    int output_count;
    FineProgress *progress; /* or NULL */
    CodeCache *code_cache;
} FineProblem;

enum { WINDOW_PARTS = 10 };

typedef struct FineSolve {
    /* The input. */
    double from, to;
    State start;
    bool is_speculative; /* the start is a prediction, so the solve may give up */
    bool is_rough;       /* only the end is wanted, and the solve will be made again */
    RealVec charges;     /* by row, in place of those of the start values; empty if those are consistent */
    /* The result. */
    RealVec settled; /* the start values as it made them consistent; empty if they were taken as given */
    State end;
    Waveform wave;
    Statistics statistics;
    double work[WINDOW_PARTS]; /* in each of these equal parts */
    Failure failure;
    double seconds;
    RelaxationStatistics relaxation;
} FineSolve;

FineSolve fine_solve_create(const FineProblem *problem);
void fine_solve_free(FineSolve *fine_solve);
Start fine_solve_start(const FineSolve *fine_solve);
/* A view of the start, as the solve took it. */
State fine_solve_settled_start(const FineSolve *fine_solve);
void fine_solve_run(FineSolve *fine_solve, const FineProblem *problem);
void fine_solve_archive_input(FineSolve *fine_solve, Archive *archive);
void fine_solve_archive_result(FineSolve *fine_solve, Archive *archive);

#endif
