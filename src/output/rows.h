/* The times of the output rows: a uniform grid, a list, or the ends of the steps. */
#ifndef WRSIM_OUTPUT_ROWS_H
#define WRSIM_OUTPUT_ROWS_H

#include "analysis/sampler.h"
#include "analysis/transient.h"

typedef struct Rows {
    double start, stop;
    double spacing;      /* 0 for a row at each step, unless times are listed */
    const double *times; /* or NULL */
    long count, next;
} Rows;

Rows rows_on_grid(const Analysis *analysis, bool at_steps);
/* A time is past the end if it exceeds it by this part. */
static const double ROWS_END_SLACK = 1e-9;

/* Times past the end are left out. */
Rows rows_at_times(const Analysis *analysis, const double *times, int count);

/* The time of the next row; infinite when all are out. */
double rows_due(const Rows *rows);
/* Takes the next row that falls in the segment, if there is one. */
bool rows_next(Rows *rows, const Segment *segment, bool first_call, double *time);

#endif
