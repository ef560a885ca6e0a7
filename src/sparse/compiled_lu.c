/* Crout's form: U has a unit diagonal, and every entry is one short sum over earlier ones. A pivot is stored
   as its reciprocal. */
#include "sparse/compiled_lu.h"

#include "base/real.h"
#include "base/sort.h"
#include "jit/partial_sums.h"
#include "numeric/vector_ops.h"
#include "sparse/trailing_block.h"

/* The bound on a multiplier, with rows scaled to a largest entry of 1. */
static const double LARGEST_MULTIPLIER = 1e6;

typedef enum Array { ARRAY_FACTORS = 1, ARRAY_MATRIX, ARRAY_VECTOR, ARRAY_UNKNOWNS } Array;

/* An entry of L, below a pivot. */
typedef struct Multiplier {
    int entry, pivot;
    int row, pivot_row; /* of the matrix */
} Multiplier;

struct CompiledLu {
    Arena arena;
    const Pattern *pattern;
    double *values;
    double *unknowns; /* by pivot */
    VEC(Multiplier) multipliers;
    double *row_scales; /* one over the largest entry of each matrix row, when last measured */
    TrailingBlock trailing;
    Program factor_program, solve_program;
    Runner factor_runner, solve_runner;
};

/* Subtracts the dot product of the entry's row and column over the earlier pivots. Either may be long, so the
   shorter is walked and the other searched. */
static void emit_products(CompiledLu *lu, const FactorLayout *layout, Position at) {
    const int *rows = layout->by_row.pattern.start, *columns = layout->by_column.pattern.start;
    const bool along_row = rows[at.member + 1] - rows[at.member] < columns[at.owner + 1] - columns[at.owner];
    const EntryIndex *walked = along_row ? &layout->by_row : &layout->by_column,
                     *searched = along_row ? &layout->by_column : &layout->by_row;
    const int line = along_row ? at.member : at.owner, crossing = along_row ? at.owner : at.member;
    for (int k = walked->pattern.start[line]; walked->pattern.members[k] < smaller_int(line, crossing); k++) {
        const int pivot = walked->pattern.members[k],
                  other = lu->trailing.has[pivot] ? -1 : factor_layout_find(searched, crossing, pivot);
        if (other >= 0 && layout->pivots[pivot].block == layout->pivots[line].block)
            program_subtract_product(&lu->factor_program,
                                     ref_to(ARRAY_FACTORS, along_row ? walked->entries[k] : other),
                                     ref_to(ARRAY_FACTORS, along_row ? other : walked->entries[k]));
    }
}

static void emit_entry(CompiledLu *lu, const FactorLayout *layout, int entry) {
    Program *program = &lu->factor_program;
    const Position at = layout->at[entry];
    const EntryKind kind = factor_layout_kind(layout, at);
    const Pivot *of_row = &layout->pivots[at.member], *of_column = &layout->pivots[at.owner];
    const int source = pattern_find(lu->pattern, of_column->column, of_row->row);
    if (source >= 0)
        program_add(program, ref_to(ARRAY_MATRIX, source));
    if (kind != ENTRY_OFF_BLOCK)
        emit_products(lu, layout, at);
    if (kind == ENTRY_PIVOT && !lu->trailing.has[at.member])
        program_invert(program);
    else if (kind == ENTRY_UPPER && !lu->trailing.has[at.member])
        program_multiply(program, ref_to(ARRAY_FACTORS, at.member));
    else if (kind == ENTRY_LOWER)
        VEC_PUSH(lu->multipliers, (Multiplier){entry, at.owner, of_row->row, of_column->row});
    program_store(program, ref_to(ARRAY_FACTORS, entry));
}

/* A solve has two stages for each pivot k: stage 2k is forward substitution, over the entries of its row in L
   and off the block, and stage 2k + 1 is back substitution, over those in U. Blocks go from last to first.
   Within one: forward through the subdomains, forward and back through the separator, then back through the
   subdomains in the same order. */
static int *order_stages(Arena *arena, const FactorLayout *layout, int blocks) {
    const int count = 2 * layout->size, top = layout->pivots[layout->size - 1].level;
    int *keys = ARENA_NEW(arena, int, count), *order = ARENA_NEW(arena, int, count);
    for (int stage = 0; stage < count; stage++)
        keys[stage] =
            stage % 2 ? 2 * top + 1 - layout->pivots[stage / 2].level : layout->pivots[stage / 2].level;
    order_by_key(keys, count, order);
    for (int stage = 0; stage < count; stage++) {
        const int subdomain = layout->pivots[stage / 2].subdomain;
        keys[stage] = subdomain == SEPARATOR ? top + 1 : stage % 2 * (top + 2) + subdomain;
    }
    reorder_by_key(keys, count, order);
    for (int stage = 0; stage < count; stage++)
        keys[stage] = blocks - layout->pivots[stage / 2].block;
    reorder_by_key(keys, count, order);
    return order;
}

/* Terms are summed in the order in which they become ready. */
static void emit_substitution(Program *program, const FactorLayout *layout, int pivot, bool is_backward) {
    const Pattern *rows = &layout->by_row.pattern;
    if (is_backward)
        program_begin_late(program, ref_to(ARRAY_UNKNOWNS, pivot));
    else
        program_add(program, ref_to(ARRAY_VECTOR, layout->pivots[pivot].row));
    for (int j = rows->start[pivot]; j < rows->start[pivot + 1]; j++) {
        const int k = is_backward ? rows->start[pivot] + rows->start[pivot + 1] - 1 - j : j;
        const EntryKind kind = factor_layout_kind(layout, (Position){rows->members[k], pivot});
        if (kind != ENTRY_PIVOT && (kind == ENTRY_UPPER) == is_backward)
            program_subtract_product(program, ref_to(ARRAY_FACTORS, layout->by_row.entries[k]),
                                     ref_to(ARRAY_UNKNOWNS, rows->members[k]));
    }
    if (!is_backward)
        program_multiply(program, ref_to(ARRAY_FACTORS, pivot));
    program_store(program, ref_to(ARRAY_UNKNOWNS, pivot));
}

/* Consecutive subdomains may run in parallel. There is a barrier on each side of the separator. */
static void enter_subdomain(Program *program, int *current, int subdomain, bool needs_barrier) {
    if (program->operations.count && (subdomain != *current || (needs_barrier && subdomain != SEPARATOR)))
        program_cut(program, needs_barrier || subdomain == SEPARATOR || *current == SEPARATOR);
    *current = subdomain;
}

/* The solution overwrites the right-hand side, but no element before it has been read. */
static void emit_solve(Program *program, Arena *arena, const FactorLayout *layout, int blocks) {
    const int *order = order_stages(arena, layout, blocks);
    bool *is_read = ARENA_NEW(arena, bool, layout->size);
    IntVec deferred = {0};
    int subdomain = SEPARATOR;
    for (int i = 0; i < 2 * layout->size; i++) {
        const int k = order[i] / 2, is_backward = order[i] % 2;
        const Pivot *pivot = &layout->pivots[k];
        enter_subdomain(program, &subdomain, pivot->subdomain, i && is_backward != order[i - 1] % 2);
        emit_substitution(program, layout, k, is_backward);
        is_read[pivot->row] = true;
        if (is_backward && is_read[pivot->column])
            program_store_again(program, ref_to(ARRAY_VECTOR, pivot->column));
        else if (is_backward)
            VEC_PUSH(deferred, k);
    }
    EACH (k, deferred) {
        enter_subdomain(program, &subdomain, SEPARATOR, false);
        program_add(program, ref_to(ARRAY_UNKNOWNS, *k));
        program_store(program, ref_to(ARRAY_VECTOR, layout->pivots[*k].column));
    }
    VEC_FREE(deferred);
}

CompiledLu *compiled_lu_create(const Pattern *pattern, const FactorPattern *factors, CodeCache *code_cache) {
    CompiledLu *lu = NEW(CompiledLu, 1);
    *lu = (CompiledLu){.pattern = pattern,
                       .factor_runner = {&lu->factor_program, .code_cache = code_cache},
                       .solve_runner = {&lu->solve_program, .code_cache = code_cache}};
    Arena scratch = {0};
    const FactorLayout layout = factor_layout_build(&scratch, factors);
    lu->trailing = trailing_block_find(&lu->arena, &layout);
    for (int k = 0, subdomain = SEPARATOR; k < layout.count; k++) {
        const Position at = layout.at[layout.sequence[k]];
        const bool is_off_block = factor_layout_kind(&layout, at) == ENTRY_OFF_BLOCK;
        enter_subdomain(&lu->factor_program, &subdomain,
                        is_off_block ? SEPARATOR : layout.pivots[smaller_int(at.owner, at.member)].subdomain,
                        false);
        emit_entry(lu, &layout, layout.sequence[k]);
    }
    emit_solve(&lu->solve_program, &scratch, &layout, factors->pivoting.blocks);
    const int factor_sums = program_split_sums(&lu->factor_program, ref_to(ARRAY_FACTORS, layout.count)),
              solve_sums = program_split_sums(&lu->solve_program, ref_to(ARRAY_UNKNOWNS, layout.size));
    lu->values = ARENA_NEW(&lu->arena, double, layout.count + factor_sums);
    lu->unknowns = ARENA_NEW(&lu->arena, double, layout.size + solve_sums);
    lu->row_scales = ARENA_NEW(&lu->arena, double, layout.size);
    arena_free(&scratch);
    return lu;
}

void compiled_lu_free(CompiledLu *lu) {
    if (!lu)
        return;
    runner_free(&lu->factor_runner);
    runner_free(&lu->solve_runner);
    program_free(&lu->factor_program);
    program_free(&lu->solve_program);
    VEC_FREE(lu->multipliers);
    arena_free(&lu->arena);
    free(lu);
}

typedef struct PivotCheck {
    Task task;
    const CompiledLu *lu;
} PivotCheck;

static double has_large_multiplier(const Task *task, Slice slice) {
    const CompiledLu *lu = ((const PivotCheck *)task)->lu;
    const Multiplier *all = lu->multipliers.items;
    const double *scales = lu->row_scales, *values = lu->values;
    bool moderate = true;
    for (const Multiplier *at = all + slice.first; at < all + slice.end; at++)
        moderate &= fabs(values[at->entry] * values[at->pivot]) * scales[at->row] <
                    LARGEST_MULTIPLIER * scales[at->pivot_row];
    return !moderate;
}

static double has_zero_pivot(const Task *task, Slice slice) {
    return !all_finite(((const PivotCheck *)task)->lu->values + slice.first, slice_size(slice));
}

static bool any_fails(const CompiledLu *lu, ThreadPool *pool, TaskFunction check, int count) {
    return count && parallel_for(pool, &(PivotCheck){{check}, lu}.task, count, VECTOR_GRAIN) > 0;
}

static void compute_row_scales(CompiledLu *lu, const double *matrix) {
    const Pattern *pattern = lu->pattern;
    double *scales = lu->row_scales;
    clear_reals(scales, pattern->size);
    for (int k = 0; k < pattern_count(pattern); k++)
        scales[pattern->members[k]] = larger(scales[pattern->members[k]], fabs(matrix[k]));
    for (int row = 0; row < pattern->size; row++)
        scales[row] = 1 / scales[row];
}

bool compiled_lu_factor(CompiledLu *lu, ThreadPool *pool, const double *matrix) {
    runner_run(&lu->factor_runner, pool,
               (ProgramArray[PROGRAM_ARRAYS]){[ARRAY_FACTORS] = {lu->values}, [ARRAY_MATRIX] = {matrix}});
    if (lu->trailing.lu.size)
        tiled_lu_factor(&lu->trailing.lu, lu->values);
    return !any_fails(lu, pool, has_zero_pivot, lu->pattern->size);
}

bool compiled_lu_has_moderate_multipliers(CompiledLu *lu, ThreadPool *pool, const double *matrix) {
    if (!any_fails(lu, pool, has_large_multiplier, lu->multipliers.count))
        return true;
    compute_row_scales(lu, matrix);
    return !any_fails(lu, pool, has_large_multiplier, lu->multipliers.count);
}

void compiled_lu_solve(CompiledLu *lu, ThreadPool *pool, double *vector) {
    runner_run(
        &lu->solve_runner, pool,
        (ProgramArray[PROGRAM_ARRAYS]){
            [ARRAY_FACTORS] = {lu->values}, [ARRAY_UNKNOWNS] = {lu->unknowns}, [ARRAY_VECTOR] = {vector}});
}
