/* Finds, reads and decodes input files, through the file cache. */
#ifndef WRSIM_BASE_FILE_H
#define WRSIM_BASE_FILE_H

#include "base/diagnostics.h"

/* Reads a file, or standard input for "-", and registers it as a source. `asked_at` is blamed for a failure.
 */
bool file_read(const char *path, Place asked_at, Diagnostics *diagnostics, Text *text);

/* Registers a file as a source without reading it, so that no output can replace it. The path is borrowed. */
void file_note_input(const char *path, Diagnostics *diagnostics);

/* Decodes UTF-8, UTF-16, UTF-32 or Windows-1252 into UTF-8 with plain line ends, spaces and minus signs,
   and registers the result under the name. */
bool file_decode(const char *name, Text bytes, Diagnostics *diagnostics, Text *text);

/* Looks for a path as written in a netlist: beside the file that names it, then from the working folder.
   Backslashes separate folders, and letter case need not match. NULL if there is no such file. */
const char *file_locate(Text written, Diagnostics *diagnostics);

/* With links resolved, if it can be. */
const char *file_real_path(const char *path, Diagnostics *diagnostics);

/* Looks for the path's last part in the folders that WRSIM_LIBRARY_PATH lists, and in their cmp and sub,
   where LTspice keeps its libraries. */
const char *file_search(Text written, Diagnostics *diagnostics);

#endif
