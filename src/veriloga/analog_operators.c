/* Derivatives, integrals, delays, filters and noise. Those with a state add unknowns. */
#include "base/real.h"
#include "graph/derivative.h"
#include "graph/state_space.h"
#include "veriloga/execution.h"
#include "veriloga/mathematics.h"

#include "base/complex_number.h"

/* limexp goes on straight above the first, and Newton's moves are limited above the second. */
static const double LARGEST_EXPONENT = 80, KNEE_EXPONENT = 20;

/* An integrator that is reset gets there with a time constant of this part of the run. */
static const double RESET_TIME = 1e-8;

/* So does slew() follow an input that is slower than its limits. */
static const double FOLLOWING_TIME = 1e-7;

/* At DC an integrator with no start and no input rests at 0. One whose input cannot vanish has no solution.
 */
static const double DC_LEAK = 1e-12;

static Expr limited_exponential(Execution *execution, Expr x) {
    Graph *graph = execution->graph;
    const Expr capped = graph_binary(graph, OP_MIN, x, graph_constant(graph, LARGEST_EXPONENT));
    VEC_PUSH(execution->equations->exponents, (Exponent){x, EXPR_ONE, graph_constant(graph, KNEE_EXPONENT)});
    return graph_mul(graph, graph_unary(graph, OP_EXP, capped),
                     graph_add(graph, EXPR_ONE, graph_sub(graph, x, capped)));
}

static Expr partial_derivative(Execution *execution, const Syntax *call) {
    Graph *graph = execution->graph;
    const Syntax *by = argument_of(call, 1);
    const Expr value = evaluate(execution, call->parts[0]);
    if (by->kind != SYNTAX_CALL || by->referent < REFERENT_POTENTIAL)
        return execution_fail(execution, by->place,
                              "ddx takes the potential of a node, or the flow of a branch");
    IntVec read = {0};
    const Access access = access_of_call(execution, by);
    const Expr signal = evaluate(execution, by);
    graph_variables(graph, signal, &read);
    Expr slope = EXPR_ZERO;
    /* With two nodes, the second is held still. */
    const Pair nodes = by->referent == REFERENT_POTENTIAL
                           ? execution->module->branches.items[access.index].nodes
                           : (Pair){0};
    if (by->referent == REFERENT_POTENTIAL)
        slope = graph_derivative(graph, value, access.sign > 0 ? nodes.plus : nodes.minus);
    else if (read.count)
        slope = graph_scale(graph, access.sign, graph_derivative(graph, value, read.items[0]));
    VEC_FREE(read);
    return slope;
}

static Expr add_unknown(Execution *execution) {
    return equations_add_local(execution->equations, (Local){LOCAL_UNKNOWN});
}

static void set_rate(Execution *execution, Expr unknown, Expr rate) {
    const Expr row = graph_sub(execution->graph, rate, graph_unary(execution->graph, OP_DDT, unknown));
    local_of(execution, unknown)->operand = row;
}

Expr locate(Execution *execution, Expr e) {
    return graph_is_constant(execution->graph, e)
               ? e
               : equations_add_local(execution->equations, (Local){LOCAL_LOCATED, e});
}

/* Without a start, the operating point is where the integrand vanishes. */
static Expr integrate(Execution *execution, Expr integrand, Expr start, Expr is_reset) {
    Graph *graph = execution->graph;
    if (start != NO_EXPR && graph_is_constant(graph, start) && is_reset == EXPR_ZERO)
        return equations_add_local(execution->equations,
                                   (Local){LOCAL_STATE, integrand, graph_value(graph, start)});
    is_reset = locate(execution, math_truth(graph, is_reset));
    const Expr y = add_unknown(execution);
    if (start == NO_EXPR) {
        const Expr leak =
            graph_mul(graph, execution->at_dc, graph_scale(graph, DC_LEAK, graph_unary(graph, OP_ATAN, y)));
        set_rate(execution, y, graph_sub(graph, integrand, leak));
        return y;
    }
    const Expr short_by = graph_sub(graph, start, y);
    const Expr rate = graph_select(
        graph, is_reset, graph_scale(graph, 1 / (RESET_TIME * execution->environment->span), short_by),
        integrand);
    set_rate(execution, y, graph_select(graph, execution->at_dc, short_by, rate));
    return y;
}

static Expr integrate_modulo(Execution *execution, const Syntax *call) {
    Graph *graph = execution->graph;
    const Expr integrand = evaluate(execution, call->parts[0]);
    const Expr whole =
        integrate(execution, integrand, evaluate_argument(execution, call, 1, EXPR_ZERO), EXPR_ZERO);
    const Expr modulus = evaluate_argument(execution, call, 2, NO_EXPR);
    if (modulus == NO_EXPR)
        return whole;
    const Expr above = graph_sub(graph, whole, evaluate_argument(execution, call, 3, EXPR_ZERO));
    return graph_sub(
        graph, whole,
        graph_mul(graph, modulus,
                  locate(execution, graph_unary(graph, OP_FLOOR, graph_div(graph, above, modulus)))));
}

/* The output follows the input with a very short time constant, at a rate that is clamped. */
static Expr slew(Execution *execution, const Syntax *call) {
    Graph *graph = execution->graph;
    const Expr input = evaluate(execution, call->parts[0]);
    if (!argument_of(call, 1))
        return input;
    const Expr up = evaluate(execution, argument_of(call, 1)),
               down = evaluate_argument(execution, call, 2, graph_unary(graph, OP_NEG, up));
    if (graph_binary(graph, OP_LESS_EQUAL, up, EXPR_ZERO) == EXPR_ONE ||
        graph_binary(graph, OP_LESS_EQUAL, EXPR_ZERO, down) == EXPR_ONE)
        return execution_fail(execution, call->place, "slew takes a positive rate, and then a negative one");
    if (strcmp(execution->environment->analysis, "tran") != 0)
        return input;
    const Expr y = add_unknown(execution), short_by = graph_sub(graph, input, y);
    const Expr wanted = graph_scale(graph, 1 / (FOLLOWING_TIME * execution->environment->span), short_by);
    const Expr rate =
        graph_select(graph, graph_binary(graph, OP_LESS, up, wanted), up,
                     graph_select(graph, graph_binary(graph, OP_LESS, wanted, down), down, wanted));
    set_rate(execution, y, graph_select(graph, execution->at_dc, short_by, rate));
    return y;
}

static Expr delay(Execution *execution, const Syntax *call) {
    const Expr value = evaluate(execution, call->parts[0]);
    const double time = evaluate_constant(execution, argument_of(call, 1));
    if (!(time >= 0 && isfinite(time)))
        return execution_fail(execution, call->place, "a delay cannot be negative");
    return time > 0 ? equations_add_local(execution->equations, (Local){LOCAL_DELAY, value, time}) : value;
}

/* From pairs of real and imaginary parts: the product of 1 - s/root, or of s for a root at 0. */
static void multiply_out(RealVec *polynomial) {
    const int degree = polynomial->count / 2;
    double complex *product = NEW(double complex, degree + 1);
    product[0] = 1;
    for (int r = 0; r < degree; r++) {
        const double complex root = CMPLX(polynomial->items[(ptrdiff_t)2 * r], polynomial->items[2 * r + 1]);
        for (int k = r + 1; k >= 0; k--)
            product[k] = root == 0 ? (k ? product[k - 1] : 0) : product[k] - (k ? product[k - 1] / root : 0);
    }
    VEC_RESIZE(*polynomial, degree + 1);
    for (int k = 0; k <= degree; k++)
        polynomial->items[k] = creal(product[k]);
    free(product);
}

static RealVec read_polynomial(Execution *execution, const Syntax *array, bool by_roots) {
    enum { MAX_COEFFICIENTS = 200 };
    IntVec elements = {0};
    RealVec polynomial = {0};
    evaluate_array(execution, array, &elements);
    EACH (element, elements) {
        if (!graph_is_constant(execution->graph, *element) || (by_roots && elements.count % 2) ||
            elements.count > MAX_COEFFICIENTS)
            execution_fail(execution, array->place, "expected up to %d constants%s", MAX_COEFFICIENTS,
                           by_roots ? ", in pairs" : "");
        VEC_PUSH(polynomial, graph_value(execution->graph, *element));
    }
    if (by_roots && !execution->failed)
        multiply_out(&polynomial);
    while (polynomial.count && VEC_LAST(polynomial) == 0)
        polynomial.count--;
    VEC_FREE(elements);
    return polynomial;
}

static Expr realize(Execution *execution, Expr input, const TransferFunction *function) {
    const int order = transfer_function_order(function);
    Expr *states = NEW(Expr, 2 * order), *rows = states + order;
    for (int k = 0; k < order; k++)
        states[k] = add_unknown(execution);
    const Expr output =
        state_space_realize(execution->graph, function, input, execution->environment->span, states, rows);
    for (int k = 0; k < order; k++)
        local_of(execution, states[k])->operand = rows[k];
    free(states);
    return output;
}

static Expr filter(Execution *execution, const Syntax *call) {
    const char *form = call->text.start + text_of("laplace_").length;
    const Expr input = evaluate(execution, call->parts[0]);
    RealVec numerator = read_polynomial(execution, argument_of(call, 1), form[0] == 'z'),
            denominator = read_polynomial(execution, argument_of(call, 2), form[1] == 'p');
    const Expr output = execution->failed || !denominator.count
                            ? execution_fail(execution, call->place, "the denominator is zero")
                            : realize(execution, input, &(TransferFunction){numerator, denominator});
    VEC_FREE(numerator);
    VEC_FREE(denominator);
    return output;
}

static Expr add_noise(Execution *execution, const Syntax *call, bool is_flicker) {
    if (strcmp(execution->environment->analysis, "noise") != 0)
        return EXPR_ZERO;
    const Expr density = evaluate(execution, call->parts[0]);
    const double exponent = is_flicker ? evaluate_constant(execution, argument_of(call, 1)) : 0;
    return density == EXPR_ZERO
               ? density
               : equations_add_local(execution->equations, (Local){LOCAL_NOISE, density, exponent});
}

Expr call_operator(Execution *execution, const Syntax *call) {
    const int count = syntax_count(call->parts[0]);
    if (syntax_is(call, "ddt") && count >= 1 && count <= 2)
        return graph_unary(execution->graph, OP_DDT, evaluate(execution, call->parts[0]));
    if (text_among(call->text, "limexp $limexp") && count == 1)
        return limited_exponential(execution, evaluate(execution, call->parts[0]));
    if (syntax_is(call, "ddx") && count == 2)
        return partial_derivative(execution, call);
    if (syntax_is(call, "white_noise") && count >= 1 && count <= 2)
        return add_noise(execution, call, false);
    if (syntax_is(call, "flicker_noise") && count >= 2 && count <= 3)
        return add_noise(execution, call, true);
    if (text_among(call->text, "noise_table noise_table_log") &&
        strcmp(execution->environment->analysis, "noise") != 0)
        return EXPR_ZERO;
    if (syntax_is(call, "idt") && count >= 1 && count <= 4) {
        const Expr integrand = evaluate(execution, call->parts[0]),
                   start = evaluate_argument(execution, call, 1, NO_EXPR);
        return integrate(execution, integrand, start, evaluate_argument(execution, call, 2, EXPR_ZERO));
    }
    if (syntax_is(call, "idtmod") && count >= 1 && count <= 5)
        return integrate_modulo(execution, call);
    if (syntax_is(call, "slew") && count >= 1 && count <= 3)
        return slew(execution, call);
    if (syntax_is(call, "last_crossing") && count >= 1 && count <= 2)
        return call_last_crossing(execution, call);
    if (syntax_is(call, "absdelay") && count >= 2 && count <= 3)
        return delay(execution, call);
    if (text_among(call->text, "laplace_nd laplace_zp laplace_zd laplace_np") && count >= 3 && count <= 4)
        return filter(execution, call);
    return syntax_is(call, "transition") && count >= 1 && count <= 5 ? call_transition(execution, call)
                                                                     : NO_EXPR;
}
