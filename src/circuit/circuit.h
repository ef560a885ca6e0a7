/* From the text of a netlist to a checked model, with its analysis and its probes. */
#ifndef WRSIM_CIRCUIT_CIRCUIT_H
#define WRSIM_CIRCUIT_CIRCUIT_H

#include "netlist/deck.h"
#include "propagate/transient.h"

typedef struct Probe {
    const char *name;
    Expr value;
} Probe;

typedef VEC(Probe) ProbeVec;

typedef struct Override {
    Text name, value;
} Override;

typedef VEC(Override) OverrideVec;
typedef VEC(Text) TextVec;

/* What the command line and the configuration say. Their texts are registered with the diagnostics. */
typedef struct Overrides {
    AssignmentVec settings; /* the later wins */
    OverrideVec parameters;
    TextVec probes;
} Overrides;

typedef struct Circuit {
    Model model;
    Settings settings;
    Analysis analysis;
    ProbeVec probes;
} Circuit;

/* False if there were errors. The circuit must be freed either way. */
bool circuit_build(Circuit *circuit, const Deck *deck, const Overrides *overrides, Diagnostics *diagnostics);
void circuit_free(Circuit *circuit);

#endif
