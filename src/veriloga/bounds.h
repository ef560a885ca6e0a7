/* Bounds on Verilog-A, far above real use, past which reading stops with a message. man/wrsim.5 lists them.
 */
#ifndef WRSIM_VERILOGA_BOUNDS_H
#define WRSIM_VERILOGA_BOUNDS_H

enum {
    MAX_EXPANSION_DEPTH = 100, /* of includes and macros */
    MAX_TOKENS = 4000000,      /* read, with macros expanded */
    MAX_NESTING = 3000,        /* of statements, expressions and calls */
    MAX_EXECUTED = 20000000,   /* statements and operations, for one instance */
    MAX_GRAPH_NODES = 1000000,
    MAX_SLOTS = 1000000, /* variables and elements of arrays */
    MAX_LOCALS = 20000,  /* nodes, states and sources of noise */
    MAX_BUS_WIDTH = 256,
    MAX_BRANCHES = 20000, /* with one for each pair of nodes that an access to buses may mean */
};

#endif
