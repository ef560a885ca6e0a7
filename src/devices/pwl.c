/* Piecewise linear sources: listed or from a file, with each dialect's way of repeating. */
#include "devices/waveform.h"

#include "base/file.h"
#include "base/real.h"
#include "netlist/columns.h"
#include "netlist/limits.h"

typedef struct PwlReader {
    Part *part;
    VEC(Vertex) vertices;
    double origin; /* the times in a PSpice REPEAT, and after it, count from where it begins or ends */
    Polyline line;
} PwlReader;

static double last_time(const PwlReader *reader) {
    return reader->vertices.count ? VEC_LAST(reader->vertices).time : 0;
}

/* LTspice writes a time relative to the one before with a plus sign. */
static void add_vertex(PwlReader *reader, Cell time, double value) {
    const double at =
        time.value + (*time.place == '+' && reader->vertices.count ? last_time(reader) : reader->origin);
    if (reader->vertices.count && at < last_time(reader) && part_is_valid(reader->part))
        ERROR_AT(reader->part->builder->diagnostics, time.place,
                 "the times of a PWL source must not go back, but %g follows %g", at, last_time(reader));
    VEC_PUSH(reader->vertices, (Vertex){at, value});
}

static bool is_signed(Cell cell) {
    return *cell.place == '+' || *cell.place == '-';
}

/* An instrument puts a sign on the first time too, or on the values. Its times are not relative. They never
 * go back, nor stand still for more than a jump. */
static bool is_signed_throughout(const CellVec *cells, Diagnostics *diagnostics) {
    const Cell *all = cells->items;
    bool signs_values = false, signs_times = false, rises = true;
    for (int k = 0; k < cells->count; k += 2) {
        signs_values |= *all[k + 1].place == '+';
        signs_times |= k && *all[k].place == '+';
        rises &= (k < 2 || all[k].value >= all[k - 2].value) && (k < 4 || all[k].value > all[k - 4].value);
    }
    if (signs_values && signs_times && rises && !is_signed(all[0]) && cells->count > 4)
        WARN_AT(
            diagnostics, all[2].place,
            "the values have plus signs too, so these times are taken as absolute; if each counts from the "
            "one before, take the signs off the values");
    return rises && (signs_values || is_signed(all[0]));
}

static void read_file(PwlReader *reader, const Field *name) {
    Builder *builder = reader->part->builder;
    const char *path = name ? file_locate(name->text, builder->diagnostics) : NULL;
    CellVec cells = {0};
    if (name && !path)
        arguments_error(&reader->part->arguments, name, "cannot find the file '%.*s'", TEXT_ARG(name->text));
    else if (path && columns_read(path, name->text.start, 2, builder->diagnostics, &cells)) {
        const bool signed_throughout = is_signed_throughout(&cells, builder->diagnostics);
        for (int k = 0; k < cells.count; k += 2) {
            const Cell time = {cells.items[k].value,
                               cells.items[k].place + (signed_throughout && *cells.items[k].place == '+')};
            add_vertex(reader, time, cells.items[k + 1].value);
        }
    }
    VEC_FREE(cells);
}

static void read_points(PwlReader *reader) {
    Arguments *arguments = &reader->part->arguments;
    while (part_is_valid(reader->part)) {
        const Field *field = arguments_peek(arguments);
        if (arguments_accept(arguments, "file") || (field && field->kind == FIELD_STRING)) {
            read_file(reader, arguments_require(arguments, "a file"));
        } else if (field && at_source_value(arguments)) {
            arguments_accept(arguments, "+");
            const Cell time = {arguments_number(arguments, "a time"), field->text.start};
            add_vertex(reader, time, arguments_number(arguments, "a value after each time"));
        } else {
            return;
        }
    }
}

static void read_repeat(PwlReader *reader) {
    Arguments *arguments = &reader->part->arguments;
    const bool forever = arguments_accept(arguments, "forever");
    arguments_accept(arguments, "for");
    const double cycles = forever ? -1 : arguments_number(arguments, "a count"),
                 start = reader->origin = last_time(reader);
    const int first = reader->vertices.count;
    read_points(reader);
    if (reader->vertices.count == first)
        read_file(reader, arguments_keyed(arguments, "file"));
    const int count = reader->vertices.count - first;
    const double period = last_time(reader) - start;
    if (!arguments_accept(arguments, "endrepeat") || period <= 0 || cycles * count > MAX_VERTICES) {
        arguments_error(arguments, NULL,
                        "REPEAT needs points that span some time, at most %d of them in all, and ENDREPEAT",
                        MAX_VERTICES);
    } else if (cycles < 0) {
        /* A block that begins after its own time zero is reached from its last value. */
        for (int k = 0; k < count; k++) {
            const Vertex vertex = reader->vertices.items[first + k];
            VEC_PUSH(reader->vertices, (Vertex){vertex.time + period, vertex.value});
        }
        reader->line = (Polyline){.loop = first + count - 1, .period = period, .cycles = INFINITY};
    }
    for (int k = count; count > 0 && k < cycles * count && part_is_valid(reader->part); k++) {
        const Vertex vertex = reader->vertices.items[first + k - count];
        VEC_PUSH(reader->vertices, (Vertex){larger(vertex.time + period, last_time(reader)), vertex.value});
    }
    reader->origin = last_time(reader);
}

/* ngspice's r= names the time from which the list repeats. */
static void read_loop(PwlReader *reader, const Field *field) {
    Part *part = reader->part;
    const double from = field ? lower_number(&part->builder->lowering, part->scope, field) : -1;
    if (from < 0)
        return;
    int loop = 0;
    while (loop < reader->vertices.count && fabs(reader->vertices.items[loop].time - from) > 1e-9 * from)
        loop++;
    if (loop == reader->vertices.count || from >= last_time(reader))
        arguments_error(&part->arguments, field, "r must be one of the times before the last");
    else
        reader->line = (Polyline){.loop = loop,
                                  .period = last_time(reader) - reader->vertices.items[loop].time,
                                  .cycles = INFINITY};
}

Source read_pwl(Part *part) {
    Arguments *arguments = &part->arguments;
    PwlReader reader = {.part = part, .line.cycles = 1};
    read_points(&reader);
    while (!isinf(reader.line.cycles) && arguments_accept(arguments, "repeat")) {
        read_repeat(&reader);
        if (!isinf(reader.line.cycles))
            read_points(&reader);
    }
    if (!reader.vertices.count)
        read_file(&reader, arguments_keyed(arguments, "file"));
    if (!reader.vertices.count) {
        arguments_error(arguments, NULL, "PWL needs pairs of a time and a value, or file=");
        VEC_PUSH(reader.vertices, (Vertex){0, 0});
    }
    read_loop(&reader, arguments_keyed(arguments, "r"));
    const double delay = arguments_keyed_number(arguments, "td", 0),
                 stretch = arguments_keyed_number(arguments, "time_scale_factor", 1);
    const double gain = arguments_keyed_number(arguments, "value_scale_factor", 1);
    if (stretch <= 0)
        arguments_error(arguments, NULL, "TIME_SCALE_FACTOR must be positive");
    EACH (vertex, reader.vertices)
        *vertex = (Vertex){delay + stretch * vertex->time, gain * vertex->value};
    reader.line.period *= stretch;
    reader.line.count = reader.vertices.count;
    reader.line.vertices =
        ARENA_COPY(&part->model->arena, Vertex, reader.vertices.items, reader.vertices.count);
    VEC_FREE(reader.vertices);
    return (Source){.shape = SOURCE_POLYLINE, .polyline = reader.line};
}
