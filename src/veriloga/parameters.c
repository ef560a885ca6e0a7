/* The values of parameters: given or by default, binned, and checked against their ranges. Each is worked out
 * when it is first read. */
#include "veriloga/execution.h"
#include "veriloga/mathematics.h"

#include <math.h>

/* A binned parameter has three more, whose names begin with l, w and p. */
GivenValue parameter_named(const Module *module, Text name) {
    static const char *const prefixes[] = {"l", "w", "p"};
    const int symbol = table_find(&module->parameters, name);
    if (symbol != ABSENT || !module->symbols.items)
        return (GivenValue){symbol};
    for (int k = 0; k < COUNT_OF(prefixes); k++) {
        if (!text_starts(name, prefixes[k]))
            continue;
        const int binned = table_find(&module->parameters, text_after(name, 1));
        if (binned != ABSENT && module->symbols.items[binned].attributes & ATTRIBUTE_BINNED)
            return (GivenValue){binned, (BinningTerm)(BINNING_LENGTH + k)};
    }
    return (GivenValue){ABSENT};
}

static bool is_within(Execution *execution, const Syntax *range, double value, const char **words) {
    Arena *arena = &execution->diagnostics->arena;
    if (!range->parts[1]) {
        IntVec listed = {0};
        bool is_listed = false;
        evaluate_array(execution, range->parts[0], &listed);
        EACH (each, listed)
            is_listed |=
                graph_is_constant(execution->graph, *each) && graph_value(execution->graph, *each) == value;
        if (words)
            *words =
                text_format(arena, "%s %.*s %s", *words, TEXT_ARG(range->text),
                            range->parts[0]->kind == SYNTAX_ARRAY || !listed.count
                                ? "a list"
                                : text_format(arena, "%g", graph_value(execution->graph, listed.items[0])));
        VEC_FREE(listed);
        return is_listed;
    }
    const double low = evaluate_constant(execution, range->parts[0]),
                 high = evaluate_constant(execution, range->parts[1]);
    const char opening = range->parts[2]->text.start[0], closing = range->parts[2]->next->text.start[0];
    if (words)
        *words = text_format(arena, "%s %.*s %c%g:%g%c", *words, TEXT_ARG(range->text), opening, low, high,
                             closing);
    return (opening == '[' ? value >= low : value > low) && (closing == ']' ? value <= high : value < high);
}

static void check_range(Execution *execution, const GivenValue *given) {
    const Symbol *symbol = &execution->module->symbols.items[given->symbol];
    const Syntax *ranges = symbol->syntax->parts[2];
    bool has_from = false, is_allowed = false, is_excluded = false;
    EACH_SYNTAX(range, ranges) {
        has_from |= syntax_is(range, "from");
        *(syntax_is(range, "from") ? &is_allowed : &is_excluded) |=
            is_within(execution, range, given->value, NULL);
    }
    if ((is_allowed || !has_from) && !is_excluded)
        return;
    const char *words = "";
    EACH_SYNTAX(range, ranges)
    is_within(execution, range, given->value, &words);
    execution_fail(
        execution, given->place, "%.*s%s is outside its range:%s", TEXT_ARG(symbol->syntax->text),
        symbol->is_string ? "" : text_format(&execution->diagnostics->arena, " = %g", given->value), words);
}

void parameters_take(Execution *execution, const GivenVec *given) {
    EACH (value, *given)
        execution->storage[value->symbol].given[value->term] = value;
    EACH (value, *given) {
        const Symbol *symbol = &execution->module->symbols.items[value->symbol];
        if (symbol->syntax->parts[1])
            execution_fail(execution, value->place, "%.*s is an array, which a netlist cannot set",
                           TEXT_ARG(symbol->syntax->text));
        else if (execution->storage[value->symbol].given[BINNING_NONE] == value)
            check_range(execution, value);
    }
}

/* The terms of a parameter with the attribute `binned` are weighted by the module's array bin_weights. */
static Expr binning_terms(Execution *execution, const Storage *storage) {
    const Module *module = execution->module;
    double sum = 0;
    for (BinningTerm term = BINNING_LENGTH; term < BINNING_TERMS; term++) {
        if (!storage->given[term] || module->bin_weights == ABSENT)
            continue;
        parameter_evaluate(execution, module->bin_weights);
        const Storage *weights = storage_of(execution, module->bin_weights);
        if (weights->count == BINNING_TERMS - 1)
            sum += storage->given[term]->value *
                   graph_value(execution->graph, slot_read(execution, weights->first + (int)term - 1));
    }
    return graph_constant(execution->graph, sum);
}

void parameter_evaluate(Execution *execution, int symbol) {
    const Symbol *declared = &execution->module->symbols.items[symbol];
    Storage *storage = &execution->storage[symbol];
    if (storage->state == PARAMETER_READING)
        execution_fail(execution, declared->syntax->place, "%.*s is defined in terms of itself",
                       TEXT_ARG(declared->syntax->text));
    if (storage->state != PARAMETER_UNREAD)
        return;
    storage->state = PARAMETER_READING;
    storage_of(execution, symbol);
    const bool reads_default = execution->reads_default;
    IntVec values = {0};
    execution->reads_default = declared->attributes & ATTRIBUTE_BINNED;
    if (storage->given[BINNING_NONE])
        VEC_PUSH(values, graph_constant(execution->graph, storage->given[BINNING_NONE]->value));
    else
        evaluate_array(execution, declared->syntax->parts[0], &values);
    execution->reads_default = reads_default;
    if (values.count != storage->count)
        execution_fail(execution, declared->syntax->place, "%.*s has room for %d values, not %d",
                       TEXT_ARG(declared->syntax->text), storage->count, values.count);
    for (int k = 0; k < values.count && !execution->failed; k++) {
        if (!graph_is_constant(execution->graph, values.items[k]))
            execution_fail(execution, declared->syntax->place, "a parameter cannot depend on a signal");
        storage->unbinned =
            declared->is_integer ? math_round(execution->graph, values.items[k]) : values.items[k];
        const Expr value = graph_add(execution->graph, storage->unbinned, binning_terms(execution, storage));
        execution->slots.items[storage->first + k].value = value;
    }
    storage->state = PARAMETER_READ;
    VEC_FREE(values);
}
