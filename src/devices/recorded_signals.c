/* The files of XSPICE's filesource and d_source: rows of a time, and then a value for each port. */
#include "base/file.h"
#include "base/number.h"
#include "base/real.h"
#include "devices/block.h"

/* False if the word is no such value. */
typedef bool (*ReadValue)(Text word, double *value);

static const char SEPARATORS[] = " \t,()=";

static Text read_named_file(Block *block, Text parameter) {
    Diagnostics *diagnostics = block->lowering.diagnostics;
    const Field *name = table_find(&block->parameters, parameter) == true
                            ? scope_find_here(&block->scope, parameter, false)->definition
                            : NULL;
    const char *path = name ? file_locate(name->text, diagnostics) : NULL;
    Text text = {0};
    if (!name)
        arguments_error(&block->part->arguments, NULL, "the model needs %.*s=", TEXT_ARG(parameter));
    else if (!path)
        arguments_error(&block->part->arguments, name, "cannot find the file '%.*s'", TEXT_ARG(name->text));
    return path && file_read(path, name->text.start, diagnostics, &text) ? text : (Text){0};
}

static void report_row(const Block *block, Place row) {
    ERROR_AT(block->lowering.diagnostics, row, "expected a time, and then a value for each port");
}

static void read_rows(Block *block, Text parameter) {
    Part *part = block->part;
    RecordedFile *file = &block->recorded_file;
    for (Text rest = read_named_file(block, parameter); rest.length && part_is_valid(part);) {
        Text line = text_trim(text_split(&rest, '\n'));
        if (!line.length || strchr("*#;", line.start[0]))
            continue;
        const Text word = text_next_word(&line, SEPARATORS);
        Cell time = {.place = word.start};
        if (!number_parse(word, &time.value))
            report_row(block, time.place);
        VEC_PUSH(file->times, time);
        for (int port = 0; port < block->ports.count; port++)
            VEC_PUSH(file->words, text_next_word(&line, SEPARATORS));
        if (!VEC_LAST(file->words).length)
            report_row(block, time.place);
    }
    if (!file->times.count)
        arguments_error(&part->arguments, NULL, "the file of %.*s has no rows",
                        TEXT_ARG(part->arguments.card->head));
}

static Expr read_column(Block *block, Text parameter, int port, Recording recording, ReadValue read) {
    Part *part = block->part;
    const RecordedFile *file = &block->recorded_file;
    if (!file->times.count && part_is_valid(part))
        read_rows(block, parameter);
    if (!part_is_valid(part))
        return EXPR_ZERO;
    Vertex *vertices = ARENA_NEW(&part->model->arena, Vertex, file->times.count * (1 + recording.has_steps));
    int count = 0;
    for (int row = 0; row < file->times.count && part_is_valid(part); row++) {
        const Cell time = file->times.items[row];
        const Vertex last = row ? vertices[count - 1] : (Vertex){recording.time_offset, 0};
        Vertex vertex = {recording.time_scale * time.value +
                         (recording.has_relative_times ? last.time : recording.time_offset)};
        if (!read(file->words.items[row * block->ports.count + port], &vertex.value))
            report_row(block, time.place);
        else if (row && vertex.time < last.time)
            ERROR_AT(block->lowering.diagnostics, time.place, "the times must not go back");
        if (row && recording.has_steps)
            vertices[count++] = (Vertex){vertex.time, last.value};
        vertices[count++] = vertex;
    }
    const Source source = {SOURCE_POLYLINE, .polyline = {vertices, .count = count, .cycles = 1}};
    return graph_variable(&part->model->graph, model_add_source(part->model, source));
}

Expr recorded_value(Block *block, Text parameter, int port, Recording recording) {
    return read_column(block, parameter, port, recording, number_parse);
}

/* A state is 0, 1 or U, and then strong, resistive, of high impedance or undetermined. */
static bool is_state(Text word) {
    return word.length == 2 && strchr("01u", lower_case(word.start[0])) &&
           strchr("srzu", lower_case(word.start[1]));
}

static bool read_level(Text word, double *level) {
    *level = text_starts(word, "u") ? 0.5 : text_starts(word, "1");
    return is_state(word);
}

static bool read_strength(Text word, double *strength) {
    if (!is_state(word))
        return false;
    const char letter = lower_case(word.start[1]);
    *strength = letter == 'z' ? 0 : letter == 'r' ? 1 : STRONG;
    return true;
}

static const Recording STATES = {.time_scale = 1, .has_steps = true};

Expr recorded_level(Block *block, Text parameter, int port) {
    return read_column(block, parameter, port, STATES, read_level);
}

Expr recorded_strength(Block *block, Text parameter, int port) {
    return read_column(block, parameter, port, STATES, read_strength);
}
