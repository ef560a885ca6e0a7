/* The state that the stages of compile_block share. */
#ifndef WRSIM_SYSTEM_ASSEMBLY_H
#define WRSIM_SYSTEM_ASSEMBLY_H

#include "system/compile.h"

typedef struct Assembly {
    Compiler *compiler;
    const Model *model;
    const Block *block;
    System *system;
    Arena scratch;
    IntVec terms, instances; /* those that touch the block's rows */
    int *cutset_rows;        /* as System.cutset_rows, for cutsets of inductors and sources */
} Assembly;

/* The rows that a branch contributes to, once floating sets have been given their summed rows. */
enum { MAX_TARGETS = 6 };
typedef struct Targets {
    int count;
    int rows[MAX_TARGETS];
    double signs[MAX_TARGETS];
} Targets;

void assembly_find_cutsets(Assembly *assembly);
Targets assembly_targets(const Assembly *assembly, Pair rows, bool is_charge);

/* The slots of two variables, which are given slots if they have none. */
Pair assembly_slots(Assembly *assembly, Pair variables, bool right_side);
static inline Ref value_in(const System *system, int slot) {
    return slot == system->zero ? NO_REF : ref_to(OPERAND_VALUES, slot);
}

/* How many parts a program over this many rows or instances is cut into. Two threads each get half, as they
   do of the vectors. */
static inline int parts_for(int items) {
    enum { PAIR_OF_PARTS = 4096 };
    return items < PAIR_OF_PARTS ? 1 : 2 * (items / PAIR_OF_PARTS);
}

void assembly_group_instances(Assembly *assembly);
void assembly_stamp(Assembly *assembly);

#endif
