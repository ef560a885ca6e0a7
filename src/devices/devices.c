#include "devices/devices.h"

#include "devices/alterations.h"
#include "devices/model_cache.h"

typedef void (*AddPart)(Part *part);

static const AddPart by_letter['z' - 'a' + 1] = {
    ['a' - 'a'] = add_code_model,
    ['j' - 'a'] = add_semiconductor,
    ['m' - 'a'] = add_semiconductor,
    ['q' - 'a'] = add_semiconductor,
    ['s' - 'a'] = add_switch,
    ['w' - 'a'] = add_switch,
    ['b' - 'a'] = add_behavioural_source,
    ['c' - 'a'] = add_capacitor,
    ['d' - 'a'] = add_semiconductor,
    ['e' - 'a'] = add_controlled_source,
    ['f' - 'a'] = add_controlled_source,
    ['g' - 'a'] = add_controlled_source,
    ['h' - 'a'] = add_controlled_source,
    ['i' - 'a'] = add_current_source,
    ['k' - 'a'] = add_coupling,
    ['l' - 'a'] = add_inductor,
    ['n' - 'a'] = add_module_instance,
    ['x' - 'a'] = add_module_instance,
    ['o' - 'a'] = add_lossy_line,
    ['p' - 'a'] = add_coupled_lines,
    ['r' - 'a'] = add_resistor,
    ['t' - 'a'] = add_lossless_line,
    ['u' - 'a'] = add_rc_line,
    ['v' - 'a'] = add_voltage_source,
    ['y' - 'a'] = add_lossy_line,
    ['z' - 'a'] = add_semiconductor,
};

void device_add(Builder *builder, ModelCache *model_cache, Scope *scope, const Card *card) {
    const char letter = lower_case(card->head.start[0]);
    const AddPart add = letter >= 'a' && letter <= 'z' ? by_letter[letter - 'a'] : NULL;
    if (!add) {
        ERROR_AT(builder->diagnostics, card->head.start,
                 letter == '+' ? "'%.*s' continues a line, but there is none before it"
                               : "'%.*s' is not a supported element; a comment begins with *",
                 TEXT_ARG(card->head));
        return;
    }
    Part part = {builder,
                 builder->model,
                 model_cache,
                 scope,
                 .readings = builder_begin_element(builder, scope, card->head),
                 .temperature = builder->settings->temp};
    part.arguments = arguments_open(card, &builder->lowering, scope);
    if (builder->alterations.count && part_is_valid(&part))
        apply_alterations(builder, &part.arguments, text_of(VEC_LAST(builder->model->elements).name));
    if (part_is_valid(&part))
        add(&part);
    builder->has_unread_card |= card->fault != NULL;
    if (!arguments_close(&part.arguments) && part.readings)
        part.readings->faulty = true;
}
