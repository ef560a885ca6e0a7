#include "cli/simulation.h"

#include "cli/cluster.h"
#include "cli/output_files.h"
#include "cli/scratch.h"
#include "netlist/columns.h"
#include "output/csv.h"
#include "output/explain.h"

#include <errno.h>
#include <unistd.h>

static void read_times(Simulation *simulation) {
    const Analysis *analysis = &simulation->circuit.analysis;
    Diagnostics *diagnostics = simulation->job->diagnostics;
    /* An oscillator's period is not known yet. */
    const double stop = analysis->oscillating_node != GROUND ? (double)INFINITY : analysis->stop;
    CellVec cells = {0};
    if (analysis_is_steady(analysis))
        ERROR_AT(diagnostics, NULL, "--times is for .tran and .pss; the rows of .%s are those of its card",
                 analysis_name(analysis->kind));
    else if (columns_read(simulation->job->options->times, NULL, 1, diagnostics, &cells))
        EACH (cell, cells) {
            if (cell->value < 0 || cell->value > stop * (1 + ROWS_END_SLACK))
                ERROR_AT(diagnostics, cell->place, "this time is outside the run, which goes from 0 to %g",
                         analysis->stop);
            else if (cell > cells.items && cell->value < cell[-1].value)
                ERROR_AT(diagnostics, cell->place, "the times must be in rising order");
            if (diagnostics->errors)
                break;
            VEC_PUSH(simulation->times, cell->value);
        }
    VEC_FREE(cells);
}

void simulation_build(Simulation *simulation) {
    const Job *job = simulation->job;
    simulation->is_built =
        circuit_build(&simulation->circuit, &job->deck, &simulation->overrides, job->diagnostics);
    if (simulation->is_built && simulation->takes_times)
        read_times(simulation);
}

static Study study_of(Circuit *circuit, Diagnostics *diagnostics) {
    return (Study){&circuit->model, &circuit->analysis, &circuit->settings, &circuit->watched, diagnostics};
}

static bool rebuild(Host *host, const double swept[2], Study *study) {
    Simulation *simulation = (Simulation *)host;
    const Job *job = simulation->job;
    Overrides overrides = simulation->overrides;
    overrides.swept = swept;
    if (simulation->is_rebuilt)
        circuit_free(&simulation->rebuilt);
    simulation->is_rebuilt = true;
    *study = study_of(&simulation->rebuilt, job->diagnostics);
    if (!circuit_build(&simulation->rebuilt, &job->deck, &overrides, job->diagnostics))
        return false;
    if (study->analysis->columns.count != simulation->circuit.analysis.columns.count)
        ERROR_AT(job->diagnostics, study->analysis->place,
                 "the columns change within the sweep; name the probes");
    return !job->diagnostics->errors;
}

/* The values that .step gives, as the leading cells of a row or as the end of a name. */
static const char *list_parameters(const Simulation *simulation, bool as_cells, Arena *arena) {
    const char *list = "";
    EACH (scalar, simulation->parameters)
        list = as_cells ? text_format(arena, "%s%.14g,", list, scalar->value)
                        : text_format(arena, "%s %.*s=%.4g", list, TEXT_ARG(scalar->name), scalar->value);
    return list;
}

/* Empty unless the sweep is nested. */
static const char *name_curve(const Simulation *simulation, const char *before, const char *after,
                              Arena *arena) {
    const Swept *outer = &simulation->circuit.analysis.swept[1];
    return simulation->circuit.analysis.sweeps < 2
               ? ""
               : text_format(arena, "%s%s=%.10g%s", before, outer->name.start,
                             grid_value(&outer->grid, simulation->curve), after);
}

static void take_measures(Simulation *simulation) {
    const double *values = measurement_results(simulation->measurements);
    Arena *arena = &simulation->result->summary.arena;
    EACH (measure, simulation->circuit.measures.all) {
        const char *name = text_format(arena, "%s%s", measure->name, name_curve(simulation, "[", "]", arena));
        VEC_PUSH(simulation->measures, (Scalar){text_of(name), *values, false});
        const bool has_warned = measurement_warn(
            simulation->measurements, (int)(measure - simulation->circuit.measures.all.items), name,
            &simulation->outcome.run, simulation->job->diagnostics);
        if (isnan(*values++) && !has_warned)
            WARN_AT(simulation->job->diagnostics, measure->place,
                    "the measure %s has no value: what it waits for does not happen in the run", name);
    }
}

static void close_curve(Simulation *simulation, bool is_complete) {
    Circuit *circuit = &simulation->circuit;
    const Recorder *recorder = &simulation->recorder;
    if (simulation->curve == ABSENT)
        return;
    const char *name = recorder->undefined == ABSENT ? NULL : circuit->probes.items[recorder->undefined].name;
    if (name && circuit->analysis.kind == ANALYSIS_TF)
        WARN_AT(simulation->job->diagnostics, NULL, "%s has no value", name);
    else if (name)
        WARN_AT(simulation->job->diagnostics, NULL, "the probe %s has no finite value at %s = %g", name,
                circuit->analysis.sweeps ? analysis_abscissa(&circuit->analysis) : "t",
                recorder->undefined_at);
    if (is_complete)
        take_measures(simulation);
    if (is_complete && circuit->fourier_probes.count) {
        simulation->spectra = fourier_results(simulation->fourier, &circuit->model.arena);
        fourier_warn(simulation->fourier, &simulation->outcome.run, simulation->job->diagnostics);
    }
    recorder_free(&simulation->recorder);
    simulation->curve = ABSENT;
}

static Rows choose_rows(const Simulation *simulation) {
    const Circuit *circuit = &simulation->circuit;
    if (!simulation->takes_times) {
        if (circuit->settings.rows == ROWS_GRID && circuit->analysis.kind == ANALYSIS_TRAN &&
            circuit->analysis.row_step == 0)
            WARN_AT(simulation->job->diagnostics, circuit->analysis.place,
                    "with no TSTEP there is no grid, so there is a row for each step");
        return rows_on_grid(&circuit->analysis, circuit->settings.rows == ROWS_STEPS);
    }
    const Rows rows = rows_at_times(&circuit->analysis, simulation->times.items, simulation->times.count);
    if (rows.count < simulation->times.count)
        WARN_AT(simulation->job->diagnostics, NULL, "the times after the period, %g, have no rows",
                circuit->analysis.stop);
    return rows;
}

static HeldSink *open_curve(Host *host, long curve) {
    Simulation *simulation = (Simulation *)host;
    Circuit *circuit = &simulation->circuit;
    Recorder *recorder = &simulation->recorder;
    close_curve(simulation, true);
    simulation->curve = curve;
    recorder_init(recorder, circuit, choose_rows(simulation), simulation->table);
    simulation->measurements = measurement_attach(recorder);
    simulation->fourier = fourier_attach(recorder);
    progress_attach(&simulation->progress, recorder);
    if (simulation->job->options->report && !analysis_is_steady(&circuit->analysis))
        simulation->arcs = arcs_attach(recorder, &circuit->model.arena);
    if (simulation->job->plot && analysis_has_curves(circuit->analysis.kind))
        picture_attach(
            &simulation->result->pictures[circuit->analysis.kind], recorder,
            text_format(&recorder->arena, "%s%s%s",
                        circuit->analysis.occurrence
                            ? text_format(&recorder->arena, " #%d", circuit->analysis.occurrence + 1)
                            : "",
                        list_parameters(simulation, false, &recorder->arena),
                        name_curve(simulation, " ", "", &recorder->arena)));
    return recorder_sink(recorder);
}

/* The parts of a CSV share one header, which the parent writes. A rawfile holds one plot after another. */
static void begin_table(Simulation *simulation, RowOutput row_output) {
    OutputTable *table = &simulation->table;
    Arena *arena = &simulation->circuit.model.arena;
    if (row_output == ROWS_AS_A_FILE || table->format == FORMAT_RAW) {
        table_write_header(table, text_of(text_format(arena, "%.*s%s", TEXT_ARG(simulation->job->deck.title),
                                                      list_parameters(simulation, false, arena))));
        return;
    }
    Stream header = stream_in_memory();
    EACH (scalar, simulation->parameters) {
        csv_text(&header, scalar->name);
        stream_write(&header, text_of(","));
    }
    table_write_header(&(OutputTable){&header, FORMAT_CSV, table->circuit}, (Text){0});
    stream_move_to_bytes(&header, &simulation->result->header);
    table->lead = text_of(list_parameters(simulation, true, arena));
}

static void simulate(Simulation *simulation, RowOutput row_output, Stream *stream) {
    Circuit *circuit = &simulation->circuit;
    const Job *job = simulation->job;
    simulation->table = (OutputTable){stream, job->options->format, circuit};
    simulation->progress = progress_create(job->options->quiet, stream && !stream->path);
    simulation->curve = ABSENT;
    if (stream)
        begin_table(simulation, row_output);
    simulation->host = (Host){open_curve, rebuild, .monitor = &simulation->progress.monitor};
    if (circuit->analysis.kind == ANALYSIS_TRAN)
        simulation->host.cluster = cluster_open(&(CircuitInput){job->netlist, simulation->overrides},
                                                &circuit->settings, job->diagnostics);
    simulation->outcome = driver_run(study_of(circuit, job->diagnostics), &simulation->host);
    cluster_close(simulation->host.cluster);
    simulation->has_run = true;
    progress_clear(&simulation->progress);
    explain_outcome(circuit, &simulation->outcome, job->diagnostics);
    close_curve(simulation, simulation->outcome.run.failure.cause == CAUSE_NONE);
}

/* A rawfile's header has the number of rows, so one that is bound for a pipe waits in a scratch file. */
static void simulate_through_scratch(Simulation *simulation, RowOutput row_output, Stream *stream) {
    Stream scratch = stream_to_descriptor(scratch_file());
    if (scratch.descriptor < 0)
        scratch.error = errno;
    else
        simulate(simulation, row_output, &scratch);
    if (stream_flush(&scratch))
        stream_copy_from(stream, scratch.descriptor);
    else
        scratch_report(scratch.error, simulation->job->diagnostics);
    if (scratch.descriptor >= 0)
        close(scratch.descriptor);
    stream_free(&scratch);
}

static void check(Simulation *simulation) {
    Circuit *circuit = &simulation->circuit;
    if (circuit->settings.wr && circuit->analysis.kind == ANALYSIS_TRAN)
        transient_preview(&simulation->preview, &circuit->model, &circuit->analysis, &circuit->settings);
    if (simulation->preview.failure.cause == CAUSE_STATED)
        ERROR_AT(simulation->job->diagnostics, NULL, "%s", simulation->preview.failure.words);
}

void simulation_perform(Simulation *simulation, RowOutput row_output, const char *path) {
    const Job *job = simulation->job;
    Stream stream;
    if (job->options->check) {
        check(simulation);
    } else if (row_output == ROWS_NOWHERE) {
        simulate(simulation, row_output, NULL);
    } else {
        if (output_open(&stream, path))
            (job->options->format == FORMAT_RAW && !stream.partial ? simulate_through_scratch : simulate)(
                simulation, row_output, &stream);
        if (row_output == ROWS_AS_A_PART && !stream_flush(&stream)) {
            scratch_report(stream.error, job->diagnostics);
            simulation->result->is_out_of_scratch = true;
            stream.error = 0;
        }
        output_close(&stream, !job->diagnostics->errors, job->diagnostics);
    }
}

void simulation_free(Simulation *simulation) {
    preview_free(&simulation->preview);
    outcome_free(&simulation->outcome);
    circuit_free(&simulation->circuit);
    circuit_free(&simulation->rebuilt);
    VEC_FREE(simulation->measures);
    VEC_FREE(simulation->times);
}
