/* The shape of the factors of a matrix that fills in heavily, such as a mesh's. Pivots stay on the diagonal,
   and the pattern is made symmetric, so that neighbouring columns with the same rows form dense panels. */
#ifndef WRSIM_SOLVE_SUPERNODES_H
#define WRSIM_SOLVE_SUPERNODES_H

#include "solve/ordering.h"

enum { WIDEST_SUPERNODE = 48 };

typedef struct Supernode {
    int first, width; /* its pivots */
    int height;       /* its rows, of which the first are those pivots */
    int stride;       /* the height, in whole quads; the rows past the height are the spare place `size` */
    const int *rows;
    size_t offset; /* of its panel */
} Supernode;

/* An entry of the matrix, by pivots. */
typedef struct Placed {
    int entry, row, column;
} Placed;

typedef VEC(Placed) PlacedVec;

typedef struct Supernodes {
    Arena arena;
    Pivoting pivoting;
    VEC(Supernode) all;
    int *of_pivot;
    int tallest;
    size_t cells; /* in all the panels of one factor */
    double products;
    /* Entries within the diagonal blocks, and those above them; both by rising column. */
    PlacedVec inside, outside;
} Supernodes;

/* The order within the blocks is changed, though not the fill. */
void supernodes_plan(Supernodes *plan, const Pattern *pattern, Pivoting pivoting);
void supernodes_free(Supernodes *plan);

#endif
