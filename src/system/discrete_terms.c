#include "system/discrete_terms.h"

#include "system/conditions.h"
#include "system/memory_terms.h"

/* A loop of gates may have no steady state, or two. Each gate follows its inputs only so often before time
   begins, and neighbours stop at different times, so that a latch falls to one side. */
enum { MIN_FIRST_CHANGES = 16, FIRST_CHANGES_SPREAD = 7 };

static Expr less(Graph *graph, Expr a, Expr b) {
    return graph_binary(graph, OP_LESS, a, b);
}

Expr graph_held_values_differ(Graph *graph, Expr a, Expr b) {
    const Expr size = graph_add(graph, graph_unary(graph, OP_ABS, a), graph_unary(graph, OP_ABS, b));
    return less(graph, graph_scale(graph, HELD_ROUNDING, size),
                graph_unary(graph, OP_ABS, graph_sub(graph, a, b)));
}

static Expr value_of(Model *model, Held held) {
    return graph_variable(&model->graph, held.mode);
}

static Expr is_true(Model *model, Held held) {
    return less(&model->graph, graph_constant(&model->graph, 0.5), value_of(model, held));
}

static void hold_when(Model *model, Held held, Expr condition, Expr value) {
    model_hold(model, held, graph_select(&model->graph, condition, value, value_of(model, held)));
}

/* Returns the time since the condition last held. */
static Expr add_timer(Model *model, Expr restarts) {
    const Held since = model_add_held(model);
    model_variable(model, since.mode)->holds_time = true;
    hold_when(model, since, restarts, graph_variable(&model->graph, TIME));
    return model_difference(model, (Pair){TIME, since.mode});
}

Expr model_has_begun(Model *model) {
    Graph *graph = &model->graph;
    if (model->has_begun == EXPR_ZERO && !model->is_steady) {
        const Held held = model_add_held(model);
        hold_when(model, held, less(graph, EXPR_ZERO, graph_variable(graph, TIME)), EXPR_ONE);
        model->has_begun = is_true(model, held);
    }
    return model->has_begun;
}

Expr model_add_before(Model *model, Expr level) {
    const Held held = model_add_held(model);
    model_hold(model, held, level);
    return value_of(model, held);
}

Expr model_add_hysteresis(Model *model, Expr signal, double fall, double rise, bool starts_high) {
    const int mode =
        model_add_switch(model, (Switch){SWITCH_ABOVE, model_add_helper(model, VARIABLE_HELPER, signal),
                                         .rise = rise, .fall = fall});
    model_variable(model, mode)->start = starts_high;
    return graph_variable(&model->graph, mode);
}

/* The output takes the level at once before time begins, and afterwards `later`. */
static Expr hold_output(Model *model, Held output, Expr level, Expr later) {
    Graph *graph = &model->graph;
    const Expr has_begun = model_has_begun(model), now = value_of(model, output);
    if (!model->is_steady) {
        const Held changes = model_add_held(model);
        const Expr may_change =
            less(graph, value_of(model, changes),
                 graph_constant(graph, MIN_FIRST_CHANGES + 0.5 + model->element % FIRST_CHANGES_SPREAD));
        level = graph_select(graph, graph_select(graph, has_begun, EXPR_ZERO, may_change), level, now);
        model_hold(model, changes,
                   graph_add(graph, value_of(model, changes), graph_held_values_differ(graph, level, now)));
    }
    model_hold(model, output, graph_select(graph, has_begun, later, level));
    return now;
}

Expr model_add_inertial_delay(Model *model, Expr level, Expr delay, double start) {
    Graph *graph = &model->graph;
    const Held output = model_add_held(model);
    model_variable(model, output.mode)->start = start;
    level = model_with_switches(model, level);
    if (model->is_steady)
        return hold_output(model, output, level, level);
    const Expr pending = model_add_before(model, level),
               is_new = graph_held_values_differ(graph, level, pending);
    if (!graph_is_constant(graph, delay)) {
        const Held held = model_add_held(model);
        hold_when(model, held, is_new, delay);
        delay = value_of(model, held);
    }
    const Expr is_due = less(graph, delay, add_timer(model, is_new));
    return hold_output(model, output, level, graph_select(graph, is_due, pending, value_of(model, output)));
}

static Expr delayed_level(Model *model, Expr level, double delay) {
    Graph *graph = &model->graph;
    if (delay == 0)
        return level;
    const Expr halves = graph_add(graph, graph_scale(graph, 2, model_add_delay(model, level, delay, false)),
                                  graph_constant(graph, 0.5));
    return graph_scale(graph, 0.5, model_with_switches(model, graph_unary(graph, OP_FLOOR, halves)));
}

Expr model_add_transport_delay(Model *model, Expr level, double rise, double fall) {
    Graph *graph = &model->graph;
    const Held output = model_add_held(model);
    level = model_with_switches(model, level);
    if (model->is_steady)
        return hold_output(model, output, level, level);
    const Expr sent = graph_select(graph, model_has_begun(model), level, value_of(model, output)),
               risen = delayed_level(model, sent, rise);
    return hold_output(model, output, level,
                       rise == fall ? risen
                                    : graph_binary(graph, rise > fall ? OP_MIN : OP_MAX, risen,
                                                   delayed_level(model, sent, fall)));
}

Expr model_add_slew(Model *model, Expr level, double rise_rate, double fall_rate) {
    Graph *graph = &model->graph;
    if (model->is_steady)
        return level;
    level = model_with_switches(model, level);
    const Held from = model_add_held(model);
    const Expr goal = model_add_before(model, level), is_new = graph_held_values_differ(graph, level, goal),
               way = graph_sub(graph, goal, value_of(model, from));
    const Expr rate = graph_select(graph, less(graph, EXPR_ZERO, way), graph_constant(graph, rise_rate),
                                   graph_constant(graph, -fall_rate));
    const Expr waited = add_timer(model, is_new),
               is_moving = model_with_switches(model, less(graph, waited, graph_div(graph, way, rate)));
    const Expr now = graph_select(
        graph, is_moving, graph_add(graph, value_of(model, from), graph_mul(graph, rate, waited)), goal);
    hold_when(model, from, is_new, graph_select(graph, model_has_begun(model), now, level));
    return graph_select(graph, model_has_begun(model), now, level);
}

/* The integral pauses during a reset, and is counted afresh from what it was then. */
Expr model_add_resettable_state(Model *model, Expr integrand, double start, Expr is_reset) {
    Graph *graph = &model->graph;
    is_reset = model_with_switches(model, is_reset);
    const Expr total = model_add_state(model, graph_select(graph, is_reset, EXPR_ZERO, integrand), 0);
    const Held origin = model_add_held(model);
    const Expr is_new = less(graph, graph_constant(graph, 0.5),
                             graph_sub(graph, is_reset, model_add_before(model, is_reset)));
    hold_when(model, origin, is_new, total);
    return graph_add(
        graph, graph_constant(graph, start),
        graph_select(graph, is_reset, EXPR_ZERO, graph_sub(graph, total, value_of(model, origin))));
}
