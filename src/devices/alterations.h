/* Rewrites the fields of a card with the values that alter, altermod and .step have given it. */
#ifndef WRSIM_DEVICES_ALTERATIONS_H
#define WRSIM_DEVICES_ALTERATIONS_H

#include "netlist/arguments.h"
#include "netlist/builder.h"

void apply_alterations(Builder *builder, Arguments *arguments, Text full_name);
void apply_model_alterations(Builder *builder, Arguments *parameters);

#endif
