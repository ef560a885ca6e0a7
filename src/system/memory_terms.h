/* Adds the operators that depend on the past to a model. Each returns an expression for its value. */
#ifndef WRSIM_SYSTEM_MEMORY_TERMS_H
#define WRSIM_SYSTEM_MEMORY_TERMS_H

#include "graph/state_space.h"
#include "memory/rational.h"
#include "settings/settings.h"
#include "system/model.h"

/* start plus the integral from time zero, as one more state. */
Expr model_add_state(Model *model, Expr integrand, double start);
/* The same in two parts, so that the integrand can read the state. The caller adds it to the state's row. */
int model_begin_state(Model *model, Expr like, double start);
/* It starts in its DC steady state, or else from zero. */
Expr model_add_transfer_function(Model *model, const TransferFunction *function, Expr input,
                                 bool starts_at_dc);

/* The integral over the variable `s`, at which the unknowns are read, from zero to the present. */
Expr model_add_integral(Model *model, Expr integrand, int s, bool by_trapezoid_rule);

Expr model_add_delay(Model *model, Expr delayed, double delay, bool starts_empty);

/* Only in a model that is steady. The response must last as long as the model. */
Expr model_add_response(Model *model, const Response *response, Expr input);

/* The response of a rational function, with a state for each pole. It starts in the DC steady state of its
   initial input, or else from zero. */
Expr model_add_filter(Model *model, const Rational *filter, Expr input, bool starts_at_dc);

typedef struct Convolution {
    Expr kernel;
    int lag; /* the variable that it is a function of */
    Place place;
} Convolution;

/* Its equations wait for model_realize_convolutions, since they depend on the analysis. */
Expr model_add_convolution(Model *model, Convolution convolution, Expr input, const Settings *settings,
                           Diagnostics *diagnostics);

/* How much of its past a convolution must have right. */
typedef enum Horizon {
    HORIZON_RUN,      /* from time 0 */
    HORIZON_BAND,     /* a sweep of frequencies, and its bias if the kernel has a gain at DC */
    HORIZON_PERIODIC, /* all of it */
    HORIZON_DC,       /* only its gain */
} Horizon;

void model_realize_convolutions(Model *model, Horizon horizon, Diagnostics *diagnostics);

#endif
