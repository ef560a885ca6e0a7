/* The names and operators that only the formulas of blocks have. models/block.lib lists them. */
#include <math.h>

#include "base/real.h"
#include "devices/block.h"
#include "netlist/operators.h"
#include "system/conditions.h"
#include "system/discrete_terms.h"
#include "system/memory_terms.h"

typedef struct Call {
    Block *block;
    Scope *scope;
    Model *model;
    const Formula *formula;
} Call;

static const Formula *argument(const Call *call, int position) {
    const Formula *found = call->formula->arguments;
    while (position--)
        found = found->next;
    return found;
}

static Expr value(const Call *call, int position) {
    return lower_formula(&call->block->lowering, call->scope, argument(call, position));
}

static double number(const Call *call, int position) {
    const Formula *formula = argument(call, position);
    return lower_number(&call->block->lowering, call->scope,
                        &(Field){FIELD_FORMULA, .text = formula->text, .formula = formula});
}

static Expr value_with_last(const Call *call, int position, Expr last) {
    Scope inner = scope_inside(call->scope);
    scope_bind_value(&inner, text_of("last"), &call->model->graph, last);
    const Expr result = lower_formula(&call->block->lowering, &inner, argument(call, position));
    scope_free(&inner);
    return result;
}

static int length_of(const Call *call, int position) {
    const BlockArray *array = block_array(call->block, argument(call, position)->text);
    return array ? array->count : 0;
}

static const double *numbers_of(const Call *call, int position) {
    return call->block->numbers.items + block_array(call->block, argument(call, position)->text)->first;
}

/* An array that is too short goes on with its last element, and one that is absent is 0. */
static Expr element_of(const Block *block, const BlockArray *array) {
    if (!array->count)
        return EXPR_ZERO;
    const int at = array->first + smaller_int(block->index, array->count - 1);
    return array->has_ports ? block->ports.items[at].reading
                            : graph_constant(block->lowering.graph, block->numbers.items[at]);
}

static Expr given(const Call *call) {
    return length_of(call, 0) || table_find(&call->block->parameters, argument(call, 0)->text) == true
               ? EXPR_ONE
               : EXPR_ZERO;
}

static Expr length(const Call *call) {
    return graph_constant(&call->model->graph, length_of(call, 0));
}

static Expr fold(const Call *call) {
    const int outer = call->block->index;
    Expr result = value(call, 1);
    for (call->block->index = 0; call->block->index < length_of(call, 0); call->block->index++)
        result = value_with_last(call, 2, result);
    call->block->index = outer;
    return result;
}

static Expr located(const Call *call) {
    return model_with_switches(call->model, value(call, 0));
}

static Expr before(const Call *call) {
    return model_add_before(call->model, value(call, 0));
}

static Expr held(const Call *call) {
    Model *model = call->model;
    const Held state = model_add_held(model);
    const double start = number(call, 0);
    model_variable(model, state.mode)->start = start;
    model_variable(model, state.mode)->holds_time = text_is(call->formula->text, "held_time");
    const Expr last = graph_variable(&model->graph, state.mode);
    model_hold(model, state, value_with_last(call, 1, last));
    return last;
}

static Expr integrated(const Call *call) {
    Model *model = call->model;
    const int state = model_begin_state(model, EXPR_ONE, number(call, 0));
    model_variable(model, state)->in_amperes = false;
    model_variable(model, state)->unit = 1;
    const bool has_start = text_is(call->formula->text, "integrated");
    model_variable(model, state)->fixed_at_dc = has_start && !model->is_steady;
    Graph *graph = &model->graph;
    const Expr last = graph_variable(graph, state), rate = value_with_last(call, 1, last);
    /* A steady analysis would let it settle, which an oscillator's phase never does. */
    const Expr is_held = has_start && model->is_steady ? graph_variable(graph, AT_DC) : EXPR_ZERO;
    model_add_flow(model, grounded(state),
                   graph_select(graph, is_held, graph_sub(graph, value(call, 0), last), rate));
    return last;
}

static Expr derivative(const Call *call) {
    return graph_unary(&call->model->graph, OP_DDT, value(call, 0));
}

static Expr hysteresis(const Call *call) {
    const Expr signal = value(call, 0);
    return model_add_hysteresis(call->model, signal, number(call, 1), number(call, 2), false);
}

static Expr inertial(const Call *call) {
    const Expr level = value(call, 0);
    return model_add_inertial_delay(call->model, level, value(call, 1), number(call, 2));
}

static Expr transport(const Call *call) {
    return model_add_transport_delay(call->model, value(call, 0), number(call, 1), number(call, 2));
}

static Expr slewed(const Call *call) {
    return model_add_slew(call->model, value(call, 0), number(call, 1), number(call, 2));
}

Expr rounded_ramp(Graph *graph, Expr x, double width) {
    const Expr beyond =
        graph_binary(graph, OP_MAX, graph_sub(graph, x, graph_constant(graph, width)), EXPR_ZERO);
    if (width <= 0)
        return beyond;
    const Expr inside = graph_binary(
        graph, OP_MIN,
        graph_binary(graph, OP_MAX, graph_add(graph, x, graph_constant(graph, width)), EXPR_ZERO),
        graph_constant(graph, 2 * width));
    return graph_add(graph, beyond, graph_scale(graph, 0.25 / width, graph_mul(graph, inside, inside)));
}

static Expr ramp(const Call *call) {
    return rounded_ramp(&call->model->graph, value(call, 0), number(call, 1));
}

static Expr interpolated(const Call *call) {
    Graph *graph = &call->model->graph;
    const int count = length_of(call, 1);
    bool is_valid = count >= 2 && count == length_of(call, 2);
    const double *x = is_valid ? numbers_of(call, 1) : NULL, *y = is_valid ? numbers_of(call, 2) : NULL;
    for (int k = 1; k < count && is_valid; k++)
        is_valid = x[k] > x[k - 1];
    if (!is_valid) {
        arguments_error(&call->block->part->arguments, NULL,
                        "%.*s must rise, and %.*s must be as long, with two values or more",
                        TEXT_ARG(argument(call, 1)->text), TEXT_ARG(argument(call, 2)->text));
        return EXPR_ONE;
    }
    const Expr input = value(call, 0);
    const double rounding = number(call, 3);
    const bool is_fraction = number(call, 4) != 0, is_limited = number(call, 5) != 0;
    Expr sum = graph_constant(graph, y[0]);
    double slope = 0;
    for (int k = 0; k < count - !is_limited; k++) {
        const double next = k + 1 < count ? (y[k + 1] - y[k]) / (x[k + 1] - x[k]) : 0;
        const double shortest = smaller(k ? x[k] - x[k - 1] : (double)INFINITY,
                                        k + 1 < count ? x[k + 1] - x[k] : (double)INFINITY);
        const Expr beyond = graph_sub(graph, input, graph_constant(graph, x[k]));
        sum =
            graph_add(graph, sum,
                      graph_scale(graph, next - slope,
                                  k || is_limited ? rounded_ramp(graph, beyond,
                                                                 is_fraction ? rounding * shortest : rounding)
                                                  : beyond));
        slope = next;
    }
    return sum;
}

static void read_polynomial(const Call *call, int position, double frequency, RealVec *coefficients) {
    for (int count = length_of(call, position), k = 0; k < count; k++)
        VEC_PUSH(*coefficients, numbers_of(call, position)[count - 1 - k] / pow(frequency, k));
    while (coefficients->count && VEC_LAST(*coefficients) == 0)
        coefficients->count--;
}

static Expr filtered(const Call *call) {
    TransferFunction function = {0};
    read_polynomial(call, 1, number(call, 3), &function.numerator);
    read_polynomial(call, 2, number(call, 3), &function.denominator);
    if (!function.denominator.count)
        arguments_error(&call->block->part->arguments, NULL, "the denominator is zero");
    const Expr output = function.denominator.count
                            ? model_add_transfer_function(call->model, &function, value(call, 0), false)
                            : EXPR_ONE;
    VEC_FREE(function.numerator);
    VEC_FREE(function.denominator);
    return output;
}

static Expr recorded(const Call *call) {
    const Text file = argument(call, 0)->text;
    const int port = call->block->index;
    if (text_is(call->formula->text, "recorded_level"))
        return recorded_level(call->block, file, port);
    if (text_is(call->formula->text, "recorded_strength"))
        return recorded_strength(call->block, file, port);
    return recorded_value(
        call->block, file, port,
        (Recording){number(call, 1), number(call, 2), number(call, 3) != 0, number(call, 4) != 0});
}

static const struct {
    const char *names;
    Expr (*lower)(const Call *call);
} operators[] = {{"given", given},
                 {"length", length},
                 {"fold", fold},
                 {"located", located},
                 {"before", before},
                 {"held held_time", held},
                 {"integrated settled", integrated},
                 {"ddt", derivative},
                 {"hysteresis", hysteresis},
                 {"inertial", inertial},
                 {"transport", transport},
                 {"slewed", slewed},
                 {"ramp", ramp},
                 {"interpolated", interpolated},
                 {"filtered", filtered},
                 {"recorded recorded_level recorded_strength", recorded}};

/* The value of a parameter is the user's text, and has the circuit's meanings only. */
Expr block_interpret(Lowering *lowering, Scope *scope, const Formula *formula) {
    Block *block = (Block *)lowering;
    const Call call = {block, scope, block->part->model, formula};
    if (diagnostics_source_at(lowering->diagnostics, formula->text.start) || text_is(formula->text, "time"))
        return operators_interpret(&block->part->builder->lowering, scope, formula);
    if (formula->kind == FORMULA_NAME) {
        const BlockArray *array = block_array(block, formula->text);
        return text_is(formula->text, "has_begun") ? model_has_begun(call.model)
               : array                             ? element_of(block, array)
                                                   : EXPR_ZERO;
    }
    for (int k = 0; k < COUNT_OF(operators); k++)
        if (text_among(formula->text, operators[k].names))
            return operators[k].lower(&call);
    return NO_EXPR;
}
