#include "devices/module_prototype.h"

#include "base/real.h"
#include "system/expression.h"

/* What Newton's method may move a potential by at once, or by its own size: in volts, and in other units. */
static const double FREE_VOLTS = 1, FREE_OTHERWISE = 10;

/* A sum of more nodes than this is left to the law, even if it is linear. */
enum { MAX_LINEAR_NODES = 30 };

typedef VEC(BranchFormula) BranchVec;

static bool is_sign_or_constant(const Graph *graph, Expr e) {
    const Node node = graph_node(graph, e);
    return node.op == OP_CONSTANT || (node.op == OP_SELECT && graph_is_constant(graph, node.operands[1]) &&
                                      graph_is_constant(graph, node.operands[2]));
}

/* A derivative passes out through sums and constant factors. It also passes through a choice, since a compact
 * model swaps its source and drain where their charges are equal. */
static BranchFormula split_node(Graph *graph, Expr e, const BranchFormula parts[3]) {
    const Node node = graph_node(graph, e);
    if (node.op == OP_DDT)
        return (BranchFormula){EXPR_ZERO, node.operands[0]};
    if (parts[0].charge == EXPR_ZERO && parts[1].charge == EXPR_ZERO && parts[2].charge == EXPR_ZERO)
        return (BranchFormula){e};
    if (node.op == OP_ADD || node.op == OP_SUB || node.op == OP_NEG)
        return (BranchFormula){graph_binary(graph, node.op, parts[0].flow, parts[1].flow),
                               graph_binary(graph, node.op, parts[0].charge, parts[1].charge)};
    if (node.op == OP_SELECT)
        return (BranchFormula){graph_select(graph, node.operands[0], parts[1].flow, parts[2].flow),
                               graph_select(graph, node.operands[0], parts[1].charge, parts[2].charge)};
    for (int side = 0; side < 2 && node.op == OP_MUL; side++)
        if (is_sign_or_constant(graph, node.operands[side]))
            return (BranchFormula){graph_mul(graph, node.operands[side], parts[!side].flow),
                                   graph_mul(graph, node.operands[side], parts[!side].charge)};
    return (BranchFormula){e};
}

static BranchVec split_charges(Equations *equations) {
    Graph *graph = &equations->graph;
    IntVec roots = {0}, order = {0};
    EACH (contribution, equations->contributions)
        VEC_PUSH(roots, contribution->value);
    graph_reach(graph, roots.items, roots.count, &order);
    BranchFormula *split = NEW(BranchFormula, graph->nodes.count);
    EACH (e, order) {
        const Node node = graph_node(graph, *e);
        const BranchFormula parts[3] = {split[node.operands[0]], split[node.operands[1]],
                                        split[node.operands[2]]};
        split[*e] = split_node(graph, *e, parts);
    }
    BranchVec branches = {0};
    EACH (root, roots)
        VEC_PUSH(branches, split[*root]);
    free(split);
    VEC_FREE(roots);
    VEC_FREE(order);
    return branches;
}

static void list_formulas(const BranchVec *branches, IntVec *roots) {
    roots->count = 0;
    EACH (branch, *branches) {
        VEC_PUSH(*roots, branch->flow);
        VEC_PUSH(*roots, branch->charge);
    }
}

static void substitute_branches(Graph *target, Graph *source, BranchVec *branches,
                                const Replacement *replacements, int count) {
    IntVec roots = {0};
    list_formulas(branches, &roots);
    graph_substitute_all(target, source, roots.items, roots.items, roots.count, replacements, count);
    for (int k = 0; k < roots.count; k++)
        *(k % 2 ? &branches->items[k / 2].charge : &branches->items[k / 2].flow) = roots.items[k];
    VEC_FREE(roots);
}

/* Each derivative that is left becomes an unknown. */
static void add_rates(Equations *equations, BranchVec *branches) {
    Graph *graph = &equations->graph;
    IntVec roots = {0}, order = {0};
    VEC(Replacement) rates = {0};
    list_formulas(branches, &roots);
    graph_reach(graph, roots.items, roots.count, &order);
    EACH (e, order)
        if (graph_node(graph, *e).op == OP_DDT) {
            VEC_PUSH(equations->contributions, (Contribution){grounded(equations->locals.count)});
            const Expr rate = equations_add_local(equations, (Local){LOCAL_RATE, .is_live = true});
            VEC_PUSH(*branches,
                     (BranchFormula){graph_unary(graph, OP_NEG, rate), graph_node(graph, *e).operands[0]});
            VEC_PUSH(rates, (Replacement){*e, rate});
        }
    if (rates.count)
        substitute_branches(graph, graph, branches, rates.items, rates.count);
    VEC_FREE(roots);
    VEC_FREE(order);
    VEC_FREE(rates);
}

static void add_links(ModulePrototype *prototype, Pair rows, BranchFormula branch) {
    Equations *equations = &prototype->equations;
    if (equations->locals.items[rows.minus].kind != LOCAL_NODE)
        return;
    IntVec read = {0};
    graph_variables(&equations->graph, branch.flow, &read);
    LinkKind kind = read.count ? LINK_CONTROLLED : LINK_CURRENT;
    EACH (local, read)
        kind = *local == rows.plus || *local == rows.minus ? LINK_CONDUCTOR : kind;
    if (branch.flow != EXPR_ZERO)
        VEC_PUSH(prototype->links, (Link){kind, rows});
    if (branch.charge != EXPR_ZERO)
        VEC_PUSH(prototype->links, (Link){LINK_CAPACITOR, rows});
    VEC_FREE(read);
}

/* The term's gain and storage are the factor that the expression has so far. False if it is not linear. */
static bool add_terms(ModulePrototype *prototype, Expr e, LinearTerm term, int *budget) {
    const Graph *graph = &prototype->equations.graph;
    const Node node = graph_node(graph, e);
    if (e == EXPR_ZERO || --*budget < 0)
        return e == EXPR_ZERO;
    if (graph_as_pair(graph, e, &term.columns)) {
        VEC_PUSH(prototype->terms, term);
        return true;
    }
    const bool is_scaled = node.op == OP_MUL && graph_is_constant(graph, node.operands[0]);
    if (!is_scaled && node.op != OP_NEG &&
        !((node.op == OP_ADD || node.op == OP_SUB) && add_terms(prototype, node.operands[0], term, budget)))
        return false;
    const double factor = is_scaled ? graph_value(graph, node.operands[0]) : node.op == OP_ADD ? 1 : -1;
    return isfinite(factor) &&
           add_terms(prototype, node.operands[node.op != OP_NEG],
                     (LinearTerm){term.rows, .gain = factor * term.gain, factor * term.storage}, budget);
}

static void take_if_linear(ModulePrototype *prototype, Expr *e, LinearTerm unit) {
    const int before = prototype->terms.count;
    if (add_terms(prototype, *e, unit, &(int){MAX_LINEAR_NODES}))
        *e = EXPR_ZERO;
    else
        prototype->terms.count = before;
}

/* With one input at a value, and the others at zero. NaN if it reads anything else. */
static double value_at(Graph *graph, Expr e, const IntVec *inputs, int input, double value) {
    Replacement *values = NEW(Replacement, inputs->count);
    for (int i = 0; i < inputs->count; i++)
        values[i] = (Replacement){inputs->items[i], graph_constant(graph, i == input ? value : 0)};
    e = graph_substitute(graph, graph, e, values, inputs->count);
    free(values);
    return graph_is_constant(graph, e) ? graph_value(graph, e) : (double)NAN;
}

/* An input in which an exponent is steep and linear is a junction's. The scale is negative if it is reversed.
 */
static void limit_junction(Graph *graph, Exponent exponent, const IntVec *inputs, Limit *limits) {
    const double rest = value_at(graph, exponent.argument, inputs, ABSENT, 0);
    const double scale = value_at(graph, exponent.scale, inputs, ABSENT, 0),
                 knee = value_at(graph, exponent.knee, inputs, ABSENT, 0);
    for (int i = 0; i < inputs->count && scale > 0 && isfinite(knee); i++) {
        const double slope = value_at(graph, exponent.argument, inputs, i, 1) - rest, own = scale / slope;
        const bool is_linear =
            fabs(value_at(graph, exponent.argument, inputs, i, -1) - rest + slope) < 1e-3 * fabs(slope);
        const bool is_steeper =
            limits[i].scale == 0 || (own / limits[i].scale > 0 && own / limits[i].scale < 1);
        if (is_linear && limits[i].kind != INPUT_EXACT && fabs(own) < FREE_VOLTS / 2 && is_steeper)
            limits[i] =
                (Limit){2 * fabs(own), own, (knee - rest) / fabs(slope), limits[i].kind, limits[i].off};
    }
}

static Limit usual_limit(const ModulePrototype *prototype, Pair input, const ModuleUse *use) {
    const Local *locals = prototype->equations.locals.items;
    if (locals[input.plus].kind != LOCAL_NODE || locals[input.minus].kind != LOCAL_NODE)
        return (Limit){INFINITY, .kind = INPUT_EXACT, .off = use->off};
    return (Limit){text_is(prototype->module->nodes.items[input.plus].discipline.potential, "V")
                       ? FREE_VOLTS
                       : FREE_OTHERWISE,
                   .kind = use->polarity != 0 ? INPUT_SEMICONDUCTOR : INPUT_POTENTIAL, .off = use->off};
}

static void compile_law(ModulePrototype *prototype, Model *model, BranchVec *branches, const ModuleUse *use) {
    Equations *equations = &prototype->equations;
    Graph *graph = &equations->graph, own;
    IntVec roots = {0}, inputs = {0};
    Arena scratch = {0};
    list_formulas(branches, &roots);
    graph_find_pairs(graph, roots.items, roots.count, &inputs);
    Limit *limits = ARENA_NEW(&scratch, Limit, inputs.count);
    bool *unknown = ARENA_NEW(&scratch, bool, inputs.count);
    Replacement *renamed = ARENA_NEW(&scratch, Replacement, inputs.count);
    VEC_RESIZE(prototype->pairs, inputs.count);
    for (int i = 0; i < inputs.count; i++) {
        Pair *input = &prototype->pairs.items[i];
        graph_as_pair(graph, inputs.items[i], input);
        limits[i] = usual_limit(prototype, *input, use);
        unknown[i] = equations->locals.items[input->plus].kind < LOCAL_TIME ||
                     (input->minus && equations->locals.items[input->minus].kind < LOCAL_TIME);
    }
    EACH (exponent, equations->exponents)
        limit_junction(graph, *exponent, &inputs, limits);
    graph_init(&own);
    for (int i = 0; i < inputs.count; i++) {
        Pair *input = &prototype->pairs.items[i];
        renamed[i] = (Replacement){inputs.items[i],
                                   graph_scale(&own, limits[i].scale < 0 ? -1 : 1, graph_variable(&own, i))};
        *input = limits[i].scale < 0 ? (Pair){input->minus, input->plus} : *input;
        limits[i].scale = fabs(limits[i].scale);
    }
    substitute_branches(&own, graph, branches, renamed, inputs.count);
    prototype->inputs = inputs.count;
    prototype->law =
        laws_add(&model->laws, &model->arena,
                 &(LawFormula){&own, branches->items, unknown, limits, inputs.count, branches->count});
    EACH (contribution, equations->contributions)
        VEC_PUSH(prototype->pairs, contribution->rows);
    graph_free(&own);
    arena_free(&scratch);
    VEC_FREE(roots);
    VEC_FREE(inputs);
}

static void make_terms_and_law(ModulePrototype *prototype, Model *model, BranchVec *branches,
                               const ModuleUse *use) {
    Equations *equations = &prototype->equations;
    add_rates(equations, branches);
    int kept = 0;
    for (int b = 0; b < branches->count; b++) {
        BranchFormula branch = branches->items[b];
        const Pair rows = equations->contributions.items[b].rows;
        take_if_linear(prototype, &branch.flow, (LinearTerm){rows, .gain = 1});
        take_if_linear(prototype, &branch.charge, (LinearTerm){rows, .storage = 1});
        branches->items[kept] = branch;
        equations->contributions.items[kept].rows = rows;
        kept += branch.flow != EXPR_ZERO || branch.charge != EXPR_ZERO;
    }
    branches->count = equations->contributions.count = kept;
    if (kept)
        compile_law(prototype, model, branches, use);
    equations->contributions.count = 0;
}

static void compile_noise(ModulePrototype *prototype, Model *model) {
    Equations *equations = &prototype->equations;
    IntVec densities = {0};
    EACH (local, equations->locals)
        if (local->kind == LOCAL_NOISE && local->is_live)
            VEC_PUSH(densities, local->operand);
    if (densities.count)
        prototype->noise = tape_compile(&model->arena, &equations->graph, equations->locals.count,
                                        densities.items, densities.count);
    VEC_FREE(densities);
}

/* Moves what placing will read into a graph of its own, and frees the rest. */
static void compact(Equations *equations) {
    Graph small;
    graph_init(&small);
    while (equations->locals.count > 1 && !VEC_LAST(equations->locals).is_live)
        equations->locals.count--;
    EACH (local, equations->locals)
        local->operand = local->is_live && local->kind >= LOCAL_STATE
                             ? graph_substitute(&small, &equations->graph, local->operand, NULL, 0)
                             : EXPR_ZERO;
    EACH (contribution, equations->contributions)
        contribution->value = graph_substitute(&small, &equations->graph, contribution->value, NULL, 0);
    graph_free(&equations->graph);
    equations->graph = small;
}

ModulePrototype *module_prototype_make(Part *part, const ModuleUse *use, Equations *equations) {
    ModulePrototype *prototype = ARENA_NEW(&part->model_cache->arena, ModulePrototype, 1);
    *prototype = (ModulePrototype){use->module, *equations, .law = ABSENT};
    VEC_PUSH(part->model_cache->modules, prototype);
    equations = &prototype->equations;
    BranchVec branches = split_charges(equations);
    for (int b = 0; b < branches.count; b++)
        add_links(prototype, equations->contributions.items[b].rows, branches.items[b]);
    if (!equations->has_events)
        make_terms_and_law(prototype, part->model, &branches, use);
    compile_noise(prototype, part->model);
    compact(equations);
    VEC_FREE(branches);
    return prototype;
}

void module_prototype_free(ModulePrototype *prototype) {
    equations_free(&prototype->equations);
    VEC_FREE(prototype->terms);
    VEC_FREE(prototype->links);
    VEC_FREE(prototype->pairs);
}
