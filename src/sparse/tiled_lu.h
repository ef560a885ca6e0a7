/* LU without pivoting, in dense tiles of four by four. It suits a sparse matrix whose neighbouring pivots
   have much the same rows and columns. The factors have Crout's form, with each pivot as its reciprocal. */
#ifndef WRSIM_SPARSE_TILED_LU_H
#define WRSIM_SPARSE_TILED_LU_H

#include "sparse/pattern.h"

typedef struct Tile Tile;

/* Where an entry is kept among the caller's values, and among those of the tiles. */
typedef struct TiledEntry {
    int outside, inside;
} TiledEntry;

typedef struct TiledLu {
    Pattern later; /* for each diagonal tile, the later ones with which it shares a tile of L and one of U */
    Tile *tiles;   /* for each diagonal tile: itself, those of L, and those of U */
    int *targets;  /* the tile that each product of those is taken from */
    TiledEntry *entries;
    int entry_count, size;
    double products; /* of tiles */
} TiledLu;

/* The positions are those of the factors, fill included, and `outside` is the index of each among the values.
   Only `products` is valid until the plan has been completed. */
TiledLu tiled_lu_plan(Arena *arena, int size, const PositionVec *positions);
void tiled_lu_complete(TiledLu *lu, Arena *arena, const PositionVec *positions, const int *outside);
/* Replaces the matrix by its factors. */
void tiled_lu_factor(const TiledLu *lu, double *values);

#endif
