/* The histories of a system's memory terms (delays, running integrals and Volterra integrals): one worker's
   state for them. */
#ifndef WRSIM_MEMORY_MEMORY_H
#define WRSIM_MEMORY_MEMORY_H

#include "memory/far_past.h"
#include "memory/samples.h"
#include "memory/term.h"
#include "numeric/subdivision.h"
#include "numeric/vector_ops.h"

/* A breakpoint on its way through a delay. */
typedef struct DelayedBreakpoint {
    double time;
    double strength; /* in tolerances */
    bool jumps;
} DelayedBreakpoint;

enum { MAX_ARRIVALS = 64 };

struct TermHistory {
    const MemoryTerm *term;
    Samples samples;
    VEC(DelayedBreakpoint) arrivals; /* in time order */
    double *registers;               /* for a Volterra integrand */
    double *feature_registers;
    Proxy *proxies;
    FarLevels far_levels;
};

typedef struct Memory {
    TermHistory *histories;
    int count;
    double resolution; /* times closer than this are the same */
    double accuracy;   /* relative, of adaptive quadrature; 0 for the trapezoid rule */
    double next_breakpoint;
} Memory;

void memory_init(Memory *memory, Arena *arena, const MemoryTerm *terms, int count);
void memory_free(Memory *memory);
void memory_archive(Memory *memory, Archive *archive);
void term_history_copy(TermHistory *to, const TermHistory *from);

/* Sets each term's weight and known part for a solve at `time`, with the predictor in the values. `within`
   picks the side of a breakpoint. With no history yet, the terms have their DC form. */
void memory_prepare(Memory *memory, double time, double within, double *values);
/* Initializes the histories before a start: with the values, if these are a DC operating point. */
void memory_begin(Memory *memory, double time, const double *values, bool at_dc);
/* Adds a sample. A second one of the same time marks a breakpoint, and replaces any third. */
void memory_record(Memory *memory, double time, const double *values);
/* Discards the samples after a time. */
void memory_rewind(Memory *memory, double time);
/* Forgets what no step from this time on can need. */
void memory_forget(Memory *memory, double time);

/* After the first step beyond a breakpoint: propagates it through each delay in whose input it shows. */
void memory_propagate_breakpoint(Memory *memory, double breakpoint, Tolerance tolerance);
/* Removes the arrivals up to a time, and tells whether any was a jump. */
bool memory_pop_breakpoints(Memory *memory, double time);

/* The deviation, in tolerances, of a step's polynomial from the delayed samples that it steps over. */
double memory_skipped_error(Memory *memory, const Polynomial *polynomial, double from, Tolerance tolerance);

#endif
