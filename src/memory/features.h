/* What a quadrature or a search could pass over in a formula: its jumps, its corners, the edges of its
   domain, and the flanks of its steep functions. Each is where an argument crosses a level. */
#ifndef WRSIM_MEMORY_FEATURES_H
#define WRSIM_MEMORY_FEATURES_H

#include "graph/tape.h"
#include "numeric/subdivision.h"

/* An argument comes after those that are inside it. A zeroed one is empty. */
typedef struct Features {
    IntVec arguments;
    VEC(CutLevels) levels;
} Features;

/* Adds those of a formula; with swings, also each quarter turn of a sine. */
void features_find(Features *features, Graph *graph, Expr formula, bool with_swings);
void features_add(Features *features, Expr argument, CutLevels levels);
/* For a formula whose variables are a tape's inputs. Returns the tape of the arguments, which has no outputs
 * if there are none. */
Tape features_compile(Arena *arena, Graph *graph, Expr formula, int inputs, const CutLevels **levels);
void features_free(Features *features);

#endif
