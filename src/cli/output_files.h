/* Checks, opens and closes output files, and reports what goes wrong. */
#ifndef WRSIM_CLI_OUTPUT_FILES_H
#define WRSIM_CLI_OUTPUT_FILES_H

#include "base/diagnostics.h"
#include "output/stream.h"

/* Reports an output that is a netlist, one of the files read so far, or another of the outputs. Any may be
   NULL. */
bool outputs_are_safe(const char *const *outputs, int count, Diagnostics *diagnostics);
/* Reports an output that could not be opened. Its folder must exist by now. */
bool outputs_are_writable(const char *const *outputs, int count, Diagnostics *diagnostics);

/* As stream_open. Until it is closed, an interruption keeps its whole rows. */
bool output_open(Stream *stream, const char *path);
/* Reports a failure, and where the rows are if it is not complete. A closed pipe is no failure. */
bool output_close(Stream *stream, bool complete, Diagnostics *diagnostics);
bool output_write(const char *path, const Bytes *bytes, Diagnostics *diagnostics);

#endif
