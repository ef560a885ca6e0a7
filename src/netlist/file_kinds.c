#include "netlist/file_kinds.h"

#include "analysis/analysis.h"
#include "base/vec.h"

#include <fcntl.h>
#include <unistd.h>

enum { SAMPLE_BYTES = 1 << 15 };

static const char *const TELLING_CARDS = ".end .ends .subckt .model .include .inc .lib .param .func .eq "
                                         ".control .print endmodule `include `define";

/* Without its zero bytes, UTF-16 reads as ASCII. */
static Text read_sample(int descriptor, off_t at, char *bytes) {
    const ssize_t count = pread(descriptor, bytes, SAMPLE_BYTES, at > 0 ? at : 0);
    int length = 0;
    for (ssize_t k = 0; k < count; k++)
        if (bytes[k])
            bytes[length++] = bytes[k] == '\r' ? '\n' : bytes[k] == '\t' ? ' ' : bytes[k];
    return (Text){bytes, length};
}

static bool has_telling_card(Text text) {
    while (text.length) {
        Text line = text_trim(text_split(&text, '\n'));
        const Text head = text_split(&line, ' ');
        if (analysis_is_card(head) || text_among(head, TELLING_CARDS))
            return true;
    }
    return false;
}

/* A rawfile, a report, a picture, or a table whose first row is numbers. */
static bool is_result(Text text) {
    if (text_starts(text, "Title: ") || text_starts(text, "status: ") || text_starts(text, "<?xml") ||
        text_starts(text, "\x89PNG"))
        return true;
    text_split(&text, '\n');
    return !text.length || strchr("0123456789-", text.start[0]);
}

bool file_is_netlist(const char *path) {
    const int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        return false;
    char *bytes = NEW(char, SAMPLE_BYTES);
    const char *ending = strrchr(path, '.');
    const Text start = read_sample(descriptor, 0, bytes);
    const bool is_netlist =
        has_telling_card(start) ||
        (!is_result(start) &&
         ((ending && text_among(text_of(ending), NETLIST_ENDINGS)) ||
          has_telling_card(read_sample(descriptor, lseek(descriptor, 0, SEEK_END) - SAMPLE_BYTES, bytes))));
    free(bytes);
    close(descriptor);
    return is_netlist;
}

typedef struct Drawing {
    const char *first_line, *second_line; /* how they begin */
    const char *what, *advice;
} Drawing;

static const char KICAD_EXPORT[] =
    "in KiCad's schematic editor choose File > Export > Netlist, and the format Spice";

static const Drawing DRAWINGS[] = {
    {"Version 4", "SHEET ", "an LTspice schematic",
     "in LTspice choose View > SPICE Netlist, and save that; or run LTspice with -netlist"},
    {"Version 4", "SymbolType ", "an LTspice symbol", "its model is in a .lib or .sub file"},
    {"(kicad_sch", "", "a KiCad schematic", KICAD_EXPORT},
    {"EESchema Schematic File", "", "a KiCad schematic", KICAD_EXPORT},
    {"(kicad_pcb", "", "a KiCad board", KICAD_EXPORT},
    {"(export", "", "a KiCad netlist for a board", KICAD_EXPORT},
    {"<Qucs Schematic", "", "a Qucs schematic", "have Qucs-S save its SPICE netlist"},
    {"v {xschem", "", "an Xschem schematic", "have Xschem write its SPICE netlist"},
};

bool refuse_if_schematic(Text text, Diagnostics *diagnostics) {
    const Text first_line = text_split(&text, '\n');
    for (const Drawing *drawing = DRAWINGS; drawing < DRAWINGS + COUNT_OF(DRAWINGS); drawing++)
        if (text_starts(first_line, drawing->first_line) && text_starts(text, drawing->second_line)) {
            ERROR_AT(diagnostics, first_line.start, "this is %s, not a SPICE netlist; %s", drawing->what,
                     drawing->advice);
            return true;
        }
    return false;
}
