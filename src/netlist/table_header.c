#include "netlist/table_header.h"

#include "base/real.h"

#include <ctype.h>
#include <string.h>

static const char COUNTER_NAMES[] =
    "index idx sequence sample samples point points row no no. nr nr. # unnamed:";

/* "Time (ms)", "t[ms]", "t/ms", "time_ms" and "Time in ms" have a name and a unit; "ms" may be either. */
typedef struct Label {
    Text name, unit;
    bool is_bracketed;
} Label;

static Label label_of(Text cell) {
    Label label = {cell, cell};
    for (int i = cell.length - 1; i >= 0; i--)
        if (strchr("([/_ ", cell.start[i])) {
            label.name.length = i;
            label.unit = label.unit.start == cell.start ? text_after(cell, i + 1) : label.unit;
        }
    label.is_bracketed = label.unit.length && strchr(")]", label.unit.start[label.unit.length - 1]);
    label.unit.length -= label.is_bracketed;
    return label;
}

/* The size of a unit that is one of the bases, with or without an SI prefix; else 0. */
static double prefixed(Text unit, const char *bases) {
    static const struct {
        const char *prefix;
        double scale;
    } PREFIXES[] = {{"", 1},          {"m", 1e-3},      {"milli", 1e-3}, {"u", 1e-6},
                    {"\u00b5", 1e-6}, {"\u03bc", 1e-6}, {"micro", 1e-6}, {"n", 1e-9},
                    {"nano", 1e-9},   {"p", 1e-12},     {"f", 1e-15},    {"k", 1e3}};
    for (int k = 0; k < COUNT_OF(PREFIXES); k++)
        if (text_starts(unit, PREFIXES[k].prefix) &&
            text_among(text_after(unit, (int)strlen(PREFIXES[k].prefix)), bases))
            return PREFIXES[k].scale;
    return 0;
}

static double seconds_in(Text unit) {
    return text_among(unit, "min minute minutes") ? 60
           : text_among(unit, "h hr hour hours")  ? 3600
                                                  : prefixed(unit, "s sec secs second seconds");
}

static double volts_or_amperes_in(Text unit) {
    const double scale = prefixed(unit, "v volt volts a amp amps ampere amperes");
    return scale == 1e-3 && unit.start[0] == 'M' && unit.length == 2 ? 1e6 : scale;
}

static bool names_time(Text cell) {
    const Label label = label_of(cell);
    return text_among(label.name, "t time times zeit temps tiempo tempo x-axis") ||
           seconds_in(label.unit) > 0;
}

static bool names_counter(Text cell) {
    const Label label = label_of(cell);
    return text_among(label.name, COUNTER_NAMES) || text_among(label.unit, "sample samples");
}

static int find_cell(const Row *row, const char *name) {
    for (int c = 0; c < row->count; c++)
        if (text_is(row->cells[c], name))
            return c;
    return ABSENT;
}

/* A Rigol oscilloscope numbers its rows, and gives Start and Increment below those words. */
static bool read_time_base(const RowVec *header, TableColumn *time) {
    for (int r = 0; r + 1 < header->count; r++) {
        const Row *names = &header->items[r], *values = names + 1;
        const int start = find_cell(names, "start"), increment = find_cell(names, "increment");
        if (start != ABSENT && increment != ABSENT && cell_parse(values->cells[start], &time->origin) &&
            cell_parse(values->cells[increment], &time->scale))
            return true;
    }
    return false;
}

/* Titles and settings stand above the names of the columns, which with their units take two rows at most. */
static bool describes_columns(const RowVec *header, const Row *row, const Row *numbers) {
    return header->items + header->count - row <= 2 && row->count >= smaller_int(numbers->count, 2) &&
           (numbers->count < 2 || !cell_is_number(row->cells[1]) || names_time(row->cells[0]));
}

static void find_time(const Row *row, const Row *numbers, int first, TableLayout *layout) {
    const bool first_counts = !row->cells[first].length || names_counter(row->cells[first]);
    for (int c = first; c < row->count && c < numbers->count && !layout->names_time; c++)
        if (names_time(row->cells[c]) && !names_counter(row->cells[c]) &&
            (c == first || first_counts || text_is(label_of(row->cells[c]).name, "time"))) {
            layout->names_time = true;
            layout->time.position = c;
            layout->value.position =
                c == first || (c + 1 < numbers->count && first_counts) ? c + 1 : first + first_counts;
        }
}

/* As SI writes it, or in full: mV, kA and millivolts, but not PV, Ua or MV, which are common names. */
static bool is_spelt_as_unit(Text unit) {
    return unit.length != 2 || (strchr("munpfkK", unit.start[0]) && strchr("VA", unit.start[1]));
}

static bool name_fits_unit(Label label) {
    return text_among(label.name, lower_case(label.unit.start[1]) == 'v' ? "v u voltage" : "i current");
}

/* The size of the unit in the label of the values, or 0 if it has none. */
static double value_unit(Label value, Label time, Diagnostics *diagnostics) {
    const Text unit = value.unit;
    const double scale = volts_or_amperes_in(unit);
    if (scale == 0 || scale == 1)
        return scale;
    const bool is_bare = unit.start == value.name.start;
    /* In v(pa) the brackets hold a node's name. */
    if (value.is_bracketed && unit.start == value.name.start + 2 && text_among(value.name, "v i"))
        return (is_spelt_as_unit(unit) || (time.is_bracketed && strchr("muk", unit.start[0]))) &&
                       (unit.length != 2 || name_fits_unit(value))
                   ? scale
                   : 0;
    const bool is_among_units = is_bare && time.unit.start == time.name.start && seconds_in(time.unit) > 0;
    const bool is_like_time =
        !is_bare && !time.is_bracketed && seconds_in(time.unit) > 0 && time.unit.start != time.name.start;
    if (value.is_bracketed || is_spelt_as_unit(unit) ||
        (is_like_time && islower((unsigned char)unit.start[0])) ||
        (strchr("muk", unit.start[0]) && (is_among_units || (!is_bare && name_fits_unit(value)))))
        return scale;
    if (strchr("munpfkKM", unit.start[0]))
        WARN_AT(diagnostics, unit.start,
                "'%.*s' is taken as part of the column's name; if it is a unit, put it in brackets",
                TEXT_ARG(unit));
    return 0;
}

static bool is_in_capitals(Text text) {
    for (int i = 0; i < text.length; i++)
        if (islower((unsigned char)text.start[i]))
            return false;
    return true;
}

static void read_units(const Row *row, Diagnostics *diagnostics, TableLayout *layout) {
    const Label time = label_of(row->cells[layout->time.position]),
                value = label_of(row->cells[layout->value.position]);
    if (seconds_in(time.unit) > 0)
        layout->time.scale = seconds_in(time.unit);
    else if (time.is_bracketed && time.unit.length)
        WARN_AT(diagnostics, time.unit.start,
                "'%.*s' is not a known unit of time, so the times are taken as seconds", TEXT_ARG(time.unit));
    const double scale = value_unit(value, time, diagnostics);
    if (scale > 0)
        layout->value.scale = scale;
    if (scale == 1e6 && is_in_capitals(row->cells[layout->time.position]) &&
        is_in_capitals(row->cells[layout->value.position]))
        WARN_AT(diagnostics, value.unit.start, "the M of '%.*s' is taken as mega; write m if milli is meant",
                TEXT_ARG(value.unit));
}

bool table_header_read(const RowVec *header, const Row *numbers, int first, Diagnostics *diagnostics,
                       TableLayout *layout) {
    *layout = (TableLayout){{first, 1}, {first + 1, 1}};
    EACH (row, *header)
        if (describes_columns(header, row, numbers))
            find_time(row, numbers, first, layout);
    EACH (row, *header)
        if (describes_columns(header, row, numbers))
            read_units(row, diagnostics, layout);
    layout->names_time |= read_time_base(header, &layout->time);
    EACH (row, *header)
        if (!layout->names_time && describes_columns(header, row, numbers) &&
            names_counter(row->cells[first])) {
            ERROR_AT(diagnostics, row->cells[first].start,
                     "this column counts the rows, and no other is named as the time; add a column 'time'");
            return false;
        }
    return true;
}
