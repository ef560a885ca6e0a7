/* A block of a model, compiled for evaluation. It is constant, so any number of threads can share it.

   Every value that an equation reads has a slot in one array: first the block's unknowns and modes, then the
   given values and the unknowns of other blocks, and last the outputs of the devices. */
#ifndef WRSIM_SYSTEM_SYSTEM_H
#define WRSIM_SYSTEM_SYSTEM_H

#include "jit/runner.h"
#include "sparse/pattern.h"
#include "system/model.h"

/* The arrays of a system's programs. */
typedef enum Operand {
    OPERAND_VALUES = 1,
    OPERAND_RESULT,
    OPERAND_ALPHA,
    OPERAND_REFERENCE,
    OPERAND_BIAS,
    OPERAND_CHANGE = OPERAND_REFERENCE,
} Operand;

typedef enum SystemProgram {
    PROGRAM_RESIDUAL,    /* alpha (q - reference) + bias + f */
    PROGRAM_CHARGES,     /* q, with the devices' charges moved along their tangents by minus the change */
    PROGRAM_JACOBIAN,    /* df/dx + alpha dq/dx */
    PROGRAM_CAPACITANCE, /* dq/dx */
    PROGRAM_RATES,       /* the unknowns that are not solved for */
    SYSTEM_PROGRAMS
} SystemProgram;

/* In four lanes, an output moves by a slope times the move of an input. These are offsets in a chunk. */
typedef struct Tangent {
    ptrdiff_t value, slope, input;
} Tangent;

/* The instances that share device code, in chunks of `lanes`. Its own arrays run over chunk, item, lane. */
typedef struct Group {
    const DeviceCode *device_code;
    LanesEntry entry; /* NULL if the device code is interpreted */
    int count, chunks, lanes;
    int first_slot, output_stride;  /* each output has its slots in a row */
    const int *instances;           /* in the model; the last repeats to fill its chunk */
    const Pair *inputs;             /* slots */
    Program gathering;              /* of their values */
    Runner gatherer;                /* which workspaces borrow */
    const double *free_moves;       /* Limit.free for each input, or NULL if nothing is limited */
    const double *free_values;      /* any move to below this is free too */
    InputKind least_known;          /* among the inputs */
    const InputKind *kinds;         /* of each input, if there are limits */
    const double *const *constants; /* of each chunk; equal ones are shared */
    ptrdiff_t move_stride;          /* from chunk to chunk; 0 if all instances have the same */
    const Tangent *tangents;
    int tangent_count;
} Group;

typedef struct Junction {
    Pair slots;
    float scale;          /* n kT/q */
    float conducts_above; /* vcrit less 20 times that */
} Junction;

static inline bool junction_conducts(const Junction *junction, double voltage) {
    return voltage > (double)junction->conducts_above;
}

/* Whether it carries a good part of a milliampere or more, and so holds its voltage. */
static inline bool junction_is_on(const Junction *junction, double voltage) {
    return voltage > (double)(junction->conducts_above + 16 * junction->scale);
}

typedef struct SlottedSource {
    const Source *source;
    int slot;
    double swing;
} SlottedSource;

typedef struct System {
    const Model *model;
    Arena arena;
    int size; /* unknowns */
    /* The unknowns from here on are derivatives of nodes, which an implicit formula gives as soon as it has
       the nodes. The Jacobian has them substituted, so that Newton's method solves only for the others. */
    int solved;
    IntVec rate_nodes; /* their slots */
    int kept;          /* unknowns and modes: the part of the values that is a state */
    int slots;
    int zero, unity, time; /* slots */
    int is_lenient;        /* the slot of the model's, or ABSENT */
    IntVec variables;      /* of each slot before the devices' outputs */
    IntVec foreign;        /* slots of the unknowns and modes of other blocks */
    VEC(SlottedSource) sources;
    int varying_sources;      /* they come first */
    VEC(Switch) switches;     /* with slots for variables */
    VEC(Bend) bends;          /* likewise */
    VEC(MemoryTerm) memories; /* likewise */
    VEC(Arc) arcs;            /* likewise */
    VEC(Group) groups;
    VEC(Junction) junctions;
    Pattern junctions_at;      /* each unknown */
    double min_junction_scale; /* the least of their scales */
    Program programs[SYSTEM_PROGRAMS];
    Runner runners[SYSTEM_PROGRAMS]; /* which workspaces borrow */

    Pattern pattern; /* of the Jacobian G + alpha C, by columns */

    bool *has_capacitance; /* by entry of the pattern */
    bool *charged;         /* rows that have a charge */
    int *diagonal;         /* the entry at which each unknown meets its own row, or ABSENT */
    int *cutset_rows;  /* for a node among floating capacitors, the cutset row that sums them; else ABSENT */
    bool has_formulas; /* nonlinear ones, other than those of devices with limits */
    bool is_by_class;  /* rather than in the order of the netlist */
    bool jumps_at_corners; /* something watches an index-2 unknown, which jumps where a source merely bends */
    bool is_at_dc, affine, has_index_2, capacitance_varies;
} System;

/* Makes the machine code of the programs that every step runs, once for all workspaces that follow. */
void system_compile_programs(System *system);
void system_free(System *system);

static inline const Variable *system_variable(const System *system, int slot) {
    return model_variable(system->model, system->variables.items[slot]);
}

/* Among the model's memory terms. */
static inline int system_memory_number(const System *system, int term) {
    return system_variable(system, system->memories.items[term].output)->given_by;
}

static inline const Law *group_law(const Model *model, const Group *group, int member) {
    return &model->laws.laws.items[model->instances.items[group->instances[member]].law];
}

static inline int group_slot(const Group *group, int member, int output) {
    return group->first_slot + output * group->output_stride + member;
}

/* Where a member's item is, in an array that has so many items for each. */
static inline ptrdiff_t group_place(const Group *group, int member, int item, int items) {
    return ((ptrdiff_t)(member / group->lanes) * items + item) * group->lanes + member % group->lanes;
}

static inline Pair group_input(const Group *group, int member, int input) {
    return group->inputs[group_place(group, member, input, group->device_code->tape.inputs)];
}

static inline int group_padded(const Group *group) {
    return group->chunks * group->lanes;
}

#endif
