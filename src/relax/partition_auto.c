/* Automatic partitioning: the blocks are the connected components of the strong couplings. */
#include "relax/partition.h"

#include "base/real.h"
#include "base/sets.h"

/* Below the first size a block's steps cost mostly overhead. Above the second METIS cuts it, even through
   strong couplings. */
enum { PACKED_SIZE = 200, LARGEST_LOOP = 250, LARGEST_SIZE = 2000, MIN_BLOCKS = 4 };

int *partition_sizes(Partition partition, const Atoms *atoms, Arena *arena) {
    int *sizes = ARENA_NEW(arena, int, partition.count);
    for (int atom = 0; atom < atoms->count; atom++)
        if (partition.of_atom[atom] != ABSENT)
            sizes[partition.of_atom[atom]] += atom_size(atoms, atom);
    return sizes;
}

void partition_renumber(Partition *partition, const Atoms *atoms, const int *renamed, int count) {
    for (int atom = 0; atom < atoms->count; atom++)
        if (partition->of_atom[atom] != ABSENT)
            partition->of_atom[atom] = renamed[partition->of_atom[atom]];
    partition->count = count;
}

static Partition strong_groups(Arena *arena, const Atoms *atoms) {
    const Sets sets = sets_create(arena, atoms->count);
    for (int atom = 0; atom < atoms->count; atom++)
        for (int k = atoms->reads.start[atom]; k < atoms->reads.start[atom + 1]; k++)
            if (atoms->dependencies[k].strong)
                sets_join(sets, atom, atoms->reads.members[k]);
    Partition partition = {0, ARENA_NEW(arena, int, atoms->count)};
    for (int atom = 0; atom < atoms->count; atom++) {
        const int first = sets_find(sets, atom);
        partition.of_atom[atom] = atoms->is_source[atom] ? ABSENT
                                  : first == atom        ? partition.count++
                                                         : partition.of_atom[first];
    }
    return partition;
}

/* Each further cut goes to the group whose parts are largest. */
static void share_cuts(Partition partition, const Atoms *atoms, int count, int *parts, Arena *arena) {
    int *members = ARENA_NEW(arena, int, partition.count);
    for (int atom = 0; atom < atoms->count; atom++)
        if (partition.of_atom[atom] != ABSENT)
            members[partition.of_atom[atom]]++;
    fill_ints(parts, partition.count, 1);
    for (int made = partition.count; made < count && partition.count; made++) {
        int best = 0;
        for (int label = 1; label < partition.count; label++)
            best = (long)members[label] * parts[best] > (long)members[best] * parts[label] ? label : best;
        if (parts[best] == members[best])
            return;
        parts[best]++;
    }
}

/* Joins neighbours in the order, into runs of about equal size. */
static void join_runs(Partition *partition, const Atoms *atoms, int count, Arena *arena) {
    const int *sizes = partition_sizes(*partition, atoms, arena);
    int *runs = ARENA_NEW(arena, int, partition->count);
    long before = sizes[0];
    for (int label = 1; label < partition->count; before += sizes[label++]) {
        const int run = runs[label - 1];
        const bool due = before * count >= (long)(run + 1) * pattern_count(&atoms->members) ||
                         partition->count - label < count - run;
        runs[label] = smaller_int(run + due, count - 1);
    }
    partition_renumber(partition, atoms, runs, count);
}

Partition partition_auto(Arena *arena, const Atoms *atoms, int count) {
    Partition partition = strong_groups(arena, atoms);
    if (!count)
        signal_flow_join_loops(&partition, atoms, LARGEST_LOOP);
    int *parts = partition_sizes(partition, atoms, arena);
    for (int label = 0; label < partition.count; label++)
        parts[label] = 1 + parts[label] / LARGEST_SIZE;
    if (count)
        share_cuts(partition, atoms, count, parts, arena);
    partition_metis(&partition, atoms, parts);
    signal_flow_order(&partition, atoms,
                      count ? 0 : smaller_int(pattern_count(&atoms->members) / MIN_BLOCKS, PACKED_SIZE));
    if (count && partition.count > count)
        join_runs(&partition, atoms, count, arena);
    return partition;
}
