#include "base/schedule.h"

#include "base/real.h"
#include "base/sparse.h"

/* Statements are brought together only within a window of so many, to keep their data close. */
enum { WINDOW = 4096, SHAPES = 509 };

static StatementVec split(const Program *program) {
    StatementVec statements = {0};
    const Order *first = program->orders.items, *end = first + program->orders.count;
    for (const Order *order = first; order < end; order++)
        if (order->action == ACTION_STORE && (order + 1 == end || order[1].action != ACTION_DIVIDE_INTO)) {
            VEC_PUSH(statements, (Statement){first, (int)(order + 1 - first)});
            first = order + 1;
        }
    return statements;
}

/* For each place that the program writes, the last level to write it and the last to read it. */
typedef struct Use {
    int written, read;
} Use;

static Use *use_of(Use *const *uses, const int *extents, Ref ref) {
    return ref_index(ref) < extents[ref_array(ref)] ? &uses[ref_array(ref)][ref_index(ref)] : NULL;
}

/* A statement's level is one more than that of any which it must follow. */
static void find_levels(const Program *program, const StatementVec *statements, int *levels) {
    int extents[PROGRAM_ARRAYS] = {0};
    Use *uses[PROGRAM_ARRAYS];
    EACH (order, program->orders)
        if (order->action == ACTION_STORE)
            extents[ref_array(order->ref)] =
                larger_int(extents[ref_array(order->ref)], ref_index(order->ref) + 1);
    for (int array = 0; array < PROGRAM_ARRAYS; array++)
        uses[array] = NEW(Use, extents[array]);
    EACH (statement, *statements) {
        const Order *end = statement->orders + statement->length;
        int level = 1;
        for (const Order *order = statement->orders; order < end; order++) {
            const Use *use = use_of(uses, extents, order->ref);
            if (use)
                level = larger_int(
                    level, 1 + larger_int(use->written, order->action == ACTION_STORE ? use->read : 0));
        }
        for (const Order *order = statement->orders; order < end; order++) {
            Use *use = use_of(uses, extents, order->ref);
            if (use)
                *(order->action == ACTION_STORE ? &use->written : &use->read) = larger_int(level, use->read);
        }
        *levels++ = level;
    }
    for (int array = 0; array < PROGRAM_ARRAYS; array++)
        free(uses[array]);
}

static int shape_of(Statement statement) {
    uint64_t hash = 0;
    for (const Order *order = statement.orders; order < statement.orders + statement.length; order++)
        hash = hash * 131 + order->action * PROGRAM_ARRAYS + (uint64_t)ref_array(order->ref) + 1;
    return (int)(scramble(hash) % SHAPES);
}

StatementVec program_schedule(const Program *program) {
    StatementVec statements = split(program), sorted = {0};
    const int count = statements.count;
    int *levels = NEW(int, 4 * (size_t)count), *keys = levels + count, *by_shape = keys + count,
        *by_level = by_shape + count;
    find_levels(program, &statements, levels);
    for (int k = 0; k < count; k++)
        keys[k] = k / WINDOW * SHAPES + shape_of(statements.items[k]);
    order_by_key(keys, count, by_shape);
    for (int k = 0; k < count; k++)
        keys[k] = levels[by_shape[k]];
    order_by_key(keys, count, by_level);
    for (int k = 0; k < count; k++)
        VEC_PUSH(sorted, statements.items[by_shape[by_level[k]]]);
    free(levels);
    VEC_FREE(statements);
    return sorted;
}

bool statements_are_alike(Statement a, Statement b) {
    bool alike = a.length == b.length;
    for (int k = 0; k < a.length && alike; k++)
        alike = a.orders[k].action == b.orders[k].action &&
                ref_array(a.orders[k].ref) == ref_array(b.orders[k].ref);
    return alike;
}
