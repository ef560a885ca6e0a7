/* The files of XSPICE's filesource and d_source: rows of a time, and then a value for each port. */
#include "base/file.h"
#include "base/number.h"
#include "base/real.h"
#include "devices/block.h"

/* False if the word is no such value. */
typedef bool (*ReadValue)(Text word, double *value);

static Text next_word(Text *line) {
    while (line->length && strchr(" \t,()=", line->start[0]))
        *line = text_after(*line, 1);
    int length = 0;
    while (length < line->length && !strchr(" \t,()=", line->start[length]))
        length++;
    const Text word = {line->start, length};
    *line = text_after(*line, length);
    return word;
}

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

static Expr read_column(Block *block, Text parameter, int column, Recording recording, ReadValue read) {
    Part *part = block->part;
    VEC(Vertex) vertices = {0};
    for (Text rest = read_named_file(block, parameter); rest.length && part_is_valid(part);) {
        Text line = text_trim(text_split(&rest, '\n'));
        if (!line.length || strchr("*#;", line.start[0]))
            continue;
        const Text time = next_word(&line);
        Text word = time;
        for (int k = 0; k < column; k++)
            word = next_word(&line);
        const Vertex last = vertices.count ? VEC_LAST(vertices) : (Vertex){recording.time_offset, 0};
        Vertex vertex = {0};
        if (!number_parse(time, &vertex.time) || !read(word, &vertex.value))
            ERROR_AT(part->builder->diagnostics, time.start,
                     "expected a time, and then a value for each port");
        vertex.time = recording.time_scale * vertex.time +
                      (recording.has_relative_times ? last.time : recording.time_offset);
        if (vertices.count && vertex.time < last.time && part_is_valid(part))
            ERROR_AT(part->builder->diagnostics, time.start, "the times must not go back");
        if (vertices.count && recording.has_steps)
            VEC_PUSH(vertices, (Vertex){vertex.time, last.value});
        VEC_PUSH(vertices, vertex);
    }
    if (!vertices.count) {
        arguments_error(&part->arguments, NULL, "the file of %.*s has no rows",
                        TEXT_ARG(part->arguments.card->head));
        return EXPR_ZERO;
    }
    const Polyline line = {ARENA_COPY(&part->model->arena, Vertex, vertices.items, vertices.count),
                           .count = vertices.count, .cycles = 1};
    VEC_FREE(vertices);
    return graph_variable(&part->model->graph,
                          model_add_source(part->model, (Source){SOURCE_POLYLINE, .polyline = line}));
}

Expr recorded_value(Block *block, Text parameter, int column, Recording recording) {
    return read_column(block, parameter, column, recording, number_parse);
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

Expr recorded_level(Block *block, Text parameter, int column) {
    return read_column(block, parameter, column, STATES, read_level);
}

Expr recorded_strength(Block *block, Text parameter, int column) {
    return read_column(block, parameter, column, STATES, read_strength);
}
