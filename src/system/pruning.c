/* The cone of influence holds all that reaches a probe through flows and plain capacitors. What a transistor
   drives acts back on its gate only through the capacitance between them, against the gate's own driver and
   its other capacitances. So each further stage matters less, in logic ten to a hundred times, and the search
   counts such stages. */
#include "system/pruning.h"

#include "system/compile.h"

#include <math.h>

enum { KEPT_STAGES = 6 };

/* A capacitor with more than this part of what holds its gate is a path for the signal, and no stage. */
static const double LARGEST_SHARE = 0.6;

typedef struct Cone {
    Model *model;
    Compiler compiler;
    bool *is_inside;
    int *last_driven;     /* by each gate, of the nodes that have been visited */
    IntVec stage, beyond; /* still to be visited: in this stage, and in the next */
} Cone;

static bool conducts_at(const Model *model, const Instance *instance, int row) {
    for (int b = 0; b < laws_code(&model->laws, instance->law)->branch_count; b++)
        if (pair_touches(model_branches(model, instance)[b], row) &&
            model_branch_conducts(model, instance, b))
            return true;
    return false;
}

/* Whether the instance is a transistor with that node as its gate, and the other in its channel. */
static bool controls(const Model *model, const Instance *instance, int gate, int channel) {
    bool reads = false;
    for (const Pair *input = model_inputs(model, instance); input < model_branches(model, instance); input++)
        reads |= pair_touches(*input, gate);
    return reads && !conducts_at(model, instance, gate) && conducts_at(model, instance, channel);
}

static bool is_driven_by(const Cone *cone, int node, int gate) {
    const Pattern *instances = &cone->compiler.instances_of_row;
    const int rate_of = model_variable(cone->model, node)->rate_of,
              row = model_variable(cone->model, rate_of ? rate_of : node)->row;
    for (int k = instances->start[row]; k < instances->start[row + 1]; k++)
        if (controls(cone->model, &cone->model->instances.items[instances->members[k]], gate, row))
            return true;
    return false;
}

static void include(Cone *cone, int unknown) {
    if (!cone->is_inside[unknown])
        VEC_PUSH(cone->stage, unknown);
    cone->is_inside[unknown] = true;
}

static void reach(Cone *cone, Pair read, int reader, bool is_strong) {
    const int ends[] = {read.plus, read.minus};
    for (int k = 0; k < COUNT_OF(ends); k++) {
        if (!model_is_unknown(cone->model, ends[k]) || cone->is_inside[ends[k]])
            continue;
        if (!is_strong && is_driven_by(cone, ends[k], reader))
            VEC_PUSH(cone->beyond, ends[k]);
        else
            include(cone, ends[k]);
    }
}

static void mark_gates(Cone *cone, const Instance *instance, int row) {
    const Model *model = cone->model;
    for (const Pair *input = model_inputs(model, instance); input < model_branches(model, instance);
         input++) {
        const int ends[] = {input->plus, input->minus};
        for (int k = 0; k < COUNT_OF(ends); k++)
            if (model_is_unknown(model, ends[k]) && !conducts_at(model, instance, ends[k]))
                cone->last_driven[ends[k]] = row;
    }
}

/* The sum of a node's plain capacitances, but for those to the gates that drive it, since a chain of such
   capacitors would move as one. */
static double holding_capacitance(Cone *cone, int row) {
    const Model *model = cone->model;
    const Pattern *terms = &cone->compiler.terms_of_row, *instances = &cone->compiler.instances_of_row;
    for (int k = instances->start[row]; k < instances->start[row + 1]; k++)
        if (conducts_at(model, &model->instances.items[instances->members[k]], row))
            mark_gates(cone, &model->instances.items[instances->members[k]], row);
    double total = 0;
    for (int k = terms->start[row]; k < terms->start[row + 1]; k++) {
        const LinearTerm *term = &model->terms.items[terms->members[k]];
        if (cone->last_driven[term->columns.plus] != row && cone->last_driven[term->columns.minus] != row)
            total += fabs(term->storage);
    }
    return total;
}

static void visit(Cone *cone, int unknown) {
    const Model *model = cone->model;
    const Pattern *terms = &cone->compiler.terms_of_row, *instances = &cone->compiler.instances_of_row;
    const int row = model_variable(model, unknown)->row;
    const double holding = holding_capacitance(cone, row);
    for (int k = terms->start[row]; k < terms->start[row + 1]; k++) {
        const LinearTerm *term = &model->terms.items[terms->members[k]];
        reach(cone, term->columns, unknown, term->gain != 0 || fabs(term->storage) > LARGEST_SHARE * holding);
    }
    for (int k = instances->start[row]; k < instances->start[row + 1]; k++) {
        const Instance *instance = &model->instances.items[instances->members[k]];
        const bool conducts = conducts_at(model, instance, row);
        for (const Pair *input = model_inputs(model, instance); input < model_branches(model, instance);
             input++)
            reach(cone, *input, unknown, conducts);
    }
}

/* Formulas, events and memory terms may act in ways that the equations do not show, so they all stay. */
static void find_roots(Cone *cone) {
    const Model *model = cone->model;
    for (int v = 0; v < model->variables.count; v++) {
        const Variable *variable = model_variable(model, v);
        const bool is_plain = variable->kind == VARIABLE_NODE || variable->kind == VARIABLE_CURRENT ||
                              variable->kind == VARIABLE_MULTIPLIER || variable->rate_of;
        if (model_is_unknown(model, v) && (variable->observed || !is_plain))
            include(cone, v);
    }
    EACH (watched, model->switches)
        include(cone, watched->guard);
    EACH (bend, model->bends)
        include(cone, bend->argument);
    EACH (term, model->memories) {
        include(cone, term->output);
        for (int k = 0; k < term->input_count; k++)
            reach(cone, grounded(term->inputs[k]), term->output, true);
    }
}

static void find_cone(Cone *cone) {
    find_roots(cone);
    for (int stages = 0; stages <= KEPT_STAGES; stages++) {
        EACH (unknown, cone->beyond)
            include(cone, *unknown);
        cone->beyond.count = 0;
        while (cone->stage.count)
            visit(cone, cone->stage.items[--cone->stage.count]);
    }
}

static bool is_outside(const Cone *cone, int variable) {
    return model_is_unknown(cone->model, variable) && !cone->is_inside[variable];
}

/* A capacitor across the edge goes to ground. A device is kept if it reads nothing outside. */
static void cut_elements(const Cone *cone) {
    Model *model = cone->model;
    int kept = 0;
    EACH (term, model->terms)
        term->columns = (Pair){is_outside(cone, term->columns.plus) ? GROUND : term->columns.plus,
                               is_outside(cone, term->columns.minus) ? GROUND : term->columns.minus};
    EACH (instance, model->instances) {
        bool reads_outside = false;
        for (const Pair *input = model_inputs(model, instance); input < model_branches(model, instance);
             input++)
            reads_outside |= is_outside(cone, input->plus) || is_outside(cone, input->minus);
        if (!reads_outside)
            model->instances.items[kept++] = *instance;
    }
    model->instances.count = kept;
    kept = 0;
    EACH (condition, model->initial_conditions)
        if (!is_outside(cone, condition->variables.plus) && !is_outside(cone, condition->variables.minus))
            model->initial_conditions.items[kept++] = *condition;
    model->initial_conditions.count = kept;
}

int model_prune(Model *model) {
    Cone cone = {model, .is_inside = NEW(bool, model->variables.count), NEW(int, model->variables.count)};
    compiler_init(&cone.compiler, model);
    find_cone(&cone);
    int dropped = 0;
    for (int v = 0; v < model->variables.count; v++)
        if (is_outside(&cone, v) && !model_variable(model, v)->dropped) {
            model_variable(model, v)->dropped = true;
            dropped +=
                !model_variable(model, v)->is_extra && model_variable(model, v)->kind != VARIABLE_MULTIPLIER;
        }
    cut_elements(&cone);
    model->is_pruned = true;
    compiler_free(&cone.compiler);
    VEC_FREE(cone.stage);
    VEC_FREE(cone.beyond);
    free(cone.is_inside);
    free(cone.last_driven);
    return dropped;
}
