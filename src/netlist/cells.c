#include "netlist/cells.h"

#include "base/number.h"

#include <string.h>

enum { LONGEST_NUMBER = 64 };

bool cell_holds(Text cell, char c) {
    return cell.length && memchr(cell.start, c, (size_t)cell.length);
}

Text cell_next(Text *line, char separator) {
    while (line->length && (line->start[0] == ' ' || (separator == ' ' && line->start[0] == '\t')))
        *line = text_after(*line, 1);
    if (text_starts(*line, "\"")) {
        *line = text_after(*line, 1);
        const Text quoted = text_split(line, '"');
        text_split(line, separator);
        return text_trim(quoted);
    }
    return text_trim(text_split(line, separator));
}

Row row_split(Text line, char separator) {
    Row row = {0};
    while (line.length && row.count < MAX_CELLS) {
        const Text cell = cell_next(&line, separator);
        /* A unit in brackets belongs to the name before it. */
        if (separator == ' ' && row.count && (text_starts(cell, "(") || text_starts(cell, "[")) &&
            !strchr("([", row.cells[row.count - 1].start[0]))
            row.cells[row.count - 1] = text_between(row.cells[row.count - 1].start, cell.start + cell.length);
        else
            row.cells[row.count++] = cell;
    }
    for (int c = row.count; c < MAX_CELLS; c++)
        row.cells[c] = text_after(line, line.length);
    return row;
}

bool row_is_blank(Text line) {
    line = text_trim(line);
    int filler = 0;
    while (filler < line.length && strchr(",;|\t \"", line.start[filler]))
        filler++;
    return filler == line.length;
}

bool row_is_comment(Text line) {
    line = text_trim(line);
    return (line.length && strchr("*#;%", line.start[0])) || text_starts(line, "//");
}

bool cell_parse(Text cell, double *value) {
    char plain[LONGEST_NUMBER];
    if (cell.length > LONGEST_NUMBER)
        return false;
    /* A unit may stand apart, as in "5 ms"; a second number may not. */
    int length = 0;
    for (int i = 0; i < cell.length; i++)
        if (cell.start[i] != ' ' || (i + 1 < cell.length && (unsigned char)cell.start[i + 1] <= '9'))
            plain[length++] = cell.start[i] == ',' ? '.' : cell.start[i];
    return number_parse((Text){plain, length}, value);
}

bool cell_is_number(Text cell) {
    return cell_parse(cell, &(double){0});
}
