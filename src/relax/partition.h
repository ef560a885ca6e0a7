/* Partitions of the atoms into blocks. An atom's label is the number of its block. Sources have the label
   ABSENT until the rest are placed. */
#ifndef WRSIM_RELAX_PARTITION_H
#define WRSIM_RELAX_PARTITION_H

#include "relax/dependency_graph.h"

typedef struct Partition {
    int count;
    int *of_atom;
} Partition;

/* How many unknowns each label has. */
int *partition_sizes(Partition partition, const Atoms *atoms, Arena *arena);
/* Gives each label a new number, of `count` in all. */
void partition_renumber(Partition *partition, const Atoms *atoms, const int *renamed, int count);

/* partition_auto.c: cuts at gates and lines. With a count, there are that many blocks if there are as many
   atoms. */
Partition partition_auto(Arena *arena, const Atoms *atoms, int count);

/* partition_metis.c: divides each block into the given number of parts. */
void partition_metis(Partition *partition, const Atoms *atoms, const int *parts);

/* signal_flow.c: numbers the blocks along the signal flow, and joins neighbours up to `packed_size`
   unknowns. */
void signal_flow_order(Partition *partition, const Atoms *atoms, int packed_size);

/* Joins the blocks of each feedback loop, up to a size. Cut, a loop gains only one turn in a sweep. */
void signal_flow_join_loops(Partition *partition, const Atoms *atoms, int largest_size);

/* partition_named.c: one block for each top-level instance, or for each .partition card, and one for the
   rest. */
Partition partition_named(Arena *arena, const Atoms *atoms, const Model *model, const char **names_of_atoms);

#endif
