/* The breakdown arc (Souza de Cursi): open while -vdn < v < vd, and beyond that a voltage source at the
   limit, in series with the resistance mu. A spark gap is an arc whose limit falls to varc while it is lit.
 */
#include "devices/devices.h"

#include "devices/spark_gap.h"
#include "system/expression.h"

#include <math.h>

static void read_limits(Arguments *arguments, Arc *arc, SparkGap *gap) {
    arc->upper = arguments_keyed_number(arguments, "vd", arc->upper);
    arc->lower = -arguments_keyed_number(arguments, "vdn", -arc->lower);
    arc->resistance = arguments_keyed_number(arguments, "mu", arc->resistance);
    gap->voltage = arguments_keyed_number(arguments, "varc", gap->voltage);
    gap->holding_current = arguments_keyed_number(arguments, "ihold", gap->holding_current);
    gap->recovery_time = arguments_keyed_number(arguments, "trec", gap->recovery_time);
}

static void check_limits(Arguments *arguments, const Arc *arc, const SparkGap *gap) {
    if (!(arc->upper > arc->lower && arc->upper >= 0 && arc->lower <= 0 && arc->resistance >= 0))
        arguments_error(arguments, NULL,
                        "an arc needs a breakdown voltage vd; neither vd, vdn nor mu may be negative");
    else if (isnan(gap->voltage) && (gap->holding_current != 0 || gap->recovery_time != 0))
        arguments_error(arguments, NULL,
                        "ihold and trec belong to a spark gap, which needs its burning voltage varc");
    else if (gap->voltage < 0 || gap->voltage > arc->upper || gap->voltage > -arc->lower ||
             gap->holding_current < 0 || gap->recovery_time < 0)
        arguments_error(
            arguments, NULL,
            "varc must lie between 0 and the breakdown voltages, and neither ihold nor trec may be negative");
}

static void read_arc(Part *part, Arc *arc, SparkGap *gap) {
    Arguments *arguments = &part->arguments, parameters;
    const Field *name = arguments_require(arguments, "the word arc, or a model");
    Scope *home = part->scope;
    Text type;
    const bool modelled =
        name && (!text_is(name->text, "arc") || builder_find_model(part->builder, &home, name->text, false));
    if (modelled && part_open_model(part, name, "arc", &parameters, &type)) {
        read_limits(&parameters, arc, gap);
        arguments_close(&parameters);
    }
    read_limits(arguments, arc, gap);
    arc->lower = given_or(arc->lower, -arc->upper);
    check_limits(arguments, arc, gap);
}

/* One direction's mode. Its guard has the size of the limit, and needs no finer tolerance. */
static int add_direction(Model *model, double limit) {
    const int guard = model_add_variable(model, VARIABLE_HELPER);
    model_variable(model, guard)->unit = 1 + limit;
    model_add_term(model, grounded(guard), grounded(guard), -1, 0);
    return model_add_switch(
        model, (Switch){SWITCH_ABOVE, guard, .rise = limit, .fall = limit, .is_constraint = true});
}

/* The limit is `lit` while a gap is. v + i passes the limit when an open arc's voltage does, and comes back
   when a burning arc's current ends. Returns the equation while it burns in this direction. */
static Expr add_guard(Model *model, const Arc *arc, int side, double lit) {
    Graph *graph = &model->graph;
    const Switch own = model->switches.items[model_variable(model, arc->modes[side])->given_by];
    const double sign = side ? -1 : 1;
    const Expr voltage = model_difference(model, arc->nodes), current = graph_variable(graph, arc->current);
    const Expr cold = graph_constant(graph, own.rise);
    const Expr limit =
        arc->is_lit == EXPR_ZERO ? cold : graph_select(graph, arc->is_lit, graph_constant(graph, lit), cold);
    const Expr guard = graph_add(graph, graph_scale(graph, sign, graph_add(graph, voltage, current)),
                                 graph_sub(graph, cold, limit));
    /* It must go out before it can burn the other way. */
    model_add_flow(model, grounded(own.guard),
                   graph_select(graph, graph_variable(graph, arc->modes[!side]),
                                graph_constant(graph, arc->lower - arc->upper), guard));
    return graph_add(graph, graph_scale(graph, arc->resistance, current),
                     graph_sub(graph, graph_scale(graph, sign, limit), voltage));
}

void add_arc(Part *part) {
    Model *model = part->model;
    Graph *graph = &model->graph;
    Arc arc = {.element = model->element, .nodes = part_nodes(part), .upper = NAN, .lower = NAN};
    SparkGap gap = {.voltage = NAN};
    read_arc(part, &arc, &gap);
    arc.resistance /= part_multiplier(part);
    gap.holding_current *= part_multiplier(part);
    if (!part_is_valid(part))
        return;
    arc.current = model_add_variable(model, VARIABLE_CURRENT);
    arc.impressed = model_add_variable(model, VARIABLE_MEMORY);
    arc.is_lit = isnan(gap.voltage) ? EXPR_ZERO : spark_gap_begin(model, &gap);
    const Expr current = graph_variable(graph, arc.current);
    arc.modes[0] = add_direction(model, arc.upper);
    arc.modes[1] = add_direction(model, -arc.lower);
    const Expr forward = add_guard(model, &arc, 0, gap.voltage);
    const Expr reverse = add_guard(model, &arc, 1, gap.voltage);
    const Expr open = graph_sub(graph, current, graph_variable(graph, arc.impressed));
    model_add_flow(model, grounded(arc.current),
                   graph_select(graph, graph_variable(graph, arc.modes[0]), forward,
                                graph_select(graph, graph_variable(graph, arc.modes[1]), reverse, open)));
    if (!isnan(gap.voltage))
        spark_gap_finish(model, &gap, &arc);
    model_add_term(model, arc.nodes, grounded(arc.current), 1, 0);
    model_add_link(model, LINK_GAP, arc.nodes, arc.current);
    part_note_current(part, arc.nodes, current);
    model_variable(model, arc.nodes.plus)->observed = model_variable(model, arc.nodes.minus)->observed = true;
    VEC_PUSH(model->arcs, arc);
}
