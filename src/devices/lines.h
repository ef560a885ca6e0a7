/* What single and coupled transmission lines share. */
#ifndef WRSIM_DEVICES_LINES_H
#define WRSIM_DEVICES_LINES_H

#include "devices/part.h"
#include "memory/line_fit.h"

typedef struct LinePort {
    int row; /* of its current, which flows into the line */
    Expr voltage, current;
} LinePort;

LinePort line_port_create(Model *model, Expr voltage);
/* Adds a port to the element's power. */
void line_port_note_power(Part *part, Expr voltage, Expr current);
/* What a conductor and its return, at the two ends, are to the checks of topology. */
void line_link_ends(Model *model, const Pair ends[2], const Line *line);
/* Fills the rows of the ports. */
void line_add_equations(Part *part, const LinePort ports[2], const Line *line);

#endif
