/* The elements. Each adds its equations to the model, and knows no method. */
#ifndef WRSIM_DEVICES_DEVICES_H
#define WRSIM_DEVICES_DEVICES_H

#include "devices/part.h"

/* What elements share during one build: compiled device models and fitted lines. */
ModelCache *model_cache_create(void);
void model_cache_free(ModelCache *model_cache);

/* Adds the element on a card, whatever its letter, except a subcircuit instance. */
void device_add(Builder *builder, ModelCache *model_cache, Scope *scope, const Card *card);

void add_resistor(Part *part);
void add_capacitor(Part *part);
void add_inductor(Part *part);
void add_coupling(Part *part);
/* After the last element: warns of couplings that no windings can have. */
void check_couplings(Builder *builder);
void add_voltage_source(Part *part);
void add_current_source(Part *part);
void add_controlled_source(Part *part);
void add_behavioural_source(Part *part);
void add_semiconductor(Part *part);
/* False, with nothing read, unless the card's model is LTspice's ideal diode. */
bool add_ideal_diode(Part *part);
void add_module_instance(Part *part);
void add_switch(Part *part);
void add_arc(Part *part);
/* Any A card: an arc, a function of LTspice, or a code model of XSPICE. */
void add_code_model(Part *part);
/* After the last element: ties XSPICE's digital nets to their nodes. */
void finish_digital_nets(Builder *builder, Scope *top);
void add_lossless_line(Part *part);
void add_lossy_line(Part *part);
void add_rc_line(Part *part);
void add_coupled_lines(Part *part);

#endif
