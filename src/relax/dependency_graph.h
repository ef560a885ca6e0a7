/* The dependency graph that is partitioned. Its vertices, the atoms, are the smallest sets of unknowns that
   can be solved for on their own: an unknown with the helpers of its equation, or the nodes of a floating
   source with its current. Blocks are made of whole atoms. */
#ifndef WRSIM_RELAX_DEPENDENCY_GRAPH_H
#define WRSIM_RELAX_DEPENDENCY_GRAPH_H

#include "relax/couplings.h"

/* How one atom reads another. */
typedef struct Dependency {
    bool drives;        /* through a flow */
    bool instantaneous; /* not only through a delay */
    bool mutual;        /* each reads the other instantaneously */
    bool driven;        /* and this one drives the other */
    bool strong;        /* each drives the other, or a large capacitance ties them */
    double storage;
} Dependency;

typedef struct Atoms {
    int count;        /* in the order of their first unknowns */
    int *of_variable; /* or ABSENT */
    Pattern members;
    Pattern reads;
    Dependency *dependencies; /* for each entry of `reads` */
    bool *is_source;          /* a node that a source fixes, which any block can work out for itself */
} Atoms;

Atoms atoms_find(Arena *arena, const System *whole, Couplings couplings);

static inline int atom_size(const Atoms *atoms, int atom) {
    return atoms->members.start[atom + 1] - atoms->members.start[atom];
}

#endif
