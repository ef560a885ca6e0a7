/* Finds the unknowns that play the same part in the repeated cells of a circuit. Numbered class by class,
   their equations read neighbouring places, and so run in vectors. Only the speed depends on it. */
#ifndef WRSIM_SYSTEM_CLASSES_H
#define WRSIM_SYSTEM_CLASSES_H

#include "system/model.h"

/* Sorts the unknowns by class. Returns the class of every variable, which is 0 for those that are not listed.
 */
const int *classes_sort(const Model *model, Arena *arena, IntVec *unknowns);
/* A small number that is the same for instances whose pins are of the same classes. */
int classes_of_instance(const Model *model, const int *classes, const Instance *instance);

/* A large circuit is sorted district by district, to keep neighbours close. That of item k of so many, in a
   circuit of so many unknowns. */
static inline int classes_district(int k, int count, int unknowns) {
    enum { LARGEST_DISTRICT = 8192 };
    const int districts =
        unknowns <= LARGEST_DISTRICT ? 1 : 2 * ((unknowns - 1) / (2 * LARGEST_DISTRICT) + 1);
    return (int)((long)k * districts / count);
}

#endif
