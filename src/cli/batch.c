#include "cli/batch.h"

#include "base/file.h"
#include "cli/gnuplot.h"
#include "cli/job.h"
#include "cli/output_files.h"
#include "cli/paths.h"
#include "cli/process_pool.h"
#include "netlist/data_files.h"
#include "netlist/file_kinds.h"
#include "output/plot.h"

#include <dirent.h>
#include <errno.h>
#include <sys/stat.h>
#include <unistd.h>

typedef struct Item {
    const char *netlist;
    const char *relative; /* its place in the tree */
    const char *output, *plot;
} Item;

typedef struct Batch {
    ProcessPool pool;
    Arena *arena;
    VEC(Item) items;
    Table reserved;  /* the identities of all inputs and first outputs */
    int own_sources; /* those of the flags and the configuration */
} Batch;

static int compare_entries(const struct dirent **a, const struct dirent **b) {
    return strcmp((*a)->d_name, (*b)->d_name);
}

/* Hidden entries are passed over, and links to folders are not followed. */
static void add_folder(Batch *batch, const char *folder, const char *relative) {
    struct dirent **entries = NULL;
    const int count = scandir(folder, &entries, NULL, compare_entries);
    if (count < 0)
        ERROR_AT(batch->pool.diagnostics, NULL, "cannot read %s: %s", folder, strerror(errno));
    for (int e = 0; e < count; free(entries[e++])) {
        const char *name = entries[e]->d_name, *ending = strrchr(name, '.');
        const Item item = {path_join(batch->arena, folder, name), path_join(batch->arena, relative, name)};
        struct stat status;
        if (name[0] == '.' || lstat(item.netlist, &status))
            continue;
        if (S_ISDIR(status.st_mode))
            add_folder(batch, item.netlist, item.relative);
        else if (ending && text_among(text_of(ending), NETLIST_ENDINGS) &&
                 (S_ISREG(status.st_mode) || S_ISLNK(status.st_mode)))
            VEC_PUSH(batch->items, item);
    }
    free(entries);
}

/* Among several arguments, a folder keeps its own name in the tree. */
static void add_argument(Batch *batch, const char *path, bool is_alone) {
    char *resolved = path_is_folder(path) ? realpath(path, NULL) : NULL;
    const char *whole = resolved ? resolved : path, *slash = strrchr(whole, '/');
    const char *name = text_copy(batch->arena, text_of(slash ? slash + 1 : whole));
    free(resolved);
    if (path_is_folder(path))
        add_folder(batch, path, is_alone ? "" : name);
    else
        VEC_PUSH(batch->items, (Item){path, strcmp(name, "-") ? name : "stdin"});
}

static Text without_ending(const char *path) {
    const Text stem = path_stem(path);
    return text_between(path, stem.start + stem.length);
}

/* Netlists that differ only in their ending keep it. Those of one name from different folders are numbered.
 */
static void name_outputs(Batch *batch, const Options *options) {
    Table uses = {0}, taken = {0};
    table_put(&uses, text_of("summary"), 0);
    EACH (item, batch->items)
        table_put(&uses, without_ending(item->relative),
                  table_find(&uses, without_ending(item->relative)) + 1);
    table_put(&taken, text_of("summary"), 0);
    EACH (item, batch->items) {
        const Text stem = table_find(&uses, without_ending(item->relative)) ? text_of(item->relative)
                                                                            : without_ending(item->relative);
        const char *name = text_copy(batch->arena, stem);
        for (int number = 2; table_find(&taken, text_of(name)) != ABSENT; number++)
            name = text_format(batch->arena, "%.*s-%d", TEXT_ARG(stem), number);
        table_put(&taken, text_of(name), 0);
        name = path_join(batch->arena, options->output, name);
        item->output = text_format(batch->arena, "%s.%s", name, format_name(options->format));
        item->plot = options->plot ? text_format(batch->arena, "%s.%s", name,
                                                 plot_kind(options->plot) == PLOT_SVG ? "svg" : "png")
                                   : NULL;
    }
    table_free(&uses);
    table_free(&taken);
}

/* One netlist's output could be another's table, so where it would replace a file, all are read beforehand.
 */
static void note_inputs(const Item *item, bool deeply, Diagnostics *diagnostics) {
    Diagnostics own = {0};
    Deck deck = {0};
    Text text;
    file_note_input(item->netlist, diagnostics);
    if (deeply && path_identity(item->netlist, &own.arena) && file_read(item->netlist, NULL, &own, &text)) {
        deck_read(&deck, text, DIALECT_NONE, &own);
        data_files_note(&deck, &own);
    }
    EACH (source, own.sources)
        file_note_input(text_copy(&diagnostics->arena, text_of(source->name)), diagnostics);
    deck_free(&deck);
    diagnostics_free(&own);
}

static bool any_file_beside(const char *path, Arena *arena) {
    bool exists = false;
    for (AnalysisKind kind = ANALYSIS_OP; kind < ANALYSIS_KINDS && path; kind++)
        exists |= !access(path_beside(path, analysis_name(kind), &(Table){0}, arena), F_OK);
    return exists;
}

static bool check_outputs(Batch *batch, const Options *options, const char *summary) {
    Diagnostics *diagnostics = batch->pool.diagnostics;
    VEC(const char *) outputs = {0};
    VEC_PUSH(outputs, options->report);
    VEC_PUSH(outputs, summary);
    EACH (item, batch->items) {
        VEC_PUSH(outputs, item->output);
        VEC_PUSH(outputs, item->plot);
    }
    if (options->times)
        file_note_input(options->times, diagnostics);
    Diagnostics ignored = {0}; /* a run reports its own */
    bool replaces = false;
    EACH (output, outputs)
        replaces |= *output && !access(*output, F_OK);
    EACH (item, batch->items)
        replaces = replaces || any_file_beside(item->output, batch->arena);
    EACH (item, batch->items)
        note_inputs(item, replaces, diagnostics);
    const bool safe = outputs_are_safe(outputs.items, outputs.count, diagnostics) &&
                      (!summary || path_prepare(summary, diagnostics));
    /* An identity is that of the folder, once it exists. */
    EACH (item, batch->items)
        if (safe && item->output)
            path_prepare(item->output, &ignored);
    paths_reserve(&batch->reserved, outputs.items, outputs.count, diagnostics);
    diagnostics_free(&ignored);
    VEC_FREE(outputs);
    return safe;
}

static RunOrder order_item(ProcessPool *pool, int index) {
    const Batch *batch = (Batch *)pool;
    const Item *item = &batch->items.items[index];
    return (RunOrder){item->netlist,  item->output, item->plot, ABSENT, .in_folder = item->output != NULL,
                      batch->reserved};
}

bool batch_run(const Options *options, Diagnostics *diagnostics, Result *result) {
    Batch batch = {{order_item, job_carry_out, 0, options, diagnostics},
                   &diagnostics->arena,
                   .own_sources = diagnostics->sources.count};
    EACH (path, options->netlists)
        add_argument(&batch, *path, options->netlists.count == 1);
    batch.pool.tasks = batch.items.count;
    if (!batch.items.count && !diagnostics->errors)
        ERROR_AT(diagnostics, NULL, "no netlist was found; in a folder, their names end with one of %s",
                 NETLIST_ENDINGS);
    if (!options->output && !options->check)
        ERROR_AT(diagnostics, NULL, "a batch needs a folder for its results: add -o FOLDER");
    if (options->output && !options->check && !access(options->output, F_OK) &&
        !path_is_folder(options->output))
        ERROR_AT(diagnostics, NULL, "%s is a %s, and will not be replaced; a batch needs -o FOLDER",
                 options->output,
                 path_identity(options->output, batch.arena) && file_is_netlist(options->output) ? "netlist"
                                                                                                 : "file");
    if (options->plot && plot_kind(options->plot) == PLOT_TEXT)
        ERROR_AT(
            diagnostics, NULL,
            "a batch cannot plot to the terminal; --plot svg or --plot png puts a picture beside each CSV");
    if (options->output && !options->check)
        name_outputs(&batch, options);
    const char *summary = options->output ? path_join(batch.arena, options->output, "summary.csv") : NULL;
    const char *written_summary = options->check ? NULL : summary;
    const bool is_accepted = !diagnostics->errors && check_outputs(&batch, options, summary);
    const bool can_run =
        is_accepted &&
        outputs_are_writable((const char *[]){written_summary, options->report}, 2, diagnostics) &&
        (!options->plot || options->check || gnuplot_check(options->plot, diagnostics));
    const int sources = diagnostics->sources.count;
    /* The outputs have now been checked against the other netlists. */
    diagnostics->sources.count = can_run ? batch.own_sources : sources;
    if (can_run)
        process_pool_run(&batch.pool, result);
    else
        result->status = is_accepted ? EXIT_FAILED : EXIT_BAD_INPUT;
    diagnostics->sources.count = sources;
    if (can_run && written_summary && !job_write_summary(&result->summary, written_summary, diagnostics))
        result->status = worse_status(result->status, EXIT_FAILED);
    table_free(&batch.reserved);
    VEC_FREE(batch.items);
    return can_run;
}
