/* Orders blocks along the signal flow, by topological sort (Kahn 1962). A block grows by the labels whose
   last driver it has taken in. A cycle is broken at the label that comes first in the netlist. */
#include "relax/partition.h"

#include "base/real.h"

typedef struct Flow {
    Pattern followers;
    int *waiting; /* the number of drivers not yet placed */
    int *renamed;
    const int *sizes;
    IntVec seeds, queue;
} Flow;

static void find_followers(Flow *flow, Partition partition, const Atoms *atoms, bool at_once, Arena *arena) {
    PositionVec positions = {0};
    for (int atom = 0; atom < atoms->count; atom++)
        for (int k = atoms->reads.start[atom]; k < atoms->reads.start[atom + 1]; k++) {
            const Position edge = {partition.of_atom[atoms->reads.members[k]], partition.of_atom[atom]};
            if (atoms->dependencies[k].drives && !atoms->dependencies[k].driven && edge.owner != ABSENT &&
                edge.owner != edge.member && (!at_once || atoms->dependencies[k].instantaneous))
                VEC_PUSH(positions, edge);
        }
    flow->followers = pattern_build(arena, partition.count, &positions, NULL);
    for (int k = 0; k < pattern_count(&flow->followers); k++)
        flow->waiting[flow->followers.members[k]]++;
    VEC_FREE(positions);
}

/* Tarjan's algorithm. Gives each label the first found of its strongly connected component. */
static int *find_components(Arena *arena, const Pattern *followers) {
    const int count = followers->size;
    int *component = ARENA_NEW(arena, int, count), *number = ARENA_NEW(arena, int, count),
        *lowest = ARENA_NEW(arena, int, count), *next = ARENA_COPY(arena, int, followers->start, count);
    IntVec path = {0}, open = {0};
    fill_ints(component, count, ABSENT);
    for (int root = 0, found = 0; root < count; root++) {
        if (!number[root])
            VEC_PUSH(path, root);
        while (path.count) {
            const int label = VEC_LAST(path);
            if (!number[label]) {
                number[label] = lowest[label] = ++found;
                VEC_PUSH(open, label);
            }
            const int follower =
                next[label] < followers->start[label + 1] ? followers->members[next[label]] : ABSENT;
            if (follower == ABSENT) {
                path.count--;
                while (lowest[label] == number[label] && component[label] == ABSENT)
                    component[open.items[--open.count]] = label;
            } else if (!number[follower]) {
                VEC_PUSH(path, follower);
            } else {
                lowest[label] = component[follower] == ABSENT ? smaller_int(lowest[label], lowest[follower])
                                                              : lowest[label];
                next[label]++;
            }
        }
    }
    VEC_FREE(path);
    VEC_FREE(open);
    return component;
}

void signal_flow_join_loops(Partition *partition, const Atoms *atoms, int largest_size) {
    Arena arena = {0};
    Flow flow = {.waiting = ARENA_NEW(&arena, int, partition->count)};
    find_followers(&flow, *partition, atoms, true, &arena);
    const int *component = find_components(&arena, &flow.followers),
              *sizes = partition_sizes(*partition, atoms, &arena);
    int *totals = ARENA_NEW(&arena, int, partition->count),
        *numbers = ARENA_NEW(&arena, int, partition->count),
        *renamed = ARENA_NEW(&arena, int, partition->count), count = 0;
    for (int label = 0; label < partition->count; label++)
        totals[component[label]] += sizes[label];
    for (int label = 0; label < partition->count; label++) {
        int *number = &numbers[totals[component[label]] <= largest_size ? component[label] : label];
        *number = *number ? *number : ++count;
        renamed[label] = *number - 1;
    }
    partition_renumber(partition, atoms, renamed, count);
    arena_free(&arena);
}

static void grow_block(Flow *flow, int seed, int block, int packed_size) {
    flow->queue.count = 0;
    VEC_PUSH(flow->queue, seed);
    int next = 0;
    for (int size = 0;
         next < flow->queue.count && (!size || size + flow->sizes[flow->queue.items[next]] <= packed_size);
         next++) {
        const int label = flow->queue.items[next];
        flow->renamed[label] = block;
        size += flow->sizes[label];
        for (int k = flow->followers.start[label]; k < flow->followers.start[label + 1]; k++)
            if (!--flow->waiting[flow->followers.members[k]] &&
                flow->renamed[flow->followers.members[k]] == ABSENT)
                VEC_PUSH(flow->queue, flow->followers.members[k]);
    }
    while (flow->queue.count > next)
        VEC_PUSH(flow->seeds, flow->queue.items[--flow->queue.count]);
}

void signal_flow_order(Partition *partition, const Atoms *atoms, int packed_size) {
    Arena arena = {0};
    Flow flow = {.waiting = ARENA_NEW(&arena, int, partition->count),
                 .renamed = ARENA_NEW(&arena, int, partition->count),
                 .sizes = partition_sizes(*partition, atoms, &arena)};
    find_followers(&flow, *partition, atoms, false, &arena);
    fill_ints(flow.renamed, partition->count, ABSENT);
    for (int label = partition->count - 1; label >= 0; label--)
        if (!flow.waiting[label])
            VEC_PUSH(flow.seeds, label);
    int blocks = 0;
    for (int first = 0; first < partition->count;) {
        if (flow.renamed[first] != ABSENT)
            first++;
        else
            grow_block(&flow, flow.seeds.count ? flow.seeds.items[--flow.seeds.count] : first, blocks++,
                       packed_size);
    }
    partition_renumber(partition, atoms, flow.renamed, blocks);
    VEC_FREE(flow.seeds);
    VEC_FREE(flow.queue);
    arena_free(&arena);
}
