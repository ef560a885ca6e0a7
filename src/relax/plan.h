/* The plan of a relaxation: its partition and overlapping subdomains, in the order in which they are
   solved. */
#ifndef WRSIM_RELAX_PLAN_H
#define WRSIM_RELAX_PLAN_H

#include "relax/partition.h"
#include "settings/settings.h"

/* A block solves for its own unknowns and for an overlap of its neighbours'. The overlap absorbs the error of
   the cut, and its values are not published. */
typedef struct Subdomain {
    const char *name;
    const int *unknowns;        /* its own come first */
    int owned, in_atoms, count; /* after those of whole atoms come derivatives of nodes */
    int condensed;              /* so many of the last; see System.solved */
    long before;                /* the sum of the counts of the earlier blocks */
} Subdomain;

typedef struct Plan {
    Arena arena;
    const System *whole;
    const Settings *settings;
    Couplings couplings;
    Atoms atoms;
    Partition partition;
    const char **names_of_atoms;
    Subdomain *blocks; /* one for each label */
    bool may_merge;    /* the blocks were chosen automatically */
} Plan;

/* The couplings are taken at the values, which are by variable. */
void plan_init(Plan *plan, const System *whole, const Settings *settings, const double *values);
void plan_free(Plan *plan);

/* Joins the marked blocks to those that they read; if that joins none, it joins them all. */
void plan_merge(Plan *plan, const bool *marked);

/* The block that owns an unknown or a mode. */
static inline int plan_owner(const Plan *plan, int variable) {
    return plan->partition.of_atom[plan->atoms.of_variable[followed_unknown(plan->whole->model, variable)]];
}

/* Ranks get runs of blocks with about as many unknowns. The first block is always on rank 0. */
static inline int plan_rank(const Plan *plan, int block, int ranks) {
    const Subdomain *last = &plan->blocks[plan->partition.count - 1];
    return (int)(plan->blocks[block].before * ranks / (last->before + last->count + 1));
}

/* The names of the first few marked blocks, for a message. */
const char *plan_describe(const Plan *plan, const bool *marked, Arena *arena);

/* overlap.c */
void overlap_build_subdomains(Plan *plan);

#endif
