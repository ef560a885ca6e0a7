/* A subsystem is one block of a relaxation being solved: its stepper, its inputs, and the boundary waveforms
   that it publishes. */
#ifndef WRSIM_RELAX_SUBSYSTEM_H
#define WRSIM_RELAX_SUBSYSTEM_H

#include "relax/plan.h"
#include "step/stepper.h"
#include "step/stored_waveform.h"
#include "system/compile.h"

typedef struct Subsystem Subsystem;

/* No change below a tolerance over this counts, however small the signal. */
static const double MOST_REFINEMENT = 1000;

/* A variable that some block reads. Changes are measured in tolerances. */
typedef struct BoundaryWaveform {
    int variable, column;
    double moved;        /* the sum of its changes in this window */
    double refinement;   /* divides its tolerance for the blocks that it drives; see boundary.c */
    RealVec breakpoints; /* where it bends; these limit a reader's steps */
    RealVec jumps;
} BoundaryWaveform;

typedef struct BlockInput {
    int slot, variable;
    Subsystem *source;
    int boundary;
    bool drives;        /* through a flow, so its gain is never lowered */
    bool tight;         /* strongly coupled, so small changes may add up over many sweeps */
    double seen;        /* the boundary's `moved` when this block was last solved */
    double last_change; /* how much of that was new to the last solve */
    double gain;        /* from its change to this block's, as far as has been observed */
    double used;        /* its value at the end of the last solve */
    double offset;      /* used minus published, at the start of the window; fades to zero over it */
    int next_breakpoint;
    Waveform view;
} BlockInput;

typedef struct Window {
    double from, to;
    int most_samples;
} Window;

enum { MAX_SWEEPS_AT_ONCE = 3 };

typedef struct SweepStatistics {
    int solves, most_steps;
    double change, squares, seconds;
} SweepStatistics;

/* How far its inputs have moved since it read them: the most of the tight ones, and of all times their gains.
 */
typedef struct Unseen {
    double tight, loose;
} Unseen;

/* What the iteration needs to know of a block, wherever that is solved. */
typedef struct BlockReport {
    Statistics statistics;
    double ranges[UNITS];
    Unseen unseen;
    SweepStatistics sweeps[MAX_SWEEPS_AT_ONCE]; /* the last that were run together */
} BlockReport;

struct Subsystem {
    Sink sink;
    BlockInputs block_inputs;
    Subdomain subdomain;
    System *system;    /* NULL on other ranks than its own */
    Settings settings; /* those of the run, but during a rough solve */
    Stepper *stepper;
    double resolution;
    IntVec variables; /* the columns of its waveforms: its own unknowns, then their modes */
    VEC(BlockInput) inputs;
    VEC(BoundaryWaveform) boundaries;
    int level;          /* blocks of one level do not read each other */
    bool reads_guesses; /* in a first sweep, itself or through other blocks */

    int rank;
    IntVec reading_ranks; /* other than its own */
    int awaited;          /* messages */
    BlockReport report;
    Failure failure;
    RealVec
        residuals; /* for Anderson mixing: by sample and boundary waveform, those of each remembered sweep */

    Window window;
    Bytes checkpoint; /* the stepper at the start of the window */
    Waveform solved, published;
    int origin;         /* the sample at the start of the window; a few earlier ones precede it */
    double *end_values; /* the unknowns at the end of the last solve, the overlap included */
    double *changes;    /* by column, and then two more rows of scratch */
    int solves;         /* in this attempt at the window */
    int steps;          /* of the last solve */
    bool is_rough;      /* the last solve was, so that another must follow */
    bool has_moved;     /* the stepper is no longer at the checkpoint */
    bool failed;
    bool is_halted, halts;  /* a failure upstream stops it; it stops its readers */
    double change, squares; /* last published: the largest in tolerances, and the sum for the update norm */
};

/* subsystem.c */
void subsystem_init(Subsystem *subsystem, Compiler *compiler, const Settings *settings);
void subsystem_free(Subsystem *subsystem);
/* Every subsystem must have been given its start values before any begins. */
void subsystem_set_start_values(Subsystem *subsystem, double time, const double *values);
void subsystem_write_report(Subsystem *subsystem);
void subsystem_begin(Subsystem *subsystem, const Start *start);
/* Makes the end of the last solve the start of a window. */
void subsystem_checkpoint(Subsystem *subsystem);
/* Restarts the window. The published waveform ends at its origin, for a guess to be appended. */
void subsystem_reset(Subsystem *subsystem, Window window);
/* A rough solve has a far looser tolerance. */
void subsystem_solve(Subsystem *subsystem, bool is_rough);
/* The change of an unknown that counts as small. That of a node's derivative never counts. */
double subsystem_tolerance(const Subsystem *subsystem, int unknown);
/* Restores the stepper from the checkpoint. */
void subsystem_rewind(Subsystem *subsystem);

/* inputs.c */
extern const BlockInputs inputs_callbacks;
Unseen inputs_unseen(const Subsystem *subsystem);
static inline double input_unseen_move(const BlockInput *input) {
    return input->source->boundaries.items[input->boundary].moved - input->seen;
}
void inputs_refresh(Subsystem *subsystem);
void inputs_record_end_values(Subsystem *subsystem);

/* boundary.c */
double boundary_tolerance(const Subsystem *subsystem, int column);
/* Replaces the published waveform, and records how far it changed. */
void boundary_publish(Subsystem *subsystem, const Waveform *wave);
/* Finds the breakpoints and jumps of the published waveform. */
void boundary_find_breakpoints(Subsystem *subsystem);

#endif
