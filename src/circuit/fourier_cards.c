/* Reads .four FREQUENCY [HARMONICS [PERIODS]] probe... */
#include "circuit/elaboration.h"

#include "base/number.h"
#include "base/real.h"
#include "netlist/limits.h"

enum { DEFAULT_HARMONICS = 9 };

/* A number before the probes, or else the default. A node may have a number for its name, so one must follow.
 */
static int read_count(Build *build, const Field **field, int otherwise, int most) {
    double count = 0;
    if (!*field || !(*field)->next || !number_parse((*field)->text, &count))
        return otherwise;
    if (!(count >= 1 && count <= most && count == floor(count)))
        ERROR_AT(build->builder.diagnostics, (*field)->text.start, "expected a count from 1 to %d", most);
    *field = (*field)->next;
    return (int)clamp(count, 1, most);
}

/* The position is that of a command, or ABSENT. */
static void read_fourier_card(Build *build, const Card *card, int position) {
    Circuit *circuit = build->circuit;
    Diagnostics *diagnostics = build->builder.diagnostics;
    if (!card->fields || !card->fields->next) {
        ERROR_AT(diagnostics, card->head.start, "expected a frequency and probes");
        return;
    }
    const Field *field = card->fields->next;
    const Field frequency =
        position == ABSENT
            ? *card->fields
            : (Field){FIELD_WORD, .text = vector_formula(build, position, card->fields->text).text};
    FourierProbe probe = {.frequency = lower_number(&build->builder.lowering, &build->top, &frequency)};
    probe.harmonics = read_count(build, &field, DEFAULT_HARMONICS, MAX_HARMONICS);
    probe.periods = read_count(build, &field, 1, MAX_SWEEP_POINTS);
    if (!(probe.frequency > 0))
        ERROR_AT(diagnostics, card->fields->text.start, "the frequency must be positive");
    else if (circuit->analysis.kind == ANALYSIS_TRAN &&
             probe.periods / probe.frequency > circuit->analysis.stop * (1 + 1e-9))
        ERROR_AT(diagnostics, card->fields->text.start, "the run is shorter than %g s",
                 probe.periods / probe.frequency);
    const double multiple = probe.frequency / circuit->analysis.frequency;
    if (circuit->analysis.kind == ANALYSIS_PSS && circuit->analysis.oscillating_node == GROUND &&
        fabs(multiple - round(multiple)) > 1e-3 * multiple)
        ERROR_AT(diagnostics, card->fields->text.start, "the frequency is no multiple of the %g of .pss",
                 circuit->analysis.frequency);
    for (; field && !text_starts(field->text, ">"); field = field->next) {
        const char *start = field->text.start;
        field = last_joined(field);
        const Text text = text_between(start, field->text.start + field->text.length);
        probe.name = text_copy(&circuit->model.arena, text);
        probe.value =
            probe_value(build, position == ABSENT ? text : vector_formula(build, position, text).text);
        VEC_PUSH(circuit->fourier_probes, probe);
    }
}

/* A fault in such a card does not keep the rows from being written. */
static void try_fourier_card(Build *build, const Card *card, int position, Place place) {
    Circuit *circuit = build->circuit;
    Diagnostics *diagnostics = build->builder.diagnostics;
    const DiagnosticsMark mark = diagnostics_mark(diagnostics);
    const int before = circuit->fourier_probes.count;
    if (!(circuit->offered & (1U << ANALYSIS_TRAN | 1U << ANALYSIS_PSS)))
        ERROR_AT(diagnostics, place, "it needs .tran or .pss");
    else if (analysis_steps_in_time(&circuit->analysis) && card_is_valid(card, diagnostics))
        read_fourier_card(build, card, position);
    diagnostics_relocate(diagnostics, mark, place);
    if (diagnostics_demote(diagnostics, mark, ".four is not run"))
        circuit->fourier_probes.count = before;
}

void read_fourier_cards(Build *build) {
    EACH (card, build->controls)
        if (text_among((*card)->head, ".four .fourier"))
            try_fourier_card(build, *card, ABSENT, (*card)->head.start);
    for (int position = 0; position < build->builder.deck->script.count; position++) {
        const Command *command = &build->builder.deck->script.items[position];
        if (text_is(command->card.head, "fourier") && !command->is_conditional &&
            relevance_of(build, run_measured(build, position)))
            try_fourier_card(build, &command->card, position, command->place);
    }
}

/* A periodic state has only the harmonics of its own frequency, so the nearest of those is taken. */
FourierWindow fourier_window(const FourierProbe *probe, const Analysis *analysis) {
    if (analysis->kind == ANALYSIS_PSS)
        return (FourierWindow){0, analysis->stop,
                               larger(round(probe->frequency * analysis->stop), 1) / analysis->stop};
    const double length = probe->periods / probe->frequency;
    return (FourierWindow){analysis->stop - length, length, probe->frequency};
}
