/* What the rows above a table's numbers say of its columns: which is the time, and in what units. */
#ifndef WRSIM_NETLIST_TABLE_HEADER_H
#define WRSIM_NETLIST_TABLE_HEADER_H

#include "base/diagnostics.h"
#include "netlist/cells.h"

/* A number x in the column stands for origin + scale x. */
typedef struct TableColumn {
    int position;
    double scale, origin;
} TableColumn;

typedef struct TableLayout {
    TableColumn time, value;
    bool names_time; /* the header leaves no doubt which column it is */
} TableLayout;

typedef VEC(Row) RowVec;

/* The numbers begin in column `first`, and `numbers` is their first row. Returns false after an error. */
bool table_header_read(const RowVec *header, const Row *numbers, int first, Diagnostics *diagnostics,
                       TableLayout *layout);

#endif
