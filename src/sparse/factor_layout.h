/* The storage layout of sparse LU factors, by level scheduling. Independent pivots are numbered together, and
   so are their entries, so that repeated substructures of a matrix vectorize and memory is read in order. */
#ifndef WRSIM_SPARSE_FACTOR_LAYOUT_H
#define WRSIM_SPARSE_FACTOR_LAYOUT_H

#include "sparse/ordering.h"
#include "sparse/subdomains.h"

/* By columns: the permuted matrix is L U on the diagonal blocks, plus the entries off those blocks. */
typedef struct FactorPattern {
    Pattern lower, upper, off_block;
    Pivoting pivoting;
} FactorPattern;

typedef struct Pivot {
    int row, column; /* of the matrix */
    int block;
    int turn;      /* in the ordering */
    int subdomain; /* or SEPARATOR */
    int level;     /* above that of any pivot that updates its row or column, or is in an earlier subdomain */
} Pivot;

typedef enum EntryKind { ENTRY_PIVOT, ENTRY_LOWER, ENTRY_UPPER, ENTRY_OFF_BLOCK } EntryKind;

/* A pattern, with the number of the factor entry at each of its positions. */
typedef struct EntryIndex {
    Pattern pattern;
    const int *entries;
} EntryIndex;

typedef struct FactorLayout {
    int size, count;
    const Pivot *pivots; /* by rising level */
    const Position *at;  /* the column and row of each entry, as pivots; entry k is pivot k */
    const int *sequence; /* the entries in topological order */
    EntryIndex by_column, by_row;
} FactorLayout;

FactorLayout factor_layout_build(Arena *arena, const FactorPattern *factors);

static inline EntryKind factor_layout_kind(const FactorLayout *layout, Position at) {
    if (layout->pivots[at.owner].block != layout->pivots[at.member].block)
        return ENTRY_OFF_BLOCK;
    return at.owner == at.member ? ENTRY_PIVOT : at.owner < at.member ? ENTRY_LOWER : ENTRY_UPPER;
}

/* The factor entry at a position, or -1. */
static inline int factor_layout_find(const EntryIndex *index, int owner, int member) {
    const int slot = pattern_find(&index->pattern, owner, member);
    return slot < 0 ? slot : index->entries[slot];
}

#endif
