/* Lossless (T), lossy (O, Y) and RC (U) transmission lines, by the method of characteristics (Branin 1967)
   with rational fits of the losses. A line with no delay has a diffusion model. */
#include "devices/lines.h"

#include "devices/devices.h"
#include "devices/model_cache.h"
#include "memory/line_response.h"

#include "system/expression.h"
#include "system/memory_terms.h"

LinePort line_port_create(Model *model, Expr voltage) {
    const int row = model_add_variable(model, VARIABLE_CURRENT);
    return (LinePort){row, voltage, graph_variable(&model->graph, row)};
}

void line_port_note_power(Part *part, Expr voltage, Expr current) {
    Graph *graph = &part->model->graph;
    if (part->readings) {
        Expr *power = &part->readings->values[QUANTITY_POWER];
        *power = graph_add(graph, *power, graph_mul(graph, voltage, current));
    }
}

typedef struct Ends {
    Pair nodes[2];
    LinePort ports[2];
} Ends;

static Ends connect_ends(Part *part, Pair near, Pair far) {
    Model *model = part->model;
    Ends ends = {{near, far}};
    for (int k = 0; k < 2; k++) {
        ends.ports[k] = line_port_create(model, model_difference(model, ends.nodes[k]));
        model_add_term(model, ends.nodes[k], grounded(ends.ports[k].row), 1, 0);
    }
    part_note_current(part, ends.nodes[0], ends.ports[0].current);
    line_port_note_power(part, ends.ports[1].voltage, ends.ports[1].current);
    return ends;
}

static Ends read_ends(Part *part) {
    const Pair near = part_nodes(part);
    return connect_ends(part, near, part_nodes(part));
}

/* A line ties only the two port voltages together. That is a path from end to end if they share a return. */
void line_link_ends(Model *model, const Pair ends[2], const Line *line) {
    const bool shared_return = ends[0].minus == ends[1].minus;
    if (shared_return)
        model_add_link(model, LINK_CONDUCTOR, (Pair){ends[0].plus, ends[1].plus}, GROUND);
    for (int k = 0; k < 2 && (line->g > 0 || line->c > 0 || !shared_return); k++)
        model_add_link(model, line->g > 0 || !shared_return ? LINK_CONDUCTOR : LINK_CAPACITOR, ends[k],
                       GROUND);
}

/* As an unknown of its own, what a filter puts out is under error control. */
static Expr filtered(Model *model, const Rational *filter, Expr input) {
    const Expr output = model_add_filter(model, filter, input, true);
    return filter->count ? graph_variable(&model->graph, model_add_helper(model, VARIABLE_HELPER, output))
                         : output;
}

static void add_waves(Model *model, const LinePort ports[2], const WaveModel *waves) {
    Graph *graph = &model->graph;
    Expr leaving[2], arriving[2];
    for (int k = 0; k < 2; k++) {
        const Expr voltage =
            graph_sub(graph, ports[k].voltage, graph_scale(graph, waves->port_resistance, ports[k].current));
        const Expr current =
            graph_sub(graph, ports[k].current, graph_scale(graph, waves->port_conductance, voltage));
        const Expr driven = filtered(model, &waves->admittance, voltage),
                   drop = graph_scale(graph, waves->impedance, current);
        leaving[k] = graph_add(graph, driven, drop);
        arriving[k] = graph_sub(graph, driven, drop);
    }
    for (int k = 0; k < 2; k++) {
        const Expr delayed = model_add_delay(model, leaving[1 - k], waves->delay, true);
        model_add_flow(model, grounded(ports[k].row),
                       graph_sub(graph, filtered(model, &waves->propagation, delayed), arriving[k]));
    }
}

/* (constant + slope d/dt) of half the filtered input */
static Expr immittance(Model *model, const Rational *filter, double constant, double slope, Expr input) {
    Graph *graph = &model->graph;
    const Expr half = graph_scale(graph, 0.5, filtered(model, filter, input));
    return graph_add(graph, graph_scale(graph, constant, half),
                     graph_scale(graph, slope, graph_unary(graph, OP_DDT, half)));
}

static void add_diffusion(Model *model, const LinePort ports[2], const Line *line,
                          const DiffusionModel *diffusion) {
    Graph *graph = &model->graph;
    const Expr leak = immittance(model, &diffusion->shunt, line->g, line->c,
                                 graph_add(graph, ports[0].voltage, ports[1].voltage));
    const Expr drop = immittance(model, &diffusion->series, diffusion->resistance, line->l,
                                 graph_sub(graph, ports[0].current, ports[1].current));
    model_add_flow(model, grounded(ports[0].row),
                   graph_sub(graph, drop, graph_sub(graph, ports[0].voltage, ports[1].voltage)));
    model_add_flow(model, grounded(ports[1].row),
                   graph_sub(graph, leak, graph_add(graph, ports[0].current, ports[1].current)));
}

/* What leaves each port is S11 times what enters it, plus S21 times what enters the other. */
static void add_scattering(Model *model, const LinePort ports[2], const Line *line) {
    Graph *graph = &model->graph;
    LineResponse *responses = ARENA_NEW(&model->arena, LineResponse, 2);
    Expr entering[2];
    for (int k = 0; k < 2; k++) {
        responses[k] = line_response(*line, k);
        const Expr drop = graph_scale(graph, responses[k].line.reference, ports[k].current);
        entering[k] = graph_add(graph, ports[k].voltage, drop);
        model_add_flow(model, grounded(ports[k].row), graph_sub(graph, drop, ports[k].voltage));
    }
    for (int k = 0; k < 2; k++)
        for (int from = 0; from < 2; from++)
            model_add_flow(model, grounded(ports[k].row),
                           model_add_response(model, &responses[from != k].response, entering[from]));
}

/* Lines with the same totals share one fit. */
static const LineFit *find_fit(Part *part, const Line *line, double tolerance) {
    ModelCache *model_cache = part->model_cache;
    const Text key = {(const char *)line, sizeof *line};
    if (table_find(&model_cache->line_keys, key) == ABSENT) {
        const LineFit fit = line_fit(*line, part->model->span, tolerance);
        const int index = VEC_PUSH(model_cache->lines, ARENA_COPY(&model_cache->arena, LineFit, &fit, 1));
        table_put(&model_cache->line_keys, (Text){text_copy(&model_cache->arena, key), key.length}, index);
    }
    return model_cache->lines.items[table_find(&model_cache->line_keys, key)];
}

static void add_equations(Part *part, const LinePort ports[2], const Line *line) {
    if (!part_is_valid(part))
        return;
    if (part->model->is_steady) {
        add_scattering(part->model, ports, line);
        return;
    }
    const double tolerance = fit_tolerance(part->builder->settings->reltol);
    const LineFit *fit = find_fit(part, line, tolerance);
    const Text name = part->arguments.card->head;
    if (fit->error > tolerance && !dense_available())
        arguments_error(&part->arguments, NULL,
                        "a lossy line needs LAPACK, and liblapack.so.3 was not found");
    else if (!fit->passive || !(fit->error <= 100 * tolerance))
        arguments_error(&part->arguments, NULL,
                        "no passive model of %.*s meets the tolerance (the best is off by %.1g); split the "
                        "line, or raise reltol",
                        TEXT_ARG(name), fit->error);
    else if (fit->error > tolerance)
        WARN_AT(part->builder->diagnostics, name.start,
                "the model of %.*s is good to %.1g, short of the %.1g that reltol asks", TEXT_ARG(name),
                fit->error, tolerance);
    if (fit->carries_waves)
        add_waves(part->model, ports, &fit->waves);
    else
        add_diffusion(part->model, ports, line, &fit->diffusion);
}

static bool is_noisy(const Part *part, const Line *line) {
    return part->model->needs_noise && part_thermal_density(part) > 0 &&
           (line->r > 0 || line->skin > 0 || line->g > 0);
}

/* The even and the odd mode send out independent waves. */
static void add_thermal_noise(Part *part, const LinePort ports[2], const Line *line) {
    Model *model = part->model;
    Graph *graph = &model->graph;
    const Line referred = line_response(*line, false).line;
    LineNoise *modes = ARENA_NEW(&model->arena, LineNoise, 2);
    for (int odd = 0; odd < 2; odd++) {
        modes[odd] = line_noise(referred, odd);
        const int source = model_add_helper(model, VARIABLE_HELPER, EXPR_ZERO);
        model_add_noise(model, (NoiseSource){grounded(source),
                                             part_thermal_density(part) * referred.reference, 0, EXPR_ONE});
        const Expr wave = model_add_response(model, &modes[odd].response, graph_variable(graph, source));
        model_add_flow(model, grounded(ports[0].row), wave);
        model_add_flow(model, grounded(ports[1].row), graph_scale(graph, odd ? -1 : 1, wave));
    }
}

void line_add_equations(Part *part, const LinePort ports[2], const Line *line) {
    const Text name = part->arguments.card->head;
    if (is_noisy(part, line))
        WARN_AT(part->builder->diagnostics, name.start, "the thermal noise of the losses of %.*s is left out",
                TEXT_ARG(name));
    add_equations(part, ports, line);
}

static void add_line(Part *part, const Ends *ends, const Line *line) {
    if (part_is_valid(part))
        line_link_ends(part->model, ends->nodes, line);
    add_equations(part, ends->ports, line);
    if (part_is_valid(part) && is_noisy(part, line))
        add_thermal_noise(part, ends->ports, line);
}

void add_lossless_line(Part *part) {
    Arguments *arguments = &part->arguments;
    const Ends ends = read_ends(part);
    const double impedance = arguments_keyed_number(arguments, "z0 zo", NAN);
    const double wavelengths = arguments_keyed_number(arguments, "nl", 0.25),
                 frequency = arguments_keyed_number(arguments, "f", NAN);
    const double delay = arguments_keyed_number(arguments, "td", wavelengths / frequency);
    if (!(impedance > 0) || !(delay >= 0) || isinf(delay))
        arguments_error(arguments, NULL, "%.*s needs a positive z0, and a delay as td or as f and nl",
                        TEXT_ARG(arguments->card->head));
    arguments_keyed(arguments, "rel abs");
    add_line(part, &ends, &(Line){.l = impedance * delay, .c = delay / impedance});
}

void add_lossy_line(Part *part) {
    const Ends ends = read_ends(part);
    Arguments parameters;
    Text type;
    if (!part_open_model(part, arguments_require(&part->arguments, "a model"),
                         text_starts(part->arguments.card->head, "y") ? "txl" : "ltra", &parameters, &type))
        return;
    const double length = arguments_keyed_number(&part->arguments, "len length",
                                                 arguments_keyed_number(&parameters, "len length", NAN));
    Line line = {0};
    const struct {
        const char *key;
        double *total;
    } totals[] = {{"r", &line.r}, {"l", &line.l}, {"rs", &line.skin}, {"g", &line.g}, {"c", &line.c}};
    if (!(length >= 0))
        arguments_error(&parameters, NULL, "a lossy line needs a length len that is not negative");
    for (int k = 0; k < COUNT_OF(totals); k++) {
        *totals[k].total = length * arguments_keyed_number(&parameters, totals[k].key, 0);
        if (*totals[k].total < 0)
            arguments_error(&parameters, arguments_keyed(&parameters, totals[k].key), "%s cannot be negative",
                            totals[k].key);
    }
    /* These tune SPICE's convolution, which is not used. */
    const char *tuning = "rel abs compactrel compactabs nosteplimit steplimit nocontrol lininterp quadinterp "
                         "mixedinterp truncnr truncdontcut";
    arguments_keyed(&parameters, tuning);
    arguments_flag(&parameters, tuning);
    arguments_close(&parameters);
    add_line(part, &ends, &line);
}

/* SPICE approximates this line with n lumps, graded by k and good up to fmax. Here it is distributed. */
void add_rc_line(Part *part) {
    Arguments *arguments = &part->arguments, parameters;
    if (arguments_left(arguments) > 4) {
        arguments_error(arguments, NULL, "%.*s is one of PSpice's digital parts, which are not supported",
                        TEXT_ARG(arguments->card->head));
        return;
    }
    const Pair conductor = part_nodes(part);
    const int common = part_node(part);
    const Ends ends = connect_ends(part, (Pair){conductor.plus, common}, (Pair){conductor.minus, common});
    if (!part_open_model(part, arguments_require(arguments, "a model"), "urc", &parameters, &(Text){0}))
        return;
    const double length = arguments_keyed_number(arguments, "l", NAN);
    const Line line = {.r = length * arguments_keyed_number(&parameters, "rperl", 1000),
                       .c = length * arguments_keyed_number(&parameters, "cperl", 1e-12)};
    if (!(length >= 0 && line.r >= 0 && line.c >= 0))
        arguments_error(arguments, NULL, "an RC line needs a length l, and no negative value");
    arguments_keyed(arguments, "n");
    arguments_keyed(&parameters, "k fmax");
    arguments_close(&parameters);
    add_line(part, &ends, &line);
}
