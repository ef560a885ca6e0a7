#include "relax/anderson.h"

#include "base/real.h"
#include "numeric/dense.h"

static const double RANK_TOLERANCE = 1e-8;

Anderson anderson_create(Subsystem *subsystems, int count) {
    return (Anderson){NEW(Waveform, ANDERSON_HISTORY * count), NEW(Waveform, ANDERSON_HISTORY * count),
                      subsystems, count, 0};
}

void anderson_free(Anderson *anderson) {
    for (int k = 0; k < ANDERSON_HISTORY * anderson->count; k++) {
        VEC_FREE(anderson->before[k].data);
        VEC_FREE(anderson->after[k].data);
    }
    free(anderson->before);
    free(anderson->after);
}

/* Age 0 is the latest sweep. */
static int place_of(const Anderson *anderson, int age, int subsystem) {
    return (anderson->sweeps - 1 - age) % ANDERSON_HISTORY * anderson->count + subsystem;
}

void anderson_record_inputs(Anderson *anderson) {
    anderson->sweeps++;
    for (int p = 0; p < anderson->count; p++)
        samples_copy(&anderson->before[place_of(anderson, 0, p)], &anderson->subsystems[p].published);
}

/* sum += weight (other - base), on the samples of base. Modes are not mixed. */
static void add_difference(const Subsystem *subsystem, Waveform *sum, double weight, Waveform *other,
                           const Waveform *base) {
    Reading reading;
    for (int sample = subsystem->origin + 1; sample < base->end; sample++) {
        waveform_locate_sample(other, base, sample, subsystem->resolution, &reading);
        for (int column = 0; column < subsystem->subdomain.owned; column++)
            samples_values(sum, sample)[column] +=
                weight * (reading_value(&reading, column) - samples_values(base, sample)[column]);
    }
}

void anderson_over_relax(Subsystem *subsystem, double omega) {
    Waveform mixed = {0};
    samples_copy(&mixed, &subsystem->solved);
    add_difference(subsystem, &mixed, 1 - omega, &subsystem->published, &subsystem->solved);
    boundary_publish(subsystem, &mixed);
    VEC_FREE(mixed.data);
}

/* The residual of a sweep: its change to the boundary waveforms, on the latest samples, scaled for the update
   norm. */
static void list_residuals(const Anderson *anderson, int p, int depth) {
    Subsystem *subsystem = &anderson->subsystems[p];
    const Waveform *grid = &subsystem->published;
    Reading before[ANDERSON_HISTORY], after[ANDERSON_HISTORY];
    subsystem->residuals.count = 0;
    for (int sample = subsystem->origin + 1; sample < grid->end && subsystem->boundaries.count; sample++) {
        for (int age = 0; age <= depth; age++) {
            waveform_locate_sample(&anderson->before[place_of(anderson, age, p)], grid, sample,
                                   subsystem->resolution, &before[age]);
            waveform_locate_sample(&anderson->after[place_of(anderson, age, p)], grid, sample,
                                   subsystem->resolution, &after[age]);
        }
        const double weight = sqrt(samples_time(grid, sample) - samples_time(grid, sample - 1));
        EACH (boundary, subsystem->boundaries)
            for (int age = 0, column = boundary->column; age <= depth; age++)
                VEC_PUSH(subsystem->residuals,
                         weight * (reading_value(&after[age], column) - reading_value(&before[age], column)) /
                             boundary_tolerance(subsystem, column));
    }
}

int anderson_list_residuals(Anderson *anderson) {
    const int depth = smaller_int(anderson->sweeps, ANDERSON_HISTORY) - 1;
    for (int p = 0; p < anderson->count; p++) {
        samples_copy(&anderson->after[place_of(anderson, 0, p)], &anderson->subsystems[p].published);
        list_residuals(anderson, p, depth);
    }
    return depth;
}

void anderson_find_weights(Mixture *mixture, const Subsystem *subsystems, int count) {
    const int depth = mixture->depth;
    if (!depth)
        return;
    int rows = 0;
    for (int p = 0; p < count; p++)
        rows += subsystems[p].residuals.count / (depth + 1);
    rows = larger_int(rows, depth);
    const Dense differences = dense_create(rows, depth), latest = dense_create(rows, 1);
    for (int p = 0, row = 0; p < count; p++)
        for (int at = 0; at < subsystems[p].residuals.count; at += depth + 1, row++) {
            const double *residuals = subsystems[p].residuals.items + at;
            latest.values[row] = residuals[0];
            for (int k = 0; k < depth; k++)
                *dense_at(differences, row, k) = residuals[0] - residuals[k + 1];
        }
    if (!dense_least_squares(differences, latest, RANK_TOLERANCE) || !all_finite(latest.values, depth))
        mixture->depth = 0;
    copy_reals(mixture->weights, latest.values, depth);
    free(differences.values);
    free(latest.values);
}

void anderson_mix(Anderson *anderson, const Mixture *mixture) {
    for (int p = 0; p < anderson->count && mixture->depth; p++) {
        Subsystem *subsystem = &anderson->subsystems[p];
        for (int k = 0; k < mixture->depth; k++)
            add_difference(subsystem, &subsystem->published, mixture->weights[k],
                           &anderson->after[place_of(anderson, k + 1, p)],
                           &anderson->after[place_of(anderson, 0, p)]);
        boundary_find_breakpoints(subsystem);
    }
}
