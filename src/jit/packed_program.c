#include "jit/packed_program.h"

#include "base/real.h"
#include "jit/schedule.h"
#include "numeric/simd.h"

enum { MOST_LANES = 8 };

static bool is_product(const Operation *op) {
    return op->action == ACTION_TERM &&
           (op[1].action == ACTION_ADD_TERM || op[1].action == ACTION_SUBTRACT_TERM);
}

/* The last statement repeats to fill the lanes. */
static void add_indices(PackedProgram *packed, const Statement *statements, int count, int lanes, int op) {
    for (int lane = 0; lane < lanes; lane++)
        VEC_PUSH(packed->indices, ref_index(statements[smaller_int(lane, count - 1)].operations[op].ref));
}

static void add_pack(PackedProgram *packed, const Statement *statements, int count) {
    const int lanes = count > QUAD ? MOST_LANES : count > 2 ? QUAD : 2;
    for (int k = 0; k < statements->length; k++) {
        const Operation *op = &statements->operations[k];
        const bool fuses = is_product(op);
        const PackedOperation added = {(uint8_t)op[fuses].action, (uint8_t)lanes,
                                       (uint8_t)ref_array(op[fuses].ref), (uint8_t)ref_array(op->ref), fuses};
        PackedOperation *last = k ? &VEC_LAST(packed->operations) : NULL;
        if (fuses && last && last->products && last->action == added.action && last->array == added.array &&
            last->term_array == added.term_array)
            last->products++;
        else
            VEC_PUSH(packed->operations, added);
        add_indices(packed, statements, count, lanes, k);
        if (fuses)
            add_indices(packed, statements, count, lanes, ++k);
    }
    VEC_PUSH(packed->operations, (PackedOperation){0});
}

PackedProgram program_pack(const Program *program) {
    PackedProgram packed = {0};
    StatementVec statements = schedule_program(program);
    const Statement *all = statements.items;
    for (int first = 0, end = 0; first < statements.count; first = end) {
        while (end < smaller_int(statements.count, first + MOST_LANES) &&
               all[end].level == all[first].level && statements_are_isomorphic(all[first], all[end]))
            end++;
        add_pack(&packed, all + first, end - first);
    }
    VEC_FREE(statements);
    return packed;
}

void packed_program_free(PackedProgram *packed) {
    VEC_FREE(packed->operations);
    VEC_FREE(packed->indices);
}

#define EACH_HALF _Pragma("GCC unroll 4") for (ptrdiff_t h = 0; h < halves; h++)
#define GATHERED(array, at) ((Half){(array)[(at)[2 * h]], (array)[(at)[2 * h + 1]]})

/* One pack, up to the operation of no lanes that ends it. */
IN_CALLER void run_pack(const PackedOperation **next, const int **indices, const ProgramArray *arrays,
                        ptrdiff_t halves) {
    Half sum[MOST_LANES / 2] = {{0}}, term[MOST_LANES / 2] = {{0}};
    const PackedOperation *op = *next;
    const int *at = *indices;
    for (; op->lanes; op++) {
        double *array = arrays[op->array].written;
        if (op->products) {
            const double *terms = arrays[op->term_array].read;
            for (int left = op->products; left; left--, at += 4 * halves)
                if (op->action == ACTION_SUBTRACT_TERM)
                    EACH_HALF sum[h] -= GATHERED(terms, at) * GATHERED(array, at + 2 * halves);
                else
                    EACH_HALF sum[h] += GATHERED(terms, at) * GATHERED(array, at + 2 * halves);
            continue;
        }
        if (op->action == ACTION_STORE)
            EACH_HALF array[at[2 * h]] = sum[h][0], array[at[2 * h + 1]] = sum[h][1];
        else if (op->action <= ACTION_LOAD_LATE)
            EACH_HALF sum[h] = GATHERED(array, at);
        else if (op->action == ACTION_ADD)
            EACH_HALF sum[h] += GATHERED(array, at);
        else if (op->action == ACTION_SUBTRACT)
            EACH_HALF sum[h] -= GATHERED(array, at);
        else if (op->action == ACTION_MULTIPLY)
            EACH_HALF sum[h] *= GATHERED(array, at);
        else if (op->action == ACTION_TERM)
            EACH_HALF term[h] = GATHERED(array, at);
        else if (op->action == ACTION_TERM_SUBTRACT)
            EACH_HALF term[h] -= GATHERED(array, at);
        else if (op->action == ACTION_ADD_TERM)
            EACH_HALF sum[h] += term[h] * GATHERED(array, at);
        else if (op->action == ACTION_SUBTRACT_TERM)
            EACH_HALF sum[h] -= term[h] * GATHERED(array, at);
        else if (op->action == ACTION_TERM_MULTIPLY)
            EACH_HALF term[h] *= GATHERED(array, at);
        else
            EACH_HALF sum[h] = GATHERED(array, at) / sum[h];
        at += 2 * halves;
    }
    *next = op + 1;
    *indices = at;
}

void packed_program_run(const PackedProgram *packed, const ProgramArray *arrays) {
    const int *indices = packed->indices.items;
    for (const PackedOperation *op = packed->operations.items, *end = op + packed->operations.count;
         op < end;)
        if (op->lanes == MOST_LANES)
            run_pack(&op, &indices, arrays, MOST_LANES / 2);
        else if (op->lanes == QUAD)
            run_pack(&op, &indices, arrays, QUAD / 2);
        else
            run_pack(&op, &indices, arrays, 1);
}
