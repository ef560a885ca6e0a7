/* The equations of a whole circuit in modified nodal analysis (Ho, Ruehli and Brennan 1975), d/dt q + f = 0,
   as the elements state them. Each unknown has a row of the same number. Nothing here depends on a method or
   an analysis. */
#ifndef WRSIM_SYSTEM_MODEL_H
#define WRSIM_SYSTEM_MODEL_H

#include "base/diagnostics.h"
#include "memory/term.h"
#include "system/device_code.h"
#include "system/source.h"

/* The first variables of every model. Ground is also the row that is not kept, and AT_DC is 1 only in an
   operating point. */
enum { GROUND, UNITY, TIME, AT_DC };

typedef enum VariableKind {
    /* given */
    VARIABLE_BUILTIN,
    VARIABLE_SOURCE,
    VARIABLE_MODE,   /* the position of a switch: constant between events */
    VARIABLE_MEMORY, /* set by the stepper: what a memory term knows from the past */
    /* unknown */
    VARIABLE_NODE,
    VARIABLE_CURRENT,
    VARIABLE_DECLARED,   /* by .var */
    VARIABLE_HELPER,     /* equal to an expression, or to its integral */
    VARIABLE_RATE,       /* a derivative that appears nonlinearly */
    VARIABLE_MODAL,      /* one exponential of a fitted kernel, controlled through their sum */
    VARIABLE_OUTPUT,     /* exists only to be read, and so does not count toward the index */
    VARIABLE_MULTIPLIER, /* enforces an initial condition, in the operating point alone */
} VariableKind;

/* How an unknown responds to a sudden change; see solve/index.h. */
typedef enum Role { ROLE_ALGEBRAIC, ROLE_STATE, ROLE_INDEX_2 } Role;

typedef struct Variable {
    const char *name; /* of a node or a .var; others go by their element */
    Place place;
    double start;       /* the initial value, or a first guess */
    double unit;        /* scales the absolute tolerance */
    double weight;      /* of a .var in the energy norm */
    double attenuation; /* of its error on the way to a probe; 0 if that has not been looked into */
    int element;        /* that made it, or NO_ELEMENT */
    int row;            /* the row that determines it: its own, except across a grounded source */
    int given_by;       /* its entry among the sources, switches or memories; for a memory's output too */
    int rate_of;   /* the node whose voltage it is the derivative of, which any block can take for itself; or
                      GROUND */
    int partition; /* the .partition card that names it, counted from 1; or 0 */
    VariableKind kind;
    Role role;
    bool in_amperes;
    bool at_top_level;  /* a node or .var outside every subcircuit */
    bool observed;      /* by a probe */
    bool is_named_once; /* a node that one pin names, and no formula or probe */
    bool has_nodeset;   /* pulled to its start value while the operating point is first sought */
    bool fixed_at_dc;   /* fixed at its start value in the operating point, if it has a derivative */
    bool is_extra;   /* not counted: a node that only an ammeter made necessary, or the argument of a bend */
    bool is_inner;   /* a node of a device, behind the resistance of a terminal */
    bool is_divisor; /* of a formula */
    bool holds_time; /* a mode that is the time of an event */
    bool dropped;    /* nothing needs it to be solved for */
} Variable;

enum { NO_ELEMENT = -1 };

/* Two variables whose difference is meant, or two rows that a term leaves and enters. */
typedef struct Pair {
    int plus, minus;
} Pair;

static inline Pair grounded(int variable) {
    return (Pair){variable, GROUND};
}

static inline bool pair_touches(Pair pair, int variable) {
    return pair.plus == variable || pair.minus == variable;
}

/* Adds gain * x to f and storage * x to q. */
typedef struct LinearTerm {
    Pair rows, columns;
    double gain, storage;
    bool right_side; /* of an .eq, which Picard reads from the previous sweep */
} LinearTerm;

/* Adds scale times a law's branches to their rows. */
typedef struct Instance {
    int law;
    int first_pair; /* in Model.pairs: the inputs, then the rows of each branch */
    double scale;
    bool right_side;
    bool omits_flows, omits_charges; /* when Picard has split it in two */
} Instance;

typedef enum SwitchKind {
    SWITCH_ABOVE,    /* mode 1 from guard > rise until guard <= fall */
    SWITCH_AT_LEAST, /* mode 1 from guard >= rise until guard < fall */
    SWITCH_FLOOR,    /* mode = floor(guard) */
    SWITCH_HOLD,     /* mode = guard, which differs from it only at the events of other switches */
} SwitchKind;

typedef struct Switch {
    SwitchKind kind;
    int guard, mode;
    double rise, fall;
    bool is_constraint; /* even a fixed step may not end beyond it */
    bool is_timed;      /* the guard reads no unknown, so the circuit cannot hold it at its threshold */
    bool open_at_dc;    /* mode 1 would have no steady state */
} Switch;

/* A discrete state: a mode, and the unknown whose value it takes at each event. */
typedef struct Held {
    int mode, next;
} Held;

/* Where the steep functions of one argument in a formula bend; see bend_levels.h. */
typedef struct Bend {
    int argument;   /* an unknown that equals it */
    Pair rows;      /* of the formula */
    RealVec levels; /* in rising order, in the model's arena */
    double period;  /* if not 0, the levels are its multiples instead */
    double spacing; /* the least between levels; infinite for a single one */
} Bend;

/* The numbers are variables in a model, and slots in a system. */
typedef struct Arc {
    int element;
    Pair nodes;
    int current;
    int modes[2];  /* burning at the upper limit, and at the lower */
    int impressed; /* the current that flows while both modes are off; zero unless a method sets it */
    double lower, upper, resistance;
    Expr is_lit; /* in the model's graph; zero unless it is a spark gap */
    int phase;   /* the mode of a spark gap, which is lit from `lit_phase` on; or GROUND */
    double lit_phase, lit_limit;
} Arc;

typedef enum LinkKind {
    LINK_VOLTAGE, /* fixes the voltage between its nodes */
    LINK_INDUCTOR,
    LINK_WINDING, /* an inductor with resistance */
    LINK_CONDUCTOR,
    LINK_CAPACITOR,
    LINK_GAP, /* conducts at times */
    LINK_CONTROLLED,
    LINK_CURRENT,
} LinkKind;

/* What an element puts between two nodes, for the checks that need only the topology. */
typedef struct Link {
    LinkKind kind;
    Pair nodes;
    int element;
    int current; /* the unknown of a voltage or inductor link */
} Link;

/* An initial condition: the difference of two variables starts at a value. */
typedef struct InitialCondition {
    Pair variables;
    double value;
    Expr charge; /* of the capacitor that it is given on, or NO_EXPR */
    Place place;
} InitialCondition;

typedef struct Element {
    const char *name;
    Place place;
    int partition; /* as for a variable */
} Element;

/* An independent source, or a resistor, whose value an analysis may set or disturb. */
typedef struct Input {
    int element;
    int variable;          /* a source, or an unknown that equals one */
    double complex phasor; /* of its small signal */
    Pair nodes;
    int current; /* the unknown of a voltage source; else GROUND */
} Input;

/* A random flow between two rows. Its spectral density is scale times a formula's value, over the frequency
   to the power of the exponent. The formula is an output of a device's tape, or else in the model's graph. */
typedef struct NoiseSource {
    Pair rows;
    double scale, exponent;
    Expr formula;
    const Tape *tape;
    const Pair *inputs; /* of the tape */
    int output, element;
} NoiseSource;

typedef struct Model {
    Arena arena;
    Graph graph; /* over the model's variables */
    Laws laws;
    VEC(Variable) variables;
    VEC(Element) elements;
    VEC(LinearTerm) terms;
    VEC(Instance) instances;
    VEC(Pair) pairs;
    VEC(Source) sources;
    VEC(Switch) switches;
    VEC(Bend) bends;
    VEC(MemoryTerm) memories;
    VEC(Arc) arcs;
    VEC(Link) links;
    VEC(Input) inputs;
    VEC(NoiseSource) noise_sources;
    VEC(InitialCondition) initial_conditions;
    VEC(const char *) partitions; /* their names */
    /* What is added next belongs to this element, and to this side of its equation. */
    int element;
    bool right_side;
    /* Islands are sets of nodes with no DC path, each named by a member. The loose ones include those that
       feedback may fix, and are tried second. */
    int *islands, *loose_islands;
    bool is_pruned;    /* see pruning.h */
    int is_lenient;    /* a variable; see conditions.c. GROUND until it is needed */
    Expr has_begun;    /* see discrete_terms.h; zero until it is needed */
    bool has_nodesets; /* OFF or .nodeset */
    bool needs_bends;  /* the run will choose its own steps */
    bool needs_noise;
    bool is_steady; /* it is not stepped through time, and initial conditions are only hints */
    double span;    /* the length of the run, as a scale for times */
    int index, unknown_count;
} Model;

/* Times closer than this are the same. */
static inline double time_resolution(const Model *model) {
    return 4e-15 * model->span;
}

void model_init(Model *model);
void model_free(Model *model);

int model_add_variable(Model *model, VariableKind kind);
void model_add_term(Model *model, Pair rows, Pair columns, double gain, double storage);
/* `pairs` holds the law's inputs, then the rows of its branches. */
void model_add_instance(Model *model, int law, const Pair *pairs, double scale);
void model_add_link(Model *model, LinkKind kind, Pair nodes, int current);
void model_add_noise(Model *model, NoiseSource source);

/* What the model holds so far. */
typedef struct ModelMark {
    int terms, instances, noise_sources;
} ModelMark;

static inline ModelMark model_mark(const Model *model) {
    return (ModelMark){model->terms.count, model->instances.count, model->noise_sources.count};
}

/* Makes so many copies, side by side, of what has been added since. */
void model_multiply(Model *model, ModelMark since, double copies);

/* These return the variable that carries the value. */
int model_add_source(Model *model, Source source);
int model_add_switch(Model *model, Switch added);
/* A current from plus to minus, whose row starts as -(v(plus) - v(minus)). */
void model_add_branch(Model *model, Pair nodes, int current, LinkKind kind);

static inline Variable *model_variable(const Model *model, int variable) {
    return &model->variables.items[variable];
}
static inline bool model_is_unknown(const Model *model, int variable) {
    return model_variable(model, variable)->kind >= VARIABLE_NODE;
}
/* Whether it is constant between events. */
static inline bool model_is_discrete(const Model *model, int variable) {
    return model_variable(model, variable)->kind == VARIABLE_MODE || variable == AT_DC;
}

/* Whether a user would know it: a node, a branch current or a .var. */
static inline bool model_is_named(const Model *model, int variable) {
    const VariableKind kind = model_variable(model, variable)->kind;
    return kind == VARIABLE_NODE || kind == VARIABLE_CURRENT || kind == VARIABLE_DECLARED;
}
static inline const Pair *model_inputs(const Model *model, const Instance *instance) {
    return model->pairs.items + instance->first_pair;
}
static inline const Pair *model_branches(const Model *model, const Instance *instance) {
    return model_inputs(model, instance) + laws_code(&model->laws, instance->law)->tape.inputs;
}

bool model_reads_time(const Model *model);
/* Whether it has a flow, other than the C(v) dv/dt of a capacitance between nodes. */
bool model_branch_conducts(const Model *model, const Instance *instance, int branch);
/* For each variable, how many terms and inputs read it. */
int *model_count_readers(const Model *model, Arena *arena);
Expr model_difference(Model *model, Pair variables);
/* The unknown as its user would write it, such as v(out) or i(L1). */
const char *model_describe(const Model *model, int variable, Arena *arena);

#endif
