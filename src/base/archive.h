/* Packs state into bytes and back. One function per structure does both, so the two cannot disagree. */
#ifndef WRSIM_BASE_ARCHIVE_H
#define WRSIM_BASE_ARCHIVE_H

#include "base/vec.h"

#include <stdbool.h>

typedef VEC(char) Bytes;

typedef struct Archive {
    Bytes *packed;      /* set when packing */
    const char *cursor; /* set when unpacking */
} Archive;

static inline Archive archive_packing(Bytes *bytes) {
    bytes->count = 0;
    return (Archive){.packed = bytes};
}

static inline Archive archive_unpacking(const Bytes *bytes) {
    return (Archive){.cursor = bytes->items};
}

static inline void archive_bytes(Archive *archive, void *data, size_t size) {
    if (!size)
        return;
    if (!archive->packed) {
        memcpy(data, archive->cursor, size);
        archive->cursor += size;
        return;
    }
    if (size > INT_MAX / 2)
        out_of_memory();
    VEC_RESERVE(*archive->packed, archive->packed->count + (int)size);
    memcpy(archive->packed->items + archive->packed->count, data, size);
    archive->packed->count += (int)size;
}

#define ARCHIVE_ARRAY(archive, items, count) archive_bytes(archive, items, (size_t)(count) * sizeof(*(items)))
#define ARCHIVE(archive, value) archive_bytes(archive, &(value), sizeof(value))
#define ARCHIVE_VEC(archive, vec)                                                                            \
    (ARCHIVE(archive, (vec).count), VEC_RESERVE(vec, (vec).count),                                           \
     ARCHIVE_ARRAY(archive, (vec).items, (vec).count))

#endif
