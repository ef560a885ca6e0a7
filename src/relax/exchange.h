/* The messages of a relaxation on several ranks. Each operation on the workers runs on every rank, for its
   own blocks: rank 0 calls the others with its arguments, and gathers what they answer. With one process all
   of this does nothing. */
#ifndef WRSIM_RELAX_EXCHANGE_H
#define WRSIM_RELAX_EXCHANGE_H

#include "relax/workers.h"

typedef enum Call {
    CALL_INIT,
    CALL_FREE,
    CALL_BEGIN,
    CALL_CHECKPOINT,
    CALL_GUESS,
    CALL_SWEEP,
    CALL_MIX,
    CALL_READ,
    CALL_COUNT_STEPS,
    CALL_COLLECT_PROBES,
} Call;

typedef struct CallHeader {
    int relaxation;
    Call call;
    Settings settings;
} CallHeader;

static inline bool exchange_leads(const Workers *workers) {
    return !workers->ranks || !workers->ranks->own;
}

/* Takes the arguments from rank 0 to the others. */
void exchange_call(Workers *workers, Call call, void *arguments, size_t size);

/* For more data from rank 0: what it archives between these two, the others read. There must be ranks. */
Archive exchange_open(Workers *workers);
void exchange_close(Workers *workers);

/* Runs a function that packs a block's data on its rank, and again to unpack them on rank 0. */
typedef void (*BlockArchiver)(const Workers *workers, Subsystem *subsystem, Archive *archive);
void exchange_gather(Workers *workers, BlockArchiver archiver);
/* Brings the report of every block up to date, on rank 0. */
void exchange_reports(Workers *workers);

/* Call on every rank when a block has published, or has had its turn to. Its readers on other ranks are sent
   its boundary waveforms, if these are new. */
void exchange_boundary(Workers *workers, Subsystem *subsystem, bool is_new);
/* Waits for what has been sent of one block, or of all if it is NULL. */
void exchange_await(Workers *workers, const Subsystem *subsystem);
/* Both, for all blocks. */
void exchange_boundaries(Workers *workers);

#endif
