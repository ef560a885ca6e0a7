/* Reads times and values from a table of numbers, as spreadsheets and instruments save it. */
#ifndef WRSIM_NETLIST_COLUMNS_H
#define WRSIM_NETLIST_COLUMNS_H

#include "base/diagnostics.h"

typedef struct Cell {
    double value;
    Place place;
} Cell;

typedef VEC(Cell) CellVec;

/* Appends the time of each row and, if two cells are wanted, its value, in the units of the header. Titles,
   comments and empty rows are passed over. Commas, semicolons, tabs, bars or spaces separate; with any but
   the first, a comma may be the decimal mark. A line may hold several pairs. */
bool columns_read(const char *path, Place asked_at, int wanted, Diagnostics *diagnostics, CellVec *cells);

#endif
