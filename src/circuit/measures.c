/* Reads .measure cards, and the commands `meas` and `let` that give one number. */
#include "circuit/elaboration.h"

#include "base/number.h"
#include "base/real.h"

static const char *const KINDS[] = {
    "max",  "min",  "pp",   "max_at", "min_at", "avg", "rms", "integ integral", "find", "deriv derivative",
    "when", "trig", "param"};

/* A card as a list of words, in which a formula is one word and an equals sign is none. */
typedef struct Words {
    Build *build;
    const Card *card;
    TextVec all;
    int next;
} Words;

/* Where a measure or one of its moments is looked for. An end that is not given is NaN. */
typedef struct MeasureWindow {
    double from, to;
    bool is_borrowed; /* from the measure that at= names */
} MeasureWindow;

bool is_measure_card(Text head) {
    return text_among(head, ".measure .meas");
}

/* In v(a)/2=1, the scanner takes /2 for a key. */
static void add_key(Words *words, Text key) {
    if (words->all.count && VEC_LAST(words->all).start + VEC_LAST(words->all).length == key.start &&
        strchr("+-*/", key.start[0]))
        VEC_LAST(words->all).length += key.length;
    else
        VEC_PUSH(words->all, key);
}

static Words words_of(Build *build, const Card *card) {
    Words words = {build, card};
    for (const Field *field = card->fields; field; field = field->next) {
        if (field->key.length)
            add_key(&words, field->key);
        if (field->kind == FIELD_EQUALS)
            continue;
        if (field->next && field->next->kind == FIELD_GROUP && text_among(field->text, "avg rms pp integ")) {
            VEC_PUSH(words.all, field->text);
            continue;
        }
        const bool is_wrapped = text_is(field->text, "par") && field->next &&
                                field->next->kind == FIELD_GROUP && field->next->members;
        const Field *first = is_wrapped ? field->next->members : field;
        field = is_wrapped ? field->next : last_joined(field);
        VEC_PUSH(words.all, is_wrapped
                                ? first->text
                                : text_between(first->text.start, field->text.start + field->text.length));
    }
    return words;
}

static bool accept(Words *words, const char *among) {
    const bool found = words->next < words->all.count && text_among(words->all.items[words->next], among);
    words->next += found;
    return found;
}

static Text take(Words *words, const char *what) {
    if (words->next < words->all.count)
        return words->all.items[words->next++];
    const Text last = words->all.count ? VEC_LAST(words->all) : words->card->head;
    ERROR_AT(words->build->builder.diagnostics, last.start + last.length, "expected %s", what);
    return text_of("0");
}

static double take_number(Words *words) {
    return lower_number(&words->build->builder.lowering, &words->build->top,
                        &(Field){.kind = FIELD_WORD, .text = take(words, "a number")});
}

static double take_abscissa(Words *words) {
    return analysis_directed(&words->build->circuit->analysis, take_number(words));
}

/* A bare number is a level, even if a node has that name. */
static Expr take_signal(Words *words) {
    const Text text = take(words, "a signal, such as v(out)");
    double level = 0;
    return number_parse(text, &level) ? graph_constant(&words->build->circuit->model.graph, level)
                                      : probe_value(words->build, text);
}

static void read_crossing_count(Words *words, Trigger *trigger) {
    const Text word = words->all.items[words->next - 1];
    trigger->direction = text_is(word, "rise") - text_is(word, "fall");
    const double count = accept(words, "last") ? LAST_CROSSING : take_number(words);
    if (count != LAST_CROSSING && !(count >= 1 && count <= INT_MAX && count == floor(count)))
        ERROR_AT(words->build->builder.diagnostics, word.start, "%.*s takes a count from 1 on, or last",
                 TEXT_ARG(word));
    else
        trigger->count = (int)count;
}

/* LTspice bounds a window with TRIG and TARG. */
static double take_window_end(Words *words) {
    const Text word = words->all.items[words->next - 1];
    if (!accept(words, "at time freq frequency"))
        ERROR_AT(words->build->builder.diagnostics, word.start,
                 "a window that a crossing bounds is not supported; give its times, with from= and to=");
    accept(words, "val");
    return take_abscissa(words);
}

static void read_qualifiers(Words *words, MeasureWindow *window, Trigger *trigger) {
    for (;;) {
        if (accept(words, "from"))
            window->from = take_abscissa(words);
        else if (accept(words, "to"))
            window->to = take_abscissa(words);
        else if (accept(words, "td"))
            *(trigger ? &trigger->after : &window->from) = take_abscissa(words);
        else if (!trigger && accept(words, "trig"))
            window->from = take_window_end(words);
        else if (!trigger && accept(words, "targ"))
            window->to = take_window_end(words);
        else if (trigger && accept(words, "rise fall cross"))
            read_crossing_count(words, trigger);
        else
            return;
    }
}

/* A time that another measure waits for. */
static const Measure *take_measured_moment(Words *words) {
    EACH (measure, words->build->circuit->measures.all)
        if (measure->kind == MEASURE_WHEN && accept(words, measure->name))
            return measure;
    return NULL;
}

static MeasureWindow read_moment(Words *words, Trigger *trigger) {
    MeasureWindow window = {NAN, NAN};
    *trigger = (Trigger){.at = NAN, .count = 1, .after = -INFINITY};
    if (accept(words, "at")) {
        const Measure *measured = take_measured_moment(words);
        if (measured) {
            *trigger = measured->triggers[0];
            trigger->after = larger(trigger->after, measured->from);
            window = (MeasureWindow){measured->from, measured->to, true};
        } else {
            trigger->at = take_abscissa(words);
        }
    } else {
        const Expr signal = take_signal(words);
        read_qualifiers(words, &window, trigger);
        accept(words, "val");
        const Expr level = take_signal(words);
        trigger->signal = graph_sub(&words->build->circuit->model.graph, signal, level);
    }
    read_qualifiers(words, &window, trigger);
    return window;
}

static MeasureWindow window_or(MeasureWindow window, MeasureWindow otherwise) {
    return otherwise.is_borrowed
               ? window
               : (MeasureWindow){given_or(window.from, otherwise.from), given_or(window.to, otherwise.to)};
}

/* An end that only one of trig and targ gives holds for both. */
static MeasureWindow trigger_window(const Words *words, const Measure *measure, const MeasureWindow given[2],
                                    int which) {
    const MeasureWindow whole = {measure->from, measure->to},
                        window = window_or(window_or(given[which], given[!which]), whole);
    const double at = measure->triggers[which].at;
    if (!isnan(at))
        return (MeasureWindow){smaller(window.from, whole.from), smaller(at, whole.to)};
    return words->build->circuit->analysis.direction < 0 && window.from > window.to
               ? (MeasureWindow){window.to, window.from}
               : window;
}

/* Each trigger has a start of its own, but the two share one end. */
static void read_trig_and_targ(Words *words, Measure *measure) {
    Diagnostics *diagnostics = words->build->builder.diagnostics;
    MeasureWindow given[2] = {read_moment(words, &measure->triggers[0])};
    const Text word = take(words, "targ");
    if (!text_is(word, "targ"))
        ERROR_AT(diagnostics, word.start, "expected targ");
    given[1] = read_moment(words, &measure->triggers[1]);
    const MeasureWindow windows[] = {trigger_window(words, measure, given, 0),
                                     trigger_window(words, measure, given, 1)};
    const double stop = measure->to;
    measure->from = smaller(windows[0].from, windows[1].from);
    measure->to = larger(larger(windows[0].to, windows[1].to),
                         isnan(given[0].to) && isnan(given[1].to) ? stop : measure->from);
    for (int which = 0; which < COUNT_OF(windows); which++) {
        Trigger *trigger = &measure->triggers[which];
        trigger->after = larger(trigger->after, windows[which].from);
        if (isnan(trigger->at) && windows[which].to < smaller(measure->to, stop))
            diagnose(diagnostics, trigger->count == LAST_CROSSING ? SEVERITY_ERROR : SEVERITY_WARNING,
                     measure->place,
                     "trig and targ share one to=, so the %s of %s would be looked for beyond its own; "
                     "subtract two when measures with param= instead",
                     which ? "targ" : "trig", measure->name);
    }
}

static void read_body(Words *words, Measure *measure) {
    const MeasureKind kind = measure->kind;
    if (kind <= MEASURE_DERIV)
        measure->value = take_signal(words);
    if (kind == MEASURE_FIND || kind == MEASURE_DERIV)
        accept(words, "when");
    MeasureWindow window = {NAN, NAN};
    if (kind == MEASURE_TRIG)
        read_trig_and_targ(words, measure);
    else if (kind >= MEASURE_FIND)
        window = read_moment(words, &measure->triggers[0]);
    else
        read_qualifiers(words, &window, NULL);
    measure->from = given_or(window.from, measure->from);
    measure->to = given_or(window.to, measure->to);
    if (words->next < words->all.count)
        ERROR_AT(words->build->builder.diagnostics, words->all.items[words->next].start,
                 "'%.*s' has no meaning in this measure", TEXT_ARG(words->all.items[words->next]));
}

static void check_window(Measure *measure, const Analysis *analysis, Diagnostics *diagnostics) {
    if (analysis->direction < 0 && measure->from > measure->to) {
        const double from = measure->to;
        measure->to = measure->from;
        measure->from = from;
    }
    if (measure->from > measure->to && measure->from <= analysis->stop)
        ERROR_AT(diagnostics, measure->place, "the window of %s ends before it begins", measure->name);
    else if (isfinite(measure->to) && measure->to > analysis->stop + 1e-9 * fabs(analysis->stop))
        WARN_AT(diagnostics, measure->place, "the window of %s is cut at the end of the run, %g",
                measure->name, analysis_directed(analysis, analysis->stop));
    measure->from = larger(measure->from, analysis_is_steady(analysis) ? analysis->start : 0);
}

/* A card that names no analysis is for the netlist's first, other than the operating point. */
static AnalysisKind read_analysis_name(Words *words) {
    const unsigned offered = words->build->circuit->offered & ~(1U << ANALYSIS_OP);
    for (AnalysisKind kind = 0; kind < ANALYSIS_KINDS; kind++)
        if (accept(words, analysis_name(kind)))
            return kind;
    return accept(words, "sp") || !offered ? ANALYSIS_KINDS : (AnalysisKind)__builtin_ctz(offered);
}

/* Why the measure cannot be taken, or NULL. */
static const char *obstacle(const Circuit *circuit, AnalysisKind named, MeasureKind kind) {
    if (named != circuit->analysis.kind)
        return "the netlist has no such analysis";
    if (named == ANALYSIS_OP)
        return "an operating point is not measured";
    if (!circuit->analysis.direction)
        return "the swept values go both up and down";
    return kind > MEASURE_PARAM ? "its kind is not among max, min, pp, max_at, min_at, avg, rms, integ, "
                                  "find, deriv, when, trig and param"
                                : NULL;
}

/* Returns the formula of a PARAM, which is read once all measures are known. */
static Text read_measure(Words *words) {
    Circuit *circuit = words->build->circuit;
    Diagnostics *diagnostics = words->build->builder.diagnostics;
    AnalysisKind named = read_analysis_name(words);
    if (named == ANALYSIS_TRAN && !(circuit->offered & 1U << named) && circuit->offered & 1U << ANALYSIS_PSS)
        named = ANALYSIS_PSS;
    if (named != circuit->analysis.kind && named != ANALYSIS_OP && circuit->offered >> named & 1)
        return (Text){0};
    const Text name = take(words, "a name");
    Measure measure = {text_copy(&circuit->model.arena, name), name.start, .from = circuit->analysis.start,
                       .to = circuit->analysis.kind == ANALYSIS_PSS ? (double)INFINITY
                                                                    : circuit->analysis.stop};
    /* LTspice may name the abscissa before `when`. */
    accept(words, "time freq frequency");
    while (measure.kind <= MEASURE_PARAM && !accept(words, KINDS[measure.kind]))
        measure.kind++;
    if (obstacle(circuit, named, measure.kind)) {
        WARN_AT(diagnostics, name.start, "the measure %s is not taken: %s", measure.name,
                obstacle(circuit, named, measure.kind));
        return (Text){0};
    }
    EACH (earlier, circuit->measures.all)
        if (text_is(name, earlier->name))
            ERROR_AT(diagnostics, name.start, "there is already a measure named %s", earlier->name);
    if (measure.kind != MEASURE_PARAM)
        read_body(words, &measure);
    check_window(&measure, &circuit->analysis, diagnostics);
    VEC_PUSH(circuit->measures.all, measure);
    const Text formula = measure.kind == MEASURE_PARAM ? take(words, "a formula") : name;
    return words->next < words->all.count
               ? text_between(formula.start, VEC_LAST(words->all).start + VEC_LAST(words->all).length)
               : formula;
}

/* The words of a command, as those of a card. None if it gives no number for the present run. */
static Words words_of_command(Build *build, int position) {
    const Card *card = &build->builder.deck->script.items[position].card;
    Words words = {build, card};
    Text name, value, operand;
    const char *kind = "param";
    if (text_is(card->head, "meas")) {
        if (run_measured(build, position) != build->run || !card_is_valid(card, build->builder.diagnostics))
            return words;
        words = words_of(build, card);
        for (int w = 1; w < words.all.count; w++)
            if (w == 1 || (w > 2 && !text_among(words.all.items[w],
                                                "from to td at when val targ rise fall cross last")))
                words.all.items[w] = w == 1 ? measure_name(build, position)
                                            : vector_formula(build, position, words.all.items[w]).text;
    } else if (command_assigns(card, &name, &value)) {
        const bool is_extremum = split_extremum(value, &kind, &operand);
        const VectorFormula formula = vector_formula(build, position, is_extremum ? operand : value);
        if (formula.run != build->run || formula.mixes_runs ||
            !(is_extremum || (formula.reads_measures && !formula.reads_waveforms)))
            return words;
        const Text parts[] = {text_of(analysis_name(build->circuit->analysis.kind)),
                              measure_name(build, position), text_of(is_extremum ? kind : "param"),
                              formula.text};
        for (int w = 0; w < COUNT_OF(parts); w++)
            VEC_PUSH(words.all, parts[w]);
    }
    return words;
}

static void check_formula(Build *build, Text formula) {
    Lowering lowering = build->builder.lowering;
    lowering.interpret = NULL;
    Scope scope = scope_inside(&build->top);
    EACH (measure, build->circuit->measures.all)
        scope_bind_value(&scope, text_of(measure->name), lowering.graph,
                         graph_variable(lowering.graph, TIME));
    lower_field(&lowering, &scope, &(Field){.kind = FIELD_WORD, .text = formula});
    scope_free(&scope);
}

/* A fault does not keep the rows from being written. */
static void try_measure(Words *words, DiagnosticsMark mark, Place place, Text name, TextVec *formulas) {
    Build *build = words->build;
    Diagnostics *diagnostics = build->builder.diagnostics;
    Measures *measures = &build->circuit->measures;
    const Text formula = words->all.count ? read_measure(words) : (Text){0};
    if (formula.start && VEC_LAST(measures->all).kind == MEASURE_PARAM && !is_measure_card(words->card->head))
        check_formula(build, formula);
    diagnostics_relocate(diagnostics, mark, place);
    const bool failed = diagnostics_demote(
        diagnostics, mark,
        text_format(&build->builder.arena, "the measure %.*s is not taken", TEXT_ARG(name)));
    if (formula.start && !failed) {
        VEC_LAST(measures->all).place = place;
        VEC_PUSH(*formulas, formula);
    }
    measures->all.count = formulas->count;
    VEC_FREE(words->all);
}

static void read_measure_command(Build *build, int position, TextVec *formulas) {
    const Command *command = &build->builder.deck->script.items[position];
    const DiagnosticsMark mark = diagnostics_mark(build->builder.diagnostics);
    Words words = words_of_command(build, position);
    try_measure(&words, mark, command->place, name_defined(&command->card), formulas);
}

static Text name_on_card(const Card *card) {
    const Field *field = card->fields;
    field = field && field->next && analysis_named(field->text) < ANALYSIS_KINDS ? field->next : field;
    return field ? field->text : text_of("here");
}

static void read_measure_card(Build *build, const Card *card, TextVec *formulas) {
    const DiagnosticsMark mark = diagnostics_mark(build->builder.diagnostics);
    const bool is_valid = card_is_valid(card, build->builder.diagnostics);
    Words words = is_valid ? words_of(build, card) : (Words){build, card};
    if (builder_is_foreign(&build->builder, card->head.start) && (words.all.count || !is_valid)) {
        try_measure(&words, mark, card->head.start, name_on_card(card), formulas);
        return;
    }
    const Text formula = is_valid ? read_measure(&words) : (Text){0};
    if (formula.start)
        VEC_PUSH(*formulas, formula);
    VEC_FREE(words.all);
}

static Expr read_formula(Build *build, Lowering *lowering, Scope *scope, Text formula) {
    const DiagnosticsMark mark = diagnostics_mark(lowering->diagnostics);
    const Expr value = lower_field(lowering, scope, &(Field){.kind = FIELD_WORD, .text = formula});
    IntVec read = {0};
    graph_variables(lowering->graph, value, &read);
    EACH (variable, read)
        if (*variable < build->circuit->measures.first_variable)
            ERROR_AT(lowering->diagnostics, formula.start,
                     "a param measure can read only parameters and other measures");
    VEC_FREE(read);
    return builder_is_foreign(&build->builder, formula.start) &&
                   diagnostics_demote(lowering->diagnostics, mark, "this measure is not taken")
               ? graph_constant(lowering->graph, NAN)
               : value;
}

/* A formula may read the measures above it, and any that is not itself a formula. */
static void read_formulas(Build *build, const TextVec *formulas) {
    Measures *measures = &build->circuit->measures;
    Graph *graph = &build->circuit->model.graph;
    Lowering lowering = build->builder.lowering;
    lowering.interpret = NULL;
    Scope scope = scope_inside(&build->top);
    measures->first_variable = build->circuit->model.variables.count;
    for (int pass = 0; pass < 2; pass++)
        for (int m = 0; m < measures->all.count; m++) {
            Measure *measure = &measures->all.items[m];
            if (pass != (measure->kind == MEASURE_PARAM))
                continue;
            if (pass)
                measure->value = read_formula(build, &lowering, &scope, formulas->items[m]);
            scope_bind_value(&scope, text_of(measure->name), graph,
                             graph_variable(graph, measures->first_variable + m));
        }
    scope_free(&scope);
}

void read_measures(Build *build) {
    TextVec formulas = {0};
    EACH (card, build->controls)
        if (is_measure_card((*card)->head) && !diagnostics_saturated(build->builder.diagnostics))
            read_measure_card(build, *card, &formulas);
    const Script *script = &build->builder.deck->script;
    for (int position = 0; position < script->count; position++)
        if (text_among(script->items[position].card.head, "meas let") &&
            !script->items[position].is_conditional)
            read_measure_command(build, position, &formulas);
    if (formulas.count)
        read_formulas(build, &formulas);
    VEC_FREE(formulas);
}
