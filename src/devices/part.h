/* A part is an element whose card is being turned into equations. These are the helpers that all elements
   use. */
#ifndef WRSIM_DEVICES_PART_H
#define WRSIM_DEVICES_PART_H

#include "base/real.h"
#include "netlist/builder.h"

#include <math.h>

static const double BOLTZMANN = 1.38064852e-23;

typedef struct ModelCache ModelCache;

typedef struct Part {
    Builder *builder;
    Model *model;
    ModelCache *model_cache;
    Scope *scope;
    Arguments arguments;
    Readings *readings; /* NULL unless something reads the element */
    double temperature; /* in Celsius, for its noise */
    bool is_noiseless;
    bool has_true_area; /* its area and perimeter are sizes, and not mere factors */
} Part;

int part_node(Part *part);
Pair part_nodes(Part *part);
Expr part_formula(Part *part, const Field *field);
/* The voltage between the next two nodes, or the current of the element named next. */
Expr part_control(Part *part, bool by_current);
/* The m= of the card: the number of copies in parallel. */
double part_multiplier(Part *part);
/* Whether the field is LTspice's x2 or its like, and not the name of a model or a parameter. */
bool field_counts_copies(Builder *builder, Scope *scope, const Field *field, double *count);
/* The value of a keyed field of the card, with the setting `scale` applied to the sizes of a MOSFET, a diode
 * or a resistor. */
double part_scaled_number(Part *part, const Field *field);

/* An ammeter on every terminal but the last, whose current is what the others leave. Each has a letter. */
void part_meter_terminals(Part *part, const char *letters, int *nodes, int count);

/* LTspice's flag, on the element or on its model. */
void part_read_noiseless(Part *part, Arguments *arguments);

bool part_is_valid(const Part *part);

/* Opens the .model card that a field names. False, with an error, unless its type is among those given. */
bool part_open_model(Part *part, const Field *name, const char *types, Arguments *parameters, Text *type);

/* The same for a card that has been found. */
bool part_open_model_card(Part *part, const Field *name, const Card *card, Scope *home, const char *types,
                          Arguments *parameters, Text *type);

/* Records the current from plus to minus, and with it the power. */
void part_note_current(Part *part, Pair nodes, Expr current);
/* A new current unknown from plus to minus; see model_add_branch. */
int part_branch(Part *part, Pair nodes, LinkKind kind);
/* Puts an ammeter in series with a pin, and returns the node behind it. */
int part_meter(Part *part, int pin, Expr *current);
/* The nodes as they are, or with an ammeter if the element is read. */
Pair part_metered(Part *part, Pair nodes);

/* Whether the analysis names the element, to sweep it or to disturb it. */
bool part_is_input(const Part *part);

/* Johnson and Nyquist's 4 k T, at the element's temperature. */
double part_thermal_density(const Part *part);

/* With its thermal noise. */
void part_conductance(Part *part, Pair nodes, double conductance);
void part_capacitance(Part *part, Pair nodes, double capacitance);
/* Returns the node behind a resistance in series with a pin, which is the pin if there is none. */
int part_behind_resistance(Part *part, int pin, double resistance, const char *suffix);
int part_behind_inductance(Part *part, int pin, double inductance);
/* Returns its current. */
int part_varying_resistance(Part *part, Pair nodes, Expr resistance);

/* With no charge to give an initial voltage to, a node is simply started there. */
void part_start_voltage(Part *part, Pair nodes, double voltage);

/* A current from plus to minus, as a controlled source drives it. */
void part_drive_current(Part *part, Pair nodes, Expr current);

/* SPICE reads 1M as milli. The field may be NULL. */
void warn_of_milli(Diagnostics *diagnostics, const Field *field, const char *unit);

/* A value that a card leaves out is NaN. */
static inline double given_or(double value, double otherwise) {
    return isnan(value) ? otherwise : value;
}

#endif
