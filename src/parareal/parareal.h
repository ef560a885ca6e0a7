/* Parareal: fine solves of all windows at once, joined by coarse sweeps until no jump is left between them.
 */
#ifndef WRSIM_PARAREAL_PARAREAL_H
#define WRSIM_PARAREAL_PARAREAL_H

#include "parareal/crew.h"

typedef struct PararealAccount {
    int windows, workers;
    bool classic;
    RealVec jumps, coarse_seconds; /* for each sweep */
    RealVec fine_seconds;          /* for each sweep, of each window; 0 where it was not solved */
    RelaxationAccount relaxation;
} PararealAccount;

/* Its one advance must be over the whole run. The crew may be NULL. */
Propagator *parareal_create(const System *whole, const Settings *settings, Crew *crew,
                            PararealAccount *account);

/* account.c: the time that the sweeps would take with so many workers, and that the last solve of each window
 * took. */
double parareal_projected_seconds(const PararealAccount *account, int workers);
double parareal_serial_seconds(const PararealAccount *account);
void parareal_account_free(PararealAccount *account);

#endif
