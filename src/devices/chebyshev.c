/* PSpice's CHEBYSHEV source: the filter of the first kind, and of the lowest order, that meets a mask. Its
   ripple lies below 0 dB. */
#include <math.h>

#include "base/real.h"
#include "devices/frequency_response.h"
#include "memory/transfer_formula.h"
#include "system/memory_terms.h"

enum { MAX_ORDER = 100 };

/* The low-pass prototype, whose passband ends at 1, takes above/below in the place of s. */
typedef struct Transformation {
    Expr above, below;
    double selectivity; /* where the prototype's stopband begins */
} Transformation;

static int read_edges(Arguments *arguments, int count, double *edges) {
    for (int k = 0; k < count; k++) {
        const double edge = 2 * PI * arguments_number(arguments, "the edges of the bands");
        int at = k;
        for (; at && edges[at - 1] > edge; at--)
            edges[at] = edges[at - 1];
        edges[at] = edge;
    }
    return count;
}

static Transformation read_transformation(Part *part) {
    Arguments *arguments = &part->arguments;
    Graph *graph = &part->model->graph;
    const Field *type = arguments_peek(arguments);
    if (!arguments_accept(arguments, "lp hp bp br")) {
        arguments_error(arguments, type, "expected LP, HP, BP or BR");
        return (Transformation){0};
    }
    const Expr s = graph_variable(graph, part->builder->placeholder);
    double w[4];
    if (read_edges(arguments, text_starts(type->text, "b") ? 4 : 2, w) == 2)
        return text_is(type->text, "lp")
                   ? (Transformation){graph_scale(graph, 1 / w[0], s), EXPR_ONE, w[1] / w[0]}
                   : (Transformation){EXPR_ONE, graph_scale(graph, 1 / w[1], s), w[1] / w[0]};
    const bool passes = text_is(type->text, "bp");
    const double low = w[passes], high = w[3 - passes], stops[] = {w[!passes], w[3 - !passes]};
    const Expr resonance =
                   graph_add(graph, EXPR_ONE, graph_scale(graph, 1 / (low * high), graph_mul(graph, s, s))),
               damping = graph_scale(graph, (high - low) / (low * high), s);
    double selectivity = INFINITY;
    for (int k = 0; k < COUNT_OF(stops); k++) {
        const double detuning = fabs(stops[k] - low * high / stops[k]) / (high - low);
        selectivity = smaller(selectivity, passes ? detuning : 1 / detuning);
    }
    return (Transformation){passes ? resonance : damping, passes ? damping : resonance, selectivity};
}

/* A real pole of the prototype, or a pair, with a gain of 1 in the middle of the passband. */
static Expr add_section(Part *part, Transformation map, double complex pole, bool is_pair, Expr input) {
    Graph *graph = &part->model->graph;
    const Expr x = graph_scale(graph, 1 / cabs(pole), map.above), y = map.below;
    const Expr numerator = is_pair ? graph_mul(graph, y, y) : y,
               rest = is_pair ? graph_mul(graph, x,
                                          graph_sub(graph, x, graph_scale(graph, 2 * cos(carg(pole)), y)))
                              : x;
    TransferFunction section = {0};
    const Expr output =
        transfer_as_rational(graph, graph_div(graph, numerator, graph_add(graph, numerator, rest)), &section)
            ? model_add_transfer_function(part->model, &section, input, true)
            : input;
    VEC_FREE(section.numerator);
    VEC_FREE(section.denominator);
    return output;
}

Expr filter_by_chebyshev_mask(Part *part, Expr input) {
    Arguments *arguments = &part->arguments;
    const Transformation map = read_transformation(part);
    const double first = arguments_number(arguments, "the ripple in decibels"),
                 second = arguments_number(arguments, "the attenuation in decibels");
    const double ripple = sqrt(pow(10, smaller(first, second) / 10) - 1),
                 rejection = sqrt(pow(10, larger(first, second) / 10) - 1);
    const double needed = ceil(acosh(rejection / ripple) / acosh(map.selectivity));
    if (!(needed >= 1 && needed <= MAX_ORDER))
        arguments_error(arguments, NULL, "no Chebyshev filter of an order from 1 to %d meets this mask",
                        MAX_ORDER);
    if (!part_is_valid(part))
        return EXPR_ZERO;
    const int order = (int)needed;
    const double spread = asinh(1 / ripple) / order;
    Expr output = graph_scale(&part->model->graph, order % 2 ? 1 : 1 / hypot(1, ripple), input);
    for (int k = 1; k <= order; k += 2) {
        const double angle = PI * k / (2 * order);
        output = add_section(part, map, CMPLX(-sinh(spread) * sin(angle), cosh(spread) * cos(angle)),
                             k < order, output);
    }
    return output;
}
