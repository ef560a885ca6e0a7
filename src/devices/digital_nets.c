/* The nets between XSPICE's digital ports. Each is a held level, which its node shows as a voltage. A net
   that also meets an analog element is bridged, as ngspice does, with the supply that the parameter vcc
   gives. */
#include "devices/block.h"
#include "devices/devices.h"

static const double DEFAULT_SUPPLY = 3.3, STRONG_RESISTANCE = 20, WEAK_RESISTANCE = 1e4;

static DigitalNet *net_of(Builder *builder, int node) {
    while (builder->net_of_node.count <= node)
        VEC_PUSH(builder->net_of_node, ABSENT);
    if (builder->net_of_node.items[node] == ABSENT) {
        const DigitalNet net = {node, model_add_held(builder->model), NO_ELEMENT};
        builder->net_of_node.items[node] = VEC_PUSH(builder->digital_nets, net);
    }
    return &builder->digital_nets.items[builder->net_of_node.items[node]];
}

Expr digital_level(Builder *builder, int node) {
    return node == GROUND ? EXPR_ZERO
                          : graph_variable(&builder->model->graph, net_of(builder, node)->level.mode);
}

/* 1 if a whole number is above another, and otherwise 0. */
static Expr exceeds(Graph *graph, Expr a, Expr b) {
    return graph_binary(graph, OP_MIN, graph_binary(graph, OP_MAX, graph_sub(graph, a, b), EXPR_ZERO),
                        EXPR_ONE);
}

/* The stronger driver wins. Equals that disagree give 1/2, which is the median of their levels and 1/2. */
static void add_driver(Graph *graph, DigitalNet *net, Expr level, Expr strength) {
    const Expr low = graph_binary(graph, OP_MIN, net->driven, level),
               high = graph_binary(graph, OP_MAX, net->driven, level);
    const Expr tie =
        graph_binary(graph, OP_MAX, low, graph_binary(graph, OP_MIN, high, graph_constant(graph, 0.5)));
    const Expr won = graph_mul(graph, exceeds(graph, strength, net->strength), graph_sub(graph, level, tie)),
               lost = graph_mul(graph, exceeds(graph, net->strength, strength),
                                graph_sub(graph, net->driven, tie));
    net->driven = graph_add(graph, tie, graph_add(graph, won, lost));
    net->strength = graph_binary(graph, OP_MAX, net->strength, strength);
}

void digital_drive(Part *part, int node, Expr level, Expr strength) {
    if (node == GROUND)
        return;
    DigitalNet *net = net_of(part->builder, node);
    if (net->driver != NO_ELEMENT)
        add_driver(&part->model->graph, net, level, strength);
    else
        *net = (DigitalNet){node, net->level, part->model->element, level, strength};
}

/* A net whose drivers may let go of it: they act through a conductance, and while none does, its level is
   read from its voltage. */
static void bridge_both_ways(Model *model, const DigitalNet *net, Expr supply, Expr sensed, double gmin) {
    Graph *graph = &model->graph;
    const Held strength = model_add_held(model);
    model_hold(model, strength, net->strength);
    const Expr present = graph_variable(graph, strength.mode), is_driven = exceeds(graph, present, EXPR_ZERO);
    model_hold(model, net->level,
               graph_select(graph, exceeds(graph, net->strength, EXPR_ZERO), net->driven, sensed));
    const Expr conductance = graph_add(
        graph, graph_scale(graph, 1 / WEAK_RESISTANCE, is_driven),
        graph_scale(graph, 1 / STRONG_RESISTANCE - 1 / WEAK_RESISTANCE, exceeds(graph, present, EXPR_ONE)));
    const Expr excess = graph_sub(graph, graph_variable(graph, net->node),
                                  graph_mul(graph, supply, graph_variable(graph, net->level.mode)));
    model_add_flow(model, grounded(net->node), graph_mul(graph, conductance, excess));
    model_add_term(model, grounded(net->node), grounded(net->node), gmin, 0);
    model_add_link(model, LINK_CONDUCTOR, grounded(net->node), GROUND);
}

void finish_digital_nets(Builder *builder, Scope *top) {
    Model *model = builder->model;
    Graph *graph = &model->graph;
    if (!builder->digital_nets.count)
        return;
    Binding *vcc = scope_find(top, text_of("vcc"), false);
    const Expr supply = vcc ? lower_binding(&builder->lowering, vcc) : graph_constant(graph, DEFAULT_SUPPLY);
    int *analog_uses = model_count_readers(model, &builder->arena);
    EACH (link, model->links) {
        analog_uses[link->nodes.plus]++;
        analog_uses[link->nodes.minus]++;
    }
    EACH (net, builder->digital_nets) {
        const bool is_analog = analog_uses[net->node] > 0;
        model->element = net->driver != NO_ELEMENT ? net->driver : model_variable(model, net->node)->element;
        const Expr sensed = is_analog ? graph_binary(graph, OP_LESS, graph_scale(graph, 0.5, supply),
                                                     graph_variable(graph, net->node))
                                      : EXPR_ZERO;
        if (is_analog && net->driver != NO_ELEMENT && net->strength != graph_constant(graph, STRONG)) {
            bridge_both_ways(model, net, supply, sensed, builder->settings->gmin);
            continue;
        }
        model_hold(model, net->level, net->driver == NO_ELEMENT ? sensed : net->driven);
        if (net->driver == NO_ELEMENT && is_analog)
            continue;
        const int current = model_add_variable(model, VARIABLE_CURRENT);
        model_add_branch(model, grounded(net->node), current, LINK_VOLTAGE);
        model_add_flow(
            model, grounded(current),
            graph_mul(graph, is_analog ? supply : EXPR_ONE, graph_variable(graph, net->level.mode)));
    }
}
