/* One fine solve of one window. It depends on nothing but its order, so it gives the same bytes wherever it
 * runs. */
#ifndef WRSIM_PARAREAL_LEG_H
#define WRSIM_PARAREAL_LEG_H

#include "relax/relaxation.h"
#include "step/wave.h"

/* What all legs share. */
typedef struct Course {
    const System *whole;
    Settings settings;
    const int *watched; /* the variables whose waves are wanted */
    int watched_count;
} Course;

typedef struct Leg {
    /* The order. */
    double from, to;
    State start;
    RealVec charges; /* by row, in place of those of the start values; empty if those are consistent */
    /* The result. */
    State end;
    Wave wave;
    Effort effort;
    Failure failure;
    double seconds;
    RelaxationAccount relaxation;
} Leg;

Leg leg_create(const Course *course);
void leg_free(Leg *leg);
Start leg_start(const Leg *leg);
void leg_run(Leg *leg, const Course *course);
void leg_archive_order(Leg *leg, Archive *archive);
void leg_archive_result(Leg *leg, Archive *archive);

#endif
