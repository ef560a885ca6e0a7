/* The Jacobian of the cycle map. Few charges outlast a cycle, and it has columns only for those. */
#include "envelope/cycle_map.h"

#include "base/real.h"

/* A change is measured by this part of a charge's size, or by so many tolerances if that is more. */
static const double PART_OF_SIZE = 3e-3, TOLERANCES = 10;

/* A changed charge is fast if so little of that is left after a cycle: in charges that last, and in others,
   whose error is larger. */
static const double LEFT_IN_LASTING = 0.02, LEFT_IN_FAST = 0.25;

/* A charge lasts if this part of its own change is left. */
static const double LASTING = 0.5;

static double scale_of(const CycleMap *map, int row) {
    return larger(PART_OF_SIZE * map->sizes[row], TOLERANCES * map->tolerances[row]);
}

static bool leaves_a_trace(const CycleMap *map, const double *change, double factor) {
    for (int row = 0; row < map->clock->system->size; row++)
        if (scale_of(map, row) > 0 &&
            fabs(factor * change[row]) >
                scale_of(map, row) * (map->is_lasting[row] ? LEFT_IN_LASTING : LEFT_IN_FAST))
            return true;
    return false;
}

static double *column_at(const CycleMap *map, int k) {
    return map->columns.items + (ptrdiff_t)k * map->clock->system->size;
}

/* Makes a column for each slow row, and after those a change of all the other rows together. Its parts are of
   uneven sign and size, so that they do not cancel. */
static bool carry_columns(CycleMap *map, Cycle *cycle) {
    const int size = map->clock->system->size, count = map->slow.count;
    VEC_RESIZE(map->columns, (count + 1) * size);
    clear_reals(map->columns.items, map->columns.count);
    for (int row = 0; row < size; row++) {
        const double draw = hash_uniform((uint64_t)row);
        column_at(map, count)[row] = scale_of(map, row) * (draw < 0.5 ? draw - 1 : draw);
    }
    for (int k = 0; k < count; k++) {
        column_at(map, k)[map->slow.items[k]] = 1;
        column_at(map, count)[map->slow.items[k]] = 0;
    }
    map->carried += count + 1;
    if (!variation_carry(map->variation, cycle, map->columns.items, count + 1))
        return false;
    memset(map->is_lasting, false, (size_t)size);
    for (int k = 0; k < count; k++)
        map->is_lasting[map->slow.items[k]] = fabs(column_at(map, k)[map->slow.items[k]]) > LASTING;
    return true;
}

static void drop_fast_columns(CycleMap *map) {
    int kept = 0;
    for (int k = 0; k < map->slow.count; k++)
        if (leaves_a_trace(map, column_at(map, k), scale_of(map, map->slow.items[k]))) {
            memmove(column_at(map, kept), column_at(map, k),
                    (size_t)map->clock->system->size * sizeof(double));
            map->slow.items[kept++] = map->slow.items[k];
        }
    map->slow.count = kept;
}

/* The rows that were slow before are tried first, and all only if another leaves a trace. */
void cycle_map_linearize(CycleMap *map, Cycle *cycle) {
    const int size = map->clock->system->size;
    if (!map->variation)
        map->variation = variation_create(map->clock);
    map->number = cycle->number;
    map->time = cycle_from(cycle);
    copy_reals(map->origin, cycle->start, size);
    copy_reals(map->image, cycle->end, size);
    map->is_valid = carry_columns(map, cycle) && !leaves_a_trace(map, column_at(map, map->slow.count), 1);
    if (!map->is_valid) {
        map->slow.count = 0;
        for (int row = 0; row < size; row++)
            if (scale_of(map, row) > 0)
                VEC_PUSH(map->slow, row);
        map->is_valid = carry_columns(map, cycle);
    }
    if (map->is_valid)
        drop_fast_columns(map);
}
