/* The names that the probes and measures of a steady analysis can read, such as vdb(out) and onoise, and the
   columns that its driver then works out at each point. */
#include "circuit/elaboration.h"

#include "analysis/point_sink.h"
#include "base/real.h"
#include "netlist/operators.h"
#include "system/expression.h"

typedef struct Reader {
    Lowering lowering;
    Build *build;
} Reader;

typedef struct Named {
    const char *names;
    AnalysisKind analysis;
    ReadoutKind kind;
} Named;

static const Named NAMED[] = {
    {"frequency freq hertz", ANALYSIS_AC, READOUT_SWEPT},
    {"frequency freq hertz", ANALYSIS_NOISE, READOUT_SWEPT},
    {"onoise onoise_spectrum", ANALYSIS_NOISE, READOUT_OUTPUT_NOISE},
    {"inoise inoise_spectrum", ANALYSIS_NOISE, READOUT_INPUT_NOISE},
    {"gain", ANALYSIS_TF, READOUT_GAIN},
    {"input_resistance", ANALYSIS_TF, READOUT_INPUT_RESISTANCE},
    {"output_resistance", ANALYSIS_TF, READOUT_OUTPUT_RESISTANCE},
};

/* The parts of a phasor, by their names as a function, and as the ending of v or i. */
typedef enum PhasorPart {
    PART_MAGNITUDE,
    PART_DECIBELS,
    PART_PHASE,
    PART_REAL,
    PART_IMAGINARY,
    PARTS
} PhasorPart;
static const char *const FUNCTIONS[PARTS] = {"mag", "db", "ph phase", "re real", "im imag"},
                         *const ENDINGS[PARTS] = {"m", "db", "p", "r", "i"};

Expr readout_variable(Build *build, ReadoutKind kind, int of) {
    Model *model = &build->circuit->model;
    const int variable = model_add_variable(model, VARIABLE_BUILTIN);
    VEC_PUSH(build->circuit->analysis.readouts, (Readout){kind, of, variable});
    return graph_variable(&model->graph, variable);
}

static Expr named_readout(Build *build, Text name) {
    const Analysis *analysis = &build->circuit->analysis;
    for (const Named *named = NAMED; named < NAMED + COUNT_OF(NAMED); named++)
        if (named->analysis == analysis->kind && text_among(name, named->names))
            return readout_variable(build, named->kind, 0);
    for (int a = 0; a < analysis->sweeps; a++)
        if (text_equal(name, analysis->swept[a].name))
            return readout_variable(build, READOUT_SWEPT, a);
    return NO_EXPR;
}

static Expr part_of(Build *build, PhasorPart part, Expr e, Place place) {
    Graph *graph = &build->circuit->model.graph;
    const ComplexExpr z =
        build->circuit->analysis.kind == ANALYSIS_AC ? phasor_parts(build, e, place) : (ComplexExpr){e};
    if (part == PART_DECIBELS)
        return graph_scale(graph, 20 / log(10), graph_unary(graph, OP_LOG, phasor_magnitude(graph, z)));
    return part == PART_MAGNITUDE ? phasor_magnitude(graph, z)
           : part == PART_PHASE   ? phasor_degrees(build, z)
           : part == PART_REAL    ? z.real
                                  : z.imaginary;
}

/* What is read of an element may be nonlinear. As an unknown, it is linearized with the rest. */
static Expr circuit_quantity(Build *build, Scope *scope, const Formula *formula) {
    Model *model = &build->circuit->model;
    const AnalysisKind kind = build->circuit->analysis.kind;
    const Expr value = operators_interpret(&build->builder.lowering, scope, formula);
    if (value == NO_EXPR || kind == ANALYSIS_DC)
        return value;
    if (kind != ANALYSIS_AC)
        ERROR_AT(build->builder.diagnostics, formula->text.start, ".%s gives only %s", analysis_name(kind),
                 kind == ANALYSIS_TF ? "gain, input_resistance and output_resistance"
                                     : "onoise, inoise and onoise(ELEMENT)");
    else if (text_among(formula->text, "p w") && formula->kind == FORMULA_CALL)
        ERROR_AT(build->builder.diagnostics, formula->text.start,
                 "a power has no phasor; its mean is mag(v)*mag(i)*cos(ph(v/i)*pi/180)/2");
    Pair pair;
    return graph_as_pair(&model->graph, value, &pair) || graph_is_constant(&model->graph, value)
               ? value
               : graph_variable(&model->graph, model_add_helper(model, VARIABLE_OUTPUT, value));
}

static Expr element_noise(Build *build, Text name) {
    Builder *builder = &build->builder;
    const int element = table_find(&builder->elements, builder_qualify(builder, &build->top, name));
    if (element == ABSENT || build->circuit->analysis.kind != ANALYSIS_NOISE)
        ERROR_AT(builder->diagnostics, name.start, "there is no noise of an element '%.*s'", TEXT_ARG(name));
    return readout_variable(build, READOUT_ELEMENT_NOISE, element);
}

/* im(x) is the magnitude of a current if x is an element, and otherwise an imaginary part. */
static Expr interpret_signal(Reader *reader, Scope *scope, const Formula *signal) {
    Build *build = reader->build;
    const Text name = signal->arguments->text;
    if (text_is(signal->text, "onoise"))
        return element_noise(build, name);
    if (text_is(signal->text, "v") && text_among(name, "onoise inoise") &&
        build->circuit->analysis.kind == ANALYSIS_NOISE)
        return named_readout(build, name);
    if (text_is(signal->text, "im") && scope_find(scope, name, false))
        return part_of(build, PART_IMAGINARY, lower_formula(&reader->lowering, scope, signal->arguments),
                       name.start);
    const Formula whole = {FORMULA_SIGNAL, {signal->text.start, 1}, signal->arguments};
    const Expr value = circuit_quantity(build, scope, &whole);
    for (PhasorPart part = 0; part < PARTS; part++)
        if (text_is(text_after(signal->text, 1), ENDINGS[part]))
            return part_of(build, part, value, signal->text.start);
    return value;
}

static Expr interpret(Lowering *lowering, Scope *scope, const Formula *formula) {
    Reader *reader = (Reader *)lowering;
    if (formula->kind == FORMULA_SIGNAL)
        return interpret_signal(reader, scope, formula);
    for (PhasorPart part = 0; part < PARTS && formula->kind == FORMULA_CALL; part++)
        if (text_among(formula->text, FUNCTIONS[part]))
            return lower_check_arity(lowering, formula, 1, 1)
                       ? part_of(reader->build, part, lower_formula(lowering, scope, formula->arguments),
                                 formula->text.start)
                       : EXPR_ONE;
    const Expr named = formula->kind == FORMULA_NAME ? named_readout(reader->build, formula->text) : NO_EXPR;
    const int node =
        formula->kind == FORMULA_NAME ? table_find(&reader->build->builder.nodes, formula->text) : ABSENT;
    if (named == NO_EXPR && node != ABSENT)
        return circuit_quantity(reader->build, scope, &(Formula){FORMULA_SIGNAL, text_of("v"), formula});
    return named != NO_EXPR ? named : circuit_quantity(reader->build, scope, formula);
}

ComplexExpr readout_formula(Build *build, Text text) {
    Builder *builder = &build->builder;
    Reader reader = {builder->lowering, build};
    reader.lowering.interpret = interpret;
    const Formula name = {FORMULA_NAME, text};
    const Expr e =
        table_find(&builder->nodes, text) != ABSENT
            ? lower_formula(&reader.lowering, &build->top, &name)
            : lower_parsed(&reader.lowering, &build->top, syntax_parse_phasor(&builder->arena, text), text);
    return build->circuit->analysis.kind == ANALYSIS_AC ? phasor_parts(build, e, text.start)
                                                        : (ComplexExpr){observe(builder->model, e)};
}

static bool is_angle(const Build *build, Expr e) {
    const Node node = graph_node(&build->circuit->model.graph, e);
    const bool is_sum = node.op == OP_ADD || node.op == OP_SUB;
    EACH (angle, build->angles)
        if (*angle == e || (is_sum && (*angle == node.operands[0] || *angle == node.operands[1])))
            return true;
    return false;
}

static Expr add_column(Circuit *circuit, Column column) {
    VEC_PUSH(circuit->analysis.columns, column);
    return graph_variable(&circuit->columns.graph, model_add_variable(&circuit->columns, VARIABLE_OUTPUT));
}

/* A phase reaches its level whichever way round it goes. */
static Expr add_trigger_column(Build *build, Expr signal) {
    Graph *graph = &build->circuit->model.graph;
    if (!is_angle(build, signal))
        return add_column(build->circuit, (Column){signal});
    const Expr turns = graph_unary(
        graph, OP_FLOOR, graph_add(graph, graph_scale(graph, 1.0 / 360, signal), graph_constant(graph, 0.5)));
    return add_column(build->circuit,
                      (Column){graph_sub(graph, signal, graph_scale(graph, 360, turns)), true});
}

void tabulate(Build *build) {
    Circuit *circuit = build->circuit;
    model_init(&circuit->columns);
    EACH (probe, circuit->probes)
        probe->value = add_column(circuit, (Column){probe->value});
    EACH (measure, circuit->measures.all) {
        if (measure->kind == MEASURE_PARAM)
            continue;
        measure->value = add_column(circuit, (Column){measure->value, is_angle(build, measure->value)});
        for (int k = 0; k < COUNT_OF(measure->triggers); k++)
            measure->triggers[k].signal = add_trigger_column(build, measure->triggers[k].signal);
    }
}
