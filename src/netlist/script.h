/* The commands of ngspice's .control blocks, as a straight line. Loops over listed values are unrolled, and
   variables are replaced by their text. No command is ever executed. */
#ifndef WRSIM_NETLIST_SCRIPT_H
#define WRSIM_NETLIST_SCRIPT_H

#include "netlist/card.h"

typedef struct Command {
    Card card;
    Place place;         /* a card whose variables have been replaced is in no source */
    bool is_conditional; /* in a loop or a branch that is not followed */
} Command;

typedef VEC(Command) Script;

/* Reports the commands that would change a result and cannot be followed. The arena owns the cards. */
void script_read(Script *script, const CardVec *cards, Arena *arena, Diagnostics *diagnostics);
/* The command's text after its name, over all its lines. */
Text command_text(const Card *command);
/* Splits that text at its first equals sign. False if either side is empty. */
bool command_assigns(const Card *command, Text *name, Text *value);

#endif
