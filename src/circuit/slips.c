/* Warnings for netlists that can be run, but are most likely not what was meant. */
#include "circuit/elaboration.h"

/* The pins of other elements, such as the output of a source or a line, are often left open on purpose. */
static const char *const NEEDS_EVERY_PIN = "rcldqjmswz";

static void note_words(Table *words, Text text) {
    while (text.length)
        table_put(words, text_next_word(&text, " \t\n(),={}'\""), 0);
}

/* Probes of other analyses, and those that the command line replaces, have not been read. */
static Table words_of_controls(const Build *build) {
    Table words = {0};
    EACH (card, build->controls)
        note_words(&words, command_text(*card));
    EACH (command, build->builder.deck->script)
        note_words(&words, command_text(&command->card));
    return words;
}

/* As schematic editors name a pin that is marked as open. */
static bool is_named_as_open(Text name) {
    return text_starts(name, "unconnected") ||
           (text_starts(name, "nc") && (name.length == 2 || strchr("_0123456789", name.start[2])));
}

static Text last_part(const char *name) {
    const char *dot = strrchr(name, '.');
    return text_of(dot ? dot + 1 : name);
}

/* A transformer's secondary is often left open, to see its voltage. */
static bool is_winding(const Build *build, int element) {
    const Text name = text_of(build->builder.model->elements.items[element].name);
    if (!text_starts(name, "l"))
        return false;
    EACH (card, build->top.body->cards)
        for (const Field *field = (*card)->fields; field && text_starts((*card)->head, "k");
             field = field->next)
            if (text_equal(field->text, name))
                return true;
    return false;
}

/* A library's subcircuits are not the user's to mend. */
static bool is_loose_end(const Build *build, const Variable *node) {
    const Builder *builder = &build->builder;
    if (!node->is_named_once || node->element == NO_ELEMENT)
        return false;
    const Place card = builder->model->elements.items[node->element].place;
    return card && strchr(NEEDS_EVERY_PIN, lower_case(*card)) && !is_named_as_open(last_part(node->name)) &&
           !is_winding(build, node->element) && (node->at_top_level || !builder_is_included(builder, card));
}

static void warn_of_loose_ends(Build *build) {
    const Model *model = build->builder.model;
    Table words = {0};
    EACH (node, model->variables) {
        if (!is_loose_end(build, node))
            continue;
        if (!words.count)
            words = words_of_controls(build);
        if (table_find(&words, text_of(node->name)) == ABSENT)
            WARN_AT(build->builder.diagnostics, node->place,
                    "node '%s' has only one connection, to %s; is it misspelt?", node->name,
                    model->elements.items[node->element].name);
    }
    table_free(&words);
}

static bool anything_moves(Build *build) {
    const Model *model = build->builder.model;
    const bool starts_from_zero = build->circuit->analysis.uic;
    EACH (source, model->sources)
        if (!source_is_constant(source) || (starts_from_zero && source->polyline.vertices[0].value != 0))
            return true;
    EACH (variable, model->variables)
        if (variable->kind == VARIABLE_DECLARED || variable->fixed_at_dc ||
            (variable->kind >= VARIABLE_NODE && variable->start != 0))
            return true;
    return model->initial_conditions.count || model_count_readers(model, &build->builder.arena)[TIME];
}

static void warn_of_temperature_parameter(Build *build) {
    Builder *builder = &build->builder;
    Binding *temp = scope_find_here(&build->top, text_of("temp"), false);
    if (!temp || !temp->definition)
        return;
    EACH (assignment, build->overrides->settings)
        if (assignment->setting->offset == offsetof(Settings, temp))
            return;
    /* A definition that nothing reads may be faulty. */
    const DiagnosticsMark mark = diagnostics_mark(builder->diagnostics);
    const Expr value = lower_binding(&builder->lowering, temp);
    if (!diagnostics_demote(builder->diagnostics, mark, NULL) &&
        graph_is_constant(&builder->model->graph, value) &&
        graph_value(&builder->model->graph, value) != builder->settings->temp)
        WARN_AT(builder->diagnostics, temp->name.start,
                "this parameter does not set the temperature of the devices, which is %g; .temp does",
                builder->settings->temp);
}

void warn_of_slips(Build *build) {
    const Builder *builder = &build->builder;
    if (builder->diagnostics->errors)
        return;
    warn_of_loose_ends(build);
    warn_of_temperature_parameter(build);
    if (builder->ac_only_source == NO_ELEMENT || !analysis_steps_in_time(&build->circuit->analysis) ||
        anything_moves(build))
        return;
    const Element *source = &builder->model->elements.items[builder->ac_only_source];
    WARN_AT(builder->diagnostics, source->place,
            "no source varies in time: the AC value of %s counts only in .ac; give it a waveform, such as "
            "sin(0 1 1k)",
            source->name);
}
