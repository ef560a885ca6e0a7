#include "parareal/forecast.h"

#include "envelope/envelope.h"
#include "parareal/jump.h"

/* Beyond its trial, it may integrate this part of what it has covered. */
static const double INTEGRATED_PART = 0.25;

/* A stride may pass several of the times, so the values are taken from its interpolated cycles. */
struct Forecast {
    Sink sink;
    const FineProblem *problem;
    Settings settings;
    Propagator *envelope;
    double began, trial;
    const RealVec *times;
    IntVec variables;
    RealVec values;   /* of those, at each time that has been passed */
    int passed, used; /* times */
};

/* The fine solves integrate every cycle, so this may skip whatever accuracy was asked for. */
static Settings settings_of(const FineProblem *problem) {
    Settings settings = problem->settings;
    settings.given = 0;
    settings.accuracy = 0;
    settings.method = (Method){FAMILY_AUTO};
    return settings;
}

bool forecast_is_possible(const FineProblem *problem) {
    const Settings settings = settings_of(problem);
    return envelope_may_help(problem->whole, &settings);
}

static bool take(Sink *sink, const Segment *segment) {
    Forecast *self = (Forecast *)sink;
    while (sink->wake <= segment->to) {
        VEC_RESIZE(self->values, (self->passed + 1) * sink->count);
        polynomial_sample(&segment->polynomial, segment->slots, sink->count, sink->wake,
                          self->values.items + (ptrdiff_t)self->passed * sink->count);
        sink->wake =
            ++self->passed < self->times->count ? self->times->items[self->passed] : (double)INFINITY;
    }
    return true;
}

Forecast *forecast_create(const FineProblem *problem, const FineSolve *first, const RealVec *times,
                          int trial_windows) {
    const System *whole = problem->whole;
    Forecast *self = NEW(Forecast, 1);
    *self = (Forecast){.problem = problem,
                       settings_of(problem),
                       .began = first->from,
                       whole->model->span * trial_windows / problem->settings.parareal,
                       times};
    for (int slot = 0; slot < whole->kept; slot++)
        if (slot >= whole->size || jump_is_differential(whole->model, whole->variables.items[slot]))
            VEC_PUSH(self->variables, whole->variables.items[slot]);
    self->sink = (Sink){take, self->variables.items, self->variables.count,
                        times->count ? times->items[0] : (double)INFINITY};
    self->envelope = envelope_create(whole, &self->settings);
    const Start start = fine_solve_start(first);
    self->envelope->begin(self->envelope, &start, &self->sink);
    return self;
}

void forecast_free(Forecast *forecast) {
    forecast->envelope->destroy(forecast->envelope);
    VEC_FREE(forecast->variables);
    VEC_FREE(forecast->values);
    free(forecast);
}

static bool is_worthwhile(const Forecast *self) {
    const double covered = self->envelope->now - self->began;
    return covered - self->envelope->skipped_time < self->trial + INTEGRATED_PART * covered;
}

bool forecast_next(Forecast *forecast, State *state) {
    Propagator *envelope = forecast->envelope;
    if (forecast->used == forecast->passed && envelope->failure.cause == CAUSE_NONE &&
        is_worthwhile(forecast))
        envelope->advance(envelope, forecast->problem->whole->model->span,
                          (Pause){forecast->sink.wake, INFINITY});
    if (forecast->used == forecast->passed)
        return false;
    envelope->read(envelope, state);
    const double *value = forecast->values.items + (ptrdiff_t)forecast->used++ * forecast->sink.count;
    EACH (variable, forecast->variables)
        state->values[*variable] = *value++;
    return true;
}
