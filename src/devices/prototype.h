/* A semiconductor model with all its parameters filled in, ready to be placed any number of times.

   The equations are in models/, written in the netlist's own formula language with a few more cards;
   docs/architecture.md describes them. */
#ifndef WRSIM_DEVICES_PROTOTYPE_H
#define WRSIM_DEVICES_PROTOTYPE_H

#include "devices/model_cache.h"

enum { MAX_NODES_INSIDE = 10, MAX_EDGES = 16 };

/* Between two of the device's nodes, which are numbered terminals first. Ground is MAX_NODES_INSIDE. */
typedef struct Edge {
    Pair nodes;
    double value;
    bool is_rate; /* of an input: the derivative of the voltage */
    LinkKind link;
} Edge;

typedef struct Edges {
    Edge items[MAX_EDGES];
    int count;
} Edges;

struct Prototype {
    int law;
    int terminals, nodes;
    const char *node_names[MAX_NODES_INSIDE];
    int outer_nodes[MAX_NODES_INSIDE]; /* that each inner one lies behind */
    Edges linear;                      /* conductors and capacitors */
    Edges inputs, branches;
    double temperature;
    /* Only if the model needs noise. The value of an edge is the exponent of its frequency, and the tape
       gives the densities from inputs of its own. */
    Edges noises, noise_inputs;
    Tape noise_tape;
};

typedef struct PrototypeSpec {
    const char *definitions[4]; /* the texts of the model's equations, of which any may be NULL */
    double polarity;            /* -1 for a p-type device */
    bool off;
    int tied_terminal;       /* the earlier terminal that the last is tied to, or ABSENT */
    Arguments *parameters;   /* of the .model card */
    const char *unsupported; /* parameters that only other programs have, or NULL */
} PrototypeSpec;

/* Reads the model's parameters and the element's. NULL after an error. */
const Prototype *prototype_make(Part *part, const PrototypeSpec *spec);

extern const char embedded_junction[], embedded_diode[], embedded_bipolar[], embedded_jfet[];
extern const char embedded_mos[], embedded_mos1[], embedded_mos2[], embedded_mos3[], embedded_vdmos[];
extern const char embedded_mesfet[], embedded_power_law_mosfet[], embedded_pspice_mosfet[];

#endif
