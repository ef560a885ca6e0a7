#include "cli/run.h"

#include "base/clock.h"
#include "cli/messages.h"
#include "cli/output_files.h"
#include "cli/paths.h"
#include "cli/simulation.h"

typedef struct Run {
    Job *job;
    Diagnostics *diagnostics;
    Result *result;
    Overrides overrides;
    ScalarVec parameters, measures;
    Bytes sections; /* of the report, from all analyses */
    YamlWriter writer;
    bool has_fourier;
    Stream findings;
} Run;

static void choose_point(Run *run, int point) {
    const Sweep *sweep = &run->job->sweep;
    const Overrides *given = &run->job->options->overrides;
    run->overrides = (Overrides){.probes = given->probes,
                                 .has_analysis = given->has_analysis,
                                 .analysis = given->analysis,
                                 .occurrence = given->occurrence,
                                 .point = point};
    EACH (parameter, given->parameters)
        VEC_PUSH(run->overrides.parameters, *parameter);
    EACH (assignment, given->settings)
        VEC_PUSH(run->overrides.settings, *assignment);
    for (int a = 0; a < sweep->count && !run->diagnostics->errors; a++) {
        const Scalar scalar = {sweep->items[a].name, sweep_value(sweep, a, point), true};
        const Text value = text_of(text_format(&run->diagnostics->arena, "%.17g", scalar.value));
        if (text_is(scalar.name, "temp"))
            VEC_PUSH(run->overrides.settings, (Assignment){setting_find(scalar.name), value});
        else
            VEC_PUSH(run->overrides.parameters, (Override){scalar.name, value, .is_swept = true});
        VEC_PUSH(run->parameters, scalar);
    }
}

static const char *label_of(const Run *run, const Circuit *circuit) {
    return analysis_label(circuit->analysis.kind, circuit->analysis.occurrence, &run->diagnostics->arena);
}

/* A name that another analysis has used is led by this one's. */
static void collect_measures(Run *run, const Simulation *simulation) {
    Table taken = {0};
    EACH (measure, run->measures)
        table_put(&taken, measure->name, 0);
    EACH (measure, simulation->measures) {
        VEC_PUSH(run->measures, *measure);
        if (table_find(&taken, measure->name) != ABSENT)
            VEC_LAST(run->measures).name =
                text_of(text_format(&run->result->summary.arena, "%s.%.*s",
                                    label_of(run, &simulation->circuit), TEXT_ARG(measure->name)));
    }
    table_free(&taken);
}

static void collect(Run *run, const Simulation *simulation) {
    const Circuit *circuit = &simulation->circuit;
    const Outcome *outcome = &simulation->outcome;
    Arena *arena = &run->diagnostics->arena;
    collect_measures(run, simulation);
    if (!simulation->has_run || outcome->run.failure.cause != CAUSE_NONE)
        return;
    if (circuit->analysis.kind == ANALYSIS_PSS) {
        if (!circuit->analysis.occurrence)
            report_steady_state(&run->writer, &outcome->steady_state);
        const double multiplier = outcome->steady_state.multiplier;
        stream_write(
            &run->findings,
            text_of(text_format(arena, "periodic at %.10g Hz after %.0f periods; largest multiplier %s\n",
                                outcome->steady_state.frequency, outcome->steady_state.periods,
                                isnan(multiplier) ? "unknown" : text_format(arena, "%.7g", multiplier))));
    }
    if (outcome->noise_powers) {
        if (!circuit->analysis.occurrence)
            report_noise(&run->writer, &circuit->model, outcome->noise_powers);
        stream_write(&run->findings,
                     text_of(text_format(arena, "total output noise = %.7g\n",
                                         noise_total(&circuit->model, outcome->noise_powers))));
    }
    if (simulation->spectra) {
        if (!run->has_fourier)
            report_fourier(&run->writer, simulation->spectra, circuit->fourier_probes.count);
        for (int p = 0; p < circuit->fourier_probes.count; p++)
            spectrum_write_text(&simulation->spectra[p], &run->findings);
        run->has_fourier = true;
    }
}

/* The netlist's first analysis has the plain name. */
static const char *path_for(const Run *run, const Circuit *circuit, const char *path) {
    const AnalysisKind kind = circuit->analysis.kind;
    return !run->job->in_folder || !(circuit->offered & ((1U << kind) - 1) || circuit->analysis.occurrence)
               ? path
               : path_beside(path, label_of(run, circuit), &run->job->reserved, &run->diagnostics->arena);
}

/* The probes and times of the command line are for the first analysis. A fault in the cards of a further one
 * does not spoil the run. */
static void run_further(Run *run, AnalysisKind kind, int occurrence, const char *path) {
    Diagnostics *diagnostics = run->diagnostics;
    Simulation simulation = {.job = run->job, run->result, run->overrides, run->parameters};
    simulation.overrides.probes = (TextVec){0};
    simulation.overrides.has_analysis = true;
    simulation.overrides.analysis = kind;
    simulation.overrides.occurrence = occurrence;
    const int errors = diagnostics->errors;
    diagnostics->errors = 0;
    const DiagnosticsMark mark = diagnostics_mark(diagnostics);
    simulation_build(&simulation);
    if (!diagnostics_demote(diagnostics, mark,
                            text_format(&diagnostics->arena, ".%s is not run",
                                        analysis_label(kind, occurrence, &diagnostics->arena))))
        simulation_perform(&simulation, ROWS_AS_A_FILE, path_for(run, &simulation.circuit, path));
    collect(run, &simulation);
    simulation_free(&simulation);
    diagnostics->errors += errors;
}

static void name_others(const Run *run, const Circuit *circuit, unsigned others) {
    const char *names = "";
    for (AnalysisKind kind = 0; kind < ANALYSIS_KINDS; kind++)
        if (others >> kind & 1) {
            Arena *arena = &run->diagnostics->arena;
            const int first = kind == circuit->analysis.kind, last = circuit->runs[kind] - 1;
            names = text_format(arena, "%s%s.%s%s%s", names, names[0] ? ", " : "",
                                analysis_label(kind, first, arena), last > first ? " to ." : "",
                                last > first ? analysis_label(kind, last, arena) : "");
        }
    NOTE_AT(run->diagnostics, NULL,
            "this is .%s; the netlist also has %s: pick one with --analysis, or run all with -o FOLDER/",
            analysis_name(circuit->analysis.kind), names);
}

/* Returns a bit for each analysis that is to follow. */
static unsigned build_first(Run *run, Simulation *first) {
    const Job *job = run->job;
    simulation_build(first);
    if (!first->is_built && run->overrides.probes.count && !run->overrides.has_analysis &&
        __builtin_popcount(first->circuit.offered) > 1)
        NOTE_AT(run->diagnostics, NULL, "the probes are for .%s; --analysis picks another",
                analysis_name(first->circuit.analysis.kind));
    if (!first->is_built)
        return 0;
    const Circuit *circuit = &first->circuit;
    const unsigned others = run->overrides.has_analysis
                                ? 0
                                : circuit->offered & ~((unsigned)(circuit->runs[circuit->analysis.kind] < 2)
                                                       << circuit->analysis.kind);
    if (others && !job->in_folder && !job->options->check)
        name_others(run, circuit, others);
    const unsigned further = job->in_folder ? others : 0;
    if (job->plot && !analysis_has_curves(circuit->analysis.kind) &&
        !(further & ~(1U << ANALYSIS_OP | 1U << ANALYSIS_TF)))
        ERROR_AT(run->diagnostics, NULL, ".%s has one row, and so nothing to plot",
                 analysis_name(circuit->analysis.kind));
    run->result->first = circuit->analysis.kind;
    return further;
}

static void write_report(const Run *run, const Simulation *first, const Entry *entry) {
    const Circuit *circuit = &first->circuit;
    YamlWriter writer;
    yaml_writer_begin(&writer, &run->result->report);
    yaml_writer_text(&writer, "status", entry->status.start);
    report_scalars(&writer, entry, true);
    if (first->is_built)
        report_structure(&writer, circuit);
    if (first->has_run)
        report_outcome(&writer, circuit, &first->outcome);
    yaml_writer_real(&writer, "seconds", entry->seconds);
    report_scalars(&writer, entry, false);
    yaml_writer_embed(&writer, &run->sections);
    if (first->is_built)
        report_pc(&writer, &circuit->settings, &first->outcome.run.statistics);
    report_relaxation(&writer, &first->outcome.run.propagator.relaxation);
    report_parareal(&writer, &first->outcome.run.propagator.parareal);
    if (first->preview.system)
        report_preview(&writer, &first->preview);
    report_arcs(&writer, &circuit->model, first->arcs);
    report_messages(&writer, run->diagnostics);
    yaml_writer_end(&writer);
}

static ExitStatus perform(Run *run, Simulation *first, RowOutput row_output, const char *path) {
    Job *job = run->job;
    if (job->cannot_write)
        return EXIT_FAILED;
    const bool can_build = job->deck.bodies.count && !(job->sweep.count && run->diagnostics->errors);
    const unsigned further = can_build ? build_first(run, first) : 0;
    if (job->sweep.count && !run->diagnostics->errors)
        outputs_are_safe(&path, 1, run->diagnostics);
    print_messages(run->diagnostics, job->options->quiet);
    if (run->diagnostics->errors)
        return EXIT_BAD_INPUT;
    if (job->in_folder)
        paths_reserve(&job->reserved, (const char *[]){job->plot, job->report}, 2, run->diagnostics);
    simulation_perform(first, row_output, path_for(run, &first->circuit, path));
    collect(run, first);
    for (AnalysisKind kind = 0; kind < ANALYSIS_KINDS; kind++)
        for (int occurrence = kind == first->circuit.analysis.kind;
             further >> kind & 1 && occurrence < first->circuit.runs[kind]; occurrence++)
            run_further(run, kind, occurrence, path);
    return run->diagnostics->errors ? EXIT_FAILED : EXIT_DONE;
}

void run_point(Job *job, int point, RowOutput row_output, const char *path, Result *result) {
    const double began = job->sweep.count ? clock_seconds() : job->began;
    Run run = {job, job->diagnostics, result, .findings = stream_in_memory()};
    choose_point(&run, point);
    Simulation first = {.job = job, result, run.overrides, run.parameters, job->options->times != NULL};
    yaml_writer_begin(&run.writer, &run.sections);
    Entry *entry = result_add_entry(result, job->netlist, perform(&run, &first, row_output, path));
    yaml_writer_end(&run.writer);
    entry->steps = first.outcome.run.statistics.steps;
    entry->seconds = clock_seconds() - began;
    EACH (scalar, run.parameters)
        VEC_PUSH(entry->scalars, *scalar);
    EACH (scalar, run.measures)
        VEC_PUSH(entry->scalars, *scalar);
    if (job->options->report || job->options->check)
        write_report(&run, &first, entry);
    print_messages(run.diagnostics, job->options->quiet);
    stream_move_to_bytes(&run.findings, &result->findings);
    simulation_free(&first);
    VEC_FREE(run.overrides.parameters);
    VEC_FREE(run.overrides.settings);
    VEC_FREE(run.parameters);
    VEC_FREE(run.measures);
    VEC_FREE(run.sections);
}
