/* The waves that a window's first sweep reads. */
#include "relax/team.h"

#include "relax/reduced.h"

/* Modes always stay as they are. */
static double *append_level(Part *part, double time) {
    double *values = wave_append(&part->offered, time, 2);
    copy_reals(values, trail_values(&part->solved, part->origin), part->variables.count);
    return values;
}

static void append_envelope(Part *part, Window window, const Envelope *envelope) {
    const Model *model = part->system->model;
    for (int k = 1; k <= ENVELOPE_STEPS; k++) {
        double *values = append_level(part, k < ENVELOPE_STEPS
                                                ? window.from + (window.to - window.from) * k / ENVELOPE_STEPS
                                                : window.to);
        for (int column = 0; column < part->territory->owned; column++)
            if (model_is_named(model, part->variables.items[column]))
                values[column] += envelope->at[k][class_of(model, part->variables.items[column])];
    }
}

void team_guess(Team *team, Window window, const State *state) {
    const WrGuess guess = team->plan->settings->wr_guess;
    Envelope envelope;
    if (guess == GUESS_REDUCED)
        envelope = reduced_envelope(team->plan, state, window.from, window.to);
    for (Part *part = team->parts; part < team->parts + team->count; part++) {
        part_reset(part, window);
        if (guess == GUESS_REDUCED) {
            append_envelope(part, window, &envelope);
        } else if (guess == GUESS_ZERO) {
            clear_reals(append_level(part, window.from), part->territory->owned);
            clear_reals(append_level(part, window.to), part->territory->owned);
        } else {
            append_level(part, window.to);
        }
        part_survey(part);
    }
}
