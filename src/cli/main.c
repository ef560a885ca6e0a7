/* The entry point: parses the command line, and runs one netlist or a batch. */
#include "cli/batch.h"
#include "cli/cluster.h"
#include "cli/config.h"
#include "cli/heap.h"
#include "cli/interrupt.h"
#include "cli/job.h"
#include "cli/messages.h"
#include "cli/output_files.h"
#include "cli/paths.h"
#include "output/plot.h"
#include "threads/processors.h"

#include <stdio.h>
#include <unistd.h>

static void print_table(const Summary *summary, int descriptor) {
    Stream table = stream_to_descriptor(descriptor);
    summary_write_text(summary, &table);
    stream_flush(&table);
    stream_free(&table);
}

static void print_findings(const Result *result, Arena *arena) {
    print_text((Text){result->findings.items, result->findings.count});
    EACH (entry, result->summary.entries)
        EACH (scalar, entry->scalars)
            if (!isnan(scalar->value))
                print_text(text_of(
                    text_format(arena, "%s = %.7g\n", text_printable(arena, scalar->name), scalar->value)));
}

/* Returns whether the report can be written without replacing an input or another output. */
static bool run_one(const Options *options, Diagnostics *diagnostics, Result *result) {
    Job job = {options,         diagnostics,   options->netlists.items[0],
               options->output, options->plot, options->report};
    if (options->plot && !strchr(options->plot, '.') && plot_kind(options->plot) != PLOT_TEXT)
        job.plot = path_join(
            &diagnostics->arena, path_is_folder(options->output) ? options->output : "",
            text_format(&diagnostics->arena, "%.*s.%s", TEXT_ARG(path_stem(job.netlist)), options->plot));
    job_run(&job, result);
    if (options->check && !output_write(NULL, &result->report, diagnostics))
        result->status = worse_status(result->status, EXIT_FAILED);
    if (job.was_swept && !options->check && (!options->quiet || result->status))
        print_table(&result->summary, STDERR_FILENO);
    else if (!job.was_swept && !options->quiet)
        print_findings(result, &diagnostics->arena);
    return job.is_safe;
}

static bool run_many(const Options *options, Diagnostics *diagnostics, Result *result) {
    if (diagnostics->errors)
        result->status = EXIT_BAD_INPUT;
    if (diagnostics->errors || !batch_run(options, diagnostics, result))
        return false;
    if (!options->quiet)
        print_table(&result->summary, STDOUT_FILENO);
    return true;
}

static ExitStatus run(const Options *options, Diagnostics *diagnostics) {
    Result result = {0};
    const bool is_batch = options->netlists.count > 1 || path_is_folder(options->netlists.items[0]);
    const bool may_report =
        is_batch ? run_many(options, diagnostics, &result) : run_one(options, diagnostics, &result);
    const bool reported =
        !may_report || !options->report || output_write(options->report, &result.report, diagnostics);
    const ExitStatus status = worse_status(result.status, reported ? EXIT_DONE : EXIT_FAILED);
    result_free(&result);
    return status;
}

static ExitStatus dispatch(Options *options, Diagnostics *diagnostics) {
    if (options->help || options->version) {
        options->help ? help_print() : (void)puts("wrsim " WRSIM_VERSION);
        return diagnostics->errors ? EXIT_BAD_INPUT : EXIT_DONE;
    }
    if (!diagnostics->errors && !options->netlists.count)
        ERROR_AT(diagnostics, NULL, "give a netlist, as in: wrsim circuit.net; see wrsim --help");
    if (options->plot && plot_kind(options->plot) == PLOT_NONE)
        ERROR_AT(diagnostics, NULL, "--plot takes a file that ends with .svg or .png, or - for the terminal");
    if (options->format == FORMAT_RAW && !options->output && !options->check && isatty(STDOUT_FILENO) &&
        !options->plot)
        ERROR_AT(diagnostics, NULL, "a rawfile is binary; send it to a file with -o, or into a pipe");
    if (options->config)
        config_read(options->config, &options->overrides, diagnostics);
    return diagnostics->errors ? EXIT_BAD_INPUT : run(options, diagnostics);
}

int main(int count, char **arguments) {
    /* The dense problems are tiny, and a pool of threads for them costs more than they do. */
    setenv("OPENBLAS_NUM_THREADS", "1", 1);
    heap_prepare();
    processors_prepare();
    interrupt_install();
    if (!cluster_start(count, arguments))
        return EXIT_DONE;
    Diagnostics diagnostics = {0};
    Options options;
    options_parse(&options, count, arguments, &diagnostics);
    const ExitStatus status = dispatch(&options, &diagnostics);
    print_messages(&diagnostics, options.quiet);
    cluster_stop();
    options_free(&options);
    diagnostics_free(&diagnostics);
    return (int)status;
}
