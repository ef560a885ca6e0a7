#include "mpi/message.h"

#include <mpi.h>
#include <sched.h>
#include <time.h>

/* Blocking in MPI would spin, and take a core from a rank that has work. A short wait yields, and a long one
 * sleeps. */
enum { YIELDS = 2000 };

typedef struct Sending {
    MPI_Request request;
    Bytes bytes;
} Sending;

/* One for the process, as MPI's own state is. */
static VEC(Sending) under_way;

static void pause_after(int *tries) {
    if (*tries < YIELDS && ++*tries)
        sched_yield();
    else
        nanosleep(&(struct timespec){.tv_nsec = 50000}, NULL);
}

static void forget_finished(void) {
    int kept = 0;
    EACH (sending, under_way) {
        int is_done = 0;
        MPI_Test(&sending->request, &is_done, MPI_STATUS_IGNORE);
        if (is_done)
            VEC_FREE(sending->bytes);
        else
            under_way.items[kept++] = *sending;
    }
    under_way.count = kept;
}

void message_send(int rank, Tag tag, const Bytes *bytes) {
    VEC_PUSH(under_way, (Sending){0});
    Sending *sending = &VEC_LAST(under_way);
    bytes_append(&sending->bytes, bytes->items, (size_t)bytes->count);
    MPI_Isend(sending->bytes.items, bytes->count, MPI_BYTE, rank, (int)tag, MPI_COMM_WORLD,
              &sending->request);
    /* The analyzer does not know that MPI_Test completes a request. */
    forget_finished(); /* NOLINT(clang-analyzer-optin.mpi.MPI-Checker) */
}

void message_finish_sending(void) {
    int tries = 0;
    for (forget_finished(); under_way.count; forget_finished())
        pause_after(&tries);
    VEC_FREE(under_way);
}

static bool probe(int rank, MPI_Status *status) {
    int arrived = 0;
    MPI_Iprobe(rank, MPI_ANY_TAG, MPI_COMM_WORLD, &arrived, status);
    return arrived;
}

int message_sender(void) {
    MPI_Status status;
    return probe(MPI_ANY_SOURCE, &status) ? status.MPI_SOURCE : ABSENT;
}

bool message_waits(int rank) {
    MPI_Status status;
    return probe(rank, &status);
}

Tag message_receive(int rank, Bytes *bytes) {
    MPI_Status status;
    for (int tries = 0; !probe(rank, &status);)
        pause_after(&tries);
    int count = 0;
    MPI_Get_count(&status, MPI_BYTE, &count);
    VEC_RESIZE(*bytes, count);
    MPI_Recv(bytes->items, count, MPI_BYTE, rank, status.MPI_TAG, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    return (Tag)status.MPI_TAG;
}

static void send_to_rank(Ranks *self, int to, const Bytes *bytes) {
    (void)self;
    message_send(to, TAG_RELAXATION, bytes);
}

static void receive_from_rank(Ranks *self, int from, Bytes *bytes) {
    (void)self;
    message_receive(from, bytes);
}

Ranks message_ranks(void) {
    Ranks ranks = {send_to_rank, receive_from_rank};
    MPI_Comm_rank(MPI_COMM_WORLD, &ranks.own);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks.count);
    return ranks;
}
