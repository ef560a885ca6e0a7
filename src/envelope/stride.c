#include "envelope/stride.h"

#include "base/real.h"
#include "envelope/clearance.h"

#include <float.h>

/* The tolerances of a stride, in those of a step. They must stand above the errors of the steps, which differ
   from cycle to cycle. Errors of prediction add up over a run, and those of interpolation do not. */
static const double FOR_PREDICTION = 4, FOR_INTERPOLATION = 12;

/* An oscillator's period has this part of reltol, and its shape needs no finer one than this. */
static const double FOR_PERIOD = 0.5, RELTOL_FOR_SHAPE = 1e-4;

/* A charge that changes by this part of its size in one cycle has no envelope. */
static const double TOGGLING_PART = 0.5;

static const double SAFETY = 0.8;

/* Below this a kink in the envelope would spoil the interpolation unnoticed. */
static const double MIN_ERROR_FACTOR = 1.0 / 16;

void stride_init(Stride *stride, Arena *arena, Clock *clock, const Settings *settings, Stepper *stepper,
                 Sink *sink) {
    const System *system = clock->system;
    *stride = (Stride){clock,
                       settings,
                       stepper,
                       sink,
                       .blend.clock = clock,
                       .charges = ARENA_NEW(arena, double, system->size),
                       .corrected = ARENA_NEW(arena, double, system->size),
                       .guess = ARENA_NEW(arena, double, system->size),
                       .tolerances = ARENA_NEW(arena, double, sink->count),
                       .slots = ARENA_NEW(arena, int, sink->count)};
    cycle_map_init(&stride->map, arena, clock);
    for (int j = 0; j < MAX_CYCLES; j++)
        cycle_init(stride->cycles[j] = &stride->storage[j], arena, system, sink->count);
    for (int k = 0; k < sink->count; k++)
        while (stride->slots[k] < system->size &&
               system->variables.items[stride->slots[k]] != sink->variables[k])
            stride->slots[k]++;
}

void stride_free(Stride *stride) {
    for (int j = 0; j < MAX_CYCLES; j++)
        cycle_free(&stride->storage[j]);
    blend_free(&stride->blend);
    cycle_map_free(&stride->map);
}

static Cycles kept_cycles(const Stride *stride, int most) {
    return (Cycles){stride->cycles + 1, smaller_int(stride->kept, most)};
}

static Cycles with_tried(const Stride *stride, int most_kept) {
    return (Cycles){stride->cycles, smaller_int(stride->kept, most_kept) + 1};
}

static const double *iterate_to_tried(Stride *stride, Cycles cycles, double *charges) {
    copy_reals(charges, stride->charges, stride->clock->system->size);
    cycle_map_iterate(&stride->map, cycles, charges, stride_newest(stride)->number + 1,
                      stride_tried(stride)->number);
    return charges;
}

static double time_of_tried(const Stride *stride, Cycles cycles) {
    return cycles_time(cycles, stride->clock, stride_newest(stride), stride_tried(stride)->number);
}

void stride_predict(Stride *stride) {
    const Cycles cycles = kept_cycles(stride, stride->predicting);
    stepper_move(stride->stepper, time_of_tried(stride, cycles),
                 iterate_to_tried(stride, cycles, stride->guess));
}

bool stride_is_regular(const Stride *stride) {
    const Cycle *tried = stride_tried(stride), *newest = stride_newest(stride);
    return stride->kept && tried->is_closed && newest->is_closed && tried->sequence == newest->sequence &&
           tried->knots.count == newest->knots.count;
}

bool stride_is_clear(const Stride *stride) {
    return clearance_is_kept(stride->clock->system, stride->stepper, with_tried(stride, MAX_CYCLES));
}

double stride_ratio(StrideError error) {
    return SAFETY * pow(error.size + DBL_EPSILON, -1.0 / error.order);
}

static StrideError better(StrideError a, StrideError b) {
    if ((a.size <= 1) != (b.size <= 1))
        return a.size <= 1 ? a : b;
    return stride_ratio(a) >= stride_ratio(b) ? a : b;
}

/* The errors of the periods add up, as do those of the steps in a period. */
static double period_miss(const Stride *stride, int order) {
    const Cycle *tried = stride_tried(stride);
    const double period = cycle_to(tried) - cycle_from(tried);
    return stride->clock->is_free
               ? fabs(cycles_period(kept_cycles(stride, order), (double)tried->number) - period) /
                     (FOR_PERIOD * stride->settings->reltol * period)
               : 0;
}

/* An oscillator's tolerance is tight for the sake of its phase, which gathers the errors of all cycles. */
static double slack_of_waveforms(const Stride *stride) {
    const Cycle *tried = stride_tried(stride);
    const double cycles = stride->clock->system->model->span / (cycle_to(tried) - cycle_from(tried));
    return stride->clock->is_free ? clamp(RELTOL_FOR_SHAPE / stride->settings->reltol, 1, cycles) : 1;
}

static bool toggles(const Stride *stride) {
    const Cycle *tried = stride_tried(stride);
    for (int row = 0; row < stride->clock->system->size; row++)
        if (fabs(tried->end[row] - tried->start[row]) > TOGGLING_PART * stride->map.sizes[row])
            return true;
    return false;
}

/* Halfway through the stride, from how far the tried cycle lies off the polynomial through so many kept ones.
 */
static StrideError interpolation_error(Stride *stride, int order) {
    Cycle *const *cycles = stride->cycles;
    const int size = stride->clock->system->size;
    const double middle = (double)(cycles[0]->number + cycles[1]->number) / 2;
    double weights[MAX_CYCLES], factor = 0.5;
    cycles_weights(kept_cycles(stride, order), (double)cycles[0]->number, weights);
    clear_reals(stride->guess, size);
    for (int j = 0; j < order; j++)
        add_scaled(stride->guess, stride->guess, weights[j], cycles[j + 1]->start, size);
    for (int j = 1; j < order; j++)
        factor *= (middle - (double)cycles[j]->number) / (double)(cycles[0]->number - cycles[j + 1]->number);
    const double in_shape = larger(blend_miss(&stride->blend, order, stride->tolerances),
                                   cycle_map_difference(&stride->map, stride->guess, cycles[0]->start)),
                 miss = larger(in_shape / slack_of_waveforms(stride), period_miss(stride, order));
    return (StrideError){larger(factor, MIN_ERROR_FACTOR) * miss / FOR_INTERPOLATION, order};
}

StrideError stride_interpolation_error(Stride *stride) {
    for (int k = 0; k < stride->sink->count; k++)
        stride->tolerances[k] = stride->slots[k] < stride->clock->system->size
                                    ? stepper_tolerance(stride->stepper, stride->slots[k])
                                    : (double)INFINITY;
    stepper_charge_scales(stride->stepper, stride->map.sizes, stride->map.tolerances);
    if (toggles(stride))
        return (StrideError){INFINITY, 1};
    blend_prepare(&stride->blend, with_tried(stride, MAX_CYCLES));
    StrideError best = interpolation_error(stride, 1);
    for (int order = 2; order <= stride->kept; order++)
        best = better(best, interpolation_error(stride, order));
    return best;
}

/* An oscillator's cycle that begins at the wrong time meets the wrong values of the slow sources. */
static double prediction_error(const Stride *stride, const double *charges, double mistiming) {
    const double from = cycle_from(stride_tried(stride));
    return larger(cycle_map_difference(&stride->map, charges, stride->corrected),
                  clock_slow_change(stride->clock, from, from + mistiming) / stride->settings->reltol) /
           FOR_PREDICTION;
}

double stride_correct(Stride *stride, StrideError *best) {
    const Cycle *tried = stride_tried(stride);
    const double time = time_of_tried(stride, with_tried(stride, stride->predicting));
    iterate_to_tried(stride, with_tried(stride, stride->predicting), stride->corrected);
    for (int count = 1; count <= smaller_int(stride->kept, MAX_PREDICTING); count++) {
        const Cycles cycles = kept_cycles(stride, count);
        const StrideError error = {prediction_error(stride, iterate_to_tried(stride, cycles, stride->guess),
                                                    time - time_of_tried(stride, cycles)),
                                   count + 1};
        *best = count == 1 ? error : better(*best, error);
    }
    stride->predicting = best->order - 1;
    return cycle_map_misses(&stride->map, tried->start, stride->corrected)
               ? (double)INFINITY
               : prediction_error(stride, tried->start, time - cycle_from(tried));
}

static void keep_with(Stride *stride, const double *next_charges) {
    Cycle *oldest = stride->cycles[MAX_CYCLES - 1];
    for (int j = MAX_CYCLES - 1; j > 0; j--)
        stride->cycles[j] = stride->cycles[j - 1];
    stride->cycles[0] = oldest;
    clock_set(stride->clock, stride_newest(stride)->number, cycle_from(stride_newest(stride)),
              cycle_to(stride_newest(stride)));
    stride->kept = smaller_int(stride->kept + 1, MAX_CYCLES - 1);
    copy_reals(stride->charges, next_charges, stride->clock->system->size);
    stepper_mark(stride->stepper);
}

void stride_keep(Stride *stride) {
    stride->kept = stride_is_regular(stride) ? stride->kept : 0;
    stride->predicting = MAX_PREDICTING;
    keep_with(stride, stride_tried(stride)->end);
}

double stride_end(const Stride *stride, int order) {
    return blend_time(&stride->blend, order + 1, stride_tried(stride)->number + 1);
}

/* The first cycle after that one in which the sink wakes, up to the tried one. */
static long next_due(const Stride *stride, int order, long number) {
    const double wake = stride->sink->wake - time_resolution(stride->clock->system->model);
    long first = number + 1;
    for (long last = stride_tried(stride)->number, middle = first; first < last;
         middle = first + (last - first) / 2)
        if (blend_time(&stride->blend, order + 1, middle + 1) < wake)
            first = middle + 1;
        else
            last = middle;
    return first;
}

bool stride_accept(Stride *stride, int order) {
    Cycle *tried = stride_tried(stride);
    bool going = true;
    for (long number = next_due(stride, order, stride_newest(stride)->number);
         number < tried->number && going; number = next_due(stride, order, number))
        going = blend_send(&stride->blend, order + 1, number, stride->sink);
    cycle_move(tried, blend_time(&stride->blend, order + 1, tried->number));
    going = going && waveform_replay(&tried->wave, stride->sink);
    cycle_map_iterate(&stride->map, with_tried(stride, 0), stride->corrected, tried->number,
                      tried->number + 1);
    keep_with(stride, stride->corrected);
    return going;
}
