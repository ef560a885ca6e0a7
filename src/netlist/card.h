/* What every reader of a parsed card needs. */
#ifndef WRSIM_NETLIST_CARD_H
#define WRSIM_NETLIST_CARD_H

#include "syntax.h"

typedef VEC(const Card *) CardVec;

/* Reports the card's syntax error, if it has one. */
bool card_is_valid(const Card *card, Diagnostics *diagnostics);
/* Paths may hold anything, so they are read from this text and not from the fields. */
Text card_rest_of_line(const Card *card);
/* Whether the name stands as a word among its values. */
bool card_mentions(const Card *card, Text name);
/* Whether an element's card has the name where a node stands. */
bool card_connects(const Card *card, Text name);
/* As card_mentions, but not as a node. */
bool card_reads(const Card *card, Text name);

#endif
