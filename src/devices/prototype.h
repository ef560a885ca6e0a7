/* A semiconductor model with all its parameters filled in, ready to be placed any number of times.

   The equations are in models/, written in the netlist's own formula language with a few more cards;
   docs/architecture.md describes them. */
#ifndef WRSIM_DEVICES_PROTOTYPE_H
#define WRSIM_DEVICES_PROTOTYPE_H

#include "devices/catalogue.h"

enum { MOST_NODES_INSIDE = 10, MOST_WIRES = 16 };

/* Between two of the device's nodes, which are numbered terminals first. */
typedef struct Wire {
    Pair nodes;
    double value;
    bool is_rate; /* of an input: the derivative of the voltage */
    LinkKind link;
} Wire;

typedef struct Wires {
    Wire items[MOST_WIRES];
    int count;
} Wires;

struct Prototype {
    int law;
    int terminals, nodes;
    const char *node_names[MOST_NODES_INSIDE];
    Wires linear; /* conductors and capacitors */
    Wires inputs, branches;
};

typedef struct Recipe {
    const char *definition; /* the text of the model's equations */
    double polarity;        /* -1 for a p-type device */
    Arguments *parameters;  /* of the .model card */
} Recipe;

/* Reads the model's parameters and the element's. NULL after an error. */
const Prototype *prototype_make(Part *part, const Recipe *recipe);

extern const char embedded_junction[], embedded_diode[];

#endif
