/* The Jacobian of the cycle map, by differences. Few charges outlast a cycle, and they are found by
 * bisection. */
#include "envelope/cycle_map.h"

#include "base/real.h"

/* A perturbation is this part of a charge's size, and at least so many tolerances, to stand out from the
   error of the steps. */
static const double PERTURBATION = 3e-3, LEAST_PERTURBATION = 10;

/* Perturbed charges are fast if so little of that is left after a cycle: in charges that last, and in others,
   whose error is larger. */
static const double LEFT_IN_LASTING = 0.02, LEFT_IN_FAST = 0.25;

/* A charge lasts if this part of its own perturbation is left. */
static const double LASTING = 0.5;

/* The slopes to both sides must agree so well in the charges that last, or else the map is too rough. */
static const double MOST_ASYMMETRY = 0.1;

typedef struct Differencing {
    CycleMap *map;
    const Cycle *cycle;
    CycleRecorder *recorder;
    Pause pause;
    int cycles_left;
    double *perturbations;
    double *unperturbed, *changes[2]; /* of the charges at the end: their values, and forward and backward */
} Differencing;

static bool integrate_perturbed(Differencing *differencing, const int *rows, int count, double sign,
                                double *change) {
    const int size = differencing->map->clock->system->size;
    const Cycle *cycle = differencing->cycle;
    Cycle *perturbed = &differencing->map->perturbed;
    if (differencing->cycles_left <= 0)
        return false;
    differencing->cycles_left--;
    copy_reals(change, cycle->start, size);
    for (int k = 0; k < count; k++)
        change[rows[k]] += sign * differencing->perturbations[rows[k]];
    stepper_move(differencing->recorder->stepper, cycle_from(cycle), change);
    const bool has_arrived = cycle_record(differencing->recorder, perturbed, differencing->pause, NULL);
    add_scaled(change, perturbed->end, -1, differencing->unperturbed, size);
    return has_arrived;
}

/* Whether no charge has changed by more than a part of its perturbation. */
static bool is_within(const Differencing *differencing, const double *change, double if_lasting,
                      double otherwise) {
    for (int row = 0; row < differencing->map->clock->system->size; row++)
        if (differencing->perturbations[row] != 0 &&
            fabs(change[row] / differencing->perturbations[row]) >
                (differencing->map->is_lasting[row] ? if_lasting : otherwise))
            return false;
    return true;
}

/* By central differences, of which the forward half is at hand. */
static bool add_column(Differencing *differencing, int row) {
    CycleMap *map = differencing->map;
    double *forward = differencing->changes[0], *backward = differencing->changes[1];
    const double perturbation = differencing->perturbations[row];
    if (!integrate_perturbed(differencing, &row, 1, -1, backward))
        return false;
    map->is_lasting[row] = larger(fabs(forward[row]), fabs(backward[row])) > LASTING * fabs(perturbation);
    VEC_PUSH(map->slow, row);
    for (int i = 0; i < map->clock->system->size; i++)
        VEC_PUSH(map->columns, (forward[i] - backward[i]) / (2 * perturbation));
    return !map->is_lasting[row] || fabs((forward[row] + backward[row]) / perturbation) <= MOST_ASYMMETRY;
}

/* Perturbs the rows together, and then each half of them if that leaves a trace. */
static bool find_columns(Differencing *differencing, const int *rows, int count) {
    if (!count)
        return true;
    const bool has_arrived = integrate_perturbed(differencing, rows, count, 1, differencing->changes[0]);
    if (has_arrived && is_within(differencing, differencing->changes[0], LEFT_IN_LASTING, LEFT_IN_FAST))
        return true;
    if (count == 1)
        return has_arrived && add_column(differencing, *rows);
    return find_columns(differencing, rows, count / 2) &&
           find_columns(differencing, rows + count / 2, count - count / 2);
}

/* They are of uneven sign and size, so that those of several rows do not cancel. */
static void choose_perturbations(const Differencing *differencing) {
    const CycleMap *map = differencing->map;
    for (int row = 0; row < map->clock->system->size; row++) {
        const double draw = hash_uniform((uint64_t)row);
        differencing->perturbations[row] =
            larger(PERTURBATION * map->sizes[row], LEAST_PERTURBATION * map->tolerances[row]) *
            (draw < 0.5 ? draw - 1 : draw);
    }
}

/* The rows that were slow before are tried singly. */
static bool find_all_columns(Differencing *differencing, Arena *scratch) {
    CycleMap *map = differencing->map;
    const int size = map->clock->system->size, singles = map->slow.count;
    int *rows = ARENA_NEW(scratch, int, size), count = 0;
    bool *is_listed = ARENA_NEW(scratch, bool, size), is_found = true;
    EACH (row, map->slow)
        is_listed[rows[count++] = *row] = true;
    for (int row = 0; row < size; row++)
        if (differencing->perturbations[row] != 0 && !is_listed[row])
            rows[count++] = row;
    map->slow.count = map->columns.count = 0;
    memset(map->is_lasting, false, (size_t)size);
    for (int k = 0; k < singles; k++)
        is_found = is_found && find_columns(differencing, rows + k, 1);
    return is_found && find_columns(differencing, rows + singles, count - singles);
}

int cycle_map_linearize(CycleMap *map, const Cycle *cycle, CycleRecorder *recorder, int most_cycles,
                        Pause pause) {
    const int size = map->clock->system->size;
    Arena scratch = {0};
    Differencing differencing = {map, cycle, recorder, pause, most_cycles};
    double **vectors[] = {&differencing.perturbations, &differencing.unperturbed, &differencing.changes[0],
                          &differencing.changes[1]};
    for (int k = 0; k < COUNT_OF(vectors); k++)
        *vectors[k] = ARENA_NEW(&scratch, double, size);
    stepper_charge_scales(recorder->stepper, map->sizes, map->tolerances);
    map->number = map->perturbed.number = cycle->number;
    map->time = cycle_from(cycle);
    copy_reals(map->origin, cycle->start, size);
    copy_reals(map->image, cycle->end, size);
    map->is_valid = integrate_perturbed(&differencing, NULL, 0, 0, differencing.changes[0]);
    copy_reals(differencing.unperturbed, differencing.changes[0], size);
    choose_perturbations(&differencing);
    map->is_valid = map->is_valid && find_all_columns(&differencing, &scratch);
    arena_free(&scratch);
    return most_cycles - differencing.cycles_left;
}
