/* Publishes a subsystem's boundary waveforms: measures how far they changed, and finds their breakpoints and
   jumps. */
#include "relax/subsystem.h"

#include "base/real.h"
#include "numeric/vector_ops.h"

/* In tolerances: how far a waveform may stray from the straight line between two breakpoints. */
static const double DOOR_WIDTH = 100;
static const double MODE_TOLERANCE = 1e-3;

/* What no probe reads is solved to about so many times reltol of its own range, so more cannot be asked. */
static const double RANGE_FACTOR = 20;

double boundary_tolerance(const Subsystem *subsystem, int column) {
    return column < subsystem->subdomain.owned ? subsystem_tolerance(subsystem, column) : MODE_TOLERANCE;
}

/* Samples at a breakpoint are skipped: an event that moved only slightly would count as a change of the whole
   jump. */
static void measure_on_new_grid(Subsystem *subsystem, const Waveform *wave) {
    const Model *model = subsystem->system->model;
    const int columns = subsystem->variables.count;
    double *changes = subsystem->changes, *old = changes + columns, *squares = old + columns;
    clear_reals(squares, columns);
    Reading reading;
    for (int sample = subsystem->origin + 1; sample < wave->end; sample++) {
        const double *values = samples_values(wave, sample),
                     length = samples_time(wave, sample) - samples_time(wave, sample - 1);
        const bool counts = !waveform_is_breakpoint(wave, sample);
        waveform_locate_sample(&subsystem->published, wave, sample, subsystem->resolution, &reading);
        const double *const *olds = reading.polynomial.values;
        combine_differences(old, olds[0], olds[0], olds + 1, reading.weights + 1,
                            reading.polynomial.count - 1, columns);
#pragma omp simd
        for (int column = 0; column < columns; column++) {
            const double difference = fabs(values[column] - old[column]);
            changes[column] = larger(changes[column], counts ? difference : 0);
            squares[column] += length * difference * difference;
        }
    }
    for (int column = 0; column < columns; column++)
        subsystem->squares += model_is_named(model, subsystem->variables.items[column]) ? squares[column] : 0;
}

/* A pulse of the old waveform may lie between the new samples. */
static void measure_on_old_grid(Subsystem *subsystem, Waveform wave) {
    const Waveform *old = &subsystem->published;
    Reading reading;
    for (int sample = subsystem->origin + 1; sample < old->end && subsystem->boundaries.count; sample++) {
        if (waveform_is_breakpoint(old, sample))
            continue;
        waveform_locate_sample(&wave, old, sample, subsystem->resolution, &reading);
        EACH (boundary, subsystem->boundaries)
            subsystem->changes[boundary->column] = larger(subsystem->changes[boundary->column],
                                                          fabs(samples_values(old, sample)[boundary->column] -
                                                               reading_value(&reading, boundary->column)));
    }
}

void boundary_publish(Subsystem *subsystem, const Waveform *wave) {
    clear_reals(subsystem->changes, subsystem->variables.count);
    subsystem->change = subsystem->squares = 0;
    measure_on_new_grid(subsystem, wave);
    measure_on_old_grid(subsystem, *wave);
    for (int column = 0; column < subsystem->variables.count; column++)
        subsystem->change =
            larger(subsystem->change, subsystem->changes[column] /= boundary_tolerance(subsystem, column));
    EACH (boundary, subsystem->boundaries)
        boundary->moved += subsystem->changes[boundary->column];
    samples_copy(&subsystem->published, wave);
    boundary_find_breakpoints(subsystem);
}

/* A tolerance also follows the bias of an unknown, its peers and vntol. A small signal may lie wholly within
   it, and must still reach the blocks that it drives. */
static double find_refinement(const Subsystem *subsystem, int column) {
    if (column >= subsystem->subdomain.owned)
        return 1;
    const Waveform *wave = &subsystem->published;
    double low = INFINITY, high = -INFINITY;
    for (int sample = subsystem->origin; sample < wave->end; sample++) {
        low = smaller(samples_values(wave, sample)[column], low);
        high = larger(samples_values(wave, sample)[column], high);
    }
    const double range = larger(high - low, stepper_range(subsystem->stepper, column));
    return clamp(stepper_tolerance(subsystem->stepper, column) /
                     (RANGE_FACTOR * stepper_reltol(subsystem->stepper, column) * range + DBL_MIN),
                 1, MOST_REFINEMENT);
}

/* Swinging door compression (Bristol 1990): from the last breakpoint, narrow the range of slopes whose lines
   pass near every later sample. The next breakpoint is where that range becomes empty. */
static void find_breakpoints(const Subsystem *subsystem, BoundaryWaveform *boundary) {
    const Waveform *wave = &subsystem->published;
    const double tolerance = boundary_tolerance(subsystem, boundary->column),
                 width = DOOR_WIDTH * tolerance / boundary->refinement;
    double low = -INFINITY, high = INFINITY;
    boundary->breakpoints.count = boundary->jumps.count = 0;
    for (int sample = subsystem->origin + 1, pivot = subsystem->origin; sample < wave->end; sample++) {
        const double time = samples_time(wave, sample),
                     value = samples_values(wave, sample)[boundary->column];
        const bool at_breakpoint = time == samples_time(wave, sample - 1);
        const bool jumps =
            at_breakpoint && fabs(value - samples_values(wave, sample - 1)[boundary->column]) > tolerance / 2;
        if (jumps)
            VEC_PUSH(boundary->jumps, time);
        if (at_breakpoint && !jumps)
            continue;
        const double elapsed = time - samples_time(wave, pivot),
                     rise = value - samples_values(wave, pivot)[boundary->column];
        if (jumps || rise < low * elapsed || rise > high * elapsed) {
            VEC_PUSH(boundary->breakpoints, samples_time(wave, sample - 1));
            pivot = jumps ? sample : --sample;
            low = -INFINITY;
            high = INFINITY;
        } else {
            low = larger(low, (rise - width) / elapsed);
            high = smaller(high, (rise + width) / elapsed);
        }
    }
    VEC_PUSH(boundary->breakpoints, samples_time(wave, wave->end - 1));
}

void boundary_find_breakpoints(Subsystem *subsystem) {
    EACH (boundary, subsystem->boundaries) {
        boundary->refinement = find_refinement(subsystem, boundary->column);
        find_breakpoints(subsystem, boundary);
    }
}
