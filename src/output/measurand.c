#include "output/measurand.h"

#include "base/real.h"
#include "memory/features.h"

/* The degree of what is no polynomial. Gauss's rule is exact, or nearly, for a product of two signals. */
enum { HIGH_DEGREE = 8, GAUSS_DEGREE = 2 };
enum { MAX_CUTS = 1 << 20, MAX_BISECTIONS = 30 };

/* As a part of a piece. */
static const double INSET = 1e-9;

/* As parts of the area: the error allowed in a panel, and that which is warned of in the whole. */
static const double PANEL_TOLERANCE = 1e-9, WARNED_ERROR = 1e-4;

static int degree_of_node(const Model *model, Node node, const int *degrees) {
    int highest = 0;
    for (int i = 0; i < op_arity(node.op); i++)
        highest = larger_int(highest, degrees[node.operands[i]]);
    switch (node.op) {
    case OP_VARIABLE:
        return !model_is_discrete(model, (int)node.value);
    case OP_NEG:
    case OP_ADD:
    case OP_SUB:
        return highest;
    case OP_MUL:
        return smaller_int(degrees[node.operands[0]] + degrees[node.operands[1]], HIGH_DEGREE);
    case OP_DIV:
        return degrees[node.operands[1]] ? HIGH_DEGREE : highest;
    case OP_SELECT:
        return degrees[node.operands[0]] ? HIGH_DEGREE : highest;
    default:
        return highest ? HIGH_DEGREE : 0;
    }
}

/* As a polynomial in what varies within a step. */
static int degree_of(Model *model, Expr formula) {
    Graph *graph = &model->graph;
    IntVec order = {0};
    graph_reach(graph, &formula, 1, &order);
    EACH (e, order)
        graph->images.items[*e] = degree_of_node(model, graph_node(graph, *e), graph->images.items);
    VEC_FREE(order);
    return graph->images.items[formula];
}

Measurand measurand_create(Recorder *recorder, Expr formula, MeasurandUse use) {
    Model *model = circuit_output_model(recorder->circuit);
    Arena *arena = &recorder->arena;
    const int degree = degree_of(model, formula);
    Measurand measurand = {recorder->circuit,
                           sampler_create(arena, model, &formula, 1, &recorder->sink_variables), use,
                           .is_linear = degree <= 1 && use == FOR_INTEGRAL,
                           .is_plain = degree <= (use == FOR_INTEGRAL ? GAUSS_DEGREE : 1)};
    if (measurand.is_plain)
        return measurand;
    Features features = {0};
    features_find(&features, &model->graph, formula, true);
    if (use == FOR_CROSSINGS)
        features_add(&features, formula, (CutLevels){1, {0}});
    const int count = measurand.feature_count = features.arguments.count;
    if (count) {
        measurand.arguments =
            sampler_create(arena, model, features.arguments.items, count, &recorder->sink_variables);
        measurand.levels = ARENA_COPY(arena, CutLevels, features.levels.items, count);
        measurand.proxies = ARENA_NEW(arena, Proxy, count);
    }
    features_free(&features);
    return measurand;
}

void measurand_rewind(Measurand *measurand) {
    measurand->findings = (Findings){NAN};
}

typedef struct Cutting {
    Subdivision subdivision;
    Measurand *measurand;
    Interval whole;
    double inset;
    Scan *scan;
} Cutting;

static const double *read_arguments(Subdivision *self, double time) {
    const Cutting *cutting = (Cutting *)self;
    return sampler_read(&cutting->measurand->arguments, cutting->whole.segment, time);
}

static void take_piece(Subdivision *self, double from, double to) {
    const Cutting *cutting = (Cutting *)self;
    const double inset = cutting->inset * (to - from);
    cutting->scan->take(cutting->scan,
                        (Interval){cutting->whole.segment, from > cutting->whole.from ? from + inset : from,
                                   to < cutting->whole.to ? to - inset : to});
}

static void cut(Measurand *measurand, Interval interval, double inset, Scan *scan) {
    Cutting cutting = {{read_arguments, take_piece, measurand->feature_count, measurand->levels,
                        measurand->proxies, MAX_CUTS},
                       measurand,
                       interval,
                       inset,
                       scan};
    subdivide(&cutting.subdivision, interval.from, interval.to);
    measurand->findings.has_too_many_features |= cutting.subdivision.cuts_left <= 0;
}

void measurand_scan(Measurand *measurand, Interval interval, Scan *scan) {
    if (measurand->feature_count)
        cut(measurand, interval, INSET, scan);
    else
        scan->take(scan, interval);
}

typedef struct Panel {
    Interval interval;
    GaussRule rule;
    double terms[GAUSS_POINTS];
    double sum, area;
} Panel;

static inline void fill_panel(Measurand *measurand, Interval interval, Panel *panel) {
    panel->interval = interval;
    panel->rule = gauss_rule(interval.from, interval.to);
    panel->sum = panel->area = 0;
    for (int g = 0; g < GAUSS_POINTS; g++) {
        const double value = measurand_read(measurand, interval.segment, panel->rule.nodes[g]),
                     weight = panel->rule.weights[g];
        panel->terms[g] = isnan(value) || weight == 0
                              ? 0
                              : weight * (measurand->use == FOR_INTEGRAL_OF_SQUARE ? value * value : value);
        panel->sum += panel->terms[g];
        panel->area += fabs(panel->terms[g]);
    }
}

static void add_panel(Measurand *measurand, const Panel *panel, Summation *summation) {
    measurand->findings.area += panel->area;
    summation->add(summation, panel->rule.nodes, panel->terms);
}

typedef struct Halves {
    Panel of[2];
    double error; /* of the panel that they halve */
} Halves;

static Halves halve(Measurand *measurand, const Panel *panel) {
    const Interval whole = panel->interval;
    const double middle = (whole.from + whole.to) / 2;
    Halves halves;
    fill_panel(measurand, (Interval){whole.segment, whole.from, middle}, &halves.of[0]);
    fill_panel(measurand, (Interval){whole.segment, middle, whole.to}, &halves.of[1]);
    halves.error = fabs(halves.of[0].sum + halves.of[1].sum - panel->sum);
    return halves;
}

/* Halving divides the error of a smooth function by 512, and leaves that of a singularity in one half. If
   both halves keep their share, it is rounding. */
static void refine(Measurand *measurand, const Halves *halves, int depth, Summation *summation) {
    Findings *findings = &measurand->findings;
    const bool is_rough =
        halves->error > PANEL_TOLERANCE * (findings->area + halves->of[0].area + halves->of[1].area);
    if (is_rough && depth < MAX_BISECTIONS) {
        const Halves early = halve(measurand, &halves->of[0]), late = halve(measurand, &halves->of[1]);
        if (smaller(early.error, late.error) < halves->error / 16) {
            refine(measurand, &early, depth + 1, summation);
            refine(measurand, &late, depth + 1, summation);
            return;
        }
    } else if (is_rough) {
        findings->unresolved += halves->error;
    }
    add_panel(measurand, &halves->of[0], summation);
    add_panel(measurand, &halves->of[1], summation);
}

typedef struct Integration {
    Scan scan;
    Measurand *measurand;
    Summation *summation;
} Integration;

static void integrate_piece(Scan *self, Interval piece) {
    const Integration *integration = (Integration *)self;
    Panel panel;
    fill_panel(integration->measurand, piece, &panel);
    const Halves halves = halve(integration->measurand, &panel);
    refine(integration->measurand, &halves, 0, integration->summation);
}

/* The panel of a jump, from the means over it. */
static Panel note_impulse(Measurand *measurand, Interval interval) {
    Segment mean = *interval.segment;
    mean.polynomial.values[0] = mean.means;
    Panel with, without;
    fill_panel(measurand, (Interval){&mean, interval.from, interval.to}, &with);
    fill_panel(measurand, interval, &without);
    measurand->findings.impulses += fabs(with.sum - without.sum);
    with.interval = interval;
    return with;
}

void measurand_integrate(Measurand *measurand, Interval interval, Summation *summation) {
    if (interval.segment->means) {
        const Panel panel = note_impulse(measurand, interval);
        if (measurand->is_linear) {
            add_panel(measurand, &panel, summation);
            return;
        }
    }
    if (!measurand->is_plain) {
        cut(measurand, interval, 0, &(Integration){{integrate_piece}, measurand, summation}.scan);
        return;
    }
    Panel panel;
    fill_panel(measurand, interval, &panel);
    add_panel(measurand, &panel, summation);
}

static bool has_jumping_source(const Model *model) {
    EACH (source, model->sources)
        for (int k = 1; source->shape == SOURCE_POLYLINE && k < source->polyline.count; k++) {
            const Vertex *vertex = &source->polyline.vertices[k];
            if (vertex->time == vertex[-1].time && vertex->value != vertex[-1].value)
                return true;
        }
    return false;
}

static bool reads_derivative(const Sampler *sampler) {
    for (int i = 0; i < sampler->sampled; i++)
        if (model_variable(sampler->model, sampler->variables[i])->role == ROLE_INDEX_2)
            return true;
    return false;
}

/* Only adaptive serial steps show their impulses. With others, it is told from the circuit. */
static bool may_lose_impulse(const Measurand *measurand, const Controlled *run) {
    const Circuit *circuit = measurand->circuit;
    if (measurand->findings.impulses > WARNED_ERROR * measurand->findings.area)
        return !measurand->is_linear || run->statistics.skipped_cycles || run->propagator.relaxation.windows;
    return measurand->use >= FOR_INTEGRAL &&
           (circuit->settings.step > 0 || run->propagator.relaxation.windows ||
            run->propagator.parareal.windows) &&
           reads_derivative(&measurand->sampler) && has_jumping_source(&circuit->model);
}

bool measurand_warn(const Measurand *measurand, const Controlled *run, const char *subject, Place place,
                    Diagnostics *diagnostics) {
    const Findings *findings = &measurand->findings;
    const Analysis *analysis = &measurand->circuit->analysis;
    if (may_lose_impulse(measurand, run))
        WARN_AT(diagnostics, place,
                "%s may leave out an impulse, such as a jump drives through a capacitor; give the jump a "
                "rise time, or add a resistance in series",
                subject);
    else if (findings->has_too_many_features)
        WARN_AT(diagnostics, place,
                "%s may be off: its formula turns or jumps over a million times in a step; give .tran a TMAX",
                subject);
    else if (findings->unresolved > WARNED_ERROR * findings->area)
        WARN_AT(diagnostics, place,
                "%s may be off: its integral does not converge; look for a divisor that passes through zero",
                subject);
    else if (!isnan(findings->undefined_at))
        WARN_AT(diagnostics, place, "%s passes over what has no value in its formula, first at %s = %g",
                subject, analysis->sweeps ? analysis_abscissa(analysis) : "t",
                analysis_directed(analysis, findings->undefined_at));
    else
        return false;
    return true;
}
