/* The root rank's part in one transient. In each of Parareal's sweeps the ranks get equal ranges of windows,
   as soon as the coarse sweep has passed them. */
#include "mpi/message.h"
#include "mpi/requests.h"

#include <mpi.h>

/* With more, the root takes no windows, and is always free for the next coarse sweep. */
enum { FEW_RANKS = 8 };

typedef struct Submitted {
    FineSolve *fine_solve;
    int rank;
} Submitted;

typedef struct Root {
    RemoteWorkers workers;
    Ranks ranks;
    CircuitInput input;
    Settings settings;
    Diagnostics *diagnostics;
    bool has_enlisted;
    const char *obstacle;
    int expected, offered;    /* fine solves, in this sweep */
    VEC(Submitted) submitted; /* and not yet answered, in order */
    int queued;               /* the last of those, which have not been sent */
} Root;

bool cluster_start(int count, char *const *arguments) {
    int provided = 0;
    MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided);
    if (message_ranks().own == ROOT)
        return true;
    worker_serve(count, arguments);
    message_finish_sending();
    MPI_Finalize();
    return false;
}

void cluster_stop(void) {
    for (int rank = 1; rank < cluster_size(); rank++)
        message_send(rank, TAG_STOP, &(Bytes){0});
    message_finish_sending();
    MPI_Finalize();
}

int cluster_size(void) {
    return child_is_this_process() ? 1 : message_ranks().count;
}

/* Each rank replies with an error message, which is empty if it is ready. */
static const char *send_setup(Root *root, Setup *setup, const Model *model) {
    EACH (variable, model->variables)
        VEC_PUSH(setup->attenuations, variable->attenuation);
    setup->is_pruned = model->is_pruned;
    Bytes bytes = {0};
    Archive archive = archive_packing(&bytes);
    request_archive_setup(setup, root->diagnostics, &archive);
    for (int rank = 1; rank < root->ranks.count; rank++)
        message_send(rank, TAG_PROBLEM, &bytes);
    for (int rank = 1; rank < root->ranks.count; rank++) {
        message_receive(rank, &bytes);
        if (bytes.count && !root->obstacle)
            root->obstacle = text_format(&root->diagnostics->arena, "rank %d cannot take part: %.*s", rank,
                                         bytes.count, bytes.items);
    }
    VEC_FREE(bytes);
    VEC_FREE(setup->attenuations);
    return root->obstacle;
}

static const char *enlist(Ranks *self, const Model *model) {
    Root *root = (Root *)(void *)((char *)self - offsetof(Root, ranks));
    if (!root->has_enlisted)
        send_setup(root, &(Setup){root->input, root->settings}, model);
    root->has_enlisted = true;
    return root->obstacle;
}

static const char *send_problem(RemoteWorkers *self, const FineProblem *problem) {
    Root *root = (Root *)self;
    Setup setup = {root->input, problem->settings};
    for (int i = 0; i < problem->output_count; i++)
        VEC_PUSH(setup.outputs, problem->outputs[i]);
    send_setup(root, &setup, problem->whole->model);
    VEC_FREE(setup.outputs);
    return root->obstacle;
}

static void flush(RemoteWorkers *self) {
    Root *root = (Root *)self;
    if (!root->queued)
        return;
    Bytes bytes = {0};
    Archive archive = archive_packing(&bytes);
    ARCHIVE(&archive, root->queued);
    for (; root->queued; root->queued--)
        fine_solve_archive_input(root->submitted.items[root->submitted.count - root->queued].fine_solve,
                                 &archive);
    message_send(VEC_LAST(root->submitted).rank, TAG_FINE_SOLVES, &bytes);
    VEC_FREE(bytes);
}

static void begin_sweep(RemoteWorkers *self, int fine_solves) {
    ((Root *)self)->expected = fine_solves;
    ((Root *)self)->offered = 0;
}

static int rank_for(const Root *root, int offered) {
    const int first = root->ranks.count > FEW_RANKS;
    return first + (int)((long)offered * (root->ranks.count - first) / root->expected);
}

static bool submit(RemoteWorkers *self, FineSolve *fine_solve) {
    Root *root = (Root *)self;
    const int rank = rank_for(root, root->offered++);
    if (rank == ROOT)
        return false;
    VEC_PUSH(root->submitted, (Submitted){fine_solve, rank});
    root->queued++;
    if (rank_for(root, root->offered) != rank)
        flush(self);
    return true;
}

/* A rank answers in the order in which it was asked, and fine solves are awaited in the order of their
 * submission. */
static void await(RemoteWorkers *self, const FineSolve *fine_solve) {
    Root *root = (Root *)self;
    if (!root->submitted.count || root->submitted.items->fine_solve != fine_solve)
        return;
    Bytes bytes = {0};
    message_receive(root->submitted.items->rank, &bytes);
    Archive archive = archive_unpacking(&bytes);
    fine_solve_archive_result(root->submitted.items->fine_solve, &archive);
    memmove(root->submitted.items, root->submitted.items + 1,
            (size_t)--root->submitted.count * sizeof(Submitted));
    VEC_FREE(bytes);
}

Cluster cluster_open(const CircuitInput *input, const Settings *settings, Diagnostics *diagnostics) {
    if (cluster_size() > 1 && !settings->parareal && !settings->wr)
        WARN_AT(diagnostics, NULL,
                "in a single run only Parareal and relaxation use the other ranks; add --parareal N or --wr "
                "gauss-seidel");
    if (cluster_size() == 1 || (!settings->parareal && !settings->wr))
        return (Cluster){0};
    Root *root = NEW(Root, 1);
    *root = (Root){{send_problem, begin_sweep, submit, flush, await, cluster_size()},
                   message_ranks(),
                   *input,
                   *settings,
                   diagnostics};
    root->ranks.enlist = enlist;
    return (Cluster){&root->workers, settings->parareal ? NULL : &root->ranks};
}

void cluster_close(Cluster cluster) {
    if (cluster.workers)
        VEC_FREE(((Root *)cluster.workers)->submitted);
    free(cluster.workers);
}
