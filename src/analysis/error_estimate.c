#include "analysis/error_estimate.h"

#include "analysis/distortion.h"
#include "base/real.h"

#include <float.h>

/* An error of 5 % that lies all in mistimed edges is hit ten times by the most samples. With very many
   waveforms there are fewer, so that memory stays bounded. */
enum { MAX_SAMPLES = 4096, MIN_SAMPLES = 16, MAX_VALUES = 1 << 19 };

/* A swing below this part of the values is rounding. */
static const double ROUNDING = 1e-12;

/* A swing of so many absolute tolerances is a signal, and not noise. */
static const double SIGNAL = 1e3;

/* An error in proportion to the time has so many times the mean square in the later half. */
static const double DRIFT_RATIO = 7;

/* A swing has settled if the first half of the samples already covered this part of it. */
static const double SETTLED = 0.9;

/* A waveform whose swing has doubled within one of so many parts of the samples is not judged yet. */
enum { LATEST_PART = 16 };

/* A distortion is in doubt if its error is above the first part of it, and the second of the fundamental. */
static const double DOUBTFUL_DISTORTION = 0.2, NO_DISTORTION = 1e-10;

/* The waveforms that count over the same time. */
struct TraceWindow {
    double from, to;
    const Watched **members;
    int width, count, taken;
    double due; /* the time of the next sample */
    Sampler sampler;
    double *samples;               /* by time, and then by member */
    double *lows, *highs, *floors; /* by member; a swing counts as at least the floor */
};

static double sample_time(const TraceWindow *window, int k) {
    return k < window->count
               ? window->from + (window->to - window->from) * (k + hash_uniform((uint64_t)k)) / window->count
               : (double)INFINITY;
}

static void widen_ranges(TraceWindow *window, const double *values) {
    for (int i = 0; i < window->width; i++) {
        window->lows[i] = smaller(values[i], window->lows[i]);
        window->highs[i] = larger(values[i], window->highs[i]);
    }
}

/* The ends of the steps count toward the swing, since a narrow peak may fall between the samples. */
static void sample(TraceWindow *window, const Segment *segment, bool follows_peaks) {
    for (; window->due <= segment->to; window->due = sample_time(window, ++window->taken)) {
        const double *values = sampler_read(&window->sampler, segment, larger(window->due, segment->from));
        copy_reals(window->samples + (ptrdiff_t)window->taken * window->width, values, window->width);
        widen_ranges(window, values);
    }
    if (follows_peaks && segment->to >= window->from && segment->to <= window->to)
        widen_ranges(window, sampler_read(&window->sampler, segment, segment->to));
}

static bool take(Sink *sink, const Segment *segment) {
    Trace *trace = (Trace *)sink;
    const bool going =
        !trace->next || segment->to < trace->next->wake || trace->next->take(trace->next, segment);
    sink->wake = trace->next ? trace->next->wake : (double)INFINITY;
    for (TraceWindow *window = trace->windows; window < trace->windows + trace->window_count; window++) {
        sample(window, segment, sink->wants_checked_steps);
        sink->wake = smaller(sink->wake, window->due);
    }
    return going;
}

static double absolute_tolerance(Model *model, Expr value, const Settings *settings) {
    IntVec read = {0};
    bool in_amperes = true;
    graph_variables(&model->graph, value, &read);
    EACH (variable, read)
        in_amperes &= model_variable(model, *variable)->in_amperes;
    VEC_FREE(read);
    return in_amperes ? settings->abstol : settings->vntol;
}

static void window_init(TraceWindow *window, Trace *trace, Model *model, const Settings *settings) {
    Arena *arena = &trace->arena;
    Expr *values = ARENA_NEW(arena, Expr, window->width);
    window->samples = ARENA_NEW(arena, double, (size_t)window->count *(size_t)window->width);
    window->lows = ARENA_NEW(arena, double, window->width);
    window->highs = ARENA_NEW(arena, double, window->width);
    window->floors = ARENA_NEW(arena, double, window->width);
    for (int i = 0; i < window->width; i++) {
        values[i] = window->members[i]->value;
        window->lows[i] = INFINITY;
        window->highs[i] = -INFINITY;
        window->floors[i] = absolute_tolerance(model, values[i], settings);
    }
    window->sampler = sampler_create(arena, model, values, window->width, &trace->variables);
    window->due = sample_time(window, 0);
}

void trace_init(Trace *trace, Model *model, const WatchedVec *watched, const Settings *settings, Sink *next) {
    *trace = (Trace){.sink.take = take, .next = next};
    sampler_variables_init(&trace->variables, &trace->arena, model);
    for (int i = 0; next && i < next->count; i++)
        trace->variables.position[next->variables[i]] =
            VEC_PUSH(trace->variables.variables, next->variables[i]);
    const Watched **members = ARENA_NEW(&trace->arena, const Watched *, watched->count);
    trace->windows = ARENA_NEW(&trace->arena, TraceWindow, watched->count);
    const int count = (int)clamp((double)MAX_VALUES / watched->count, MIN_SAMPLES, MAX_SAMPLES);
    TraceWindow *window = NULL;
    EACH (each, *watched) {
        if (!window || each->from != window->from || each->to != window->to) {
            window = &trace->windows[trace->window_count++];
            *window = (TraceWindow){each->from, each->to, members, .count = count};
        }
        *members++ = each;
        window->width++;
    }
    for (int w = 0; w < trace->window_count; w++)
        window_init(&trace->windows[w], trace, model, settings);
    trace->sink.variables = trace->variables.variables.items;
    trace->sink.count = trace->variables.variables.count;
}

void trace_free(Trace *trace) {
    VEC_FREE(trace->variables.variables);
    arena_free(&trace->arena);
}

static double swing_of(const TraceWindow *window, int member) {
    const double low = window->lows[member], high = window->highs[member];
    return larger(larger(high - low, window->floors[member]), ROUNDING * larger(-low, high));
}

/* A probe that has no value is warned of elsewhere. */
static double sum_of_squares(const TraceWindow *own, const TraceWindow *other, int member, int first,
                             int end) {
    double sum = 0;
    for (ptrdiff_t k = first; k < end; k++) {
        const double difference =
            own->samples[k * own->width + member] - other->samples[k * own->width + member];
        sum += isfinite(difference) ? difference * difference : 0;
    }
    return sum;
}

static double sampled_swing(const TraceWindow *window, int member, int end) {
    double low = INFINITY, high = -INFINITY;
    for (ptrdiff_t k = 0; k < end; k++) {
        low = smaller(window->samples[k * window->width + member], low);
        high = larger(window->samples[k * window->width + member], high);
    }
    return high - low;
}

/* The foot of a wave front has a large error beside the little swing that there has been so far. */
static bool is_arriving(const TraceWindow *window, int member, int taken) {
    return taken < window->count && 2 * sampled_swing(window, member, taken - taken / LATEST_PART - 1) <
                                        sampled_swing(window, member, taken);
}

static Distortion compare_distortion(const TraceWindow *own, const TraceWindow *other, int member) {
    const int count = own->count;
    double *phases = NEW(double, 3 * count), *ours = phases + count, *theirs = ours + count;
    for (int k = 0; k < count; k++) {
        phases[k] = 2 * PI * own->members[member]->periods * (sample_time(own, k) - own->from) /
                    (own->to - own->from);
        ours[k] = own->samples[(ptrdiff_t)k * own->width + member];
        theirs[k] = other->samples[(ptrdiff_t)k * own->width + member];
    }
    const Distortion distortion =
        distortion_compare((PhaseSamples){count, phases, ours, theirs}, own->members[member]->harmonics);
    free(phases);
    return distortion;
}

static DoubtfulDistortion find_doubtful_distortion(const Trace *run, const Trace *companion, double factor) {
    DoubtfulDistortion doubtful = {0};
    double most = 0;
    for (int w = 0; w < run->window_count; w++) {
        const TraceWindow *own = &run->windows[w], *other = &companion->windows[w];
        for (int i = 0; i < own->width && smaller_int(own->taken, other->taken) == own->count; i++) {
            if (own->members[i]->harmonics < 2)
                continue;
            const Distortion distortion = compare_distortion(own, other, i);
            const double error = factor * distortion.difference;
            if (!(error > larger(DOUBTFUL_DISTORTION * distortion.thd, NO_DISTORTION)))
                continue;
            doubtful.count++;
            if (distortion.thd >= most)
                doubtful = (DoubtfulDistortion){doubtful.count, own->members[i]->name, error};
            most = larger(most, distortion.thd);
        }
    }
    return doubtful;
}

ErrorEstimate error_estimate(const Trace *run, const Trace *companion, double factor) {
    ErrorEstimate worst = {.distortion = find_doubtful_distortion(run, companion, factor)};
    for (int w = 0; w < run->window_count; w++) {
        const TraceWindow *own = &run->windows[w], *other = &companion->windows[w];
        const int taken = smaller_int(own->taken, other->taken), half = taken / 2;
        for (int i = 0; i < own->width && half; i++) {
            if (is_arriving(own, i, taken))
                continue;
            const double early = sum_of_squares(own, other, i, 0, half),
                         late = sum_of_squares(own, other, i, half, taken);
            const double scale = factor / swing_of(own, i), error = scale * sqrt((early + late) / taken);
            /* What grows faster than a drift is a burst. The RMS of a drift grows by this much for each half.
             */
            const double before = sqrt(early / half),
                         after = smaller(sqrt(late / (taken - half)), sqrt(DRIFT_RATIO) * before);
            const double growth = scale * larger(after - before, 0) / sqrt(3);
            const double projected = error + growth * (own->count - taken) / half;
            if (projected > worst.projected) {
                worst.projected = projected;
                worst.is_drifting = late > 2 * early && late < 2 * DRIFT_RATIO * early &&
                                    sampled_swing(own, i, half) > SETTLED * swing_of(own, i);
            }
            worst.has_moved |= swing_of(own, i) > SIGNAL * own->floors[i];
            if (!worst.name || error > worst.error) {
                worst.name = own->members[i]->name;
                worst.error = error;
            }
        }
    }
    return worst;
}

double error_holds_until(const Trace *run, const Trace *companion, double factor, double bound) {
    double until = INFINITY;
    for (int w = 0; w < run->window_count; w++) {
        const TraceWindow *own = &run->windows[w], *other = &companion->windows[w];
        const int taken = smaller_int(own->taken, other->taken);
        for (int i = 0; i < own->width; i++) {
            const double allowed = bound * swing_of(own, i) / factor;
            double sum = 0;
            int held = 0;
            for (int k = 0; k < taken; k++) {
                sum += sum_of_squares(own, other, i, k, k + 1);
                held = sum <= (k + 1) * allowed * allowed ? k + 1 : held;
            }
            until = smaller(until, held ? sample_time(own, held == own->count ? held : held - 1) : own->from);
        }
    }
    return until;
}
