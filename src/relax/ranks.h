/* The processes that share the blocks of a relaxation, such as MPI ranks. Rank 0 leads. */
#ifndef WRSIM_RELAX_RANKS_H
#define WRSIM_RELAX_RANKS_H

#include "base/archive.h"
#include "system/model.h"

typedef struct Ranks Ranks;
struct Ranks {
    /* Does not wait. Messages from one rank to another keep their order. */
    void (*send)(Ranks *self, int to, const Bytes *bytes);
    void (*receive)(Ranks *self, int from, Bytes *bytes);
    /* On rank 0: has the others build the model, if they have not. Returns NULL, or why one cannot take part.
     */
    const char *(*enlist)(Ranks *self, const Model *model);
    int own, count;
    int relaxations; /* begun so far */
};

#endif
