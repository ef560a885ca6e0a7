/* The steps of one period, kept so that they can be linearized about, compared and sent on. */
#ifndef WRSIM_SHOOTING_ORBIT_H
#define WRSIM_SHOOTING_ORBIT_H

#include "step/sink.h"
#include "system/workspace.h"

typedef struct OrbitStep {
    Segment segment;
    int first; /* among the orbit's values */
} OrbitStep;

typedef struct Orbit {
    Sink sink;
    const System *system;
    VEC(OrbitStep) steps;
    RealVec values; /* the unknowns and modes at each point of each step, and then any means */
    IntVec slots;   /* 0, 1, 2 and so on */
} Orbit;

void orbit_init(Orbit *orbit, const System *system);
void orbit_clear(Orbit *orbit);
void orbit_free(Orbit *orbit);

/* Its slots are the system's. */
Segment orbit_segment(const Orbit *orbit, int step);
static inline double orbit_end(const Orbit *orbit) {
    return VEC_LAST(orbit->steps).segment.to;
}

/* Evaluates the devices at a time in a step, and returns its segment. Delayed values count as given. */
Segment orbit_load(const Orbit *orbit, int step, double time, Workspace *workspace);

typedef struct Range {
    double low, high, mean;
} Range;

Range orbit_range(const Orbit *orbit, int slot, double from, double to);
/* Appends the times at which an unknown rises through a level, having been below it by the hysteresis. */
void orbit_find_rises(const Orbit *orbit, int slot, double level, double hysteresis, RealVec *times);

/* Whether two orbits end with the same held values, other than times. A logic level or a count must be equal,
   and a sampled voltage may differ by a part of the largest voltage. */
bool orbit_holds_same_state(const Orbit *a, const Orbit *b, double part);

/* Sends one turn, beginning at a time of the orbit. The sink sees it go from 0 to the length. */
bool orbit_replay(const Orbit *orbit, double origin, double length, Sink *sink);

#endif
