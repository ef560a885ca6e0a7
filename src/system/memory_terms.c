#include "system/memory_terms.h"

#include "base/real.h"
#include "memory/features.h"
#include "memory/kernel_fit.h"
#include "system/expression.h"

/* An integral over a short run is small in proportion, and so must its absolute tolerance be. */
static int add_integral_unknown(Model *model, Expr integrand) {
    const int unknown = model_add_unknown_like(model, VARIABLE_HELPER, integrand);
    model_variable(model, unknown)->unit = smaller(model->span / 100, 1);
    return unknown;
}

int model_begin_state(Model *model, Expr like, double start) {
    const int state = add_integral_unknown(model, like);
    model_variable(model, state)->start = start;
    model_variable(model, state)->fixed_at_dc = true;
    model_add_term(model, grounded(state), grounded(state), 0, -1);
    return state;
}

Expr model_add_state(Model *model, Expr integrand, double start) {
    const int state = model_begin_state(model, integrand, start);
    model_add_flow(model, grounded(state), integrand);
    return graph_variable(&model->graph, state);
}

Expr model_add_transfer_function(Model *model, const TransferFunction *function, Expr input,
                                 bool starts_at_dc) {
    const int order = transfer_function_order(function), first = model->variables.count;
    Expr *states = NEW(Expr, 2 * order), *rows = states + order;
    for (int k = 0; k < order; k++) {
        states[k] = graph_variable(&model->graph, model_add_unknown_like(model, VARIABLE_HELPER, input));
        model_variable(model, first + k)->fixed_at_dc = !starts_at_dc;
    }
    const Expr output = state_space_realize(&model->graph, function, input, model->span, states, rows);
    for (int k = 0; k < order; k++)
        model_add_flow(model, grounded(first + k), rows[k]);
    free(states);
    return output;
}

/* output = weight * (first input) + known */
static Expr add_memory(Model *model, MemoryTerm term) {
    Graph *graph = &model->graph;
    term.weight = model_add_variable(model, VARIABLE_MEMORY);
    term.known = model_add_variable(model, VARIABLE_MEMORY);
    term.inputs = ARENA_COPY(&model->arena, int, term.inputs, term.input_count);
    model_variable(model, term.output)->given_by = VEC_PUSH(model->memories, term);
    const Expr present =
        graph_mul(graph, graph_variable(graph, term.weight), graph_variable(graph, term.inputs[0]));
    model_add_term(model, grounded(term.output), (Pair){term.known, term.output}, 1, 0);
    model_add_flow(model, grounded(term.output), present);
    return graph_variable(graph, term.output);
}

static Expr add_linear_memory(Model *model, MemoryTerm term, Expr read) {
    const int input = model_add_helper(model, VARIABLE_HELPER, read);
    term.output = model_add_unknown_like(model, VARIABLE_HELPER, read);
    term.inputs = &input;
    term.input_count = 1;
    return add_memory(model, term);
}

Expr model_add_delay(Model *model, Expr delayed, double delay, bool starts_empty) {
    return add_linear_memory(model, (MemoryTerm){MEMORY_DELAY, .delay = delay, .starts_empty = starts_empty},
                             delayed);
}

Expr model_add_response(Model *model, const Response *response, Expr input) {
    return add_linear_memory(model, (MemoryTerm){MEMORY_RESPONSE, .response = response}, input);
}

static Expr at_present(Graph *graph, Expr integrand, int s) {
    const Replacement now = {graph_variable(graph, s), graph_variable(graph, TIME)};
    return graph_substitute(graph, graph, integrand, &now, 1);
}

/* Each variable that the integrand reads is copied into a helper, whose past is kept. */
static Expr add_volterra(Model *model, Expr integrand, int s) {
    Graph *graph = &model->graph, own;
    graph_init(&own);
    integrand = model_without_derivatives(model, integrand, VARIABLE_RATE);
    IntVec read = {0}, inputs = {0};
    VEC(Replacement) replacements = {0};
    graph_variables(graph, integrand, &read);
    const int present = model_add_helper(model, VARIABLE_HELPER, at_present(graph, integrand, s));
    VEC_PUSH(inputs, present);
    EACH (variable, read) {
        const Expr leaf = graph_variable(graph, *variable);
        const int helper =
            *variable == TIME || *variable == s ? ABSENT : model_add_helper(model, VARIABLE_HELPER, leaf);
        const int position = helper != ABSENT ? INTEGRAND_FIRST_VALUE - 1 + VEC_PUSH(inputs, helper)
                             : *variable == s ? INTEGRAND_THEN
                                              : INTEGRAND_NOW;
        VEC_PUSH(replacements, (Replacement){leaf, graph_variable(&own, position)});
    }
    const Expr copy = graph_substitute(&own, graph, integrand, replacements.items, replacements.count);
    MemoryTerm term = {
        .kind = MEMORY_VOLTERRA,
        .output = add_integral_unknown(model, integrand),
        .inputs = inputs.items,
        .input_count = inputs.count,
        .integrand = tape_compile(&model->arena, &own, INTEGRAND_FIRST_VALUE - 1 + inputs.count, &copy, 1)};
    term.features = features_compile(&model->arena, &own, copy, term.integrand.inputs, &term.levels);
    const Expr value = add_memory(model, term);
    VEC_FREE(read);
    VEC_FREE(inputs);
    VEC_FREE(replacements);
    graph_free(&own);
    return value;
}

Expr model_add_integral(Model *model, Expr integrand, int s, bool by_trapezoid_rule) {
    if (graph_reads(&model->graph, integrand, TIME))
        return add_volterra(model, integrand, s);
    const Expr present = at_present(&model->graph, integrand, s);
    if (!by_trapezoid_rule)
        return model_add_state(model, present, 0);
    const int input = model_add_helper(model, VARIABLE_HELPER, present);
    return add_memory(model, (MemoryTerm){.kind = MEMORY_SUM,
                                          .output = add_integral_unknown(model, present),
                                          .inputs = &input,
                                          .input_count = 1});
}

static int add_mode(Model *model, Expr input, double rate, bool starts_at_dc) {
    const int mode = model_add_unknown_like(model, VARIABLE_MODAL, input);
    model_variable(model, mode)->fixed_at_dc = !starts_at_dc;
    model_add_term(model, grounded(mode), grounded(mode), 0, 1 / rate);
    return mode;
}

/* The state of a pole p is scaled by a rate c near |p|, to be of the size of the input: z'/c = (p/c) z + u.
 */
static Expr add_pole(Model *model, Pole pole, Expr input, bool starts_at_dc) {
    Graph *graph = &model->graph;
    const double rate = larger(cabs(pole.position), starts_at_dc ? DBL_MIN : 1 / model->span);
    const double real = creal(pole.position) / rate, imaginary = cimag(pole.position) / rate;
    const int first = add_mode(model, input, rate, starts_at_dc);
    model_add_term(model, grounded(first), grounded(first), -real, 0);
    model_add_flow(model, (Pair){GROUND, first}, input);
    const Expr along = graph_scale(graph, creal(pole.residue) / rate, graph_variable(graph, first));
    if (imaginary == 0)
        return along;
    const int second = add_mode(model, input, rate, starts_at_dc);
    model_add_term(model, grounded(first), grounded(second), imaginary, 0);
    model_add_term(model, grounded(second), grounded(first), -imaginary, 0);
    model_add_term(model, grounded(second), grounded(second), -real, 0);
    return graph_scale(
        graph, 2,
        graph_sub(graph, along,
                  graph_scale(graph, cimag(pole.residue) / rate, graph_variable(graph, second))));
}

Expr model_add_filter(Model *model, const Rational *filter, Expr input, bool starts_at_dc) {
    Graph *graph = &model->graph;
    Expr sum = graph_scale(graph, filter->direct, input);
    for (int k = 0; k < filter->count; k++)
        sum = graph_add(graph, sum, add_pole(model, filter->poles[k], input, starts_at_dc));
    return sum;
}

static Expr add_fitted(Model *model, const Rational *fit, Expr input, double gain) {
    const Expr own = graph_variable(&model->graph, model_add_helper(model, VARIABLE_HELPER, input));
    const int output = model_add_helper(model, VARIABLE_HELPER, model_add_filter(model, fit, own, false));
    model_variable(model, output)->unit = clamp(gain, DBL_MIN, 1);
    return graph_variable(&model->graph, output);
}

Expr model_add_convolution(Model *model, Convolution convolution, Expr input, const Settings *settings,
                           Diagnostics *diagnostics) {
    Graph *graph = &model->graph, own;
    IntVec read = {0};
    graph_variables(graph, convolution.kernel, &read);
    const bool pure = read.count == 0 || (read.count == 1 && read.items[0] == convolution.lag);
    VEC_FREE(read);
    if (!pure || graph_contains(graph, convolution.kernel, OP_DDT)) {
        ERROR_AT(diagnostics, convolution.place,
                 "the kernel of conv may depend only on lag and on parameters; integral() takes any other");
        return EXPR_ONE;
    }
    graph_init(&own);
    const Replacement lag = {graph_variable(graph, convolution.lag), graph_variable(&own, 0)};
    const Expr copy = graph_substitute(&own, graph, convolution.kernel, &lag, 1);
    Kernel kernel = {tape_compile(&model->arena, &own, 1, &copy, 1)};
    kernel.features = features_compile(&model->arena, &own, copy, 1, &kernel.levels);
    graph_free(&own);
    const KernelFit fit = kernel_fit(&kernel, model->span, fit_tolerance(settings->reltol));
    if (fit.status == KERNEL_FITTED)
        return add_fitted(model, &fit.rational, input, fit.area);
    if (fit.status == KERNEL_UNDEFINED) {
        ERROR_AT(diagnostics, convolution.place, "the kernel of conv cannot be evaluated at lag = %g",
                 fit.lag);
    } else if (fit.status == KERNEL_NOT_INTEGRABLE) {
        ERROR_AT(diagnostics, convolution.place,
                 "the kernel of conv grows like 1/lag or faster at lag = 0, so its integral does not exist");
    } else if (!isfinite(fit.at_zero)) {
        ERROR_AT(diagnostics, convolution.place,
                 "no sum of exponentials fits the kernel of conv: the best is off by %.1g; split it into "
                 "simpler kernels",
                 fit.rational.error);
    } else {
        WARN_AT(diagnostics, convolution.place,
                "no sum of exponentials fits the kernel of conv (the best is off by %.1g), so it is "
                "integrated directly, at a cost that may grow with the square of the steps",
                fit.rational.error);
        const Replacement elapsed = {lag.from, graph_sub(graph, graph_variable(graph, TIME), lag.from)};
        const Expr weight = graph_substitute(graph, graph, convolution.kernel, &elapsed, 1);
        return add_volterra(
            model,
            graph_mul(graph, weight, graph_variable(graph, model_add_helper(model, VARIABLE_HELPER, input))),
            convolution.lag);
    }
    return EXPR_ONE;
}
