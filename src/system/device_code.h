/* A nonlinear element, compiled: from its inputs to the flow and charge of each branch, and their partial
   derivatives (slopes). */
#ifndef WRSIM_SYSTEM_DEVICE_CODE_H
#define WRSIM_SYSTEM_DEVICE_CODE_H

#include "base/table.h"
#include "graph/lanes.h"

enum { NO_OUTPUT = -1 };

/* Positions among the tape's outputs, or NO_OUTPUT for what is always zero. */
typedef struct Outputs {
    int flow, charge;
} Outputs;

typedef struct Slope {
    int branch, input;
    Outputs outputs;
} Slope;

typedef struct DeviceCode {
    Tape tape;
    /* The tape as machine code for the fewest and the most lanes, or else in the interpreter's order. */
    MachineCode narrow, wide;
    Tape interpreted;
    int temporaries; /* that each form needs */
    const Outputs *branches;
    const Slope *slopes;
    int branch_count, slope_count;
    bool affine; /* no slope depends on an unknown */
} DeviceCode;

/* What is known of how the slopes change with an input. */
typedef enum InputKind {
    INPUT_SEMICONDUCTOR, /* a voltage, over a thermal voltage of which they change e-fold at most */
    INPUT_RATE,          /* the time derivative of such a voltage, in which the flows are linear */
    INPUT_POTENTIAL,     /* of any other model */
    INPUT_EXACT          /* not a potential, so no move of it is too small to matter */
} InputKind;

/* Newton limiting, like SPICE's pnjlim: how far one iteration may move an input. */
typedef struct Limit {
    double free;  /* a move up to this is not limited */
    double scale; /* of a junction, n kT/q: above `vcrit` moves are logarithmic; 0 for others */
    double vcrit;
    InputKind kind;
    bool off; /* SPICE's OFF: zero in the first search for the operating point */
} Limit;

/* Device code with its constants filled in. Laws that share code are evaluated together, in SIMD lanes. */
typedef struct Law {
    int device_code;
    const double *constants;
    const Limit *limits; /* one for each input, or NULL */
} Law;

typedef struct BranchFormula {
    Expr flow, charge;
} BranchFormula;

/* Input i is variable i of the graph. Slopes are taken for the inputs that are `unknown`. */
typedef struct LawFormula {
    Graph *graph;
    const BranchFormula *branches;
    const bool *unknown;
    const Limit *limits;
    int inputs, branch_count;
} LawFormula;

typedef struct Laws {
    VEC(DeviceCode) device_codes;
    VEC(Law) laws;
    Table by_code;
} Laws;

int laws_add(Laws *laws, Arena *arena, const LawFormula *formula);
void laws_free(Laws *laws);

static inline const DeviceCode *laws_code(const Laws *laws, int law) {
    return &laws->device_codes.items[laws->laws.items[law].device_code];
}

#endif
