/* The names of output files, and the identities by which two paths are known to be one file. */
#ifndef WRSIM_CLI_PATHS_H
#define WRSIM_CLI_PATHS_H

#include "base/diagnostics.h"
#include "base/table.h"

/* A folder that exists, or a path that ends with a slash. */
bool path_is_folder(const char *path);
/* The last part of the path, without its ending. */
Text path_stem(const char *path);
const char *path_join(Arena *arena, const char *folder, const char *name);
/* With a word before the ending, as in NAME.ac.csv. The word is numbered if that file's identity is reserved.
 */
const char *path_beside(const char *path, const char *word, const Table *reserved, Arena *arena);

/* Adds the identities of the files read so far, and of the outputs, any of which may be NULL. */
void paths_reserve(Table *reserved, const char *const *outputs, int count, Diagnostics *diagnostics);

/* Makes the folders that lead to a file. */
bool path_prepare(const char *path, Diagnostics *diagnostics);
/* The same text for all paths of one file, whether or not it exists. NULL for what is not a plain file. */
const char *path_identity(const char *path, Arena *arena);

#endif
