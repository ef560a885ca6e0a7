/* A block of a model, compiled for evaluation. It is constant, so any number of workers can share it.

   Every value that an equation reads has a slot in one array: first the block's unknowns and modes,
   then the given values and the unknowns of other blocks, and last the outputs of the kernels. */
#ifndef WRSIM_SYSTEM_SYSTEM_H
#define WRSIM_SYSTEM_SYSTEM_H

#include "base/sparse.h"
#include "system/model.h"

/* target += factor * (value[plus] - value[minus]). A branch so computed leaves one row exactly as it
   enters the other, whatever the common voltage. */
typedef struct Entry {
    int target, plus, minus;
    double factor;
} Entry;

/* matrix[entry] += factor * value[slot] */
typedef struct Stamp {
    int entry, slot;
    double factor;
} Stamp;

/* value[charge] changes by value[slope] times the change of value[plus] - value[minus]. */
typedef struct ChargeSlope {
    int charge, slope;
    Pair input;
} ChargeSlope;

/* The instances of one kernel, in chunks of `width` lanes. Per-lane arrays run over chunk, item, lane. */
typedef struct Group {
    const Kernel *kernel;
    int count, chunks, width;
    int first_slot;
    const int *instances;     /* in the model; the last repeats to fill its chunk */
    const Pair *inputs;       /* slots */
    const double *free_moves; /* Limit.free for each input, or NULL if nothing is limited */
    const int *varying;       /* the constants that differ between instances */
    const double *varying_values;
    int varying_count;
} Group;

typedef struct Junction {
    Pair slots;
    const Limit *limit;
} Junction;

typedef struct SlottedSource {
    const Source *source;
    int slot;
} SlottedSource;

typedef VEC(Entry) EntryVec;
typedef VEC(Stamp) StampVec;

typedef struct System {
    const Model *model;
    Arena arena;
    int size;  /* unknowns */
    int kept;  /* unknowns and modes: the part of the values that is a state */
    int slots;
    int zero, unity, time; /* slots */
    IntVec variables;      /* of each slot before the kernels' outputs */
    IntVec foreign;        /* slots of the unknowns and modes of other blocks */
    VEC(SlottedSource) sources;
    int varying_sources; /* they come first */
    VEC(Switch) switches;     /* with slots for variables */
    VEC(MemoryTerm) memories; /* likewise */
    VEC(Group) groups;
    VEC(Junction) junctions;
    EntryVec flows, charges;

    Pattern pattern; /* of the Jacobian G + alpha C, by columns */
    double *conductance, *capacitance; /* its linear part */
    StampVec flow_stamps, charge_stamps;
    VEC(Outputs) slopes; /* slots of each nonlinear conductance, and of the capacitance beside it */
    VEC(ChargeSlope) charge_slopes;
    int *diagonal; /* the entry at which each unknown meets its own row, or ABSENT */
    int *anchors;  /* for a node among floating capacitors, the one whose row sums them; else ABSENT */
    bool *charged; /* rows that have a charge */
    bool affine, has_derived;
} System;

void system_free(System *system);

static inline const Variable *system_variable(const System *system, int slot) {
    return model_variable(system->model, system->variables.items[slot]);
}

static inline int group_slot(const Group *group, int member, int output) {
    return group->first_slot + (member / group->width * group->kernel->tape.outputs + output) * group->width + member % group->width;
}

static inline Pair group_input(const Group *group, int member, int input) {
    return group->inputs[(member / group->width * group->kernel->tape.inputs + input) * group->width + member % group->width];
}

#endif
