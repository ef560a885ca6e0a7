#include "output/stream.h"

#include "base/clock.h"
#include "base/descriptor.h"
#include "base/real.h"
#include "output/destination.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { BUFFER_BYTES = 1 << 16, HELD_BYTES = 1 << 24 };
static const double LONGEST_WAIT = 0.1;

/* A sync waits behind whatever else the disk is writing, which can take longer than a short run does. */
static const double SECONDS_WORTH_SYNCING = 1;

Stream stream_to_descriptor(int descriptor) {
    return (Stream){
        .descriptor = descriptor, .buffer = allocate_in_small_pages(HELD_BYTES), .capacity = BUFFER_BYTES};
}

void stream_copy_from(Stream *stream, int descriptor) {
    ssize_t count = 1;
    for (off_t at = 0; count > 0 && !stream->error; at += count) {
        count = pread(descriptor, stream_reserve(stream, BUFFER_BYTES), BUFFER_BYTES, at);
        stream->used += count > 0 ? (size_t)count : 0;
        stream->error = count < 0 ? errno : stream->error;
    }
}

bool stream_open(Stream *stream, const char *path) {
    *stream = stream_to_descriptor(STDOUT_FILENO);
    if (!path || !strcmp(path, "-"))
        return true;
    const Destination destination = destination_find(path);
    stream->path = destination.path;
    stream->replaces_file = destination.kind == DESTINATION_FILE;
    stream->descriptor = destination.kind == DESTINATION_IN_PLACE
                             ? open(path, O_WRONLY | O_APPEND | O_CLOEXEC)
                             : destination_open_partial(&destination, &stream->partial);
    stream->error = stream->descriptor < 0 ? errno : 0;
    return !stream->error;
}

Stream stream_in_memory(void) {
    return (Stream){.descriptor = -1, .in_memory = true};
}

void stream_move_to_bytes(Stream *stream, Bytes *bytes) {
    bytes->count = 0;
    bytes_append(bytes, stream->buffer, stream->used);
    stream_free(stream);
}

/* A signal handler may flush a partial file, so none may run while its buffer is changing. */
static sigset_t block_signals(const Stream *stream) {
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, stream->partial ? &all : NULL, &before);
    return before;
}

/* With no call that a signal handler may not make. */
static void count_records(Stream *stream) {
    const Records *records = &stream->records;
    off_t count = (stream->whole - records->begin) / (off_t)records->size;
    stream->whole = records->begin + count * (off_t)records->size;
    char digits[RECORD_COUNT_WIDTH];
    int first = RECORD_COUNT_WIDTH;
    do
        digits[--first] = (char)('0' + count % 10);
    while ((count /= 10) && first);
    if (pwrite(stream->descriptor, digits + first, (size_t)(RECORD_COUNT_WIDTH - first), records->count_at) <
            0 &&
        !stream->error)
        stream->error = errno;
}

void stream_begin_records(Stream *stream, size_t size, size_t blanks_back) {
    if (stream_flush(stream))
        stream->records = (Records){stream->whole - (off_t)blanks_back, stream->whole, size};
}

bool stream_flush(Stream *stream) {
    const sigset_t signals = block_signals(stream);
    size_t sent = stream->error ? 0 : descriptor_write(stream->descriptor, stream->buffer, stream->used);
    stream->error = sent < stream->used && !stream->error ? errno : stream->error;
    while (sent && sent < stream->used && !stream->records.size && stream->buffer[sent - 1] != '\n')
        sent--;
    stream->whole += (off_t)sent;
    if (stream->records.size)
        count_records(stream);
    stream->used = 0;
    stream_release(stream);
    stream->flushed_at = clock_rough_seconds();
    pthread_sigmask(SIG_SETMASK, &signals, NULL);
    return !stream->error;
}

void stream_hold(Stream *stream) {
    stream->is_held = true;
    stream->held_from = stream->used;
    stream->capacity = stream->capacity > HELD_BYTES ? stream->capacity : HELD_BYTES;
}

double stream_held_part(const Stream *stream) {
    return stream->is_held ? (double)(stream->used - stream->held_from) / (double)stream->capacity
                           : (double)INFINITY;
}

void stream_take_back(Stream *stream) {
    stream->used = stream->held_from;
}

void stream_release(Stream *stream) {
    stream->capacity = stream->is_held ? BUFFER_BYTES : stream->capacity;
    stream->is_held = false;
}

bool stream_flush_if_stale(Stream *stream) {
    return stream->used && !stream->is_held && clock_rough_seconds() > stream->flushed_at + LONGEST_WAIT
               ? stream_flush(stream)
               : !stream->error;
}

char *stream_reserve(Stream *stream, size_t bytes) {
    if (stream->used + bytes > stream->capacity && !stream->in_memory)
        stream_flush(stream);
    if (stream->used + bytes > stream->capacity) {
        stream->capacity = 2 * (stream->used + bytes);
        stream->buffer = reallocate(stream->buffer, stream->capacity, 1);
    }
    return stream->buffer + stream->used;
}

void stream_write(Stream *stream, Text text) {
    if (!text.length)
        return;
    memcpy(stream_reserve(stream, (size_t)text.length), text.start, (size_t)text.length);
    stream->used += (size_t)text.length;
}

static void note(Stream *stream, int status) {
    stream->error = status && !stream->error ? errno : stream->error;
}

bool stream_close(Stream *stream, bool complete) {
    if (stream->descriptor < 0)
        return false;
    if (!stream_flush(stream) && stream->partial)
        note(stream, ftruncate(stream->descriptor, stream->whole));
    /* Otherwise a power cut could leave neither the old file nor the new. Not every file system can sync. */
    if (stream->replaces_file && complete && !stream->error &&
        clock_process_seconds() > SECONDS_WORTH_SYNCING)
        note(stream, fsync(stream->descriptor) && errno != EINVAL);
    if (stream->path)
        note(stream, close(stream->descriptor));
    stream->descriptor = -1;
    if (stream->partial && complete && !stream->error)
        note(stream, rename(stream->partial, stream->path));
    if (stream->partial && ((complete && !stream->error) || (!stream->whole && !unlink(stream->partial)))) {
        free(stream->partial);
        stream->partial = NULL;
    }
    return !stream->error;
}

void stream_free(Stream *stream) {
    free(stream->path);
    free(stream->partial);
    free(stream->buffer);
}
