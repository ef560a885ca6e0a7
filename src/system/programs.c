/* Generates the straight-line programs that evaluate a system's residual, charges and Jacobians from its
   stamps. */
#include "system/stamps.h"

#include "base/real.h"
#include "base/sort.h"
#include "jit/partial_sums.h"

enum { LONGEST_MERGED = 64, COLUMNS_TOGETHER = 256 };

static Ref change_in(const System *system, int slot) {
    return slot < system->size ? ref_to(OPERAND_CHANGE, slot) : NO_REF;
}

/* Elements in parallel become one term. Each row adds their factors in the same order, so they still balance.
 */
static void add_entries(Program *program, const System *system, RowStamp *first, const RowStamp *end) {
    for (RowStamp *entry = first; entry < end; entry++) {
        for (RowStamp *later = entry + 1; later < end && end - first <= LONGEST_MERGED; later++) {
            const bool same = later->plus == entry->plus && later->minus == entry->minus;
            if (same || (later->plus == entry->minus && later->minus == entry->plus)) {
                entry->factor += same ? later->factor : -later->factor;
                later->plus = later->minus;
            }
        }
        program_add_scaled(program, entry->factor, value_in(system, entry->plus),
                           value_in(system, entry->minus));
    }
}

static void write_rows(const Stamper *stamper, System *system) {
    Arena scratch = {0};
    const int size = system->size, *flow_start = NULL, *charge_start = NULL, *slope_start = NULL;
    RowStamp *flows = GROUP_BY(&scratch, RowStamp, stamper->entries[false].items, &stamper->entry_rows[false],
                               size, &flow_start);
    RowStamp *charges = GROUP_BY(&scratch, RowStamp, stamper->entries[true].items, &stamper->entry_rows[true],
                                 size, &charge_start);
    const ChargeSlope *slopes = GROUP_BY(&scratch, ChargeSlope, stamper->charge_slopes.items,
                                         &stamper->charge_slope_rows, size, &slope_start);
    Program *residual = &system->programs[PROGRAM_RESIDUAL], *moved = &system->programs[PROGRAM_CHARGES];
    for (int row = 0; row < size; row++) {
        program_cut_evenly(residual, row, size, parts_for(size));
        program_cut_evenly(moved, row, size, parts_for(size));
        if (system->charged[row]) {
            add_entries(residual, system, charges + charge_start[row], charges + charge_start[row + 1]);
            program_subtract(residual, ref_to(OPERAND_REFERENCE, row));
            program_multiply(residual, ref_to(OPERAND_ALPHA, 0));
            program_add(residual, ref_to(OPERAND_BIAS, row));
        }
        add_entries(residual, system, flows + flow_start[row], flows + flow_start[row + 1]);
        program_store(residual, ref_to(OPERAND_RESULT, row));

        add_entries(moved, system, charges + charge_start[row], charges + charge_start[row + 1]);
        for (const ChargeSlope *slope = slopes + slope_start[row]; slope < slopes + slope_start[row + 1];
             slope++)
            program_subtract_scaled_product(moved, slope->factor, value_in(system, slope->slope),
                                            change_in(system, slope->input.plus),
                                            change_in(system, slope->input.minus));
        program_store(moved, ref_to(OPERAND_RESULT, row));
    }
    arena_free(&scratch);
}

static void write_rates(System *system) {
    Program *rates = &system->programs[PROGRAM_RATES];
    for (int rate = system->solved; rate < system->size; rate++) {
        program_add(rates, ref_to(OPERAND_VALUES, system->rate_nodes.items[rate - system->solved]));
        program_subtract(rates, ref_to(OPERAND_REFERENCE, rate));
        program_multiply(rates, ref_to(OPERAND_ALPHA, 0));
        program_add(rates, ref_to(OPERAND_BIAS, rate));
        program_store(rates, ref_to(OPERAND_RESULT, rate));
    }
}

static void add_matrix_stamps(Program *program, const MatrixStamp *first, const MatrixStamp *end,
                              bool charges) {
    double constant = 0;
    for (const MatrixStamp *stamp = first; stamp < end; stamp++)
        constant += stamp->is_charge == charges && stamp->slot == ABSENT ? stamp->factor : 0;
    if (constant != 0)
        program_add(program, program_constant(program, constant));
    for (const MatrixStamp *stamp = first; stamp < end; stamp++)
        if (stamp->is_charge == charges && stamp->slot != ABSENT)
            program_add_scaled(program, stamp->factor, ref_to(OPERAND_VALUES, stamp->slot), NO_REF);
}

/* Alike entries of neighbouring columns come together: the first of each, then the second of each. */
static const int *order_entries(Arena *arena, const Pattern *pattern) {
    int *keys = ARENA_NEW(arena, int, pattern_count(pattern)),
        *order = ARENA_NEW(arena, int, pattern_count(pattern));
    for (int column = 0; column < pattern->size; column++)
        for (int k = pattern->start[column]; k < pattern->start[column + 1]; k++)
            keys[k] = column / COLUMNS_TOGETHER * COLUMNS_TOGETHER +
                      smaller_int(k - pattern->start[column], COLUMNS_TOGETHER - 1);
    order_by_key(keys, pattern_count(pattern), order);
    return order;
}

static void write_matrices(const Stamper *stamper, System *system, const IntVec *entries) {
    Arena scratch = {0};
    const int count = pattern_count(&system->pattern), *start = NULL;
    const MatrixStamp *matrix_stamps =
        GROUP_BY(&scratch, MatrixStamp, stamper->matrix_stamps.items, entries, count, &start);
    Program *jacobian = &system->programs[PROGRAM_JACOBIAN],
            *capacitance = &system->programs[PROGRAM_CAPACITANCE];
    const int *order = order_entries(&scratch, &system->pattern);
    system->has_capacitance = ARENA_NEW(&system->arena, bool, count);
    for (int turn = 0; turn < count; turn++) {
        const int k = order[turn];
        program_cut_evenly(jacobian, turn, count, parts_for(system->size));
        program_cut_evenly(capacitance, turn, count, parts_for(system->size));
        add_matrix_stamps(jacobian, matrix_stamps + start[k], matrix_stamps + start[k + 1], true);
        program_multiply(jacobian, ref_to(OPERAND_ALPHA, 0));
        add_matrix_stamps(jacobian, matrix_stamps + start[k], matrix_stamps + start[k + 1], false);
        program_store(jacobian, ref_to(OPERAND_RESULT, k));
        add_matrix_stamps(capacitance, matrix_stamps + start[k], matrix_stamps + start[k + 1], true);
        system->has_capacitance[k] = capacitance->summing;
        if (capacitance->summing)
            program_store(capacitance, ref_to(OPERAND_RESULT, k));
    }
    arena_free(&scratch);
}

/* Continuation methods put a conductance on these entries. */
static bool takes_shunt(const Assembly *assembly, int unknown) {
    const int variable = assembly->block->unknowns[unknown];
    const Variable *own = model_variable(assembly->model, variable);
    const bool replaced =
        assembly->block->purpose == FOR_OPERATING_POINT && assembly->system->cutset_rows[unknown] == unknown;
    return (own->kind == VARIABLE_NODE || own->kind == VARIABLE_DECLARED) && own->row == variable &&
           !replaced && assembly->block->purpose != FOR_STRUCTURE;
}

/* The programs run in turn, so their partial sums share the last slots. */
static void split_sums(System *system) {
    const int first = system->slots;
    for (Program *program = system->programs; program < system->programs + SYSTEM_PROGRAMS; program++)
        system->slots =
            larger_int(system->slots, first + program_split_sums(program, ref_to(OPERAND_VALUES, first)));
}

void programs_write(Stamper *stamper) {
    System *system = stamper->assembly->system;
    if (stamper->assembly->block->purpose != FOR_STRUCTURE)
        write_rows(stamper, system);
    write_rates(system);
    for (int i = 0; i < system->size; i++)
        if (takes_shunt(stamper->assembly, i))
            VEC_PUSH(stamper->positions, (Position){i, i});
    IntVec entries = {0};
    VEC_RESIZE(entries, stamper->positions.count);
    system->pattern = pattern_build(&system->arena, system->size, &stamper->positions, entries.items);
    system->diagonal = ARENA_NEW(&system->arena, int, system->size);
    fill_ints(system->diagonal, system->size, ABSENT);
    for (int k = stamper->matrix_stamps.count; k < entries.count; k++)
        system->diagonal[stamper->positions.items[k].owner] = entries.items[k];
    entries.count = stamper->matrix_stamps.count;
    write_matrices(stamper, system, &entries);
    VEC_FREE(entries);
    split_sums(system);
}
