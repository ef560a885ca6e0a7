#include "parareal/sweep.h"

#include "base/clock.h"
#include "base/real.h"
#include "parareal/balance.h"
#include "parareal/forecast.h"
#include "parareal/jump.h"

/* A window whose start moves by less than this fraction of the tolerance is not solved again. */
static const double NEGLIGIBLE_JUMP = 0.1;

static bool has_failed(const FineSolve *fine_solve) {
    return fine_solve->failure.cause != CAUSE_NONE;
}

static void take_start(FineSolve *fine_solve, const State *state) {
    state_copy(&fine_solve->start, state);
    fine_solve->charges.count = 0;
}

static void swap_starts(FineSolve *a, FineSolve *b) {
    const FineSolve kept = *a;
    a->start = b->start;
    a->charges = b->charges;
    b->start = kept.start;
    b->charges = kept.charges;
}

static void dispatch(Parareal *self, FineSolve *fine_solve) {
    if (self->workers && self->workers->submit(self->workers, fine_solve))
        return;
#pragma omp task firstprivate(self, fine_solve) depend(out : fine_solve->end)
    fine_solve_run(fine_solve, &self->problem);
}

static void await(Parareal *self, FineSolve *fine_solve) {
    if (self->workers)
        self->workers->await(self->workers, fine_solve);
#pragma omp task if (false) depend(in : fine_solve->end)
    (void)fine_solve;
}

static void predict_next(Parareal *self, const TimeSlice *slice, bool is_first_sweep, bool has_fine,
                         bool has_coarse) {
    const bool repeats_start = is_first_sweep && self->problem.settings.pr_start == START_INITIAL;
    if (has_fine && has_coarse && slice->has_coarse) {
        coarse_correct(&self->coarse, &self->fine, &self->coarse_end, &slice->coarse_end, &self->next);
        return;
    }
    take_start(&self->next, repeats_start ? &self->slices[0].fine_solve.start
                            : has_fine    ? &self->fine
                            : has_coarse  ? &self->coarse_end
                                          : &slice->fine_solve.start);
    if (!has_fine)
        coarse_take_charges(&self->coarse, &self->next);
}

/* Gives a window its new start, dispatches its fine solve, and predicts the start of the next. Where the
   coarse solve fails, that start is left uncorrected. */
static void pass_window(Parareal *self, int n, bool is_first_sweep) {
    TimeSlice *slice = &self->slices[n];
    FineSolve *fine_solve = &slice->fine_solve;
    const bool has_fine = !is_first_sweep && !has_failed(fine_solve);
    bool has_coarse = coarse_begin(&self->coarse, &self->next);
    slice->is_due = !has_fine || n == self->front || fine_solve->is_rough ||
                    jump_between(&self->problem, fine_solve->from, &fine_solve->start, &self->next.start) >
                        NEGLIGIBLE_JUMP;
    self->next.from = fine_solve->to;
    if (!slice->is_due) {
        take_start(&self->next, &fine_solve->end);
        return;
    }
    swap_starts(fine_solve, &self->next);
    if (has_fine)
        state_copy(&self->fine, &fine_solve->end);
    fine_solve->is_speculative = n > self->front;
    fine_solve->is_rough = is_first_sweep && n > self->front && chooses_its_sweeps(self);
    dispatch(self, fine_solve);
    if (n + 1 == self->count)
        return;
    has_coarse = has_coarse && !self->statistics->uses_forecast &&
                 coarse_finish(&self->coarse, fine_solve, &self->coarse_end);
    predict_next(self, slice, is_first_sweep, has_fine, has_coarse);
    state_copy(&slice->coarse_end, &self->coarse_end);
    slice->has_coarse = has_coarse;
}

static void begin_sweep(Parareal *self, int after) {
    if (VEC_PUSH(self->statistics->coarse_seconds, 0))
        take_start(&self->next, &self->slices[self->front - 1].fine_solve.end);
    VEC_PUSH(self->statistics->begun_after, after);
    self->next.from = self->slices[self->front].fine_solve.from;
    self->passed = self->front;
    /* The number of sweeps is not known, so one more is always expected. */
#pragma omp critical(progress)
    self->progress.expected = self->progress.done + 2 * (self->problem.whole->model->span - self->next.from) /
                                                        (self->workers ? self->workers->processes : 1);
    if (self->workers)
        self->workers->begin_sweep(self->workers, self->count - self->front);
}

/* The fine solves begin as soon as the coarse sweep has given them their starts. */
static void sweep_up_to(Parareal *self, int end) {
    const double began = clock_thread_seconds();
    for (; self->passed < end; self->passed++)
        pass_window(self, self->passed, self->statistics->coarse_seconds.count == 1);
    VEC_LAST(self->statistics->coarse_seconds) += clock_thread_seconds() - began;
    if (self->workers && end == self->count)
        self->workers->flush(self->workers);
}

void sweep_by_coarse(Parareal *self) {
    begin_sweep(self, 0);
    sweep_up_to(self, self->count);
}

static void add_relaxation(RelaxationStatistics *total, const RelaxationStatistics *part) {
    const RelaxationStatistics before = *total;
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
    total->fallback_time = total->has_fallen_back ? total->fallback_time : part->fallback_time;
    total->has_fallen_back |= part->has_fallen_back;
    total->iterations = larger_int(total->iterations, part->iterations);
}

static void add_statistics(Parareal *self, const FineSolve *fine_solve) {
    statistics_add(&self->base.statistics, &fine_solve->statistics);
    add_relaxation(&self->statistics->relaxation, &fine_solve->relaxation);
}

/* Waits for a window's result, and returns the jump at its start. */
static double measure_jump(Parareal *self, int n, int front) {
    TimeSlice *slice = &self->slices[n];
    const bool solved = n >= front && slice->is_due;
    if (solved) {
        await(self, &slice->fine_solve);
        add_statistics(self, &slice->fine_solve);
    }
    VEC_PUSH(self->statistics->fine_seconds, solved ? slice->fine_solve.seconds : 0);
    const FineSolve *earlier = n > front ? &slice[-1].fine_solve : NULL;
    const State start = fine_solve_settled_start(&slice->fine_solve);
    return slice->jump = !earlier ? 0
                         : has_failed(earlier) || has_failed(&slice->fine_solve)
                             ? (double)INFINITY
                             : jump_between(&self->problem, earlier->to, &start, &earlier->end);
}

/* A failure counts only in a window whose start is final. */
static bool send_final_windows(Parareal *self, bool converged) {
    while (self->front < self->count && !self->slices[self->front].fine_solve.is_rough &&
           (converged || self->slices[self->front].jump <= 1)) {
        FineSolve *fine_solve = &self->slices[self->front++].fine_solve;
        self->base.failure = waveform_replay(&fine_solve->wave, self->sink)
                                 ? fine_solve->failure
                                 : (Failure){.cause = CAUSE_SINK, .time = fine_solve->to};
        self->base.now = fine_solve->to;
        balance_record(&self->statistics->profile, fine_solve);
        VEC_FREE(fine_solve->wave.data);
        if (self->base.failure.cause != CAUSE_NONE)
            return false;
    }
    return true;
}

bool sweep_collect(Parareal *self, bool may_go_on) {
    const int front = self->front, gaps = larger_int(self->count - 1, 1);
    double squares = 0;
    bool goes_on = false;
    for (int n = 0; n < self->count; n++) {
        const double jump = measure_jump(self, n, front);
        squares += jump * jump;
        const bool is_unfinished = squares > gaps || self->slices[n].fine_solve.is_rough;
        if (!goes_on && may_go_on && is_unfinished && self->base.failure.cause == CAUSE_NONE &&
            send_final_windows(self, false)) {
            goes_on = true;
            begin_sweep(self, n);
        }
        if (goes_on)
            sweep_up_to(self, n + 1 < self->count ? n : self->count);
    }
    VEC_PUSH(self->statistics->jumps, sqrt(squares / gaps));
    if (!goes_on && self->base.failure.cause == CAUSE_NONE)
        send_final_windows(self, squares <= gaps);
    return goes_on;
}

static void pass_with_forecast(Parareal *self, int n) {
    TimeSlice *slice = &self->slices[n];
    FineSolve *fine_solve = &slice->fine_solve;
    self->next.from = fine_solve->from;
    if (n > self->front)
        coarse_take_charges(&self->coarse, &self->next);
    swap_starts(fine_solve, &self->next);
    slice->is_due = true;
    slice->has_coarse = fine_solve->is_rough = false;
    fine_solve->is_speculative = n > self->front;
    dispatch(self, fine_solve);
}

void sweep_by_forecast(Parareal *self) {
    begin_sweep(self, self->count - 1);
    const double began = clock_thread_seconds();
    RealVec times = {0};
    for (int n = self->front + 1; n < self->count; n++) {
        VEC_PUSH(times, self->slices[n].fine_solve.from);
        self->slices[n].is_due = false;
    }
    Forecast *forecast = forecast_create(&self->problem, &self->next, &times,
                                         self->coarse_sweeps ? self->coarse_sweeps : 2 + self->count / 4);
    do
        pass_with_forecast(self, self->passed++);
    while (self->passed < self->count && forecast_next(forecast, &self->next.start));
    self->statistics->uses_forecast = self->passed == self->count;
    forecast_free(forecast);
    VEC_FREE(times);
    VEC_LAST(self->statistics->coarse_seconds) += clock_thread_seconds() - began;
    if (self->workers)
        self->workers->flush(self->workers);
}

void sweep_serially(Parareal *self) {
    PararealStatistics *statistics = self->statistics;
    statistics->has_fallen_back = true;
    statistics->fallback_time = self->slices[self->front].fine_solve.from;
    for (int n = self->front; n < self->count; n++)
        self->slices[n].jump = INFINITY;
    do {
        TimeSlice *slice = &self->slices[self->front];
        take_start(&slice->fine_solve, &slice[-1].fine_solve.end);
        slice->fine_solve.is_speculative = slice->fine_solve.is_rough = false;
        fine_solve_run(&slice->fine_solve, &self->problem);
        add_statistics(self, &slice->fine_solve);
        statistics->fallback_seconds += slice->fine_solve.seconds;
        slice->jump = 0;
    } while (send_final_windows(self, false) && self->front < self->count);
}
