#include "devices/model_cache.h"

#include "devices/devices.h"
#include "devices/module_prototype.h"

ModelCache *model_cache_create(void) {
    ModelCache *model_cache = NEW(ModelCache, 1);
    model_cache->prototype_keys.binary = model_cache->line_keys.binary = model_cache->random_models.binary =
        true;
    return model_cache;
}

void model_cache_free(ModelCache *model_cache) {
    EACH (module, model_cache->modules)
        module_prototype_free(*module);
    table_free(&model_cache->prototype_keys);
    table_free(&model_cache->line_keys);
    table_free(&model_cache->random_models);
    VEC_FREE(model_cache->lines);
    VEC_FREE(model_cache->prototypes);
    VEC_FREE(model_cache->modules);
    VEC_FREE(model_cache->definitions);
    arena_free(&model_cache->arena);
    free(model_cache);
}

static bool is_random(const ModelCache *model_cache, const Card *model) {
    const uintptr_t address = (uintptr_t)model;
    return table_find(&model_cache->random_models, (Text){(const char *)&address, sizeof address}) != ABSENT;
}

bool model_cache_note_random(ModelCache *model_cache, const Card *model) {
    if (!model || is_random(model_cache, model))
        return false;
    const uintptr_t address = (uintptr_t)model;
    table_put(&model_cache->random_models,
              (Text){(const char *)ARENA_COPY(&model_cache->arena, uintptr_t, &address, 1), sizeof address},
              0);
    return true;
}

void key_add_element(Bytes *key, Part *part, const Card *model, const Scope *home) {
    const uintptr_t identity[] = {(uintptr_t)model, (uintptr_t)home->identity};
    bytes_append(key, identity, sizeof identity);
    if (is_random(part->model_cache, model))
        bytes_append(key, home->instance->prefix.start, (size_t)home->instance->prefix.length);
    EACH (argument, part->arguments.all) {
        const Field *field = &argument->field;
        if (argument->read || !field->key.length)
            continue;
        const double value = field->kind == FIELD_STRING ? 0 : part_scaled_number(part, field);
        bytes_append(key, &value, sizeof value);
        bytes_append(key, field->key.start, (size_t)field->key.length);
        if (field->kind == FIELD_STRING)
            bytes_append(key, field->text.start, (size_t)field->text.length);
    }
}

const AnyPrototype *model_cache_find(const ModelCache *model_cache, const Bytes *key) {
    const int known = table_find(&model_cache->prototype_keys, (Text){key->items, key->count});
    return known == ABSENT ? NULL : &model_cache->prototypes.items[known];
}

void model_cache_put(ModelCache *model_cache, const Bytes *key, AnyPrototype prototype) {
    if (prototype.formulas || prototype.module)
        table_put(&model_cache->prototype_keys,
                  (Text){ARENA_COPY(&model_cache->arena, char, key->items, key->count), key->count},
                  VEC_PUSH(model_cache->prototypes, prototype));
}

const Card *model_cache_parse(ModelCache *model_cache, const char *definition) {
    EACH (parsed, model_cache->definitions)
        if (parsed->text == definition)
            return parsed->cards;
    const Card *cards = syntax_parse_cards(&model_cache->arena, text_of(definition), DIALECT_NONE);
    VEC_PUSH(model_cache->definitions, (ParsedDefinition){definition, cards});
    return cards;
}
