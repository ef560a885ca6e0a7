/* The columns of the output: from .print and its like, from --probe, or by default. */
#include "circuit/elaboration.h"

#include "base/real.h"
#include "system/expression.h"

/* Words of a plot command, each with the number of words that follow it. */
static const char *const PLOT_WORDS[] = {"xlog ylog loglog linear samep col line retraceplot digitop "
                                         "pointplot combplot nogrid linplot polar smith nointerp",
                                         "title xlabel ylabel xdelta ydelta vs >", "xlimit ylimit"};

bool is_probe_card(Text head) {
    return text_among(head, ".print .plot .save .probe .probe64 .probe/csdf");
}

Expr observe(Model *model, Expr value) {
    IntVec read = {0};
    value = model_without_derivatives(model, value, VARIABLE_OUTPUT);
    graph_variables(&model->graph, value, &read);
    EACH (variable, read)
        model_variable(model, *variable)->observed = true;
    VEC_FREE(read);
    return value;
}

/* A complex one makes two columns. */
static void add_probe(Build *build, Text name, ComplexExpr value) {
    Model *model = &build->circuit->model;
    ProbeVec *probes = &build->circuit->probes;
    if (value.imaginary == EXPR_ZERO) {
        VEC_PUSH(*probes, (Probe){text_copy(&model->arena, name), value.real});
        return;
    }
    VEC_PUSH(*probes, (Probe){text_format(&model->arena, "mag(%.*s)", TEXT_ARG(name)),
                              phasor_magnitude(&model->graph, value), PROBE_MAGNITUDE});
    VEC_PUSH(*probes, (Probe){text_format(&model->arena, "ph(%.*s)", TEXT_ARG(name)),
                              phasor_degrees(build, value), PROBE_PHASE});
}

static void add_defaults(Build *build) {
    Model *model = &build->circuit->model;
    const AnalysisKind kind = build->circuit->analysis.kind;
    if (kind == ANALYSIS_NOISE || kind == ANALYSIS_TF) {
        for (Text names =
                 text_of(kind == ANALYSIS_TF ? "gain input_resistance output_resistance" : "onoise inoise");
             names.length;) {
            const Text name = text_split(&names, ' ');
            add_probe(build, name, readout_formula(build, name));
        }
        return;
    }
    for (int v = 0, count = model->variables.count; v < count; v++) {
        const Variable *variable = model_variable(model, v);
        if (variable->at_top_level &&
            (variable->kind == VARIABLE_DECLARED || variable->element != NO_ELEMENT))
            add_probe(build, text_of(model_describe(model, v, &build->builder.arena)),
                      kind == ANALYSIS_AC ? phasor_parts(build, graph_variable(&model->graph, v), NULL)
                                          : (ComplexExpr){observe(model, graph_variable(&model->graph, v))});
    }
}

/* A bare name is an unknown or a parameter if there is one, and otherwise a node. */
Expr probe_value(Build *build, Text text) {
    Builder *builder = &build->builder;
    if (analysis_is_steady(&build->circuit->analysis)) {
        const ComplexExpr value = readout_formula(build, text);
        return value.imaginary == EXPR_ZERO ? value.real : phasor_magnitude(&builder->model->graph, value);
    }
    const bool declared =
        scope_find_here(&build->top, text, false) || table_find(&builder->unknowns, text) != ABSENT;
    const int node = declared ? ABSENT : table_find(&builder->nodes, text);
    return observe(builder->model, node != ABSENT ? graph_variable(&builder->model->graph, node)
                                                  : lower_field(&builder->lowering, &build->top,
                                                                &(Field){.kind = FIELD_WORD, .text = text}));
}

static void read_probe(Build *build, Text name, Text formula) {
    const Analysis *analysis = &build->circuit->analysis;
    if (analysis_abscissa(analysis) && text_is(formula, analysis_abscissa(analysis)))
        return;
    add_probe(build, name,
              analysis_is_steady(analysis) ? readout_formula(build, formula)
                                           : (ComplexExpr){probe_value(build, formula)});
}

/* With no words, a fault is passed over in silence. */
static void try_probe(Build *build, Text name, Text formula, Place place, const char *words) {
    Diagnostics *diagnostics = build->builder.diagnostics;
    const DiagnosticsMark mark = diagnostics_mark(diagnostics);
    const int before = build->circuit->probes.count;
    read_probe(build, name, formula);
    diagnostics_relocate(diagnostics, mark, place);
    if (diagnostics_demote(diagnostics, mark,
                           words ? text_format(&build->builder.arena, "'%.*s' %s", TEXT_ARG(name), words)
                                 : NULL))
        build->circuit->probes.count = before;
}

/* What the wildcards ask for, a bit for each. */
typedef enum Wildcard {
    ALL_VOLTAGES = 1,
    ALL_BRANCHES = 2,
    ALL_CURRENTS = 4,
    ALL_POWERS = 8,
    ALL_OTHERS = 16
} Wildcard;

static const char *const BRANCH_LETTERS = "vl", *const ELEMENT_LETTERS = "bcdefghijlmqrsvwz";

static unsigned wildcard_of(Text text) {
    if (text_among(text, "all allv alli"))
        return text_is(text, "alli") ? ALL_BRANCHES : ALL_VOLTAGES;
    const Text letter = text_split(&text, '(');
    if (!text_among(text, "*) alias(*))"))
        return 0;
    return text_is(letter, "v")        ? ALL_VOLTAGES
           : text_is(letter, "i")      ? ALL_CURRENTS
           : text_among(letter, "w p") ? ALL_POWERS
                                       : ALL_OTHERS;
}

static void add_element_readings(Build *build, const char *letters, Quantity quantity) {
    Builder *builder = &build->builder;
    EACH (card, build->top.body->cards) {
        const Readings *readings = strchr(letters, lower_case((*card)->head.start[0]))
                                       ? builder_find_readings(builder, (*card)->head)
                                       : NULL;
        const Text name =
            text_of(readings ? text_format(&builder->arena, "%c(%.*s)",
                                           quantity == QUANTITY_POWER ? 'p' : 'i', TEXT_ARG((*card)->head))
                             : "");
        if (readings && readings->values[quantity] != NO_EXPR)
            try_probe(build, name, name, NULL, NULL);
    }
}

static bool is_joined(const Field *field, const Field *next) {
    if (next->key.length || next->kind == FIELD_EQUALS)
        return false;
    return next->text.start == field->text.start + field->text.length ||
           (next->kind == FIELD_GROUP && text_among(field->text, "v i vm vdb vp vr vi"));
}

const Field *last_joined(const Field *field) {
    while (field->next && is_joined(field, field->next))
        field = field->next;
    return field;
}

static void read_print_option(Build *build, const Field *field) {
    Settings *settings = &build->circuit->settings;
    if (text_is(field->key, "precision"))
        settings->digits =
            (int)clamp(lower_number(&build->builder.lowering, &build->top, field), settings->digits, 17);
    else if (!text_among(field->key, "width format delimiter"))
        WARN_AT(build->builder.diagnostics, field->key.start,
                "'%.*s' is ignored; the output is CSV, on standard output or where -o says",
                TEXT_ARG(field->key));
}

static bool has_card_for(const Build *build, AnalysisKind kind) {
    EACH (card, build->controls)
        if (is_probe_card((*card)->head) && (*card)->fields && analysis_named((*card)->fields->text) == kind)
            return true;
    return false;
}

/* Whether a card for the named analysis serves the present one. */
static bool is_meant(const Build *build, AnalysisKind named) {
    const AnalysisKind kind = build->circuit->analysis.kind;
    return named == kind || (named <= ANALYSIS_OP && kind <= ANALYSIS_OP) ||
           (named == ANALYSIS_TRAN && kind == ANALYSIS_PSS && !has_card_for(build, ANALYSIS_PSS));
}

/* What is gathered from all the cards and commands. */
typedef struct Request {
    unsigned printed_wildcards, saved_wildcards;
    bool has_printed;
    TextVec saved_quantities; /* such as @m1[id], which follow the other columns */
} Request;

/* A card that names no analysis may be meant for another of the netlist's. */
static bool may_be_for_another(const Build *build, const Card *card) {
    const AnalysisKind kind = build->circuit->analysis.kind;
    const bool has_others = build->circuit->offered & ~(1U << kind | 1U << ANALYSIS_OP),
               is_named = card->fields && analysis_named(card->fields->text) < ANALYSIS_KINDS;
    return !is_named && kind > ANALYSIS_OP && (has_others || kind >= ANALYSIS_NOISE);
}

static void read_probe_card(Build *build, const Card *card, Request *request) {
    const Field *field = card->fields;
    const AnalysisKind named = field && (field->next || text_among(field->text, "tran op"))
                                   ? analysis_named(field->text)
                                   : ANALYSIS_KINDS;
    if ((field && field->next && names_other_analysis(build, field->text)) ||
        (named != ANALYSIS_KINDS && !is_meant(build, named)))
        return;
    const bool prints = text_among(card->head, ".print .plot");
    const bool is_foreign = builder_is_foreign(&build->builder, card->head.start);
    ProbeVec *probes = &build->circuit->probes;
    const int before = probes->count;
    for (field = named != ANALYSIS_KINDS ? field->next : field; field; field = field->next) {
        const Field *first = field;
        field = last_joined(field);
        const Text text = text_between(first->text.start, field->text.start + field->text.length);
        const int own = probes->count;
        if (first->key.length && text_is(first->text, "par"))
            read_probe(build, first->key, text);
        else if (first->key.length)
            read_print_option(build, first);
        else if (wildcard_of(text))
            *(prints ? &request->printed_wildcards : &request->saved_wildcards) |= wildcard_of(text);
        else if (text_starts(text, "@") && !prints)
            VEC_PUSH(request->saved_quantities, text);
        else if (first->kind == FIELD_GROUP && text_is(card->head, ".plot"))
            continue;
        else if (text_starts(text, "@") || is_foreign)
            try_probe(build, text, text, text.start,
                      may_be_for_another(build, card) ? NULL : "is not written");
        else
            read_probe(build, text, text);
        for (int p = before; p < own && own < probes->count && text_is(card->head, ".print"); p++)
            probes->items[own].may_repeat |= text_is(text_of(probes->items[p].name), probes->items[own].name);
    }
    request->has_printed |= prints && probes->count > before;
}

static void read_probe_cards(Build *build, Request *request) {
    Diagnostics *diagnostics = build->builder.diagnostics;
    EACH (card, build->controls) {
        if (!is_probe_card((*card)->head))
            continue;
        const int before = build->circuit->probes.count;
        const bool had_printed = request->has_printed;
        const DiagnosticsMark mark = diagnostics_mark(diagnostics);
        if (!card_is_valid(*card, diagnostics)) {
            if (builder_is_foreign(&build->builder, (*card)->head.start))
                diagnostics_demote(diagnostics, mark, "these probes are not written");
            continue;
        }
        read_probe_card(build, *card, request);
        if (may_be_for_another(build, *card) && diagnostics_demote(diagnostics, mark, NULL)) {
            build->circuit->probes.count = before;
            request->has_printed = had_printed;
        }
    }
}

static bool skip_plot_word(Text word, Text *rest) {
    for (int count = 0; count < COUNT_OF(PLOT_WORDS); count++)
        if (text_among(word, PLOT_WORDS[count]) ||
            (count == 0 && text_starts(word, ">") && word.length > 1)) {
            for (int k = 0; k < count; k++)
                next_vector(rest);
            return true;
        }
    return false;
}

/* The netlist's first transient or operating point also takes the signals that are plotted of other kinds of
 * analysis. */
static void read_vector(Build *build, int position, Text text, bool prints) {
    const Analysis *analysis = &build->circuit->analysis;
    const VectorFormula formula = vector_column(build, position, text);
    const Place place = build->builder.deck->script.items[position].place;
    const bool is_default = analysis->kind <= ANALYSIS_OP && !analysis->occurrence &&
                            !(build->circuit->offered & ((1U << analysis->kind) - 1));
    Relevance relevance = prints ? relevance_of(build, formula.run) : MAYBE_RELEVANT;
    if (!relevance && is_default && !formula.reads_definitions && formula.run >= 0 &&
        build->runs.items[formula.run].kind != analysis->kind)
        relevance = MAYBE_RELEVANT;
    if (!relevance || (!formula.reads_waveforms && table_find(&build->builder.nodes, text) == ABSENT &&
                       (formula.reads_measures || analysis->kind != ANALYSIS_OP)))
        return;
    if (formula.mixes_runs || formula.reads_measures) {
        if (relevance == RELEVANT)
            WARN_AT(build->builder.diagnostics, place,
                    "'%.*s' is not written: it needs a measure, or the results of two analyses",
                    TEXT_ARG(text));
        return;
    }
    try_probe(build, text, formula.text, place, relevance == RELEVANT ? "is not written" : NULL);
}

static bool is_probe_command(Text head) {
    return text_among(head, "plot print wrdata write gnuplot save");
}

static void read_probe_commands(Build *build, Request *request) {
    const Script *script = &build->builder.deck->script;
    for (int position = 0; position < script->count; position++) {
        const Card *card = &script->items[position].card;
        const bool prints = !text_is(card->head, "save");
        const int before = build->circuit->probes.count;
        Text rest = is_probe_command(card->head) ? command_text(card) : (Text){0};
        if (text_among(card->head, "wrdata write gnuplot"))
            next_vector(&rest);
        while (rest.length) {
            const Text text = next_vector(&rest);
            if (wildcard_of(text))
                *(prints ? &request->printed_wildcards : &request->saved_wildcards) |= wildcard_of(text);
            else if (text_starts(text, "@") && !prints)
                VEC_PUSH(request->saved_quantities, text);
            else if (text.length && !skip_plot_word(text, &rest))
                read_vector(build, position, text, prints);
        }
        request->has_printed |= prints && build->circuit->probes.count > before;
    }
}

void note_wildcards(Build *build) {
    unsigned wildcards = 0;
    EACH (card, build->controls)
        for (Text rest = is_probe_card((*card)->head) ? command_text(*card) : (Text){0}; rest.length;)
            wildcards |= wildcard_of(next_vector(&rest));
    EACH (command, build->builder.deck->script)
        for (Text rest = is_probe_command(command->card.head) ? command_text(&command->card) : (Text){0};
             rest.length;)
            wildcards |= wildcard_of(next_vector(&rest));
    build->builder.letters_read = wildcards & (ALL_CURRENTS | ALL_POWERS) ? ELEMENT_LETTERS
                                  : wildcards & ALL_BRANCHES              ? BRANCH_LETTERS
                                                                          : NULL;
}

/* KiCad puts ".save all" in every netlist, so that alone does not add to what .print or .plot has named. */
static void read_requested(Build *build) {
    Request request = {0};
    read_probe_cards(build, &request);
    read_probe_commands(build, &request);
    const unsigned wildcards =
        request.printed_wildcards | (request.has_printed ? 0 : request.saved_wildcards);
    if (wildcards & ALL_VOLTAGES || !build->circuit->probes.count)
        add_defaults(build);
    EACH (text, request.saved_quantities)
        try_probe(build, *text, *text, text->start,
                  build->circuit->analysis.kind <= ANALYSIS_DC ? "is not written" : NULL);
    if (wildcards & (ALL_CURRENTS | ALL_BRANCHES))
        add_element_readings(build, wildcards & ALL_CURRENTS ? ELEMENT_LETTERS : BRANCH_LETTERS,
                             QUANTITY_CURRENT);
    if (wildcards & ALL_POWERS)
        add_element_readings(build, ELEMENT_LETTERS, QUANTITY_POWER);
    VEC_FREE(request.saved_quantities);
}

/* A probe that one .print repeats keeps its column, so that those after it keep their places. */
static void drop_repeats(ProbeVec *probes) {
    Table seen = {0};
    int kept = 0;
    EACH (probe, *probes)
        if (probe->kind == PROBE_PHASE
                ? probes->items[kept - 1].kind == PROBE_MAGNITUDE
                : probe->may_repeat || table_find(&seen, text_of(probe->name)) == ABSENT) {
            table_put(&seen, text_of(probe->name), 0);
            probes->items[kept++] = *probe;
        }
    probes->count = kept;
    table_free(&seen);
}

void read_probes(Build *build) {
    ProbeVec *probes = &build->circuit->probes;
    EACH (text, build->overrides->probes)
        read_probe(build, text_trim(*text), text_trim(*text));
    EACH (probe, *probes)
        probe->may_repeat = true;
    if (!probes->count)
        read_requested(build);
    drop_repeats(probes);
    const Analysis *analysis = &build->circuit->analysis;
    if (probes->count && analysis->sweeps > 1) {
        VEC_PUSH(*probes, (Probe){0});
        memmove(probes->items + 1, probes->items, (size_t)(probes->count - 1) * sizeof(Probe));
        probes->items[0] =
            (Probe){analysis->swept[1].name.start, readout_variable(build, READOUT_SWEPT, 1), PROBE_SWEPT};
    }
    if (!probes->count && !build->builder.diagnostics->errors)
        ERROR_AT(build->builder.diagnostics, build->builder.deck->title.start,
                 "the netlist has no nodes and no unknowns at its top level, and no probes");
}
