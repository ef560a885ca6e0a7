#include "cli/job.h"

#include "base/clock.h"
#include "base/file.h"
#include "cli/gnuplot.h"
#include "cli/messages.h"
#include "cli/output_files.h"
#include "cli/paths.h"
#include "cli/process_pool.h"
#include "netlist/data_files.h"

typedef struct SweepPool {
    ProcessPool pool;
    RowOutput row_output;
    const char *folder; /* with a file for each run, or NULL */
} SweepPool;

static const char *path_of_point(const SweepPool *sweep, int point) {
    Arena *arena = &sweep->pool.diagnostics->arena;
    const int digits = (int)strlen(text_format(arena, "%d", sweep->pool.tasks));
    return path_join(arena, sweep->folder,
                     text_format(arena, "%.*s-%0*d.%s", TEXT_ARG(path_stem(sweep->pool.sweep->netlist)),
                                 digits, point + 1, format_name(sweep->pool.options->format)));
}

static RunOrder order_point(ProcessPool *pool, int point) {
    const SweepPool *sweep = (SweepPool *)pool;
    const Job *job = pool->sweep;
    return (RunOrder){job->netlist,      sweep->folder ? path_of_point(sweep, point) : NULL,
                      job->plot,         point,
                      sweep->row_output, job->in_folder,
                      job->reserved};
}

bool job_write_summary(const Summary *summary, const char *path, Diagnostics *diagnostics) {
    Stream stream;
    if (output_open(&stream, path))
        summary_write_csv(summary, &stream);
    return output_close(&stream, true, diagnostics);
}

static void run_sweep(Job *job, int points, RowOutput row_output, const char *folder, Result *result) {
    const bool is_table = row_output != ROWS_NOWHERE && !folder;
    Stream table;
    SweepPool sweep = {
        {order_point, job_carry_out, points, job->options, job->diagnostics, is_table ? &table : NULL, job},
        is_table ? ROWS_AS_A_PART : row_output,
        folder};
    /* In a batch a sweep is one table, which has room for one analysis. */
    job->in_folder = folder != NULL;
    if (!is_table || output_open(&table, job->output))
        process_pool_run(&sweep.pool, result);
    if (is_table && !output_close(&table, !result->status, job->diagnostics))
        result->status = worse_status(result->status, EXIT_FAILED);
    for (int point = 0; folder && point < result->summary.entries.count; point++)
        result->summary.entries.items[point].name = path_stem(path_of_point(&sweep, point));
    if (folder && !job_write_summary(&result->summary, job->output, job->diagnostics))
        result->status = worse_status(result->status, EXIT_FAILED);
}

/* The number of runs. The files that the netlist names count as read, so that no output can replace one. */
static int read_netlist(Job *job) {
    Text text;
    if (!file_read(job->netlist, NULL, job->diagnostics, &text))
        return 0;
    deck_read(&job->deck, text, overrides_settings(&job->options->overrides).dialect, job->diagnostics);
    data_files_note(&job->deck, job->diagnostics);
    job->sweep = circuit_read_sweep(&job->deck, &job->options->overrides, job->diagnostics);
    return sweep_count(&job->sweep, job->diagnostics);
}

/* A terminal takes one picture after another. */
static void draw_pictures(const Job *job, Result *result) {
    for (AnalysisKind kind = 0; kind < ANALYSIS_KINDS; kind++) {
        const bool is_plain = kind == result->first || plot_kind(job->plot) == PLOT_TEXT;
        if (result->pictures[kind].traces.count &&
            !gnuplot_draw(&result->pictures[kind], job->deck.title,
                          is_plain ? job->plot
                                   : path_beside(job->plot, analysis_name(kind), &job->reserved,
                                                 &job->diagnostics->arena),
                          job->diagnostics))
            result->status = EXIT_FAILED;
    }
}

/* A batch has tried gnuplot once for all. */
static bool can_write(const Job *job, bool has_rows) {
    const bool draws = job->plot && !job->options->check;
    const char *const outputs[] = {has_rows ? job->output : NULL, draws ? job->plot : NULL, job->report};
    return outputs_are_writable(outputs, COUNT_OF(outputs), job->diagnostics) &&
           (!draws || job->is_in_batch || gnuplot_check(job->plot, job->diagnostics));
}

void job_run(Job *job, Result *result) {
    Diagnostics *diagnostics = job->diagnostics;
    job->began = clock_seconds();
    const int points = read_netlist(job);
    const bool has_rows =
        !job->options->check && (job->output || !job->plot || plot_kind(job->plot) != PLOT_TEXT);
    const char *folder = has_rows && path_is_folder(job->output) ? job->output : NULL;
    job->in_folder |= folder != NULL;
    if (folder)
        job->output = path_join(&diagnostics->arena, folder,
                                job->sweep.count ? "summary.csv"
                                                 : text_format(&diagnostics->arena, "%.*s.%s",
                                                               TEXT_ARG(path_stem(job->netlist)),
                                                               format_name(job->options->format)));
    if (job->options->times)
        file_note_input(job->options->times, diagnostics);
    job->is_safe = outputs_are_safe((const char *[]){job->output, job->plot, job->report}, 3, diagnostics);
    if (folder && !diagnostics->errors)
        path_prepare(job->output, diagnostics);
    job->cannot_write = !diagnostics->errors && !can_write(job, has_rows);
    print_messages(diagnostics, job->options->quiet);
    if (job->sweep.count && !diagnostics->errors)
        run_sweep(job, points, has_rows ? ROWS_AS_A_FILE : ROWS_NOWHERE, folder, result);
    else
        run_point(job, 0, has_rows ? ROWS_AS_A_FILE : ROWS_NOWHERE, job->output, result);
    if (job->plot && !result->status && !job->options->check)
        draw_pictures(job, result);
    print_messages(diagnostics, job->options->quiet);
    job->was_swept = job->sweep.count > 0;
    table_free(&job->reserved);
    sweep_free(&job->sweep);
    deck_free(&job->deck);
}

/* On another rank the netlist of a sweep has yet to be read. The root has given its warnings. */
void job_carry_out(const RunOrder *order, const Child *child, Result *result) {
    const Options *options = child->options;
    Job job = {
        options,     child->diagnostics,          order->netlist,   order->output,
        order->plot, .reserved = order->reserved, order->in_folder, .is_in_batch = order->point == ABSENT};
    if (job.is_in_batch) {
        if (order->output)
            path_prepare(order->output, job.diagnostics);
        job_run(&job, result);
        EACH (entry, result->summary.entries)
            entry->status = job.was_swept ? entry->status : text_of(status_name(result->status));
        result_drop_pictures(result);
        return;
    }
    if (!child->sweep) {
        job.report = options->report;
        read_netlist(&job);
        if (options->times)
            file_note_input(options->times, job.diagnostics);
        if (!job.diagnostics->errors)
            job.diagnostics->printed = job.diagnostics->messages.count;
    }
    run_point(child->sweep ? child->sweep : &job, order->point, order->row_output, order->output, result);
}
