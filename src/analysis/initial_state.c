#include "analysis/initial_state.h"

#include "base/real.h"
#include "solve/operating_point.h"
#include "solve/stability.h"

static const double DISTURBANCE = 1e-3, RESONANT = 10;

static double difference(const double *values, Pair pair) {
    return values[pair.plus] - values[pair.minus];
}

static void add_charges(Model *model, double *values, double *charges) {
    EACH (condition, model->initial_conditions) {
        const Pair nodes = condition->variables;
        if (condition->charge == NO_EXPR || nodes.plus == nodes.minus)
            continue;
        const int moved = nodes.plus != GROUND ? nodes.plus : nodes.minus;
        const double kept = values[moved], before = graph_evaluate(&model->graph, condition->charge, values);
        values[moved] += (condition->value - difference(values, nodes)) * (moved == nodes.plus ? 1 : -1);
        const double added = graph_evaluate(&model->graph, condition->charge, values) - before;
        values[moved] = kept;
        charges[nodes.plus] += added;
        charges[nodes.minus] -= added;
    }
}

InitialState initial_state_find(Model *model, Compiler *compiler, const Settings *settings, bool uic,
                                Statistics *statistics, Failure *failure) {
    const int count = model->variables.count;
    InitialState initial = {NEW(double, count), NEW(double, count), STRATEGY_FAILED};
    for (int v = 0; v < count; v++)
        initial.values[v] = model_variable(model, v)->start;
    if (!uic)
        initial.strategy = operating_point(compiler, settings, initial.values, statistics, failure);
    if (initial.strategy == STRATEGY_FAILED)
        add_charges(model, initial.values, initial.charges);
    return initial;
}

Start initial_state_start(const InitialState *initial) {
    return (Start){.values = initial->values,
                   .charges = initial->charges,
                   .at_dc = initial->strategy != STRATEGY_FAILED};
}

void initial_state_free(InitialState *initial) {
    free(initial->values);
    free(initial->charges);
}

static bool has_initial_value(const Variable *variable) {
    return variable->kind == VARIABLE_DECLARED && variable->role == ROLE_STATE && variable->start != 0;
}

bool initial_state_is_given(const Model *model) {
    EACH (variable, model->variables)
        if (has_initial_value(variable))
            return true;
    return model->initial_conditions.count > 0;
}

void initial_state_warn_if_overridden(const Model *model, const double *values, const Settings *settings,
                                      Diagnostics *diagnostics) {
    EACH (condition, model->initial_conditions) {
        const double actual = difference(values, condition->variables);
        if (fabs(actual - condition->value) > 0.01 * fabs(condition->value) + 10 * settings->vntol)
            WARN_AT(diagnostics, condition->place,
                    "the circuit overrides this initial condition: the run starts from %g, not %g", actual,
                    condition->value);
    }
    for (int v = 0; v < model->variables.count; v++) {
        const Variable *variable = model_variable(model, v);
        if (has_initial_value(variable) && fabs(values[v] - variable->start) > 0.01 * fabs(variable->start))
            WARN_AT(diagnostics, variable->place,
                    "a constraint overrides the initial value of %s: the run starts from %g, not %g",
                    variable->name, values[v], variable->start);
    }
}

void initial_state_disturb(const System *system, double *values, double part) {
    for (int i = 0; i < system->size; i++) {
        double *value = &values[system->variables.items[i]];
        if (system_variable(system, i)->kind == VARIABLE_NODE &&
            system_variable(system, i)->role == ROLE_STATE)
            *value += part * (fabs(*value) + 1) * (2 * hash_uniform((uint64_t)i) - 1);
    }
}

void initial_state_disturb_if_unstable(const System *system, double *values, Settings *settings,
                                       Diagnostics *diagnostics) {
    const Model *model = system->model;
    bool moves = system->varying_sources || model->initial_conditions.count || model_reads_time(model);
    for (int i = 0; i < system->size; i++)
        moves |= system_variable(system, i)->fixed_at_dc;
    const Eigenmode mode = moves ? (Eigenmode){0, 0} : fastest_growing_mode(system, values, 0);
    if (isnan(mode.growth))
        NOTE_AT(diagnostics, NULL,
                "nothing varies, so the circuit stays at its operating point; start an oscillator with .ic "
                "or uic");
    if (!(mode.growth * model->span > 1))
        return;
    initial_state_disturb(system, values, DISTURBANCE);
    if (mode.turning > RESONANT * mode.growth)
        settings->tmax =
            smaller(settings->tmax > 0 ? settings->tmax : model->span, eigenmode_longest_step(mode));
    WARN_AT(diagnostics, NULL,
            "the operating point is unstable (a mode at %.4g Hz grows with a time constant of %.3g s), so "
            "the run starts about 0.1 %% away from it; choose another start with .ic",
            mode.turning / (2 * PI), 1 / mode.growth);
}
