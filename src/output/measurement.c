#include "output/measurement.h"

#include "base/real.h"
#include "output/measurand.h"

/* A step's polynomial has degree five at most, so this many intervals resolve all its extrema. */
enum { INTERVALS = 4 };

typedef struct TriggerState {
    double time, value; /* NaN until it has triggered */
    int side, crossings;
} TriggerState;

typedef struct Extreme {
    double time, value;
} Extreme;

typedef struct Measurement {
    Summation summation;
    const Measure *measure;
    Measurand value, signals[2]; /* the latter of the triggers */
    Extreme extremes[2];         /* the greatest of the value, and of its negative */
    double sum, reached;
    TriggerState states[2];
} Measurement;

struct Measurements {
    Observer observer;
    Recorder *recorder;
    Measurement *all;
};

typedef struct MeasurementScan {
    Scan scan;
    Measurement *measurement;
    int trigger;
} MeasurementScan;

static double time_along(Interval interval, int k) {
    return k >= INTERVALS ? interval.to
                          : interval.from + (interval.to - interval.from) * larger_int(k, 0) / INTERVALS;
}

/* The best sample, and the vertex of the parabola through it and its neighbours, twice refined. */
static void follow_extreme(Measurand *measurand, Interval interval, const double samples[INTERVALS + 1],
                           double sign, Extreme *extreme) {
    int best = 0;
    for (int k = 1; k <= INTERVALS; k++)
        best = sign * samples[k] > sign * samples[best] || isnan(samples[best]) ? k : best;
    Extreme found = {time_along(interval, best), sign * samples[best]};
    const int middle = larger_int(smaller_int(best, INTERVALS - 1), 1);
    const double curvature = sign * (2 * samples[middle] - samples[middle - 1] - samples[middle + 1]);
    double reach = (interval.to - interval.from) / INTERVALS;
    for (int pass = 0; pass < 2 && curvature > 0 && !(found.value + curvature < extreme->value);
         pass++, reach /= 8) {
        const double centre = clamp(found.time, interval.from + reach, interval.to - reach);
        const double early = measurand_read(measurand, interval.segment, centre - reach),
                     late = measurand_read(measurand, interval.segment, centre + reach);
        const double time =
            clamp(centre + reach * (late - early) /
                               (2 * (2 * measurand_read(measurand, interval.segment, centre) - early - late)),
                  interval.from, interval.to);
        const double value = sign * measurand_read(measurand, interval.segment, time);
        found = value > found.value ? (Extreme){time, value} : found;
    }
    *extreme = found.value <= extreme->value || isnan(found.value) ? *extreme : found;
}

static void follow_extremes(Scan *self, Interval piece) {
    Measurement *measurement = ((MeasurementScan *)self)->measurement;
    double samples[INTERVALS + 1];
    for (int k = 0; k <= INTERVALS; k++)
        samples[k] = measurand_read(&measurement->value, piece.segment, time_along(piece, k));
    follow_extreme(&measurement->value, piece, samples, 1, &measurement->extremes[0]);
    follow_extreme(&measurement->value, piece, samples, -1, &measurement->extremes[1]);
}

static void add_terms(Summation *self, const double times[GAUSS_POINTS], const double terms[GAUSS_POINTS]) {
    (void)times;
    for (int g = 0; g < GAUSS_POINTS; g++)
        ((Measurement *)self)->sum += terms[g];
}

static void record_trigger(Measurement *measurement, const Segment *segment, TriggerState *state,
                           double time) {
    Measurand *value = &measurement->value;
    const double reach = (segment->to - segment->from) * 1e-4;
    state->time = time;
    state->value =
        measurement->measure->kind == MEASURE_DERIV
            ? (measurand_read(value, segment, time + reach) - measurand_read(value, segment, time - reach)) /
                  (2 * reach)
            : measurand_read(value, segment, time);
}

/* Where a signal leaves its side of zero; the end of the bracket if it has no value on the way. */
static double locate(Measurand *signal, Interval bracket, int side) {
    const double length = bracket.to - bracket.from;
    Proxy proxy;
    for (int j = 0; j < PROXY_NODES; j++)
        proxy.values[j] =
            side * measurand_read(signal, bracket.segment, bracket.from + proxy_nodes[j] * length);
    const Polynomial polynomial = proxy_polynomial(&proxy);
    return bracket.from + length * polynomial_exit(&polynomial, 0, (Band){DBL_MIN, INFINITY}, 0, 1);
}

/* A signal crosses when it reaches zero from one side, and not again until it has been on a side.
   Where it has no value, it keeps its side. */
static void count_crossings(Scan *self, Interval piece) {
    Measurement *measurement = ((MeasurementScan *)self)->measurement;
    const int which = ((MeasurementScan *)self)->trigger;
    const Trigger *trigger = &measurement->measure->triggers[which];
    TriggerState *state = &measurement->states[which];
    for (int k = 0; k <= INTERVALS && state->crossings != trigger->count; k++) {
        const double signal =
            measurand_read(&measurement->signals[which], piece.segment, time_along(piece, k));
        if (isnan(signal))
            continue;
        const int side = (signal > 0) - (signal < 0);
        const bool crosses = state->side && side != state->side && trigger->direction != state->side;
        if (crosses && (++state->crossings == trigger->count || trigger->count == LAST_CROSSING))
            record_trigger(measurement, piece.segment, state,
                           locate(&measurement->signals[which],
                                  (Interval){piece.segment, time_along(piece, k - 1), time_along(piece, k)},
                                  state->side));
        state->side = side;
    }
}

static void detect_trigger(Measurement *measurement, Interval interval, int which) {
    const Trigger *trigger = &measurement->measure->triggers[which];
    TriggerState *state = &measurement->states[which];
    if (!isnan(trigger->at) && isnan(state->value) && interval.from <= trigger->at &&
        trigger->at <= interval.to + 1e-13 * fabs(interval.to))
        record_trigger(measurement, interval.segment, state, trigger->at);
    interval.from = larger(interval.from, trigger->after);
    if (isnan(trigger->at) && interval.from <= interval.to && state->crossings != trigger->count)
        measurand_scan(&measurement->signals[which], interval,
                       &(MeasurementScan){{count_crossings}, measurement, which}.scan);
}

static bool observe(Observer *self, const Segment *segment) {
    const Measurements *measurements = (Measurements *)self;
    for (Measurement *measurement = measurements->all;
         measurement < measurements->all + measurements->recorder->circuit->measures.all.count;
         measurement++) {
        const MeasureKind kind = measurement->measure->kind;
        const Interval interval = {segment, larger(segment->from, measurement->measure->from),
                                   smaller(segment->to, measurement->measure->to)};
        if (interval.from > interval.to || kind == MEASURE_PARAM)
            continue;
        measurement->reached = interval.to;
        /* A phase that wraps has crossed nothing. */
        if (segment->after_breakpoint && analysis_is_steady(&measurements->recorder->circuit->analysis))
            measurement->states[0].side = measurement->states[1].side = 0;
        if (kind < MEASURE_AVG)
            measurand_scan(&measurement->value, interval,
                           &(MeasurementScan){{follow_extremes}, measurement}.scan);
        else if (kind < MEASURE_FIND)
            measurand_integrate(&measurement->value, interval, &measurement->summation);
        for (int which = 0; kind >= MEASURE_FIND && which <= (kind == MEASURE_TRIG); which++)
            detect_trigger(measurement, interval, which);
    }
    return true;
}

static void rewind_all(Observer *self) {
    const Measurements *measurements = (Measurements *)self;
    for (int m = 0; m < measurements->recorder->circuit->measures.all.count; m++) {
        Measurement *own = &measurements->all[m];
        own->sum = 0;
        own->reached = NAN;
        measurand_rewind(&own->value);
        for (int k = 0; k < 2; k++) {
            own->extremes[k] = (Extreme){NAN, NAN};
            own->states[k] = (TriggerState){NAN, NAN};
            measurand_rewind(&own->signals[k]);
        }
    }
}

static MeasurandUse use_of(MeasureKind kind) {
    return kind == MEASURE_RMS                            ? FOR_INTEGRAL_OF_SQUARE
           : kind == MEASURE_AVG || kind == MEASURE_INTEG ? FOR_INTEGRAL
                                                          : FOR_VALUES;
}

Measurements *measurement_attach(Recorder *recorder) {
    Circuit *circuit = recorder->circuit;
    Measurements *measurements = ARENA_NEW(&recorder->arena, Measurements, 1);
    *measurements = (Measurements){{observe, rewind_all},
                                   recorder,
                                   ARENA_NEW(&recorder->arena, Measurement, circuit->measures.all.count)};
    for (int m = 0; m < circuit->measures.all.count; m++) {
        const Measure *measure = &circuit->measures.all.items[m];
        measurements->all[m] = (Measurement){
            {add_terms},
            measure,
            measurand_create(recorder, measure->kind == MEASURE_PARAM ? EXPR_ZERO : measure->value,
                             use_of(measure->kind))};
        for (int k = 0; k < 2; k++)
            measurements->all[m].signals[k] =
                measurand_create(recorder, measure->triggers[k].signal, FOR_CROSSINGS);
    }
    rewind_all(&measurements->observer);
    if (circuit->measures.all.count)
        VEC_PUSH(recorder->observers, &measurements->observer);
    return measurements;
}

static double result_of(const Measurement *measurement, const Analysis *analysis) {
    const MeasureKind kind = measurement->measure->kind;
    const double length = measurement->value.findings.has_value
                              ? measurement->reached - measurement->measure->from
                              : (double)NAN;
    const double results[] = {
        [MEASURE_MAX] = measurement->extremes[0].value,
        [MEASURE_MIN] = -measurement->extremes[1].value,
        [MEASURE_PP] = measurement->extremes[0].value + measurement->extremes[1].value,
        [MEASURE_MAX_AT] = measurement->extremes[0].time,
        [MEASURE_MIN_AT] = measurement->extremes[1].time,
        [MEASURE_AVG] = measurement->sum / length,
        [MEASURE_RMS] = sqrt(measurement->sum / length),
        [MEASURE_INTEG] = isnan(length) ? length : measurement->sum,
        [MEASURE_FIND] = measurement->states[0].value,
        [MEASURE_DERIV] = measurement->states[0].value,
        [MEASURE_WHEN] = measurement->states[0].time,
        [MEASURE_TRIG] = measurement->states[1].time - measurement->states[0].time,
        [MEASURE_PARAM] = NAN,
    };
    const bool has_direction =
        kind == MEASURE_MAX_AT || kind == MEASURE_MIN_AT || kind == MEASURE_INTEG || kind >= MEASURE_DERIV;
    return has_direction ? analysis_directed(analysis, results[kind]) : results[kind];
}

const double *measurement_results(Measurements *measurements) {
    Circuit *circuit = measurements->recorder->circuit;
    const Measures *measures = &circuit->measures;
    double *variables = ARENA_NEW(&measurements->recorder->arena, double,
                                  measures->first_variable + measures->all.count),
           *results = variables + measures->first_variable;
    for (int m = 0; m < measures->all.count; m++)
        results[m] = result_of(&measurements->all[m], &circuit->analysis);
    for (int m = 0; m < measures->all.count; m++)
        if (measures->all.items[m].kind == MEASURE_PARAM)
            results[m] = graph_evaluate(&circuit->model.graph, measures->all.items[m].value, variables);
    return results;
}

bool measurement_warn(const Measurements *measurements, int measure, const char *name, const Controlled *run,
                      Diagnostics *diagnostics) {
    const Measurement *own = &measurements->all[measure];
    const Measurand *const read[] = {&own->value, &own->signals[0], &own->signals[1]};
    const char *subject = text_format(&measurements->recorder->arena, "the measure %s", name);
    for (int k = 0; k < COUNT_OF(read); k++)
        if (measurand_warn(read[k], run, subject, own->measure->place, diagnostics))
            return true;
    return false;
}
