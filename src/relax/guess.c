/* The initial guess: the waveforms that a window's first sweep reads. It is constant, zero or Jiang's reduced
   guess. */
#include "relax/exchange.h"

#include "relax/reduced_guess.h"

/* Modes always stay as they are. */
static double *append_constant(Subsystem *subsystem, double time) {
    double *values = waveform_append(&subsystem->published, time, 2);
    copy_reals(values, samples_values(&subsystem->solved, subsystem->origin), subsystem->variables.count);
    return values;
}

static void append_reduced(Subsystem *subsystem, Window window, const ReducedGuess *reduced) {
    const Model *model = subsystem->system->model;
    for (int k = 1; k <= GUESS_STEPS; k++) {
        double *values = append_constant(
            subsystem,
            k < GUESS_STEPS ? window.from + (window.to - window.from) * k / GUESS_STEPS : window.to);
        for (int column = 0; column < subsystem->subdomain.owned; column++)
            if (model_is_named(model, subsystem->variables.items[column]))
                values[column] += reduced->at[k][class_of(model, subsystem->variables.items[column])];
    }
}

void guess_waveforms(Workers *workers, Window window, const State *state) {
    const WrGuess guess = workers->settings->wr_guess;
    ReducedGuess reduced = {0};
    exchange_call(workers, CALL_GUESS, &window, sizeof window);
    if (guess == GUESS_REDUCED && workers->plan)
        reduced = reduced_guess_make(workers->plan, state, window.from, window.to);
    if (guess == GUESS_REDUCED && workers->ranks) {
        Archive archive = exchange_open(workers);
        ARCHIVE(&archive, reduced);
        exchange_close(workers);
    }
    workers->window = window;
    workers->anderson.sweeps = 0;
    EACH_OWN (subsystem, workers) {
        subsystem_reset(subsystem, window);
        if (guess == GUESS_REDUCED) {
            append_reduced(subsystem, window, &reduced);
        } else if (guess == GUESS_ZERO) {
            clear_reals(append_constant(subsystem, window.from), subsystem->subdomain.owned);
            clear_reals(append_constant(subsystem, window.to), subsystem->subdomain.owned);
        } else {
            append_constant(subsystem, window.to);
        }
        boundary_find_breakpoints(subsystem);
    }
    exchange_boundaries(workers);
}
