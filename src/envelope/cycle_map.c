#include "envelope/cycle_map.h"

#include "base/real.h"
#include "numeric/dense.h"

#include <float.h>

/* Subharmonic oscillation sets in at -1, and grows from what a skipped cycle would not have. */
static const double LOWEST_MULTIPLIER = -0.8;
enum { POWER_ITERATIONS = 16 };

/* A stale M could hide that the cycles have become unstable. The growth that
   is missed goes as the distance from where it was made, in parts of the sizes, times the cycles since. */
static const double FARTHEST = 0.3, MOST_DISTANCE_BY_CYCLES = 20;

/* A charge that died out may last now, as a coil's does once it conducts all the time. The sign of that is a
   move that M does not explain, of this part of its size and so many tolerances. */
static const double UNEXPLAINED_PART = 0.02, UNEXPLAINED_TOLERANCES = 20;

void cycle_map_init(CycleMap *map, Arena *arena, const Clock *clock) {
    const int size = clock->system->size;
    *map = (CycleMap){clock, .is_lasting = ARENA_NEW(arena, bool, size),
                      .remainders = ARENA_NEW(arena, double, MAX_CYCLES *size)};
    double **vectors[] = {&map->origin, &map->sizes, &map->tolerances, &map->before, &map->image};
    for (int k = 0; k < COUNT_OF(vectors); k++)
        *vectors[k] = ARENA_NEW(arena, double, size);
}

void cycle_map_free(CycleMap *map) {
    variation_free(map->variation);
    VEC_FREE(map->slow);
    VEC_FREE(map->columns);
}

/* M (charges - origin), in one row. */
static double product(const CycleMap *map, const double *charges, int row) {
    const int size = map->clock->system->size;
    double sum = 0;
    for (int k = 0; k < map->slow.count; k++)
        sum += map->columns.items[k * size + row] *
               (charges[map->slow.items[k]] - map->origin[map->slow.items[k]]);
    return sum;
}

static bool is_unexplained(const CycleMap *map, int row, double difference) {
    return !map->is_lasting[row] && fabs(difference) > UNEXPLAINED_PART * map->sizes[row] +
                                                           UNEXPLAINED_TOLERANCES * map->tolerances[row];
}

bool cycle_map_misses(const CycleMap *map, const double *a, const double *b) {
    for (int row = 0; row < map->clock->system->size; row++)
        if (is_unexplained(map, row, a[row] - b[row]))
            return true;
    return false;
}

bool cycle_map_is_stale(const CycleMap *map, const Cycle *cycle) {
    if (!map->is_valid)
        return true;
    for (int row = 0; row < map->clock->system->size; row++)
        if (is_unexplained(map, row, cycle->end[row] - map->image[row] - product(map, cycle->start, row)))
            return true;
    double distance = clock_slow_change(map->clock, map->time, cycle_from(cycle));
    EACH (row, map->slow)
        distance =
            larger(distance, fabs(cycle->start[*row] - map->origin[*row]) / (map->sizes[*row] + DBL_MIN));
    return distance > FARTHEST || distance * (double)(cycle->number - map->number) > MOST_DISTANCE_BY_CYCLES;
}

/* The power method on (I - M)/2, whose largest eigenvalue belongs to the multiplier nearest to -1. */
bool cycle_map_nearly_alternates(CycleMap *map) {
    const int size = map->clock->system->size, count = map->slow.count, *slow = map->slow.items;
    double *vector = map->before, *next = map->remainders, logarithm = 0;
    for (int i = 0; i < count; i++)
        vector[i] = map->sizes[slow[i]] * (0.5 + hash_uniform((uint64_t)i));
    for (int iteration = -POWER_ITERATIONS; iteration < POWER_ITERATIONS; iteration++) {
        double norm = DBL_MIN;
        for (int i = 0; i < count; i++) {
            next[i] = vector[i] / 2;
            for (int k = 0; k < count; k++)
                next[i] -= map->columns.items[k * size + slow[i]] * vector[k] / 2;
            norm = larger(norm, fabs(next[i]) / (map->sizes[slow[i]] + DBL_MIN));
        }
        copy_scaled(vector, next, 1 / norm, count);
        logarithm += iteration < 0 ? 0 : log(norm);
    }
    return logarithm > POWER_ITERATIONS * log((1 - LOWEST_MULTIPLIER) / 2);
}

/* One cycle, as a linear map of the slow charges less the origin, and of the powers 1, s, s^2, ... of the
   part s of the stride that has been covered. */
static Dense augmented_matrix(const CycleMap *map, Cycles cycles, long from, long to) {
    const int size = map->clock->system->size, count = map->slow.count, *slow = map->slow.items;
    const Dense matrix = dense_create(count + cycles.count, count + cycles.count);
    const double increment = 1 / (double)(to - from);
    double nodes[MAX_CYCLES], coefficients[MAX_CYCLES];
    for (int k = 0; k < count; k++)
        for (int i = 0; i < count; i++)
            *dense_at(matrix, i, k) = map->columns.items[k * size + slow[i]];
    for (int j = 0; j < cycles.count; j++)
        nodes[j] = (double)(cycles.of[j]->number - from) * increment;
    for (int i = 0; i < count; i++)
        *dense_at(matrix, i, count) = map->remainders[slow[i]] - map->origin[slow[i]];
    for (int j = 1; j < cycles.count; j++) {
        lagrange_coefficients(nodes, cycles.count, j, coefficients);
        for (int power = 0; power < cycles.count; power++)
            for (int i = 0; i < count; i++)
                *dense_at(matrix, i, count + power) +=
                    coefficients[power] * (map->remainders[j * size + slow[i]] - map->remainders[slow[i]]);
    }
    /* The binomial expansions of (s + increment)^power. */
    *dense_at(matrix, count, count) = 1;
    for (int row = count + 1; row < matrix.rows; row++)
        for (int column = count; column <= row; column++)
            *dense_at(matrix, row, column) = increment * *dense_at(matrix, row - 1, column) +
                                             (column > count ? *dense_at(matrix, row - 1, column - 1) : 0);
    return matrix;
}

/* Only the last cycle needs the fast rows. */
void cycle_map_iterate(CycleMap *map, Cycles cycles, double *charges, long from, long to) {
    const int size = map->clock->system->size, count = map->slow.count, *slow = map->slow.items;
    double *remainders = map->remainders, *vector = NEW(double, count + cycles.count), weights[MAX_CYCLES];
    for (int j = 0; j < cycles.count; j++)
        for (int row = 0; row < size; row++)
            remainders[j * size + row] = cycles.of[j]->end[row] - product(map, cycles.of[j]->start, row);
    for (int i = 0; i < count; i++)
        vector[i] = charges[slow[i]] - map->origin[slow[i]];
    vector[count] = 1;
    const Dense matrix = augmented_matrix(map, cycles, from, to);
    dense_apply_power(matrix, to - from - 1, vector);
    for (int i = 0; i < count; i++)
        map->before[slow[i]] = map->origin[slow[i]] + vector[i];
    cycles_weights(cycles, (double)(to - 1), weights);
    for (int row = 0; row < size; row++) {
        charges[row] = remainders[row] + product(map, map->before, row);
        for (int j = 1; j < cycles.count; j++)
            charges[row] += weights[j] * (remainders[j * size + row] - remainders[row]);
    }
    free(matrix.values);
    free(vector);
}

double cycle_map_difference(const CycleMap *map, const double *a, const double *b) {
    double difference = 0;
    EACH (row, map->slow) {
        const double ratio = fabs(a[*row] - b[*row]) / (map->tolerances[*row] + DBL_MIN);
        difference = isnan(ratio) ? (double)INFINITY : larger(difference, ratio);
    }
    return difference;
}
