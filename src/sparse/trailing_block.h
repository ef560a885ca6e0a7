/* The last pivots of a circuit are few, but their rows and columns are long, and take most of the products.
   Those are left out of the compiled factorization, and done in tiles on the Schur complement that it leaves.
 */
#ifndef WRSIM_SPARSE_TRAILING_BLOCK_H
#define WRSIM_SPARSE_TRAILING_BLOCK_H

#include "sparse/factor_layout.h"
#include "sparse/tiled_lu.h"

typedef struct TrailingBlock {
    const bool *has; /* by pivot; no pivot outside depends on one inside */
    TiledLu lu;      /* of size 0 where tiles would not pay */
} TrailingBlock;

TrailingBlock trailing_block_find(Arena *arena, const FactorLayout *layout);

#endif
