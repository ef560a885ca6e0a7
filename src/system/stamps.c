/* Turns a block's terms and instances into the lists that evaluate f, q and the Jacobian. */
#include "system/assembly.h"

#include "base/real.h"

/* A share of one matrix entry: a constant, or a factor on the value in a slot. */
typedef struct Share {
    double factor;
    int slot;
    bool is_charge;
} Share;

typedef struct Stamper {
    Assembly *assembly;
    PositionVec positions;
    VEC(Share) shares;
} Stamper;

double arbitrary_like(double value) { return value == 0 ? 0 : copysign(1 + scattered(bits_of(fabs(value))), value); }

static bool stays_charge(const Stamper *stamper, bool is_charge) { return is_charge && stamper->assembly->block->purpose != FOR_REST; }

static void add_entries(const Stamper *stamper, const Targets *targets, Pair slots, double factor, bool is_charge) {
    System *system = stamper->assembly->system;
    EntryVec *entries = stays_charge(stamper, is_charge) ? &system->charges : &system->flows;
    for (int t = 0; t < targets->count; t++) {
        VEC_PUSH(*entries, (Entry){targets->rows[t], slots.plus, slots.minus, factor * targets->signs[t]});
        system->charged[targets->rows[t]] |= stays_charge(stamper, is_charge);
    }
}

static void add_shares(Stamper *stamper, const Targets *targets, Pair columns, Share share) {
    share.is_charge = stays_charge(stamper, share.is_charge);
    for (int side = 0; side < 2 && columns.plus != columns.minus; side++) {
        const int column = side ? columns.minus : columns.plus;
        for (int t = 0; t < targets->count && column < stamper->assembly->system->size; t++) {
            VEC_PUSH(stamper->positions, (Position){column, targets->rows[t]});
            VEC_PUSH(stamper->shares, (Share){share.factor * targets->signs[t] * (side ? -1 : 1), share.slot, share.is_charge});
        }
    }
}

static void stamp_term(Stamper *stamper, const LinearTerm *term, bool is_charge) {
    Assembly *assembly = stamper->assembly;
    const double given = is_charge ? term->storage : term->gain;
    if (given == 0)
        return;
    const double factor = assembly->block->purpose == FOR_STRUCTURE ? arbitrary_like(given) : given;
    const Targets targets = assembly_targets(assembly, term->rows, is_charge);
    const Pair slots = assembly_slots(assembly, term->columns, term->right_side);
    add_entries(stamper, &targets, slots, factor, is_charge);
    add_shares(stamper, &targets, slots, (Share){factor, ABSENT, is_charge});
}

static int chosen(Outputs outputs, bool is_charge) { return is_charge ? outputs.charge : outputs.flow; }

static void stamp_branch(Stamper *stamper, const Group *group, int member, int branch, bool is_charge) {
    const Assembly *assembly = stamper->assembly;
    const Kernel *kernel = group->kernel;
    const int output = chosen(kernel->branches[branch], is_charge);
    if (output == NO_OUTPUT)
        return;
    const Instance *instance = &assembly->model->instances.items[group->instances[member]];
    const double scale = assembly->block->purpose == FOR_STRUCTURE ? copysign(1, instance->scale) : instance->scale;
    const Targets targets = assembly_targets(assembly, model_branches(assembly->model, instance)[branch], is_charge);
    const int slot = group_slot(group, member, output);
    add_entries(stamper, &targets, (Pair){slot, assembly->system->zero}, scale, is_charge);
    for (const Slope *slope = kernel->slopes; slope < kernel->slopes + kernel->slope_count && targets.count; slope++) {
        if (slope->branch != branch || chosen(slope->outputs, is_charge) == NO_OUTPUT)
            continue;
        const int slope_slot = group_slot(group, member, chosen(slope->outputs, is_charge));
        const Pair input = group_input(group, member, slope->input);
        add_shares(stamper, &targets, input, (Share){scale, slope_slot, is_charge});
        if (stays_charge(stamper, is_charge))
            VEC_PUSH(assembly->system->charge_slopes, (ChargeSlope){slot, slope_slot, input});
    }
}

static int slot_or_zero(const System *system, const Group *group, int member, int output) {
    return output == NO_OUTPUT ? system->zero : group_slot(group, member, output);
}

/* Branch by branch, so that neighbouring entries seldom wait for the same row. */
static void stamp_group(Stamper *stamper, const Group *group) {
    System *system = stamper->assembly->system;
    const Kernel *kernel = group->kernel;
    for (int first = 0; first < group->count; first += group->width) {
        const int end = smaller_int(first + group->width, group->count);
        for (int branch = 0; branch < kernel->branch_count; branch++)
            for (int member = first; member < end; member++) {
                stamp_branch(stamper, group, member, branch, false);
                stamp_branch(stamper, group, member, branch, true);
            }
        for (const Slope *slope = kernel->slopes; slope < kernel->slopes + kernel->slope_count; slope++)
            for (int member = first; member < end; member++)
                VEC_PUSH(system->slopes, (Outputs){slot_or_zero(system, group, member, slope->outputs.flow),
                                                   slot_or_zero(system, group, member, slope->outputs.charge)});
    }
    system->affine &= kernel->affine;
}

/* Continuation methods put a conductance on these entries. */
static bool takes_shunt(const Assembly *assembly, int unknown) {
    const int variable = assembly->block->unknowns[unknown];
    const Variable *own = model_variable(assembly->model, variable);
    const bool replaced = assembly->block->purpose == FOR_REST && assembly->system->anchors[unknown] == unknown;
    return (own->kind == VARIABLE_NODE || own->kind == VARIABLE_DECLARED) && own->row == variable && !replaced;
}

static void build_matrix(Stamper *stamper) {
    Assembly *assembly = stamper->assembly;
    System *system = assembly->system;
    const int shares = stamper->shares.count;
    for (int i = 0; i < system->size; i++)
        if (takes_shunt(assembly, i) && assembly->block->purpose != FOR_STRUCTURE)
            VEC_PUSH(stamper->positions, (Position){i, i});
    int *entries = NEW(int, stamper->positions.count);
    system->pattern = pattern_build(&system->arena, system->size, &stamper->positions, entries);
    system->conductance = ARENA_NEW(&system->arena, double, pattern_count(&system->pattern));
    system->capacitance = ARENA_NEW(&system->arena, double, pattern_count(&system->pattern));
    for (int k = 0; k < shares; k++) {
        const Share share = stamper->shares.items[k];
        StampVec *stamps = share.is_charge ? &system->charge_stamps : &system->flow_stamps;
        if (share.slot == ABSENT)
            (share.is_charge ? system->capacitance : system->conductance)[entries[k]] += share.factor;
        else
            VEC_PUSH(*stamps, (Stamp){entries[k], share.slot, share.factor});
    }
    system->diagonal = ARENA_NEW(&system->arena, int, system->size);
    fill_ints(system->diagonal, system->size, ABSENT);
    for (int k = shares; k < stamper->positions.count; k++)
        system->diagonal[stamper->positions.items[k].owner] = entries[k];
    free(entries);
}

void assembly_stamp(Assembly *assembly) {
    System *system = assembly->system;
    Stamper stamper = {.assembly = assembly};
    system->charged = ARENA_NEW(&system->arena, bool, system->size);
    system->affine = true;
    EACH (index, assembly->terms) {
        stamp_term(&stamper, &assembly->model->terms.items[*index], false);
        stamp_term(&stamper, &assembly->model->terms.items[*index], true);
    }
    EACH (group, system->groups)
        stamp_group(&stamper, group);
    build_matrix(&stamper);
    VEC_FREE(stamper.positions);
    VEC_FREE(stamper.shares);
}
