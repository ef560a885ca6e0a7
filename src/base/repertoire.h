/* Machine code that equal programs share, as those of the many like blocks of a circuit are. Their runs count
   together toward its translation. Any thread may use it. */
#ifndef WRSIM_BASE_REPERTOIRE_H
#define WRSIM_BASE_REPERTOIRE_H

#include "base/program.h"

typedef struct Repertoire Repertoire;
typedef struct Listing Listing;

Repertoire *repertoire_create(void);
void repertoire_free(Repertoire *repertoire);

/* The same for equal programs. NULL if there is no room for another. */
Listing *repertoire_list(Repertoire *repertoire, const Program *program);
/* As program_rehearse. The code is only borrowed. */
Native repertoire_rehearse(Repertoire *repertoire, Listing *listing, const Program *program);

#endif
