/* The answers that the file system has given, by question. A process that is handed the shelf needs no files.
 */
#ifndef WRSIM_BASE_SHELF_H
#define WRSIM_BASE_SHELF_H

#include "base/archive.h"
#include "base/table.h"

typedef struct Answer {
    Text question, text; /* the text starts at NULL where there was no such file */
} Answer;

/* A zeroed Shelf is empty and ready. It borrows its texts. */
typedef struct Shelf {
    VEC(Answer) answers;
    Table by_question;
} Shelf;

/* NULL if it has not been asked. */
const Answer *shelf_find(const Shelf *shelf, const char *question);
void shelf_put(Shelf *shelf, Answer answer);
/* When unpacking, the arena owns the texts. */
void shelf_archive(Shelf *shelf, Archive *archive, Arena *arena);
void shelf_free(Shelf *shelf);

#endif
