#include "relax/exchange.h"

static void broadcast(const Workers *workers) {
    for (int rank = 1; rank < workers->ranks->count; rank++)
        workers->ranks->send(workers->ranks, rank, &workers->message);
}

void exchange_call(Workers *workers, Call call, void *arguments, size_t size) {
    if (!workers->ranks)
        return;
    CallHeader header = {workers->number, call, *workers->settings};
    Archive archive =
        exchange_leads(workers) ? archive_packing(&workers->message) : archive_unpacking(workers->request);
    ARCHIVE(&archive, header);
    archive_bytes(&archive, arguments, size);
    exchange_close(workers);
}

Archive exchange_open(Workers *workers) {
    if (exchange_leads(workers))
        return archive_packing(&workers->message);
    workers->ranks->receive(workers->ranks, 0, &workers->message);
    return archive_unpacking(&workers->message);
}

void exchange_close(Workers *workers) {
    if (exchange_leads(workers))
        broadcast(workers);
}

void exchange_gather(Workers *workers, BlockArchiver archiver) {
    if (!exchange_leads(workers)) {
        Archive archive = archive_packing(&workers->message);
        EACH_OWN (subsystem, workers)
            archiver(workers, subsystem, &archive);
        workers->ranks->send(workers->ranks, 0, &workers->message);
        return;
    }
    for (int rank = 1, p = workers->end; workers->ranks && rank < workers->ranks->count; rank++) {
        workers->ranks->receive(workers->ranks, rank, &workers->message);
        Archive archive = archive_unpacking(&workers->message);
        for (; p < workers->count && workers->subsystems[p].rank == rank; p++)
            archiver(workers, &workers->subsystems[p], &archive);
    }
}

static void archive_report(const Workers *workers, Subsystem *subsystem, Archive *archive) {
    (void)workers;
    ARCHIVE(archive, subsystem->report);
    ARCHIVE(archive, subsystem->failed);
    if (subsystem->failed)
        ARCHIVE(archive, subsystem->failure);
}

void exchange_reports(Workers *workers) {
    EACH_OWN (subsystem, workers)
        subsystem_write_report(subsystem);
    exchange_gather(workers, archive_report);
}

/* A reader keeps only the boundary's columns. */
static void archive_boundary(Subsystem *subsystem, bool is_new, Archive *archive) {
    ARCHIVE(archive, subsystem->halts);
    ARCHIVE(archive, is_new);
    if (!is_new)
        return;
    IntVec columns = {0};
    EACH (boundary, subsystem->boundaries) {
        VEC_PUSH(columns, boundary->column);
        ARCHIVE(archive, boundary->moved);
        ARCHIVE(archive, boundary->refinement);
        ARCHIVE_VEC(archive, boundary->breakpoints);
        ARCHIVE_VEC(archive, boundary->jumps);
    }
    ARCHIVE(archive, subsystem->origin);
    waveform_archive_columns(&subsystem->published, &columns, archive);
    VEC_FREE(columns);
}

void exchange_boundary(Workers *workers, Subsystem *subsystem, bool is_new) {
    if (!subsystem->reading_ranks.count)
        return;
    Ranks *ranks = workers->ranks;
    if (subsystem->rank == ranks->own) {
        Archive archive = archive_packing(&workers->message);
        archive_boundary(subsystem, is_new, &archive);
    }
    EACH (rank, subsystem->reading_ranks)
        if (subsystem->rank == ranks->own) {
            ranks->send(ranks, *rank, &workers->message);
        } else if (*rank == ranks->own) {
            VEC_PUSH(workers->awaited, subsystem);
            subsystem->awaited++;
        }
}

void exchange_await(Workers *workers, const Subsystem *subsystem) {
    if (subsystem && !subsystem->awaited)
        return;
    int kept = 0;
    EACH (sender, workers->awaited) {
        if (subsystem && (!subsystem->awaited || (*sender)->rank != subsystem->rank)) {
            workers->awaited.items[kept++] = *sender;
            continue;
        }
        workers->ranks->receive(workers->ranks, (*sender)->rank, &workers->message);
        Archive archive = archive_unpacking(&workers->message);
        archive_boundary(*sender, false, &archive);
        (*sender)->awaited--;
    }
    workers->awaited.count = kept;
}

void exchange_boundaries(Workers *workers) {
    for (int p = 0; p < workers->count; p++)
        exchange_boundary(workers, &workers->subsystems[p], true);
    exchange_await(workers, NULL);
}
