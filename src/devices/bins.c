#include "devices/bins.h"

#include <math.h>

/* A size that is on an edge but for rounding is on it. */
static const double ROUNDING = 1e-9;

bool model_exists(Part *part, Text name) {
    return scope_find_model(part->scope, name, false) || scope_find_model(part->scope, name, true);
}

static const Field *find_key(const Field *field, const char *key) {
    const Field *found = NULL;
    for (; field && !found; field = field->next)
        found = text_is(field->key, key)     ? field
                : field->kind == FIELD_GROUP ? find_key(field->members, key)
                                             : NULL;
    return found;
}

static bool is_between(Part *part, Scope *home, const Card *bin, const char *const keys[2], double size,
                       bool takes_top) {
    const Field *low = find_key(bin->fields, keys[0]), *high = find_key(bin->fields, keys[1]);
    Lowering *lowering = &part->builder->lowering;
    return (!low || size * (1 + ROUNDING) >= lower_number(lowering, home, low)) &&
           (!high || size * (takes_top ? 1 - ROUNDING : 1 + ROUNDING) < lower_number(lowering, home, high));
}

static double size_given(Part *part, const char *key, double otherwise) {
    EACH (argument, part->arguments.all)
        if (text_is(argument->field.key, key))
            otherwise = part_scaled_number(part, &argument->field);
    return otherwise;
}

/* An edge belongs to the bin above it, if there is one. The width is that of one finger, unless wnflag is 0.
 */
const Card *find_model_or_bin(Part *part, const Field *name, Scope **home) {
    const Scope *plain = scope_find_model(*home, name->text, false);
    Scope *binned = scope_find_model(*home, name->text, true);
    if (!binned || (plain && (scope_is_written_in(*home, plain) || !scope_is_written_in(*home, binned))))
        return builder_find_model(part->builder, home, name->text, true);
    *home = binned;
    const bool per_finger = size_given(part, "wnflag", 1) != 0;
    const double length = size_given(part, "l", NAN),
                 width = size_given(part, "w", NAN) / (per_finger ? size_given(part, "nf", 1) : 1);
    const CardVec *models = &scope_models(binned)->cards;
    for (int takes_top = 0; takes_top < 2; takes_top++)
        for (int m = table_find(&scope_models(binned)->binned_names, name->text); m < models->count; m++)
            if (text_equal(binned_name(models->items[m]), name->text) &&
                is_between(part, binned, models->items[m], (const char *const[]){"lmin", "lmax"}, length,
                           takes_top) &&
                is_between(part, binned, models->items[m], (const char *const[]){"wmin", "wmax"}, width,
                           takes_top))
                return models->items[m];
    arguments_error(&part->arguments, name,
                    isnan(length + width) ? "the model '%.*s' has bins, so the element needs l= and w="
                                          : "no bin of '%.*s' has a length of %g and a width of %g",
                    TEXT_ARG(name->text), length, width);
    return NULL;
}
