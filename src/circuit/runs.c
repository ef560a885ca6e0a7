/* Lists the analyses that a netlist runs, by its cards and by its commands, and which of them each command
   reads. ngspice calls their results plots, and numbers them tran1, ac1, tran2 and so on. */
#include <string.h>

#include "base/real.h"
#include "circuit/elaboration.h"

AnalysisKind analysis_of_card(const Card *card) {
    /* PSpice's asks for the details of the operating point too. */
    if (text_is(card->head, ".tran/op"))
        return ANALYSIS_TRAN;
    return analysis_named(text_after(card->head, text_starts(card->head, ".")));
}

/* The number rises only when a name is taken. A noise analysis takes two. */
static void add_run(Build *build, const Card *card, int position) {
    const AnalysisKind kind = analysis_of_card(card);
    AnalysisRun run = {card, kind, build->circuit->runs[kind]++, position, 1};
    EACH (earlier, build->runs)
        if (earlier->plot_number)
            run.plot_number =
                larger_int(run.plot_number, earlier->plot_number + (earlier->kind == ANALYSIS_NOISE) +
                                                (earlier->kind == kind));
    VEC_PUSH(build->runs, run);
    build->circuit->offered |= 1U << kind;
}

/* In ngspice's order, so that the last is the current one. */
static void add_dotted(Build *build, int position) {
    for (int turn = 0; turn < ANALYSIS_KINDS; turn++) {
        const AnalysisKind kind = analysis_in_turn(turn);
        int count = 0;
        EACH (card, build->controls) {
            if (analysis_of_card(*card) != kind || (count++ && kind == ANALYSIS_OP))
                continue;
            if (count > 1 && kind == ANALYSIS_TRAN && build->builder.deck->dialect != DIALECT_NGSPICE)
                ERROR_AT(build->builder.diagnostics, (*card)->head.start,
                         "a netlist can have only one transient analysis");
            add_run(build, *card, position);
        }
    }
}

int find_plot(const Build *build, Text name, int position) {
    int number = 0, found = ABSENT;
    const AnalysisKind kind = analysis_numbered(name, &number);
    EACH (run, build->runs)
        if (run->kind == kind && (run->position < position || found == ABSENT) &&
            (run->plot_number <= number || !number || found == ABSENT))
            found = (int)(run - build->runs.items);
    return found;
}

static int plot_after(const Build *build, int position, int current) {
    const Card *card = &build->builder.deck->script.items[position].card;
    if (text_among(card->head, "fft spec psd load sens pz disto sp"))
        return ABSENT;
    if (!card->fields || !(text_is(card->head, "setplot") ||
                           (text_is(card->head, "set") && text_is(card->fields->key, "curplot"))))
        return current;
    return text_among(card->fields->text, "previous next")
               ? current + (text_is(card->fields->text, "next") ? 1 : -1)
               : find_plot(build, card->fields->text, position);
}

void list_runs(Build *build) {
    const Script *script = &build->builder.deck->script;
    bool has_run_cards = false;
    int current = ANY_RUN;
    for (int position = 0; position < script->count; position++) {
        const Card *card = &script->items[position].card;
        const int before = build->runs.count;
        has_run_cards |= text_is(card->head, "run");
        if (text_is(card->head, "run"))
            add_dotted(build, position);
        else if (analysis_of_card(card) < ANALYSIS_KINDS)
            add_run(build, card, position);
        EACH (run, build->runs)
            run->plot_number =
                text_is(card->head, "destroy") && text_is(command_text(card), "all") ? 0 : run->plot_number;
        current = build->runs.count > before ? build->runs.count - 1 : plot_after(build, position, current);
        VEC_PUSH(build->current_plots, current < build->runs.count ? current : ABSENT);
    }
    if (!has_run_cards)
        add_dotted(build, script->count);
}

/* A command may take its numbers from what `let` or .csparam has named. */
static Field *with_constants(Build *build, int position, const Field *fields) {
    Field *first = NULL, **link = &first;
    for (; fields; fields = fields->next) {
        Field *field = ARENA_COPY(&build->builder.arena, Field, fields, 1);
        const VectorFormula formula = vector_formula(build, position, field->text);
        if (field->kind == FIELD_WORD && !formula.reads_waveforms && !formula.reads_measures &&
            !text_equal(formula.text, field->text))
            field->text = constant_text(build, position, field->text);
        *link = field;
        link = &field->next;
    }
    return first;
}

bool choose_run(Build *build) {
    Circuit *circuit = build->circuit;
    const Overrides *overrides = build->overrides;
    const AnalysisKind kind = overrides->has_analysis ? overrides->analysis
                              : circuit->offered      ? (AnalysisKind)__builtin_ctz(circuit->offered)
                                                      : ANALYSIS_OP;
    circuit->analysis.kind = ANALYSIS_OP;
    build->run = ABSENT;
    EACH (run, build->runs)
        if (run->kind == kind && run->occurrence == overrides->occurrence) {
            build->run = (int)(run - build->runs.items);
            circuit->analysis.kind = kind;
            circuit->analysis.occurrence = run->occurrence;
            if (!text_starts(run->card->head, ".")) {
                Card *command = ARENA_COPY(&build->builder.arena, Card, run->card, 1);
                command->fields = with_constants(build, run->position, command->fields);
                run->card = command;
            }
        }
    if (build->run == ABSENT && (kind != ANALYSIS_OP || overrides->occurrence))
        ERROR_AT(build->builder.diagnostics, build->builder.deck->title.start, "the netlist has no .%s",
                 analysis_label(kind, overrides->occurrence, &build->builder.arena));
    return build->run != ABSENT;
}

Relevance relevance_of(const Build *build, int run) {
    if (run == build->run || (run == ANY_RUN && build->runs.count < 2))
        return RELEVANT;
    if (run == ANY_RUN || build->run == ABSENT)
        return MAYBE_RELEVANT;
    return run != ABSENT && build->runs.items[run].position == build->runs.items[build->run].position
               ? MAYBE_RELEVANT
               : IRRELEVANT;
}
