#include "analysis/periodic_sources.h"

#include "base/real.h"

/* Periods that agree to the first part are meant to be the same, and to the second they are. */
static const double ROUNDED = 1e-3, SAME = 1e-6;

static bool repeats(const Source *source) {
    if (source->shape == SOURCE_SINE)
        return isinf(source->sine.duration) && source->sine.damping == 0;
    return source->shape == SOURCE_POLYLINE && isinf(source->polyline.cycles);
}

static double final_value(const Source *source) {
    if (source->shape == SOURCE_POLYLINE)
        return source->polyline.vertices[source->polyline.count - 1].value;
    if (source->shape == SOURCE_SINE && isinf(source->sine.duration))
        return source->sine.offset;
    return source_curve(source,
                        source->shape == SOURCE_SINE ? source->sine.delay + source->sine.duration : 1e30);
}

/* A modulated sine has two. The second is 0 otherwise, as the first is for no wave at all. */
static void find_periods(const Source *source, double periods[2]) {
    const Sine *sine = &source->sine;
    const bool is_sine = source->shape == SOURCE_SINE;
    periods[0] = !is_sine                                   ? source->polyline.period
                 : sine->amplitude != 0 || sine->swell != 0 ? 2 * PI / fabs(sine->omega)
                                                            : 0;
    periods[1] = is_sine && periods[0] > 0 && (sine->depth != 0 || sine->swell != 0)
                     ? 2 * PI / fabs(sine->modulation)
                     : 0;
}

static double misfit(double period, double own) {
    return own > 0 ? fabs(period / (own * larger(round(period / own), 1)) - 1) : 0;
}

/* A whole number of periods earlier, so that its delay is over. */
static void advance(Source *source, double period, Arena *arena) {
    if (source->shape == SOURCE_SINE) {
        source->sine.delay -= period * larger(ceil(source->sine.delay / period), 0);
        return;
    }
    Polyline *line = &source->polyline;
    Vertex *vertices = ARENA_COPY(arena, Vertex, line->vertices, line->count);
    const double shift = period * larger(ceil(vertices[line->loop].time / period), 0);
    for (int k = 0; k < line->count; k++)
        vertices[k].time -= shift;
    line->vertices = vertices;
}

static void settle(Source *source, Model *model, const Element *element, Diagnostics *diagnostics) {
    const Vertex last = {0, final_value(source)};
    if (source->shape == SOURCE_SINE && source->sine.damping < 0 && isinf(source->sine.duration))
        ERROR_AT(diagnostics, element->place, "%s grows for ever, so there is no steady state",
                 element->name);
    NOTE_AT(diagnostics, element->place, "%s does not repeat, so the steady state has its final value, %g",
            element->name, last.value);
    *source = (Source){SOURCE_POLYLINE, source->variable,
                       .polyline = {ARENA_COPY(&model->arena, Vertex, &last, 1), .count = 1, .cycles = 1}};
}

static double period_of_sources(const Model *model, double asked) {
    double longest = 0, periods[2];
    EACH (source, model->sources)
        if (repeats(source)) {
            find_periods(source, periods);
            longest = larger(longest, larger(periods[0], periods[1]));
        }
    return longest > 0 && misfit(asked, longest) < ROUNDED ? longest * round(asked / longest) : asked;
}

void periodic_sources_prepare(Model *model, Analysis *analysis, Diagnostics *diagnostics) {
    const bool is_driven = analysis->oscillating_node == GROUND;
    const double period = period_of_sources(model, 1 / analysis->frequency);
    if (is_driven && fabs(period * analysis->frequency - 1) > SAME)
        NOTE_AT(diagnostics, analysis->place,
                "the frequency is taken as %.9g, which is what the sources have", 1 / period);
    analysis->frequency = is_driven ? 1 / period : analysis->frequency;
    if (model_reads_time(model))
        NOTE_AT(diagnostics, analysis->place,
                "formulas of the time are taken to repeat from time 0 on; only two periods of them are read");
    EACH (source, model->sources) {
        if (source_is_constant(source))
            continue;
        const Element *element = &model->elements.items[model_variable(model, source->variable)->element];
        if (!repeats(source)) {
            settle(source, model, element, diagnostics);
            continue;
        }
        double periods[2];
        find_periods(source, periods);
        const int worse = misfit(period, periods[1]) > misfit(period, periods[0]);
        if (!is_driven && periods[0] > 0)
            ERROR_AT(diagnostics, element->place,
                     "%s drives the circuit, so it is no free oscillator; leave out osc=", element->name);
        else if (misfit(period, periods[worse]) > ROUNDED)
            ERROR_AT(diagnostics, element->place, "the frequency of %s, %g, is no multiple of the %g of .pss",
                     element->name, 1 / periods[worse], 1 / period);
        else if (misfit(period, periods[worse]) > SAME)
            WARN_AT(diagnostics, element->place,
                    "the frequency of %s, %.9g, is not quite a multiple of the %.9g of .pss; it starts "
                    "afresh in each period, so any beat is lost",
                    element->name, 1 / periods[worse], 1 / period);
        advance(source, period, &model->arena);
    }
}
