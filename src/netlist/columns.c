#include "netlist/columns.h"

#include "base/file.h"
#include "base/real.h"
#include "netlist/table_header.h"

#include <ctype.h>

/* The form of a table is judged by its first rows. Fewer than MIN_COUNTED may count up by chance. */
enum { SAMPLED_ROWS = 1000, MIN_COUNTED = 6 };

typedef struct Reader {
    Diagnostics *diagnostics;
    char separator;
    int first, wanted; /* columns */
    TableLayout layout;
    int header_width;    /* the cells in the widest row of the header */
    bool sure_of_commas; /* some cell has a comma that cannot be grouping thousands */
    Text doubtful;       /* a cell such as 1,000 */
} Reader;

static bool has_numbers(const Row *row, int first, int wanted) {
    return cell_is_number(row->cells[first]) && cell_is_number(row->cells[first + wanted - 1]);
}

/* Chooses the separator that lets the most rows be read; between equals, the one least likely to be anything
   else. The numbers may stand to the right of an empty column, as beside a Tektronix oscilloscope's settings.
 */
static void find_numbers(Reader *reader, Text text) {
    int most = 0;
    for (const char *separator = ";\t|, "; *separator; separator++) {
        int rows[MAX_CELLS] = {0}, looked = 0;
        for (Text rest = text; rest.length && looked < SAMPLED_ROWS; looked++) {
            const Text line = text_split(&rest, '\n');
            const Row row = row_split(line, *separator);
            for (int c = 0; c + reader->wanted <= row.count && cell_holds(text_trim(line), *separator); c++)
                rows[c] += (!c || !row.cells[c - 1].length) && has_numbers(&row, c, reader->wanted);
        }
        for (int c = 0; c < MAX_CELLS - 1; c++)
            if (rows[c] > most) {
                most = rows[c];
                reader->separator = *separator;
                reader->first = c;
            }
    }
}

static bool is_skipped(const Reader *reader, Text line) {
    return row_is_blank(line) ||
           (row_is_comment(line) && !(reader->first && line.start[0] == reader->separator));
}

static bool begins_numbers(const Reader *reader, const Row *row) {
    return cell_is_number(row->cells[reader->first]) &&
           (reader->wanted == 1 || row->count > reader->first + 1);
}

/* Leaves the text at the first row of numbers. Comments are kept, since NumPy writes its header as one. */
static void read_header(Reader *reader, Text *text, RowVec *header) {
    for (Text rest = *text; rest.length; *text = rest) {
        Text line = text_split(&rest, '\n');
        const Row row = row_split(line, reader->separator);
        if (!is_skipped(reader, line) && begins_numbers(reader, &row)) {
            /* Under a header of one cell, a comma can only be a decimal mark. */
            if (reader->separator == ',' && reader->wanted == 1 && header->count &&
                VEC_LAST(*header).count == 1 && !row_is_comment(VEC_LAST(*header).cells[0]) &&
                row.count <= 2 && cell_is_number(text_trim(line)))
                reader->separator = ';';
            return;
        }
        if (row_is_blank(line))
            continue;
        const Row named = row_split(text_trim(text_after(text_trim(line), 1)), reader->separator);
        const bool is_label =
            row_is_comment(line) && named.count > 1 && !isdigit((unsigned char)named.cells[0].start[0]);
        VEC_PUSH(*header, is_label ? named : row);
    }
}

static bool is_mistyped_number(Text cell) {
    Text rest = text_after(cell, cell.length > 1 && strchr("+-.", cell.start[0]));
    /* A letter that looks like 0 or 1, before the decimal mark. */
    if (rest.length > 2 && strchr("OolI", rest.start[0]) && strchr(".,", rest.start[1]))
        rest = text_after(rest, 2);
    int dashes = 0;
    for (int i = 0; i < rest.length; i++)
        dashes += rest.start[i] == '-';
    return rest.length && isdigit((unsigned char)rest.start[0]) && dashes < 2 && !cell_holds(rest, ' ') &&
           !cell_holds(rest, ':') && !cell_holds(rest, '/') && !cell_is_number(cell);
}

/* A first row with a malformed time looks like a header. */
static bool check_last_header(const Reader *reader, const Row *last, const Row *numbers) {
    const Text lead = last->cells[reader->first];
    if (last->count != numbers->count || row_is_comment(lead))
        return true;
    if (is_mistyped_number(lead)) {
        ERROR_AT(reader->diagnostics, lead.start, "expected a time, but found '%.*s'", TEXT_ARG(lead));
        return false;
    }
    if (cell_is_number(last->cells[reader->first + 1]))
        WARN_AT(reader->diagnostics, lead.start, "'%.*s' is not a time, so this row is taken as a header",
                TEXT_ARG(lead));
    return true;
}

/* Whether the first column counts the rows while the second rises, and a third follows. */
static bool may_have_index(const Reader *reader, Text text) {
    double before[2] = {0}, now[2] = {0};
    int rows = 0;
    while (text.length && rows < SAMPLED_ROWS) {
        const Text line = text_split(&text, '\n');
        const Row row = row_split(line, reader->separator);
        if (is_skipped(reader, line))
            continue;
        if (!cell_parse(row.cells[0], &now[0]) || !cell_parse(row.cells[1], &now[1]) ||
            !cell_is_number(row.cells[2]) ||
            (rows ? now[0] != before[0] + 1 || now[1] <= before[1] : now[0] != 0 && now[0] != 1))
            return false;
        memcpy(before, now, sizeof now);
        rows++;
    }
    return rows >= MIN_COUNTED;
}

static bool read_layout(Reader *reader, Text *text) {
    RowVec header = {0};
    read_header(reader, text, &header);
    Text rest = *text;
    const Row numbers = row_split(text_split(&rest, '\n'), reader->separator);
    const bool is_read =
        !text->length ||
        ((!header.count || check_last_header(reader, &VEC_LAST(header), &numbers)) &&
         table_header_read(&header, &numbers, reader->first, reader->diagnostics, &reader->layout));
    reader->header_width = 0;
    EACH (row, header)
        reader->header_width = larger_int(reader->header_width, row->count);
    VEC_FREE(header);
    if (!is_read || reader->layout.names_time || !may_have_index(reader, *text))
        return is_read;
    ERROR_AT(reader->diagnostics, text->start,
             "the first column counts the rows and the second rises, so either may be the time; add a header "
             "that names one of them 'time'");
    return false;
}

static void note_comma(Reader *reader, Text cell) {
    if (!cell_holds(cell, ','))
        return;
    Text fraction = cell;
    const Text whole = text_split(&fraction, ',');
    const bool could_group = fraction.length == 3 && whole.length <= 4 && !text_among(whole, "0 -0 +0");
    reader->sure_of_commas |= !could_group;
    reader->doubtful = could_group && !reader->doubtful.length ? cell : reader->doubtful;
}

static bool read_cell(Reader *reader, Text cell, bool is_value, CellVec *cells) {
    const TableColumn column = is_value ? reader->layout.value : reader->layout.time;
    double number = 0;
    if (!cell_parse(cell, &number)) {
        ERROR_AT(reader->diagnostics, cell.start, "expected a %s, but found '%.*s'",
                 is_value ? "value after the time" : "time", TEXT_ARG(cell));
        return false;
    }
    note_comma(reader, cell);
    /* A cell's own unit overrides the header's. */
    const bool has_unit = isalpha((unsigned char)cell.start[cell.length - 1]);
    VEC_PUSH(*cells, (Cell){has_unit ? number : column.origin + column.scale * number, cell.start});
    return true;
}

static bool read_row(Reader *reader, Text line, CellVec *cells) {
    const Row row = row_split(line, reader->separator);
    return read_cell(reader, row.cells[reader->layout.time.position], false, cells) &&
           (reader->wanted == 1 || read_cell(reader, row.cells[reader->layout.value.position], true, cells));
}

static bool read_pairs(Reader *reader, Text line, CellVec *cells) {
    while (!row_is_blank(line) && !row_is_comment(line))
        if (!read_cell(reader, cell_next(&line, reader->separator), false, cells) ||
            !read_cell(reader, cell_next(&line, reader->separator), true, cells))
            return false;
    return true;
}

/* What the first rows would be as a list of pairs. */
typedef struct Pairing {
    int rows, narrowest, widest;
    double time;
    bool is_relative;  /* the first time has no sign, so a plus sign counts from the time before */
    bool is_broken;    /* a time has no value, or goes back */
    bool moves_in_row; /* unlike a table that repeats the time before each value */
} Pairing;

static void pair_row(Pairing *pairing, Text line, char separator) {
    int width = 0;
    for (double number = 0; line.length; width++) {
        const Text cell = cell_next(&line, separator);
        if (!cell_parse(cell, &number))
            break;
        if (width % 2)
            continue;
        const double time = cell.start[0] == '+' && pairing->is_relative ? pairing->time + number : number;
        pairing->is_relative |= !pairing->rows && !width && cell.start[0] != '+' && cell.start[0] != '-';
        pairing->is_broken |= time < pairing->time;
        pairing->moves_in_row |= width && time != pairing->time;
        pairing->time = time;
    }
    pairing->is_broken |= width % 2;
    pairing->narrowest = smaller_int(pairing->narrowest, width);
    pairing->widest = larger_int(pairing->widest, width);
    pairing->rows++;
}

/* LTspice takes any number of pairs on a line. Further columns of a table seldom rise as their times do. */
static bool has_several_pairs(const Reader *reader, Text text) {
    if (reader->wanted == 1 || reader->layout.time.position)
        return false;
    const Place start = text.start;
    Pairing pairing = {.narrowest = INT_MAX, .time = -INFINITY};
    while (text.length && pairing.rows < SAMPLED_ROWS) {
        const Text line = text_split(&text, '\n');
        if (!is_skipped(reader, line))
            pair_row(&pairing, line, reader->separator);
    }
    if (pairing.widest < 4 ||
        (reader->layout.names_time && reader->header_width >= smaller_int(pairing.widest, MAX_CELLS)))
        return false;
    const bool is_list = !pairing.is_broken && pairing.moves_in_row,
               is_table = pairing.rows > 1 && pairing.narrowest == pairing.widest;
    if (is_list && is_table)
        WARN_AT(reader->diagnostics, start,
                "each line is read as several pairs of a time and a value; if these are columns, add a "
                "header that calls the first 'time'");
    else if (!is_list && !is_table)
        WARN_AT(reader->diagnostics, start,
                "only the first two numbers of each line are read, since the rest are not pairs with rising "
                "times");
    return is_list;
}

bool columns_read(const char *path, Place asked_at, int wanted, Diagnostics *diagnostics, CellVec *cells) {
    Text text;
    if (!file_read(path, asked_at, diagnostics, &text))
        return false;
    Reader reader = {.diagnostics = diagnostics, .separator = ',', .wanted = wanted};
    find_numbers(&reader, text);
    if (!read_layout(&reader, &text))
        return false;
    const int before = cells->count;
    const bool is_list = has_several_pairs(&reader, text);
    while (text.length) {
        const Text line = text_split(&text, '\n');
        if (!is_skipped(&reader, line) && !(is_list ? read_pairs : read_row)(&reader, line, cells))
            return false;
    }
    if (reader.doubtful.length && !reader.sure_of_commas)
        ERROR_AT(diagnostics, reader.doubtful.start,
                 "the comma in '%.*s' may be a decimal mark or may group thousands; write it with a point or "
                 "without the comma",
                 TEXT_ARG(reader.doubtful));
    else if (cells->count == before)
        ERROR_AT(diagnostics, asked_at, "%s has no rows of numbers", path);
    else
        return true;
    return false;
}
