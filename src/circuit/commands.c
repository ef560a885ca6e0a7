/* The commands of a .control block that change the circuit before an analysis: alter, altermod, alterparam
   and reset. */
#include <string.h>

#include "circuit/elaboration.h"

static const char *const FOLLOWED = "run reset alter altermod alterparam set option options setplot let meas "
                                    "fourier plot print save wrdata write gnuplot";

/* They give no result, and change none. */
static const char *const HARMLESS = "echo unset unlet destroy display listing rusage version status settype "
                                    "setscale linearize remcirc iplot end else";

static Text take_word(Text *rest) {
    int length = 0;
    while (length < rest->length && !strchr(" \t=", rest->start[length]))
        length++;
    const Text word = {rest->start, length};
    *rest = text_trim(text_after(*rest, length));
    return word;
}

/* It is worked out now, since it may read what `let` has named. */
Text constant_text(Build *build, int position, Text formula) {
    Builder *builder = &build->builder;
    const VectorFormula read = vector_formula(build, position, formula);
    if (read.reads_waveforms || read.reads_measures) {
        ERROR_AT(builder->diagnostics, formula.start,
                 "this value depends on the result of an analysis, which is not supported");
        return text_of("1");
    }
    return text_of(
        text_format(&builder->arena, "%.17g",
                    lower_number(&builder->lowering, &build->top, &(Field){FIELD_WORD, .text = read.text})));
}

/* One value, or a list in square brackets. */
static const Field *read_values(Build *build, int position, Text text) {
    const bool is_list = text_starts(text, "[") && text.start[text.length - 1] == ']';
    Field *first = NULL, **next = &first;
    for (Text rest = is_list ? text_trim((Text){text.start + 1, text.length - 2}) : text; rest.length;
         next = &(*next)->next) {
        const Field value = {FIELD_WORD,
                             .text = constant_text(build, position, is_list ? next_vector(&rest) : rest)};
        *next = ARENA_COPY(&build->builder.arena, Field, &value, 1);
        rest.length *= is_list;
    }
    return first;
}

/* altermod may name an element in place of its model. */
static Text model_meant(const Build *build, Text name) {
    const Table *models = &scope_models(&build->top)->names;
    EACH (card, build->top.body->cards)
        for (const Field *field = (*card)->fields;
             field && text_equal((*card)->head, name) && table_find(models, name) == ABSENT;
             field = field->next)
            if (table_find(models, field->text) != ABSENT)
                return field->text;
    return name;
}

/* NAME = VALUE, NAME KEY = VALUE, @NAME[KEY] = VALUE, or either of the first two without its equals sign. */
static void read_alteration(Build *build, int position) {
    Builder *builder = &build->builder;
    const Command *command = &builder->deck->script.items[position];
    Text rest = command_text(&command->card);
    Alteration alteration = {take_word(&rest), text_is(command->card.head, "altermod"),
                             .place = command->place};
    Text after_key = rest;
    const Text key = take_word(&after_key);
    if (!split_device_quantity(alteration.target, &alteration.target, &alteration.key) && key.length &&
        after_key.length && !text_starts(key, "[")) {
        alteration.key = key;
        rest = after_key;
    }
    alteration.target =
        alteration.of_model ? model_meant(build, alteration.target) : without_type_prefix(alteration.target);
    alteration.values = read_values(build, position, text_trim(text_after(rest, text_starts(rest, "="))));
    if (alteration.values && (alteration.key.length || !alteration.of_model))
        VEC_PUSH(builder->alterations, alteration);
    else
        ERROR_AT(builder->diagnostics, command->place, "expected %.*s NAME %s = VALUE",
                 TEXT_ARG(command->card.head), alteration.of_model ? "PARAMETER" : "[PARAMETER]");
}

/* A value from the command line stays. */
static void alter_parameter(Build *build, int position) {
    Builder *builder = &build->builder;
    const Command *command = &builder->deck->script.items[position];
    Text name, value;
    Binding *binding =
        command_assigns(&command->card, &name, &value) ? scope_find_here(&build->top, name, false) : NULL;
    if (!binding || !binding->definition) {
        ERROR_AT(builder->diagnostics, command->place,
                 "alterparam takes NAME = VALUE, for a .param at the top level");
        return;
    }
    EACH (override, build->overrides->parameters)
        if (text_equal(override->name, name))
            return;
    binding->definition = read_values(build, position, value);
    binding->state = BINDING_UNREAD;
}

static void warn_of_skipped(Build *build) {
    Builder *builder = &build->builder;
    Table listed = {0};
    const char *skipped = "";
    Place first = NULL;
    bool is_altered = false;
    EACH (command, builder->deck->script) {
        const Text head = command->card.head;
        is_altered |= text_starts(head, "alter");
        if (is_altered && text_is(head, "resume"))
            ERROR_AT(
                builder->diagnostics, command->place,
                "a change in the middle of an analysis is not supported; use a switch or a formula of time");
        const bool is_followed =
            text_among(head, FOLLOWED) && !(command->is_conditional && text_among(head, "let meas fourier"));
        if (is_followed || text_among(head, HARMLESS) || analysis_of_card(&command->card) < ANALYSIS_KINDS ||
            table_find(&listed, head) != ABSENT || strlen(skipped) > 200)
            continue;
        table_put(&listed, head, 0);
        skipped = text_format(&builder->arena, "%s%s%.*s", skipped, first ? ", " : "", TEXT_ARG(head));
        first = first ? first : command->place;
    }
    if (first)
        WARN_AT(builder->diagnostics, first, "these commands of the .control block are skipped: %s", skipped);
    table_free(&listed);
}

int commands_before_run(const Build *build) {
    return build->run == ABSENT ? build->builder.deck->script.count : build->runs.items[build->run].position;
}

/* `reset` reads the netlist again: what alter did is undone, and what alterparam did takes effect. */
void apply_commands(Build *build) {
    Builder *builder = &build->builder;
    const Command *commands = builder->deck->script.items;
    int last_reset = ABSENT;
    for (int position = 0; position < commands_before_run(build); position++)
        if (text_is(commands[position].card.head, "reset")) {
            last_reset = position;
            build->resets++;
        }
    for (int position = 0; position < commands_before_run(build); position++) {
        const Text head = commands[position].card.head;
        const DiagnosticsMark mark = diagnostics_mark(builder->diagnostics);
        if (text_among(head, "alter altermod") && position > last_reset)
            read_alteration(build, position);
        else if (text_is(head, "alterparam") && position < last_reset)
            alter_parameter(build, position);
        else if (text_is(head, "alterparam"))
            WARN_AT(builder->diagnostics, commands[position].place,
                    "alterparam has no effect until a reset, as in ngspice");
        diagnostics_relocate(builder->diagnostics, mark, commands[position].place);
    }
    warn_of_skipped(build);
}

void report_unused_alterations(Build *build) {
    EACH (alteration, build->builder.alterations)
        if (!alteration->was_applied && !build->builder.has_unread_card)
            ERROR_AT(build->builder.diagnostics, alteration->place, "there is no %s '%.*s' to alter",
                     alteration->of_model ? "model in use named" : "element", TEXT_ARG(alteration->target));
}
