/* Runs statements. Loops are unrolled. */
#include "veriloga/execution.h"
#include "veriloga/mathematics.h"

#include <math.h>

/* A loop that ends on a signal, as a Newton iteration within a model does, gets at least so many rounds, and
 * more while its code is short. If it has not ended by then, what it sets has no value. */
enum { MIN_ROUNDS = 12, MAX_ROUNDS = 128, SHORT_LOOP_NODES = 40000 };

void execute_if(Execution *execution, Expr condition, const Syntax *then, const Syntax *otherwise) {
    if (condition <= EXPR_ONE) {
        execute(execution, condition == EXPR_ONE ? then : otherwise);
        return;
    }
    Fork fork = fork_open(execution, condition);
    for (int side = 1; side >= 0; side--) {
        fork_enter(execution, &fork, side);
        execute(execution, side ? then : otherwise);
        fork_leave(execution, &fork, side);
    }
    fork_merge(execution, &fork);
}

static Expr evaluate_condition(Execution *execution, const Syntax *condition) {
    return on_this_path(execution, math_truth(execution->graph, evaluate(execution, condition)));
}

typedef VEC(Fork) ForkVec;

static void close_forks(Execution *execution, ForkVec *open, bool side) {
    for (; open->count; open->count--) {
        fork_leave(execution, &VEC_LAST(*open), side);
        fork_merge(execution, &VEC_LAST(*open));
    }
    VEC_FREE(*open);
}

static void execute_case(Execution *execution, const Syntax *statement) {
    Graph *graph = execution->graph;
    const Expr value = evaluate(execution, statement->parts[0]);
    const Syntax *chosen = NULL;
    ForkVec open = {0};
    EACH_SYNTAX(item, statement->parts[1]) {
        Expr matches = EXPR_ZERO;
        EACH_SYNTAX(label, item->parts[0])
        matches = math_apply(graph, MATH_OR, matches,
                             graph_binary(graph, OP_EQUAL, value, evaluate(execution, label)), true);
        chosen = !item->parts[0] || matches == EXPR_ONE ? item->parts[1] : chosen;
        if (matches == EXPR_ONE)
            break;
        if (matches == EXPR_ZERO)
            continue;
        Fork fork = fork_open(execution, matches);
        fork_enter(execution, &fork, true);
        execute(execution, item->parts[1]);
        fork_leave(execution, &fork, true);
        fork_enter(execution, &fork, false);
        VEC_PUSH(open, fork);
    }
    execute(execution, chosen);
    close_forks(execution, &open, false);
}

static void execute_while(Execution *execution, const Syntax *loop) {
    ForkVec open = {0};
    const int nodes = execution->graph->nodes.count;
    const Syntax *outer_loop = execution->loop;
    execution->loop = outer_loop ? outer_loop : loop;
    for (Expr going;
         !execution->failed && (going = evaluate_condition(execution, loop->parts[0])) != EXPR_ZERO;) {
        if (going != EXPR_ONE) {
            VEC_PUSH(open, fork_open(execution, going));
            fork_enter(execution, &VEC_LAST(open), true);
            execution->has_varying_loop = true;
        }
        if (open.count >
            (execution->graph->nodes.count - nodes < SHORT_LOOP_NODES ? MAX_ROUNDS : MIN_ROUNDS)) {
            for (int k = open.items[open.count - 2].mark, end = execution->undo.count; k < end; k++)
                slot_write(execution, execution->undo.items[k].slot, graph_constant(execution->graph, NAN));
            break;
        }
        execute(execution, loop->parts[1]);
        execute(execution, loop->parts[2]);
    }
    close_forks(execution, &open, true);
    execution->loop = outer_loop;
}

static bool is_noise(const Syntax *value) {
    return value->kind == SYNTAX_CALL && text_among(value->text, "white_noise flicker_noise");
}

/* An unknown that takes whatever value makes the two sides equal. */
static Expr solve_indirect(Execution *execution, const Syntax *statement) {
    if (execution->assumed.count)
        return execution_fail(execution, statement->place,
                              "an indirect contribution cannot depend on a signal or an event");
    const Expr left = evaluate(execution, statement->parts[1]);
    const Expr row = graph_sub(execution->graph, left, evaluate(execution, statement->parts[2]));
    return equations_add_local(execution->equations, (Local){LOCAL_UNKNOWN, row});
}

/* A contribution of one kind discards those of the other, but noise alone does not open a branch that is a
 * short. */
static void contribute(Execution *execution, const Syntax *statement) {
    Graph *graph = execution->graph;
    const Syntax *target = statement->parts[0], *value = statement->parts[1];
    const Access access = access_of_call(execution, target);
    const int first = SLOTS_OF_A_BRANCH * access.index;
    execution->is_contributed[access.index] = true;
    const bool is_source = target->referent == REFERENT_POTENTIAL;
    if (!is_source && is_noise(value) && slot_read(execution, first + SLOT_IS_SOURCE) == EXPR_ONE)
        return;
    const int own = first + (is_source ? SLOT_POTENTIAL : SLOT_FLOW);
    const Expr added =
        graph_scale(graph, access.sign,
                    statement->parts[2] ? solve_indirect(execution, statement) : evaluate(execution, value));
    slot_write(execution, own, graph_add(graph, slot_read(execution, own), added));
    slot_write(execution, first + (is_source ? SLOT_FLOW : SLOT_POTENTIAL), EXPR_ZERO);
    slot_write(execution, first + SLOT_IS_SOURCE, is_source ? EXPR_ONE : EXPR_ZERO);
}

static void initialize(Execution *execution, const Syntax *declarator) {
    const Storage *storage = storage_of(execution, declarator->index);
    const bool is_integer = execution->module->symbols.items[declarator->index].is_integer;
    IntVec values = {0};
    evaluate_array(execution, declarator->parts[0], &values);
    if (values.count != storage->count)
        execution_fail(execution, declarator->place, "%.*s has room for %d values, not %d",
                       TEXT_ARG(declarator->text), storage->count, values.count);
    for (int k = 0; k < values.count && !execution->failed; k++)
        slot_write(execution, storage->first + k,
                   is_integer ? math_round(execution->graph, values.items[k]) : values.items[k]);
    VEC_FREE(values);
}

static void execute_nested(Execution *execution, const Syntax *statement) {
    Syntax *const *parts = statement->parts;
    switch (statement->kind) {
    case SYNTAX_BLOCK:
        EACH_SYNTAX(inner, parts[0])
        execute(execution, inner);
        break;
    case SYNTAX_ASSIGNMENT:
        assign(execution, parts[0], evaluate(execution, parts[1]), parts[1]->is_integer);
        break;
    case SYNTAX_CONTRIBUTION:
        contribute(execution, statement);
        break;
    case SYNTAX_IF:
        execute_if(execution, evaluate_condition(execution, parts[0]), parts[1], parts[2]);
        break;
    case SYNTAX_CASE:
        execute_case(execution, statement);
        break;
    case SYNTAX_WHILE:
        execute_while(execution, statement);
        break;
    case SYNTAX_REPEAT:
        for (long left = lround(fmin(evaluate_constant(execution, parts[0]), INT_MAX));
             left > 0 && !execution->failed; left--)
            execute(execution, parts[1]);
        break;
    case SYNTAX_EVENT:
        execute_event(execution, statement);
        break;
    case SYNTAX_CALL:
        evaluate(execution, statement);
        break;
    case SYNTAX_VARIABLES:
        EACH_SYNTAX(declarator, parts[0])
        if (declarator->parts[0])
            execute_initially(execution, declarator);
        break;
    case SYNTAX_DECLARATOR:
        initialize(execution, statement);
        break;
    default:
        break;
    }
}

void execute(Execution *execution, const Syntax *statement) {
    if (!statement)
        return;
    if (execution_enter(execution, statement))
        execute_nested(execution, statement);
    execution->depth--;
}
