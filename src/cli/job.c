#include "cli/job.h"

#include "base/clock.h"
#include "netlist/columns.h"
#include "netlist/file.h"
#include "output/explain.h"
#include "output/recorder.h"
#include "output/report.h"

#include <errno.h>
#include <stdio.h>

typedef struct Job {
    const Options *options;
    Diagnostics *diagnostics;
    Deck deck;
    Circuit circuit;
    bool built, ran;
    RealVec times;
    Outcome outcome;
    Preview preview;
    const ArcAccount *arcs;
} Job;

void print_messages(Diagnostics *diagnostics, bool quiet) {
    for (; diagnostics->printed < diagnostics->messages.count; diagnostics->printed++) {
        const Message *message = &diagnostics->messages.items[diagnostics->printed];
        if (!quiet || message->severity == SEVERITY_ERROR)
            fputs(diagnostics_render(diagnostics, message), stderr);
    }
}

static void read_times(Job *job) {
    const double stop = job->circuit.analysis.stop;
    CellVec cells = {0};
    if (columns_read(job->options->times, NULL, 1, job->diagnostics, &cells))
        EACH (cell, cells) {
            if (cell->value < 0 || cell->value > stop * (1 + 1e-9))
                ERROR_AT(job->diagnostics, cell->place,
                         "this time is outside the run, which goes from 0 to %g", stop);
            else if (cell > cells.items && cell->value < cell[-1].value)
                ERROR_AT(job->diagnostics, cell->place, "the times must be in rising order");
            if (job->diagnostics->errors)
                break;
            VEC_PUSH(job->times, cell->value);
        }
    VEC_FREE(cells);
}

static bool finish_stream(Stream *stream, bool complete, Diagnostics *diagnostics) {
    const bool closed = stream_close(stream, complete) || stream->error == EPIPE;
    if (!closed)
        ERROR_AT(diagnostics, NULL, "cannot write %s: %s", stream->path ? stream->path : "to standard output",
                 strerror(stream->error));
    if (stream->partial && stream->whole)
        ERROR_AT(diagnostics, NULL, "%s is unchanged; what was written so far is in %s", stream->path,
                 stream->partial);
    stream_free(stream);
    return closed;
}

static ExitStatus simulate(Job *job) {
    Circuit *circuit = &job->circuit;
    Stream stream;
    if (stream_open(&stream, job->options->output)) {
        const Rows rows = job->options->times
                              ? rows_at_times(&circuit->analysis, job->times.items, job->times.count)
                              : rows_on_grid(&circuit->analysis, circuit->settings.rows == ROWS_STEPS);
        Recorder recorder;
        recorder_init(&recorder, circuit, rows, &stream);
        if (job->options->report)
            job->arcs = arcs_watch(&recorder, &circuit->model.arena);
        recorder_write_header(&recorder);
        job->outcome = transient_run(&circuit->model, &circuit->analysis, &circuit->settings,
                                     (Host){recorder_sink(&recorder), NULL, job->diagnostics});
        job->ran = true;
        explain_outcome(circuit, &job->outcome, job->diagnostics);
        if (recorder.undefined != ABSENT)
            WARN_AT(job->diagnostics, NULL, "the probe %s has no finite value at t = %g",
                    circuit->probes.items[recorder.undefined].name, recorder.undefined_at);
        recorder_free(&recorder);
    }
    finish_stream(&stream, !job->diagnostics->errors, job->diagnostics);
    return job->diagnostics->errors ? EXIT_FAILED : EXIT_DONE;
}

static ExitStatus check(Job *job) {
    Circuit *circuit = &job->circuit;
    if (circuit->settings.wr && circuit->analysis.stop > 0)
        transient_preview(&job->preview, &circuit->model, &circuit->analysis, &circuit->settings);
    if (job->preview.failure.cause == CAUSE_STATED)
        ERROR_AT(job->diagnostics, NULL, "%s", job->preview.failure.words);
    return job->diagnostics->errors ? EXIT_FAILED : EXIT_DONE;
}

static bool write_report(const Job *job, const char *path, ExitStatus status, double seconds) {
    static const char *const statuses[] = {"ok", "failed", "bad input"};
    Stream stream;
    if (stream_open(&stream, path)) {
        YamlWriter writer;
        yaml_begin(&writer, &stream);
        yaml_text(&writer, "status", statuses[status]);
        if (job->built)
            report_structure(&writer, &job->circuit);
        if (job->ran)
            report_outcome(&writer, &job->circuit, &job->outcome);
        yaml_real(&writer, "seconds", seconds);
        if (job->built)
            report_pc(&writer, &job->circuit.settings, &job->outcome.effort);
        report_relaxation(&writer, &job->outcome.relaxation);
        report_parareal(&writer, &job->outcome.parareal);
        if (job->preview.system)
            report_preview(&writer, &job->preview);
        report_arcs(&writer, &job->circuit.model, job->arcs);
        report_messages(&writer, job->diagnostics);
        yaml_end(&writer);
    }
    return finish_stream(&stream, true, job->diagnostics);
}

ExitStatus job_run(const Options *options, const char *netlist, Diagnostics *diagnostics) {
    const double began = clock_seconds();
    Job job = {.options = options, .diagnostics = diagnostics};
    Text text;
    if (file_read(netlist, NULL, diagnostics, &text)) {
        deck_read(&job.deck, text, diagnostics);
        job.built = circuit_build(&job.circuit, &job.deck, &options->overrides, diagnostics);
        deck_free(&job.deck);
    }
    if (job.built && options->times)
        read_times(&job);
    print_messages(diagnostics, options->quiet);
    ExitStatus status = diagnostics->errors ? EXIT_BAD_INPUT : options->check ? check(&job) : simulate(&job);
    const double seconds = clock_seconds() - began;
    if (options->check && !write_report(&job, NULL, status, seconds) && !status)
        status = EXIT_FAILED;
    if (options->report && !write_report(&job, options->report, status, seconds) && !status)
        status = EXIT_FAILED;
    print_messages(diagnostics, options->quiet);
    preview_free(&job.preview);
    outcome_free(&job.outcome);
    circuit_free(&job.circuit);
    VEC_FREE(job.times);
    return status;
}
