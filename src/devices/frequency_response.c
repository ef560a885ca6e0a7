#include "devices/frequency_response.h"

#include <math.h>

#include "base/real.h"
#include "memory/transfer_formula.h"
#include "system/memory_terms.h"

/* The band that is fitted, in radians over the length of the run. */
static const double LOWEST = 1e-2, HIGHEST = 1e8;
enum { SAMPLES = 401 };

/* A response that no causal filter comes nearer to than this is refused. */
static const double WORST_FIT = 0.15;

/* A formula's error is relative, down to this part of its peak. A table's straight pieces are causal only
   roughly, so its error is measured by the peak. */
static const double FORMULA_FLOOR = 0.01, TABLE_FLOOR = 1;

static Expr add_response(Part *part, const Response *response, double least_part, Expr input) {
    Model *model = part->model;
    const Text head = part->arguments.card->head;
    const double at_zero = creal(response->at(response, 0));
    if (!isfinite(at_zero))
        arguments_error(&part->arguments, NULL,
                        "the response of %.*s is not finite at DC; add a small constant to s",
                        TEXT_ARG(head));
    if (!part_is_valid(part))
        return EXPR_ZERO;
    if (model->is_steady)
        return model_add_response(model, response, input);
    if (part->builder->stop == 0)
        return graph_scale(&model->graph, at_zero, input);

    Sample samples[SAMPLES];
    double peak = fabs(at_zero);
    for (int k = 0; k < SAMPLES; k++) {
        const double omega = LOWEST * pow(HIGHEST / LOWEST, k / (SAMPLES - 1.0)) / model->span;
        samples[k] = (Sample){omega, response->at(response, CMPLX(0, omega))};
        peak = larger(cabs(samples[k].value), peak);
    }

    for (int k = 0; k < SAMPLES; k++)
        samples[k].weight = 1 / larger(cabs(samples[k].value), least_part * peak);
    const double tolerance = fit_tolerance(part->builder->settings->reltol);
    const Rational fit = peak > 0 && isfinite(peak) ? rational_fit(samples, SAMPLES, at_zero, tolerance)
                                                    : (Rational){.error = peak};
    if (!(fit.error <= WORST_FIT))
        arguments_error(&part->arguments, NULL,
                        "no stable, causal filter has the response of %.*s (the best is off by %.1g), so it "
                        "works only in .ac and .noise",
                        TEXT_ARG(head), fit.error);
    else if (fit.error > 10 * tolerance)
        WARN_AT(part->builder->diagnostics, head.start,
                "the filter that stands for %.*s in time is off by up to %.1g", TEXT_ARG(head), fit.error);
    const Expr own = graph_variable(&model->graph, model_add_helper(model, VARIABLE_HELPER, input));
    return graph_variable(&model->graph,
                          model_add_helper(model, VARIABLE_HELPER, model_add_filter(model, &fit, own, true)));
}

Expr filter_by_formula(Part *part, Expr input, const Field *formula) {
    Model *model = part->model;
    Graph *graph = &model->graph;
    const int s = part->builder->placeholder;
    Scope inner = scope_inside(part->scope);
    scope_bind_value(&inner, text_of("s"), graph, graph_variable(graph, s));
    Expr transfer = formula ? lower_field(&part->builder->lowering, &inner, formula) : EXPR_ONE;
    scope_free(&inner);
    /* LTspice's settings for its inverse transform. */
    arguments_keyed(&part->arguments, "window nfft mtol cache");
    const double delay = transfer_split_delay(graph, &transfer, s);
    const Response *response = transfer_response(&model->arena, graph, transfer, s);
    if (!response || delay < 0)
        arguments_error(&part->arguments, formula,
                        "this must be a function of s and of parameters alone, with no negative delay");
    if (!part_is_valid(part))
        return EXPR_ZERO;
    input = delay > 0 ? model_add_delay(model, input, delay, false) : input;
    TransferFunction rational = {0};
    const Expr output =
        transfer_as_rational(graph, transfer, &rational)
            ? model_add_transfer_function(model, &rational, input, rational.denominator.items[0] != 0)
            : add_response(part, response, FORMULA_FLOOR, input);
    VEC_FREE(rational.numerator);
    VEC_FREE(rational.denominator);
    return output;
}

typedef struct TablePoint {
    double frequency;
    double complex logarithm; /* of the response */
} TablePoint;

typedef struct TableResponse {
    Response response;
    TablePoint *points;
    int count;
} TableResponse;

/* Decibels and phase are straight against the logarithm of the frequency, and constant beyond the table. */
static double complex table_at(const Response *self, double complex s) {
    const TableResponse *table = (const TableResponse *)self;
    const double frequency = cimag(s) / (2 * PI);
    const TablePoint *above = table->points;
    while (above < table->points + table->count - 1 && above->frequency < frequency)
        above++;
    if (above == table->points || above->frequency <= frequency)
        return cexp(above->logarithm);
    const TablePoint *below = above - 1;
    const double part = below->frequency > 0
                            ? log(frequency / below->frequency) / log(above->frequency / below->frequency)
                            : frequency / above->frequency;
    return cexp(below->logarithm + part * (above->logarithm - below->logarithm));
}

Expr filter_by_table(Part *part, Expr input) {
    Arguments *arguments = &part->arguments;
    Model *model = part->model;
    const bool is_cartesian = arguments_flag(arguments, "r_i"), is_plain = arguments_flag(arguments, "mag"),
               in_radians = arguments_flag(arguments, "rad");
    arguments_flag(arguments, "db deg");
    const double delay = arguments_keyed_number(arguments, "delay", 0);
    TableResponse *table = ARENA_NEW(&model->arena, TableResponse, 1);
    *table = (TableResponse){{table_at}, ARENA_NEW(&model->arena, TablePoint, arguments_left(arguments) + 1)};
    do {
        const double frequency = arguments_number(arguments, "a frequency"),
                     first = arguments_number(arguments, "a magnitude"),
                     second = arguments_number(arguments, "a phase");
        const double size = is_cartesian ? hypot(first, second) : is_plain ? first : pow(10, first / 20);
        double angle = is_cartesian ? atan2(second, first) : in_radians ? second : second * PI / 180;
        if (is_cartesian && table->count)
            angle -= 2 * PI * round((angle - cimag(table->points[table->count - 1].logarithm)) / (2 * PI));
        if (frequency < 0 || (table->count && frequency <= table->points[table->count - 1].frequency))
            arguments_error(arguments, NULL, "the frequencies of FREQ must rise");
        table->points[table->count++] = (TablePoint){frequency, CMPLX(log(larger(size, 1e-100)), angle)};
    } while (arguments_peek(arguments) && part_is_valid(part));
    /* PSpice's DELAY is a further one, by which a table is made causal. */
    if (delay != 0)
        arguments_error(arguments, arguments_keyed(arguments, "delay"),
                        "DELAY is not supported; put it into the phases");
    return add_response(part, &table->response, TABLE_FLOOR, input);
}
