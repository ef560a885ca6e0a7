/* The reduced initial guess (Jiang, "Waveform relaxation methods of nonlinear integral-differential-algebraic
   equations", section 5). The system is projected on one direction for its states and one for the rest, that
   pair is solved by Euler's method, and the size of its motion is carried through the iteration's Lipschitz
   bounds. */
#ifndef WRSIM_RELAX_REDUCED_GUESS_H
#define WRSIM_RELAX_REDUCED_GUESS_H

#include "relax/plan.h"
#include "step/state.h"

typedef enum Class { CLASS_STATE, CLASS_ALGEBRAIC, CLASSES } Class;

/* What to add to every unknown of each class, at even steps. */
enum { GUESS_STEPS = 100 };
typedef struct ReducedGuess {
    double at[GUESS_STEPS + 1][CLASSES];
} ReducedGuess;

static inline Class class_of(const Model *model, int variable) {
    return model_variable(model, variable)->role == ROLE_STATE ? CLASS_STATE : CLASS_ALGEBRAIC;
}

/* Where the projected system has no solution, the guess stays constant. */
ReducedGuess reduced_guess_make(const Plan *plan, const State *state, double from, double to);

#endif
