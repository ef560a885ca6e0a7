/* Stamps a block's linear terms and device instances into f, q and the Jacobian. */
#include "system/stamps.h"

#include "base/real.h"

/* A number of the same sign, of size 1 to 2, that equals another's only if the arguments are equal. */
static double arbitrary_like(double value) {
    return value == 0 ? 0 : copysign(1 + hash_uniform(bits_of(fabs(value))), value);
}

static bool stays_charge(const Stamper *stamper, bool is_charge) {
    return is_charge && stamper->assembly->block->purpose != FOR_OPERATING_POINT;
}

static void add_entries(Stamper *stamper, const Targets *targets, Pair slots, double factor, bool is_charge) {
    const bool charge = stays_charge(stamper, is_charge);
    for (int t = 0; t < targets->count; t++) {
        VEC_PUSH(stamper->entries[charge], (RowStamp){slots.plus, slots.minus, factor * targets->signs[t]});
        VEC_PUSH(stamper->entry_rows[charge], targets->rows[t]);
        stamper->assembly->system->charged[targets->rows[t]] |= charge;
    }
}

/* The slope by a condensed rate is a capacitance to its node, and the rate's own row keeps only its diagonal.
 */
static void add_matrix_stamps(Stamper *stamper, const Targets *targets, Pair columns, MatrixStamp stamp) {
    const System *system = stamper->assembly->system;
    for (int side = 0; side < 2 && columns.plus != columns.minus; side++) {
        const int slot = side ? columns.minus : columns.plus;
        for (int t = 0; t < targets->count && slot < system->size; t++) {
            const int row = targets->rows[t];
            const bool is_substituted = slot >= system->solved && row < system->solved;
            const int column = is_substituted ? system->rate_nodes.items[slot - system->solved] : slot;
            if ((row >= system->solved && slot != row) || column >= system->size)
                continue;
            VEC_PUSH(stamper->positions, (Position){column, row});
            VEC_PUSH(stamper->matrix_stamps,
                     (MatrixStamp){stamp.factor * targets->signs[t] * (side ? -1 : 1), stamp.slot,
                                   is_substituted || stays_charge(stamper, stamp.is_charge)});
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
    add_matrix_stamps(stamper, &targets, slots, (MatrixStamp){factor, ABSENT, is_charge});
}

static int chosen(Outputs outputs, bool is_charge) {
    return is_charge ? outputs.charge : outputs.flow;
}

static void stamp_branch(Stamper *stamper, const Group *group, int member, int branch, bool is_charge) {
    const Assembly *assembly = stamper->assembly;
    const DeviceCode *device_code = group->device_code;
    const int output = chosen(device_code->branches[branch], is_charge);
    const Instance *instance = &assembly->model->instances.items[group->instances[member]];
    if (output == NO_OUTPUT || (is_charge ? instance->omits_charges : instance->omits_flows))
        return;
    const double scale =
        assembly->block->purpose == FOR_STRUCTURE ? copysign(1, instance->scale) : instance->scale;
    const Targets targets =
        assembly_targets(assembly, model_branches(assembly->model, instance)[branch], is_charge);
    const int slot = group_slot(group, member, output);
    add_entries(stamper, &targets, (Pair){slot, assembly->system->zero}, scale, is_charge);
    for (const Slope *slope = device_code->slopes;
         slope < device_code->slopes + device_code->slope_count && targets.count; slope++) {
        if (slope->branch != branch || chosen(slope->outputs, is_charge) == NO_OUTPUT)
            continue;
        const int slope_slot = group_slot(group, member, chosen(slope->outputs, is_charge));
        const Pair input = group_input(group, member, slope->input);
        add_matrix_stamps(stamper, &targets, input, (MatrixStamp){scale, slope_slot, is_charge});
        for (int t = 0; t < targets.count && stays_charge(stamper, is_charge); t++) {
            VEC_PUSH(stamper->charge_slopes, (ChargeSlope){slope_slot, input, scale * targets.signs[t]});
            VEC_PUSH(stamper->charge_slope_rows, targets.rows[t]);
        }
    }
}

static void stamp_group(Stamper *stamper, const Group *group) {
    for (int member = 0; member < group->count; member++)
        for (int branch = 0; branch < group->device_code->branch_count; branch++) {
            stamp_branch(stamper, group, member, branch, false);
            stamp_branch(stamper, group, member, branch, true);
        }
    stamper->assembly->system->affine &= group->device_code->affine;
    stamper->assembly->system->has_formulas |= !group->device_code->affine && !group->free_moves;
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
    system->capacitance_varies = stamper.charge_slopes.count > 0 || system->switches.count > 0;
    programs_write(&stamper);
    for (int charge = 0; charge < 2; charge++) {
        VEC_FREE(stamper.entries[charge]);
        VEC_FREE(stamper.entry_rows[charge]);
    }
    VEC_FREE(stamper.charge_slopes);
    VEC_FREE(stamper.charge_slope_rows);
    VEC_FREE(stamper.positions);
    VEC_FREE(stamper.matrix_stamps);
}
