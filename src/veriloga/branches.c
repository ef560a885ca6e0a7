/* Turns the sums of a module's branches into rows: collapses the nodes that a potential of zero joins, and
 * gives an unknown to each flow that needs one. */
#include "base/real.h"
#include "base/sets.h"
#include "veriloga/execution.h"

static int branch_slots(const Execution *execution) {
    return SLOTS_OF_A_BRANCH * execution->module->branches.count;
}

void mark_live_locals(Execution *execution) {
    Equations *equations = execution->equations;
    IntVec roots = {0}, order = {0};
    for (int s = 0; s < branch_slots(execution); s++)
        VEC_PUSH(roots, execution->slots.items[s].value);
    EACH (local, equations->locals)
        local->is_live = false;
    while (roots.count) {
        graph_reach(execution->graph, roots.items, roots.count, &order);
        roots.count = 0;
        EACH (e, order)
            if (graph_node(execution->graph, *e).op == OP_VARIABLE && !local_of(execution, *e)->is_live) {
                local_of(execution, *e)->is_live = true;
                VEC_PUSH(roots, local_of(execution, *e)->operand);
            }
    }
    VEC_FREE(roots);
    VEC_FREE(order);
}

static void substitute_everywhere(Execution *execution, const Replacement *replacements, int count) {
    VEC(Expr *) places = {0};
    for (int s = 0; s < branch_slots(execution); s++)
        VEC_PUSH(places, &execution->slots.items[s].value);
    EACH (local, execution->equations->locals)
        if (local->is_live)
            VEC_PUSH(places, &local->operand);
    EACH (exponent, execution->equations->exponents) {
        VEC_PUSH(places, &exponent->argument);
        VEC_PUSH(places, &exponent->scale);
        VEC_PUSH(places, &exponent->knee);
    }
    Expr *roots = NEW(Expr, places.count);
    for (int k = 0; k < places.count; k++)
        roots[k] = *places.items[k];
    graph_substitute_all(execution->graph, execution->graph, roots, roots, places.count, replacements, count);
    for (int k = 0; k < places.count; k++)
        *places.items[k] = roots[k];
    free(roots);
    VEC_FREE(places);
    mark_live_locals(execution);
}

static bool flow_is_read(const Execution *execution, int branch) {
    return execution->flows[branch] && execution->equations->locals.items[execution->flows[branch]].is_live;
}

static bool is_source(const Execution *execution, int branch) {
    return branch_value(execution, branch, SLOT_IS_SOURCE) == EXPR_ONE ||
           (!execution->module->branches.items[branch].is_contributed && !execution->is_contributed[branch] &&
            flow_is_read(execution, branch));
}

static bool is_used(const Execution *execution, int branch) {
    return branch_value(execution, branch, SLOT_IS_SOURCE) != EXPR_ZERO ||
           branch_value(execution, branch, SLOT_FLOW) != EXPR_ZERO || flow_is_read(execution, branch);
}

static Pair ends_of(const Execution *execution, const int *merged, int branch) {
    const Pair nodes = execution->module->branches.items[branch].nodes;
    return (Pair){merged[nodes.plus], merged[nodes.minus]};
}

/* Two ports cannot become one node. A port that a short joins to the ground stays on a source too. */
static void collapse(Execution *execution, int *merged) {
    const Module *module = execution->module;
    for (int n = 0; n < module->nodes.count; n++)
        merged[n] = module->nodes.items[n].is_ground ? GROUND : n;
    for (int b = 0; b < module->branches.count; b++) {
        const Pair ends = ends_of(execution, merged, b);
        const int kept = smaller_int(ends.plus, ends.minus), gone = larger_int(ends.plus, ends.minus);
        if (!is_source(execution, b) || branch_value(execution, b, SLOT_POTENTIAL) != EXPR_ZERO ||
            flow_is_read(execution, b) || (gone <= execution->environment->connected_ports && gone != kept))
            continue;
        for (int n = 0; n < module->nodes.count; n++)
            merged[n] = merged[n] == gone ? kept : merged[n];
        execution->slots.items[SLOTS_OF_A_BRANCH * b + SLOT_IS_SOURCE].value = EXPR_ZERO;
    }
}

/* As a node for correlated noise is outside a noise analysis, or one that nothing uses. */
static bool stays_at_zero(Execution *execution, const int *merged, int node) {
    Graph *graph = execution->graph;
    const Replacement at_zero = {graph_variable(graph, node), EXPR_ZERO};
    for (int pass = 0; pass < 2; pass++)
        for (int b = 0; b < execution->module->branches.count; b++) {
            const Pair ends = ends_of(execution, merged, b);
            if ((ends.plus == node) == (ends.minus == node) || !is_used(execution, b))
                continue;
            if (pass ? graph_substitute(graph, graph, branch_value(execution, b, SLOT_FLOW), &at_zero, 1) !=
                           EXPR_ZERO
                     : ends.plus + ends.minus != node ||
                           branch_value(execution, b, SLOT_IS_SOURCE) != EXPR_ZERO ||
                           flow_is_read(execution, b))
                return false;
        }
    return true;
}

static void rename_nodes(Execution *execution, const int *merged) {
    Graph *graph = execution->graph;
    VEC(Replacement) replacements = {0};
    for (int n = 1; n < execution->module->nodes.count; n++)
        if (merged[n] != n && execution->equations->locals.items[n].is_live)
            VEC_PUSH(replacements, (Replacement){graph_variable(graph, n),
                                                 merged[n] ? graph_variable(graph, merged[n]) : EXPR_ZERO});
    EACH (slot, execution->slots)
        if (slot->previous != NO_EXPR && !execution->is_behavioural &&
            local_of(execution, slot->previous)->is_live)
            VEC_PUSH(replacements, (Replacement){slot->previous, EXPR_ZERO});
    if (replacements.count)
        substitute_everywhere(execution, replacements.items, replacements.count);
    VEC_FREE(replacements);
}

static void add_contribution(Equations *equations, Pair rows, Expr value) {
    if (rows.plus > rows.minus) {
        add_contribution(equations, (Pair){rows.minus, rows.plus},
                         graph_unary(&equations->graph, OP_NEG, value));
        return;
    }
    EACH (earlier, equations->contributions)
        if (earlier->rows.plus == rows.plus && earlier->rows.minus == rows.minus) {
            earlier->value = graph_add(&equations->graph, earlier->value, value);
            return;
        }
    if (rows.plus != rows.minus && value != EXPR_ZERO)
        VEC_PUSH(equations->contributions, (Contribution){rows, value});
}

static void add_branch(Execution *execution, int branch, Pair ends) {
    Equations *equations = execution->equations;
    Graph *graph = execution->graph;
    const Expr flow = branch_value(execution, branch, SLOT_FLOW),
               potential = branch_value(execution, branch, SLOT_POTENTIAL);
    const Expr gives_potential =
        is_source(execution, branch) ? EXPR_ONE : branch_value(execution, branch, SLOT_IS_SOURCE);
    equations->locals.items[ends.plus].is_live = equations->locals.items[ends.minus].is_live = true;
    if (gives_potential == EXPR_ZERO && !flow_is_read(execution, branch)) {
        add_contribution(equations, ends, flow);
        return;
    }
    const Expr current = execution->flows[branch] ? graph_variable(graph, execution->flows[branch])
                                                  : equations_add_local(equations, (Local){0});
    const int row = (int)graph_value(graph, current);
    equations->locals.items[row] = (Local){
        gives_potential == EXPR_ONE ? LOCAL_SOURCE_FLOW : LOCAL_CURRENT, .nodes = ends,
        gives_potential == EXPR_ONE && !graph_reads(graph, potential, row) ? LINK_VOLTAGE : LINK_CONDUCTOR,
        .is_live = true};
    if (gives_potential == EXPR_ONE) {
        add_contribution(equations, grounded(row), potential);
        return;
    }
    equations->has_events |= gives_potential != EXPR_ZERO && !execution->has_varying_loop;
    add_contribution(equations, ends, current);
    add_contribution(equations, grounded(row),
                     graph_select(graph, gives_potential,
                                  graph_sub(graph, potential, node_difference(execution, ends)),
                                  graph_sub(graph, flow, current)));
}

void branches_finish(Execution *execution) {
    const Module *module = execution->module;
    Equations *equations = execution->equations;
    int *merged = ARENA_NEW(&execution->scratch, int, module->nodes.count);
    collapse(execution, merged);
    rename_nodes(execution, merged);
    for (int node = execution->environment->connected_ports + 1; node < module->nodes.count; node++)
        if (merged[node] == node && stays_at_zero(execution, merged, node))
            for (int n = node; n < module->nodes.count; n++)
                merged[n] = merged[n] == node ? GROUND : merged[n];
    rename_nodes(execution, merged);
    for (int b = 0; b < module->branches.count; b++)
        if (is_used(execution, b))
            add_branch(execution, b, ends_of(execution, merged, b));
    for (int k = 0; k < equations->locals.count; k++)
        if (equations->locals.items[k].kind == LOCAL_UNKNOWN && equations->locals.items[k].is_live)
            add_contribution(equations, grounded(k), equations->locals.items[k].operand);
}
