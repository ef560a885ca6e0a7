#include "envelope/envelope.h"

#include "base/real.h"
#include "envelope/stride.h"
#include "step/monitor.h"

/* In cycles: the shortest stride, the least room that is worth a beginning, and the first wait for another.
 */
enum { SHORTEST_STRIDE = 3, FEWEST_CYCLES = 24, FIRST_WAIT = 12 };

/* As parts of the run: the longest period of a clock, and the first wait for an oscillator, whose period is
   not known yet. */
static const double LONGEST_PERIOD = 1.0 / 96, FIRST_FREE_WAIT = 1.0 / 128;

/* A stride may cover this part of the run, or so many cycles. */
static const double LONGEST_STRIDE = 0.04, ALLOWED_CYCLES = 16;

/* Bounds on the ratio of one stride to the last. */
static const double MOST_GROWTH = 2, MOST_SHRINK = 0.25, LEAST_SHRINK = 0.8, SHRINK_AFTER_FAILURE = 0.5;

/* Skipping begins once the shortest stride would have had so small an error, within so many tries. */
static const double PROMISING_ERROR = 0.5;
enum { MAX_TRIES = MAX_CYCLES + 1 };

/* A cycle from other charges is given up at so many times the usual work. */
static const double MOST_WORK = 8;

/* Cycles that are integrated in vain may be this part of those so far and of half the run, beyond those that
 * have been saved. */
static const double WASTED_PART = 0.03;

/* Carrying so many changes through a cycle costs as much as integrating it. */
enum { CHANGES_FOR_A_CYCLE = 8 };

/* A larger circuit seldom repeats itself, and its Jacobian takes too long. */
enum { LARGEST_SIZE = 1000 };

typedef struct Envelope {
    Propagator base;
    const Settings *settings;
    Propagator *serial;
    Stepper *stepper;
    Arena arena;
    Clock clock;
    CycleRecorder recorder;
    Stride stride;
    bool is_skipping;
    bool has_moved; /* the stepper does not stand where the run does */
    int failures;   /* strides in a row */
    double length;  /* of the next stride, in cycles */
    double began, resume_at, wait;
    double until; /* a slow source has a breakpoint, or the run ends */
    long skipped, wasted;
    long event_correction; /* those in skipped cycles, less those in wasted ones */
    double cycle_work;
} Envelope;

static Clock clock_of(const System *system) {
    return clock_find(system, LONGEST_PERIOD * system->model->span);
}

bool envelope_may_help(const System *system, const Settings *settings) {
    if (!settings_may_economize(settings) || settings->tmax > 0 || settings->shortest_step > 0 ||
        settings->method.family != FAMILY_AUTO || system->memories.count || system->size >= LARGEST_SIZE)
        return false;
    const bool is_nonlinear = system->groups.count || system->switches.count;
    return (is_nonlinear || !clock_of(system).is_free) && !model_reads_time(system->model);
}

static const Statistics *spent(const Envelope *self) {
    return stepper_statistics(self->stepper);
}

static long last_cycle(const Envelope *self) {
    return clock_last_cycle(&self->clock, self->until - self->clock.period / 2);
}

static void move_back(Envelope *self) {
    if (self->has_moved)
        stepper_move(self->stepper, self->base.now, self->stride.charges);
    self->has_moved = false;
}

static bool step_serially(Envelope *self, double end, Pause pause) {
    move_back(self);
    const bool going = stepper_advance(self->stepper, end, pause, self->stride.sink);
    self->base.now = stepper_time(self->stepper);
    return going;
}

static void give_up_until(Envelope *self, double time) {
    self->stride.kept = self->failures = 0;
    self->is_skipping = false;
    self->resume_at = time;
}

static void back_off(Envelope *self) {
    const double loss = (double)(self->wasted - self->skipped) * self->clock.period;
    give_up_until(
        self, larger(self->base.now + self->wait, loss / WASTED_PART - self->clock.system->model->span / 2));
    self->wait *= 2;
}

static Pause bound_on_work(const Envelope *self) {
    return (Pause){INFINITY, MOST_WORK * self->cycle_work};
}

/* Integrates every cycle up to that one, and sees whether they could have been skipped. */
static bool integrate_to(Envelope *self, long number, Pause pause) {
    Stride *stride = &self->stride;
    Cycle *tried = stride_tried(stride);
    move_back(self);
    for (long next = stride->kept ? stride_newest(stride)->number + 1 : number; next <= number; next++) {
        const double work = spent(self)->work;
        tried->number = next;
        const bool is_whole = cycle_record(&self->recorder, tried, pause, stride->sink);
        self->base.now = stepper_time(self->stepper);
        if (!is_whole) {
            back_off(self);
            return stepper_failure(self->stepper)->cause == CAUSE_NONE;
        }
        self->cycle_work = spent(self)->work - work;
    }
    self->is_skipping =
        stride_is_regular(stride) && stride_interpolation_error(stride).size <= PROMISING_ERROR;
    stride_keep(stride);
    self->length = SHORTEST_STRIDE + self->is_skipping;
    self->failures = self->is_skipping && !self->base.may_not_skip ? 0 : self->failures + 1;
    if (self->failures > MAX_TRIES)
        back_off(self);
    return true;
}

static bool renew_jacobian(Envelope *self) {
    CycleMap *map = &self->stride.map;
    const long carried = map->carried;
    stepper_charge_scales(self->stepper, map->sizes, map->tolerances);
    cycle_map_linearize(map, self->stride.cycles[1]);
    self->wasted += 1 + (map->carried - carried) / CHANGES_FOR_A_CYCLE;
    map->is_valid = map->is_valid && !cycle_map_nearly_alternates(map);
    return map->is_valid;
}

static void reject(Envelope *self, double next_length) {
    self->wasted++;
    self->failures++;
    self->event_correction -= stride_tried(&self->stride)->events;
    self->length = larger(next_length, SHORTEST_STRIDE);
    if (next_length >= SHORTEST_STRIDE)
        return;
    self->stride.map.is_valid = self->is_skipping = false;
    if (self->wasted > self->skipped)
        back_off(self);
}

static bool accept(Envelope *self, int order, double next_length) {
    const Cycle *tried = stride_tried(&self->stride);
    const long skipped = tried->number - stride_newest(&self->stride)->number - 1;
    self->skipped += skipped;
    self->event_correction += skipped * tried->events;
    self->length = larger(next_length, SHORTEST_STRIDE);
    self->failures = 0;
    self->wait = FIRST_WAIT * self->clock.period;
    self->base.skipped_time += (double)skipped * self->clock.period;
    self->base.now = stride_end(&self->stride, order);
    if (stride_accept(&self->stride, order))
        return true;
    self->base.failure = (Failure){.cause = CAUSE_SINK, .time = self->base.now};
    return false;
}

static bool skip_to(Envelope *self, long number) {
    Stride *stride = &self->stride;
    const double length = (double)(number - stride_newest(stride)->number);
    self->has_moved = true;
    if (cycle_map_is_stale(&stride->map, stride_newest(stride)) && !renew_jacobian(self)) {
        back_off(self);
        return true;
    }
    stride_tried(stride)->number = number;
    stride_predict(stride);
    if (!cycle_record(&self->recorder, stride_tried(stride), bound_on_work(self), NULL) ||
        !stride_is_regular(stride) || !stride_is_clear(stride)) {
        reject(self, SHRINK_AFTER_FAILURE * length);
        return true;
    }
    const StrideError interpolation = stride_interpolation_error(stride);
    StrideError prediction = {0};
    const double correction = stride_correct(stride, &prediction),
                 ratio = smaller(stride_ratio(interpolation), stride_ratio(prediction));
    if (correction <= 1 && interpolation.size <= 1 && stride_end(stride, interpolation.order) < self->until)
        return accept(self, interpolation.order, length * smaller(ratio, self->failures ? 1 : MOST_GROWTH));
    reject(self, length * clamp(ratio, MOST_SHRINK, LEAST_SHRINK));
    return true;
}

/* An oscillator's first cycle begins here, and must leave room for many more. */
static bool find_oscillation(Envelope *self) {
    Clock *clock = &self->clock;
    const double now = self->base.now;
    self->until = smaller(self->until, clock_steady_until(clock, now));
    const double longest =
        smaller((self->until - now) / FEWEST_CYCLES, clock_longest_stride(clock) / SHORTEST_STRIDE);
    clock->section = section_through(self->stepper);
    self->stride.map.is_valid = false;
    return integrate_to(self, 0, (Pause){now + longest, WORK_BETWEEN_REPORTS});
}

static bool find_clock(Envelope *self) {
    const Clock *clock = &self->clock;
    const long first = clock_first_cycle(clock, self->base.now);
    self->until = smaller(self->until, clock_steady_until(clock, clock_time(clock, first)));
    if (last_cycle(self) >= first + FEWEST_CYCLES)
        return step_serially(self, clock_time(clock, first), NO_PAUSE) && integrate_to(self, first, NO_PAUSE);
    give_up_until(self, self->until);
    return true;
}

/* Keeps a first cycle, if the run is worth that and the sources leave room. The run's last steps are serial.
 */
static bool begin_keeping(Envelope *self, double end) {
    const double now = self->base.now;
    self->until = end;
    if (self->skipped ||
        spent(self)->work * self->clock.system->model->span >= CHEAP_WORK * (now - self->began))
        return self->clock.is_free ? find_oscillation(self) : find_clock(self);
    give_up_until(self, 2 * now - self->began);
    return true;
}

/* The last two strides share the way evenly. */
static bool take_stride(Envelope *self) {
    const Clock *clock = &self->clock;
    const double longest =
        smaller(larger(LONGEST_STRIDE * clock->system->model->span, ALLOWED_CYCLES * clock->period),
                clock_longest_stride(clock));
    const long newest = stride_newest(&self->stride)->number, room = last_cycle(self) - newest,
               length = lround(smaller(self->length, longest / clock->period));
    if (room < SHORTEST_STRIDE || length < SHORTEST_STRIDE) {
        give_up_until(self, self->until + clock->period);
        return true;
    }
    const long number = newest + (room <= length ? room : room < 2 * length ? (room + 1) / 2 : length);
    return self->is_skipping && !self->base.may_not_skip ? skip_to(self, number)
                                                         : integrate_to(self, number, bound_on_work(self));
}

static bool conclude(Envelope *self, bool going) {
    self->base.statistics = *spent(self);
    self->base.statistics.events += self->event_correction;
    self->base.statistics.skipped_cycles = self->skipped;
    if (!going && self->base.failure.cause == CAUSE_NONE) {
        self->base.failure = *stepper_failure(self->stepper);
        self->base.now = stepper_time(self->stepper);
    }
    return going;
}

static bool advance(Propagator *base, double end, Pause pause) {
    Envelope *self = (Envelope *)base;
    const double last_work = spent(self)->work + pause.work,
                 stop = smaller(end - time_resolution(self->clock.system->model), pause.time);
    bool going = true;
    while (going && base->now < stop && spent(self)->work < last_work)
        if (self->stride.kept)
            going = take_stride(self);
        else if (base->now < self->resume_at)
            going = step_serially(self, end,
                                  (Pause){smaller(stop, self->resume_at), last_work - spent(self)->work});
        else
            going = begin_keeping(self, end);
    return conclude(self, going);
}

static bool begin(Propagator *base, const Start *start, Sink *sink) {
    Envelope *self = (Envelope *)base;
    stride_init(&self->stride, &self->arena, &self->clock, self->settings, self->stepper, sink);
    cycle_recorder_init(&self->recorder, &self->arena, &self->clock, self->stepper, sink);
    self->wait = self->clock.is_free ? FIRST_FREE_WAIT * self->clock.system->model->span
                                     : FIRST_WAIT * self->clock.period;
    self->resume_at = start->time + self->wait;
    base->now = self->began = start->time;
    return conclude(self, self->serial->begin(self->serial, start, sink));
}

/* After a rejected stride, that is the state at the end of the cycle that was tried. */
static void read_state(Propagator *base, State *state) {
    stepper_read(((Envelope *)base)->stepper, INT_MAX, state);
}

static int busiest_variable(Propagator *base) {
    return stepper_busiest_variable(((Envelope *)base)->stepper);
}

static void destroy(Propagator *base) {
    Envelope *self = (Envelope *)base;
    self->serial->destroy(self->serial);
    stride_free(&self->stride);
    arena_free(&self->arena);
    free(self);
}

Propagator *envelope_create(const System *system, const Settings *settings) {
    Envelope *self = NEW(Envelope, 1);
    *self = (Envelope){{begin, advance, read_state, destroy, .busiest_variable = busiest_variable},
                       settings,
                       serial_create(system, settings, 1),
                       .clock = clock_of(system)};
    self->stepper = serial_stepper(self->serial);
    return &self->base;
}
