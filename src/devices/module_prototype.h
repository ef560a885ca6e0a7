/* A Verilog-A module with all its parameters filled in, ready to be placed any number of times. A compact
 * model becomes one law, which runs in lanes. A behavioural one stays formulas, whose conditions are located.
 */
#ifndef WRSIM_DEVICES_MODULE_PROTOTYPE_H
#define WRSIM_DEVICES_MODULE_PROTOTYPE_H

#include "devices/model_cache.h"
#include "veriloga/equations.h"

/* Its variables and rows are the locals of the equations. */
struct ModulePrototype {
    const Module *module;
    Equations equations; /* with only what is left as formulas */
    VEC(LinearTerm) terms;
    VEC(Link) links;
    VEC(Pair) pairs; /* the law's inputs, and then its rows */
    int law, inputs;
    Tape noise; /* from the locals to the density of each source of noise */
};

void module_prototype_free(ModulePrototype *prototype);

/* Between so many nodes, which are its first ports. */
void module_prototype_place(Part *part, ModulePrototype *prototype, const int *nodes, int count,
                            double multiplier);

/* How an element's card calls for a module. */
typedef struct ModuleUse {
    const Module *module;
    Arguments *parameters; /* of the .model card, or NULL */
    int ports;             /* that are connected */
    double multiplier;
    double polarity; /* of a built-in model; else 0 */
    bool off;
} ModuleUse;

/* Takes over the equations. */
ModulePrototype *module_prototype_make(Part *part, const ModuleUse *use, Equations *equations);
/* Reads the model's parameters and the element's. NULL after an error. */
ModulePrototype *module_prototype_for(Part *part, const ModuleUse *use);

#endif
