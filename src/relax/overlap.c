/* Builds overlapping subdomains, as in a Schwarz method. To a block's own unknowns it adds the loads that it
   drives, a few stages deep, and some of whatever it is strongly coupled to. The error made at the cut decays
   across the overlap. */
#include "relax/plan.h"

#include "base/real.h"
#include "system/compile.h"

/* The budget is in unknowns. */
enum { LOAD_STAGES = 2, BUDGET = 32 };

typedef struct Overlap {
    const Plan *plan;
    const Atoms *atoms;
    int *taken_by;  /* the last block to take each atom, counted from 1 */
    int *listed_by; /* and to list each variable */
    bool condenses;
    IntVec taken, unknowns, condensed;
    int block, budget;
} Overlap;

static void take(Overlap *overlap, int atom) {
    if (overlap->taken_by[atom] == overlap->block + 1)
        return;
    overlap->taken_by[atom] = overlap->block + 1;
    overlap->budget -= overlap->atoms->is_source[atom] ? 0 : atom_size(overlap->atoms, atom);
    VEC_PUSH(overlap->taken, atom);
}

/* A load with other drivers would make the block wait for those too, and follow all their moves. */
static bool is_driven_from_within(const Overlap *overlap, int load) {
    const Atoms *atoms = overlap->atoms;
    for (int k = atoms->reads.start[load]; k < atoms->reads.start[load + 1]; k++) {
        const int other = atoms->reads.members[k];
        if (atoms->dependencies[k].drives && !atoms->is_source[other] &&
            overlap->taken_by[other] != overlap->block + 1)
            return false;
    }
    return true;
}

static void take_neighbours(Overlap *overlap, int atom, bool loads) {
    const Atoms *atoms = overlap->atoms;
    for (int k = atoms->reads.start[atom]; k < atoms->reads.start[atom + 1]; k++) {
        const Dependency *dependency = &atoms->dependencies[k];
        const int other = atoms->reads.members[k];
        const bool wanted =
            loads ? dependency->mutual && !dependency->drives && is_driven_from_within(overlap, other)
                  : dependency->strong;
        if (atoms->is_source[other] || (wanted && atom_size(atoms, other) <= overlap->budget))
            take(overlap, other);
    }
}

static void take_overlap(Overlap *overlap) {
    for (int stage = 0, first = 0; stage <= LOAD_STAGES; stage++) {
        for (int i = first; i < overlap->taken.count; i++)
            take_neighbours(overlap, overlap->taken.items[i], false);
        for (const int last = overlap->taken.count; first < last && stage < LOAD_STAGES; first++)
            take_neighbours(overlap, overlap->taken.items[first], true);
    }
}

static void list_unknown(Overlap *overlap, int unknown) {
    if (overlap->listed_by[unknown] == overlap->block + 1)
        return;
    overlap->listed_by[unknown] = overlap->block + 1;
    const bool is_condensed =
        overlap->condenses && compile_can_condense(overlap->plan->whole->model, unknown);
    IntVec *list = is_condensed ? &overlap->condensed : &overlap->unknowns;
    VEC_PUSH(*list, unknown);
}

/* Returns how many there are so far, but for those that are condensed. */
static int list_members(Overlap *overlap) {
    const Pattern *members = &overlap->atoms->members;
    EACH (atom, overlap->taken)
        for (int k = members->start[*atom]; k < members->start[*atom + 1]; k++)
            list_unknown(overlap, members->members[k]);
    return overlap->unknowns.count;
}

/* A derivative is rougher than its waveform, so each block differentiates the nodes that it reads. */
static void list_rates(Overlap *overlap) {
    const Plan *plan = overlap->plan;
    for (int i = 0, count = overlap->unknowns.count; i < count; i++)
        EACH_COUPLING (coupling, plan->couplings, overlap->unknowns.items[i])
            if (model_variable(plan->whole->model, coupling->read)->rate_of)
                list_unknown(overlap, coupling->read);
    EACH (rate, overlap->condensed)
        VEC_PUSH(overlap->unknowns, *rate);
}

static const char *name_of(Plan *plan, const Overlap *overlap, int first_unknown) {
    EACH (atom, overlap->taken)
        if (plan->partition.of_atom[*atom] == overlap->block && !plan->atoms.is_source[*atom])
            return plan->names_of_atoms[*atom]
                       ? plan->names_of_atoms[*atom]
                       : model_describe(plan->whole->model,
                                        plan->atoms.members.members[plan->atoms.members.start[*atom]],
                                        &plan->arena);
    return model_describe(plan->whole->model, first_unknown, &plan->arena);
}

static Subdomain build_subdomain(Plan *plan, Overlap *overlap, const Pattern *own) {
    const Settings *settings = plan->settings;
    const IntVec *unknowns = &overlap->unknowns;
    overlap->taken.count = overlap->unknowns.count = overlap->condensed.count = 0;
    for (int k = own->start[overlap->block]; k < own->start[overlap->block + 1]; k++)
        take(overlap, own->members[k]);
    const int owned = list_members(overlap);
    overlap->budget = BUDGET;
    if (settings->wr_accel == WR_ACCEL_AUTO && settings->wr != WR_PICARD &&
        settings->wr_blocks != BLOCKS_UNKNOWN)
        take_overlap(overlap);
    const int in_atoms = list_members(overlap);
    list_rates(overlap);
    return (Subdomain){name_of(plan, overlap, unknowns->count ? unknowns->items[0] : GROUND),
                       ARENA_COPY(&plan->arena, int, unknowns->items, unknowns->count),
                       owned,
                       in_atoms,
                       unknowns->count,
                       overlap->condensed.count};
}

void overlap_build_subdomains(Plan *plan) {
    Arena scratch = {0};
    PositionVec positions = {0};
    for (int atom = 0; atom < plan->atoms.count; atom++)
        VEC_PUSH(positions, (Position){plan->partition.of_atom[atom], atom});
    const Pattern own = pattern_build(&scratch, plan->partition.count, &positions, NULL);
    Overlap overlap = {plan, &plan->atoms, ARENA_NEW(&scratch, int, plan->atoms.count),
                       ARENA_NEW(&scratch, int, plan->whole->model->variables.count),
                       settings_allow_condensing(plan->settings) && plan->settings->wr != WR_PICARD};
    plan->blocks = ARENA_NEW(&plan->arena, Subdomain, own.size);
    for (long before = 0; overlap.block < own.size; before += plan->blocks[overlap.block++].count) {
        plan->blocks[overlap.block] = build_subdomain(plan, &overlap, &own);
        plan->blocks[overlap.block].before = before;
    }
    VEC_FREE(overlap.unknowns);
    VEC_FREE(overlap.condensed);
    VEC_FREE(overlap.taken);
    VEC_FREE(positions);
    arena_free(&scratch);
}
