/* The map from the charges at the start of one cycle to those at the next: its Jacobian M, and what is left
   over, as a polynomial g in the cycle's number. Iterating q <- M q + g(k) is an exponential Adams method, so
   charges that ring or die out from cycle to cycle put no bound on a stride. */
#ifndef WRSIM_ENVELOPE_CYCLE_MAP_H
#define WRSIM_ENVELOPE_CYCLE_MAP_H

#include "envelope/variation.h"

typedef struct CycleMap {
    const Clock *clock;
    bool is_valid;
    IntVec slow;            /* the rows whose charges leave a trace after a cycle; M has no other columns */
    RealVec columns;        /* of M */
    bool *is_lasting;       /* by row: most of its own charge is left */
    long number;            /* of the cycle that M is for */
    double time;            /* of its start */
    double *origin, *image; /* the charges at the start and the end of that */
    double *sizes, *tolerances; /* of the charges */
    double *remainders, *before;
    Variation *variation; /* or NULL, until it is needed */
    long carried;         /* changes, in all */
} CycleMap;

void cycle_map_init(CycleMap *map, Arena *arena, const Clock *clock);
void cycle_map_free(CycleMap *map);

/* Finds M along the cycle. The sizes and tolerances must be set. */
void cycle_map_linearize(CycleMap *map, Cycle *cycle);
/* Whether a disturbance changes its sign in each cycle, and hardly dies out. */
bool cycle_map_nearly_alternates(CycleMap *map);
/* Whether M may no longer hold at that cycle. */
bool cycle_map_is_stale(const CycleMap *map, const Cycle *cycle);

/* Takes the charges from the start of one cycle to that of a later one, with g drawn through the cycles. */
void cycle_map_iterate(CycleMap *map, Cycles cycles, double *charges, long from, long to);
/* Whether a charge that does not last differs by more than the errors of the steps explain. */
bool cycle_map_misses(const CycleMap *map, const double *a, const double *b);
/* The largest difference of a slow charge, in tolerances. */
double cycle_map_difference(const CycleMap *map, const double *a, const double *b);

#endif
