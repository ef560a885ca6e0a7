/* transition(): each step of its input becomes a ramp. */
#include "veriloga/events.h"

#include "system/discrete_terms.h"

/* A ramp from where the output is to the new level. If it interrupts one that goes the same way, its slope is
 * that from the earlier one's origin, and otherwise that from the earlier one's level. */
static Expr add_ramp(Execution *execution, Expr input, Expr rise, Expr fall) {
    Graph *graph = execution->graph;
    const Expr level = add_held(execution), from = add_held(execution), origin = add_held(execution);
    const Expr since = add_held(execution), duration = add_held(execution);
    local_of(execution, since)->holds_time = true;
    /* The input is held, and so it comes one round later than the first. */
    const Expr was_first = add_held(execution),
               has_begun = less(graph, graph_constant(graph, 0.5), was_first);
    hold(execution, was_first, math_not(graph, is_first(execution)));
    const Expr is_static = either(graph, math_not(graph, has_begun), execution->at_dc),
               waited = graph_sub(graph, execution->time, since);
    const Expr is_moving = locate(execution, less(graph, waited, duration));
    const Expr part =
        graph_select(graph, less(graph, EXPR_ZERO, duration), graph_div(graph, waited, duration), EXPR_ONE);
    const Expr now =
        graph_select(graph, is_moving,
                     graph_add(graph, from, graph_mul(graph, part, graph_sub(graph, level, from))), level);
    const Expr is_new = graph_held_values_differ(graph, input, level);
    /* The way that is left is read only at the event, so its sign needs no switch. */
    const Expr left = graph_sub(graph, input, now), step = graph_sub(graph, input, level);
    const Expr goes_on = both(
        graph, is_moving, less(graph, EXPR_ZERO, graph_mul(graph, graph_sub(graph, level, origin), step)));
    const Expr new_origin = graph_select(graph, goes_on, origin, level),
               swing = graph_sub(graph, input, new_origin);
    const Expr time = graph_mul(graph, graph_select(graph, less(graph, EXPR_ZERO, swing), rise, fall),
                                graph_unary(graph, OP_ABS, graph_div(graph, left, swing)));
    hold(execution, level, input);
    hold(execution, from, graph_select(graph, is_new, now, from));
    hold(execution, origin, graph_select(graph, is_new, new_origin, origin));
    hold(execution, since, graph_select(graph, is_new, execution->time, since));
    hold(execution, duration,
         graph_select(graph, is_static, EXPR_ZERO, graph_select(graph, is_new, time, duration)));
    return graph_select(graph, is_static, input, now);
}

/* The same formula of the signals, with each of its parts that change in steps as it was before this event.
 */
static Expr before_steps(Execution *execution, Expr input, const Syntax *call) {
    Graph *graph = execution->graph;
    IntVec order = {0};
    VEC(Replacement) steps = {0};
    graph_reach(graph, &input, 1, &order);
    EACH (e, order) {
        const Op op = graph_node(graph, *e).op;
        execution->executed += order.count;
        const bool may_go_on = execution_enter(execution, call);
        execution->depth--;
        if (!may_go_on)
            break;
        if (op == OP_CONSTANT || !is_piecewise_constant(execution, *e))
            continue;
        const Expr held = add_held(execution);
        hold(execution, held, *e);
        VEC_PUSH(steps,
                 (Replacement){*e, math_truth(graph, *e) == *e ? less(graph, graph_constant(graph, 0.5), held)
                                                               : held});
    }
    const Expr before = graph_substitute(graph, graph, input, steps.items, steps.count);
    VEC_FREE(order);
    VEC_FREE(steps);
    return before;
}

/* An input such as `high ? V(vdd) : 0` is the sum of its jumps and of a continuous rest. Only the first is
 * ramped. */
static Expr ramp_jumps(Execution *execution, Expr input, Expr rise, Expr fall, const Syntax *call) {
    Graph *graph = execution->graph;
    const Expr before = before_steps(execution, input, call), jumps = add_held(execution);
    if (before == input)
        return execution_fail(execution, call->place,
                              "transition is supported only on a value that changes in steps; slew limits "
                              "the rate of any other");
    const Expr sum = graph_select(graph, graph_held_values_differ(graph, input, before),
                                  graph_add(graph, jumps, graph_sub(graph, input, before)), jumps);
    hold(execution, jumps, graph_select(graph, execution->at_dc, EXPR_ZERO, sum));
    const Expr ramp = add_ramp(execution, jumps, rise, fall);
    return graph_select(graph, execution->at_dc, input,
                        graph_add(graph, before, graph_sub(graph, ramp, jumps)));
}

/* A time that is left out, or is 0, is that of `default_transition. */
static Expr edge_time(Execution *execution, const Syntax *call, int position, Expr otherwise) {
    Graph *graph = execution->graph;
    const Expr time = evaluate_argument(execution, call, position, otherwise);
    return call->parts[1]
               ? graph_select(graph, less(graph, EXPR_ZERO, time), time, evaluate(execution, call->parts[1]))
               : time;
}

Expr call_transition(Execution *execution, const Syntax *call) {
    const Expr input = evaluate(execution, call->parts[0]);
    const double delay = argument_of(call, 1) ? evaluate_constant(execution, argument_of(call, 1)) : 0;
    const Expr rise = edge_time(execution, call, 2, EXPR_ZERO), fall = edge_time(execution, call, 3, rise);
    if (graph_is_constant(execution->graph, input) || strcmp(execution->environment->analysis, "tran") != 0)
        return input;
    Expr ramp = NO_EXPR;
    if (is_piecewise_constant(execution, input)) {
        /* A value that an event samples is steady only once it is held. */
        const Expr steady = add_held(execution);
        hold(execution, steady, input);
        ramp = add_ramp(execution, steady, rise, fall);
    } else {
        ramp = ramp_jumps(execution, input, rise, fall, call);
    }
    return delay > 0 ? equations_add_local(execution->equations, (Local){LOCAL_DELAY, ramp, delay}) : ramp;
}
