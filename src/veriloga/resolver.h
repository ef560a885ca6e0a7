/* The state of resolving a module's names: declarations.c makes the symbols, and references.c finds them. */
#ifndef WRSIM_VERILOGA_RESOLVER_H
#define WRSIM_VERILOGA_RESOLVER_H

#include "veriloga/module.h"

typedef struct NameScope {
    Table names;
    struct NameScope *outer;
} NameScope;

typedef struct Resolver {
    Module *module;
    Diagnostics *diagnostics;
    NameScope *scope;
    int function; /* the symbol of the one that is open, or ABSENT */
    int depth;
} Resolver;

/* ABSENT if there is none. */
int resolver_find(const Resolver *resolver, Text name);

/* The index of a node; the ground after an error. */
int resolve_node(Resolver *resolver, const Syntax *name);
/* The range that any declaration of the name gives it, with the parameters at their defaults. */
Bus resolve_bus(Resolver *resolver, Text name);
void declare(Resolver *resolver, Syntax *declaration);

/* An expression or a statement, with its parts. */
void resolve(Resolver *resolver, Syntax *syntax);

#endif
