/* Dense output: evaluates expressions of the model at any time within a step. */
#ifndef WRSIM_ANALYSIS_SAMPLER_H
#define WRSIM_ANALYSIS_SAMPLER_H

#include "step/sink.h"
#include "system/model.h"

/* The variables that the sink must receive: one list, shared by all the samplers of a run. */
typedef struct SinkVariables {
    IntVec variables;
    int *position; /* among them, for each variable of the model */
} SinkVariables;

typedef struct Sampler {
    const Model *model;
    Tape tape;
    double *registers;
    int sampled;    /* inputs that come from the segment; the rest are sources and time */
    int *positions; /* of those among the sink's variables */
    int *slots;
    const int *variables; /* of every input */
    bool plain;           /* the outputs are the sampled inputs, in order */
} Sampler;

void sampler_variables_init(SinkVariables *sink_variables, Arena *arena, const Model *model);
Sampler sampler_create(Arena *arena, Model *model, const Expr *expressions, int count,
                       SinkVariables *sink_variables);
const double *sampler_read(Sampler *sampler, const Segment *segment, double time);
/* From values that are by variable, in place of a step. */
const double *sampler_evaluate(Sampler *sampler, const double *values);

#endif
