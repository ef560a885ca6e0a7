#include "devices/waveform.h"

#include "base/real.h"

enum { MAX_VALUES = 8 };
static const double DEGREE = PI / 180;

/* The values in a source's parentheses; those left out are NaN. */
typedef struct Values {
    double at[MAX_VALUES];
    const Field *fields[MAX_VALUES];
} Values;

bool at_source_value(Arguments *arguments) {
    static const char *const KEYWORDS = "ac dc tran acphase distof1 distof2 pulse sin sine sffm exp pwl am "
                                        "trnoise trrandom repeat endrepeat";
    if (!arguments_at_value(arguments))
        return false;
    const Argument *next = &arguments->all.items[arguments->next];
    /* In "ac ac" the second is the parameter. */
    return next->is_enclosed || !text_among(next->field.text, KEYWORDS) ||
           (!next[-1].is_enclosed && text_equal(next[-1].field.text, next->field.text));
}

static Values read_values(Part *part, int least, int most) {
    Values values = {0};
    for (int k = 0; k < MAX_VALUES; k++) {
        const bool present = k < least || (k < most && at_source_value(&part->arguments));
        values.fields[k] = present ? arguments_peek(&part->arguments) : NULL;
        values.at[k] = present ? arguments_number(&part->arguments, "more values") : (double)NAN;
    }
    return values;
}

static double nonzero_or(double value, double otherwise) {
    return isnan(value) || value == 0 ? otherwise : value;
}

static void refuse_negative(Part *part, const Values *values, int first, int end) {
    for (int k = first; k < end; k++)
        if (values->at[k] < 0)
            arguments_error(&part->arguments, values->fields[k], "this cannot be negative");
}

Source constant_source(Part *part, double value) {
    const Vertex vertex = {0, value};
    return (Source){
        .shape = SOURCE_POLYLINE,
        .polyline = {ARENA_COPY(&part->model->arena, Vertex, &vertex, 1), .count = 1, .cycles = 1}};
}

/* As in SPICE, an edge of no length takes TSTEP; with no TSTEP it is a true jump. */
static Source read_pulse(Part *part) {
    const Values values = read_values(part, 2, 8);
    refuse_negative(part, &values, 3, 8);
    const double *v = values.at, row_step = part->builder->row_step;
    const double delay = given_or(v[2], 0), top = delay + nonzero_or(v[3], row_step),
                 drop = top + given_or(v[5], INFINITY);
    const Vertex vertices[] = {
        {delay, v[0]}, {top, v[1]}, {drop, v[1]}, {drop + nonzero_or(v[4], row_step), v[0]}};
    const double period = nonzero_or(v[6], INFINITY);
    if (v[5] > period && period < part->builder->stop)
        WARN_AT(part->builder->diagnostics, values.fields[5]->text.start,
                "this width is longer than the period, so the pulse never falls");
    const Polyline line = {.vertices = ARENA_COPY(&part->model->arena, Vertex, vertices, COUNT_OF(vertices)),
                           .count = isinf(drop) ? 2 : 4,
                           .period = period,
                           .cycles = isinf(period) ? 1 : ceil(nonzero_or(v[7], INFINITY))};
    return (Source){.shape = SOURCE_POLYLINE, .polyline = line};
}

static Source read_sine(Part *part) {
    const Values values = read_values(part, 2, 7);
    const double *v = values.at, frequency = nonzero_or(v[2], 1 / part->model->span);
    refuse_negative(part, &values, 6, 7);
    warn_of_milli(part->builder->diagnostics, values.fields[2], "hertz");
    const Sine sine = {.offset = v[0],
                       .amplitude = v[1],
                       .omega = 2 * PI * frequency,
                       .delay = given_or(v[3], 0),
                       .damping = given_or(v[4], 0),
                       .phase = given_or(v[5], 0) * DEGREE,
                       .duration = nonzero_or(v[6], INFINITY) / fabs(frequency)};
    return (Source){.shape = SOURCE_SINE, .sine = sine};
}

/* With eight values it is ngspice's newer form: a delay, the signal's phase, and then the carrier's. */
static Source read_modulated(Part *part) {
    const Values values = read_values(part, 2, 8);
    const double *v = values.at, slowest = 1 / part->model->span;
    const bool has_delay = !isnan(v[7]);
    if (!has_delay && v[5] > 0 && v[5] < smaller(part->model->span, 1))
        WARN_AT(part->builder->diagnostics, part->arguments.card->head.start,
                "the sixth value of SFFM is read as the carrier's phase; to make it a delay, give all eight");
    const Sine sine = {.offset = v[0],
                       .amplitude = v[1],
                       .omega = 2 * PI * nonzero_or(v[2], slowest),
                       .depth = given_or(v[3], 0),
                       .modulation = 2 * PI * nonzero_or(v[4], slowest),
                       .phase = given_or(v[has_delay ? 7 : 5], 0) * DEGREE,
                       .modulation_phase = given_or(v[6], 0) * DEGREE,
                       .delay = has_delay ? v[5] : 0,
                       .duration = INFINITY};
    return (Source){.shape = SOURCE_SINE, .sine = sine};
}

/* AM(VA VO MF FC TD) is VA (VO + sin) sin. ngspice now has AM(VO VMO VMA MF FC TD PHASEM PHASEC), which is
   VO + (VMO + VMA sin) sin. The carrier has the higher frequency, and that tells them apart. */
static Source read_amplitude_modulated(Part *part) {
    const Values values = read_values(part, 4, 8);
    const double *v = values.at;
    Sine sine = {0,
                 v[0] * v[1],
                 2 * PI * v[3],
                 given_or(v[5], 0) * DEGREE,
                 .delay = given_or(v[4], 0),
                 .duration = INFINITY,
                 .swell = v[0],
                 .modulation = 2 * PI * v[2],
                 .modulation_phase = given_or(v[5], 0) * DEGREE};
    if (v[4] > v[3])
        sine = (Sine){v[0],
                      v[1],
                      2 * PI * v[4],
                      given_or(v[7], 0) * DEGREE,
                      .delay = given_or(v[5], 0),
                      .duration = INFINITY,
                      .swell = v[2],
                      .modulation = 2 * PI * v[3],
                      .modulation_phase = given_or(v[6], 0) * DEGREE};
    return (Source){SOURCE_SINE, .sine = sine};
}

static Source read_noise(Part *part, double offset) {
    const Values values = read_values(part, 2, 7);
    const double *v = values.at;
    refuse_negative(part, &values, 1, 3);
    if (given_or(v[4], 0) != 0)
        arguments_error(&part->arguments, values.fields[4], "random telegraph noise is not supported");
    return noise_source(part, (NoiseSpectrum){v[0], v[1], given_or(v[2], 0),
                                              given_or(v[2], 0) != 0 ? given_or(v[3], 0) : 0, offset});
}

static Source read_random(Part *part) {
    const Values values = read_values(part, 2, 5);
    const double *v = values.at;
    refuse_negative(part, &values, 0, 3);
    return random_steps(part, (RandomSteps){(StepDistribution)clamp(v[0], 0, STEPS_POISSON + 1), v[1],
                                            given_or(v[2], 0), given_or(v[3], 1), given_or(v[4], 0)});
}

static Source read_exponential(Part *part) {
    const Values values = read_values(part, 2, 6);
    refuse_negative(part, &values, 3, 6);
    const double *v = values.at, default_time = nonzero_or(part->builder->row_step, part->model->span / 1000),
                 start = given_or(v[2], 0);
    const Exponential shape = {v[0],
                               v[1],
                               start,
                               nonzero_or(v[3], default_time),
                               nonzero_or(v[4], start + default_time),
                               nonzero_or(v[5], default_time)};
    if (shape.fall_start < start)
        arguments_error(&part->arguments, values.fields[4], "the fall cannot begin before the rise");
    return (Source){.shape = SOURCE_EXPONENTIAL, .exponential = shape};
}

typedef struct Shape {
    const char *names;
    Source (*read)(Part *part);
} Shape;

static const Shape shapes[] = {{"pulse", read_pulse},    {"sin sine", read_sine},
                               {"sffm", read_modulated}, {"exp", read_exponential},
                               {"pwl", read_pwl},        {"am", read_amplitude_modulated},
                               {"trrandom", read_random}};

static const Shape *accept_shape(Arguments *arguments) {
    for (int s = 0; s < COUNT_OF(shapes); s++)
        if (arguments_accept(arguments, shapes[s].names))
            return &shapes[s];
    return NULL;
}

static bool has_commas_in_first_pair(const Arguments *arguments, int first) {
    for (int at = first; at + 3 < arguments->all.count; at++) {
        const Argument *word = &arguments->all.items[at];
        if (text_is(word->field.text, "pwl"))
            return memchr(word[1].field.text.start, ',',
                          (size_t)larger_int((int)(word[3].field.text.start - word[1].field.text.start), 0));
    }
    return false;
}

/* PSpice keeps a waveform on a .stimulus card, under a name. */
static void append_stimulus(Part *part) {
    Arguments *arguments = &part->arguments;
    const Field *name = arguments_keyed(arguments, "stimulus");
    if (!name)
        return;
    EACH (card, part->builder->deck->top.cards)
        if (text_is((*card)->head, ".stimulus") && (*card)->fields &&
            text_equal((*card)->fields->text, name->text)) {
            Arguments stimulus = arguments_open(*card, arguments->lowering, arguments->scope);
            for (int k = 1; k < stimulus.all.count; k++)
                VEC_PUSH(arguments->all, stimulus.all.items[k]);
            VEC_FREE(stimulus.all);
            return;
        }
    arguments_error(arguments, name, "there is no .stimulus '%.*s'", TEXT_ARG(name->text));
}

/* What has a key comes from alter, if the card gives the same without one, and so wins. */
Source read_waveform(Part *part, double complex *phasor) {
    Arguments *arguments = &part->arguments;
    const int own_fields = arguments->all.count;
    append_stimulus(part);
    const Field *phase = arguments_continuation(arguments, arguments_keyed(arguments, "ac"));
    double level = NAN, magnitude = 0,
           degrees = phase ? lower_number(arguments->lowering, arguments->scope, phase) : 0;
    Source source = {0};
    bool shaped = false;
    const int first = arguments->next;
    for (const Field *field = NULL; (field = arguments_peek(arguments)) && part_is_valid(part);) {
        const Shape *shape = shaped ? NULL : accept_shape(arguments);
        if (shape || (!shaped && arguments_accept(arguments, "trnoise"))) {
            source = shape ? shape->read(part)
                           : read_noise(part, arguments_keyed_number(arguments, "dc", given_or(level, 0)));
            shaped = true;
        } else if (arguments_accept(arguments, "ac")) {
            const Values values = read_values(part, 0, 2);
            magnitude = given_or(values.at[0], 1);
            degrees = given_or(values.at[1], 0);
        } else if (arguments_accept(arguments, "acphase")) {
            degrees = arguments_number(arguments, "a phase");
        } else if (arguments_accept(arguments, "distof1 distof2")) {
            read_values(part, 0, 2);
        } else if (field->kind == FIELD_WORD && text_among(field->text, "pat external")) {
            arguments_error(arguments, field, "the %.*s source is not supported", TEXT_ARG(field->text));
        } else if (arguments_accept(arguments, "dc tran")) {
            if (isnan(level) && at_source_value(arguments))
                level = arguments_number(arguments, "a value");
        } else {
            if (!isnan(level) || (shaped && !arguments_at_value(arguments)))
                break;
            level = arguments_number(arguments, "a value");
        }
    }
    level = arguments_keyed_number(arguments, "dc", level);
    /* Commas often join the pairs of a PWL. */
    if (arguments->all.count == own_fields && !has_commas_in_first_pair(arguments, first))
        arguments_warn_of_decimal_comma(arguments, first + 1);
    Builder *builder = part->builder;
    const bool may_be_ac_only = !shaped && builder->ac_only_source == NO_ELEMENT;
    degrees = arguments_keyed_number(arguments, "acphase", degrees);
    if (may_be_ac_only || builder->has_phasors)
        magnitude = arguments_keyed_number(arguments, "ac", magnitude);
    if (may_be_ac_only && magnitude != 0)
        builder->ac_only_source = builder->model->element;
    if (builder->has_phasors)
        *phasor = magnitude * CMPLX(cos(degrees * DEGREE), sin(degrees * DEGREE));
    return shaped && (builder->stop > 0 || isnan(level)) ? source : constant_source(part, given_or(level, 0));
}
