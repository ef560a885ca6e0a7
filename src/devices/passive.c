/* Resistors, capacitors and inductors. */
#include "devices/devices.h"
#include "devices/waveform.h"

#include "system/expression.h"

#include <math.h>

/* Ratings and catalogue data that LTspice and others put on a part. */
static const char *const RATINGS =
    "ac tol pwr v irms ipk mfg pn type mtbf pppkg kf af noise noisy dev lot bv_max";

/* The value of an R, C or L: a number, or else a formula that varies. */
typedef struct Value {
    double number;
    Expr varying;
    const Field *field;
    double factor; /* by which the temperature and the model have multiplied it */
    double kf, af;
    double slope,
        curvature; /* of PSpice's factor 1 + slope x + curvature x^2, where x is its voltage or current */
} Value;

typedef struct TempCoefficients {
    double first, second, tnom;
    double kf, af;              /* of flicker noise */
    double exponential;         /* in percent for each degree */
    double temperature, offset; /* of the part, and from the circuit's */
} TempCoefficients;

/* What is NaN has not been given yet. */
static void fill_coefficients(TempCoefficients *tc, TempCoefficients with) {
    tc->first = given_or(tc->first, with.first);
    tc->second = given_or(tc->second, with.second);
    tc->tnom = given_or(tc->tnom, with.tnom);
    tc->kf = given_or(tc->kf, with.kf);
    tc->af = given_or(tc->af, with.af);
    tc->exponential = given_or(tc->exponential, with.exponential);
    tc->temperature = given_or(tc->temperature, with.temperature);
    tc->offset = given_or(tc->offset, with.offset);
}

static void read_coefficients(Arguments *arguments, TempCoefficients *tc) {
    const Field *second = arguments_continuation(arguments, arguments_keyed(arguments, "tc"));
    TempCoefficients given = {arguments_keyed_number(arguments, "tc tc1", NAN), NAN, NAN};
    given.second = second ? lower_number(arguments->lowering, arguments->scope, second)
                          : arguments_keyed_number(arguments, "tc2", NAN);
    /* tc=0,0 and tc=0,1u are pairs, but no part has coefficients as large as those of tc=0,004 or tc=3,9m. */
    if (second && (fabs(given.first) >= 1 || fabs(given.second) >= 1e-3))
        arguments_warn_of_comma_before(arguments, second);
    given.tnom = arguments_keyed_number(arguments, "tnom t_measured", NAN);
    given.kf = arguments_keyed_number(arguments, "kf", NAN);
    given.af = arguments_keyed_number(arguments, "af", NAN);
    given.exponential = arguments_keyed_number(arguments, "tce", NAN);
    given.temperature = arguments_keyed_number(arguments, "temp t_abs", NAN);
    given.offset = arguments_keyed_number(arguments, "dtemp t_rel_global", NAN);
    fill_coefficients(tc, given);
    arguments_keyed(arguments, RATINGS);
}

static bool names_model(Part *part, const Field *field) {
    Scope *home = part->scope;
    return field && field->kind == FIELD_WORD && builder_find_model(part->builder, &home, field->text, false);
}

static double read_size(Part *part, const char *key, double otherwise) {
    const Field *field = arguments_keyed(&part->arguments, key);
    return field ? part_scaled_number(part, field) : otherwise;
}

/* In PSpice's RES, CAP and IND the model's value multiplies the element's; in the others it is a default. */
static void apply_model(Part *part, const Field *name, const char *keys, Value *value, double *factor,
                        TempCoefficients *tc) {
    Arguments parameters;
    Text type;
    if (!part_open_model(part, name, keys, &parameters, &type))
        return;
    if (keys[0] != 'r') {
        value->slope = arguments_keyed_number(&parameters, keys[0] == 'c' ? "vc1" : "il1", 0);
        value->curvature = arguments_keyed_number(&parameters, keys[0] == 'c' ? "vc2" : "il2", 0);
    }
    const double own = arguments_keyed_number(&parameters, keys, NAN),
                 sheet = keys[0] == 'r' ? arguments_keyed_number(&parameters, "rsh", NAN) : (double)NAN;
    const double narrow = arguments_keyed_number(&parameters, "narrow", 0),
                 shorter = arguments_keyed_number(&parameters, "short", 0);
    const double width = read_size(part, "w", arguments_keyed_number(&parameters, "defw", 10e-6));
    if (value->field && type.length > 1 && !isnan(own))
        *factor *= own;
    else if (!value->field)
        value->number =
            isnan(sheet) ? own : sheet * (read_size(part, "l", NAN) - 2 * shorter) / (width - 2 * narrow);
    read_coefficients(&parameters, tc);
    arguments_close(&parameters);
}

static Value read_value(Part *part, const char *keys) {
    Arguments *arguments = &part->arguments;
    const Settings *settings = part->builder->settings;
    TempCoefficients tc = {NAN, NAN, NAN, NAN, NAN, NAN, NAN, NAN};
    read_coefficients(arguments, &tc);
    part_read_noiseless(part, arguments);
    part->is_noiseless |= !arguments_keyed_number(arguments, "noise noisy", 1);
    Value value = {.number = NAN, .varying = NO_EXPR, .field = arguments_keyed(arguments, keys)};
    const Field *model =
        arguments_left(arguments) > 1 || !arguments_at_value(arguments) ? arguments_peek(arguments) : NULL;
    model = names_model(part, model) ? arguments_take(arguments) : NULL;
    if (!value.field)
        value.field = model ? arguments_take(arguments) : arguments_require(arguments, "a value");
    model = !model && names_model(part, arguments_peek(arguments)) ? arguments_take(arguments) : model;
    double factor = arguments_keyed_number(arguments, "scale", 1);
    if (model)
        apply_model(part, model, keys, &value, &factor, &tc);
    fill_coefficients(&tc, (TempCoefficients){0, 0, settings->tnom, 0, 1, 0, NAN, 0});
    part->temperature = isnan(tc.temperature) ? settings->temp + tc.offset : tc.temperature;
    const double delta_t = part->temperature - tc.tnom;
    factor *= tc.exponential != 0 ? pow(1.01, tc.exponential * delta_t)
                                  : 1 + delta_t * (tc.first + delta_t * tc.second);
    if (value.field && !(value.field->kind == FIELD_WORD &&
                         lower_literal(arguments->lowering, value.field->text, &value.number))) {
        const Expr e = graph_scale(&part->model->graph, factor, part_formula(part, value.field));
        const bool constant = graph_is_constant(&part->model->graph, e);
        value.number = constant ? graph_value(&part->model->graph, e) : 1;
        value.varying = constant ? NO_EXPR : e;
    } else {
        value.number *= factor;
    }
    if (!isfinite(value.number))
        arguments_error(arguments, value.field, "%.*s has no finite value", TEXT_ARG(arguments->card->head));
    return (Value){value.number, value.varying, value.field, factor,
                   tc.kf,        tc.af,         value.slope, value.curvature};
}

/* A resistance that the analysis sweeps is a source. ngspice's ac= replaces it for small signals. */
static Value read_resistance(Part *part, Pair nodes) {
    Model *model = part->model;
    Graph *graph = &model->graph;
    Value value = read_value(part, "r res resistance");
    const Field *for_signals = part->builder->has_phasors ? arguments_keyed(&part->arguments, "ac") : NULL;
    if (for_signals) {
        value.varying =
            graph_select(graph, graph_variable(graph, AT_DC),
                         value.varying != NO_EXPR ? value.varying : graph_constant(graph, value.number),
                         graph_scale(graph, value.factor, part_formula(part, for_signals)));
    } else if (part_is_input(part) && !part->builder->has_phasors) {
        const int source = model_add_source(model, constant_source(part, value.number));
        VEC_PUSH(model->inputs, (Input){model->element, source, 0, nodes});
        value.varying = graph_scale(graph, value.factor, graph_variable(graph, source));
    }
    return value;
}

/* After a value, LTspice's x2 is m=2. */
static double read_copies(Part *part) {
    double copies = part_multiplier(part), count = 0;
    for (int at = part->arguments.next + 2; at < part->arguments.all.count; at++) {
        Argument *argument = &part->arguments.all.items[at];
        if (field_counts_copies(part->builder, part->scope, &argument->field, &count)) {
            copies *= count;
            argument->read = true;
        }
    }
    return copies;
}

/* kf |i|^af / f for each copy. */
static void add_flicker(Part *part, Pair nodes, const Value *resistance, Expr current, double multiplier) {
    Graph *graph = &part->model->graph;
    const Expr size = graph_unary(graph, OP_ABS, graph_scale(graph, 1 / multiplier, current));
    model_add_noise(part->model,
                    (NoiseSource){nodes, part->is_noiseless ? 0 : resistance->kf * multiplier, 1,
                                  graph_binary(graph, OP_POW, size, graph_constant(graph, resistance->af))});
}

void add_resistor(Part *part) {
    Model *model = part->model;
    const Pair nodes = part_nodes(part);
    const double multiplier = read_copies(part);
    const Value resistance = read_resistance(part, nodes);
    warn_of_milli(part->builder->diagnostics, resistance.field, "ohms");
    if (resistance.varying != NO_EXPR) {
        const int current = part_varying_resistance(
            part, nodes, graph_scale(&model->graph, 1 / multiplier, resistance.varying));
        model_add_noise(model, (NoiseSource){grounded(current), part_thermal_density(part) / multiplier, 0,
                                             resistance.varying});
        if (resistance.kf != 0)
            add_flicker(part, nodes, &resistance, graph_variable(&model->graph, current), multiplier);
    } else if (resistance.number == 0) {
        part_branch(part, nodes, LINK_VOLTAGE);
    } else {
        part_conductance(part, nodes, multiplier / resistance.number);
        if (!part->readings && resistance.kf == 0)
            return;
        const Expr current =
            graph_scale(&model->graph, multiplier / resistance.number, model_difference(model, nodes));
        part_note_current(part, nodes, current);
        add_flicker(part, nodes, &resistance, current, multiplier);
    }
}

static bool reads_x(const Formula *formula) {
    bool found = formula->kind == FORMULA_NAME && text_is(formula->text, "x");
    for (const Formula *argument = formula->arguments; argument && formula->kind == FORMULA_CALL && !found;
         argument = argument->next)
        found = reads_x(argument);
    return found;
}

/* A formula in which LTspice's x stands for the element's own voltage or current. An x of the netlist's own
   counts only if the formula still depends on the circuit with it. */
static Expr lower_with_own(Part *part, const Field *field, Expr own) {
    Diagnostics *diagnostics = part->builder->diagnostics;
    if (scope_find(part->scope, text_of("x"), false) && field->kind == FIELD_FORMULA &&
        field->formula->dialect != DIALECT_LTSPICE) {
        const Expr with_netlists = part_formula(part, field);
        if (!reads_x(field->formula))
            return with_netlists;
        if (model_reads_unknown(part->model, with_netlists)) {
            WARN_AT(diagnostics, field->text.start,
                    "x is here the netlist's own, not the element's voltage or current; rename it to make "
                    "that clear");
            return with_netlists;
        }
    }
    Scope inner = scope_inside(part->scope);
    scope_bind_value(&inner, text_of("x"), &part->model->graph, own);
    const Expr e = lower_field(&part->builder->lowering, &inner, field);
    scope_free(&inner);
    return e;
}

static Expr with_own_dependence(Graph *graph, const Value *value, Expr own) {
    const Expr growth =
        graph_add(graph, graph_constant(graph, value->slope), graph_scale(graph, value->curvature, own));
    return graph_mul(graph, value->varying != NO_EXPR ? value->varying : graph_constant(graph, value->number),
                     graph_add(graph, EXPR_ONE, graph_mul(graph, own, growth)));
}

/* Adds d/dt of a charge or flux to the rows, and returns it if it is wanted. A value that varies is an
   incremental one, C dv/dt, and has no charge. */
static Expr add_storage(Part *part, Pair rows, Pair own, const char *keys, const char *stored_key,
                        double factor, bool wanted) {
    Model *model = part->model;
    Graph *graph = &model->graph;
    const Field *formula = arguments_keyed(&part->arguments, stored_key);
    if (formula) {
        arguments_keyed(&part->arguments, RATINGS);
        const Expr stored =
            graph_scale(graph, factor, lower_with_own(part, formula, model_difference(model, own)));
        model_add_flow(model, rows, graph_unary(graph, OP_DDT, stored));
        return stored;
    }
    Value value = read_value(part, keys);
    if (value.slope != 0 || value.curvature != 0)
        value.varying = with_own_dependence(graph, &value, model_difference(model, own));
    if (value.varying != NO_EXPR) {
        const Expr rate = graph_unary(graph, OP_DDT, model_difference(model, own));
        const Expr flow = model_without_derivatives(
            model, graph_scale(graph, factor, graph_mul(graph, value.varying, rate)), VARIABLE_RATE);
        model_add_flow(model, rows, flow);
        if (part->readings && part->readings->values[QUANTITY_CURRENT] == NO_EXPR)
            part_note_current(part, own, flow);
        return NO_EXPR;
    }
    model_add_term(model, rows, own, 0, factor * value.number);
    if (part->readings)
        part->readings->inductance = keys[0] == 'l' ? factor * value.number : 0;
    return wanted ? graph_scale(graph, factor * value.number, model_difference(model, own)) : NO_EXPR;
}

/* LTspice's Rpar and Cpar, across the whole element. */
static void add_shunts(Part *part, Pair nodes, double multiplier) {
    const double resistance = arguments_keyed_number(&part->arguments, "rpar", 0);
    part_conductance(part, nodes, resistance != 0 ? multiplier / resistance : 0);
    part_capacitance(part, nodes, multiplier * arguments_keyed_number(&part->arguments, "cpar", 0));
}

/* LTspice's Rser, and Lser with RLshunt across it; returns the node behind them. */
static int add_leads(Part *part, int pin, double multiplier) {
    const int behind = part_behind_resistance(
        part, pin, arguments_keyed_number(&part->arguments, "rser", 0) / multiplier, "rser");
    const int inner = part_behind_inductance(
        part, behind, arguments_keyed_number(&part->arguments, "lser", 0) / multiplier);
    const double shunt = arguments_keyed_number(&part->arguments, "rlshunt", 0);
    if (shunt != 0 && inner != behind)
        part_conductance(part, (Pair){behind, inner}, multiplier / shunt);
    return inner;
}

/* ngspice reads ic= only with uic. */
static const Field *read_initial_value(Part *part) {
    Builder *builder = part->builder;
    const Field *initial = arguments_keyed(&part->arguments, "ic");
    if (!initial || builder->uic || builder->deck->dialect != DIALECT_NGSPICE)
        return initial;
    if (builder->stop > 0 && !builder->has_ignored_start)
        WARN_AT(builder->diagnostics, initial->key.start,
                "ic= has no effect without uic, as in ngspice; .ic has");
    builder->has_ignored_start = true;
    return NULL;
}

void add_capacitor(Part *part) {
    Model *model = part->model;
    Arguments *arguments = &part->arguments;
    const Pair pins = part_nodes(part);
    const double multiplier = read_copies(part);
    const Field *initial = read_initial_value(part);
    part_read_noiseless(part, arguments);
    const bool bare = !arguments_keyed(arguments, "rpar cpar");
    const Pair nodes = bare ? pins : part_metered(part, pins);
    add_shunts(part, nodes, multiplier);
    const Pair plates = {add_leads(part, nodes.plus, multiplier), nodes.minus};
    const Expr charge =
        add_storage(part, plates, plates, "c cap capacitance", "q", multiplier, initial || part->readings);
    model_add_link(model, LINK_CAPACITOR, plates, GROUND);
    if (part->readings) {
        part->readings->values[QUANTITY_CHARGE] = charge;
        if (bare && charge != NO_EXPR)
            part_note_current(part, pins, graph_unary(&model->graph, OP_DDT, charge));
    }
    if (!initial)
        return;
    const double voltage = lower_number(&part->builder->lowering, part->scope, initial);
    const Expr total_charge =
        charge == NO_EXPR ? NO_EXPR : graph_scale(&model->graph, part->scope->instance->multiplier, charge);
    VEC_PUSH(model->initial_conditions,
             (InitialCondition){plates, voltage, total_charge, initial->key.start});
    if (charge == NO_EXPR)
        part_start_voltage(part, plates, voltage);
}

/* The current at its pins includes that of rpar and cpar. */
static void note_inductor(Part *part, Pair nodes, int winding, Expr flux, double multiplier) {
    Graph *graph = &part->model->graph;
    const double resistance = arguments_keyed_number(&part->arguments, "rpar", 0),
                 capacitance = arguments_keyed_number(&part->arguments, "cpar", 0);
    const Expr voltage = model_difference(part->model, nodes);
    Expr current = graph_variable(graph, winding);
    if (resistance != 0)
        current = graph_add(graph, current, graph_scale(graph, multiplier / resistance, voltage));
    if (capacitance != 0)
        current =
            graph_add(graph, current,
                      graph_unary(graph, OP_DDT, graph_scale(graph, multiplier * capacitance, voltage)));
    part_note_current(part, nodes, current);
    part->readings->winding = winding;
    part->readings->values[QUANTITY_FLUX] = flux;
}

void add_inductor(Part *part) {
    Model *model = part->model;
    Arguments *arguments = &part->arguments;
    const Pair nodes = part_nodes(part);
    if (arguments_keyed(arguments, "hc bs br"))
        arguments_error(
            arguments, arguments_keyed(arguments, "hc bs br"),
            "LTspice's hysteretic core is not supported; one that only saturates can be given with flux=");
    const double multiplier = read_copies(part),
                 resistance = arguments_keyed_number(arguments, "rser", 0) / multiplier;
    const int current = part_branch(part, nodes, resistance != 0 ? LINK_WINDING : LINK_INDUCTOR);
    model_add_term(model, grounded(current), grounded(current), resistance, 0);
    add_shunts(part, nodes, multiplier);
    if (multiplier != 1 && arguments_keyed(arguments, "flux"))
        arguments_error(arguments, arguments_keyed(arguments, "m"), "m= cannot be combined with flux=");
    const Expr flux = add_storage(part, grounded(current), grounded(current), "l ind inductance", "flux",
                                  1 / multiplier, part->readings);
    model_add_noise(model,
                    (NoiseSource){grounded(current), part_thermal_density(part) * resistance, 0, EXPR_ONE});
    if (part->readings)
        note_inductor(part, nodes, current, flux, multiplier);
    const Field *initial = read_initial_value(part);
    if (initial) {
        const double start = model_variable(model, current)->start =
            lower_number(&part->builder->lowering, part->scope, initial);
        VEC_PUSH(model->initial_conditions,
                 (InitialCondition){grounded(current), start, NO_EXPR, initial->key.start});
    }
}
