/* A model under construction, with the symbol tables of its nodes, unknowns and elements. */
#ifndef WRSIM_NETLIST_BUILDER_H
#define WRSIM_NETLIST_BUILDER_H

#include "netlist/arguments.h"
#include "settings/settings.h"
#include "system/expression.h"

/* What can be read of an element. The terminals are those of a transistor. */
typedef enum Quantity {
    QUANTITY_CURRENT,
    QUANTITY_POWER,
    QUANTITY_CHARGE,
    QUANTITY_FLUX,
    QUANTITY_TERMINAL
} Quantity;

enum { MAX_TERMINALS = 4 };

/* Made only for the elements that some formula names. */
typedef struct Readings {
    Expr values[QUANTITY_TERMINAL + MAX_TERMINALS];
    const char *terminals; /* one letter for each */
    double inductance;     /* if constant */
    int winding; /* of an inductor: the unknown that is its current without the shunts'; else GROUND */
    bool is_p_type;
    bool may_be_coupled; /* so its flux is known only after the last element */
    bool faulty;         /* its card had an error, so no more are reported */
} Readings;

/* A reference to the current, power, charge or flux of an element that has not been added yet. */
typedef struct ForwardReference {
    int variable;
    Text element, quantity, written;
    bool is_ngspice_id; /* @NAME[id], whose meaning depends on the kind of element */
} ForwardReference;

/* A node that a formula read before any element connected to it. */
typedef struct UnresolvedNode {
    int node;
    Text written;
} UnresolvedNode;

/* A value that a command has changed, of an element or of a model. With no key, it is the element's main
 * value. */
typedef struct Alteration {
    Text target;
    bool of_model, was_applied;
    Text key;
    const Field *values;
    Place place;
} Alteration;

/* Two windings that a K card joins, each by the unknown that is its current. */
typedef struct CoupledPair {
    int windings[2];
    double coefficient;
    Place place;
} CoupledPair;

/* What .options gives a MOSFET whose card says nothing; 0 if neither does. */
typedef struct MosDefaults {
    double length, width, copies, drain_area, source_area;
} MosDefaults;

/* A node that XSPICE's digital ports meet at. Its level is 0, 1/2 for unknown, or 1. */
typedef struct DigitalNet {
    int node;
    Held level;
    int driver;            /* the first element that drives it, or NO_ELEMENT */
    Expr driven, strength; /* what all its drivers come to */
} DigitalNet;

typedef struct Builder {
    Lowering lowering;
    Model *model;
    const Deck *deck;
    const Settings *settings;
    Diagnostics *diagnostics;
    Arena arena;
    Scope *prelude;
    double row_step, stop; /* of an analysis that steps in time; else 0 */
    Table inputs;          /* the elements that the analysis names */
    bool sums_integrals;   /* by the trapezoid rule, as a fixed step asks */
    bool has_phasors;      /* the analysis disturbs its inputs, and so they are unknowns */
    Table nodes, unknowns, elements, globals;
    Table named;   /* the last parts of the names of elements that are read */
    Table coupled; /* those of them that a K card names */
    Table readings_of;
    VEC(Readings *) readings;
    VEC(ForwardReference) forward_references;
    VEC(UnresolvedNode) unresolved_nodes;
    VEC(Pair) leads; /* with uic: a pin, and the node behind its series resistance */
    VEC(char) qualified_name;
    IntVec rates;    /* for each node, the unknown that is its derivative, or GROUND */
    int placeholder; /* stands for s in an integral and for lag in a kernel */
    VEC(DigitalNet) digital_nets;
    IntVec net_of_node; /* ABSENT for one that is not digital */
    VEC(Alteration) alterations;
    VEC(CoupledPair) couplings;
    MosDefaults mos_defaults;
    bool uic;       /* the transient starts from the initial conditions */
    bool starts_up; /* the sources are off at first */
    const char
        *letters_read;  /* every element at the top level that begins with one of these is read; or NULL */
    int ac_only_source; /* the first with an AC value and no waveform, or NO_ELEMENT */
    bool has_ignored_start; /* an ic= that needs uic */
    bool elements_done;
    bool has_unread_card; /* so a name that seems to be missing may only have been on that card */
} Builder;

void builder_init(Builder *builder, Model *model, const Deck *deck, const Settings *settings,
                  Diagnostics *diagnostics);
void builder_free(Builder *builder);

/* Whether the netlist, or the file that holds the place, was written for another program. A slip that those
   programs pass over is then a warning, since the netlist's author got results in spite of it. */
bool builder_is_foreign(const Builder *builder, Place place);
/* Whether the place is outside the netlist's own file. */
bool builder_is_included(const Builder *builder, Place place);

/* The hierarchical name: the instance's prefix and the name. It lasts until the next call. */
Text builder_qualify(Builder *builder, const Scope *scope, Text name);
/* The node that an element connects to, made if it is new. */
int builder_node(Builder *builder, const Scope *scope, Text name);
/* The node that a formula or a card reads. */
int builder_read_node(Builder *builder, const Scope *scope, Text name);
bool builder_has_node(Builder *builder, const Scope *scope, Text name);
void builder_report_unresolved_nodes(Builder *builder);
/* A node inside the present element. */
int builder_inner_node(Builder *builder, const char *suffix);
/* The same for one in series with a pin. With uic it starts where the pin does, once .ic has been read. */
int builder_node_behind(Builder *builder, int pin, const char *suffix);
void builder_start_nodes_behind(Builder *builder);
int builder_node_rate(Builder *builder, int node);

/* Notes, before any element is made, which ones the card reads. */
void builder_note_readers(Builder *builder, const Card *card);
void builder_note_text(Builder *builder, Text text);
/* Makes the element the model's present one. Its readings are NULL if nothing reads it. */
Readings *builder_begin_element(Builder *builder, const Scope *scope, Text name);
Readings *builder_find_readings(Builder *builder, Text full_name);
/* `quantity` is i, p, q, flux, or i and the letter of a terminal. */
Expr builder_reading(Builder *builder, const Scope *scope, Text element, Text quantity);
/* ngspice's @NAME[QUANTITY]. False if the text is not of that form. */
bool split_device_quantity(Text text, Text *name, Text *quantity);
Expr builder_device_quantity(Builder *builder, const Scope *scope, Text name, Text quantity);
/* ngspice calls X1.R1 r.x1.r1. */
Text without_type_prefix(Text name);

/* After the last element: resolves the forward references, and reports those that cannot be resolved. */
void builder_resolve_references(Builder *builder);

/* A .model card or a subcircuit, with the scope that it stands in. Reports a name that is not found. */
const Card *builder_find_model(Builder *builder, Scope **scope, Text name, bool required);
const Body *builder_find_subcircuit(Builder *builder, const Scope *scope, Text name);

#endif
