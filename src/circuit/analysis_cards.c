/* Picks the analysis, and reads its card: .tran, .op, .pss, .dc, .ac, .noise or .tf. */
#include "circuit/elaboration.h"

#include "base/real.h"
#include "devices/part.h"
#include "netlist/limits.h"
#include "system/expression.h"

enum { DEFAULT_PSS_POINTS = 200 };

/* A kernel is fitted over so many of the longest periods of a sweep of frequency. */
static const double PERIODS_FITTED = 10;

static const Card *first_card(const Build *build, AnalysisKind kind) {
    EACH (run, build->runs)
        if (run->kind == kind)
            return run->card;
    return NULL;
}

static void read_transient(Build *build, Arguments *arguments) {
    Analysis *analysis = &build->circuit->analysis;
    analysis->uic = arguments_flag(arguments, "uic noop skipbp");
    build->builder.starts_up = arguments_flag(arguments, "startup") && analysis->kind == ANALYSIS_TRAN;
    if (arguments_flag(arguments, "steady"))
        WARN_AT(build->builder.diagnostics, arguments->card->head.start,
                "steady is passed over, and the whole run is written; .pss finds a steady state");
    /* LTspice's hints on what to keep. */
    arguments_flag(arguments, "nodiscard");
    double values[4] = {arguments_number(arguments, "a stop time")};
    int count = 1;
    for (; count < COUNT_OF(values) && arguments_at_value(arguments); count++)
        values[count] = arguments_number(arguments, "a time");
    analysis->row_step = count > 1 ? values[0] : 0;
    analysis->stop = values[count > 1];
    analysis->start = values[2];
    if (values[3] > 0 && analysis->kind == ANALYSIS_TRAN)
        build->circuit->settings.tmax = values[3];
    if (analysis->row_step < 0 || analysis->start < 0 || values[3] < 0 || analysis->stop <= analysis->start) {
        arguments_error(
            arguments, NULL,
            "expected .tran TSTEP TSTOP [TSTART [TMAX]], with none negative and TSTOP after TSTART");
        analysis->row_step = analysis->start = 0;
        analysis->stop = 1;
    } else if (analysis->row_step > 0 && analysis->row_step < 1e-13 * analysis->stop) {
        arguments_error(arguments, NULL, "TSTEP is too short to count in a run this long");
    } else if (analysis->row_step > analysis->stop) {
        WARN_AT(build->builder.diagnostics, arguments->card->head.start,
                "TSTEP is longer than the run; the order is .tran TSTEP TSTOP");
    }
}

/* Without keys it is ngspice's card, whose settling time and tolerances shooting does not need. The edges of
   a pulse default to the TSTEP of any .tran, so that both analyses see one circuit. */
static void read_periodic(Build *build, Arguments *arguments) {
    Analysis *analysis = &build->circuit->analysis;
    if (first_card(build, ANALYSIS_TRAN))
        read_card(build, first_card(build, ANALYSIS_TRAN), read_transient);
    analysis->uic = arguments_flag(arguments, "uic");
    const Field *node = arguments_keyed(arguments, "osc");
    double points = arguments_keyed_number(arguments, "points", DEFAULT_PSS_POINTS);
    analysis->frequency = arguments_keyed(arguments, "freq") ? arguments_keyed_number(arguments, "freq", 0)
                                                             : arguments_number(arguments, "freq=FREQUENCY");
    if (!node && arguments_left(arguments) >= 3) {
        arguments_number(arguments, "a time");
        node = arguments_take(arguments);
        points = arguments_number(arguments, "the number of points");
        while (arguments_at_value(arguments))
            arguments_take(arguments);
    }
    if (!(analysis->frequency > 1e-100 && analysis->frequency < 1e100))
        arguments_error(arguments, arguments_keyed(arguments, "freq"), "the frequency must be positive");
    warn_of_milli(build->builder.diagnostics, arguments_keyed(arguments, "freq"), "hertz");
    if (!(points >= 1 && points <= MAX_SWEEP_POINTS && points == floor(points)))
        arguments_error(arguments, arguments_keyed(arguments, "points"), "points takes a count from 1 to %d",
                        MAX_SWEEP_POINTS);
    build->node_name = node ? node->text : (Text){0};
    analysis->start = 0;
    analysis->stop = arguments_are_valid(arguments) ? 1 / analysis->frequency : 1;
    analysis->points = arguments_are_valid(arguments) ? (int)points : 1;
}

static void add_swept(Build *build, const Arguments *arguments, Swept swept, Text place) {
    Analysis *analysis = &build->circuit->analysis;
    const double outer = analysis->sweeps ? grid_count(&analysis->swept[0].grid) : 1;
    const double count = arguments_are_valid(arguments)
                             ? sweep_check_grid(&swept.grid, place, floor(MAX_SWEEP_POINTS / outer),
                                                build->builder.diagnostics)
                             : 0;
    if (count == 0)
        return;
    swept.name = text_of(text_copy(&build->circuit->model.arena, swept.name));
    analysis->swept[analysis->sweeps++] = swept;
    if (analysis->sweeps > 1)
        return;
    analysis->direction = grid_direction(&swept.grid);
    analysis->start = analysis_directed(analysis, grid_value(&swept.grid, 0));
    analysis->stop = analysis_directed(analysis, grid_value(&swept.grid, (long)count - 1));
}

static void name_input(Build *build, Text name) {
    Builder *builder = &build->builder;
    table_put(&builder->inputs,
              text_of(text_copy(&builder->arena, builder_qualify(builder, &build->top, name))), 0);
}

/* An element comes before a parameter of the same name. */
static SweptKind kind_of_swept(const Build *build, Swept swept) {
    EACH (card, build->top.body->cards)
        if (swept.kind == SWEPT_ELEMENT && text_equal((*card)->head, swept.name))
            return SWEPT_ELEMENT;
    return text_among(swept.name, "temp temper")             ? SWEPT_TEMPERATURE
           : scope_find_here(&build->top, swept.name, false) ? SWEPT_PARAMETER
                                                             : swept.kind;
}

static void read_dc(Build *build, Arguments *arguments) {
    const Analysis *analysis = &build->circuit->analysis;
    do {
        Swept swept =
            read_swept(arguments, "a source, a resistor, temp or param NAME", &build->circuit->model.arena);
        const Field name = {.text = swept.name};
        swept.kind = kind_of_swept(build, swept);
        if (swept.grid.spacing == SPACING_LINEAR && swept.grid.increment < 0 &&
            swept.grid.to > swept.grid.from)
            arguments_error(arguments, &name,
                            "the sweep of %.*s is empty: its increment leads away from its end",
                            TEXT_ARG(swept.name));
        if (analysis->sweeps && text_equal(analysis->swept[0].name, swept.name))
            arguments_error(arguments, &name, "%.*s is already swept", TEXT_ARG(swept.name));
        if (swept.kind == SWEPT_ELEMENT)
            name_input(build, swept.name);
        add_swept(build, arguments, swept, swept.name);
    } while (analysis->sweeps < COUNT_OF(analysis->swept) && arguments_peek(arguments) &&
             arguments_are_valid(arguments));
}

static void read_frequencies(Build *build, Arguments *arguments) {
    Swept swept = {text_of("frequency"), SWEPT_FREQUENCY, {read_spacing(arguments, SPACING_LIST)}};
    Grid *grid = &swept.grid;
    if (grid->spacing == SPACING_LIST) {
        if (!arguments_peek(arguments) || !text_is(arguments_peek(arguments)->text, "list"))
            arguments_error(arguments, arguments_peek(arguments),
                            "expected dec, oct or lin and then N F1 F2, or list and frequencies");
        read_grid(arguments, grid, &build->circuit->model.arena);
    } else {
        const double points = arguments_number(arguments, "the number of points");
        grid->from = arguments_number(arguments, "the lowest frequency");
        grid->to = arguments_number(arguments, "the highest frequency");
        if (grid->spacing != SPACING_LINEAR && grid->from == 0)
            arguments_error(arguments, NULL, "a logarithmic sweep cannot begin at 0");
        /* As schematic editors write a sweep that was never set up. */
        if (points == 0 && grid->to == grid->from &&
            builder_is_foreign(&build->builder, arguments->card->head.start))
            WARN_AT(build->builder.diagnostics, arguments->card->head.start,
                    "this sweep has no points; its one frequency is taken");
        else if (points < 1 || grid->to < grid->from)
            arguments_error(arguments, NULL,
                            "this sweep is empty: it needs a point or more, and the lower frequency first");
        if (grid->spacing == SPACING_LINEAR && points < 2)
            grid->to = grid->from;
        grid->increment =
            grid->spacing == SPACING_LINEAR ? (grid->to - grid->from) / larger(floor(points) - 1, 1) : points;
    }
    double lowest = grid->spacing == SPACING_LIST ? (double)INFINITY
                    : grid->from != 0             ? grid->from
                                                  : grid->increment;
    for (int k = 0; k < grid->listed; k++)
        lowest = grid->list[k] != 0 ? smaller(lowest, grid->list[k]) : lowest;
    if (lowest < 0)
        arguments_error(arguments, NULL, "a frequency cannot be negative");
    build->circuit->model.span = lowest > 0 && isfinite(lowest) ? PERIODS_FITTED / lowest : 1;
    add_swept(build, arguments, swept, arguments->card->head);
}

/* PSpice's .noise has the frequencies of .ac. A last number, of lines between summaries, means nothing here.
 */
static void read_input(Build *build, Arguments *arguments) {
    const Field *input = arguments_require(arguments, "an output, such as v(out), and a source");
    if (!input)
        return;
    name_input(build, build->input_name = input->text);
    if (build->circuit->analysis.kind != ANALYSIS_NOISE)
        return;
    if (arguments_left(arguments) < 2 && first_card(build, ANALYSIS_AC))
        read_card(build, first_card(build, ANALYSIS_AC), read_frequencies);
    else
        read_frequencies(build, arguments);
    if (arguments_at_value(arguments))
        arguments_take(arguments);
}

static void read_output(Build *build, const Card *card) {
    Card rest = *card;
    if (card->fields && !card->fault) {
        const Field *last = last_joined(card->fields);
        build->output_name = text_between(card->fields->text.start, last->text.start + last->text.length);
        if (text_is(card->fields->text, "i") && last->kind == FIELD_GROUP && last->members)
            name_input(build, build->output_source_name = last->members->text);
        rest.fields = last->next;
    }
    read_card(build, &rest, read_input);
}

void read_analysis(Build *build) {
    Analysis *analysis = &build->circuit->analysis;
    analysis->direction = 1;
    analysis->output_source = ABSENT;
    if (build->run == ABSENT || analysis->kind == ANALYSIS_OP)
        return;
    const Card *card = build->runs.items[build->run].card;
    const DiagnosticsMark mark = diagnostics_mark(build->builder.diagnostics);
    analysis->place = card->head.start;
    if (analysis->kind == ANALYSIS_NOISE || analysis->kind == ANALYSIS_TF)
        read_output(build, card);
    else
        read_card(build, card,
                  analysis->kind == ANALYSIS_TRAN  ? read_transient
                  : analysis->kind == ANALYSIS_PSS ? read_periodic
                  : analysis->kind == ANALYSIS_DC  ? read_dc
                                                   : read_frequencies);
    if (card->head.start[0] != '.') {
        analysis->place = build->builder.deck->script.items[commands_before_run(build)].place;
        diagnostics_relocate(build->builder.diagnostics, mark, analysis->place);
    }
}

void apply_swept_values(Build *build) {
    Circuit *circuit = build->circuit;
    for (int a = 0; a < circuit->analysis.sweeps; a++) {
        const Swept *swept = &circuit->analysis.swept[a];
        const double value =
            build->overrides->swept ? build->overrides->swept[a] : grid_value(&swept->grid, 0);
        if (swept->kind == SWEPT_PARAMETER)
            scope_bind_number(&build->top, swept->name.start, value);
        else if (swept->kind == SWEPT_TEMPERATURE && value <= -ZERO_CELSIUS)
            ERROR_AT(build->builder.diagnostics, circuit->analysis.place,
                     "a temperature of %g is below absolute zero", value);
        else if (swept->kind == SWEPT_TEMPERATURE)
            circuit->settings.temp = value;
    }
}

static int find_input(Build *build, Text name, Place place, const char *what) {
    Builder *builder = &build->builder;
    Model *model = builder->model;
    const int element = table_find(&builder->elements, builder_qualify(builder, &build->top, name));
    EACH (input, model->inputs)
        if (input->element == element) {
            const int read[] = {input->nodes.plus, input->nodes.minus, input->current};
            for (int k = 0; k < COUNT_OF(read); k++)
                model_variable(model, read[k])->observed |= build->circuit->analysis.kind == ANALYSIS_TF;
            return (int)(input - model->inputs.items);
        }
    Suggestion suggestion = {.wanted = name};
    if (element == ABSENT)
        table_suggest(&builder->elements, &suggestion);
    ERROR_AT(builder->diagnostics, place, "there is no %s '%.*s'%s", what, TEXT_ARG(name),
             suggestion_text(&suggestion, &builder->arena));
    return ABSENT;
}

static void resolve_output(Build *build) {
    Builder *builder = &build->builder;
    Model *model = builder->model;
    Analysis *analysis = &build->circuit->analysis;
    const Text text = build->output_name, source = build->output_source_name;
    const Expr output =
        observe(model, lower_field(&builder->lowering, &build->top, &(Field){FIELD_WORD, .text = text}));
    analysis->output = model_add_helper(model, VARIABLE_OUTPUT, output);
    analysis->input = find_input(build, build->input_name, build->input_name.start, "independent source");
    if (analysis->kind == ANALYSIS_TF && source.length)
        analysis->output_source = find_input(build, source, source.start, "independent source");
    else if (analysis->kind == ANALYSIS_TF && !graph_as_pair(&model->graph, output, &analysis->output_nodes))
        ERROR_AT(builder->diagnostics, text.start,
                 "the output of .tf is a voltage, or the current of a source");
}

void check_memories(const Build *build) {
    const Model *model = build->builder.model;
    EACH (term, model->memories)
        if (term->kind == MEMORY_VOLTERRA && build->circuit->analysis.kind > ANALYSIS_OP)
            ERROR_AT(build->builder.diagnostics, model_variable(model, term->output)->place,
                     "an integral over the whole past has no steady state, so it works only in .tran; write "
                     "it with conv(), "
                     "and a kernel that a sum of exponentials fits");
}

void resolve_analysis(Build *build) {
    Builder *builder = &build->builder;
    Analysis *analysis = &build->circuit->analysis;
    for (Swept *swept = analysis->swept; swept < analysis->swept + analysis->sweeps; swept++)
        if (swept->kind == SWEPT_ELEMENT)
            swept->input = find_input(build, swept->name, analysis->place, "source, resistor or parameter");
        else if (swept->kind == SWEPT_PARAMETER &&
                 !scope_find_here(&build->top, swept->name, false)->was_read &&
                 !builder->diagnostics->errors && !build->overrides->swept)
            WARN_AT(builder->diagnostics, analysis->place, "no element reads the swept parameter '%s'",
                    swept->name.start);
    if (build->input_name.length)
        resolve_output(build);
    if (analysis->kind == ANALYSIS_AC && !builder->model->inputs.count && !builder->has_unread_card)
        WARN_AT(builder->diagnostics, analysis->place,
                "no source has an AC part, so every result is zero; add one, as in V1 in 0 ac 1");
    if (build->node_name.length) {
        const int errors = builder->diagnostics->errors;
        analysis->oscillating_node = builder_read_node(builder, &build->top, build->node_name);
        model_variable(builder->model, analysis->oscillating_node)->observed = true;
        if (analysis->oscillating_node == GROUND && builder->diagnostics->errors == errors)
            ERROR_AT(builder->diagnostics, build->node_name.start, "the ground does not oscillate");
    }
}
