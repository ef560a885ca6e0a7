/* Whoever runs the legs of a sweep: threads here, or ranks elsewhere. */
#ifndef WRSIM_PARAREAL_CREW_H
#define WRSIM_PARAREAL_CREW_H

#include "parareal/leg.h"

/* Other processes, which take their share of each sweep before this one takes the rest. */
typedef struct Crew Crew;
struct Crew {
    void (*brief)(Crew *self, const Course *course);
    /* Of the next so many legs, at most. */
    void (*expect)(Crew *self, int legs);
    /* False if the leg is left to this process. Otherwise it must not be touched until it is collected. */
    bool (*take)(Crew *self, Leg *leg);
    /* Sends off what it still holds. */
    void (*release)(Crew *self);
    /* False if a process could not do its share. */
    bool (*collect)(Crew *self, Failure *failure);
    int processes; /* this one included */
};

#endif
