/* The cells of a row in a table of numbers. */
#ifndef WRSIM_NETLIST_CELLS_H
#define WRSIM_NETLIST_CELLS_H

#include "base/text.h"

enum { MAX_CELLS = 16 };

/* The leading cells, without quotes or padding. Those beyond the count are empty. */
typedef struct Row {
    int count;
    Text cells[MAX_CELLS];
} Row;

Row row_split(Text line, char separator);
bool row_is_blank(Text line);
bool row_is_comment(Text line);

/* Cuts off the first cell of a line. */
Text cell_next(Text *line, char separator);
/* A comma in the cell is a decimal mark. */
bool cell_parse(Text cell, double *value);
bool cell_is_number(Text cell);
bool cell_holds(Text cell, char c);

#endif
