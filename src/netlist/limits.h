/* Bounds on the input, far above real use, past which reading stops with a message. man/wrsim.5 lists them.
 */
#ifndef WRSIM_NETLIST_LIMITS_H
#define WRSIM_NETLIST_LIMITS_H

enum {
    MOST_TEXT_BYTES = 1 << 29, /* of one file */
    MOST_INCLUDE_DEPTH = 40,
    MOST_INCLUDES = 100000,
    MOST_SUBCIRCUIT_DEPTH = 100,
    MOST_ELEMENTS = 20000000, /* after subcircuits are expanded, their instances included */
    MOST_FORMULA_DEPTH = 4000,
    MOST_FORMULA_STEPS = 2000000, /* operations in one formula, after functions are expanded */
    MOST_SWEEP_RUNS = 100000,
};

#endif
