/* Evaluates expressions to nodes of the graph. Functions are inlined. */
#include "veriloga/execution.h"
#include "veriloga/mathematics.h"

#include <math.h>

/* About what &, | or ^ of signals takes, bit by bit. */
enum { BITWISE_OPERATIONS = 200 };

bool has_arguments(Execution *execution, const Syntax *call, int least, int most) {
    const int count = syntax_count(call->parts[0]);
    if (count < least || count > most)
        execution_fail(execution, call->place, "%.*s takes %s%d argument%s", TEXT_ARG(call->text),
                       least == most   ? ""
                       : count < least ? "at least "
                                       : "at most ",
                       count < least ? least : most, (count < least ? least : most) == 1 ? "" : "s");
    return !execution->failed;
}

double evaluate_constant(Execution *execution, const Syntax *expression) {
    const Expr value = evaluate(execution, expression);
    if (graph_is_constant(execution->graph, value))
        return graph_value(execution->graph, value);
    execution_fail(execution, expression->place, "this must depend only on parameters");
    return 1;
}

/* NULL after an error. */
static const Storage *storage_named(Execution *execution, const Syntax *name, bool is_whole) {
    const Symbol *symbol = &execution->module->symbols.items[name->index];
    if (symbol->kind != SYMBOL_VARIABLE && symbol->kind != SYMBOL_PARAMETER)
        execution_fail(execution, name->place, "'%.*s' has no value", TEXT_ARG(name->text));
    else if (!is_whole && (symbol->syntax->kind == SYNTAX_DECLARATOR && symbol->syntax->parts[1]) !=
                              (name->parts[0] != NULL))
        execution_fail(execution, name->place,
                       name->parts[0] ? "'%.*s' is not an array" : "the array '%.*s' needs an index",
                       TEXT_ARG(name->text));
    else if (symbol->kind == SYMBOL_PARAMETER)
        parameter_evaluate(execution, name->index);
    const Storage *storage = execution->failed ? NULL : storage_of(execution, name->index);
    return execution->failed ? NULL : storage;
}

static Expr is_element(Execution *execution, const Storage *storage, Expr index, int element) {
    return graph_binary(execution->graph, OP_EQUAL, index,
                        graph_constant(execution->graph, storage->lowest + storage->direction * element));
}

static int slot_at(Execution *execution, const Syntax *name, const Storage *storage, Expr index) {
    const double element =
        (round(graph_value(execution->graph, index)) - storage->lowest) * storage->direction;
    if (element >= 0 && element < storage->count)
        return storage->first + (int)element;
    execution_fail(execution, name->place, "%.*s has no element %g", TEXT_ARG(name->text),
                   graph_value(execution->graph, index));
    return storage->first;
}

/* An index that depends on a signal picks among all elements, and beyond them there is no number. */
static Expr read_name(Execution *execution, const Syntax *name) {
    const Storage *storage = storage_named(execution, name, false);
    if (!storage)
        return EXPR_ONE;
    if (!name->parts[0])
        return execution->reads_default && storage->state == PARAMETER_READ
                   ? storage->unbinned
                   : slot_read(execution, storage->first);
    const Expr index = evaluate(execution, name->parts[0]);
    if (graph_is_constant(execution->graph, index))
        return slot_read(execution, slot_at(execution, name, storage, index));
    Expr value = graph_constant(execution->graph, NAN);
    for (int k = 0; k < storage->count; k++, execution->executed++)
        value = graph_select(execution->graph, is_element(execution, storage, index, k),
                             slot_read(execution, storage->first + k), value);
    return value;
}

void assign(Execution *execution, const Syntax *name, Expr value, bool is_integer) {
    const Storage *storage = storage_named(execution, name, false);
    if (!storage)
        return;
    if (execution->module->symbols.items[name->index].is_integer && !is_integer)
        value = math_round(execution->graph, value);
    const Expr index = name->parts[0] ? evaluate(execution, name->parts[0]) : EXPR_ZERO;
    if (graph_is_constant(execution->graph, index))
        slot_write(execution, slot_at(execution, name, storage, index), value);
    else
        for (int k = 0; k < storage->count; k++, execution->executed++)
            slot_write(execution, storage->first + k,
                       graph_select(execution->graph, is_element(execution, storage, index, k), value,
                                    slot_read(execution, storage->first + k)));
}

void evaluate_array(Execution *execution, const Syntax *array, IntVec *elements) {
    const Storage *storage =
        array->kind == SYNTAX_NAME && !array->parts[0] ? storage_named(execution, array, true) : NULL;
    for (int k = 0; storage && storage->count > 1 && k < storage->count; k++, execution->executed++)
        VEC_PUSH(*elements, slot_read(execution, storage->first + k));
    if (storage && storage->count > 1)
        return;
    for (const Syntax *element = array->kind == SYNTAX_ARRAY ? array->parts[0] : array; element;
         element = element == array ? NULL : element->next) {
        const Expr value = evaluate(execution, element);
        VEC_PUSH(*elements, value);
    }
}

Expr node_difference(Execution *execution, Pair nodes) {
    Graph *graph = execution->graph;
    const ModuleNode *all = execution->module->nodes.items;
    if (nodes.plus > nodes.minus)
        return graph_unary(graph, OP_NEG, node_difference(execution, (Pair){nodes.minus, nodes.plus}));
    return graph_sub(graph, all[nodes.plus].is_ground ? EXPR_ZERO : graph_variable(graph, nodes.plus),
                     all[nodes.minus].is_ground ? EXPR_ZERO : graph_variable(graph, nodes.minus));
}

static Expr read_flow(Execution *execution, const Syntax *call) {
    const bool is_port = call->referent == REFERENT_PORT_FLOW;
    const Access access = access_of_call(execution, call);
    int *local = &execution->flows[access.index + (is_port ? execution->module->branches.count : 0)];
    if (!*local) {
        *local = execution->equations->locals.count;
        equations_add_local(execution->equations,
                            (Local){is_port ? LOCAL_PORT_FLOW : LOCAL_CURRENT,
                                    .nodes = is_port ? grounded(access.index) : (Pair){0}});
    }
    return graph_scale(execution->graph, access.sign, graph_variable(execution->graph, *local));
}

/* What a function sets of its own is of no concern once it has returned. */
static void forget_locals(Execution *execution, const Symbol *function, int mark) {
    int kept = mark;
    for (int k = mark; k < execution->undo.count; k++) {
        Slot *slot = &execution->slots.items[execution->undo.items[k].slot];
        if (slot->symbol >= function->result && slot->symbol < function->end)
            slot->value = NO_EXPR;
        else
            execution->undo.items[kept++] = execution->undo.items[k];
    }
    execution->undo.count = kept;
}

static Expr call_function(Execution *execution, const Syntax *call) {
    const Symbol *symbols = execution->module->symbols.items, *function = &symbols[call->index];
    IntVec values = {0};
    for (int a = function->index; a != ABSENT; a = symbols[a].next_argument) {
        const Syntax *argument = argument_of(call, values.count);
        const Expr value = argument && symbols[a].is_input ? evaluate(execution, argument) : EXPR_ZERO;
        VEC_PUSH(values, argument && symbols[a].is_integer && !argument->is_integer
                             ? math_round(execution->graph, value)
                             : value);
        if (argument && symbols[a].is_output &&
            (argument->kind != SYNTAX_NAME || symbols[argument->index].kind != SYMBOL_VARIABLE))
            execution_fail(execution, argument->place, "an output of %.*s needs a variable",
                           TEXT_ARG(call->text));
    }
    if (execution->storage[call->index].is_running)
        execution_fail(execution, call->place, "%.*s calls itself; Verilog-A has no recursion",
                       TEXT_ARG(call->text));
    Expr result = EXPR_ONE;
    if (has_arguments(execution, call, values.count, values.count)) {
        const int mark = execution->undo.count;
        for (int a = function->index, k = 0; k < values.count; a = symbols[a].next_argument)
            slot_write(execution, storage_of(execution, a)->first, values.items[k++]);
        execution->storage[call->index].is_running = true;
        EACH_SYNTAX(statement, function->syntax->parts[0])
        execute(execution, statement);
        execution->storage[call->index].is_running = false;
        result = slot_read(execution, storage_of(execution, function->result)->first);
        for (int a = function->index, k = 0; k < values.count; a = symbols[a].next_argument)
            values.items[k++] = slot_read(execution, execution->storage[a].first);
        forget_locals(execution, function, mark);
        for (int a = function->index, k = 0; k < values.count; a = symbols[a].next_argument, k++)
            if (symbols[a].is_output)
                assign(execution, argument_of(call, k), values.items[k], symbols[a].is_integer);
    }
    VEC_FREE(values);
    return result;
}

static Expr apply(Execution *execution, const Syntax *syntax, const Syntax *left, const Syntax *right) {
    Graph *graph = execution->graph;
    const Expr a = evaluate(execution, left);
    if (syntax->index <= MATH_OR && graph_is_constant(graph, a) &&
        (a != EXPR_ZERO) == (syntax->index == MATH_OR))
        return math_truth(graph, a);
    const Expr result = math_apply(graph, syntax->index, a, right ? evaluate(execution, right) : EXPR_ZERO,
                                   syntax->is_integer);
    if (syntax->text.length == 1 && strchr("&|^", syntax->text.start[0]) && !graph_is_constant(graph, result))
        execution->executed += BITWISE_OPERATIONS;
    return on_this_path(execution, result);
}

static Expr evaluate_call(Execution *execution, const Syntax *call) {
    switch (call->referent) {
    case REFERENT_MATH:
        return apply(execution, call, call->parts[0], call->parts[0]->next);
    case REFERENT_FUNCTION:
        return call_function(execution, call);
    case REFERENT_POTENTIAL: {
        const Access access = access_of_call(execution, call);
        return graph_scale(execution->graph, access.sign,
                           node_difference(execution, execution->module->branches.items[access.index].nodes));
    }
    case REFERENT_FLOW:
    case REFERENT_PORT_FLOW:
        return read_flow(execution, call);
    default: {
        Expr result = call_system(execution, call);
        result = result != NO_EXPR ? result : call_operator(execution, call);
        return result != NO_EXPR
                   ? result
                   : execution_fail(execution, call->place, "%.*s is not supported, or not with %d arguments",
                                    TEXT_ARG(call->text), syntax_count(call->parts[0]));
    }
    }
}

static Expr evaluate_choice(Execution *execution, const Syntax *choice) {
    const Expr condition = math_truth(execution->graph, evaluate(execution, choice->parts[0]));
    if (condition <= EXPR_ONE)
        return evaluate(execution, choice->parts[condition == EXPR_ONE ? 1 : 2]);
    Fork fork = fork_open(execution, condition);
    Expr sides[2] = {EXPR_ZERO, EXPR_ZERO};
    for (int side = 1; side >= 0; side--) {
        fork_enter(execution, &fork, side);
        sides[side != fork.is_negated] = evaluate(execution, choice->parts[2 - side]);
        fork_leave(execution, &fork, side);
    }
    fork_merge(execution, &fork);
    return graph_select(execution->graph, fork.condition, sides[true], sides[false]);
}

static Expr evaluate_nested(Execution *execution, const Syntax *expression) {
    switch (expression->kind) {
    case SYNTAX_NUMBER:
        return graph_constant(execution->graph, expression->number);
    case SYNTAX_STRING:
        return graph_constant(execution->graph, math_string(expression->text));
    case SYNTAX_NAME:
        return read_name(execution, expression);
    case SYNTAX_OPERATION:
        return apply(execution, expression, expression->parts[0], expression->parts[1]);
    case SYNTAX_CALL:
        return evaluate_call(execution, expression);
    case SYNTAX_CHOICE:
        return evaluate_choice(execution, expression);
    default:
        return execution_fail(execution, expression->place, "expected one value here");
    }
}

Expr evaluate(Execution *execution, const Syntax *expression) {
    const Expr value =
        execution_enter(execution, expression) ? evaluate_nested(execution, expression) : EXPR_ONE;
    execution->depth--;
    return value;
}
