/* Runs a module until it is known which of its variables keep their values from one time point to the next.
 */
#include "veriloga/bounds.h"
#include "veriloga/execution.h"

#include <stdarg.h>

Expr equations_add_local(Equations *equations, Local local) {
    return graph_variable(&equations->graph, VEC_PUSH(equations->locals, local));
}

void equations_free(Equations *equations) {
    graph_free(&equations->graph);
    VEC_FREE(equations->locals);
    VEC_FREE(equations->contributions);
    VEC_FREE(equations->exponents);
}

Expr execution_fail(Execution *execution, Place place, const char *format, ...) {
    va_list values;
    va_start(values, format);
    if (!execution->failed)
        ERROR_AT(execution->diagnostics, place, "%s", text_vformat(&execution->scratch, format, values));
    va_end(values);
    execution->failed = true;
    return EXPR_ONE;
}

bool execution_enter(Execution *execution, const Syntax *syntax) {
    const Place place = execution->loop ? execution->loop->place : syntax->place;
    if (++execution->depth > MAX_NESTING)
        execution_fail(execution, syntax->place, "this is nested past the limit of %d", MAX_NESTING);
    if (++execution->executed > MAX_EXECUTED || execution->graph->nodes.count > MAX_GRAPH_NODES ||
        execution->equations->locals.count > MAX_LOCALS)
        execution_fail(execution, place,
                       execution->loop
                           ? "this loop does not end, or unrolls past the limit of a module's size"
                           : "the module is past the limit of its size");
    return !execution->failed;
}

static void begin(Execution *execution) {
    const Module *module = execution->module;
    Equations *equations = execution->equations;
    *equations = (Equations){0};
    graph_init(&equations->graph);
    execution->storage = ARENA_NEW(&execution->scratch, Storage, module->symbols.count);
    execution->flows = ARENA_NEW(&execution->scratch, int, module->branches.count + module->nodes.count);
    execution->is_contributed = ARENA_NEW(&execution->scratch, bool, module->branches.count);
    for (int n = 0; n < module->nodes.count; n++)
        equations_add_local(equations, (Local){LOCAL_NODE});
    execution->time = equations_add_local(equations, (Local){LOCAL_TIME});
    execution->at_dc = graph_binary(execution->graph, OP_LESS, EXPR_ZERO,
                                    equations_add_local(equations, (Local){LOCAL_AT_DC}));
    execution->is_first = NO_EXPR;
    for (int s = 0; s < SLOTS_OF_A_BRANCH * module->branches.count; s++)
        VEC_PUSH(execution->slots, (Slot){EXPR_ZERO, NO_EXPR, NO_EXPR, ABSENT});
}

static void run_blocks(Execution *execution) {
    const Syntax *items = execution->module->syntax->parts[1];
    EACH_SYNTAX(item, items)
    if (item->kind == SYNTAX_VARIABLES)
        execute(execution, item);
    EACH_SYNTAX(item, items)
    if (item->kind == SYNTAX_ANALOG && syntax_is(item, "initial"))
        execute_initially(execution, item->parts[0]);
    EACH_SYNTAX(item, items)
    if (item->kind == SYNTAX_ANALOG && syntax_is(item, "analog"))
        execute(execution, item->parts[0]);
    for (int s = 0; s < execution->slots.count; s++) {
        const Slot slot = execution->slots.items[s];
        if (slot.previous != NO_EXPR)
            local_of(execution, slot.previous)->operand = slot.value == NO_EXPR ? slot.previous : slot.value;
    }
    mark_live_locals(execution);
}

/* A variable that was taken for zero, or for its initial value, and has turned out to change. True if there
 * is one. */
static bool retain_more(Execution *execution) {
    const int before = execution->retained->count;
    for (int s = 0; s < execution->slots.count; s++) {
        const Slot *slot = &execution->slots.items[s];
        if (slot->symbol == ABSENT || execution->module->symbols.items[slot->symbol].is_local ||
            slot->value == NO_EXPR)
            continue;
        const bool has_changed =
            slot->initial != NO_EXPR
                ? slot->value != slot->initial || !graph_is_constant(execution->graph, slot->value)
                : slot->was_read_unset && slot->value != EXPR_ZERO;
        if (has_changed && execution->retained->count <= MAX_LOCALS && !slot_is_retained(execution, s))
            VEC_PUSH(*execution->retained,
                     (Retained){slot->symbol, s - execution->storage[slot->symbol].first});
    }
    return execution->retained->count > before;
}

/* The first variable whose last value matters, among those that change only at events or among the others. */
static const Symbol *find_remembered(Execution *execution, bool is_discrete) {
    EACH (slot, execution->slots)
        if (slot->previous != NO_EXPR && local_of(execution, slot->previous)->is_live &&
            is_piecewise_constant(execution, local_of(execution, slot->previous)->operand) == is_discrete)
            return &execution->module->symbols.items[slot->symbol];
    return NULL;
}

static void finish(Execution *execution) {
    const Symbol *continuous = execution->failed ? NULL : find_remembered(execution, false);
    if (continuous && !execution->is_behavioural)
        WARN_AT(execution->diagnostics, continuous->syntax->place,
                "%.*s may be read before it is set; it is then 0, and not its last value",
                TEXT_ARG(continuous->syntax->text));
    else if (continuous)
        execution_fail(execution, continuous->syntax->place,
                       "%.*s follows a signal and at other times keeps its last value, which is not "
                       "supported; set it in an event such as @(cross), or on every path",
                       TEXT_ARG(continuous->syntax->text));
    if (execution->failed)
        return;
    const bool reads_time = local_of(execution, execution->time)->is_live;
    execution->equations->has_events =
        (execution->is_behavioural || reads_time) && !execution->has_varying_loop;
    branches_finish(execution);
}

bool equations_derive(Equations *equations, const Module *module, const GivenVec *given,
                      const Environment *environment, Diagnostics *diagnostics) {
    RetainedVec retained = {0};
    bool is_behavioural = module->is_behavioural, again = true, failed = false;
    for (int executed = 0; again;) {
        Execution execution = {module,         environment, diagnostics,         equations, &equations->graph,
                               is_behavioural, &retained,   .executed = executed};
        begin(&execution);
        parameters_take(&execution, given);
        buses_check(&execution);
        run_blocks(&execution);

        again = !execution.failed &&
                (is_behavioural ? retain_more(&execution)
                                : find_remembered(&execution, true) && !find_remembered(&execution, false));
        is_behavioural |= again;
        if (again)
            equations_free(equations);
        else
            finish(&execution);
        failed = execution.failed;
        executed = execution.executed;
        VEC_FREE(execution.slots);
        VEC_FREE(execution.undo);
        VEC_FREE(execution.assumed);
        VEC_FREE(execution.event_flags);
        arena_free(&execution.scratch);
    }
    VEC_FREE(retained);
    return !failed;
}
