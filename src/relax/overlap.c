/* Builds overlapping subdomains, as in a Schwarz method. To a block's own unknowns it adds the loads that it
   drives, a few stages deep, and some of whatever it is strongly coupled to. The error made at the cut decays
   across the overlap. */
#include "relax/plan.h"

#include "base/real.h"

enum { LOAD_STAGES = 2, MIN_BUDGET = 24 };

typedef struct Overlap {
    const Atoms *atoms;
    int *taken_by; /* the last block to take each atom, counted from 1 */
    IntVec taken;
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

static int append_unknowns(const Overlap *overlap, int first, IntVec *unknowns) {
    const Pattern *members = &overlap->atoms->members;
    for (const int *atom = overlap->taken.items + first; atom < overlap->taken.items + overlap->taken.count;
         atom++)
        for (int k = members->start[*atom]; k < members->start[*atom + 1]; k++)
            VEC_PUSH(*unknowns, members->members[k]);
    return unknowns->count;
}

/* A derivative is rougher than its waveform, so each block differentiates the nodes that it reads. */
static void append_rates(const Plan *plan, int block, int *taken_by, IntVec *unknowns) {
    const int count = unknowns->count;
    for (int i = 0; i < count; i++)
        taken_by[unknowns->items[i]] = block + 1;
    for (int i = 0; i < count; i++)
        EACH_COUPLING (coupling, plan->couplings, unknowns->items[i])
            if (model_variable(plan->whole->model, coupling->read)->rate_of &&
                taken_by[coupling->read] != block + 1) {
                taken_by[coupling->read] = block + 1;
                VEC_PUSH(*unknowns, coupling->read);
            }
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

void overlap_build_subdomains(Plan *plan) {
    const Settings *settings = plan->settings;
    const bool overlaps = settings->wr_accel == WR_ACCEL_AUTO && settings->wr != WR_PICARD &&
                          settings->wr_blocks != BLOCKS_UNKNOWN;
    Arena scratch = {0};
    PositionVec positions = {0};
    for (int atom = 0; atom < plan->atoms.count; atom++)
        VEC_PUSH(positions, (Position){plan->partition.of_atom[atom], atom});
    const Pattern own = pattern_build(&scratch, plan->partition.count, &positions, NULL);
    Overlap overlap = {&plan->atoms, ARENA_NEW(&scratch, int, plan->atoms.count)};
    IntVec unknowns = {0};
    long before = 0;
    int *rates_taken_by = ARENA_NEW(&scratch, int, plan->whole->model->variables.count);
    plan->blocks = ARENA_NEW(&plan->arena, Subdomain, own.size);
    for (overlap.block = 0; overlap.block < own.size; overlap.block++) {
        overlap.taken.count = unknowns.count = 0;
        for (int k = own.start[overlap.block]; k < own.start[overlap.block + 1]; k++)
            take(&overlap, own.members[k]);
        const int owned = append_unknowns(&overlap, 0, &unknowns), own_atoms = overlap.taken.count;
        overlap.budget = larger_int(owned, MIN_BUDGET);
        if (overlaps)
            take_overlap(&overlap);
        const int in_atoms = append_unknowns(&overlap, own_atoms, &unknowns);
        append_rates(plan, overlap.block, rates_taken_by, &unknowns);
        const int count = unknowns.count;
        plan->blocks[overlap.block] = (Subdomain){name_of(plan, &overlap, count ? unknowns.items[0] : GROUND),
                                                  ARENA_COPY(&plan->arena, int, unknowns.items, count),
                                                  owned,
                                                  in_atoms,
                                                  count,
                                                  before};
        before += count;
    }
    VEC_FREE(unknowns);
    VEC_FREE(overlap.taken);
    VEC_FREE(positions);
    arena_free(&scratch);
}
