#include "propagate/transient.h"

#include "base/real.h"
#include "solve/operating_point.h"

static double difference(const double *values, Pair pair) {
    return values[pair.plus] - values[pair.minus];
}

/* With no operating point, each capacitor that has an initial voltage is given that charge directly. */
static void add_held_charges(Model *model, double *values, double *charges) {
    EACH (hold, model->holds) {
        const Pair nodes = hold->variables;
        if (hold->charge == NO_EXPR || nodes.plus == nodes.minus)
            continue;
        const int moved = nodes.plus != GROUND ? nodes.plus : nodes.minus;
        const double kept = values[moved], before = graph_evaluate(&model->graph, hold->charge, values);
        values[moved] += (hold->value - difference(values, nodes)) * (moved == nodes.plus ? 1 : -1);
        const double added = graph_evaluate(&model->graph, hold->charge, values) - before;
        values[moved] = kept;
        charges[nodes.plus] += added;
        charges[nodes.minus] -= added;
    }
}

static void warn_of_broken_holds(const Model *model, const double *values, const Settings *settings,
                                 Diagnostics *diagnostics) {
    EACH (hold, model->holds) {
        const double actual = difference(values, hold->variables);
        if (fabs(actual - hold->value) > 0.01 * fabs(hold->value) + 10 * settings->vntol)
            WARN_AT(diagnostics, hold->place,
                    "the circuit overrides this initial condition: the run starts from %g, not %g", actual,
                    hold->value);
    }
    for (int v = 0; v < model->variables.count; v++) {
        const Variable *variable = model_variable(model, v);
        if (variable->kind == VARIABLE_DECLARED && variable->role == ROLE_STATE && variable->start != 0 &&
            fabs(values[v] - variable->start) > 0.01 * fabs(variable->start))
            WARN_AT(diagnostics, variable->place,
                    "a constraint overrides the initial value of %s: the run starts from %g, not %g",
                    variable->name, values[v], variable->start);
    }
}

static bool announce_rest(const double *values, Sink *sink) {
    const Segment segment = {
        .curve = {.count = 1, .values = {values}}, .slots = sink->variables, .after_corner = true};
    return sink->take(sink, &segment);
}

static void propagate(Compiler *compiler, const Start *start, const Analysis *analysis,
                      const Settings *settings, Sink *sink, Outcome *outcome, Diagnostics *diagnostics) {
    const Model *model = compiler->model;
    System *system = compile_whole(compiler, FOR_TRANSIENT, NULL);
    Propagator *propagator = serial_create(system, settings);
    double *values = NEW(double, model->variables.count);
    if (propagator->begin(propagator, start, sink, values)) {
        warn_of_broken_holds(model, values, settings, diagnostics);
        propagator->advance(propagator, analysis->stop, sink);
    }
    effort_add(&outcome->effort, &propagator->effort);
    outcome->failure = propagator->failure;
    free(values);
    propagator->destroy(propagator);
    system_free(system);
}

Outcome transient_run(Model *model, const Analysis *analysis, const Settings *settings, Sink *sink,
                      Diagnostics *diagnostics) {
    Outcome outcome = {0};
    Compiler compiler;
    compiler_init(&compiler, model);
    double *values = NEW(double, model->variables.count), *charges = NEW(double, model->variables.count);
    for (int v = 0; v < model->variables.count; v++)
        values[v] = model_variable(model, v)->start;
    const Start start = {.values = values, .charges = charges, .at_rest = !analysis->skips_rest};
    if (start.at_rest)
        outcome.strategy = operating_point(&compiler, settings, values, &outcome.effort, &outcome.failure);
    else
        add_held_charges(model, values, charges);
    if (outcome.failure.cause == CAUSE_NONE && analysis->stop > 0)
        propagate(&compiler, &start, analysis, settings, sink, &outcome, diagnostics);
    else if (outcome.failure.cause == CAUSE_NONE && !announce_rest(values, sink))
        outcome.failure.cause = CAUSE_SINK;
    free(values);
    free(charges);
    compiler_free(&compiler);
    return outcome;
}
