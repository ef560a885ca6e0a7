/* The cards of a netlist and its included files, sorted into nested subcircuit bodies. */
#ifndef WRSIM_NETLIST_DECK_H
#define WRSIM_NETLIST_DECK_H

#include "base/table.h"
#include "syntax.h"

typedef VEC(const Card *) CardVec;

/* The top level, or what stands between .subckt and .ends. */
typedef struct Body {
    const Card *header;
    struct Body *parent;
    CardVec definitions; /* .param, .func and .var */
    CardVec cards;       /* everything else, in order */
    CardVec models;
    VEC(struct Body *) subcircuits;
    Table model_names, subcircuit_names;
} Body;

typedef struct Deck {
    Arena arena;
    Text title;
    Body top;
    VEC(Body *) bodies;
    CardVec commands;            /* from .control blocks */
    VEC(Text) missing_libraries; /* an error only if something turns out to be undefined */

} Deck;

/* The text has been registered with the diagnostics, and its first line is the title. */
void deck_read(Deck *deck, Text text, Diagnostics *diagnostics);
void deck_free(Deck *deck);
/* Registers the files that the sources will read, without reading them, so that no output can replace one. */
void deck_note_tables(const Deck *deck, Diagnostics *diagnostics);

/* Looks in the body and in those around its definition. NULL if there is none. */
const Body *body_find_subcircuit(const Body *body, Text name);

/* Reports the card's syntax error, if it has one. */
bool card_is_sound(const Card *card, Diagnostics *diagnostics);

#endif
