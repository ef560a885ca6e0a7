/* Cuts an interval wherever one of several functions crosses one of its levels. Each need be smooth only
   between the cuts of those before it. */
#ifndef WRSIM_NUMERIC_SUBDIVISION_H
#define WRSIM_NUMERIC_SUBDIVISION_H

#include "numeric/chebyshev_proxy.h"

enum { MAX_CUT_LEVELS = 4 };

typedef struct CutLevels {
    int count;
    double at[MAX_CUT_LEVELS]; /* in rising order */
    double period;             /* if not 0, the levels are its multiples instead */
} CutLevels;

/* Embedded as the first member of a struct that holds its data. */
typedef struct Subdivision Subdivision;
struct Subdivision {
    /* The value of each function. */
    const double *(*read)(Subdivision *self, double at);
    /* Is given the pieces in order. */
    void (*take)(Subdivision *self, double from, double to);
    int count;
    const CutLevels *levels;
    Proxy *proxies; /* room for one of each function */
    int cuts_left;  /* once they are spent, the rest is taken whole */
};

void subdivide(Subdivision *subdivision, double from, double to);

#endif
