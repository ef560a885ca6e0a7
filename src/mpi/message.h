/* The MPI messages between the ranks. */
#ifndef WRSIM_MPI_MESSAGE_H
#define WRSIM_MPI_MESSAGE_H

#include "cli/cluster.h"

enum { ROOT = 0 };

typedef enum Tag { TAG_PROBLEM = 1, TAG_FINE_SOLVES, TAG_RELAXATION, TAG_RUN, TAG_REPLY, TAG_STOP } Tag;

/* Returns at once. The bytes are copied. */
void message_send(int rank, Tag tag, const Bytes *bytes);
/* Waits until all that was sent has been taken. */
void message_finish_sending(void);
/* A rank from which a message waits, or ABSENT. */
int message_sender(void);
bool message_waits(int rank);
Tag message_receive(int rank, Bytes *bytes);

/* The ranks of a relaxation, with no means of enlisting them. */
Ranks message_ranks(void);

/* worker.c: does what the root asks, until it is stopped. */
void worker_serve(int count, char *const *arguments);

/* remote_runs.c: makes one run of a batch or a sweep, and sends its spools to the root. */
void remote_runs_serve(const Bytes *request, int count, char *const *arguments);

#endif
