/* Parareal (Lions, Maday and Turinici 2001), with the update for index 2 of Cortes Garcia, Kulchytska-Ruchka
   and Schöps. All windows are solved finely in parallel, and coarse sweeps correct their starts until the
   jumps between them are within tolerance. */
#ifndef WRSIM_PARAREAL_PARAREAL_H
#define WRSIM_PARAREAL_PARAREAL_H

#include "parareal/remote_workers.h"

typedef struct PararealStatistics {
    int windows, workers;
    bool classic;
    bool uses_forecast;            /* in place of the coarse propagator */
    RealVec jumps, coarse_seconds; /* for each sweep */
    IntVec begun_after;   /* for each sweep, the window of the sweep before whose result showed that it was
                             needed */
    bool has_fallen_back; /* on solving one window after another, since the sweeps gained too little */
    double fallback_time, fallback_seconds;
    RealVec fine_seconds; /* for each sweep, of each window; 0 where it was not solved */
    RealVec profile;      /* of the work along the run; see balance.h */
    RealVec ends;         /* of the windows, if they are not equal */
    RelaxationStatistics relaxation;
} PararealStatistics;

/* Its one advance must be over the whole run. The workers and the monitor may be NULL. */
Propagator *parareal_create(const System *whole, const Settings *settings, RemoteWorkers *workers,
                            Monitor *monitor, PararealStatistics *statistics);
/* Between begin and advance: learns from a finished run with equal windows where the work lies, and whether
 * the coarse propagator serves. */
void parareal_learn(Propagator *propagator, const PararealStatistics *earlier);

/* timing.c: the time that the sweeps would take with a worker for each window and one for the coarse sweeps,
 * or with the given workers; and the sum of each window's last fine solve. */
double parareal_critical_path_seconds(const PararealStatistics *statistics);
double parareal_projected_seconds(const PararealStatistics *statistics, int workers);
double parareal_serial_seconds(const PararealStatistics *statistics);
void parareal_statistics_free(PararealStatistics *statistics);

#endif
