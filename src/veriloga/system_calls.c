/* The system functions and tasks, whose names begin with $, and analysis(). */
#include "base/real.h"
#include "veriloga/execution.h"
#include "veriloga/mathematics.h"

/* As in constants.vams. */
static const double BOLTZMANN_OVER_CHARGE = 1.3806503e-23 / 1.602176462e-19;

static Expr simulator_parameter(Execution *execution, const Syntax *call) {
    const Environment *environment = execution->environment;
    const struct {
        const char *name;
        double value;
    } known[] = {{"gmin", environment->gmin},
                 {"scale", environment->scale},
                 {"shrink", 0},
                 {"sourceScaleFactor", 1},
                 {"tnom", environment->nominal_temperature - ZERO_CELSIUS}};
    const Syntax *name = call->parts[0];
    for (int k = 0; k < COUNT_OF(known); k++)
        if (syntax_is(name, known[k].name))
            return graph_constant(execution->graph, known[k].value);
    return name->next
               ? evaluate(execution, name->next)
               : execution_fail(execution, name->place, "$simparam does not know \"%.*s\"; give it a default",
                                TEXT_ARG(name->text));
}

static Expr is_analysis(Execution *execution, const Syntax *call) {
    const char *analysis = execution->environment->analysis;
    Expr holds = EXPR_ZERO;
    EACH_SYNTAX(name, call->parts[0]) {
        const bool is_static = syntax_is(name, "static");
        if (syntax_is(name, analysis) || (is_static && !strcmp(analysis, "dc")))
            return EXPR_ONE;
        if (is_static || (syntax_is(name, "ic") && !strcmp(analysis, "tran")))
            holds = execution->at_dc;
    }
    return holds;
}

static Expr ask_about_name(Execution *execution, const Syntax *call, SymbolKind kind) {
    const Syntax *name = call->parts[0];
    const Symbol *symbol = name->kind == SYNTAX_NAME ? &execution->module->symbols.items[name->index] : NULL;
    if (!symbol || symbol->kind != kind)
        return execution_fail(execution, name->place, "%.*s takes a %s", TEXT_ARG(call->text),
                              kind == SYMBOL_NODE ? "port" : "parameter");
    const bool holds = kind == SYMBOL_NODE ? symbol->index <= execution->environment->connected_ports
                                           : execution->storage[name->index].given[BINNING_NONE] != NULL;
    return holds ? EXPR_ONE : EXPR_ZERO;
}

/* Any other limiting leaves the answer as it is, and every voltage has some. */
static Expr limit(Execution *execution, const Syntax *call) {
    const Expr value = evaluate(execution, call->parts[0]);
    if (syntax_count(call->parts[0]) >= 4 && syntax_is(argument_of(call, 1), "pnjlim")) {
        const Exponent exponent = {value, evaluate(execution, argument_of(call, 2)),
                                   evaluate(execution, argument_of(call, 3))};
        VEC_PUSH(execution->equations->exponents, exponent);
    }
    return value;
}

/* NULL if it depends on a signal. */
static const char *format_message(Execution *execution, const Syntax *argument, Arena *arena) {
    while (argument && argument->kind != SYNTAX_STRING)
        argument = argument->next;
    const char *message = "";
    for (Text rest = argument ? argument->text : text_of(""); rest.length && strlen(message) < 1000;) {
        const char *end = rest.start + rest.length, *at = rest.start;
        while (at < end && *at != '%' && *at != '\\')
            at++;
        const char *code = at + (at < end);
        while (code < end && *at == '%' && strchr("0123456789.-+ l", *code))
            code++;
        const char *filled = code >= end ? "" : *at == '\\' ? " " : *code == '%' ? "%" : NULL;
        if (!filled && lower_case(*code) != 'm' && argument && (argument = argument->next)) {
            const Expr value = evaluate(execution, argument);
            if (!graph_is_constant(execution->graph, value))
                return NULL;
            filled = lower_case(*code) == 's'
                         ? text_copy(arena, argument->text)
                         : text_format(arena, "%g", graph_value(execution->graph, value));
        }
        message =
            text_format(arena, "%s%.*s%s", message, (int)(at - rest.start), rest.start, filled ? filled : "");
        rest = text_between(code < end ? code + 1 : end, end);
    }
    return message;
}

/* Only what the parameters decide is said: nothing runs at each time point. */
static Expr say(Execution *execution, const Syntax *call) {
    Diagnostics *diagnostics = execution->diagnostics;
    const bool stops = text_among(call->text, "$error $fatal $finish $stop");
    if (execution->assumed.count) {
        if (stops)
            WARN_AT(diagnostics, call->place,
                    "%.*s is ignored, since it depends on a signal or an event; the run goes on",
                    TEXT_ARG(call->text));
        return EXPR_ZERO;
    }
    const Text name = execution->module->syntax->text;
    const char *message = format_message(execution, call->parts[0], &execution->scratch);
    const Text said = text_trim(text_of(message ? message : ""));
    if (said.length)
        execution->last_message = said;
    if (stops)
        return execution_fail(execution, execution->environment->place, "%.*s: %.*s", TEXT_ARG(name),
                              TEXT_ARG(execution->last_message.length
                                           ? execution->last_message
                                           : text_of("the module stops with these parameters")));
    if (said.length && !syntax_is(call, "$debug"))
        diagnose(diagnostics, syntax_is(call, "$warning") ? SEVERITY_WARNING : SEVERITY_NOTE, call->place,
                 "%.*s: %.*s", TEXT_ARG(name), TEXT_ARG(said));
    return EXPR_ZERO;
}

Expr call_system(Execution *execution, const Syntax *call) {
    Graph *graph = execution->graph;
    const Environment *environment = execution->environment;
    const Text name = call->text;
    if (text_among(name, "$param_given $port_connected"))
        return has_arguments(execution, call, 1, 1)
                   ? ask_about_name(execution, call,
                                    syntax_is(call, "$param_given") ? SYMBOL_PARAMETER : SYMBOL_NODE)
                   : EXPR_ZERO;
    if (syntax_is(call, "$temperature"))
        return graph_constant(graph, environment->temperature);
    if (syntax_is(call, "$vt"))
        return graph_scale(
            graph, BOLTZMANN_OVER_CHARGE,
            evaluate_argument(execution, call, 0, graph_constant(graph, environment->temperature)));
    if (syntax_is(call, "$mfactor"))
        return graph_constant(graph, environment->multiplier);
    if (text_among(name, "$abstime $realtime"))
        return execution->time;
    if (syntax_is(call, "$simparam"))
        return has_arguments(execution, call, 1, 2) ? simulator_parameter(execution, call) : EXPR_ZERO;
    if (syntax_is(call, "$limit"))
        return has_arguments(execution, call, 1, INT_MAX) ? limit(execution, call) : EXPR_ZERO;
    if (syntax_is(call, "analysis"))
        return is_analysis(execution, call);
    if (text_among(name,
                   "$strobe $display $write $monitor $debug $info $warning $error $fatal $finish $stop"))
        return say(execution, call);
    if (syntax_is(call, "$fopen"))
        WARN_AT(execution->diagnostics, call->place, "$fopen opens no file, and nothing is written to it");
    return text_among(name, "$bound_step $discontinuity $fopen $fclose $fdisplay $fwrite $fstrobe")
               ? EXPR_ZERO
               : NO_EXPR;
}
