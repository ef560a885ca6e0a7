/* The cache of compiled device models and line fits that elements share, keyed by raw bytes. */
#ifndef WRSIM_DEVICES_MODEL_CACHE_H
#define WRSIM_DEVICES_MODEL_CACHE_H

#include "base/archive.h"
#include "devices/part.h"
#include "memory/line_fit.h"

typedef struct Prototype Prototype;
typedef struct ModulePrototype ModulePrototype;

/* What PSpice and LTspice put around a MOSFET of any level: rg, rb and rds. Each is 0 if it is absent. */
typedef struct PackageResistances {
    double gate, bulk, shunt;
} PackageResistances;

/* One or the other; neither after an error. */
typedef struct AnyPrototype {
    const Prototype *formulas;
    ModulePrototype *module;
    bool is_p_type, is_noiseless;
    PackageResistances resistances;
} AnyPrototype;

typedef struct ParsedDefinition {
    const char *text;
    const Card *cards;
} ParsedDefinition;

struct ModelCache {
    Arena arena;
    Table prototype_keys, line_keys;
    Table random_models; /* by the address of the card */
    VEC(const LineFit *) lines;
    VEC(AnyPrototype) prototypes;
    VEC(ModulePrototype *) modules;
    VEC(ParsedDefinition) definitions;
};

/* The cards of a built-in definition, which is parsed once. */
const Card *model_cache_parse(ModelCache *model_cache, const char *definition);

/* Adds what tells elements apart: the model card, if any, in its scope, and the element's own values. */
void key_add_element(Bytes *key, Part *part, const Card *model, const Scope *home);

/* Notes that reading the model drew random numbers, so that each instance of its subcircuit has its own.
   True if that is new, and the keys made for it so far are therefore too wide. */
bool model_cache_note_random(ModelCache *model_cache, const Card *model);

/* NULL if there is none. */
const AnyPrototype *model_cache_find(const ModelCache *model_cache, const Bytes *key);

/* One that has failed is not kept. */
void model_cache_put(ModelCache *model_cache, const Bytes *key, AnyPrototype prototype);

#endif
