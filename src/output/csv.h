/* Cells and rows of RFC 4180 CSV. */
#ifndef WRSIM_OUTPUT_CSV_H
#define WRSIM_OUTPUT_CSV_H

#include "output/stream.h"

/* Quoted if need be, and marked with an apostrophe if a spreadsheet would take it for a formula. */
void csv_text(Stream *stream, Text text);
void csv_number(Stream *stream, double value, int digits);
/* One whole row: ready-made leading cells, the time, and the values. */
void csv_row(Stream *stream, Text lead, double time, const double *values, int count, int digits);

#endif
