/* The cards of a netlist, sorted into a tree of subcircuit definitions. */
#ifndef WRSIM_NETLIST_SUBCIRCUIT_TREE_H
#define WRSIM_NETLIST_SUBCIRCUIT_TREE_H

#include "base/diagnostics.h"
#include "base/table.h"
#include "netlist/card.h"

typedef struct ModelList {
    CardVec cards;
    Table names;
    Table binned_names; /* from NAME to the first of the models NAME.1, NAME.2 and so on */
} ModelList;

/* The top level, or what stands between .subckt and .ends. */
typedef struct Body {
    const Card *header;
    struct Body *parent;
    CardVec definitions; /* .param, .func and .var */
    CardVec cards;       /* everything else, in order */
    ModelList models;    /* from the first that stands in an .if on, they are among the cards instead */
    VEC(struct Body *) subcircuits;
    Table subcircuit_names;
    int open_conditions; /* while it is being read */
    bool has_conditional_models;
} Body;

typedef VEC(Body *) BodyVec;

typedef struct CardSorter {
    Arena *arena;
    Diagnostics *diagnostics;
    BodyVec *bodies; /* each new one is added */
    Body *body;      /* the one that is open */
} CardSorter;

/* The first of a name counts. */
void model_list_add(ModelList *models, const Card *card, Diagnostics *diagnostics);
void model_list_free(ModelList *models);

void body_add_card(CardSorter *sorter, const Card *card);
/* Leaves the open subcircuit, and makes those defined inside it known outside. */
void body_end_unclosed(CardSorter *sorter);
/* Whether the name stands as a word among the values on its cards. */
bool body_mentions(const Body *body, Text name);
/* The same, but not as a node. */
bool body_reads(const Body *body, Text name);
/* Whether one of its elements is connected to a node of that name. */
bool body_connects(const Body *body, Text name);
bool body_has_element(const Body *body, Text name);
/* Of a parameter, a function or a variable. */
bool is_definition(Text head);
void bodies_free(BodyVec *bodies);

/* Looks in the body and in those around its definition. NULL if there is none. */
const Body *body_find_subcircuit(const Body *body, Text name);

/* Of a model that is a bin, without its number; otherwise empty. */
Text binned_name(const Card *model);

#endif
