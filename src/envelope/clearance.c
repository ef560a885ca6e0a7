#include "envelope/clearance.h"

#include "base/real.h"
#include "step/steep_functions.h"

enum { SAMPLES = 8 };

/* A guard or an argument has two peaks: its highest value, and minus its lowest. */
static int banded_count(const System *system) {
    return system->switches.count + system->bends.count;
}

static int banded_slot(const System *system, int k) {
    return k < system->switches.count ? system->switches.items[k].guard
                                      : system->bends.items[k - system->switches.count].argument;
}

int clearance_count(const System *system) {
    return 2 * banded_count(system) + system->junctions.count;
}

void clearance_reset(const System *system, double *peaks) {
    for (int k = 0; k < clearance_count(system); k++)
        peaks[k] = -INFINITY;
}

static double value_in(const System *system, const double *values, int slot) {
    return slot < system->size ? values[slot] : 0;
}

void clearance_note(const System *system, const double *values, double *peaks) {
    for (int k = 0; k < banded_count(system); k++, peaks += 2) {
        const double value = values[banded_slot(system, k)];
        peaks[0] = larger(peaks[0], value);
        peaks[1] = larger(peaks[1], -value);
    }
    EACH (junction, system->junctions) {
        *peaks = larger(*peaks, value_in(system, values, junction->slots.plus) -
                                    value_in(system, values, junction->slots.minus));
        peaks++;
    }
}

/* The weights of the cycles at points of the stride: in the polynomial through all, and in one of a lower
 * degree, whose difference from that is its uncertainty. */
typedef struct Interpolation {
    Cycles cycles;
    double weights[SAMPLES][2][MAX_CYCLES];
} Interpolation;

static double at_ends(Cycles cycles, int peak) {
    return larger(cycles.of[0]->peaks[peak], cycles.of[1]->peaks[peak]);
}

static bool stays_below(const Interpolation *interpolation, int peak, double limit) {
    for (int k = 0; k < SAMPLES; k++) {
        double values[2] = {0, 0};
        for (int degree = 0; degree < 2; degree++)
            for (int j = 0; j < interpolation->cycles.count; j++)
                values[degree] +=
                    interpolation->weights[k][degree][j] * interpolation->cycles.of[j]->peaks[peak];
        if (values[0] + fabs(values[0] - values[1]) > limit)
            return false;
    }
    return true;
}

/* One that leaves its band in these cycles is at work, and shows in their waveforms. */
static bool stays_in_band(const Interpolation *interpolation, int peak, Band band, double tolerance) {
    const double edges[] = {band.high, -band.low};
    for (int side = 0; side < 2; side++)
        if (at_ends(interpolation->cycles, peak + side) < edges[side] &&
            !stays_below(interpolation, peak + side, edges[side] + tolerance))
            return false;
    return true;
}

bool clearance_is_kept(const System *system, Stepper *stepper, Cycles cycles) {
    Interpolation interpolation = {cycles};
    for (int k = 0; k < SAMPLES; k++) {
        const double number = (double)cycles.of[1]->number +
                              (k + 0.5) / SAMPLES * (double)(cycles.of[0]->number - cycles.of[1]->number);
        cycles_weights(cycles, number, interpolation.weights[k][0]);
        cycles_weights((Cycles){cycles.of, larger_int(cycles.count - 1, 2)}, number,
                       interpolation.weights[k][1]);
    }
    int peak = 0;
    for (int k = 0; k < banded_count(system); k++, peak += 2) {
        const int slot = banded_slot(system, k), bend = k - system->switches.count;
        const Band band = bend < 0
                              ? stepper_band(stepper, k)
                              : bend_interval(&system->bends.items[bend], stepper_values(stepper)[slot], 0);
        if (!stays_in_band(&interpolation, peak, band, stepper_tolerance(stepper, slot)))
            return false;
    }
    /* A junction that is on holds its own peak down. One that is not may conduct e times as much at most. */
    EACH (junction, system->junctions) {
        const double reached = at_ends(cycles, peak);
        if (!junction_is_on(junction, reached) &&
            !stays_below(&interpolation, peak,
                         larger((double)junction->conducts_above, reached + (double)junction->scale)))
            return false;
        peak++;
    }
    return true;
}
