/* Splits coupled lines into modes that travel alone (Paul, Analysis of Multiconductor Transmission Lines,
   chapter 7). The change of basis keeps the power, so passive modes make a passive whole. */
#ifndef WRSIM_MEMORY_LINE_MODES_H
#define WRSIM_MEMORY_LINE_MODES_H

#include "base/alloc.h"
#include "memory/line_fit.h"

typedef enum LineMatrix { LINE_R, LINE_SKIN, LINE_G, LINE_L, LINE_C, LINE_MATRICES } LineMatrix;
enum { LINE_LOSSES = LINE_L };

typedef struct LineModes {
    Dense basis; /* conductor currents = basis * modal currents; modal voltages = transpose * voltages */
    Line *lines;
    /* The part of each loss that couples the modes: positive semidefinite, with no values if it is zero. */
    Dense coupling[LINE_LOSSES];
    double reflection; /* the sum of what that part would reflect of a sharp edge, along the line */
} LineModes;

/* These need LAPACK. The matrices are symmetric, and for the whole length. */
bool line_matrix_is_passive(Dense matrix, bool strictly);
/* All must be passive, and C strictly. */
LineModes line_modes(Arena *arena, const Dense matrices[LINE_MATRICES], double tolerance);

Dense line_matrix_create(Arena *arena, int size);

#endif
