/* A line for each run of a batch or a sweep: its status, its cost and its figures. */
#ifndef WRSIM_OUTPUT_SUMMARY_H
#define WRSIM_OUTPUT_SUMMARY_H

#include "base/archive.h"
#include "output/stream.h"

/* A swept parameter, or a measure. */
typedef struct Figure {
    Text name;
    double value;
    bool is_parameter;
} Figure;

typedef struct Entry {
    Text name, status;
    long steps;
    double seconds;
    VEC(Figure) figures;
} Entry;

/* A zeroed Summary is empty and ready. */
typedef struct Summary {
    Arena arena;
    VEC(Entry) entries;
} Summary;

/* Unpacking adds to the entries that are there. */
void summary_archive(Summary *summary, Archive *archive);
void summary_free(Summary *summary);

/* With a column for each figure that any entry has. */
void summary_write_csv(const Summary *summary, Stream *stream);
/* Aligned, for reading. */
void summary_write_text(const Summary *summary, Stream *stream);

#endif
