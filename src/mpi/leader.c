/* The cluster of MPI ranks. In each sweep the other ranks get equal runs of windows as soon as the coarse
   sweep has passed them, and the leader keeps the last run. */
#include "mpi/message.h"

#include <mpi.h>
#include <stdio.h>

typedef struct Ranks {
    Crew crew;
    Recipe recipe;
    Diagnostics *diagnostics;
    int variables, expected;

    VEC(Leg *) legs;
    IntVec ends; /* of each rank's legs */
} Ranks;

bool cluster_start(void) {
    int provided = 0, rank = LEADER;
    MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    if (rank == LEADER)
        return true;
    serve_leader();
    MPI_Finalize();
    return false;
}

void cluster_stop(void) {
    for (int rank = 1; rank < cluster_size(); rank++)
        message_send(rank, SUBJECT_STOP, &(Bytes){0});
    MPI_Finalize();
}

int cluster_size(void) {
    int size = 1;
    MPI_Comm_size(MPI_COMM_WORLD, &size);
    return size;
}

static void brief(Crew *self, const Course *course) {
    Ranks *ranks = (Ranks *)self;
    Briefing briefing = {ranks->recipe, course->settings};
    for (int i = 0; i < course->watched_count; i++)
        VEC_PUSH(briefing.watched, course->watched[i]);
    Bytes bytes = {0};
    Archive archive = archive_packing(&bytes);
    briefing_archive(&briefing, ranks->diagnostics, &archive);
    for (int rank = 1; rank < self->processes; rank++)
        message_send(rank, SUBJECT_COURSE, &bytes);
    ranks->variables = course->whole->model->variables.count;
    VEC_FREE(briefing.watched);
    VEC_FREE(bytes);
}

static void expect(Crew *self, int legs) {
    ((Ranks *)self)->expected = legs;
}

static void release(Crew *self) {
    Ranks *ranks = (Ranks *)self;
    const int first = ranks->ends.count ? VEC_LAST(ranks->ends) : 0;
    int counts[2] = {ranks->variables, ranks->legs.count - first};
    if (!counts[1])
        return;
    Bytes bytes = {0};
    Archive archive = archive_packing(&bytes);
    ARCHIVE(&archive, counts);
    for (int k = first; k < ranks->legs.count; k++)
        leg_archive_order(ranks->legs.items[k], &archive);
    message_send(VEC_PUSH(ranks->ends, ranks->legs.count) + 1, SUBJECT_ORDERS, &bytes);
    VEC_FREE(bytes);
}

static bool take(Crew *self, Leg *leg) {
    Ranks *ranks = (Ranks *)self;
    const long rank = ranks->ends.count + 1;
    if (rank == self->processes)
        return false;
    VEC_PUSH(ranks->legs, leg);
    if ((long)ranks->legs.count * self->processes >= rank * ranks->expected)
        release(self);
    return true;
}

static bool collect(Crew *self, Failure *failure) {
    Ranks *ranks = (Ranks *)self;
    Bytes bytes = {0};
    for (int r = 0; r < ranks->ends.count; r++) {
        message_receive(r + 1, &bytes);
        Archive archive = archive_unpacking(&bytes);
        Text excuse = {0};
        archive_text(&archive, &excuse, &ranks->diagnostics->arena);
        for (int k = r ? ranks->ends.items[r - 1] : 0; k < ranks->ends.items[r] && !excuse.length; k++)
            leg_archive_result(ranks->legs.items[k], &archive);
        if (excuse.length) {
            failure->cause = CAUSE_STATED;
            snprintf(failure->words, sizeof failure->words, "rank %d cannot take part: %.*s", r + 1,
                     TEXT_ARG(excuse));
        }
    }
    VEC_FREE(bytes);
    VEC_FREE(ranks->legs);
    VEC_FREE(ranks->ends);
    return failure->cause == CAUSE_NONE;
}

Crew *cluster_crew(const Recipe *recipe, const Settings *settings, Diagnostics *diagnostics) {
    if (cluster_size() > 1 && !settings->parareal)
        WARN_AT(diagnostics, NULL, "only Parareal uses the other ranks; add --parareal N");
    if (cluster_size() == 1 || !settings->parareal)
        return NULL;
    Ranks *ranks = NEW(Ranks, 1);
    *ranks = (Ranks){{brief, expect, take, release, collect, cluster_size()}, *recipe, diagnostics};
    return &ranks->crew;
}
