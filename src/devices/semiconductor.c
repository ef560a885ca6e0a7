/* Diodes and transistors: picks the model's equations, and places them between the element's nodes. */
#include "base/real.h"
#include "devices/bins.h"
#include "devices/devices.h"
#include "devices/module_prototype.h"
#include "devices/prototype.h"
#include "devices/unknown_parameters.h"

#include "base/archive.h"
#include "base/number.h"

typedef struct Kind {
    char letter;
    const char *types;
    const char *terminals;
    int least_terminals, most_terminals;
    const char *initial_voltages; /* the pairs of terminals that ic= lists */
} Kind;

static const Kind kinds[] = {
    {'d', "d", "ak", 2, 2, "ak"},
    {'q', "npn pnp lpnp", "cbes", 3, 5, "bece"},
    {'j', "njf pjf", "dgs", 3, 3, "dsgs"},
    {'z', "nmf pmf", "dgs", 3, 3, "dsgs"},
    {'m', "nmos pmos vdmos vdmosn vdmosp", "dgsb", 3, 5, "dsgsbs"},
};

/* The equations of a type of model at some levels: in the formula language, or in Verilog-A. */
typedef struct Level {
    const char *types, *levels;
    const char *shared, *formulas, *extension, *module;
    const char *unsupported; /* parameters that ngspice, LTspice or PSpice would honour */
} Level;

static const char
    DIODE_LACKS[] = "rsw ikp jtun jtunsw lm lp wm wp xw gap1 gap2 t_rel_local",
    BIPOLAR_LACKS[] =
        "ibe ibc bvcbo bvbe ibvbe t_rel_local tlev tlevc tbf1 tbf2 tbr1 tbr2 tikf1 tikf2 tikr1 tikr2 "
        "tirb1 tirb2 tnc1 tnc2 tne1 tne2 tnf1 tnf2 tnr1 tnr2 tvaf1 tvaf2 tvar1 tvar2 ctc cte cts tvjc tvje "
        "tvjs titf1 titf2 "
        "ttf1 ttf2 ttr1 ttr2 tmje1 tmje2 tmjc1 tmjc2 tmjs1 tmjs2 tns1 tns2 tis1 tis2 tise1 tise2 tisc1 tisc2 "
        "tiss1 tiss2",
    MOSFET_LACKS[] = "delvto delvt0 xd alpha input_delta t_rel_local";

static const Level levels[] = {
    {"d", "1 2 3", .formulas = embedded_diode, .unsupported = DIODE_LACKS},
    {"npn pnp lpnp", "1", .formulas = embedded_bipolar, .unsupported = BIPOLAR_LACKS},
    {"npn pnp", "4 9", .module = "vbic.va"},
    {"njf pjf", "1", .formulas = embedded_jfet, .unsupported = "t_rel_local"},
    {"nmf pmf", "1", .formulas = embedded_mesfet},
    {"nmos pmos", "1", embedded_mos, embedded_mos1, embedded_pspice_mosfet, .unsupported = MOSFET_LACKS},
    {"nmos pmos", "2", embedded_mos, embedded_mos2, embedded_pspice_mosfet, .unsupported = MOSFET_LACKS},
    {"nmos pmos", "3", embedded_mos, embedded_mos3, embedded_pspice_mosfet, .unsupported = MOSFET_LACKS},
    {"nmos pmos", "6", embedded_mos, embedded_power_law_mosfet, .unsupported = MOSFET_LACKS},
    {"nmos pmos", "7 8 49 53", .module = "bsim3.va", .unsupported = "tt t_abs t_rel_global t_rel_local"},
    {"nmos pmos", "14 54", .module = "bsim4.va"},
    {"vdmos vdmosn vdmosp", "1", .formulas = embedded_vdmos, .unsupported = "oneway"},
};

/* How an element is wired. */
typedef struct Wiring {
    int terminals;     /* that its card names */
    int tied_terminal; /* the earlier terminal that the last is tied to, or ABSENT */
    int off;
} Wiring;

static const Level *find_level(Arguments *parameters, Text type, Arena *arena) {
    const char *asked = text_format(arena, "%g", arguments_keyed_number(parameters, "level", 1)), *known = "";
    for (const Level *level = levels; level < levels + COUNT_OF(levels); level++) {
        if (!text_among(type, level->types))
            continue;
        if (text_among(text_of(asked), level->levels))
            return level;
        known = text_format(arena, "%s %s", known, level->levels);
    }
    arguments_error(parameters, arguments_keyed(parameters, "level"),
                    "level %s of a %.*s model is not supported, only:%s", asked, TEXT_ARG(type), known);
    return NULL;
}

static PackageResistances read_package_resistances(Arguments *parameters) {
    return (PackageResistances){arguments_keyed_number(parameters, "rg", 0),
                                arguments_keyed_number(parameters, "rb", 0),
                                arguments_keyed_number(parameters, "rds", 0)};
}

static void place_package_resistances(Part *part, PackageResistances resistances, int *nodes,
                                      double multiplier) {
    enum { DRAIN, GATE, SOURCE, BULK };
    if (resistances.shunt != 0)
        part_conductance(part, (Pair){nodes[DRAIN], nodes[SOURCE]}, multiplier / resistances.shunt);
    nodes[GATE] = part_behind_resistance(part, nodes[GATE], resistances.gate / multiplier, "rg");
    nodes[BULK] = part_behind_resistance(part, nodes[BULK], resistances.bulk / multiplier, "rb");
}

static AnyPrototype make(Part *part, const Kind *kind, const Field *name, const Card *card, Scope *home,
                         Wiring wiring) {
    Builder *builder = part->builder;
    Arguments parameters;
    Text type;
    if (!part_open_model_card(part, name, card, home, kind->types, &parameters, &type))
        return (AnyPrototype){0};
    const Level *level = find_level(&parameters, type, &builder->arena);
    part->has_true_area = kind->letter == 'd' && arguments_keyed_number(&parameters, "level", 1) == 3;
    const bool is_vertical = text_starts(type, "vdmos");
    const double polarity = text_starts(type, "p") || text_among(type, "lpnp vdmosp") ||
                                    (is_vertical && arguments_flag(&parameters, "pchan"))
                                ? -1
                                : 1;
    if (is_vertical)
        arguments_flag(&parameters, "nchan");
    else if (kind->letter == 'm' && wiring.terminals < 4)
        arguments_error(&part->arguments, NULL, "%.*s needs four nodes and a model",
                        TEXT_ARG(part->arguments.card->head));
    if (wiring.terminals > MAX_TERMINALS && level && (kind->letter == 'm' || !level->module))
        arguments_error(&part->arguments, NULL, "only a VBIC transistor has a thermal terminal");
    AnyPrototype made = {.is_p_type = polarity < 0};
    const Module *module = level && level->module
                               ? library_built_in(builder->deck->modules, level->module, builder->diagnostics)
                               : NULL;
    if (kind->letter == 'm' && !is_vertical)
        made.resistances = read_package_resistances(&parameters);
    if (module && module->is_valid)
        pass_over_unknown_to_module(builder, &parameters, module, level->unsupported);
    if (module && module->is_valid)
        made.module = module_prototype_for(part, &(ModuleUse){module, &parameters,
                                                              larger_int(wiring.terminals, MAX_TERMINALS), 1,
                                                              polarity, wiring.off});
    else if (level && level->formulas)
        made.formulas = prototype_make(
            part, &(PrototypeSpec){{embedded_junction, level->shared, level->formulas, level->extension},
                                   polarity,
                                   wiring.off,
                                   is_vertical || made.resistances.bulk != 0 ? ABSENT : wiring.tied_terminal,
                                   &parameters,
                                   level->unsupported});
    made.is_noiseless = part->is_noiseless;
    return arguments_close(&parameters) ? made : (AnyPrototype){0};
}

/* Elements with the same model and the same values share one prototype. */
static AnyPrototype find_or_make(Part *part, const Kind *kind, const Field *name, Wiring wiring) {
    Scope *home = part->scope;
    const Card *card = find_model_or_bin(part, name, &home);
    if (!card)
        return (AnyPrototype){0};
    arguments_keyed(&part->arguments, "wnflag");
    Bytes key = {0};
    key_add_element(&key, part, card, home);
    bytes_append(&key, &wiring, sizeof wiring);
    VEC_PUSH(key, kind->letter);
    const int draws = part->builder->lowering.draws;
    const AnyPrototype *known = model_cache_find(part->model_cache, &key),
                       prototype = known ? *known : make(part, kind, name, card, home, wiring);
    if (!known &&
        !(part->builder->lowering.draws != draws && model_cache_note_random(part->model_cache, card)))
        model_cache_put(part->model_cache, &key, prototype);
    EACH (argument, part->arguments.all)
        argument->read |= argument->field.key.length > 0;
    VEC_FREE(key);
    return prototype;
}

static Pair placed(const int *nodes, const Edge *edge) {
    return (Pair){nodes[edge->nodes.plus], nodes[edge->nodes.minus]};
}

/* At rest, the derivatives among the inputs are zero. */
static void place_noise(Part *part, const Prototype *prototype, const int *nodes, double multiplier) {
    Arena *arena = &part->model->arena;
    const Tape *tape = ARENA_COPY(arena, Tape, &prototype->noise_tape, 1);
    Pair *inputs = ARENA_NEW(arena, Pair, tape->inputs);
    for (int i = 0; i < tape->inputs; i++)
        if (!prototype->noise_inputs.items[i].is_rate)
            inputs[i] = placed(nodes, &prototype->noise_inputs.items[i]);
    for (int n = 0; n < prototype->noises.count; n++) {
        const Edge *edge = &prototype->noises.items[n];
        model_add_noise(part->model, (NoiseSource){placed(nodes, edge), multiplier, edge->value, NO_EXPR,
                                                   tape, inputs, n});
    }
}

static void place(Part *part, const Prototype *prototype, int *nodes, double multiplier) {
    part->temperature = prototype->temperature;
    for (int n = prototype->terminals; n < prototype->nodes; n++)
        nodes[n] =
            builder_node_behind(part->builder, nodes[prototype->outer_nodes[n]], prototype->node_names[n]);
    for (const Edge *edge = prototype->linear.items; edge < prototype->linear.items + prototype->linear.count;
         edge++)
        (edge->link == LINK_CONDUCTOR ? part_conductance : part_capacitance)(part, placed(nodes, edge),
                                                                             multiplier * edge->value);
    for (const Edge *edge = prototype->linear.items; edge < prototype->linear.items + prototype->linear.count;
         edge++)
        model_variable(part->model, nodes[edge->nodes.minus])->is_inner |= edge->link == LINK_CONDUCTOR;
    Pair pairs[2 * MAX_EDGES], *pair = pairs;
    for (const Edge *edge = prototype->inputs.items; edge < prototype->inputs.items + prototype->inputs.count;
         edge++, pair++) {
        *pair = placed(nodes, edge);
        if (edge->is_rate) {
            pair->plus = builder_node_rate(part->builder, pair->plus);
            pair->minus = builder_node_rate(part->builder, pair->minus);
        }
    }
    for (const Edge *edge = prototype->branches.items;
         edge < prototype->branches.items + prototype->branches.count; edge++, pair++) {
        *pair = placed(nodes, edge);
        model_add_link(part->model, edge->link, *pair, GROUND);
    }
    model_add_instance(part->model, prototype->law, pairs, multiplier);
    if (prototype->noises.count && !part->is_noiseless)
        place_noise(part, prototype, nodes, multiplier);
}

static bool at_model(Part *part) {
    const Field *field = arguments_peek(&part->arguments);
    if (arguments_left(&part->arguments) < 2)
        return true;
    const Field *next = &part->arguments.all.items[part->arguments.next + 1].field;
    double area = 0;
    return !model_exists(part, next->text) &&
           (model_exists(part, field->text) ||
            (!text_starts(part->arguments.card->head, "m") && number_parse(next->text, &area)));
}

/* A bare number after the model is the area. */
static void name_area(Part *part) {
    if (arguments_at_value(&part->arguments))
        part->arguments.all.items[part->arguments.next].field.key = text_of("area");
}

/* As in SPICE, these count only with uic. */
static void read_initial_voltages(Part *part, const Kind *kind, const int *nodes) {
    Arguments *arguments = &part->arguments;
    const Field *field = arguments_keyed(arguments, "ic");
    for (const char *pair = kind->initial_voltages; field && *pair; pair += 2) {
        const double voltage = lower_number(arguments->lowering, arguments->scope, field);
        if (part->builder->uic)
            part_start_voltage(part,
                               (Pair){nodes[strchr(kind->terminals, pair[0]) - kind->terminals],
                                      nodes[strchr(kind->terminals, pair[1]) - kind->terminals]},
                               voltage);
        field = pair[2] ? arguments_continuation(arguments, field) : NULL;
    }
}

/* The values after the first of ic= must not be taken for nodes or an area. */
static void set_aside_initial_voltages(Arguments *arguments, bool aside) {
    bool follows = false;
    EACH (argument, arguments->all) {
        follows = text_is(argument->field.key, "ic") ||
                  (follows && !argument->field.key.length && !text_is(argument->field.text, "off"));
        argument->read = follows ? aside : argument->read;
    }
}

/* The defaults are in metres, whatever the scale of the card. */
static void add_default_sizes(Part *part) {
    const MosDefaults *defaults = &part->builder->mos_defaults;
    const char *const keys[] = {"l", "w", "m", "ad", "as"};
    const double scale = part->builder->settings->scale;
    const double values[] = {defaults->length / scale, defaults->width / scale, defaults->copies,
                             defaults->drain_area / (scale * scale), defaults->source_area / (scale * scale)};
    for (int k = 0; k < COUNT_OF(keys); k++) {
        bool is_given = values[k] == 0;
        EACH (argument, part->arguments.all)
            is_given |= text_is(argument->field.key, keys[k]);
        if (!is_given)
            VEC_PUSH(part->arguments.all,
                     (Argument){{FIELD_WORD, text_of(keys[k]),
                                 text_of(text_format(&part->builder->arena, "%.17g", values[k]))}});
    }
}

/* Before the model, where a terminal may stand, off is the name of a node. */
static bool read_off(Part *part, const Kind *kind) {
    bool off = false, follows_model = false;
    int position = 0;
    EACH (argument, part->arguments.all) {
        if (argument->read || argument->field.key.length || position++ < kind->least_terminals)
            continue;
        const Text word = argument->field.text;
        if (!follows_model && model_exists(part, word))
            follows_model = true;
        else if (text_is(word, "off") && (follows_model || position > (int)strlen(kind->terminals)))
            off = argument->read = true;
    }
    return off;
}

void add_semiconductor(Part *part) {
    Arguments *arguments = &part->arguments;
    const Kind *kind = kinds;
    while (kind->letter != lower_case(arguments->card->head.start[0]))
        kind++;
    if (kind->letter == 'd' && add_ideal_diode(part))
        return;
    if (kind->letter == 'm')
        add_default_sizes(part);
    set_aside_initial_voltages(arguments, true);
    const bool off = read_off(part, kind);
    part->model->has_nodesets |= off;
    int nodes[MAX_NODES_INSIDE + 1] = {GROUND};
    const int terminals = (int)strlen(kind->terminals);
    Wiring wiring = {.off = off};
    while (wiring.terminals < kind->most_terminals &&
           (wiring.terminals < kind->least_terminals || !at_model(part)))
        nodes[wiring.terminals++] = part_node(part);
    const Field *model_name = arguments_require(arguments, "a model");
    name_area(part);
    set_aside_initial_voltages(arguments, false);
    read_initial_voltages(part, kind, nodes);
    const double multiplier = part_multiplier(part);
    wiring.tied_terminal = terminals == 4 && nodes[3] == nodes[2] && !part->readings ? 2 : ABSENT;
    const AnyPrototype prototype =
        part_is_valid(part) ? find_or_make(part, kind, model_name, wiring) : (AnyPrototype){0};
    if (part->readings && (prototype.formulas || prototype.module))
        part_meter_terminals(part, kind->terminals, nodes,
                             prototype.formulas ? prototype.formulas->terminals : terminals);
    if (part->readings)
        part->readings->is_p_type = prototype.is_p_type;
    part->is_noiseless = prototype.is_noiseless;
    place_package_resistances(part, prototype.resistances, nodes, multiplier);
    if (prototype.formulas)
        place(part, prototype.formulas, nodes, multiplier);
    else if (prototype.module)
        module_prototype_place(part, prototype.module, nodes, larger_int(wiring.terminals, terminals),
                               multiplier);
}
