/* A Verilog-A module with its names resolved. */
#ifndef WRSIM_VERILOGA_MODULE_H
#define WRSIM_VERILOGA_MODULE_H

#include "base/table.h"
#include "system/model.h"
#include "veriloga_syntax.h"

typedef enum SymbolKind {
    SYMBOL_NODE,
    SYMBOL_BRANCH,
    SYMBOL_VARIABLE,
    SYMBOL_PARAMETER,
    SYMBOL_FUNCTION
} SymbolKind;

/* The nodes of a bus follow one another, from its first index to its last. */
typedef struct Bus {
    const Syntax *indices; /* NULL for a single node */
    int first, last;
} Bus;

static inline int bus_width(Bus bus) {
    return abs(bus.last - bus.first) + 1;
}

typedef struct Symbol {
    SymbolKind kind;
    const Syntax *syntax; /* that declares it */
    int index; /* among the nodes or branches; of a function, its first argument's symbol or ABSENT */
    Attributes attributes;
    bool is_integer, is_string;
    bool is_input, is_output; /* of an argument */
    int next_argument;
    int result, end; /* a function's own symbols lie between these */
    bool is_local;   /* to a function */
    Bus bus;
} Symbol;

/* The names of a discipline's access functions. */
typedef struct Discipline {
    Text potential, flow;
} Discipline;

typedef struct ModuleNode {
    Text name;
    Discipline discipline;
    bool is_ground;
} ModuleNode;

typedef struct ModuleBranch {
    Pair nodes;
    bool is_named, is_contributed;
} ModuleBranch;

typedef struct Module {
    Syntax *syntax;
    const Syntax *definitions; /* of its file */
    bool is_resolved, is_valid;
    bool is_behavioural; /* it has a signal-flow port or an event, and so is no compact model */
    bool has_instance_parameters;
    bool asks_for_ports; /* whether they are connected, so the last may be left out */
    int bin_weights;     /* the symbol of that name, or ABSENT */
    int ports;           /* they are the nodes from 1 on; node 0 is the ground */
    VEC(Symbol) symbols;
    VEC(ModuleNode) nodes;
    VEC(ModuleBranch) branches;
    Table parameters; /* from a name or an alias, in any case, to its symbol */
} Module;

void module_resolve(Module *module, Diagnostics *diagnostics);
void module_free(Module *module);

/* The branch without a name between two nodes, whichever way it was written, or ABSENT. */
int module_find_branch(const Module *module, Pair nodes);

/* Verilog tells the cases apart. */
static inline bool syntax_is(const Syntax *syntax, const char *word) {
    return !strncmp(syntax->text.start, word, (size_t)syntax->text.length) && !word[syntax->text.length];
}

static inline int syntax_count(const Syntax *first) {
    int count = 0;
    for (; first; first = first->next)
        count++;
    return count;
}

#endif
