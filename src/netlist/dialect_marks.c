#include "netlist/dialect_marks.h"

#include "base/alloc.h"

#include <string.h>

/* A line that begins so, and holds one of the words. */
typedef struct Mark {
    const char *start, *words;
    Dialect dialect;
    bool is_call; /* a parenthesis follows the word, which may otherwise name a node */
} Mark;

/* The first wins, since a file that has been moved to ngspice keeps the marks of its origin. */
static const Mark marks[] = {
    {".control", NULL, DIALECT_NGSPICE},
    {".csparam", NULL, DIALECT_NGSPICE},
    {".backanno", NULL, DIALECT_LTSPICE},
    {".tran", "startup", DIALECT_LTSPICE},
    {".model", "noiseless", DIALECT_LTSPICE},
    {"a", "ota schmitt dflop srflop samplehold modulator", DIALECT_LTSPICE},
    {".lib", "standard.dio standard.bjt standard.mos standard.jft", DIALECT_LTSPICE},
    {".opt", "timeint nonlin nonlin-tran linsol device", DIALECT_XYCE},
    {".lib", "nom.lib nomd.lib", DIALECT_PSPICE},
    {".probe", "noise alias", DIALECT_PSPICE, true},
    {".aliases", NULL, DIALECT_PSPICE},
};

static const char SEPARATORS[] = " \t(),=\"\\/";

/* The type of an A device follows its eight nodes. */
static bool has_mark(Text line, const Mark *mark) {
    if (!text_starts(line, mark->start))
        return false;
    line = text_split(&line, ';');
    const char *end = line.start + line.length;
    for (int position = 0; line.length && mark->words; position++) {
        const Text word = text_next_word(&line, SEPARATORS);
        if (text_among(word, mark->words) && (mark->start[0] == '.' || position == 9) &&
            (!mark->is_call || text_starts(text_between(word.start + word.length, end), "(")))
            return true;
    }
    return !mark->words;
}

Dialect dialect_by_marks(Text file) {
    int best = COUNT_OF(marks);
    Text rest = file;
    const Text title = text_trim(text_split(&rest, '\n'));
    for (rest = file; rest.length && best;) {
        const Text line = text_trim(text_split(&rest, '\n'));
        if (line.length && (line.start[0] == '.' || lower_case(line.start[0]) == 'a'))
            for (int m = 0; m < best; m++)
                best = has_mark(line, &marks[m]) ? m : best;
    }
    if (best < COUNT_OF(marks))
        return marks[best].dialect;
    return title.length > 4 && text_is(text_after(title, title.length - 4), ".asc") ? DIALECT_LTSPICE
                                                                                    : DIALECT_NONE;
}

Dialect dialect_by_option(Text file) {
    Dialect found = DIALECT_NONE;
    while (file.length) {
        Text line = text_trim(text_split(&file, '\n'));
        line = text_starts(line, ".opt") ? text_split(&line, ';') : (Text){0};
        while (line.length) {
            const Text value = text_is(text_next_word(&line, SEPARATORS), "dialect")
                                   ? text_next_word(&line, SEPARATORS)
                                   : (Text){0};
            for (Dialect dialect = 0; dialect < DIALECTS; dialect++)
                found = text_is(value, dialect_name(dialect)) ? dialect : found;
        }
    }
    return found;
}
