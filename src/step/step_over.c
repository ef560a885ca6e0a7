#include "step/step_over.h"

#include "step/discontinuity.h"

enum { USES_AFTER_SUCCESS = 64, WAIT_AFTER_FAILURE = 8, SHORTENINGS = 3 };
static const double SHORTENING = 0.25;

/* Two steps of implicit Euler miss a decaying mode by an eighth of its size at most. A lost pulse is missed
   whole, and may add up from event to event. So beside that, all the events of the run share one tolerance,
   if they are so many steps apart. */
static const double OF_THE_EXCURSION = 0.25, STEPS_BETWEEN_EVENTS = 50;

/* An error of the whole range lasts as long as this part of the slack of a brief step allows. */
static const double OF_THE_SLACK = 4;

/* The rows within the crossing show its far side. That may cost a probe as much, in the mean square, as its
   tolerance does over so many usual steps. */
static const double BORNE_STEPS = 16;

void step_over_init(StepOver *step_over, Dae *dae) {
    *step_over = (StepOver){.start = dae_vector(dae),
                            .result = dae_vector(dae),
                            .excursion = dae_vector(dae),
                            .squares = dae_vector(dae)};
}

static void conclude(StepOver *step_over, bool agrees) {
    StepOverRecord *record = &step_over->on_trial->step_over;
    *record =
        agrees ? (StepOverRecord){(float)step_over->length, USES_AFTER_SUCCESS, record->shortenings}
               : (StepOverRecord){0, WAIT_AFTER_FAILURE, (uint8_t)((record->shortenings + 1) % SHORTENINGS)};
    step_over->on_trial = NULL;
}

/* Makes the wide crossing, and takes it back. */
static void begin_trial(StepOver *step_over, Initializer *initializer, Restart *kind, double length,
                        double stop) {
    Dae *dae = initializer->dae;
    const int size = dae->system->size;
    step_over->on_trial = kind;
    step_over->length = length;
    if (!discontinuity_try_wide(initializer, stop, length)) {
        conclude(step_over, false);
        return;
    }
    step_over->end = trial(dae)->time;
    copy_reals(step_over->start, newest(dae)->x, size);
    copy_reals(step_over->result, trial(dae)->x, size);
    clear_reals(step_over->excursion, size);
    clear_reals(step_over->squares, size);
    step_over->watched_to = newest(dae)->time;
}

double step_over_begin(StepOver *step_over, Initializer *initializer, Restart *kind, double mean_step,
                       double stop) {
    Dae *dae = initializer->dae;
    const double longest = OF_THE_SLACK * dae->settings->unobserved_reltol * mean_step;
    StepOverRecord *record = &kind->step_over;
    /* The wide crossing would have mistimed this one. */
    if (step_over->on_trial)
        conclude(step_over, false);
    /* Delays and other blocks would take the crossing for an instant. */
    if (longest <= discontinuity_width(dae) || dae->memory.count || dae->block_inputs)
        return 0;
    if (record->passes_left) {
        record->passes_left--;
        return smaller((double)record->length, longest);
    }
    step_over->mean_step = mean_step;
    begin_trial(step_over, initializer, kind, longest * pow(SHORTENING, record->shortenings), stop);
    return 0;
}

/* Whether a probe would lose no peak, and little in the mean square. */
static bool is_unseen(const StepOver *step_over, int unknown, double value, double tolerance) {
    const double start = step_over->start[unknown], result = step_over->result[unknown];
    return value >= smaller(start, result) - tolerance && value <= larger(start, result) + tolerance &&
           step_over->squares[unknown] <= tolerance * tolerance * BORNE_STEPS * step_over->mean_step;
}

void step_over_watch(StepOver *step_over, Dae *dae, int points) {
    const Polynomial polynomial =
        history_polynomial(&dae->history, 0, smaller_int(points, dae->history.count));
    const double now = smaller(newest(dae)->time, step_over->end);
    const bool has_ended = now == step_over->end;
    const double share = STEPS_BETWEEN_EVENTS * step_over->mean_step / dae->system->model->span;
    bool agrees = true;
    for (int i = 0; i < dae->system->size && agrees; i++) {
        const double value = polynomial_value(&polynomial, i, now), miss = fabs(value - step_over->result[i]),
                     tolerance = dae->tolerances.floors[NORM_LOCAL_ERROR][i];
        step_over->excursion[i] = larger(step_over->excursion[i], fabs(value - step_over->start[i]));
        step_over->squares[i] += miss * miss * (now - step_over->watched_to);
        agrees = (!system_variable(dae->system, i)->observed || is_unseen(step_over, i, value, tolerance)) &&
                 (!has_ended || miss <= OF_THE_EXCURSION * step_over->excursion[i] + share * tolerance);
    }
    step_over->watched_to = now;
    if (has_ended || !agrees)
        conclude(step_over, agrees);
}
