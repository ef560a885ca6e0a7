/* The equations of a module for one set of parameters. They come from running its analog block on symbols in
 * place of numbers, so all that depends only on parameters has become a constant. */
#ifndef WRSIM_VERILOGA_EQUATIONS_H
#define WRSIM_VERILOGA_EQUATIONS_H

#include "veriloga/module.h"

/* The variables of the module's own graph. The first are the module's nodes. */
typedef enum LocalKind {
    LOCAL_NODE,
    LOCAL_CURRENT,     /* an unknown with a row of its own */
    LOCAL_SOURCE_FLOW, /* the same, through a branch whose potential is given */
    LOCAL_PORT_FLOW,
    LOCAL_UNKNOWN, /* its row is the operand */
    LOCAL_RATE,    /* likewise: a derivative that appears nonlinearly */
    LOCAL_NOISE,   /* the operand is its density, and the number the exponent of the frequency */
    LOCAL_STATE,   /* the integral of the operand, from the number */
    LOCAL_DELAY,   /* the operand, delayed by the number */
    LOCAL_TIME,
    LOCAL_AT_DC,
    LOCAL_LOCATED, /* the operand, which has a switch for each of its conditions */
    LOCAL_HELD,    /* takes the operand's value at each event */
} LocalKind;

typedef struct Local {
    LocalKind kind;
    Expr operand;
    double number;
    Pair nodes;    /* of a flow */
    LinkKind link; /* of a source */
    bool holds_time, is_live;
} Local;

/* A flow from one row to another. The rows are locals. */
typedef struct Contribution {
    Pair rows;
    Expr value;
} Contribution;

/* An argument on which something depends exponentially, so that Newton's method must move it with care. */
typedef struct Exponent {
    Expr argument, scale, knee;
} Exponent;

typedef struct Equations {
    Graph graph;
    VEC(Local) locals;
    VEC(Contribution) contributions;
    VEC(Exponent) exponents;
    bool has_events; /* its conditions are to be located */
} Equations;

typedef enum BinningTerm {
    BINNING_NONE,
    BINNING_LENGTH,
    BINNING_WIDTH,
    BINNING_AREA,
    BINNING_TERMS
} BinningTerm;

typedef struct GivenValue {
    int symbol;
    BinningTerm term;
    double value;
    Place place;
} GivenValue;

typedef VEC(GivenValue) GivenVec;

/* The symbol and the term that a name on a card means. The symbol is ABSENT if there is none. */
GivenValue parameter_named(const Module *module, Text name);

/* What a module can ask of the simulator. */
typedef struct Environment {
    double temperature, nominal_temperature; /* in kelvin */
    double gmin, scale, multiplier, span;
    const char *analysis; /* tran, dc, ac or noise */
    int connected_ports;
    Place place; /* of the instance */
} Environment;

/* Of several values for one parameter, the last counts. False after an error. They must be freed either way.
 */
bool equations_derive(Equations *equations, const Module *module, const GivenVec *given,
                      const Environment *environment, Diagnostics *diagnostics);
void equations_free(Equations *equations);

Expr equations_add_local(Equations *equations, Local local);

#endif
