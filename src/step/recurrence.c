#include "step/recurrence.h"

enum { MAX_UNKNOWNS = 16, MAX_INPUTS = 6, MAX_TERMS = MAX_INPUTS + MAX_UNKNOWNS };

struct Recurrence {
    Newton *newton;
    int inputs, states;
    int slots[MAX_INPUTS], rows[MAX_UNKNOWNS];
    double alpha; /* of the matrices */
    double to_states[MAX_UNKNOWNS][MAX_TERMS], to_unknowns[MAX_UNKNOWNS][MAX_TERMS];
    double *origin; /* by slot */
    double first_states[MAX_UNKNOWNS];
    double terms[2][MAX_TERMS]; /* of this step and the next, in turn */
    int turn;
};

Recurrence *recurrence_create(Arena *arena, Newton *newton) {
    const System *system = newton->workspace->system;
    if (system->size > MAX_UNKNOWNS || system->varying_sources >= MAX_INPUTS)
        return NULL;
    Recurrence *r = ARENA_NEW(arena, Recurrence, 1);
    r->newton = newton;
    r->origin = ARENA_NEW(arena, double, system->slots);
    r->slots[r->inputs++] = system->time;
    for (int s = 0; s < system->varying_sources; s++)
        r->slots[r->inputs++] = system->sources.items[s].slot;
    for (int row = 0; row < system->size; row++)
        if (system->charged[row])
            r->rows[r->states++] = row;
    return r;
}

/* One column of each matrix: the step that this term alone would cause. */
static void probe(Recurrence *r, int term) {
    Workspace *workspace = r->newton->workspace;
    double vector[MAX_UNKNOWNS] = {0};
    clear_reals(workspace->values, workspace->system->slots);
    if (term < r->inputs) {
        workspace->values[r->slots[term]] = 1;
        workspace_residual(workspace, r->alpha, NULL, NULL, vector);
    } else {
        vector[r->rows[term - r->inputs]] = 1;
    }
    newton_backsolve(r->newton, vector);
    for (int i = 0; i < workspace->system->size; i++)
        r->to_unknowns[i][term] = workspace->values[i] = -vector[i];
    workspace_charges(workspace, NULL, vector);
    for (int k = 0; k < r->states; k++)
        r->to_states[k][term] = -2 * r->alpha * vector[r->rows[k]] - (term == r->inputs + k);
}

void recurrence_begin(Recurrence *r, double alpha, const double *rates) {
    const Workspace *workspace = r->newton->workspace;
    copy_reals(r->origin, workspace->values, workspace->system->slots);
    if (alpha != r->alpha) {
        r->alpha = alpha;
        for (int term = 0; term < r->inputs + r->states; term++)
            probe(r, term);
        copy_reals(workspace->values, r->origin, workspace->system->slots);
    }
    for (int k = 0; k < r->states; k++)
        r->terms[r->turn][r->inputs + k] = r->first_states[k] = -2 * rates[r->rows[k]];
}

static inline double plus_products(double sum, const double *row, const double *terms, int count) {
    for (int j = 0; j < count; j++)
        sum += row[j] * terms[j];
    return sum;
}

/* The inputs of the terms must be set. */
static inline void advance_states(Recurrence *r, int inputs, int states) {
    const double *terms = r->terms[r->turn];
    r->turn = !r->turn;
    for (int k = 0; k < states; k++)
        r->terms[r->turn][inputs + k] =
            plus_products(r->first_states[k], r->to_states[k], terms, inputs + states);
}

void recurrence_step(Recurrence *r, double *x) {
    const Workspace *workspace = r->newton->workspace;
    double *terms = r->terms[r->turn];
    for (int j = 0; j < r->inputs; j++)
        terms[j] = workspace->values[r->slots[j]] - r->origin[r->slots[j]];
    advance_states(r, r->inputs, r->states);
    for (int i = 0; i < workspace->system->size; i++)
        x[i] = r->origin[i] + plus_products(0, r->to_unknowns[i], terms, r->inputs + r->states);
    r->newton->statistics->solves++;
}

double recurrence_pass(Recurrence *r, double length, int steps) {
    Workspace *workspace = r->newton->workspace;
    const SlottedSource *sources = workspace->system->sources.items;
    const int inputs = r->inputs, states = r->states;
    double time = workspace->values[workspace->system->time];
    for (int k = 0; k < steps; k++) {
        double *terms = r->terms[r->turn];
        time += length;
        terms[0] = time - r->origin[r->slots[0]];
        for (int j = 1; j < inputs; j++)
            terms[j] = source_on_piece(sources[j - 1].source, &workspace->pieces[j - 1], time) -
                       r->origin[r->slots[j]];
        advance_states(r, inputs, states);
    }
    r->newton->statistics->solves += steps;
    return time;
}
