/* Switches controlled by a voltage (S) or a current (W). */
#include "base/real.h"
#include "devices/block.h"
#include "devices/devices.h"
#include "system/discrete_terms.h"

#include "system/expression.h"

#include <math.h>

/* The logarithm of the conductance follows a cubic from off to on, and both ends of that are events. */
static Expr gradual(Graph *graph, Expr control, double off_at, double on_at, double off, double on) {
    const Expr x =
        graph_scale(graph, 1 / (on_at - off_at), graph_sub(graph, control, graph_constant(graph, off_at)));
    const Expr inside = graph_binary(graph, OP_MIN, graph_binary(graph, OP_MAX, x, EXPR_ZERO), EXPR_ONE);
    const Expr cubic = graph_mul(graph, graph_mul(graph, inside, inside),
                                 graph_sub(graph, graph_constant(graph, 3), graph_scale(graph, 2, inside)));
    const Expr between =
        graph_scale(graph, off, graph_unary(graph, OP_EXP, graph_scale(graph, log(on / off), cubic)));
    const Expr rising =
        graph_select(graph, graph_binary(graph, OP_LESS, x, EXPR_ONE), between, graph_constant(graph, on));
    return graph_select(graph, graph_binary(graph, OP_LESS, EXPR_ZERO, x), rising,
                        graph_constant(graph, off));
}

/* LTspice's level 2, which never quite reaches either end. */
static Expr arctangent(Graph *graph, Expr control, double threshold, double width, double off, double on) {
    const Expr angle = graph_unary(
        graph, OP_ATAN,
        graph_scale(graph, 1 / width, graph_sub(graph, control, graph_constant(graph, threshold))));
    return graph_scale(graph, sqrt(on * off),
                       graph_unary(graph, OP_EXP, graph_scale(graph, log(on / off) / PI, angle)));
}

static Expr abrupt(Part *part, Expr control, double threshold, double hysteresis, double off, double on) {
    Model *model = part->model;
    const Expr is_on = model_add_hysteresis(model, control, threshold - hysteresis, threshold + hysteresis,
                                            arguments_flag(&part->arguments, "on"));
    Graph *graph = &model->graph;
    return graph_select(graph, is_on, graph_constant(graph, on), graph_constant(graph, off));
}

static Expr read_conductance(Part *part, Arguments *parameters, Expr control, bool by_current, bool pspice) {
    const double gmin = part->builder->settings->gmin;
    const double on = 1 / arguments_keyed_number(parameters, "ron", 1);
    const double off = 1 / arguments_keyed_number(parameters, "roff",
                                                  pspice     ? 1e6
                                                  : gmin > 0 ? 1 / gmin
                                                             : 1e12);
    const char *threshold_key = by_current ? "it" : "vt", *on_key = by_current ? "ion" : "von",
               *off_key = by_current ? "ioff" : "voff";
    if (!(on > 0 && off > 0) || isinf(on) || isinf(off))
        arguments_error(parameters, NULL, "ron and roff must be positive");
    const bool has_ends = arguments_keyed(parameters, on_key) || arguments_keyed(parameters, off_key);
    if (has_ends || (pspice && !arguments_keyed(parameters, threshold_key))) {
        const double on_at = arguments_keyed_number(parameters, on_key, by_current ? 1e-3 : 1),
                     off_at = arguments_keyed_number(parameters, off_key, 0);
        return on_at == off_at ? abrupt(part, control, on_at, 0, off, on)
                               : gradual(&part->model->graph, control, off_at, on_at, off, on);
    }
    const double threshold = arguments_keyed_number(parameters, threshold_key, 0),
                 hysteresis = arguments_keyed_number(parameters, by_current ? "ih" : "vh", 0);
    const double level = arguments_keyed_number(parameters, "level", 1);
    if (level != 1 && level != 2)
        arguments_error(parameters, arguments_keyed(parameters, "level"), "a switch has the levels 1 and 2");
    if (level == 2 && hysteresis != 0)
        return arctangent(&part->model->graph, control, threshold, fabs(hysteresis), off, on);
    /* LTspice asks for a gradual switch with a negative hysteresis. */
    if (hysteresis < 0)
        return gradual(&part->model->graph, control, threshold + hysteresis, threshold - hysteresis, off, on);
    return abrupt(part, control, threshold, hysteresis, off, on);
}

/* The corner between blocking and conducting is a parabola from 0 to epsilon. */
static Expr rectified(Graph *graph, Expr voltage, double epsilon, Expr forward, double reverse) {
    const Expr blocking = graph_constant(graph, reverse);
    if (epsilon <= 0)
        return graph_mul(
            graph, graph_select(graph, graph_binary(graph, OP_LESS, EXPR_ZERO, voltage), forward, blocking),
            voltage);
    const Expr beyond =
        rounded_ramp(graph, graph_sub(graph, voltage, graph_constant(graph, epsilon / 2)), epsilon / 2);
    return graph_add(graph, graph_scale(graph, reverse, voltage),
                     graph_mul(graph, graph_sub(graph, forward, blocking), beyond));
}

/* LTspice's switch may have a voltage in series and a limit on its current, and may block in reverse. */
static Expr read_current(Graph *graph, Arguments *parameters, Expr conductance, Expr voltage, double gmin) {
    const double limit = fabs(arguments_keyed_number(parameters, "ilimit", 0));
    voltage = graph_sub(graph, voltage, graph_constant(graph, arguments_keyed_number(parameters, "vser", 0)));
    const double epsilon = arguments_keyed_number(parameters, "epsilon", 0);
    const Expr current = arguments_flag(parameters, "oneway")
                             ? rectified(graph, voltage, epsilon, conductance,
                                         1 / arguments_keyed_number(parameters, "roff", 1 / gmin))
                             : graph_mul(graph, conductance, voltage);
    return limit == 0
               ? current
               : graph_add(graph,
                           graph_scale(graph, limit,
                                       graph_unary(graph, OP_TANH, graph_scale(graph, 1 / limit, current))),
                           graph_scale(graph, gmin, voltage));
}

void add_switch(Part *part) {
    Model *model = part->model;
    const bool by_current = text_starts(part->arguments.card->head, "w");
    Pair nodes = part_metered(part, part_nodes(part));
    const Expr control = part_control(part, by_current);
    Arguments parameters;
    Text type;
    if (!part_open_model(part, arguments_require(&part->arguments, "a model"),
                         by_current ? "csw iswitch" : "sw vswitch", &parameters, &type))
        return;
    nodes.plus = part_behind_inductance(
        part, nodes.plus, arguments_keyed_number(&parameters, "lser", 0) / part_multiplier(part));
    const Expr conductance = read_conductance(part, &parameters, control, by_current, type.length > 3);
    const Expr current = read_current(&model->graph, &parameters, conductance, model_difference(model, nodes),
                                      part->builder->settings->gmin);
    arguments_close(&parameters);
    arguments_flag(&part->arguments, "on off");
    const Expr total = graph_scale(&model->graph, part_multiplier(part), conductance);
    model_add_flow(model, nodes, graph_scale(&model->graph, part_multiplier(part), current));
    model_add_noise(model, (NoiseSource){nodes, part_thermal_density(part), 0, total});
    model_add_link(model, LINK_CONDUCTOR, nodes, GROUND);
}
