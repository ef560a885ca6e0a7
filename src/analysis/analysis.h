/* What an analysis card asks for. */
#ifndef WRSIM_ANALYSIS_ANALYSIS_H
#define WRSIM_ANALYSIS_ANALYSIS_H

#include "numeric/grid.h"
#include "system/model.h"

/* In the order of preference. */
typedef enum AnalysisKind {
    ANALYSIS_TRAN,
    ANALYSIS_OP,
    ANALYSIS_PSS,
    ANALYSIS_DC,
    ANALYSIS_AC,
    ANALYSIS_NOISE,
    ANALYSIS_TF,
    ANALYSIS_KINDS
} AnalysisKind;

/* Without the dot. */
const char *analysis_name(AnalysisKind kind);
/* The title of its results in a rawfile. */
const char *analysis_plot_name(AnalysisKind kind);
/* In the order in which ngspice's `run` takes them, from 0. */
AnalysisKind analysis_in_turn(int turn);
/* All the names, each after the prefix. */
const char *analysis_list(const char *prefix, const char *separator, const char *last_separator,
                          Arena *arena);
/* Whether the word is a dot and a name. */
bool analysis_is_card(Text head);
/* ANALYSIS_KINDS if there is none of that name. */
AnalysisKind analysis_named(Text name);
/* The same for a name that may end in a number, as tran2 does. The number is 0 if there is none. */
AnalysisKind analysis_numbered(Text name, int *number);
/* tran for the first transient of a netlist, tran2 for the second. */
const char *analysis_label(AnalysisKind kind, int occurrence, Arena *arena);

typedef enum SweptKind { SWEPT_ELEMENT, SWEPT_PARAMETER, SWEPT_TEMPERATURE, SWEPT_FREQUENCY } SweptKind;

typedef struct Swept {
    Text name;
    SweptKind kind;
    Grid grid;
    int input; /* among the model's, for an element */
} Swept;

typedef enum ReadoutKind {
    READOUT_REAL, /* of a variable's phasor */
    READOUT_IMAGINARY,
    READOUT_SWEPT, /* the first or second swept value */
    READOUT_OUTPUT_NOISE,
    READOUT_INPUT_NOISE,
    READOUT_ELEMENT_NOISE,
    READOUT_GAIN,
    READOUT_INPUT_RESISTANCE,
    READOUT_OUTPUT_RESISTANCE,
} ReadoutKind;

/* A result that is no unknown, and the variable by which formulas read it. */
typedef struct Readout {
    ReadoutKind kind;
    int of, variable;
} Readout;

/* What the output of a sweep needs at each point: a probe, or what a measure reads. */
typedef struct Column {
    Expr formula;
    bool is_angle; /* in degrees */
} Column;

typedef struct Analysis {
    AnalysisKind kind;
    int occurrence; /* among the netlist's analyses of that kind */
    Place place;
    /* Times, or the first swept value times its direction, so that they rise. */
    double row_step, start, stop;
    int direction; /* 0 if a list goes both ways */
    bool uic;

    Swept swept[2];
    int sweeps;
    VEC(Readout) readouts;
    VEC(Column) columns;

    /* Of .noise and .tf: an unknown that equals the output, and places among the model's inputs. */
    int output, input, output_source;
    Pair output_nodes;

    /* Of .pss. */
    double frequency;
    int points, oscillating_node; /* GROUND for a driven circuit */
} Analysis;

static inline bool analysis_steps_in_time(const Analysis *analysis) {
    return analysis->kind == ANALYSIS_TRAN || analysis->kind == ANALYSIS_PSS;
}

static inline bool analysis_has_curves(AnalysisKind kind) {
    return kind != ANALYSIS_OP && kind != ANALYSIS_TF;
}

/* Whether its results are columns at points. */
static inline bool analysis_is_steady(const Analysis *analysis) {
    return analysis->kind >= ANALYSIS_DC;
}

static inline bool analysis_is_small_signal(const Analysis *analysis) {
    return analysis->kind >= ANALYSIS_AC;
}

static inline bool analysis_sweeps_frequency(const Analysis *analysis) {
    return analysis->kind == ANALYSIS_AC || analysis->kind == ANALYSIS_NOISE;
}

/* Takes a time or a swept value to what start and stop are in, and back. */
static inline double analysis_directed(const Analysis *analysis, double value) {
    return analysis->direction < 0 ? 0 - value : value;
}

/* The name of the first column of the output; NULL if there is only one row. */
const char *analysis_abscissa(const Analysis *analysis);

#endif
