#include "relax/reduced_guess.h"

#include "base/real.h"
#include "step/stepper.h"
#include "system/compile.h"

/* Lipschitz bounds of a stiff system would make the guess explode. */
static const double LARGEST_AMPLIFICATION = 10;

/* The model with x = x0 + a u for each class, a defect r added to each equation, and u . r = 0. */
typedef struct ReducedSystem {
    Model model; /* shares all but its variables and terms with the original */
    int amplitudes[CLASSES];
    double lengths[CLASSES]; /* of u */
} ReducedSystem;

static int add_unknown(Model *model) {
    const int added = model_add_variable(model, VARIABLE_OUTPUT);
    model_variable(model, added)->role = ROLE_INDEX_2;
    return added;
}

static void project(ReducedSystem *projection, const System *whole, const double *values) {
    const Model *original = whole->model;
    Model *model = &projection->model;
    *model = *original;
    model->variables = (__typeof__(model->variables)){0};
    model->terms = (__typeof__(model->terms)){0};
    EACH (variable, original->variables)
        VEC_PUSH(model->variables, *variable);
    EACH (term, original->terms)
        VEC_PUSH(model->terms, *term);
    bool present[CLASSES] = {false}, moved[CLASSES] = {false};
    for (int i = 0; i < whole->size; i++) {
        const int v = whole->variables.items[i];
        present[class_of(model, v)] |= model_is_named(model, v);
        moved[class_of(model, v)] |= model_is_named(model, v) && values[v] != 0;
    }
    for (int c = 0; c < CLASSES; c++) {
        projection->amplitudes[c] = add_unknown(model);
        model_add_term(model, grounded(projection->amplitudes[c]), grounded(projection->amplitudes[c]),
                       !present[c], 0);
    }
    for (int i = 0; i < whole->size; i++) {
        const int v = whole->variables.items[i];
        const Class own = class_of(model, v);
        if (!model_is_named(model, v))
            continue;
        const int defect = add_unknown(model), amplitude = projection->amplitudes[own];
        const double u = moved[own] ? values[v] : 1;
        projection->lengths[own] = hypot(projection->lengths[own], u);
        model_add_term(model, grounded(model_variable(model, v)->row), grounded(defect), 1, 0);
        model_add_term(model, grounded(defect), grounded(v), 1, 0);
        model_add_term(model, grounded(defect), grounded(amplitude), -u, 0);
        model_add_term(model, grounded(defect), grounded(UNITY), -values[v], 0);
        model_add_term(model, grounded(amplitude), grounded(defect), u, 0);
    }
}

/* The sizes of x' and of y - y0 along the projected solution. */
static ReducedGuess projected_motion(const Plan *plan, const State *state, double from, double to) {
    ReducedSystem projection = {0};
    project(&projection, plan->whole, state->values);
    Compiler compiler;
    compiler_init(&compiler, &projection.model);
    System *system = compile_whole(&compiler, FOR_TRANSIENT, NULL);
    Settings settings = *plan->settings;
    settings.method = (Method){FAMILY_BDF, 1, 0};
    settings.step = (to - from) / GUESS_STEPS;
    State now = state_create(&projection.model);
    state_copy(
        &(State){state->variable_count, state->memory_count, now.values, now.lows, now.highs, now.histories},
        state);
    Stepper *stepper = stepper_create(system, &settings, NULL);
    Sink sink = sink_for_nothing();
    ReducedGuess motion = {0};
    bool going = stepper_begin(stepper, &(Start){from, now.values, .earlier = &now, .as_given = true});
    for (int k = 1; k <= GUESS_STEPS; k++) {
        const double before = now.values[projection.amplitudes[CLASS_STATE]];
        going = going && stepper_advance(stepper, from + k * settings.step, NO_PAUSE, &sink);
        stepper_read(stepper, INT_MAX, &now);
        motion.at[k][CLASS_STATE] = projection.lengths[CLASS_STATE] *
                                    fabs(now.values[projection.amplitudes[CLASS_STATE]] - before) /
                                    settings.step;
        motion.at[k][CLASS_ALGEBRAIC] =
            projection.lengths[CLASS_ALGEBRAIC] * fabs(now.values[projection.amplitudes[CLASS_ALGEBRAIC]]);
    }
    stepper_free(stepper);
    state_free(&now);
    system_free(system);
    compiler_free(&compiler);
    VEC_FREE(projection.model.variables);
    VEC_FREE(projection.model.terms);
    return motion;
}

/* What an equation reads: x', y, or x. */
typedef enum Argument { ARGUMENT_RATE, ARGUMENT_ALGEBRAIC, ARGUMENT_STATE, ARGUMENTS } Argument;

/* For the parts read old and new: the largest row sum of each block of the Jacobian, with each equation
   solved for its own unknown. */
typedef struct Bounds {
    double of[2][CLASSES][ARGUMENTS];
} Bounds;

static void bound_row(const Plan *plan, int reader, Bounds *bounds) {
    const Model *model = plan->whole->model;
    const Class own = class_of(model, reader);
    const Splitting splitting = plan->settings->wr;
    double sums[2][ARGUMENTS] = {{0}}, pivot = 0;
    EACH_COUPLING (coupling, plan->couplings, reader) {
        const int lead = plan_owner(plan, reader) - plan_owner(plan, coupling->read);
        const bool is_new = splitting == WR_PICARD ? !lead && !coupling->right_side
                                                   : !lead || (lead > 0 && splitting == WR_GAUSS_SEIDEL);
        const bool is_pivot = coupling->read == reader && !coupling->right_side,
                   of_state = class_of(model, coupling->read) == CLASS_STATE;
        if (!model_is_named(model, coupling->read))
            continue;
        pivot += !is_pivot ? 0 : own == CLASS_STATE ? coupling->storage : coupling->gain;
        sums[is_new][ARGUMENT_RATE] += is_pivot ? 0 : fabs(coupling->storage);
        sums[is_new][of_state ? ARGUMENT_STATE : ARGUMENT_ALGEBRAIC] +=
            is_pivot && !of_state ? 0 : fabs(coupling->gain);
    }
    for (int k = 0; k < 2 * ARGUMENTS && pivot != 0; k++)
        bounds->of[k % 2][own][k / 2] =
            larger(bounds->of[k % 2][own][k / 2], sums[k % 2][k / 2] / fabs(pivot));
}

/* (I - H1) e = H2 e0 + K1 (integral of e) + K2 (integral of e0), with H1 e taken from the step before. */
ReducedGuess reduced_guess_make(const Plan *plan, const State *state, double from, double to) {
    Bounds bounds = {0};
    for (int i = 0; i < plan->whole->size; i++)
        if (model_is_named(plan->whole->model, plan->whole->variables.items[i]))
            bound_row(plan, plan->whole->variables.items[i], &bounds);
    const ReducedGuess motion = projected_motion(plan, state, from, to);
    const double step = (to - from) / GUESS_STEPS;
    ReducedGuess reduced = {0};
    double sizes[2][ARGUMENTS] = {{0}}, largest[CLASSES] = {0};
    for (int k = 1; k <= GUESS_STEPS; k++) {
        copy_reals(sizes[false], motion.at[k], CLASSES);
        sizes[false][ARGUMENT_STATE] += step * sizes[false][ARGUMENT_RATE];
        for (int c = 0; c < CLASSES; c++) {
            double size = 0;
            for (int a = 0; a < 2 * ARGUMENTS; a++)
                size += bounds.of[a % 2][c][a / 2] * sizes[a % 2][a / 2];
            largest[c] = larger(largest[c], motion.at[k][c]);
            sizes[true][c] = smaller(size, LARGEST_AMPLIFICATION * largest[c]);
        }
        reduced.at[k][CLASS_STATE] = sizes[true][ARGUMENT_STATE] += step * sizes[true][ARGUMENT_RATE];
        reduced.at[k][CLASS_ALGEBRAIC] = sizes[true][ARGUMENT_ALGEBRAIC];
    }
    return reduced;
}
