/* Independent, controlled and behavioural sources. */
#include "devices/devices.h"
#include "devices/frequency_response.h"
#include "devices/waveform.h"

#include "system/expression.h"

#include <math.h>

enum { MAX_POLY_INPUTS = 64 };

/* LTspice's `startup` raises the sources from zero in this time, and its loads draw less below this voltage.
 */
static const double STARTUP_TIME = 20e-6, LOAD_KNEE = 0.5;

static int add_switched_on(Part *part, Source source) {
    Model *model = part->model;
    const bool is_constant = source_is_constant(&source);
    const Vertex vertices[] = {{0, 0}, {STARTUP_TIME, is_constant ? source.polyline.vertices[0].value : 1}};
    const int ramp = model_add_source(
        model, (Source){SOURCE_POLYLINE, .polyline = {ARENA_COPY(&model->arena, Vertex, vertices, 2),
                                                      .count = 2, .cycles = 1}});
    if (is_constant)
        return ramp;
    const Expr whole = graph_variable(&model->graph, model_add_source(model, source));
    return model_add_helper(model, VARIABLE_HELPER,
                            graph_mul(&model->graph, graph_variable(&model->graph, ramp), whole));
}

/* Returns the variable that carries a source's value. */
static int add_value(Part *part, Pair nodes) {
    Model *model = part->model;
    Input input = {model->element, .nodes = nodes};
    const Source source = read_waveform(part, &input.phasor);
    input.variable =
        part->builder->starts_up ? add_switched_on(part, source) : model_add_source(model, source);
    model_variable(model, input.variable)->in_amperes = text_starts(part->arguments.card->head, "i");
    if (!part_is_input(part) && !(part->builder->has_phasors && input.phasor != 0))
        return input.variable;
    if (part->builder->has_phasors)
        input.variable =
            model_add_helper(model, VARIABLE_HELPER, graph_variable(&model->graph, input.variable));
    VEC_PUSH(model->inputs, input);
    return input.variable;
}

static bool is_always_zero(const Part *part, int variable) {
    const Source *last = &VEC_LAST(part->model->sources);
    return !part_is_input(part) && last->variable == variable && source_is_constant(last) &&
           last->polyline.vertices[0].value == 0;
}

void add_voltage_source(Part *part) {
    Model *model = part->model;
    const Pair nodes = part_nodes(part);
    const int value = add_value(part, nodes);
    /* Netlisters tie gnd to 0 with a source of no voltage. They are one node here, so no current flows. */
    const bool is_tie = nodes.plus == nodes.minus && is_always_zero(part, value);
    const double resistance = arguments_keyed_number(&part->arguments, "rser", is_tie);
    const int current = part_branch(part, nodes, resistance != 0 ? LINK_CONDUCTOR : LINK_VOLTAGE);
    if (model->inputs.count && VEC_LAST(model->inputs).element == model->element)
        VEC_LAST(model->inputs).current = current;
    model_add_noise(model,
                    (NoiseSource){grounded(current), part_thermal_density(part) * resistance, 0, EXPR_ONE});
    model_add_term(model, grounded(current), grounded(value), 1, 0);
    model_add_term(model, grounded(current), grounded(current), resistance, 0);
    part_capacitance(part, nodes, arguments_keyed_number(&part->arguments, "cpar", 0));
}

/* u (2 - u) of the voltage in knees, which is 1 above the knee and straight below zero. */
static Expr load_share(Graph *graph, Expr voltage) {
    const Expr u = graph_binary(graph, OP_MIN, graph_scale(graph, 1 / LOAD_KNEE, voltage), EXPR_ONE),
               positive = graph_binary(graph, OP_MAX, u, EXPR_ZERO);
    return graph_sub(graph, graph_scale(graph, 2, u), graph_mul(graph, positive, positive));
}

void add_current_source(Part *part) {
    Model *model = part->model;
    const Pair nodes = part_nodes(part);
    const bool is_load = arguments_flag(&part->arguments, "load");
    const int value = add_value(part, nodes);
    if (is_load) {
        part_drive_current(part, nodes,
                           graph_mul(&model->graph, graph_variable(&model->graph, value),
                                     load_share(&model->graph, model_difference(model, nodes))));
        return;
    }
    const double multiplier = part_multiplier(part);
    model_add_term(model, nodes, grounded(value), multiplier, 0);
    model_add_link(model, LINK_CURRENT, nodes, GROUND);
    if (part->readings)
        part_note_current(part, nodes,
                          graph_scale(&model->graph, multiplier, graph_variable(&model->graph, value)));
}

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
    const double count =
        arguments_accept(arguments, "poly") ? arguments_number(arguments, "the number of inputs") : 1;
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
