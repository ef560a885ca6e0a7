/* Orders a tape for a processor that overlaps only nearby instructions. A tape lists one chain of dependent
   operations after another; this interleaves them. */
#ifndef WRSIM_GRAPH_TAPE_SCHEDULE_H
#define WRSIM_GRAPH_TAPE_SCHEDULE_H

#include "graph/tape.h"

/* The result has its elementary functions expanded, and is only for lanes_compile. */
Tape tape_schedule(Arena *arena, const Tape *tape);

#endif
