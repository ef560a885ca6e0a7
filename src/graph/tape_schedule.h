/* Orders a tape for a processor that overlaps only nearby instructions. A tape lists one chain of dependent
   operations after another; this interleaves them. */
#ifndef WRSIM_GRAPH_TAPE_SCHEDULE_H
#define WRSIM_GRAPH_TAPE_SCHEDULE_H

#include "graph/tape.h"

/* For lanes_compile the elementary functions are expanded. For lanes_interpret like operations come together.
 */
typedef enum Executor { BY_PROCESSOR, BY_INTERPRETER } Executor;

Tape tape_schedule(Arena *arena, const Tape *tape, Executor executor);

#endif
