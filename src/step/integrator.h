/* The integration formulas behind one face. It knows which of them a method stands for, and when. */
#ifndef WRSIM_STEP_INTEGRATOR_H
#define WRSIM_STEP_INTEGRATOR_H

#include "step/modified_trapezoid.h"
#include "step/order.h"
#include "step/predictor_corrector.h"
#include "step/radau.h"
#include "step/ringing.h"

/* What it carries from step to step. */
typedef struct IntegratorState {
    OrderControl order;
    Ringing ringing;
    int damped;   /* steps still to be taken by a rule that damps */
    int undamped; /* steps since the last of those */
} IntegratorState;

typedef struct Integrator {
    Dae *dae;
    Family family; /* with `auto` decided */
    IntegratorState state;
    Multistep multistep;
    Radau *radau; /* or NULL */
    Mtr mtr;
    Pc pc;
} Integrator;

/* The Newton is one for equations with the charges held. */
void integrator_init(Integrator *integrator, Dae *dae, Newton *at_charges);
void integrator_free(Integrator *integrator);

/* Under error control: tries a step, and then learns what became of it. A crude step is one of BDF 2, which
 * errs four times as much as the trapezoid rule. */
Attempt integrator_attempt(Integrator *integrator, Step step, bool is_crude);
void integrator_accept(Integrator *integrator, const Attempt *attempt);
void integrator_reject(Integrator *integrator, int rejections);

/* At a fixed step: takes one, or records a failure and returns an infinite error. */
Attempt integrator_step(Integrator *integrator, Step step);
Attempt integrator_euler_step(Integrator *integrator, Step step);
/* Makes the next fixed steps forget a discontinuity. */
void integrator_damp(Integrator *integrator);

#endif
