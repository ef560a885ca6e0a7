/* Opens .model cards, in the spellings that vendors use. */
#ifndef WRSIM_DEVICES_MODEL_CARD_H
#define WRSIM_DEVICES_MODEL_CARD_H

#include "netlist/arguments.h"
#include "netlist/builder.h"

/* The name and the type have been taken, and the type is empty after an error. A model that is a kind of
   another (AKO) has that one's parameters before its own, and what altermod has changed comes last. */
Arguments model_card_open(Builder *builder, const Card *card, Scope *home, Text *type);

#endif
