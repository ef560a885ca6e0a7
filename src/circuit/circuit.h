/* Elaboration: from the cards of a netlist to a checked model, with its analysis and its probes. */
#ifndef WRSIM_CIRCUIT_CIRCUIT_H
#define WRSIM_CIRCUIT_CIRCUIT_H

#include "analysis/transient.h"
#include "circuit/measure.h"
#include "circuit/sweep.h"
#include "netlist/deck.h"

typedef enum ProbeKind {
    PROBE_PLAIN,
    PROBE_SWEPT,     /* the value of an outer sweep */
    PROBE_MAGNITUDE, /* mag(x) of a complex probe x; its phase follows */
    PROBE_PHASE,
} ProbeKind;

typedef struct Probe {
    const char *name;
    Expr value;
    ProbeKind kind;
    bool may_repeat;
} Probe;

typedef VEC(Probe) ProbeVec;

typedef struct Override {
    Text name, value;
    bool is_swept; /* so the netlist need not define it */
} Override;

typedef VEC(Override) OverrideVec;
typedef VEC(Text) TextVec;

/* What the command line and the configuration say. Their texts are registered with the diagnostics. */
typedef struct Overrides {
    AssignmentVec settings; /* the later wins */
    OverrideVec parameters;
    TextVec probes;
    Sweep sweep;
    int configured_settings, configured_parameters; /* how many come from the configuration, not from flags */
    bool has_analysis;
    AnalysisKind analysis;
    int occurrence;      /* of that analysis */
    int point;           /* of the .step sweep; each has its own random numbers */
    const double *swept; /* the values of a .dc sweep; NULL for its first */
} Overrides;

/* What they set, before any netlist is read; the rest is zero. */
Settings overrides_settings(const Overrides *overrides);
void overrides_free(Overrides *overrides);

typedef struct Circuit {
    Model model;
    Settings settings;
    Analysis analysis;
    ProbeVec probes;
    Measures measures;
    WatchedVec watched; /* the waveforms whose error counts */
    VEC(FourierProbe) fourier_probes;
    unsigned offered;         /* a bit for each kind of analysis that the netlist has */
    int runs[ANALYSIS_KINDS]; /* how many it has of each */
    Dialect dialect;
    Model columns; /* of a steady analysis: a variable for each, which its probes and measures read */
} Circuit;

static inline Model *circuit_output_model(Circuit *circuit) {
    return analysis_is_steady(&circuit->analysis) ? &circuit->columns : &circuit->model;
}

/* The time that .four transforms, and the fundamental that fits it. */
typedef struct FourierWindow {
    double from, length, frequency;
} FourierWindow;

FourierWindow fourier_window(const FourierProbe *probe, const Analysis *analysis);

/* The axes of the .step cards and of the overrides, less those that an override fixes. */
Sweep circuit_read_sweep(const Deck *deck, const Overrides *overrides, Diagnostics *diagnostics);

/* False if there were errors. The circuit must be freed either way. */
bool circuit_build(Circuit *circuit, const Deck *deck, const Overrides *overrides, Diagnostics *diagnostics);
void circuit_free(Circuit *circuit);

#endif
