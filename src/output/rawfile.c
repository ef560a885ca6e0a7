#include "output/rawfile.h"

#include "base/real.h"

#include <math.h>
#include <time.h>

/* Readers take an operating point to have no abscissa. */
static const char *abscissa_of(const Circuit *circuit) {
    return circuit->analysis.kind == ANALYSIS_OP ? NULL : analysis_abscissa(&circuit->analysis);
}

static const char *type_of(Text name) {
    const char *closing = memchr(name.start, ')', (size_t)name.length);
    const bool is_one_signal = closing == name.start + name.length - 1;
    return text_among(name, "time frequency")         ? text_is(name, "time") ? "time" : "frequency"
           : is_one_signal && text_starts(name, "v(") ? "voltage"
           : is_one_signal && text_starts(name, "i(") ? "current"
                                                      : "notype";
}

/* Blanks would end the name. */
static void write_variable(Stream *stream, int index, Text name, const char *remark, Arena *arena) {
    stream_write(stream, text_of(text_format(arena, "\t%d\t", index)));
    for (const char *c = text_printable(arena, name); *c; c++)
        stream_write(stream, (Text){c, *c != ' '});
    stream_write(stream, text_of(text_format(arena, "\t%s%s\n", type_of(name), remark)));
}

void rawfile_write_header(Stream *stream, const Circuit *circuit, Text title) {
    const Analysis *analysis = &circuit->analysis;
    const char *abscissa = abscissa_of(circuit);
    const bool is_complex = analysis->kind == ANALYSIS_AC;
    int count = abscissa != NULL, index = 0;
    EACH (probe, circuit->probes)
        count += probe->kind != PROBE_PHASE;
    char date[64];
    struct tm now;
    strftime(date, sizeof date, "%a %b %d %H:%M:%S %Y", localtime_r(&(time_t){time(NULL)}, &now));
    Arena arena = {0};
    /* Readers tell the dialects apart by the Command line. To ngspice this one is a comment. */
    stream_write(
        stream,
        text_of(text_format(&arena,
                            "Title: %s\nDate: %s\nPlotname: %s\nCommand: * wrsim " WRSIM_VERSION
                            " in the layout of ngspice\n"
                            "Flags: %s\nNo. Variables: %d\nNo. Points: ",
                            text_printable(&arena, (Text){title.start, smaller_int(title.length, 200)}), date,
                            analysis_plot_name(analysis->kind), is_complex ? "complex" : "real", count)));
    Stream rest = stream_in_memory();
    stream_write(&rest, text_of(text_format(&arena, "%-*d\nVariables:\n", RECORD_COUNT_WIDTH, 0)));
    const bool is_logarithmic =
        analysis_sweeps_frequency(analysis) && (analysis->swept[0].grid.spacing == SPACING_DECADE ||
                                                analysis->swept[0].grid.spacing == SPACING_OCTAVE);
    if (abscissa)
        write_variable(&rest, index++, text_of(abscissa), is_logarithmic ? "\tgrid=3" : "", &arena);
    EACH (probe, circuit->probes) {
        const Text name = text_of(probe->name);
        const int wrapper = text_of("mag(").length;
        if (probe->kind != PROBE_PHASE)
            write_variable(&rest, index++,
                           probe->kind == PROBE_MAGNITUDE
                               ? (Text){name.start + wrapper, name.length - wrapper - 1}
                               : name,
                           "", &arena);
    }
    stream_write(&rest, text_of("Binary:\n"));
    stream_write(stream, (Text){rest.buffer, (int)rest.used});
    stream_begin_records(stream, (size_t)count * (is_complex ? 2 : 1) * sizeof(double), rest.used);
    stream_free(&rest);
    arena_free(&arena);
}

static char *put(char *out, double real, double imaginary, bool is_complex) {
    const double parts[] = {real, imaginary};
    const size_t size = (is_complex ? 2 : 1) * sizeof(double);
    memcpy(out, parts, size);
    return out + size;
}

void rawfile_write_row(Stream *stream, const Circuit *circuit, double abscissa, const double *values) {
    const bool is_complex = circuit->analysis.kind == ANALYSIS_AC;
    char *out = stream_reserve(stream, stream->records.size);
    if (!stream->records.size)
        return;
    if (abscissa_of(circuit))
        out = put(out, abscissa, 0, is_complex);
    for (int p = 0; p < circuit->probes.count; p++)
        if (circuit->probes.items[p].kind == PROBE_MAGNITUDE) {
            const double magnitude = values[p++], angle = values[p] * (M_PI / 180);
            out = put(out, magnitude * cos(angle), magnitude * sin(angle), true);
        } else {
            out = put(out, values[p], 0, is_complex);
        }
    stream_advance(stream, out);
}
