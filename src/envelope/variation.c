#include "envelope/variation.h"

#include "base/real.h"
#include "sparse/lu.h"
#include "step/events.h"
#include "system/compile.h"

/* A step of Radau is far longer than one of order 2 could be. */
enum { SUBSTEPS_IF_LINEAR = 3 };

struct Variation {
    Sink sink; /* the unknowns and modes of the clock's system */
    const Clock *clock;
    Arena arena;
    System *system;       /* the same equations, with no rate condensed */
    int *recorded;        /* the slot that each of its own has in the clock's system */
    int *own;             /* the inverse of that */
    Pattern capacitances; /* the entries of C, by row */
    int *entries;         /* where each of those is in the system's pattern */
    Workspace workspace;
    Lu *lu;
    double *matrix, *capacitance, *rates, *stage;
    /* Of the changes that are being carried. */
    int count;
    RealVec charges, unknowns, delays;
    Segment last; /* of no length at first */
};

static double *charges_of(const Variation *self, int change) {
    return self->charges.items + (ptrdiff_t)change * self->system->size;
}

static double *unknowns_of(const Variation *self, int change) {
    return self->unknowns.items + (ptrdiff_t)change * self->system->size;
}

static void combine_points(const Variation *self, const Polynomial *polynomial, const double *weights,
                           int slots, double *sum) {
    for (int slot = 0; slot < slots; slot++) {
        const int recorded = self->recorded[slot];
        sum[slot] = 0;
        for (int j = 1; j < polynomial->count; j++)
            sum[slot] += weights[j] * (polynomial->values[j][recorded] - polynomial->values[0][recorded]);
    }
}

static void evaluate(Variation *self, const Segment *segment, double time) {
    const Polynomial *polynomial = &segment->polynomial;
    Workspace *workspace = &self->workspace;
    double weights[MAX_NODES];
    lagrange_value(polynomial->times, polynomial->count, time, weights);
    combine_points(self, polynomial, weights, self->system->kept, workspace->values);
    for (int slot = 0; slot < self->system->kept; slot++)
        workspace->values[slot] += polynomial->values[0][self->recorded[slot]];
    workspace_set_time(workspace, time, (segment->from + segment->to) / 2);
    workspace_reset_limiting(workspace);
    workspace_evaluate(workspace);
    workspace_capacitance(workspace, self->capacitance);
}

static void multiply_by_capacitance(const Variation *self, const double *unknowns, double *restrict charges) {
    const Pattern rows = self->capacitances;
    for (int row = 0, k = 0; row < rows.size; row++) {
        double sum = 0;
        for (; k < rows.start[row + 1]; k++)
            sum += self->capacitance[self->entries[k]] * unknowns[rows.members[k]];
        charges[row] = sum;
    }
}

/* With P = alpha C (G + alpha C)^-1, the stages are P q and P (q + (1 - gamma)/gamma (P q - q)). */
static bool take_step(Variation *self, const Segment *segment) {
    const int size = self->system->size, substeps = self->system->affine ? SUBSTEPS_IF_LINEAR : 1;
    const double gamma = 1 - sqrt(0.5), alpha = substeps / (gamma * (segment->to - segment->from)),
                 ahead = (1 - gamma) / gamma;
    evaluate(self, segment, (segment->from + segment->to) / 2);
    workspace_jacobian(&self->workspace, alpha, self->matrix);
    if (!lu_factor(self->lu, self->matrix, true))
        return false;
    for (int k = 0; k < substeps * self->count; k++) {
        double *charges = charges_of(self, k / substeps), *unknowns = unknowns_of(self, k / substeps);
        copy_scaled(unknowns, charges, alpha, size);
        lu_solve(self->lu, unknowns);
        multiply_by_capacitance(self, unknowns, self->stage);
        for (int i = 0; i < size; i++)
            unknowns[i] = alpha * (charges[i] + ahead * (self->stage[i] - charges[i]));
        lu_solve(self->lu, unknowns);
        multiply_by_capacitance(self, unknowns, charges);
    }
    return true;
}

/* Moves each change along the solution, to where that unknown is as it was at the end of the last step. */
static void move_to_level(Variation *self, int unknown) {
    const Polynomial *polynomial = &self->last.polynomial;
    const int size = self->system->size;
    double weights[MAX_NODES], *slopes = self->stage, *delays = self->delays.items;
    evaluate(self, &self->last, self->last.to);
    lagrange_slope(polynomial->times, polynomial->count, self->last.to, weights);
    combine_points(self, polynomial, weights, size, slopes);
    multiply_by_capacitance(self, slopes, self->rates);
    for (int k = 0; k < self->count; k++) {
        delays[k] = -unknowns_of(self, k)[self->own[unknown]] / slopes[self->own[unknown]];
        add_scaled(charges_of(self, k), charges_of(self, k), delays[k], self->rates, size);
    }
}

/* Takes the delays back, along the solution as it leaves the start of a step. */
static void move_back(Variation *self, const Segment *segment) {
    const System *system = self->system;
    evaluate(self, segment, segment->from);
    workspace_residual(&self->workspace, 0, NULL, NULL, self->rates);
    for (int i = 0; i < system->size; i++)
        self->rates[i] = system->charged[i] ? self->rates[i] : 0;
    for (int k = 0; k < self->count; k++)
        add_scaled(charges_of(self, k), charges_of(self, k), self->delays.items[k], self->rates,
                   system->size);
}

/* The steps that cross a discontinuity are recorded as a constant, which is their far side. */
static bool take_step_after_event(Variation *self, const Segment *segment, int guard) {
    const bool is_crossing = segment->polynomial.count <= 2;
    move_to_level(self, guard);
    if (is_crossing && !take_step(self, segment))
        return false;
    move_back(self, segment);
    return is_crossing || take_step(self, segment);
}

static bool take(Sink *sink, const Segment *segment) {
    Variation *self = (Variation *)sink;
    const int guard = segment->after_breakpoint && self->last.to > self->last.from
                          ? event_cause(self->clock->system, &self->last, segment->polynomial.values[0]).guard
                          : ABSENT;
    const bool is_regular =
        guard == ABSENT ? take_step(self, segment) : take_step_after_event(self, segment, guard);
    self->last = *segment;
    return is_regular;
}

bool variation_carry(Variation *self, Cycle *cycle, double *changes, int count) {
    const int size = self->system->size;
    self->count = count;
    self->last = (Segment){0};
    VEC_RESIZE(self->charges, count * size);
    VEC_RESIZE(self->unknowns, count * size);
    VEC_RESIZE(self->delays, count);
    for (int at = 0; at < count * size; at++)
        self->charges.items[at] = changes[at - at % size + self->recorded[at % size]];
    if (!cycle->has_states || !waveform_replay(&cycle->states, &self->sink))
        return false;
    if (self->clock->is_free)
        move_to_level(self, self->clock->section.unknown);
    for (int at = 0; at < count * size; at++)
        changes[at - at % size + self->recorded[at % size]] = self->charges.items[at];
    return all_finite(changes, count * size);
}

static void match_slots(Variation *self) {
    const System *system = self->system, *recorded = self->clock->system;
    int *slot_of = NEW(int, system->model->variables.count);
    self->recorded = ARENA_NEW(&self->arena, int, system->kept);
    self->own = ARENA_NEW(&self->arena, int, system->kept);
    for (int slot = 0; slot < system->kept; slot++)
        slot_of[recorded->variables.items[slot]] = slot;
    for (int slot = 0; slot < system->kept; slot++)
        self->own[self->recorded[slot] = slot_of[system->variables.items[slot]]] = slot;
    free(slot_of);
}

static void list_capacitances(Variation *self) {
    const Pattern *pattern = &self->system->pattern;
    PositionVec positions = {0};
    for (int column = 0; column < pattern->size; column++)
        for (int k = pattern->start[column]; k < pattern->start[column + 1]; k++)
            if (self->system->has_capacitance[k])
                VEC_PUSH(positions, (Position){pattern->members[k], column});
    self->capacitances = pattern_build(&self->arena, pattern->size, &positions, NULL);
    self->entries = ARENA_NEW(&self->arena, int, positions.count);
    EACH (at, positions)
        self->entries[pattern_find(&self->capacitances, at->owner, at->member)] =
            pattern_find(pattern, at->member, at->owner);
    VEC_FREE(positions);
}

Variation *variation_create(const Clock *clock) {
    Variation *self = NEW(Variation, 1);
    Compiler compiler;
    compiler_init(&compiler, clock->system->model);
    *self = (Variation){
        {take, .count = clock->system->kept}, clock, .system = compile_whole(&compiler, FOR_SPEED, NULL)};
    compiler_free(&compiler);
    const Pattern *pattern = &self->system->pattern;
    match_slots(self);
    list_capacitances(self);
    workspace_init(&self->workspace, &self->arena, self->system);
    self->lu = lu_create(pattern);
    self->matrix = ARENA_NEW(&self->arena, double, pattern_count(pattern));
    self->capacitance = ARENA_NEW(&self->arena, double, pattern_count(pattern));
    self->rates = ARENA_NEW(&self->arena, double, pattern->size);
    self->stage = ARENA_NEW(&self->arena, double, pattern->size);
    return self;
}

void variation_free(Variation *self) {
    if (!self)
        return;
    lu_free(self->lu);
    workspace_free(&self->workspace);
    system_free(self->system);
    VEC_FREE(self->charges);
    VEC_FREE(self->unknowns);
    VEC_FREE(self->delays);
    arena_free(&self->arena);
    free(self);
}
