/* The settings that a netlist gives: .options, .temp, and the commands that do the same. */
#include "circuit/elaboration.h"

/* Options of other programs that would change the circuit, and so cannot be passed over. */
static const char *const CONSEQUENTIAL = "scalm rseries";
/* In Xyce the first word names a package, whose tolerances mean other things than these. */
static const char *const XYCE_PACKAGES =
    "timeint nonlin nonlin-tran linsol output parser restart loca diagnostic";

bool is_options_card(Text head) {
    return text_among(head, ".options .option .opt");
}

static void assign(Build *build, const Setting *setting, Arguments *arguments, const Field *field) {
    Builder *builder = &build->builder;
    Text value = field->text;
    if (field->kind == FIELD_FORMULA || scope_find_here(&build->top, value, false))
        value = text_of(text_format(&builder->arena, "%.17g",
                                    lower_number(arguments->lowering, arguments->scope, field)));
    if (text_among(value, "modtrap trapmod"))
        value = text_of("auto");
    if (text_is(value, "random") && text_is(text_of(setting->name), "seed")) {
        WARN_AT(builder->diagnostics, value.start,
                "the seed stays fixed, so that a run repeats; change it with --seed");
        return;
    }
    setting_assign(&build->circuit->settings, (Assignment){setting, value}, builder->diagnostics);
}

static void read_default_sizes(Builder *builder, Arguments *arguments) {
    MosDefaults *defaults = &builder->mos_defaults;
    defaults->length = arguments_keyed_number(arguments, "defl", defaults->length);
    defaults->width = arguments_keyed_number(arguments, "defw", defaults->width);
    defaults->copies = arguments_keyed_number(arguments, "defm", defaults->copies);
    defaults->drain_area = arguments_keyed_number(arguments, "defad", defaults->drain_area);
    defaults->source_area = arguments_keyed_number(arguments, "defas", defaults->source_area);
}

static void read_shunts(Build *build, Arguments *arguments) {
    const double resistance = arguments_keyed_number(arguments, "rshunt", 0);
    build->shunt_conductance = arguments_keyed_number(
        arguments, "gshunt", resistance != 0 ? 1 / resistance : build->shunt_conductance);
    build->shunt_capacitance = arguments_keyed_number(arguments, "cshunt", build->shunt_capacitance);
}

void add_shunts_to_ground(Build *build) {
    Model *model = build->builder.model;
    Part part = {&build->builder, model, .is_noiseless = true};
    for (int v = 0;
         v < model->variables.count && (build->shunt_conductance != 0 || build->shunt_capacitance != 0);
         v++) {
        const Variable *node = model_variable(model, v);
        if (node->kind != VARIABLE_NODE || table_find(&build->builder.nodes, text_of(node->name)) != v)
            continue;
        model->element = node->element;
        part_conductance(&part, grounded(v), build->shunt_conductance);
        part_capacitance(&part, grounded(v), build->shunt_capacitance);
    }
}

static void read_options(Build *build, Arguments *arguments) {
    read_shunts(build, arguments);
    read_default_sizes(&build->builder, arguments);
    const bool foreign = arguments_accept(arguments, XYCE_PACKAGES);
    arguments_accept(arguments, "device");
    const char *ignored = "";
    Place first = NULL;
    EACH (argument, arguments->all) {
        const Field *field = &argument->field;
        const Text name = field_name(field);
        const Setting *setting = foreign || !field->key.length
                                     ? NULL
                                     : setting_find(text_is(name, "maxstep") ? text_of("tmax") : name);
        if (setting) {
            assign(build, setting, arguments, field);
        } else if (field->key.length && text_among(name, CONSEQUENTIAL)) {
            if (lower_number(arguments->lowering, arguments->scope, field) != text_starts(name, "scal"))
                arguments_error(arguments, field,
                                "the option '%.*s' would change the circuit, and is not supported",
                                TEXT_ARG(name));
        } else if (!argument->read) {
            Suggestion suggestion = {.wanted = name};
            for (int s = 0; s < setting_count && !foreign && name.length > 4; s++)
                suggestion_consider(&suggestion, text_of(setting_table[s].name));
            const char *hint =
                suggestion.distance == 1
                    ? text_format(&build->builder.arena, " (did you mean '%.*s'?)", TEXT_ARG(suggestion.best))
                    : "";
            if (strlen(ignored) < 200)
                ignored = text_format(&build->builder.arena, "%s%s%.*s%s", ignored, first ? ", " : "",
                                      TEXT_ARG(name), hint);
            first = first ? first : name.start;
        }
        argument->read = true;
    }
    if (first)
        WARN_AT(build->builder.diagnostics, first, "these options are another program's, and are ignored: %s",
                ignored);
}

/* Several are a sweep, whose values come as overrides. */
static void read_temperature(Build *build, Arguments *arguments) {
    if (arguments_peek(arguments) && arguments_peek(arguments)->kind == FIELD_EQUALS)
        arguments_take(arguments);
    const Field *field = arguments_require(arguments, "a temperature");
    if (field)
        assign(build, setting_find(text_of("temp")), arguments, field);
    while (arguments_at_value(arguments))
        arguments_take(arguments);
}

/* ngspice's variables hold its options too. The others are about its display and its files. */
static void read_variables(Build *build, Arguments *arguments) {
    EACH (argument, arguments->all) {
        const Text name = text_is(argument->field.key, "rndseed") ? text_of("seed") : argument->field.key;
        if (text_among(name, "temp tnom reltol abstol vntol gmin seed"))
            assign(build, setting_find(name), arguments, &argument->field);
        argument->read = true;
    }
}

static void read_setting_commands(Build *build) {
    Diagnostics *diagnostics = build->builder.diagnostics;
    for (int position = 0; position < commands_before_run(build); position++) {
        const Command *command = &build->builder.deck->script.items[position];
        const DiagnosticsMark mark = diagnostics_mark(diagnostics);
        if (text_among(command->card.head, "option options"))
            read_card(build, &command->card, read_options);
        else if (text_is(command->card.head, "set") && !command->card.fault)
            read_card(build, &command->card, read_variables);
        diagnostics_relocate(diagnostics, mark, command->place);
    }
}

void read_settings(Build *build) {
    EACH (card, build->controls)
        if (is_options_card((*card)->head))
            read_card(build, *card, read_options);
    EACH (card, build->controls)
        if (text_is((*card)->head, ".temp"))
            read_card(build, *card, read_temperature);
    read_setting_commands(build);
}
