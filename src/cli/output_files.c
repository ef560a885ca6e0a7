#include "cli/output_files.h"

#include "cli/interrupt.h"
#include "cli/paths.h"
#include "netlist/file_kinds.h"
#include "output/destination.h"

#include <errno.h>

bool output_open(Stream *stream, const char *path) {
    const bool opened = stream_open(stream, path);
    if (opened && stream->partial)
        interrupt_guard_stream(stream);
    return opened;
}

static void report_unwritable(const char *path, int error, Diagnostics *diagnostics) {
    ERROR_AT(diagnostics, NULL, "cannot write %s: %s", path ? path : "to standard output", strerror(error));
}

bool output_close(Stream *stream, bool complete, Diagnostics *diagnostics) {
    stream_flush(stream);
    interrupt_guard_stream(NULL);
    const bool closed = stream_close(stream, complete) || stream->error == EPIPE;
    if (!closed)
        report_unwritable(stream->path, stream->error, diagnostics);
    if (stream->partial && stream->whole)
        ERROR_AT(diagnostics, NULL, "%s is unchanged; what was written so far is in %s", stream->path,
                 stream->partial);
    stream_free(stream);
    return closed;
}

bool output_write(const char *path, const Bytes *bytes, Diagnostics *diagnostics) {
    Stream stream;
    if (output_open(&stream, path))
        stream_write(&stream, (Text){bytes->items, bytes->count});
    return output_close(&stream, true, diagnostics);
}

bool outputs_are_safe(const char *const *outputs, int count, Diagnostics *diagnostics) {
    const int errors = diagnostics->errors;
    Table taken = {0};
    paths_reserve(&taken, NULL, 0, diagnostics);
    for (int k = 0; k < count; k++) {
        const char *identity = path_identity(outputs[k], &diagnostics->arena);
        const int is_input = identity ? table_find(&taken, text_of(identity)) : ABSENT;
        if (is_input != ABSENT)
            ERROR_AT(diagnostics, NULL,
                     is_input ? "%s is an input, and will not be replaced by an output"
                              : "two outputs would be written to %s",
                     outputs[k]);
        else if (identity && file_is_netlist(outputs[k]))
            ERROR_AT(diagnostics, NULL, "%s is a netlist, and will not be replaced by an output", outputs[k]);
        else if (identity)
            table_put(&taken, text_of(identity), false);
    }
    table_free(&taken);
    return diagnostics->errors == errors;
}

bool outputs_are_writable(const char *const *outputs, int count, Diagnostics *diagnostics) {
    const int errors = diagnostics->errors;
    for (int k = 0; k < count; k++) {
        const int error = outputs[k] && strcmp(outputs[k], "-") != 0 ? destination_check(outputs[k]) : 0;
        if (error)
            report_unwritable(outputs[k], error, diagnostics);
    }
    return diagnostics->errors == errors;
}
