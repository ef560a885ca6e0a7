/* Independent sources (V, I). */
#include "devices/devices.h"
#include "devices/waveform.h"

#include "system/expression.h"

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
