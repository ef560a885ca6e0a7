#include "netlist/operators.h"

#include "base/real.h"
#include "netlist/terminal_voltages.h"
#include "system/discrete_terms.h"
#include "system/memory_terms.h"

/* Whether this is a function that a subcircuit calls, and that is defined outside it. */
static bool is_called_from_inside(const Scope *scope) {
    return scope->caller && scope->caller->body && scope->caller->instance != scope->instance;
}

/* A function reads the nodes and elements of its caller, and else those beside its definition. */
static int read_node(Builder *builder, const Scope *scope, Text name) {
    const bool is_callers = is_called_from_inside(scope) && (builder_has_node(builder, scope->caller, name) ||
                                                             body_connects(scope->caller->body, name));
    return builder_read_node(builder, is_callers ? scope->caller : scope, name);
}

static const Scope *scope_of_element(const Scope *scope, Text name) {
    return is_called_from_inside(scope) && body_has_element(scope->caller->body, text_split(&name, ':'))
               ? scope->caller
               : scope;
}

static Expr read_element(Builder *builder, const Scope *scope, Text name, Text quantity) {
    return builder_reading(builder, scope_of_element(scope, name), name, quantity);
}

static Expr lower_voltage(Builder *builder, const Scope *scope, const Formula *signal) {
    const Formula *second = signal->arguments->next;
    const int plus = read_node(builder, scope, signal->arguments->text);
    return model_difference(builder->model,
                            (Pair){plus, second ? read_node(builder, scope, second->text) : GROUND});
}

static Expr lower_reading(Builder *builder, const Scope *scope, const Formula *call) {
    if (call->arguments && call->arguments->kind == FORMULA_NAME && !call->arguments->next)
        return read_element(builder, scope, call->arguments->text,
                            text_is(call->text, "w") ? text_of("p") : call->text);
    /* ngspice's i(q1,c) */
    const Formula *terminal = call->arguments && count_arguments(call) == 2 ? call->arguments->next : NULL;
    if (terminal && text_is(call->text, "i") && text_among(terminal->text, "b c e d g s"))
        return read_element(builder, scope, call->arguments->text,
                            text_of(text_format(&builder->arena, "i%c", terminal->text.start[0])));
    ERROR_AT(builder->diagnostics, call->text.start, "%.*s() takes the name of one element",
             TEXT_ARG(call->text));
    return EXPR_ONE;
}

static Expr lower_name(Builder *builder, const Scope *scope, Text name) {
    Text element, quantity;
    if (split_device_quantity(name, &element, &quantity))
        return builder_device_quantity(builder, scope_of_element(scope, element), element, quantity);
    const int suffix = name.length - text_of("#branch").length;
    if (suffix > 0 && text_is(text_after(name, suffix), "#branch"))
        return read_element(builder, scope, (Text){name.start, suffix}, text_of("i"));
    const int variable =
        text_is(name, "time") ? TIME : table_find(&builder->unknowns, builder_qualify(builder, scope, name));
    return variable == ABSENT ? NO_EXPR : graph_variable(&builder->model->graph, variable);
}

static double lower_constant(Builder *builder, Scope *scope, const Formula *formula) {
    return lower_number(&builder->lowering, scope,
                        &(Field){.kind = FIELD_FORMULA, .text = formula->text, .formula = formula});
}

/* Lowers a formula in which one more name stands for the placeholder. */
static Expr lower_over(Builder *builder, Scope *scope, const char *name, const Formula *formula) {
    Graph *graph = &builder->model->graph;
    Scope inner = scope_inside(scope);
    scope_bind_value(&inner, text_of(name), graph, graph_variable(graph, builder->placeholder));
    const Expr result = lower_formula(&builder->lowering, &inner, formula);
    scope_free(&inner);
    return result;
}

/* An operator inside an integral makes a waveform of its own, for which s is simply the time. */
static Expr lower_waveform(Builder *builder, Scope *scope, const Formula *formula) {
    Graph *graph = &builder->model->graph;
    const Expr e = lower_formula(&builder->lowering, scope, formula);
    const Replacement now = {graph_variable(graph, builder->placeholder), graph_variable(graph, TIME)};
    return graph_substitute(graph, graph, e, &now, 1);
}

static Expr lower_delay(Builder *builder, Scope *scope, const Formula *call) {
    const Expr delayed = lower_waveform(builder, scope, call->arguments);
    const double delay = lower_constant(builder, scope, call->arguments->next);
    if (delay < 0)
        ERROR_AT(builder->diagnostics, call->text.start, "a delay cannot be negative");
    return delay > 0 ? model_add_delay(builder->model, delayed, delay, false) : delayed;
}

static Expr lower_convolution(Builder *builder, Scope *scope, const Formula *call) {
    const int errors = builder->diagnostics->errors;
    const Convolution convolution = {.kernel = lower_over(builder, scope, "lag", call->arguments),
                                     .lag = builder->placeholder,
                                     .place = call->text.start};
    const Expr input = lower_waveform(builder, scope, call->arguments->next);
    if (builder->diagnostics->errors > errors)
        return EXPR_ONE;
    return model_add_convolution(builder->model, convolution, input, builder->settings, builder->diagnostics);
}

/* idt(x, start, reset), or idtmod(x, start, modulus, offset). */
static Expr lower_integrator(Builder *builder, Scope *scope, const Formula *call, bool wraps) {
    Lowering *lowering = &builder->lowering;
    Graph *graph = lowering->graph;
    if (!lower_check_arity(lowering, call, 1, 3 + wraps))
        return EXPR_ONE;
    const Formula *second = call->arguments->next, *third = second ? second->next : NULL;
    const Expr integrand = lower_waveform(builder, scope, call->arguments);
    const double start = second ? lower_constant(builder, scope, second) : 0;
    if (third && !wraps)
        return model_add_resettable_state(builder->model, integrand, start,
                                          lower_truth(lowering, scope, third, call->dialect));
    const Expr whole = model_add_state(builder->model, integrand, start);
    if (!third)
        return whole;
    const Expr modulus = lower_formula(lowering, scope, third),
               offset = third->next ? lower_formula(lowering, scope, third->next) : EXPR_ZERO;
    return graph_sub(
        graph, whole,
        graph_mul(graph, modulus,
                  graph_unary(graph, OP_FLOOR, graph_div(graph, graph_sub(graph, whole, offset), modulus))));
}

static Expr lower_operator(Builder *builder, Scope *scope, const Formula *call) {
    Lowering *lowering = &builder->lowering;
    Model *model = builder->model;
    const Formula *first = call->arguments;
    if (text_is(call->text, "ddt"))
        return lower_check_arity(lowering, call, 1, 1)
                   ? graph_unary(&model->graph, OP_DDT, lower_waveform(builder, scope, first))
                   : EXPR_ONE;
    if (text_among(call->text, "idt sdt idtmod"))
        return lower_integrator(builder, scope, call, text_is(call->text, "idtmod"));
    if (text_is(call->text, "integral")) {
        if (!lower_check_arity(lowering, call, 1, 1))
            return EXPR_ONE;
        return model_add_integral(model, lower_over(builder, scope, "s", first), builder->placeholder,
                                  builder->sums_integrals);
    }
    if (text_among(call->text, "delay absdelay"))
        return lower_check_arity(lowering, call, 2, 2) ? lower_delay(builder, scope, call) : EXPR_ONE;
    if (text_is(call->text, "conv"))
        return lower_check_arity(lowering, call, 2, 2) ? lower_convolution(builder, scope, call) : EXPR_ONE;
    return NO_EXPR;
}

Expr operators_interpret(Lowering *lowering, Scope *scope, const Formula *formula) {
    Builder *builder = (Builder *)lowering;
    if (formula->kind == FORMULA_NAME)
        return lower_name(builder, scope, formula->text);
    Pair nodes;
    if (find_terminal_voltage(builder, scope, formula, &nodes))
        return model_difference(builder->model, nodes);
    if (text_is(formula->text, "v"))
        return lower_voltage(builder, scope, formula);
    if (text_among(formula->text, "i p w q flux ib ic ie id ig is"))
        return lower_reading(builder, scope, formula);
    return lower_operator(builder, scope, formula);
}
