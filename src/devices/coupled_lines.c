/* Coupled lines (P). Each mode is a single line. What of the losses couples the modes is lumped at even
   intervals, which is the midpoint rule, and passive. */
#include "devices/devices.h"
#include "devices/lines.h"
#include "memory/line_modes.h"
#include "system/expression.h"
#include "system/memory_terms.h"

enum { MAX_CONDUCTORS = 64, MAX_LUMPS = 48, STEADY_LUMPS = 256 };
/* The steps that the lumps leave on a sharp edge, in units of reltol. */
static const double ALLOWED_RIPPLE = 10;

typedef struct Bundle {
    Part *part;
    int count;
    Pair ends[MAX_CONDUCTORS][2];
    LineModes modes;
    int lumps;
} Bundle;

static Dense read_matrix(Arena *arena, Arguments *parameters, const char *key, int size, double length) {
    const Dense matrix = line_matrix_create(arena, size);
    const Field *first = arguments_keyed(parameters, key);
    int given = 0, row = 0, column = 0;
    for (const Field *field = first; field; field = arguments_continuation(parameters, field), given++) {
        if (row == size)
            continue;
        *dense_at(matrix, row, column) = *dense_at(matrix, column, row) =
            length * lower_number(parameters->lowering, parameters->scope, field);
        column = column + 1 < size ? column + 1 : ++row;
    }
    if (first && given != size * (size + 1) / 2)
        arguments_error(parameters, first,
                        "%s has %d values, and the upper triangle for %d conductors has %d", key, given, size,
                        size * (size + 1) / 2);
    else if (arguments_are_valid(parameters) && !line_matrix_is_passive(matrix, *key == 'c'))
        arguments_error(parameters, first, "the matrix %s must be positive %s, or the line is not passive%s",
                        key, *key == 'c' ? "definite" : "semidefinite",
                        strchr("cg", *key) ? "; its diagonal holds each conductor's total" : "");
    return matrix;
}

static bool read_bundle(Bundle *bundle, Arena *arena, Dense matrices[LINE_MATRICES]) {
    Part *part = bundle->part;
    const int fields = arguments_left(&part->arguments);
    bundle->count = (fields - 3) / 2;
    if (fields % 2 == 0 || bundle->count < 1 || bundle->count > MAX_CONDUCTORS) {
        arguments_error(&part->arguments, NULL,
                        "coupled lines need from 1 to %d nodes and a return at each end, and then a model",
                        MAX_CONDUCTORS);
        return false;
    }
    for (int end = 0; end < 2; end++) {
        for (int k = 0; k < bundle->count; k++)
            bundle->ends[k][end].plus = part_node(part);
        for (int k = 0, common = part_node(part); k < bundle->count; k++)
            bundle->ends[k][end].minus = common;
    }
    Arguments parameters;
    Text type;
    if (!part_open_model(part, arguments_require(&part->arguments, "a model"), "cpl", &parameters, &type))
        return false;
    const double length = arguments_keyed_number(&part->arguments, "len length",
                                                 arguments_keyed_number(&parameters, "len length", NAN));
    if (!(length > 0))
        arguments_error(&parameters, NULL, "coupled lines need a positive length");
    else if (!dense_available())
        arguments_error(&parameters, NULL, "coupled lines need LAPACK, and liblapack.so.3 was not found");
    static const char *const keys[LINE_MATRICES] = {"r", "rs", "g", "l", "c"};
    for (int k = 0; k < LINE_MATRICES; k++)
        matrices[k] = read_matrix(arena, &parameters, keys[k], bundle->count, length);
    return arguments_close(&parameters) && part_is_valid(part);
}

static int count_lumps(const Bundle *bundle) {
    const Part *part = bundle->part;
    const double reflection = bundle->modes.reflection;
    if (!(reflection > 0))
        return 0;
    if (part->model->is_steady)
        return STEADY_LUMPS;
    const double wanted = ceil(reflection / (2 * ALLOWED_RIPPLE * part->builder->settings->reltol));
    if (wanted > MAX_LUMPS)
        WARN_AT(
            part->builder->diagnostics, part->arguments.card->head.start,
            "the losses that couple the modes of %.*s are lumped at %d points, so an edge that is shorter "
            "than the delay between two may be off by %.1g of its height; split the line to do better",
            TEXT_ARG(part->arguments.card->head), MAX_LUMPS, smaller(reflection / (2 * MAX_LUMPS), 1));
    return (int)smaller(wanted, MAX_LUMPS);
}

static void connect_end(const Bundle *bundle, int end, LinePort *ports) {
    Model *model = bundle->part->model;
    Graph *graph = &model->graph;
    Expr first_current = graph_constant(graph, 0);
    for (int mode = 0; mode < bundle->count; mode++) {
        LinePort *port = &ports[mode];
        *port = line_port_create(model, graph_constant(graph, 0));
        const double *shares = dense_at(bundle->modes.basis, 0, mode);
        for (int k = 0; k < bundle->count; k++) {
            port->voltage =
                graph_add(graph, port->voltage,
                          graph_scale(graph, shares[k], model_difference(model, bundle->ends[k][end])));
            model_add_term(model, bundle->ends[k][end], grounded(port->row), shares[k], 0);
        }
        first_current = graph_add(graph, first_current, graph_scale(graph, shares[0], port->current));
    }
    if (end == 0) {
        part_note_current(bundle->part, bundle->ends[0][0], first_current);
        line_port_note_power(bundle->part, model_difference(model, bundle->ends[0][0]),
                             graph_scale(graph, -1, first_current));
    }
    for (int mode = 0; mode < bundle->count; mode++)
        line_port_note_power(bundle->part, ports[mode].voltage, ports[mode].current);
}

static double complex skin_impedance(const Response *self, double complex s) {
    (void)self;
    return csqrt(s / PI);
}

/* sqrt(s) is the integral of sqrt(x) s / (s + x) / pi over ln x. By the trapezoid rule that is a passive
   network, which reaches from far slower than the run to far faster than the line. */
static Expr skin_drop(const Bundle *bundle, const Line *line, Expr current) {
    static const Response exact = {skin_impedance};
    static const double SPACING = 1.4;
    Model *model = bundle->part->model;
    if (model->is_steady)
        return model_add_response(model, &exact, current);
    const double fastest = 1e4 * bundle->lumps / larger(sqrt(line->l * line->c), 1e-9 * model->span);
    Rational filter = {0};
    for (double rate = 1e-3 / model->span; rate < fastest && filter.count < MAX_POLES; rate *= exp(SPACING)) {
        const double resistance = SPACING * sqrt(rate / PI) / PI;
        filter.direct += resistance;
        filter.poles[filter.count++] = (Pole){-rate, -resistance * rate};
    }
    return model_add_filter(model, &filter, current, true);
}

/* A mode's row of one lump of a loss, times a vector. */
static Expr lumped(const Bundle *bundle, LineMatrix loss, int mode, const Expr *vector, double share) {
    Graph *graph = &bundle->part->model->graph;
    const Dense matrix = bundle->modes.coupling[loss];
    Expr sum = graph_constant(graph, 0);
    for (int k = 0; matrix.values && k < bundle->count; k++)
        sum = graph_add(graph, sum,
                        graph_scale(graph, share * *dense_at(matrix, mode, k) / bundle->lumps, vector[k]));
    return sum;
}

/* A pi network, between the new ports of the sections to its left and to its right. */
static void add_lump(const Bundle *bundle, LinePort *left, LinePort *right) {
    Model *model = bundle->part->model;
    Graph *graph = &model->graph;
    int rows[2][MAX_CONDUCTORS];
    Expr voltages[2][MAX_CONDUCTORS], through[MAX_CONDUCTORS], skin[MAX_CONDUCTORS];
    for (int mode = 0; mode < bundle->count; mode++)
        for (int side = 0; side < 2; side++) {
            rows[side][mode] = model_add_variable(model, VARIABLE_HELPER);
            voltages[side][mode] = graph_variable(graph, rows[side][mode]);
            (side ? right : left)[mode] = line_port_create(model, voltages[side][mode]);
        }
    for (int mode = 0; mode < bundle->count; mode++) {
        through[mode] = graph_add(graph, right[mode].current, lumped(bundle, LINE_G, mode, voltages[1], 0.5));
        if (bundle->modes.coupling[LINE_SKIN].values)
            skin[mode] = skin_drop(bundle, &bundle->modes.lines[mode], through[mode]);
    }
    for (int mode = 0; mode < bundle->count; mode++) {
        const Expr drop = graph_add(graph, lumped(bundle, LINE_R, mode, through, 1),
                                    lumped(bundle, LINE_SKIN, mode, skin, 1));
        const Expr leak = lumped(bundle, LINE_G, mode, voltages[0], 0.5);
        model_add_flow(model, grounded(rows[0][mode]),
                       graph_sub(graph, voltages[0][mode], graph_add(graph, voltages[1][mode], drop)));
        model_add_flow(model, grounded(rows[1][mode]),
                       graph_add(graph, left[mode].current, graph_add(graph, leak, through[mode])));
    }
}

static void add_sections(const Bundle *bundle) {
    LinePort near[MAX_CONDUCTORS], far[MAX_CONDUCTORS], next[MAX_CONDUCTORS];
    connect_end(bundle, 0, next);
    for (int section = 0; section <= bundle->lumps; section++) {
        memcpy(near, next, (size_t)bundle->count * sizeof *near);
        if (section < bundle->lumps)
            add_lump(bundle, far, next);
        else
            connect_end(bundle, 1, far);
        const double part = !bundle->lumps ? 1 : (section % bundle->lumps ? 1.0 : 0.5) / bundle->lumps;
        for (int mode = 0; mode < bundle->count; mode++) {
            const Line *whole = &bundle->modes.lines[mode];
            line_add_equations(bundle->part, (LinePort[]){near[mode], far[mode]},
                               &(Line){part * whole->r, part * whole->l, part * whole->skin, part * whole->g,
                                       part * whole->c});
        }
    }
}

static void link_conductors(const Bundle *bundle, Dense leakage) {
    Model *model = bundle->part->model;
    for (int k = 0; k < bundle->count; k++) {
        double to_return = 0;
        for (int other = 0; other < bundle->count; other++) {
            to_return += *dense_at(leakage, k, other);
            if (other < k && *dense_at(leakage, k, other) != 0)
                model_add_link(model, LINK_CONDUCTOR,
                               (Pair){bundle->ends[k][0].plus, bundle->ends[other][0].plus}, GROUND);
        }
        line_link_ends(model, bundle->ends[k], &(Line){.g = to_return, .c = 1});
    }
}

void add_coupled_lines(Part *part) {
    Arena arena = {0};
    Bundle bundle = {part};
    Dense matrices[LINE_MATRICES];
    if (read_bundle(&bundle, &arena, matrices)) {
        bundle.modes = line_modes(&arena, matrices, fit_tolerance(part->builder->settings->reltol));
        bundle.lumps = count_lumps(&bundle);
        link_conductors(&bundle, matrices[LINE_G]);
        add_sections(&bundle);
    }
    arena_free(&arena);
}
