#include "devices/unknown_parameters.h"

#include "base/number.h"
#include "veriloga/equations.h"

/* For the junctions of a MOSFET. Process cards carry them along with the model's own. */
static const char *const OF_HSPICE = "n php cta ctp pta ptp tlev tlevc cjgate";

static void warn_of_unknown(Builder *builder, Text name, const Table *known) {
    Suggestion suggestion = {.wanted = name};
    table_suggest(known, &suggestion);
    WARN_AT(builder->diagnostics, name.start,
            "this model has no parameter '%.*s', so it is ignored, as in ngspice%s", TEXT_ARG(name),
            suggestion_text(&suggestion, &builder->arena));
}

bool pass_over_unknown(Builder *builder, const Field *parameter, const Table *known,
                       const char *unsupported) {
    const Text name = field_name(parameter);
    double value = 1;
    if (unsupported && text_among(name, unsupported))
        return number_parse(parameter->text, &value) && value == 0;
    if (!builder_is_foreign(builder, name.start) && !builder_is_included(builder, name.start))
        return false;
    warn_of_unknown(builder, name, known);
    return true;
}

void pass_over_unknown_to_module(Builder *builder, Arguments *parameters, const Module *module,
                                 const char *unsupported) {
    EACH (argument, parameters->all) {
        const Text name = argument->field.key;
        if (argument->read || !name.length || parameter_named(module, name).symbol != ABSENT)
            continue;
        if (text_among(name, OF_HSPICE))
            warn_of_unknown(builder, name, &(Table){0});
        argument->read = text_among(name, OF_HSPICE) ||
                         pass_over_unknown(builder, &argument->field, &module->parameters, unsupported);
    }
}
