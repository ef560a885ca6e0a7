/* Controlled (E, F, G, H) and behavioural (B) sources. */
#include "devices/devices.h"
#include "devices/frequency_response.h"

#include "system/expression.h"

#include <math.h>

enum { MAX_POLY_INPUTS = 64 };

static Expr polynomial(Part *part, const Expr *inputs, int count) {
    Graph *graph = &part->model->graph;
    /* SPICE2's order: by degree, and within one as the sorted lists of factors. */
    IntVec factors = {0};
    if (count == 1 && arguments_left(&part->arguments) == 1)
        VEC_PUSH(factors, 0);
    Expr sum = EXPR_ZERO;
    do {
        Expr term = part_formula(part, arguments_require(&part->arguments, "a gain"));
        EACH (factor, factors)
            term = graph_mul(graph, term, inputs[*factor]);
        sum = graph_add(graph, sum, term);
        int at = factors.count - 1;
        while (at >= 0 && factors.items[at] == count - 1)
            at--;
        const int next = at < 0 ? 0 : factors.items[at] + 1;
        if (at < 0)
            VEC_PUSH(factors, 0);
        for (int k = at < 0 ? 0 : at; k < factors.count; k++)
            factors.items[k] = next;
    } while (arguments_peek(&part->arguments) && part_is_valid(part));
    VEC_FREE(factors);
    return sum;
}

static Expr read_table(Part *part, Expr x) {
    Arguments *arguments = &part->arguments;
    const Field *input = arguments_peek(arguments);
    IntVec points = {0};
    for (const Field *field = NULL; (field = arguments_take(arguments));)
        if (field->kind != FIELD_EQUALS)
            VEC_PUSH(points, graph_constant(&part->model->graph,
                                            lower_number(&part->builder->lowering, part->scope, field)));
    for (int k = 2; k < points.count; k += 2)
        if (graph_value(&part->model->graph, points.items[k]) <
            graph_value(&part->model->graph, points.items[k - 2]))
            arguments_error(arguments, input, "the points of a table must be in rising order of x");
    if (points.count < 2 || points.count % 2)
        arguments_error(arguments, input, "TABLE needs pairs of an input and an output");
    const Expr result = points.items && part_is_valid(part)
                            ? lower_table(&part->model->graph, x, points.items, points.count / 2)
                            : EXPR_ZERO;
    VEC_FREE(points);
    return result;
}

static Expr read_behaviour(Part *part, const Field *formula) {
    const Field *filter = arguments_keyed(&part->arguments, "laplace");
    part->builder->lowering.in_source = true;
    const Expr value = part_formula(part, formula);
    part->builder->lowering.in_source = false;
    return filter ? filter_by_formula(part, value, filter) : value;
}

static const char *const FORMS = "table tbl laplace freq chebyshev";

/* PSpice gives the input as a formula after the word, and LTspice as a control before it. */
static Expr read_form(Part *part, Expr input) {
    Arguments *arguments = &part->arguments;
    const Text form = arguments_take(arguments)->text;
    input = input == NO_EXPR ? part_formula(part, arguments_require(arguments, "an input")) : input;
    if (arguments_peek(arguments) && arguments_peek(arguments)->kind == FIELD_EQUALS)
        arguments_take(arguments);
    if (text_is(form, "laplace"))
        return filter_by_formula(part, input, arguments_require(arguments, "a formula of s"));
    if (text_is(form, "chebyshev"))
        return filter_by_chebyshev_mask(part, input);
    return text_is(form, "freq") ? filter_by_table(part, input) : read_table(part, input);
}

static bool at_form(Part *part) {
    const Field *field = arguments_peek(&part->arguments);
    return field && field->kind == FIELD_WORD && text_among(field->text, FORMS) &&
           !scope_find(part->scope, field->text, false);
}

/* LTspice's G with vto and dir: a square law on one side of a threshold. */
static Expr square_law(Part *part, Expr control) {
    Graph *graph = &part->model->graph;
    const double direction = arguments_keyed_number(&part->arguments, "dir", 1) < 0 ? -1 : 1;
    const Expr beyond =
        graph_sub(graph, control, graph_constant(graph, arguments_keyed_number(&part->arguments, "vto", 0)));
    const Expr drive = graph_binary(graph, OP_MAX, graph_scale(graph, direction, beyond), EXPR_ZERO);
    return graph_scale(graph, direction * arguments_number(&part->arguments, "a gain"),
                       graph_mul(graph, drive, drive));
}

static Expr read_dependence(Part *part, bool by_current) {
    Arguments *arguments = &part->arguments;
    arguments_unkey(arguments, FORMS);
    const Field *formula = arguments_keyed(arguments, "value vol cur"), *first = arguments_peek(arguments);
    if (formula || arguments_accept(arguments, "value"))
        return read_behaviour(part, formula ? formula : arguments_require(arguments, "a formula"));
    if (at_form(part))
        return read_form(part, NO_EXPR);
    const bool is_poly = arguments_accept(arguments, "poly");
    const double count = is_poly ? arguments_number(arguments, "the number of inputs") : 1;
    if (count < 1 || count > MAX_POLY_INPUTS || count != floor(count)) {
        arguments_error(arguments, first, "POLY takes from 1 to %d inputs", MAX_POLY_INPUTS);
        return EXPR_ZERO;
    }
    arguments_accept(arguments, "vcvs vccs ccvs cccs");
    Expr inputs[MAX_POLY_INPUTS] = {EXPR_ZERO};
    for (int k = 0; k < (int)count; k++)
        inputs[k] = part_control(part, by_current);
    if (count == 1 && at_form(part))
        return read_form(part, inputs[0]);
    /* The coefficients of a POLY are often parted by commas. */
    if (!is_poly && arguments_peek(arguments))
        arguments_warn_of_decimal_comma(arguments, arguments->next);
    return count == 1 && arguments_keyed(arguments, "vto dir") ? square_law(part, inputs[0])
                                                               : polynomial(part, inputs, (int)count);
}

void add_controlled_source(Part *part) {
    const char letter = lower_case(part->arguments.card->head.start[0]);
    const Pair nodes = part_nodes(part);
    const bool by_current = letter == 'f' || letter == 'h';
    if (letter == 'f' || letter == 'g') {
        part_drive_current(part, nodes, read_dependence(part, by_current));
        return;
    }
    const int current = part_branch(part, nodes, LINK_VOLTAGE);
    model_add_flow(part->model, grounded(current), read_dependence(part, by_current));
}

/* LTspice's load of a given power, which is a resistor below its crossover voltage. */
static Expr current_for_power(Part *part, Pair nodes, Expr power) {
    Graph *graph = &part->model->graph;
    const double crossover = arguments_keyed_number(&part->arguments, "vprxover vprx", 1);
    const Expr voltage = model_difference(part->model, nodes);
    return graph_div(graph, graph_mul(graph, power, voltage),
                     graph_binary(graph, OP_MAX, graph_mul(graph, voltage, voltage),
                                  graph_constant(graph, crossover * crossover)));
}

void add_behavioural_source(Part *part) {
    Arguments *arguments = &part->arguments;
    const Pair nodes = part_nodes(part);
    const Field *formula = arguments_keyed(arguments, "v i r p");
    int formulas = 0;
    EACH (argument, arguments->all)
        formulas += text_among(argument->field.key, "v i r p") && argument->field.key.length;
    /* LTspice's hints for its step control, which error control and events make needless. */
    arguments_keyed(arguments, "tripdv tripdt");
    part->is_noiseless = arguments_flag(arguments, "noiseless nojacob");
    if (formulas != 1) {
        arguments_error(arguments, NULL, "%.*s needs either v=formula or i=formula",
                        TEXT_ARG(arguments->card->head));
        return;
    }
    part_capacitance(part, nodes, arguments_keyed_number(arguments, "cpar", 0));
    if (text_is(formula->key, "v")) {
        const double resistance = arguments_keyed_number(arguments, "rser", 0);
        const int branch = part_branch(part, nodes, resistance != 0 ? LINK_CONDUCTOR : LINK_VOLTAGE);
        /* A first guess. */
        if (arguments_keyed(arguments, "ic"))
            part_start_voltage(part, nodes, arguments_keyed_number(arguments, "ic", 0));
        model_add_term(part->model, grounded(branch), grounded(branch), resistance, 0);
        model_add_flow(part->model, grounded(branch), read_behaviour(part, formula));
        return;
    }
    const double resistance = arguments_keyed_number(arguments, "rpar", 0);
    part_conductance(part, nodes, resistance != 0 ? 1 / resistance : 0);
    const Expr value = read_behaviour(part, formula);
    if (text_is(formula->key, "r"))
        part_varying_resistance(part, nodes, value);
    else
        part_drive_current(part, nodes,
                           text_is(formula->key, "p") ? current_for_power(part, nodes, value) : value);
}
