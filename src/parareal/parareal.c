#include "parareal/parareal.h"

#include "base/clock.h"
#include "base/real.h"
#include "parareal/coarse.h"
#include "parareal/jump.h"

#include <stdio.h>

/* A window whose start moves by less than this part of the tolerance is not solved again. */
static const double UNMOVED = 0.1;

typedef struct Stretch {
    Leg leg;
    State rough; /* the coarse result from the leg's start */
    bool has_rough, is_due;
    double jump; /* at its start */
} Stretch;

typedef struct Parareal {
    Propagator base;
    Course course;
    Crew *crew;
    PararealAccount *account;
    Sink *sink;
    Coarse coarse;
    Stretch *stretches;
    int count, front; /* the windows before the front are final, and have been sent */
    Leg next;         /* the start on its way through a sweep */
    State fine, rough;
} Parareal;

static bool has_failed(const Leg *leg) {
    return leg->failure.cause != CAUSE_NONE;
}

static void take_start(Leg *leg, const State *state) {
    state_copy(&leg->start, state);
    leg->charges.count = 0;
}

static void swap_starts(Leg *a, Leg *b) {
    const Leg kept = *a;
    a->start = b->start;
    a->charges = b->charges;
    b->start = kept.start;
    b->charges = kept.charges;
}

static void dispatch(Parareal *self, Leg *leg) {
    if (self->crew && self->crew->take(self->crew, leg))
        return;
#pragma omp task firstprivate(self, leg)
    leg_run(leg, &self->course);
}

static void predict_next(Parareal *self, const Stretch *stretch, bool is_first_sweep, bool has_fine,
                         bool has_rough) {
    const bool repeats_start = is_first_sweep && self->course.settings.pr_start == START_INITIAL;
    if (has_fine && has_rough && stretch->has_rough) {
        coarse_correct(&self->coarse, &self->fine, &self->rough, &stretch->rough, &self->next);
        return;
    }
    take_start(&self->next, repeats_start ? &self->stretches[0].leg.start
                            : has_fine    ? &self->fine
                            : has_rough   ? &self->rough
                                          : &stretch->leg.start);
    if (!has_fine)
        coarse_take_charges(&self->coarse, &self->next);
}

/* Gives a window its new start, sends it off, and goes on to the start of the next. Where the coarse solve
   fails, that is left uncorrected. */
static void pass_window(Parareal *self, int n, bool is_first_sweep) {
    Stretch *stretch = &self->stretches[n];
    Leg *leg = &stretch->leg;
    const bool has_fine = !is_first_sweep && !has_failed(leg);
    bool has_rough = coarse_begin(&self->coarse, &self->next);
    stretch->is_due = !has_fine || n == self->front ||
                      jump_between(&self->course, &leg->start, &self->next.start) > UNMOVED;
    self->next.from = leg->to;
    if (!stretch->is_due) {
        take_start(&self->next, &leg->end);
        return;
    }
    swap_starts(leg, &self->next);
    if (has_fine)
        state_copy(&self->fine, &leg->end);
    dispatch(self, leg);
    if (n + 1 == self->count)
        return;
    has_rough = has_rough && coarse_finish(&self->coarse, leg->to, &self->rough);
    predict_next(self, stretch, is_first_sweep, has_fine, has_rough);
    state_copy(&stretch->rough, &self->rough);
    stretch->has_rough = has_rough;
}

/* The fine solves begin as soon as the coarse sweep has given them their starts. */
static bool sweep(Parareal *self) {
    const bool is_first = !self->account->jumps.count;
    if (!is_first)
        take_start(&self->next, &self->stretches[self->front - 1].leg.end);
    self->next.from = self->stretches[self->front].leg.from;
    if (self->crew)
        self->crew->expect(self->crew, self->count - self->front);
#pragma omp parallel num_threads(settings_threads(&self->course.settings))
#pragma omp master
    {
        double seconds = 0;
        for (int n = self->front; n < self->count; n++) {
            const double began = clock_thread_seconds();
            pass_window(self, n, is_first);
            seconds += clock_thread_seconds() - began;
        }
        VEC_PUSH(self->account->coarse_seconds, seconds);
        if (self->crew)
            self->crew->release(self->crew);
    }
    return !self->crew || self->crew->collect(self->crew, &self->base.failure);
}

static void add_relaxation(RelaxationAccount *total, const RelaxationAccount *part) {
    const RelaxationAccount before = *total;
    if (!before.blocks) {
        *total = *part;
        total->updates = before.updates;
        EACH (update, part->updates)
            VEC_PUSH(total->updates, *update);
        return;
    }
    total->windows += part->windows;
    total->solves += part->solves;
    total->merges += part->merges;
    total->iterations = larger_int(total->iterations, part->iterations);
}

/* The RMS over the windows of the jumps at their starts. */
static double take_stock(Parareal *self) {
    double squares = 0;
    for (int n = 0; n < self->count; n++) {
        Stretch *stretch = &self->stretches[n];
        const bool solved = n >= self->front && stretch->is_due;
        VEC_PUSH(self->account->fine_seconds, solved ? stretch->leg.seconds : 0);
        if (solved) {
            effort_add(&self->base.effort, &stretch->leg.effort);
            add_relaxation(&self->account->relaxation, &stretch->leg.relaxation);
        }
        const Leg *earlier = n > self->front ? &stretch[-1].leg : NULL;
        stretch->jump = !earlier ? 0
                        : has_failed(earlier) || has_failed(&stretch->leg)
                            ? (double)INFINITY
                            : jump_between(&self->course, &stretch->leg.start, &earlier->end);
        squares += stretch->jump * stretch->jump;
    }
    return sqrt(squares / larger_int(self->count - 1, 1));
}

/* A failure counts only in a window whose start is final. */
static bool send_final_windows(Parareal *self, bool converged) {
    while (self->front < self->count && (converged || self->stretches[self->front].jump <= 1)) {
        Leg *leg = &self->stretches[self->front++].leg;
        self->base.failure = wave_replay(&leg->wave, self->sink)
                                 ? leg->failure
                                 : (Failure){.cause = CAUSE_SINK, .time = leg->to};
        VEC_FREE(leg->wave.data);
        if (self->base.failure.cause != CAUSE_NONE)
            return false;
    }
    return true;
}

static bool advance(Propagator *base, double end) {
    Parareal *self = (Parareal *)base;
    const int most_sweeps = self->course.settings.pr_maxiter ? self->course.settings.pr_maxiter : self->count;
    self->stretches[self->count - 1].leg.to = end;
    if (self->crew)
        self->crew->brief(self->crew, &self->course);
    while (self->account->jumps.count < most_sweeps) {
        const bool swept = sweep(self);
        const double jump = take_stock(self);
        if (!swept)
            return false;
        VEC_PUSH(self->account->jumps, jump);
        if (!send_final_windows(self, jump < 1) || self->front == self->count)
            return base->failure.cause == CAUSE_NONE;
    }
    base->failure = (Failure){.cause = CAUSE_STATED, .time = self->stretches[self->front].leg.from};
    snprintf(base->failure.words, sizeof base->failure.words,
             "Parareal has not converged in %d sweep%s: the jumps are still %.3g times the tolerance; raise "
             "--pr-maxiter or --pr-coarse-steps",
             most_sweeps, most_sweeps == 1 ? "" : "s", VEC_LAST(self->account->jumps));
    return false;
}

static bool begin(Propagator *base, const Start *start, Sink *sink) {
    Parareal *self = (Parareal *)base;
    const double span = self->course.whole->model->span;
    self->sink = sink;
    self->course.watched = sink->variables;
    self->course.watched_count = sink->count;
    self->next = leg_create(&self->course);
    for (int n = 0; n < self->count; n++) {
        self->stretches[n] = (Stretch){leg_create(&self->course), state_create(self->course.whole->model)};
        self->stretches[n].leg.from = span * n / self->count;
        self->stretches[n].leg.to = span * (n + 1) / self->count;
    }
    return serial_start(self->course.whole, &self->course.settings, start, sink, &self->next.start, base);
}

static void read_state(Propagator *base, State *state) {
    const Parareal *self = (Parareal *)base;
    state_copy(state, self->front ? &self->stretches[self->front - 1].leg.end : &self->next.start);
}

static void destroy(Propagator *base) {
    Parareal *self = (Parareal *)base;
    for (int n = 0; n < self->count; n++) {
        leg_free(&self->stretches[n].leg);
        state_free(&self->stretches[n].rough);
    }
    leg_free(&self->next);
    state_free(&self->fine);
    state_free(&self->rough);
    coarse_free(&self->coarse);
    free(self->stretches);
    free(self);
}

Propagator *parareal_create(const System *whole, const Settings *settings, Crew *crew,
                            PararealAccount *account) {
    const double window = whole->model->span / settings->parareal;
    Parareal *self = NEW(Parareal, 1);
    *self = (Parareal){{begin, advance, read_state, destroy},
                       {whole, *settings},
                       crew,
                       account,
                       .stretches = NEW(Stretch, settings->parareal),
                       .count = settings->parareal,
                       .fine = state_create(whole->model),
                       .rough = state_create(whole->model)};
    if (settings->step > 0)
        self->course.settings.step = window / ceil(window / settings->step * (1 - 1e-9));
    coarse_init(&self->coarse, &self->course, window);
    *account = (PararealAccount){self->count, settings_threads(settings) * (crew ? crew->processes : 1),
                                 self->coarse.classic};
    return &self->base;
}
