/* Merges the subsystems' waveforms, each on its own time grid, into one sequence of steps for a sink. */
#include "relax/exchange.h"

#include "base/real.h"

/* Chebyshev-Lobatto points, newest first. Six give any step's polynomial exactly. */
enum { NODES = 6 };
static const double FRACTIONS[NODES] = {
    1, 0.9045084971874737, 0.6545084971874737, 0.3454915028125263, 0.0954915028125263, 0};

/* One of the sink's variables. */
typedef struct MergedColumn {
    int subsystem, column, position;
} MergedColumn;

typedef struct Merge {
    Workers *workers;
    MergedColumn *columns; /* sorted by subsystem */
    int count;
    int *slots;
    double *values;
} Merge;

static void find_columns(Merge *merge, const Sink *sink, Arena *arena) {
    const Plan *plan = merge->workers->plan;
    int *positions = ARENA_NEW(arena, int, plan->whole->model->variables.count);
    for (int i = 0; i < sink->count; i++) {
        positions[sink->variables[i]] = i + 1;
        merge->slots[i] = i;
    }
    for (int p = 0; p < merge->workers->count; p++) {
        const IntVec *variables = &merge->workers->subsystems[p].variables;
        for (int column = 0; column < variables->count; column++)
            if (positions[variables->items[column]])
                merge->columns[merge->count++] =
                    (MergedColumn){p, column, positions[variables->items[column]] - 1};
    }
}

static int compare_reals(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* The ends of steps go in the first list, and the times of breakpoints in the second. */
static void list_times(const Merge *merge, RealVec lists[2]) {
    VEC_PUSH(lists[0], samples_time(&merge->workers->subsystems[0].solved,
                                    merge->workers->subsystems[0].solved.end - 1));
    for (const MergedColumn *merged = merge->columns; merged < merge->columns + merge->count; merged++) {
        const Subsystem *subsystem = &merge->workers->subsystems[merged->subsystem];
        for (int sample = subsystem->origin + 1;
             sample < subsystem->solved.end &&
             (merged == merge->columns || merged->subsystem != merged[-1].subsystem);
             sample++) {
            RealVec *list = &lists[samples_time(&subsystem->solved, sample) ==
                                   samples_time(&subsystem->solved, sample - 1)];
            VEC_PUSH(*list, samples_time(&subsystem->solved, sample));
        }
    }
    VEC_PUSH(lists[1], INFINITY);
    for (int k = 0; k < 2; k++)
        qsort(lists[k].items, (size_t)lists[k].count, sizeof(double), compare_reals);
}

static Polynomial interpolate(const Merge *merge, double from, double to) {
    Polynomial polynomial = {.count = to - from > 1e-12 * to ? NODES : 1};
    Reading reading;
    for (int j = 0; j < polynomial.count; j++) {
        double *values = merge->values + (ptrdiff_t)j * merge->count;
        polynomial.times[j] = j ? from + FRACTIONS[j] * (to - from) : to;
        polynomial.values[j] = values;
        for (const MergedColumn *merged = merge->columns; merged < merge->columns + merge->count; merged++) {
            if (merged == merge->columns || merged->subsystem != merged[-1].subsystem)
                waveform_locate(&merge->workers->subsystems[merged->subsystem].solved, polynomial.times[j],
                                (from + to) / 2, &reading);
            values[merged->position] = reading_value(&reading, merged->column);
        }
    }
    return polynomial;
}

static void archive_probes(const Workers *workers, Subsystem *subsystem, Archive *archive) {
    IntVec columns = {0}, variables = {0};
    for (int column = 0; archive->packed && column < subsystem->variables.count; column++)
        if (workers->is_probed[subsystem->variables.items[column]]) {
            VEC_PUSH(columns, column);
            VEC_PUSH(variables, subsystem->variables.items[column]);
        }
    IntVec *listed = archive->packed ? &variables : &subsystem->variables;
    ARCHIVE_VEC(archive, *listed);
    ARCHIVE(archive, subsystem->origin);
    if (listed->count)
        waveform_archive_columns(&subsystem->solved, &columns, archive);
    VEC_FREE(columns);
    VEC_FREE(variables);
}

/* Rank 0 is sent the solved waveforms of the sink's variables, and no others. */
void merge_collect_probes(Workers *workers, const Sink *sink) {
    int variables = sink ? workers->plan->whole->model->variables.count : 0;
    const bool is_first = !workers->is_probed;
    exchange_call(workers, CALL_COLLECT_PROBES, &variables, sizeof variables);
    if (is_first) {
        workers->is_probed = ARENA_NEW(&workers->arena, bool, variables);
        for (int i = 0; sink && i < sink->count; i++)
            workers->is_probed[sink->variables[i]] = true;
        Archive archive = exchange_open(workers);
        ARCHIVE_ARRAY(&archive, workers->is_probed, variables);
        exchange_close(workers);
    }
    exchange_gather(workers, archive_probes);
}

bool merge_waveforms(Workers *workers, Sink *sink) {
    if (workers->ranks)
        merge_collect_probes(workers, sink);
    Arena arena = {0};
    Merge merge = {workers, ARENA_NEW(&arena, MergedColumn, sink->count), 0,
                   ARENA_NEW(&arena, int, sink->count), ARENA_NEW(&arena, double, NODES * sink->count)};
    find_columns(&merge, sink, &arena);
    RealVec lists[2] = {{0}};
    list_times(&merge, lists);
    const double *breakpoint = lists[1].items, resolution = workers->subsystems[0].resolution;
    double from = workers->window.from;
    bool going = true;
    for (int k = 0; k < lists[0].count && going; k++) {
        const double to = lists[0].items[k];
        if (to <= from + (k + 1 < lists[0].count ? resolution : 0))
            continue;
        bool after_breakpoint = false;
        for (; *breakpoint <= from + resolution; breakpoint++)
            after_breakpoint = true;
        going = to < sink->wake || sink->take(sink, &(Segment){from, to, interpolate(&merge, from, to),
                                                               merge.slots, after_breakpoint});
        from = to;
    }
    VEC_FREE(lists[0]);
    VEC_FREE(lists[1]);
    arena_free(&arena);
    return going;
}
