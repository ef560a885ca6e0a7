#include "system/expression.h"

#include "system/bend_levels.h"
#include "system/conditions.h"

int model_add_unknown_like(Model *model, VariableKind kind, Expr like) {
    IntVec read = {0};
    graph_variables(&model->graph, like, &read);
    int currents = 0, others = 0;
    EACH (variable, read)
        if (model_is_unknown(model, *variable))
            ++*(model_variable(model, *variable)->in_amperes ? &currents : &others);
    VEC_FREE(read);
    const int unknown = model_add_variable(model, kind);
    model_variable(model, unknown)->in_amperes = currents || !others;
    return unknown;
}

int model_add_helper(Model *model, VariableKind kind, Expr value) {
    const int helper = model_add_unknown_like(model, kind, value);
    model_add_term(model, grounded(helper), grounded(helper), -1, 0);
    model_add_flow(model, grounded(helper), value);
    return helper;
}

Expr model_without_derivatives(Model *model, Expr e, VariableKind kind) {
    Graph *graph = &model->graph;
    IntVec order = {0};
    VEC(Replacement) replacements = {0};
    graph_reach(graph, &e, 1, &order);
    EACH (node, order) {
        if (graph_node(graph, *node).op != OP_DDT)
            continue;
        const Expr plain = graph_substitute(graph, graph, *node, replacements.items, replacements.count);
        const Expr rate = graph_variable(graph, model_add_helper(model, kind, plain));
        VEC_PUSH(replacements, (Replacement){*node, rate});
    }
    if (replacements.count)
        e = graph_substitute(graph, graph, e, replacements.items, replacements.count);
    VEC_FREE(order);
    VEC_FREE(replacements);
    return e;
}

bool graph_as_pair(const Graph *graph, Expr e, Pair *pair) {
    const Node node = graph_node(graph, e);
    if (node.op == OP_VARIABLE) {
        *pair = grounded((int)node.value);
        return true;
    }
    const Node plus = graph_node(graph, node.operands[0]), minus = graph_node(graph, node.operands[1]);
    if (node.op != OP_SUB || plus.op != OP_VARIABLE || minus.op != OP_VARIABLE)
        return false;
    *pair = (Pair){(int)plus.value, (int)minus.value};
    return true;
}

void graph_find_pairs(Graph *graph, const Expr *roots, int count, IntVec *pairs) {
    IntVec order = {0};
    graph_reach(graph, roots, count, &order);
    EACH (e, order)
        graph->images.items[*e] = false;
    for (int k = 0; k < count; k++)
        graph->images.items[roots[k]] = true;
    Pair pair;
    for (int k = order.count - 1; k >= 0; k--) {
        const Node node = graph_node(graph, order.items[k]);
        if (graph->images.items[order.items[k]] && !graph_as_pair(graph, order.items[k], &pair))
            for (int i = 0; i < op_arity(node.op); i++)
                graph->images.items[node.operands[i]] = true;
    }
    EACH (e, order)
        if (graph->images.items[*e] && graph_as_pair(graph, *e, &pair))
            VEC_PUSH(*pairs, *e);
    VEC_FREE(order);
}

static void add_law(Model *model, Pair rows, Expr e, bool is_charge) {
    IntVec inputs = {0};
    graph_find_pairs(&model->graph, &e, 1, &inputs);
    Graph own;
    graph_init(&own);
    Arena scratch = {0};
    Replacement *replacements = ARENA_NEW(&scratch, Replacement, inputs.count);
    Pair *pairs = ARENA_NEW(&scratch, Pair, inputs.count + 1);
    bool *unknown = ARENA_NEW(&scratch, bool, inputs.count);
    for (int i = 0; i < inputs.count; i++) {
        replacements[i] = (Replacement){inputs.items[i], graph_variable(&own, i)};
        graph_as_pair(&model->graph, inputs.items[i], &pairs[i]);
        unknown[i] = model_is_unknown(model, pairs[i].plus) || model_is_unknown(model, pairs[i].minus);
    }
    pairs[inputs.count] = rows;
    const Expr copy = graph_substitute(&own, &model->graph, e, replacements, inputs.count);
    const BranchFormula branch = {is_charge ? EXPR_ZERO : copy, is_charge ? copy : EXPR_ZERO};
    const LawFormula formula = {
        .graph = &own, .branches = &branch, .unknown = unknown, .inputs = inputs.count, .branch_count = 1};
    model_add_instance(model, laws_add(&model->laws, &model->arena, &formula), pairs, 1);
    graph_free(&own);
    arena_free(&scratch);
    VEC_FREE(inputs);
    if (model->needs_bends)
        model_add_bends(model, rows, e);
}

typedef struct Summand {
    Expr e;
    double factor;
} Summand;

typedef VEC(Summand) SummandVec;

/* Opens sums and constant multiples. Factors flow from users to operands, so shared nodes cost no more. */
static void find_summands(Graph *graph, Expr root, SummandVec *summands) {
    IntVec order = {0};
    graph_reach(graph, &root, 1, &order);
    double *factors = NEW(double, order.count);
    for (int k = 0; k < order.count; k++)
        graph->images.items[order.items[k]] = k;
    factors[order.count - 1] = 1;
    for (int k = order.count - 1; k >= 0; k--) {
        const Node node = graph_node(graph, order.items[k]);
        const int *at = graph->images.items;
        Pair pair;
        if (factors[k] == 0)
            continue;
        if ((node.op == OP_ADD || node.op == OP_SUB) && !graph_as_pair(graph, order.items[k], &pair)) {
            factors[at[node.operands[0]]] += factors[k];
            factors[at[node.operands[1]]] += node.op == OP_ADD ? factors[k] : -factors[k];
        } else if (node.op == OP_NEG) {
            factors[at[node.operands[0]]] -= factors[k];
        } else if (node.op == OP_MUL && graph_is_constant(graph, node.operands[0])) {
            factors[at[node.operands[1]]] += factors[k] * graph_value(graph, node.operands[0]);
        } else {
            VEC_PUSH(*summands, (Summand){order.items[k], factors[k]});
        }
    }
    free(factors);
    VEC_FREE(order);
}

static void add_sum(Model *model, Pair rows, Expr sum, bool is_charge) {
    Graph *graph = &model->graph;
    SummandVec summands = {0};
    find_summands(graph, sum, &summands);
    Expr rest = EXPR_ZERO, charge = EXPR_ZERO;
    EACH (summand, summands) {
        const Node node = graph_node(graph, summand->e);
        Pair columns = grounded(UNITY);
        if (node.op == OP_CONSTANT || graph_as_pair(graph, summand->e, &columns)) {
            const double factor = summand->factor * (node.op == OP_CONSTANT ? node.value : 1);
            model_add_term(model, rows, columns, is_charge ? 0 : factor, is_charge ? factor : 0);
        } else if (node.op == OP_DDT && !is_charge) {
            charge = graph_add(graph, charge, graph_scale(graph, summand->factor, node.operands[0]));
        } else {
            rest = graph_add(graph, rest, graph_scale(graph, summand->factor, summand->e));
        }
    }
    VEC_FREE(summands);
    if (charge != EXPR_ZERO)
        add_sum(model, rows, charge, true);
    if (rest != EXPR_ZERO)
        add_law(model, rows,
                model_with_switches(model, model_without_derivatives(model, rest, VARIABLE_RATE)), is_charge);
}

void model_add_flow(Model *model, Pair rows, Expr flow) {
    add_sum(model, rows, flow, false);
}

Held model_add_held(Model *model) {
    const int next = model_add_variable(model, VARIABLE_HELPER);
    return (Held){model_add_switch(model, (Switch){SWITCH_HOLD, next}), next};
}

void model_hold(Model *model, Held held, Expr next) {
    model_add_term(model, grounded(held.next), grounded(held.next), -1, 0);
    model_add_flow(model, grounded(held.next), next);
}

static bool reads_any(Model *model, Expr e, bool (*test)(const Model *model, int variable), bool outcome) {
    IntVec read = {0};
    bool found = false;
    graph_variables(&model->graph, e, &read);
    EACH (variable, read)
        found |= test(model, *variable) == outcome;
    VEC_FREE(read);
    return found;
}

bool model_reads_unknown(Model *model, Expr e) {
    return reads_any(model, e, model_is_unknown, true);
}

bool model_reads_only_modes(Model *model, Expr e) {
    return !reads_any(model, e, model_is_discrete, false);
}
