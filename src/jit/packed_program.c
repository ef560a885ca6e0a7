#include "jit/packed_program.h"

#include "base/real.h"
#include "jit/schedule.h"

/* The last statement repeats to fill the pack. */
static void add_pack(PackedProgram *packed, const Statement *statements, int count) {
    for (int k = 0; k < statements->length; k++) {
        PackedOperation added = {statements->operations[k].action, ref_array(statements->operations[k].ref)};
        for (int lane = 0; lane < QUAD; lane++)
            added.indices[lane] = ref_index(statements[smaller_int(lane, count - 1)].operations[k].ref);
        VEC_PUSH(*packed, added);
    }
}

PackedProgram program_pack(const Program *program) {
    PackedProgram packed = {0};
    StatementVec statements = schedule_program(program);
    const Statement *all = statements.items;
    for (int first = 0, end = 0; first < statements.count; first = end) {
        while (end < smaller_int(statements.count, first + QUAD) && all[end].level == all[first].level &&
               statements_are_isomorphic(all[first], all[end]))
            end++;
        add_pack(&packed, all + first, end - first);
    }
    VEC_FREE(statements);
    return packed;
}

#define BOTH_HALVES(statement)                                                                               \
    _Pragma("GCC unroll 2") for (int h = 0; h < 2; h++) {                                                    \
        statement;                                                                                           \
    }                                                                                                        \
    break

void packed_program_run(const PackedProgram *packed, const ProgramArray *arrays) {
    Half sum[2] = {{0}}, term[2] = {{0}};
    EACH (op, *packed) {
        double *array = arrays[op->array].written;
        const int *at = op->indices;
        if (op->action == ACTION_STORE) {
            array[at[0]] = sum[0][0];
            array[at[1]] = sum[0][1];
            array[at[2]] = sum[1][0];
            array[at[3]] = sum[1][1];
            continue;
        }
        const Half x[2] = {{array[at[0]], array[at[1]]}, {array[at[2]], array[at[3]]}};
        switch (op->action) {
        case ACTION_ADD:
            BOTH_HALVES(sum[h] += x[h]);
        case ACTION_SUBTRACT:
            BOTH_HALVES(sum[h] -= x[h]);
        case ACTION_MULTIPLY:
            BOTH_HALVES(sum[h] *= x[h]);
        case ACTION_TERM:
            BOTH_HALVES(term[h] = x[h]);
        case ACTION_TERM_SUBTRACT:
            BOTH_HALVES(term[h] -= x[h]);
        case ACTION_TERM_MULTIPLY:
            BOTH_HALVES(term[h] *= x[h]);
        case ACTION_ADD_TERM:
            BOTH_HALVES(sum[h] += term[h] * x[h]);
        case ACTION_SUBTRACT_TERM:
            BOTH_HALVES(sum[h] -= term[h] * x[h]);
        case ACTION_DIVIDE_INTO:
            BOTH_HALVES(sum[h] = x[h] / sum[h]);
        default:
            BOTH_HALVES(sum[h] = x[h]);
        }
    }
}
