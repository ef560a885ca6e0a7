/* Events, made of switches and held values. An event is due while a condition differs from
 * the value that is held of it. What its statement sets is then held too, and the event is over. */
#include "veriloga/events.h"

Expr is_first(Execution *execution) {
    if (execution->is_first == NO_EXPR) {
        const Expr has_begun = add_held(execution);
        hold(execution, has_begun, EXPR_ONE);
        execution->is_first = less(execution->graph, has_begun, graph_constant(execution->graph, 0.5));
        VEC_PUSH(execution->event_flags, execution->is_first);
    }
    return execution->is_first;
}

/* Whether a count has gone in a direction: 1 for up, -1 for down, 0 for either. */
static Expr has_changed(Execution *execution, Expr count, double direction) {
    Graph *graph = execution->graph;
    const Expr now = locate(execution, count), before = add_held(execution),
               change = graph_sub(graph, now, before);
    hold(execution, before, now);
    return less(graph, graph_constant(graph, 0.5),
                direction == 0 ? graph_unary(graph, OP_ABS, change) : graph_scale(graph, direction, change));
}

static Expr timer_is_due(Execution *execution, const Syntax *call) {
    Graph *graph = execution->graph;
    const Expr start = evaluate(execution, call->parts[0]), waited = graph_sub(graph, execution->time, start);
    const double period = argument_of(call, 1) ? evaluate_constant(execution, argument_of(call, 1)) : 0;
    const Expr count =
        period > 0
            ? graph_add(graph, EXPR_ONE, graph_unary(graph, OP_FLOOR, graph_scale(graph, 1 / period, waited)))
            : EXPR_ONE;
    return has_changed(
        execution,
        graph_select(graph, graph_binary(graph, OP_LESS_EQUAL, EXPR_ZERO, waited), count, EXPR_ZERO), 1);
}

/* Of cross, above or last_crossing. Only `above` counts the start and a DC sweep. */
static Expr has_crossed(Execution *execution, const Syntax *call) {
    Graph *graph = execution->graph;
    const Expr is_above = less(graph, EXPR_ZERO, evaluate(execution, call->parts[0]));
    if (syntax_is(call, "above"))
        return has_changed(execution, is_above, 1);
    const double direction = argument_of(call, 1) ? evaluate_constant(execution, argument_of(call, 1)) : 0;
    const Expr is_static = either(graph, is_first(execution), execution->at_dc);
    return both(graph, has_changed(execution, is_above, direction), math_not(graph, is_static));
}

/* It is -1 before the first. */
Expr call_last_crossing(Execution *execution, const Syntax *call) {
    Graph *graph = execution->graph;
    const Expr due = has_crossed(execution, call), when = add_held(execution), count = add_held(execution);
    const Expr time = graph_select(graph, due, execution->time, when);
    const Expr has_happened = either(graph, due, less(graph, graph_constant(graph, 0.5), count));
    local_of(execution, when)->holds_time = true;
    hold(execution, when, time);
    hold(execution, count, has_happened);
    VEC_PUSH(execution->event_flags, due);
    return graph_select(graph, has_happened, time, graph_constant(graph, -1));
}

static Expr is_due(Execution *execution, const Syntax *call) {
    Graph *graph = execution->graph;
    if (!text_among(call->text, "cross above timer"))
        return execution_fail(execution, call->place, "the event %.*s is not supported",
                              TEXT_ARG(call->text));
    const bool is_cross = syntax_is(call, "cross");
    if (!has_arguments(execution, call, 1, 4 + is_cross))
        return EXPR_ZERO;
    const Expr is_enabled = evaluate_argument(execution, call, 3 + is_cross, EXPR_ONE);
    return both(graph,
                syntax_is(call, "timer") ? timer_is_due(execution, call) : has_crossed(execution, call),
                is_enabled);
}

/* What is set here and nowhere else, to a constant, needs no memory. */
void execute_initially(Execution *execution, const Syntax *body) {
    const int mark = execution->undo.count;
    execute(execution, body);
    if (!execution->is_behavioural)
        return;
    ChangeVec changes = {0};
    undo_changes(execution, mark, &changes);
    EACH (change, changes) {
        const Slot slot = execution->slots.items[change->slot];
        Expr value = execution->slots.items[change->slot].initial = change->value;
        if (slot.symbol != ABSENT && slot_is_retained(execution, change->slot)) {
            const Expr is_run = is_first(execution);
            value = graph_select(execution->graph, is_run, value, slot_read(execution, change->slot));
        }
        slot_write(execution, change->slot, value);
    }
    VEC_FREE(changes);
}

static bool is_in_this_analysis(const Execution *execution, const Syntax *call) {
    EACH_SYNTAX(name, call->parts[0])
    if (syntax_is(name, execution->environment->analysis) || syntax_is(name, "static"))
        return true;
    return !call->parts[0];
}

void execute_event(Execution *execution, const Syntax *statement) {
    Expr due = EXPR_ZERO;
    bool is_initial = false;
    EACH_SYNTAX(call, statement->parts[0])
    if (text_among(call->text, "initial_step initial_model initial_instance"))
        is_initial |= is_in_this_analysis(execution, call);
    else if (!syntax_is(call, "final_step"))
        due = either(execution->graph, due, is_due(execution, call));
    if (is_initial && due == EXPR_ZERO) {
        execute_initially(execution, statement->parts[1]);
        return;
    }
    due = is_initial ? either(execution->graph, due, is_first(execution)) : due;
    if (due > EXPR_ONE)
        VEC_PUSH(execution->event_flags, due);
    execute_if(execution, due, statement->parts[1], NULL);
}

bool is_piecewise_constant(Execution *execution, Expr e) {
    Graph *graph = execution->graph;
    VEC(Replacement) between_events = {0};
    EACH (flag, execution->event_flags)
        VEC_PUSH(between_events, (Replacement){*flag, EXPR_ZERO});
    e = graph_substitute(graph, graph, e, between_events.items, between_events.count);
    IntVec order = {0};
    graph_reach(graph, &e, 1, &order);
    int *varies = graph->images.items;
    EACH (each, order) {
        const Node node = graph_node(graph, *each);
        varies[*each] = node.op == OP_VARIABLE && local_of(execution, *each)->kind <= LOCAL_TIME;
        for (int i = 0;
             i < op_arity(node.op) && node.op != OP_FLOOR && !(node.op >= OP_LESS && node.op <= OP_EQUAL);
             i++)
            varies[*each] |= varies[node.operands[i]];
    }
    VEC_FREE(order);
    VEC_FREE(between_events);
    return !varies[e];
}
