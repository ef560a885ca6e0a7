/* Exponentials, logarithms and powers as arithmetic, so that machine code needs no call for them and can
   overlap them with other work. Each is right to about two units in the last place. */
#ifndef WRSIM_GRAPH_ELEMENTARY_H
#define WRSIM_GRAPH_ELEMENTARY_H

#include "graph/lanes.h"

/* An expanded tape reads numbers of its own, literal k as register -1 - k. Each has MAX_LANES copies. */
enum { LITERALS = 40 };
const double *elementary_literals(void);

/* Every instruction of the result has a register of its own, even if the functions are left as they are. */
Tape elementary_expand(Arena *arena, const Tape *tape, bool expands_functions);

#endif
