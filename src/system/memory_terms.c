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

typedef struct PendingConvolution {
    Convolution convolution;
    Kernel kernel;
    Expr input;
    int output;
    bool is_of_derivative, right_side;
    double tolerance;
} PendingConvolution;

/* Then its mean over a period is zero. */
static bool is_derivative(const Graph *graph, Expr e) {
    const Node node = graph_node(graph, e);
    return node.op == OP_DDT || (node.op == OP_NEG && is_derivative(graph, node.operands[0])) ||
           (node.op == OP_MUL && graph_is_constant(graph, node.operands[0]) &&
            is_derivative(graph, node.operands[1]));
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
    const Expr copied = graph_variable(graph, model_add_helper(model, VARIABLE_HELPER, input));
    const PendingConvolution pending = {convolution,
                                        kernel,
                                        copied,
                                        model_add_unknown_like(model, VARIABLE_HELPER, input),
                                        is_derivative(graph, input),
                                        model->right_side,
                                        fit_tolerance(settings->reltol)};
    VEC_PUSH(model->memories,
             (MemoryTerm){MEMORY_CONVOLUTION,
                          .convolution = ARENA_COPY(&model->arena, PendingConvolution, &pending, 1)});
    return graph_variable(graph, pending.output);
}

static Expr without_fit(Model *model, const PendingConvolution *pending, const KernelFit *fit,
                        Diagnostics *diagnostics) {
    Graph *graph = &model->graph;
    const Convolution convolution = pending->convolution;
    if (fit->status == KERNEL_UNDEFINED) {
        ERROR_AT(diagnostics, convolution.place, "the kernel of conv cannot be evaluated at lag = %g",
                 fit->lag);
    } else if (fit->status == KERNEL_NOT_INTEGRABLE) {
        ERROR_AT(diagnostics, convolution.place,
                 "the kernel of conv grows like 1/lag or faster at lag = 0, so its integral does not exist");
    } else if (!isfinite(fit->at_zero)) {
        ERROR_AT(diagnostics, convolution.place,
                 "no sum of exponentials fits the kernel of conv: the best is off by %.1g; split it into "
                 "simpler kernels",
                 fit->rational.error);
    } else {
        WARN_AT(diagnostics, convolution.place,
                "no sum of exponentials fits the kernel of conv (the best is off by %.1g), so it is "
                "integrated directly, at a cost that may grow with the square of the steps",
                fit->rational.error);
        const Expr lag = graph_variable(graph, convolution.lag);
        const Replacement elapsed = {lag, graph_sub(graph, graph_variable(graph, TIME), lag)};
        const Expr weight = graph_substitute(graph, graph, convolution.kernel, &elapsed, 1);
        return add_volterra(model, graph_mul(graph, weight, pending->input), convolution.lag);
    }
    return EXPR_ONE;
}

static Expr realize(Model *model, const PendingConvolution *pending, Horizon horizon,
                    Diagnostics *diagnostics) {
    const Kernel *kernel = &pending->kernel;
    const double tolerance = pending->tolerance;
    const KernelTail tail =
        horizon == HORIZON_RUN ? (KernelTail){0} : kernel_tail(kernel, model->span, tolerance);
    if (horizon == HORIZON_DC && tail.settled > 0)
        return graph_scale(&model->graph, tail.gain, pending->input);
    KernelFit fit = kernel_fit(kernel, model->span, tail, tolerance);
    if (horizon >= HORIZON_PERIODIC && tail.settled == 0 && !pending->is_of_derivative &&
        fit.status <= KERNEL_UNFITTED) {
        ERROR_AT(diagnostics, pending->convolution.place,
                 "the area of the kernel of conv does not converge, so it has no gain at DC and no steady "
                 "state; make it decay, or use .tran");
        return EXPR_ONE;
    }
    if (horizon == HORIZON_BAND && tail.settled > 0 && fit.status != KERNEL_FITTED) {
        fit = kernel_fit(kernel, model->span, (KernelTail){0}, tolerance);
        if (fit.status == KERNEL_FITTED)
            WARN_AT(diagnostics, pending->convolution.place,
                    "the fit of conv has a gain of %.4g at DC, where the kernel has %.4g, so the operating "
                    "point may be off",
                    creal(rational_value(&fit.rational, 0)), tail.gain);
    }
    if (horizon == HORIZON_PERIODIC && tail.settled == 0 && fit.status == KERNEL_FITTED)
        WARN_AT(diagnostics, pending->convolution.place,
                "the area of the kernel of conv does not converge, so it is fitted over one period only, and "
                "the steady state may be off");
    if (fit.status != KERNEL_FITTED)
        return without_fit(model, pending, &fit, diagnostics);
    model_variable(model, pending->output)->unit = clamp(fit.area, DBL_MIN, 1);
    return model_add_filter(model, &fit.rational, pending->input, false);
}

void model_realize_convolutions(Model *model, Horizon horizon, Diagnostics *diagnostics) {
    int kept = 0;
    for (int k = 0; k < model->memories.count; k++) {
        const MemoryTerm term = model->memories.items[k];
        const PendingConvolution *pending = term.convolution;
        if (!pending) {
            model_variable(model, term.output)->given_by = kept;
            model->memories.items[kept++] = term;
            continue;
        }
        model->element = model_variable(model, pending->output)->element;
        model->right_side = pending->right_side;
        const Expr value = realize(model, pending, horizon, diagnostics);
        model_add_term(model, grounded(pending->output), grounded(pending->output), -1, 0);
        model_add_flow(model, grounded(pending->output), value);
    }
    model->memories.count = kept;
    model->element = NO_ELEMENT;
    model->right_side = false;
}
