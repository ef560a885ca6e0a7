/* The cards of Verilog-A modules: N and X, and the parameters on them and on their .model cards. */
#include "base/real.h"
#include "devices/bins.h"
#include "devices/devices.h"
#include "devices/model_card.h"
#include "devices/module_prototype.h"
#include "veriloga/mathematics.h"

/* A version such as 3.3.0 is read as 3.30. */
static double read_number(Arguments *arguments, const Field *field) {
    const char *text =
        text_copy(arguments->lowering->arena, text_is(field->key, "version") ? field->text : text_of(""));
    char *end = NULL;
    const double version = strtod(text, &end);
    return end > text && end[0] == '.' ? version + strtod(end + 1, NULL) / 100
                                       : lower_number(arguments->lowering, arguments->scope, field);
}

static void read_parameters(Part *part, const ModuleUse *use, Arguments *arguments, GivenVec *given) {
    const Module *module = use->module;
    const bool is_element = arguments == &part->arguments;
    const bool takes_all = !is_element || !use->parameters || !module->has_instance_parameters ||
                           text_starts(arguments->card->head, "x");
    EACH (argument, arguments->all) {
        const Field *field = &argument->field;
        if (argument->read || !field->key.length)
            continue;
        argument->read = true;
        GivenValue value = parameter_named(module, field->key);
        const Symbol *symbol = value.symbol == ABSENT ? NULL : &module->symbols.items[value.symbol];
        if (!symbol && !text_is(field->key, "level")) {
            Suggestion suggestion = {.wanted = field->key};
            table_suggest(&module->parameters, &suggestion);
            ERROR_AT(part->builder->diagnostics, field->key.start,
                     "%.*s does not support the parameter '%.*s'%s", TEXT_ARG(module->syntax->text),
                     TEXT_ARG(field->key), suggestion_text(&suggestion, &part->builder->arena));
        } else if (symbol && !takes_all && !(symbol->attributes & ATTRIBUTE_INSTANCE)) {
            arguments_error(arguments, field, "'%.*s' belongs on the .model card", TEXT_ARG(field->key));
        } else if (symbol) {
            value.place = field->key.start;
            value.value = symbol->is_string ? math_string(field->text)
                          : is_element      ? part_scaled_number(part, field)
                                            : read_number(arguments, field);
            VEC_PUSH(*given, value);
        }
    }
}

static Environment environment_of(const Part *part, const ModuleUse *use) {
    const Settings *settings = part->builder->settings;
    const char *analysis = part->model->needs_noise     ? "noise"
                           : part->builder->has_phasors ? "ac"
                           : part->builder->stop > 0    ? "tran"
                                                        : "dc";
    return (Environment){settings->temp + ZERO_CELSIUS,
                         settings->tnom + ZERO_CELSIUS,
                         settings->gmin,
                         settings->scale,
                         use->polarity != 0 ? 1 : use->multiplier * part->scope->instance->multiplier,
                         part->model->span,
                         analysis,
                         use->ports,
                         part->arguments.card->head.start};
}

/* In a process library each instance has a model card of its own, with the same values as many others. */
ModulePrototype *module_prototype_for(Part *part, const ModuleUse *use) {
    GivenVec given = {0};
    if (use->parameters)
        read_parameters(part, use, use->parameters, &given);
    read_parameters(part, use, &part->arguments, &given);
    if (use->polarity != 0)
        VEC_PUSH(given,
                 (GivenValue){table_find(&use->module->parameters, text_of("type")), .value = use->polarity});
    const Environment environment = environment_of(part, use);
    const uint64_t identity[] = {(uintptr_t)use->module, (uint64_t)use->ports, use->off,
                                 bits_of(environment.multiplier)};
    Bytes key = {0};
    bytes_append(&key, identity, sizeof identity);
    EACH (value, given)
        bytes_append(&key, (const double[]){value->symbol * BINNING_TERMS + (int)value->term, value->value},
                     2 * sizeof(double));
    const AnyPrototype *known = model_cache_find(part->model_cache, &key);
    ModulePrototype *prototype = known ? known->module : NULL;
    if (!known && part_is_valid(part)) {
        Equations equations;
        if (equations_derive(&equations, use->module, &given, &environment, part->builder->diagnostics))
            prototype = module_prototype_make(part, use, &equations);
        else
            equations_free(&equations);
        model_cache_put(part->model_cache, &key, (AnyPrototype){.module = prototype});
    }
    VEC_FREE(key);
    VEC_FREE(given);
    return prototype;
}

static const Module *find_module(Part *part, const Field *name, const Card *model) {
    Builder *builder = part->builder;
    if (model && !model->fields) {
        arguments_error(&part->arguments, name, "the card of the model '%.*s' has errors",
                        TEXT_ARG(name->text));
        return NULL;
    }
    const Field *type = model ? model->fields->next : name;
    const Module *module =
        type ? library_find(builder->deck->modules, type->text, builder->diagnostics) : NULL;
    Suggestion suggestion = {.wanted = type ? type->text : name->text};
    if (!module)
        table_suggest(&builder->deck->modules->names, &suggestion);
    if (!module)
        arguments_error(&part->arguments, name, "there is no %sVerilog-A module '%.*s'%s",
                        model ? "" : "model or ", TEXT_ARG(suggestion.wanted),
                        suggestion.best.length ? suggestion_text(&suggestion, &builder->arena)
                                               : "; .hdl \"FILE.va\" loads one");
    else if (!module->is_valid)
        arguments_error(&part->arguments, name, "the module '%.*s' has errors", TEXT_ARG(suggestion.wanted));
    return module && module->is_valid ? module : NULL;
}

static ModulePrototype *find_or_make(Part *part, ModuleUse use, const Card *model, Scope *home) {
    const uint64_t identity[] = {(uintptr_t)use.module, (uint64_t)use.ports,
                                 bits_of(use.multiplier * part->scope->instance->multiplier)};
    Bytes key = {0};
    key_add_element(&key, part, model, home);
    bytes_append(&key, identity, sizeof identity);
    const AnyPrototype *known = model_cache_find(part->model_cache, &key);
    ModulePrototype *prototype = known ? known->module : NULL;
    if (!known) {
        const int draws = part->builder->lowering.draws;
        Arguments parameters =
            model ? model_card_open(part->builder, model, home, &(Text){0}) : (Arguments){0};
        use.parameters = model ? &parameters : NULL;
        prototype = module_prototype_for(part, &use);
        prototype = !model || arguments_close(&parameters) ? prototype : NULL;
        if (!(part->builder->lowering.draws != draws && model_cache_note_random(part->model_cache, model)))
            model_cache_put(part->model_cache, &key, (AnyPrototype){.module = prototype});
    }
    VEC_FREE(key);
    return prototype;
}

static void meter_ports(Part *part, const Module *module, IntVec *nodes) {
    char *letters = ARENA_NEW(&part->builder->arena, char, MAX_TERMINALS + 1);
    for (int t = 0; t < smaller_int(nodes->count, MAX_TERMINALS); t++)
        letters[t] = lower_case(module->nodes.items[t + 1].name.start[0]);
    const int count = nodes->count;
    /* A module may carry current to the ground. */
    VEC_PUSH(*nodes, GROUND);
    part_meter_terminals(part, letters, nodes->items, count + 1);
    nodes->count = count;
}

/* The last ports may be left out. That needs no word if they are thermal, or if the module asks for it. */
static void check_ports(Part *part, const Module *module, int count) {
    const Text head = part->arguments.card->head;
    int needed = module->asks_for_ports ? 0 : module->ports;
    while (needed && text_is(module->nodes.items[needed].discipline.potential, "Temp"))
        needed--;
    if (count > module->ports || count < needed - 1)
        arguments_error(&part->arguments, NULL, "%.*s has %d node%s, but the module '%.*s' has %d",
                        TEXT_ARG(head), count, count == 1 ? "" : "s", TEXT_ARG(module->syntax->text),
                        module->ports);
    else if (count < needed)
        WARN_AT(part->builder->diagnostics, head.start, "%.*s leaves the port '%.*s' open", TEXT_ARG(head),
                TEXT_ARG(module->nodes.items[needed].name));
}

void add_module_instance(Part *part) {
    Arguments *arguments = &part->arguments;
    IntVec nodes = {0};
    while (arguments_left(arguments) > 1) {
        const int node = part_node(part);
        VEC_PUSH(nodes, node);
    }
    const Field *name = arguments_require(arguments, "nodes and a model");
    Scope *home = part->scope;
    const Card *model = name && model_exists(part, name->text) ? find_model_or_bin(part, name, &home) : NULL;
    const Module *module = name && part_is_valid(part) ? find_module(part, name, model) : NULL;
    if (module)
        check_ports(part, module, nodes.count);
    const int own_m = module ? table_find(&module->parameters, text_of("m")) : ABSENT;
    const bool takes_m =
        own_m != ABSENT && (!model || module->symbols.items[own_m].attributes & ATTRIBUTE_INSTANCE);
    const ModuleUse use = {module, .ports = nodes.count, .multiplier = takes_m ? 1 : part_multiplier(part)};
    ModulePrototype *prototype = module && part_is_valid(part) ? find_or_make(part, use, model, home) : NULL;
    EACH (argument, arguments->all)
        argument->read = true;
    if (prototype && part->readings)
        meter_ports(part, module, &nodes);
    if (prototype)
        module_prototype_place(part, prototype, nodes.items, nodes.count, use.multiplier);
    VEC_FREE(nodes);
}
