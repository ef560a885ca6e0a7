/* The choice of modes. Arcs, switches and conditions are one complementarity problem: find the modes in which
   every guard lies within the band of its own mode.

   It is solved by principal pivoting. All violated modes change together, and if that cycles, only the first
   does (Murty's least-index rule, which ends on a passive circuit). A switch with a memory changes only once
   those without agree, so that it never latches on a solution that does not exist. */
#ifndef WRSIM_SOLVE_MODES_H
#define WRSIM_SOLVE_MODES_H

#include "numeric/bernstein.h"
#include "solve/tolerances.h"

/* A guard that the change of its own mode sends straight back slides along its threshold. It is given
   hysteresis of the size of its tolerance, so that the run goes on and the mean is right. */
typedef struct SwitchState {
    double committed;  /* the mode */
    double changed_at; /* the time of its last change */
    int returns;       /* weighted changes since the guard was last clear of its threshold */
    int pivots;        /* changes in the present search */
    double slack;      /* the hysteresis that it has been given, relative to the size of its guard */
} SwitchState;

typedef struct Modes {
    const System *system;
    const Tolerances *tolerances;
    SwitchState *states;
    int last_changed; /* of those committed */
} Modes;

void modes_init(Modes *modes, Arena *arena, const System *system, const Tolerances *tolerances);
void modes_reset(Modes *modes, const double *values);
void modes_archive(Modes *modes, Archive *archive);

/* The values of a guard for which its mode, among the values, stays; and the mode beyond them. */
Band modes_band(const Modes *modes, int which, const double *values);
double modes_beyond(const Modes *modes, int which, const double *values);
/* Tells how far a guard has been inside its band. */
void modes_note_room(Modes *modes, int which, double room);

bool modes_are_violated(const Modes *modes, const double *values);
void modes_change_violated(const Modes *modes, double *values);

/* A zeroed ModeSearch is ready. */
typedef struct ModeSearch {
    int rounds;
    bool singly;
    uint64_t marked; /* the hash of an earlier set of modes, for Brent's detection of cycles */
    int changed;     /* the last switch that was */
    bool failed;     /* no modes agree with their own effect */
} ModeSearch;

/* Takes a solution in the present modes. Returns true if it has changed some, so that the caller must solve
   again. */
bool modes_pivot(Modes *modes, ModeSearch *search, double *values);

bool modes_slides(const Modes *modes, int which);

/* Takes the modes as final, and returns how many have changed since the last time. */
int modes_commit(Modes *modes, const double *values, double time);

#endif
