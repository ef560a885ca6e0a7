/* Buses. The nodes of a module are known before its parameters are, so a bus has the width that their
 * defaults give it. An index is known only in a run, which then picks the branch. */
#include "veriloga/bounds.h"
#include "veriloga/execution.h"
#include "veriloga/mathematics.h"
#include "veriloga/resolver.h"

#include <math.h>

/* The first declarator of a parameter, or name of a node, that has this text and a default or a range. */
static const Syntax *find_declared(const Syntax *items, Text text, bool is_parameter) {
    EACH_SYNTAX(item, items) {
        if (is_parameter ? item->kind != SYNTAX_PARAMETERS
                         : item->kind != SYNTAX_NETS && item->kind != SYNTAX_DIRECTION)
            continue;
        EACH_SYNTAX(name, item->parts[0])
        if (text_identical(name->text, text) && name->parts[is_parameter ? 0 : 1])
            return name;
    }
    return NULL;
}

/* NaN unless it is arithmetic of numbers and parameters. */
static Expr by_default(const Module *module, Graph *graph, const Syntax *syntax, int *budget) {
    if (--*budget > 0 && syntax->kind == SYNTAX_OPERATION) {
        const Expr left = by_default(module, graph, syntax->parts[0], budget);
        const Expr right = syntax->parts[1] ? by_default(module, graph, syntax->parts[1], budget) : EXPR_ZERO;
        return math_apply(graph, math_find(syntax->text, syntax->parts[1] ? 2 : 1), left, right, true);
    }
    const Syntax *parameter = *budget > 0 && syntax->kind == SYNTAX_NAME
                                  ? find_declared(module->syntax->parts[1], syntax->text, true)
                                  : NULL;
    return parameter ? by_default(module, graph, parameter->parts[0], budget)
                     : graph_constant(graph, syntax->kind == SYNTAX_NUMBER ? syntax->number : (double)NAN);
}

Bus resolve_bus(Resolver *resolver, Text name) {
    enum { MAX_OPERATIONS = 100 };
    const Module *module = resolver->module;
    const Syntax *declared = find_declared(module->syntax->parts[0], name, false);
    declared = declared ? declared : find_declared(module->syntax->parts[1], name, false);
    if (!declared)
        return (Bus){0};
    const Syntax *indices = declared->parts[1];
    Graph graph;
    graph_init(&graph);
    double ends[2];
    for (int k = 0; k < 2; k++) {
        const Expr end = by_default(module, &graph, indices->parts[k], &(int){MAX_OPERATIONS});
        ends[k] = graph_is_constant(&graph, end) ? round(graph_value(&graph, end)) : (double)NAN;
    }
    graph_free(&graph);
    if (fabs(ends[0]) < MAX_SLOTS && fabs(ends[1] - ends[0]) < MAX_BUS_WIDTH &&
        module->nodes.count < MAX_LOCALS)
        return (Bus){indices, (int)ends[0], (int)ends[1]};
    ERROR_AT(resolver->diagnostics, indices->place,
             "a bus has up to %d nodes, between indices that are arithmetic of numbers and parameters",
             MAX_BUS_WIDTH);
    return (Bus){indices};
}

void buses_check(Execution *execution) {
    const Module *module = execution->module;
    for (int list = 0; list < 2; list++)
        EACH_SYNTAX(item, module->syntax->parts[list]) {
            if (item->kind != SYNTAX_NETS && item->kind != SYNTAX_DIRECTION)
                continue;
            EACH_SYNTAX(name, item->parts[0]) {
                const Syntax *indices = name->parts[1];
                const Bus bus = module->symbols.items[name->index].bus;
                if (indices && (round(evaluate_constant(execution, indices->parts[0])) != bus.first ||
                                round(evaluate_constant(execution, indices->parts[1])) != bus.last))
                    execution_fail(execution, indices->place,
                                   "the bus %.*s is [%d:%d]; neither an instance's parameters nor another "
                                   "declaration can change that",
                                   TEXT_ARG(name->text), bus.first, bus.last);
            }
        }
}

static int node_named(Execution *execution, const Syntax *name) {
    if (!name || name->kind != SYNTAX_NAME)
        return GROUND;
    const Symbol *symbol = &execution->module->symbols.items[name->index];
    if (!name->parts[0])
        return symbol->index;
    const double index = round(evaluate_constant(execution, name->parts[0]));
    const double offset =
        symbol->bus.last < symbol->bus.first ? symbol->bus.first - index : index - symbol->bus.first;
    if (offset >= 0 && offset < bus_width(symbol->bus))
        return symbol->index + (int)offset;
    execution_fail(execution, name->place, "%.*s has no element %g", TEXT_ARG(name->text), index);
    return symbol->index;
}

/* The search counts as work, so that an endless loop is still refused soon. */
Access access_of_call(Execution *execution, const Syntax *call) {
    enum { BRANCHES_FOR_AN_OPERATION = 16 };
    if (call->index != ABSENT)
        return (Access){call->index, call->number};
    const int plus = node_named(execution, call->parts[0]);
    const int branch =
        module_find_branch(execution->module, (Pair){plus, node_named(execution, call->parts[0]->next)});
    execution->executed += branch / BRANCHES_FOR_AN_OPERATION;
    return (Access){branch, execution->module->branches.items[branch].nodes.plus == plus ? 1 : -1};
}
